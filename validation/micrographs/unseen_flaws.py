"""Flaws that score the crack finder. They had no part in tuning it, and must have none."""

from functools import partial

import numpy as np
from scipy import ndimage

from micrographs.flaws import arcs, clean, jpeg, marks_along, smooth_noise
from micrographs.microscopes import as_bytes
from micrographs.more_flaws import recoded


def slow_detector(share, random, depth, lag):
    """Noise that a slow amplifier draws out along the scan, over about `lag` pixels."""
    tail = np.exp(-np.arange(8 * lag) / lag)
    noise = ndimage.convolve1d(random.normal(size=share.shape), tail / np.linalg.norm(tail), 1)
    return as_bytes(clean(share, random, noise=3) + depth * noise)


def rotated_noise(share, random, depth):
    """Noise with a slanting grain, as in a picture that was turned to level the coating."""
    noise = ndimage.convolve(random.normal(size=share.shape), np.eye(4) + 0.5 * np.eye(4, k=1))
    return as_bytes(clean(share, random, noise=3) + depth * noise / noise.std())


def camera(share, random, counts):
    """Counted photons, pixels of unequal gain and columns of unequal offset."""
    light = clean(share, random, noise=0) * random.normal(1, 0.02, share.shape)
    offsets = random.normal(0, 2, share.shape[1])
    return as_bytes(random.poisson(light * counts) / counts + offsets)


def channelling(share, random, depth, width):
    """Flat grains, each with its own grey."""
    seeds = random.random(share.shape) < width**-2.0 / 3
    nearest = ndimage.distance_transform_edt(
        ~seeds, (3, 1), return_distances=False, return_indices=True
    )
    shade = random.uniform(-depth, depth, share.shape)[tuple(nearest)]
    return clean(share, random, ndimage.gaussian_filter(shade, 0.7))


def spots(share, random, depth, rate):
    """Residue of the polishing slurry: round spots of several sizes, up to `depth` greys dark."""
    shade = np.zeros(share.shape)
    for radius in 1, 1.5, 2.5:
        centres = random.random(share.shape) < rate / radius**2
        spotted = ndimage.distance_transform_edt(~centres) <= radius
        shade = np.maximum(shade, random.uniform(0.6, 1) * spotted)
    return clean(share, random, -depth * ndimage.gaussian_filter(shade, 0.7))


def uneven_film(share, random, depth, length):
    """A sputtered film that has gathered into islands."""
    return clean(share, random, depth * np.tanh(1.5 * smooth_noise(random, share.shape, length)))


def banding(share, random, depth):
    """Wavy layers that differ a little in composition."""
    return clean(share, random, depth * smooth_noise(random, share.shape, (3, 15)))


def polished(share, random, count, depth, length, headings=None):
    """Scratches whose lengths and depths scatter about these, and which fade at both ends."""
    shade = np.zeros(share.shape)
    for _ in range(count // 2):
        turns = random.uniform(0, np.pi, 2) if headings is None else random.choice(headings, 2)
        halves = np.exp(1j * (turns + random.normal(0, 0.03, 2))) * length * max(share.shape) / 2
        halves *= random.lognormal(0, 0.35, 2)
        middles = random.uniform(0, share.shape[::-1], (2, 2)) @ [1, 1j]
        widths, strength = random.uniform(0.75, 1.5, 2), random.lognormal(0, 0.2)
        drawn = sum(
            marks_along(share.shape, middles[:, None] + halves[:, None] * [-end, end], widths)
            for end in (0.8, 1)
        )
        shade = np.maximum(shade, strength * drawn / 2)
    return clean(share, random, -depth * shade)


def swirls(share, random, count, depth):
    """The gently curved scratches of a turning wheel, of two grits."""
    coarse, fine = (
        marks_along(share.shape, arcs(random, share.shape, n, length, 0.15), [width] * n)
        for n, length, width in ((count // 3, 1.0, 1.5), (count, 0.4, 0.75))
    )
    return clean(share, random, -depth * np.maximum(coarse, fine))


def with_both(share, random, first, second):
    """Two flaws at once, each with its noise."""
    return as_bytes(1.0 * first(share, random) + second(share, random) - clean(share, random, 0, 0))


FEW_SCRATCHES = partial(polished, count=12, depth=35, length=0.4)
HELD_OUT = {
    "nothing": {"": clean},
    "noise": {
        "slow detector 10": partial(slow_detector, depth=10, lag=2),
        "slow detector 16": partial(slow_detector, depth=16, lag=4),
        "rotated": partial(rotated_noise, depth=12),
        "camera": partial(camera, counts=1.5),
    },
    "mottle": {
        "channelling": partial(channelling, depth=15, width=7),
        "spots 18": partial(spots, depth=18, rate=0.01),
        "spots 30": partial(spots, depth=30, rate=0.005),
        "uneven film": partial(uneven_film, depth=12, length=2),
        "banding": partial(banding, depth=9),
    },
    "scratches": {
        "60 very short": partial(polished, count=60, depth=30, length=0.1),
        "30 short": partial(polished, count=30, depth=45, length=0.2),
        "10 deep": partial(polished, count=10, depth=65, length=0.35),
        "24 in two directions": partial(
            polished, count=24, depth=35, length=0.3, headings=(0.6, 2.4)
        ),
        "16 long": partial(polished, count=16, depth=40, length=1.0),
        "swirls": partial(swirls, count=15, depth=30),
        "on channelling": partial(
            with_both, first=FEW_SCRATCHES, second=partial(channelling, depth=10, width=10)
        ),
    },
    "compression": {
        "JPEG 60 of scratches": partial(jpeg, quality=60, flaw=FEW_SCRATCHES),
        "JPEG 30 of a slow detector": partial(
            jpeg, quality=30, flaw=partial(slow_detector, depth=9, lag=3)
        ),
        "JPEG 45 of spots": partial(jpeg, quality=45, flaw=partial(spots, depth=22, rate=0.007)),
        "WebP of swirls": partial(
            recoded, flaw=partial(swirls, count=9, depth=25), format="WEBP", quality=60
        ),
    },
}
