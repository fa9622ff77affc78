"""A structure and a microscope that score k and its range. They must have no part in tuning."""

import numpy as np
from scipy import ndimage, spatial

from micrographs.flaws import smooth_noise
from micrographs.microscopes import as_bytes, binned, compressed


def mosaic(size=1200, seed=0):
    """Flat, warped grains that have parted along some of their borders, and some that fell out."""
    random = np.random.default_rng([7, seed])
    thickness, flatness = random.uniform(45, 90), random.uniform(1.5, 4)
    places = np.indices((size, size), float)
    for along in places:
        along += 5 * ndimage.zoom(smooth_noise(random, (size // 8,) * 2, 4), 8, order=1)
    count = int(size**2 / thickness**2 / flatness)
    centres = random.uniform(0, size, (count, 2)) / [1, flatness]
    grain = spatial.KDTree(centres).query(places.reshape(2, -1).T / [1, flatness])[1]
    grain = grain.reshape(size, size)
    parted = random.random((count, count)) < random.uniform(0.2, 0.5)
    gaps = parted * random.choice([2, 3, 4, 5], parted.shape, p=[0.25, 0.4, 0.25, 0.1])
    void = np.zeros(grain.shape, bool)
    for gap in range(2, 6):
        ends = ndimage.minimum_filter(grain, gap + 1), ndimage.maximum_filter(grain, gap + 1)
        void |= (ends[0] != ends[1]) & (gaps[ends] == gap)
    hollows = ndimage.zoom(smooth_noise(random, (size // 4,) * 2, random.uniform(2, 5)), 4, order=1)
    return void | (hollows > np.quantile(hollows, 1 - random.uniform(0.02, 0.1)))


def astigmatic(void, factor, seed=0):
    """An oval blur, counted electrons, a drifting beam, a mottle, at times sharpening or JPEG."""
    random = np.random.default_rng([8, seed, factor])
    blur = random.uniform(0.4, 0.9) * np.exp(random.normal(0, 0.15, 2))
    share = ndimage.gaussian_filter(binned(void, factor), blur)
    mottle = random.uniform(0, 7) * smooth_noise(random, share.shape, random.uniform(2, 8))
    grey = (random.uniform(140, 210) + mottle) * (1 - share) + random.uniform(10, 50) * share
    grey *= 1 + 0.015 * smooth_noise(random, (len(share), 1), 6)
    counts = np.exp(random.uniform(np.log(2), np.log(20)))  # for each grey
    grey = random.poisson(grey * counts) / counts
    if random.random() < 0.25:
        grey += 0.4 * (grey - ndimage.gaussian_filter(grey, 1.2))
    grey = as_bytes(grey)
    return compressed(grey, random.uniform(65, 95)) if random.random() < 0.3 else grey
