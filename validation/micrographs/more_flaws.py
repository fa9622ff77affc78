"""Further flaws that the crack finder was tuned on, of other kinds than those in `flaws`."""

import io
from functools import partial

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from micrographs.flaws import arcs, clean, grain, grooves, jpeg, marks_along, smooth_noise
from micrographs.microscopes import as_bytes

NOISY = partial(clean, noise=8)


def _power_law(random, shape, power):
    frequency = np.hypot(*np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")) + 0.01
    field = np.fft.ifft2(np.fft.fft2(random.normal(size=shape)) / frequency**power).real
    return (field - field.mean()) / field.std()


def pink_noise(share, random, depth):
    return as_bytes(clean(share, random, noise=0) + depth * _power_law(random, share.shape, 0.7))


def spiky_noise(share, random, depth):
    return as_bytes(clean(share, random, noise=0) + depth * random.standard_t(3, share.shape))


def few_greys(share, random, step):
    return as_bytes(step * np.round(clean(share, random, noise=8) / step))


def curtains(share, random, depth):
    """The long upright streaks of an ion beam."""
    return clean(share, random, depth * smooth_noise(random, share.shape, (40, 1)))


def dark_clouds(share, random, depth):
    return clean(share, random, -np.minimum(depth * _power_law(random, share.shape, 2) ** 2, 65))


def cores(share, random, depth, width):
    """Grains that darken towards their middles."""
    distance = ndimage.distance_transform_edt(random.random(share.shape) > width**-2.0)
    return clean(share, random, -depth * np.exp(-((3 * distance / width) ** 2)))


def smears(share, random, depth, lengths):
    """Dark patches that are drawn out along the layer."""
    field = smooth_noise(random, share.shape, lengths)
    return clean(share, random, -depth / (1 + np.exp(2.5 - 2 * field)))


def bright_mottle(share, random, depth, length):
    return clean(share, random, depth * np.abs(smooth_noise(random, share.shape, length)))


def ruled(share, random, count, depth, headings):
    """Hard lines a pixel wide, drawn on the finished picture, pores and all."""
    marks = Image.new("L", share.shape[::-1])
    for heading in random.choice(headings, count) + random.normal(0, 0.04, count):
        middle, reach = complex(*random.uniform(0, marks.size)), 2000 * np.exp(1j * heading)
        ends = [(end.real, end.imag) for end in (middle - reach, middle + reach)]
        ImageDraw.Draw(marks).line(ends, int(depth * random.uniform(0.5, 1)))
    return as_bytes(clean(share, random) - 1.0 * np.array(marks))


def chatter(share, random, count, depth):
    """Scratches from a grain that rolls, and so digs in and out."""
    marks = marks_along(share.shape, arcs(random, share.shape, count, 1.5, 0.0), [1.5] * count)
    return clean(share, random, -depth * marks * (1 + 0.3 * smooth_noise(random, share.shape, 2)))


def light_and_dark(share, random, count, depth):
    light, dark = (
        marks_along(share.shape, arcs(random, share.shape, count, 1.2, 0.1), [1.25] * count)
        for _ in range(2)
    )
    return clean(share, random, depth * (light - dark))


def sharpened_noise(share, random, noise):
    """The camera's software has applied an unsharp mask."""
    grey = 1.0 * clean(share, random, noise=noise)
    return as_bytes(grey + 0.6 * (grey - ndimage.gaussian_filter(grey, 1.5)))


def despeckled(share, random, noise):
    """Strong noise of which a median along the scan has left short dashes."""
    grain = ndimage.median_filter(random.normal(0, noise, share.shape), (1, 3))
    return as_bytes(clean(share, random, noise=0) + grain)


def rayleigh_noise(share, random, depth):
    """Noise with a long dark tail."""
    return as_bytes(clean(share, random, noise=2) - depth * random.rayleigh(size=share.shape))


def freckles(share, random, depth, cover):
    """Faint dark spots about two pixels wide, as sharp as the blur."""
    spots = 1.0 * (smooth_noise(random, share.shape, 1) > cover)
    return clean(share, random, -depth * ndimage.gaussian_filter(spots, 0.6))


def dark_grains(share, random, depth, width):
    """A quarter of the grains are darker, each by its own amount."""
    seeds = random.random(share.shape) < width**-2.0
    nearest = ndimage.distance_transform_edt(~seeds, return_distances=False, return_indices=True)
    shade = random.uniform(0.5, 1, share.shape) * (random.random(share.shape) < 0.25)
    return clean(share, random, -depth * ndimage.gaussian_filter(shade[tuple(nearest)], 0.6))


def bright_islands(share, random, depth, length):
    """Bright patches where the specimen charges, with narrow channels between them."""
    islands = np.tanh(2 * smooth_noise(random, share.shape, length) ** 2)
    return clean(share, random, depth * islands)


def orange_peel(share, random, depth, length):
    """The relief of a soft polishing cloth, lit from one side."""
    slope = np.gradient(smooth_noise(random, share.shape, length), axis=0)
    return clean(share, random, depth * slope / slope.std())


def fine_and_coarse(share, random, depth):
    fine, coarse = (smooth_noise(random, share.shape, length) for length in (1.3, 7))
    return clean(share, random, np.maximum(-depth * np.abs(fine + coarse), -70))


def marks(share, random, count, depth, length, heading=None):
    """Straight scratches of many depths and widths, which run any way or about one `heading`."""
    shade = np.zeros(share.shape)
    for _ in range(4):
        turns = random.uniform(0, np.pi, count // 4)
        turns = turns if heading is None else heading + 0.05 * turns
        halves = np.exp(1j * turns) * length * max(share.shape) * random.uniform(0.25, 0.75)
        middles = random.uniform(0, share.shape[::-1], (len(turns), 2)) @ [1, 1j]
        paths = np.column_stack([middles - halves, middles + halves])
        drawn = marks_along(share.shape, paths, random.uniform(0.75, 1.5, len(turns)))
        shade = np.maximum(shade, random.uniform(0.5, 1) * drawn)
    return clean(share, random, -depth * shade)


def comets(share, random, count, depth):
    """Scratches that start deep and fade out, as the grain that cuts them wears."""
    paths = list(arcs(random, share.shape, count, 0.7, 0.03))
    shade = sum(
        marks_along(share.shape, [path[:end] for path in paths], [1.25] * count)
        for end in (8, 16, 24, 33)
    )
    return clean(share, random, -depth * shade / 4)


def recoded(share, random, flaw=NOISY, **options):
    file = io.BytesIO()
    Image.fromarray(flaw(share, random)).save(file, **options)
    return np.array(Image.open(file).convert("L"))


TUNING = {
    "nothing": {"": clean},
    "noise": {
        "pink 10": partial(pink_noise, depth=10),
        "pink 22": partial(pink_noise, depth=22),
        "spiky": partial(spiky_noise, depth=7),
        "12 greys": partial(few_greys, step=21),
        "curtains": partial(curtains, depth=8),
        "strong streaks": partial(grain, depth=20, length=(0.7, 6)),
    },
    "mottle": {
        "dark clouds": partial(dark_clouds, depth=12),
        "fine cores": partial(cores, depth=35, width=8),
        "coarse cores": partial(cores, depth=45, width=20),
        "smears": partial(smears, depth=40, lengths=(2, 3.5)),
        "bright": partial(bright_mottle, depth=15, length=3),
    },
    "scratches": {
        "ruled 20": partial(ruled, count=24, depth=20, headings=(0.3, 1.9)),
        "ruled 55": partial(ruled, count=6, depth=55, headings=(0.1, -0.7)),
        "chatter": partial(chatter, count=8, depth=35),
        "light and dark": partial(light_and_dark, count=10, depth=30),
        "short 45": partial(grooves, count=25, depth=45, width=1, length=0.3),
        "short 70": partial(grooves, count=15, depth=70, width=1.25, length=0.3),
        "very short": partial(grooves, count=50, depth=35, width=1.25, length=0.12),
    },
    "compression": {
        "JPEG 12 of pink noise": partial(jpeg, quality=12, flaw=partial(pink_noise, depth=8)),
        "JPEG 35 of cores": partial(jpeg, quality=35, flaw=partial(cores, depth=30, width=12)),
        "JPEG 45 of chatter": partial(jpeg, quality=45, flaw=partial(chatter, count=6, depth=25)),
        "JPEG 2000": partial(recoded, format="JPEG2000", quality_layers=[15], irreversible=True),
        "WebP": partial(recoded, format="WEBP", quality=20),
    },
}

FURTHER_TUNING = {
    "nothing": {"": clean},
    "noise": {
        "sharpened": partial(sharpened_noise, noise=8),
        "despeckled": partial(despeckled, noise=20),
        "Rayleigh": partial(rayleigh_noise, depth=14),
    },
    "mottle": {
        "freckles 15": partial(freckles, depth=15, cover=0.5),
        "freckles 28": partial(freckles, depth=28, cover=1.0),
        "small dark grains": partial(dark_grains, depth=30, width=5),
        "large dark grains": partial(dark_grains, depth=40, width=11),
        "bright islands": partial(bright_islands, depth=20, length=4),
        "orange peel": partial(orange_peel, depth=10, length=2.5),
        "fine and coarse": partial(fine_and_coarse, depth=11),
    },
    "scratches": {
        "20 short": partial(marks, count=20, depth=35, length=0.3),
        "40 very short": partial(marks, count=40, depth=25, length=0.15),
        "24 short and parallel": partial(marks, count=24, depth=30, length=0.35, heading=0.5),
        "48 long": partial(marks, count=48, depth=25, length=1.2),
        "comets": partial(comets, count=12, depth=40),
    },
    "compression": {
        "JPEG 50 of comets": partial(jpeg, quality=50, flaw=partial(comets, count=10, depth=30)),
        "JPEG 70 of short scratches": partial(
            jpeg, quality=70, flaw=partial(marks, count=16, depth=30, length=0.4)
        ),
        "JPEG 25 of freckles": partial(jpeg, quality=25, flaw=partial(freckles, depth=18, cover=1)),
        "WebP of dark grains": partial(
            recoded, flaw=partial(dark_grains, depth=25, width=8), format="WEBP", quality=50
        ),
    },
}
