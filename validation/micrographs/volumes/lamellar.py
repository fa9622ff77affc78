"""Volumes of splats or flat grains that have parted from each other."""

import numpy as np
from scipy import ndimage, spatial

from micrographs.volumes.porous import blobs
from micrographs.volumes.tools import (
    BREADTH,
    DEPTH,
    HEIGHT,
    PLACES,
    PLAN,
    SHAPE,
    SIZE,
    WIDTH,
    anywhere,
    highest,
    named,
    near,
    seeds,
    smooth_field,
    walls,
    with_balls,
)


def lamellae(unbonded, thickness, porosity):
    """Wavy splats that are bonded in patches, among irregular pores."""
    random, void = np.random.default_rng(thickness), blobs(porosity, (2, 3, 3))
    depth = np.arange(SIZE)[:, None, None]
    for middle in np.arange(thickness / 2, SIZE, thickness):
        gap = np.abs(depth - middle - 1.5 * smooth_field(random, 9, (SIZE, SIZE))) < 0.8
        patches = smooth_field(random, 4, (SIZE, SIZE))
        void |= gap & (patches < np.quantile(patches, unbonded))
    return void


def pancakes(count, unbonded):
    """Flat grains that fill the volume, and have parted along some of their boundaries."""
    random, squeeze = np.random.default_rng([21, count]), np.array([4, 1, 1])
    tree = spatial.KDTree(random.uniform(0, SIZE, (count, 3)) * squeeze)
    grain = tree.query(PLACES * squeeze)[1]
    parted, void = random.random((count, count)) < unbonded, np.zeros(grain.shape, bool)
    for axis in range(3):
        beside = np.roll(grain, 1, axis)
        void |= (grain != beside) & parted[np.minimum(grain, beside), np.maximum(grain, beside)]
    return void


def bricks(unbonded, thickness, upright):
    """Wavy splats, each with its own network of upright cracks."""
    field = np.abs(smooth_field(np.random.default_rng([12, thickness]), (0, 4, 4)))
    cracks = np.take_along_axis(field < np.quantile(field, upright), PLACES[..., 0] // thickness, 0)
    return lamellae(unbonded, thickness, 0.04) | cracks


def splats(radius, thickness, unbonded, tiles, porosity):
    """Plasma-sprayed splats, laid one by one. Each bonds in patches, and cracks into tiles."""
    random = np.random.default_rng([41, radius, thickness])
    void = np.zeros((DEPTH + 100, BREADTH, WIDTH), bool)
    surface = np.zeros(SHAPE[1:], int)
    patches = [highest(smooth_field(random, radius / 6, SHAPE[1:]), unbonded) for _ in range(40)]
    crazes = [walls(spatial.KDTree(seeds(random, tiles)), PLAN)[0] < 0.5 for _ in range(12)]
    while surface.min() < DEPTH + 10:
        # Of a few places the lowest is hit, which keeps the surface as level as a real one.
        centres = random.uniform(-4, np.add(SHAPE[1:], 4), (4, 2))
        below = surface[tuple(np.clip(centres.astype(int), 0, np.subtract(SHAPE[1:], 1)).T)]
        out = np.linalg.norm(PLAN - centres[below.argmin()], axis=-1)
        out /= radius * random.lognormal(0, 0.25)
        y, x = np.nonzero((out < 1) & (surface < DEPTH + 60))
        foot = surface[y, x]
        gap = patches[random.integers(40)][y, x]
        cracked = crazes[random.integers(12)][y, x] & (random.random() < 0.5)
        hollow = ndimage.uniform_filter(surface * 1.0, radius)[y, x] - foot  # The melt fills it.
        layers = thickness * random.uniform(0.7, 1.3) * np.sqrt(1 - out[y, x] ** 4) + hollow
        layers = np.maximum(np.round(layers), 0)
        void[foot, y, x] = gap & (layers > 1)
        for layer in range(1, int(layers.max(initial=0))):
            void[foot + layer, y, x] = cracked & (layer < layers)
        surface[y, x] += layers.astype(int)
    return void[10 : DEPTH + 10] | highest(smooth_field(random, (1.6, 2.4, 2.4), SHAPE), porosity)


def torn_sheets(length, cracked, upright, bridged):
    """Curved cracks that gape in the middle, with upright ones between, and sintered bridges."""
    random, void = np.random.default_rng([42, length]), np.zeros(SHAPE, bool)
    for spacing in 11, 17:
        level = HEIGHT + 3 * smooth_field(random, (8, length, length), SHAPE)
        opening = smooth_field(random, (2.5, length / 2, length / 2), SHAPE)
        half_width = 0.55 + 0.5 * np.maximum(opening - 1, 0)
        void |= (np.abs(level % spacing - spacing / 2) < half_width) & highest(opening, cracked)
    steep = np.abs(smooth_field(random, (9, 5, 5), SHAPE)) < 0.08
    void |= steep & highest(smooth_field(random, (3, 5, 5), SHAPE), upright)
    void &= ~highest(smooth_field(random, (3, 1.2, 1.2), SHAPE), bridged)
    return void | highest(smooth_field(random, 2, SHAPE), 0.03)


def curled_splats(width, thickness, curled, porosity):
    """Layers of splats on a rough base. Each is bonded in its middle, and has lifted at its rim."""
    random = np.random.default_rng([51, width, thickness])
    flat, foot = np.zeros((DEPTH + 40, *SHAPE[1:]), bool), 0
    while foot < len(flat):
        rim, splat = walls(spatial.KDTree(seeds(random, width)), PLAN)
        lifted = curled * width * random.exponential(1, splat.max() + 1)[splat]
        flat[foot] = rim < lifted * (1 + 0.4 * smooth_field(random, 3, SHAPE[1:]))
        top = foot + thickness + random.integers(-2, 3)
        flat[foot + 1 : top] = (rim < 0.5) & (smooth_field(random, 6, SHAPE[1:]) > 0)
        foot = top
    rough = np.clip(3 * smooth_field(random, (20, 9, 9), SHAPE), -19, 19)
    void = np.take_along_axis(flat, np.round(HEIGHT + 20 + rough).astype(int), 0)
    return with_balls(void, random, porosity, 2.5)


def shingles(width, thickness, parted, split, porosity):
    """Lens-shaped splats that overlap like shingles. Some of their faces part, and some split."""
    random = np.random.default_rng([73, width, thickness])
    splat, split_open = np.zeros(SHAPE, int), np.zeros(SHAPE, bool)
    count = int(4 * np.prod(np.add(SHAPE, width)) / (width**2 * thickness))
    centres = np.array([anywhere(random, width / 2) for _ in range(count)])
    for number, centre in enumerate(centres[np.argsort(centres[:, 0])], 1):
        box, offset = near(centre, np.array([thickness + 3, width / 2, width / 2]))
        height = offset @ [1, *random.normal(0, 0.12, 2)]
        lens = np.abs(height) < thickness * (1 - (offset[..., 1:] ** 2).sum(-1) / (width / 2) ** 2)
        splat[box][lens] = number
        turned = offset[..., 1:] @ [1, 1j] * np.exp(1j * random.uniform(0, 7))
        crack = np.minimum(np.abs(turned.real), np.abs(turned.imag)) < 0.6
        split_open[box][lens] = crack[lens] & (random.random() < split)
    faces = np.diff(splat, axis=0, prepend=splat[:1]) != 0
    looseness = smooth_field(random, (2, 5, 5), SHAPE) + random.normal(size=count + 1)[splat]
    return with_balls(faces & highest(looseness, parted) | split_open, random, porosity, 2.5)


FITTED = named(
    *((lamellae, *shape) for shape in ((0.3, 8, 0.04), (0.5, 12, 0.08), (0.6, 7, 0.02))),
    *((pancakes, *shape) for shape in ((500, 0.3), (900, 0.45))),
    *((pancakes, *shape) for shape in ((300, 0.4), (1400, 0.25), (250, 0.55))),
    *((bricks, *shape) for shape in ((0.3, 7, 0.05), (0.45, 9, 0.1), (0.55, 6, 0.06))),
    (bricks, 0.4, 12, 0.15),
    (splats, 24, 6, 0.45, 14, 0.04),
    (splats, 18, 8, 0.65, 18, 0.07),
    (splats, 30, 7, 0.3, 20, 0.02),
    (splats, 36, 9, 0.7, 30, 0.04),
    (splats, 20, 5, 0.5, 10, 0.02),
    (torn_sheets, 10, 0.35, 0.3, 0.0),
    (torn_sheets, 14, 0.45, 0.5, 0.2),
    (torn_sheets, 7, 0.25, 0.15, 0.05),
    (torn_sheets, 20, 0.55, 0.2, 0.0),
    (torn_sheets, 16, 0.65, 0.6, 0.05),
    (curled_splats, 36, 7, 0.08, 0.04),
    (curled_splats, 28, 9, 0.14, 0.08),
    (curled_splats, 44, 6, 0.04, 0.02),
    (curled_splats, 50, 6, 0.16, 0.05),
    (shingles, 48, 8, 0.35, 0.5, 0.04),
    (shingles, 64, 10, 0.5, 0.8, 0.05),
    (shingles, 36, 6, 0.22, 0.2, 0.02),
)
