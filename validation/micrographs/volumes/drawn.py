"""Volumes whose kind of structure and proportions are drawn at random, and some extremes."""

import numpy as np
from scipy import fft, ndimage, spatial

from micrographs.volumes.tools import (
    DEPTH,
    HEIGHT,
    PLAN,
    SHAPE,
    anywhere,
    highest,
    named,
    near,
    seeds,
    tilted_normal,
    walls,
    with_balls,
)

CHANCES = 10007  # a prime number of random values, among which pairs of labels are spread


def _between(random, low, high):
    """Draw a number whose logarithm is uniform."""
    return low * (high / low) ** random.random()


def _field(random, depth, width, ragged=0.0):
    """Return a smooth field of unit variance, to which `ragged` adds detail a third the size."""
    z, y, x = np.ix_(fft.fftfreq(SHAPE[0]), fft.fftfreq(SHAPE[1]), fft.rfftfreq(SHAPE[2]))
    square = (2 * np.pi**2 * ((depth * z) ** 2 + width**2 * (y**2 + x**2))).astype(np.float32)
    gain = np.exp(-square) + ragged / 27**0.5 * np.exp(-square / 9)
    field = fft.irfftn(gain * fft.rfftn(random.standard_normal(SHAPE, np.float32)), SHAPE)
    return field / field.std()


def _grains(random, depth, width):
    """Return the distance to the seed of each cell's grain, in grains, and that grain's number."""
    seeded = random.random(SHAPE) < 1 / (depth * width**2)
    steps = 1 / depth, 1 / width, 1 / width
    distance, seed = ndimage.distance_transform_edt(~seeded, steps, return_indices=True)
    return distance, (np.cumsum(seeded) - 1).reshape(SHAPE)[tuple(seed)]


def _pores(random, porosity, radius):
    """Balls, blobs, blobs that crowd together, or the spaces between grains."""
    kind, depth = random.integers(4), radius * random.uniform(0.6, 1.1)
    if kind == 0:
        return with_balls(np.zeros(SHAPE, bool), random, porosity, max(radius, 2))
    if kind == 1:
        distance = _grains(random, 2.2 * depth, 2.2 * radius)[0]
        return highest(
            ndimage.gaussian_filter(distance, radius * random.uniform(0.2, 0.5)), porosity
        )
    field = _field(random, 0.6 * depth, 0.6 * radius, random.uniform(0, 0.4))
    if kind == 2:
        field += random.uniform(0.2, 0.7) * _field(random, 2 * depth, 2.5 * radius)
    return highest(field, porosity)


def _parted(random, label, share, patch):
    """Return a share of the faces between labels, which part in patches or from edge to edge."""
    whole, void = random.choice([0, 0.7, 3]), np.zeros(SHAPE, bool)
    looseness = _field(random, patch / 2, patch, random.choice([0, 0.5]))
    chance, upright = random.normal(0, whole, CHANCES), random.uniform(0, 1)
    least = np.quantile(looseness.ravel()[: CHANCES * 200 : 200] + chance, 1 - share)
    for axis in range(3):
        beside = np.take(label, np.maximum(np.arange(SHAPE[axis]) - 1, 0), axis)
        pair = (np.minimum(label, beside) * 131 + np.maximum(label, beside)) % CHANCES
        void |= (label != beside) & (looseness + chance[pair] > least + upright * (axis > 0) / 2)
    return void


def _flakes(random, density, radius, tilt):
    """Flat oval cracks. `density` is the sum of their cubed radii per unit volume."""
    void, spread, oval = np.zeros(SHAPE, bool), random.uniform(0.1, 0.4), random.uniform(1, 1.5)
    half, left = random.uniform(0.55, 0.9), density * np.prod(np.add(SHAPE, 2 * radius))
    while left > 0:
        size, normal = radius * min(random.lognormal(0, spread), 1.8), tilted_normal(random, tilt)
        along = np.cross(normal, random.normal(size=3))
        along /= np.linalg.norm(along)
        frame = np.array(
            [normal / half, along / oval / size, np.cross(normal, along) * oval / size]
        )
        box, offset = near(anywhere(random, radius), oval * size * np.sqrt(1 - normal**2) + 1)
        z, y, x = np.moveaxis(offset @ frame.T, -1, 0)
        void[box] |= (np.abs(z) < 1) & (y**2 + x**2 < 1)
        left -= size**3
    return void


def _cracks(random, amount):
    """Flakes, parted layers or parted flat grains. An `amount` of 1 about halves k."""
    kind, pitch = random.integers(3), random.uniform(6, 13)
    if kind == 0:
        return _flakes(random, 0.4 * amount, random.uniform(7, 14), _between(random, 0.08, 0.6))
    if kind == 1:
        waves = random.uniform(1, 3.5) * _field(random, pitch, random.uniform(7, 14))
        label = ((HEIGHT + waves) // pitch).astype(int)
        return _parted(random, label, 0.55 * amount**0.6, pitch * random.uniform(0.35, 0.7))
    label = _grains(random, pitch, pitch * random.uniform(1.5, 4))[1]
    return _parted(random, label, 0.42 * amount**0.6, pitch * random.uniform(0.3, 0.6))


def _upright_cracks(random, share):
    thin = np.abs(_field(random, 12, random.uniform(4, 7))) < 0.09
    return thin & highest(_field(random, random.uniform(2, 5), 5), share)


def _columns(random, apart):
    """Return the distance to the wall of a column that leans and sways, and the column's number."""
    reach = np.add(SHAPE[1:], 80)
    feet = np.indices(reach // int(apart) + 2).reshape(2, -1).T @ [1, 1j]
    feet = apart * (feet + random.uniform(-0.45, 0.45, (len(feet), 2)) @ [1, 1j])
    places = np.indices(reach).transpose(1, 2, 0)
    wall, column = walls(spatial.KDTree(np.column_stack([feet.real, feet.imag])), places)
    lean, sway = random.choice([0, 0.03, 0.08]) * random.normal(size=2), random.uniform(0, 2.5)
    length = random.uniform(8, 30)
    y, x = (
        np.clip(40.5 + PLAN[..., axis] + lean[axis] * (HEIGHT - DEPTH / 2) + shift, 0, end - 1)
        for axis, end in enumerate(reach)
        for shift in [sway * _field(random, length, apart / 2)]
    )
    return wall[y.astype(int), x.astype(int)], column[y.astype(int), x.astype(int)]


def drawn_lamellae(seed):
    """Level cracks among pores, with or without short upright cracks."""
    random = np.random.default_rng([81, seed])
    void = _cracks(random, random.uniform(0.3, 1.2))
    if random.random() < 0.5:
        void |= _upright_cracks(random, random.uniform(0.1, 0.5))
    return void | _pores(random, random.uniform(0.01, 0.1), random.uniform(2, 5))


def drawn_pores(seed):
    """Large pores of one kind, with or without small ones of another."""
    random = np.random.default_rng([82, seed])
    void = _pores(random, random.uniform(0.1, 0.27), random.uniform(2.5, 6))
    return void | _pores(random, 0.04, 2) if random.random() < 0.4 else void


def drawn_feathers(seed):
    """Columns with slanting feathers, whose height and depth waver."""
    random = np.random.default_rng([83, seed])
    apart, pitch, half_gap = random.uniform(18, 42), random.uniform(5, 11), random.uniform(0.7, 1.3)
    wall, column = _columns(random, apart)
    reach = apart * random.uniform(0.03, 0.17)
    reach *= 1 + random.uniform(0, 0.6) * _field(random, 2, random.uniform(3, 10))
    height = HEIGHT + random.uniform(0.2, 1.3) * wall + random.uniform(0, pitch, 999)[column]
    height = height + random.choice([0, 1, 2]) * _field(random, 8, 6)
    feathers = (height % pitch < 1.7) & (wall < half_gap + reach)
    return (wall < half_gap) | feathers | highest(_field(random, 1.3, 1), random.uniform(0, 0.05))


def drawn_blocks(seed):
    """Wide columns that are cracked within, or porous and more so towards their gaps."""
    random = np.random.default_rng([84, seed])
    wall, _ = _columns(random, random.uniform(28, 60))
    opening = random.uniform(0.7, 1.6) + random.uniform(0, 0.5) * _field(random, 10, 10)
    void = wall < opening * (1 + random.uniform(0, 1) * (HEIGHT / DEPTH - 0.5))
    if random.random() < 0.5:
        return void | _cracks(random, random.uniform(0.1, 0.5)) | _pores(random, 0.03, 2.5)
    size, flanks = random.uniform(1, 2.2), np.exp(-wall / random.uniform(2, 6))
    looseness = _field(random, size * random.uniform(0.6, 1), size) + random.uniform(0, 2) * flanks
    return void | highest(looseness, random.uniform(0.08, 0.22))


def slanted_columns(apart, lean, turn, reach):
    """Straight columns that lean by `lean` cells in one, `turn` degrees out of the wide section."""
    random = np.random.default_rng([85, apart, turn])
    plan = np.indices(np.add(SHAPE[1:], 40)).transpose(1, 2, 0) - 20
    wall, column = walls(spatial.KDTree(seeds(random, apart)), plan)
    way = lean * np.array([np.sin(np.radians(turn)), np.cos(np.radians(turn))])
    y, x = np.moveaxis(20.5 + PLAN + (HEIGHT[..., None] - DEPTH / 2) * way, -1, 0).astype(int)
    height = HEIGHT + wall[y, x] + random.uniform(0, 8, column.max() + 1)[column[y, x]]
    return wall[y, x] < 0.85 + reach * (height % 8 < 1.7)


def loose_grains(depth, width, share):
    """Grains that have parted along most of their faces, or along all."""
    random = np.random.default_rng([86, depth, width])
    label, void = _grains(random, depth, width)[1], np.zeros(SHAPE, bool)
    for axis in range(3):
        void |= np.diff(label, axis=axis, prepend=label.take([0], axis)) != 0
    return void & highest(_field(random, 3, 3), share) if share < 1 else void


def open_pores(porosity, radius):
    """So many pores that a section's solid is about to fall apart, as in an electrode."""
    return highest(_field(np.random.default_rng([87, radius]), radius, radius), porosity)


SLANTS = (20, 0.1, 90, 0), (24, 0.2, 60, 0), (26, 0.14, 30, 0), (28, 0.18, 10, 2)
SLANTS += (22, 0.12, 70, 2), (32, 0.15, 45, 3), (40, 0.25, 80, 4), (36, 0.08, 90, 5)
FITTED = named(
    *((drawn_lamellae, seed) for seed in range(80)),
    *((drawn_pores, seed) for seed in range(35)),
    *((drawn_feathers, seed) for seed in range(55)),
    *((drawn_blocks, seed) for seed in range(45)),
    *((slanted_columns, *shape) for shape in SLANTS),
    *((loose_grains, *shape) for shape in ((20, 20, 0.75), (28, 28, 0.6), (48, 20, 0.8))),
)
# No coating is like these. They are fitted so that the formula stays sensible beyond coatings.
EXTREME = named(
    *((loose_grains, *shape, 1) for shape in ((24, 24), (40, 40), (12, 36))),
    *((open_pores, *shape) for shape in ((0.4, 2), (0.47, 3))),
)
