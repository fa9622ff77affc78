"""Further flaws that the crack finder was tuned on, of other kinds than those in `flaws`."""

import io
from functools import partial

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from micrographs.flaws import arcs, clean, grain, grooves, jpeg, marks_along, smooth_noise
from micrographs.microscopes import as_bytes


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


def recoded(share, random, **options):
    file = io.BytesIO()
    Image.fromarray(clean(share, random, noise=8)).save(file, **options)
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
