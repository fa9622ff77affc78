"""Cubes of idealised columns, with many kinds of gap and feather."""

import numpy as np
from scipy import ndimage, spatial

from micrographs.volumes.cracked import discs
from micrographs.volumes.porous import blobs
from micrographs.volumes.tools import PLACES, SIZE, named, smooth_field


def channels(porosity, length, spheres):
    """Thin walls and channels that run along axis 0, among round pores."""
    field = np.abs(smooth_field(np.random.default_rng(length), (length, 4, 4)))
    return (field < np.quantile(field, porosity)) | discs(0, 0, spheres)


def columns(count, gap, lean, feathers):
    """Columns that lean and widen as they grow, with gaps between them and feathery flanks."""
    random = np.random.default_rng(count)
    feet, leans = random.uniform(0, SIZE, (count, 2)), random.normal(0, lean, (count, 2))
    places = np.indices((SIZE, SIZE)).reshape(2, -1).T
    margin = np.empty((SIZE,) * 3)
    for depth, plane in enumerate(margin):
        tree = spatial.KDTree((feet + depth * leans) % SIZE, boxsize=SIZE)
        plane.flat = np.diff(tree.query(places, 2)[0])
    slits = (np.arange(SIZE)[:, None, None] + margin / 2) % 12 < 1.5
    return (margin < gap) | (slits & (margin < gap + feathers))


def fronds(count, gap, reach, pitch, porosity):
    """Wavy columns with fine pores inside, whose flanks are slit in patches at uneven heights."""
    random = np.random.default_rng([8, count, pitch])
    places = np.stack(np.indices((SIZE, SIZE)), -1)
    sway = np.stack([2 * smooth_field(random, (24, 10, 10)) for _ in range(2)], -1)
    tree = spatial.KDTree(random.uniform(0, SIZE, (count, 2)), boxsize=SIZE)
    distances, nearest = tree.query((places + sway) % SIZE, 2)
    margin, column = np.diff(distances)[..., 0], nearest[..., 0]
    height = np.arange(SIZE)[:, None, None] + random.uniform(0, pitch, count)[column]
    slits = (height + 0.6 * distances[..., 0]) % pitch < 1.6
    slits &= margin < gap + reach * (1 + 0.6 * smooth_field(random, (2, 5, 5)))
    return (margin < gap) | slits | blobs(porosity, (1.5, 1, 1))


def plumes(across, slit, reach):
    """Columns on a shaken lattice, whose gaps open upwards and are lined with ragged thin slits."""
    random = np.random.default_rng([9, across, reach])
    feet = np.indices((across, across)).reshape(2, -1).T + random.normal(0, 0.25, (across**2, 2))
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])  # so that no section runs along the lattice
    places = np.indices((SIZE, SIZE)).reshape(2, -1).T @ turn * across / SIZE
    distances = spatial.KDTree(feet % across, boxsize=across).query(places % across, 2)[0]
    margin = np.diff(distances).reshape(SIZE, SIZE) * SIZE / across
    gap = np.linspace(2.2, 1.2, SIZE)[:, None, None]
    ragged = smooth_field(random, (0.8, 5, 5))
    return (margin < gap) | ((ragged < np.quantile(ragged, slit)) & (margin < gap + reach))


def _cells(random, count, sway=0.0):
    """Return the distance to the nearest wall between columns, and the column of each cell."""
    places = np.stack(np.indices((SIZE, SIZE)), -1)
    drift = np.cumsum(random.normal(0, sway, (SIZE, count, 2)), 0)
    feet = random.uniform(0, SIZE, (count, 2)) + ndimage.gaussian_filter1d(drift, 3, 0)
    trees = (spatial.KDTree(plane % SIZE, boxsize=SIZE) for plane in feet)
    distances, nearest = map(np.array, zip(*(tree.query(places, 2) for tree in trees), strict=True))
    return np.diff(distances)[..., 0] / 2, nearest[..., 0]


def notched(count, reach, pitch, patch, slope=0.0, porosity=0.0):
    """Columns with notches at uneven heights, whose depth varies over `patch` cells round each.

    A `patch` of 0 gives whole rings, each of its own depth.
    """
    random = np.random.default_rng([10, count, pitch])
    wall, column = _cells(random, count, 0.15)
    height = np.arange(SIZE)[:, None, None] + random.uniform(0, pitch, count)[column] + slope * wall
    level = (height // pitch).astype(int)
    levels = level.max() + 1
    if patch:
        field = smooth_field(random, (0, patch, patch), (levels, SIZE, SIZE))
        depth = np.take_along_axis(field, level, 0)
    else:
        depth = random.normal(size=(levels, count))[level, column]
    notches = (height % pitch < 1.5) & (wall < 0.8 + reach * (1 + 0.6 * depth))
    return (wall < 0.8) | notches | blobs(porosity, (1.2, 1.2, 1.2))


def segmented(count, cracks, spheres):
    """A coating that is cracked right through into blocks, with penny cracks and round pores."""
    wall, _ = _cells(np.random.default_rng([11, count]), count, 0.3)
    return (wall < 0.7) | discs(cracks, 0.2, spheres, 7, 2.5)


def _prisms(random, count, shift=0.0):
    """Return the distance to a column's wall, the column, and the angle round its axis."""
    side = np.sqrt(count)
    feet = np.indices((round(side),) * 2).reshape(2, -1).T + random.uniform(0, 0.8, (count, 2))
    feet = feet * SIZE / side % SIZE
    places = (PLACES[..., 1:] + shift) % SIZE
    distances, nearest = spatial.KDTree(feet, boxsize=SIZE).query(places, 2)
    offset = (places - feet[nearest[..., 0]] + SIZE / 2) % SIZE - SIZE / 2
    return np.diff(distances)[..., 0] / 2, nearest[..., 0], np.angle(offset @ [1, 1j])


def cauliflower(count, porosity):
    """Columns whose gaps close towards the foot, with porous flanks and porous bands."""
    random = np.random.default_rng([25, count])
    wall, depth = _prisms(random, count)[0], PLACES[..., 0]
    field = smooth_field(random, 1.1) + 1.5 * np.exp(-wall / 2) + 0.4 * np.cos(depth / 2.5)
    return (wall < 1.5 - depth / SIZE) | (field > np.quantile(field, 1 - porosity))


def zigzags(count, swing, period):
    """Bare columns that lean to and fro together."""
    shift = swing * np.abs(PLACES[..., :1] / period % 1 - 0.5) * [2, 0.6]
    return _prisms(np.random.default_rng([26, count]), count, shift)[0] < 0.8


def necked(count, depth, period):
    """Columns that swell and narrow smoothly, each in its own phase."""
    random = np.random.default_rng([27, count])
    wall, column, _ = _prisms(random, count)
    phase = 2 * np.pi * PLACES[..., 0] / period + random.uniform(0, 7, count)[column]
    return wall < 0.7 + depth * np.maximum(np.sin(phase), 0) ** 2


def screws(count, reach, pitch):
    """Columns with one slanting slit that winds up each of them."""
    wall, _, angle = _prisms(np.random.default_rng([28, count]), count)
    thread = (PLACES[..., 0] + pitch * angle / (2 * np.pi) + 0.7 * wall) % pitch < 1.7
    return (wall < 0.8) | (thread & (wall < 0.8 + reach))


def barbed(count, reach, pitch):
    """Columns with slanting slits on one side at a time, which side being left to chance."""
    random = np.random.default_rng([29, count])
    wall, column, angle = _prisms(random, count)
    height = PLACES[..., 0] + wall + random.uniform(0, pitch, count)[column]
    facing = random.uniform(0, 7, (2 * SIZE, count))[(height // pitch).astype(int), column]
    return (wall < 0.8) | ((height % pitch < 1.8) & (wall < reach * np.cos(angle - facing)))


def cones(count, taper, reach, pitch):
    """Columns that begin and end at any height, with slanting slits."""
    random = np.random.default_rng([13, count])
    squeeze = np.array([taper, 1, 1])
    seeds = random.uniform(0, SIZE, (count, 3)) * squeeze
    tree = spatial.KDTree(seeds, boxsize=[10 * SIZE, SIZE, SIZE])
    distances, nearest = tree.query(PLACES * squeeze, 2)
    wall = np.diff(distances)[..., 0] / 2
    height = PLACES[..., 0] + wall + random.uniform(0, pitch, count)[nearest[..., 0]]
    depth = reach * (1 + 0.4 * smooth_field(random, (1, 6, 6)))
    return (wall < 0.6) | ((height % pitch < 1.5) & (wall < 0.6 + depth))


FITTED = named(
    (channels, 0.15, 12, 0),
    (channels, 0.15, 30, 150),
    (channels, 0.2, 60, 0),
    (columns, 30, 1.5, 0.0, 0),
    (columns, 40, 1.5, 0.05, 0),
    (columns, 24, 1.2, 0.02, 0),
    (columns, 20, 2.0, 0.03, 5),
    (columns, 16, 1.5, 0.02, 2.5),
    (columns, 12, 1.5, 0.01, 8),
    (columns, 36, 1.5, 0, 3),
    (columns, 9, 2, 0.03, 12),
    (columns, 26, 1.5, 0.01, 6),
    (columns, 28, 1.8, 0.02, 4),
    (columns, 14, 1.3, 0.04, 7),
    (columns, 34, 1.4, 0.03, 0),
    (fronds, 14, 1.5, 5, 9, 0.01),
    (fronds, 22, 1.2, 3, 7, 0.04),
    (fronds, 10, 2.0, 9, 14, 0.02),
    (fronds, 32, 1.3, 2, 10, 0.06),
    (fronds, 18, 1.6, 0, 8, 0.08),
    *((plumes, 4, *slits) for slits in ((0.0, 0), (0.25, 4), (0.4, 6))),
    *((plumes, *shape) for shape in ((3, 0.2, 8), (5, 0.35, 3), (6, 0.15, 3))),
    *((notched, 12, 3, 8, patch) for patch in (0, 3, 8)),
    *((notched, 20, 2, 6, patch, 0.8, 0.02) for patch in (0, 2)),
    *((notched, 8, 5, 12, patch, 0.5) for patch in (0, 5)),
    *((notched, 30, 2, 10, patch) for patch in (0, 4)),
    (notched, 16, 4, 14, 0, 0, 0.05),
    (notched, 16, 4, 14, 4, 1, 0.05),
    (notched, 10, 2, 5, 3, 1),
    (notched, 6, 4, 7, 6, 0.3, 0.03),
    *((segmented, *shape) for shape in ((2, 700, 100), (3, 500, 300), (4, 900, 0), (6, 200, 200))),
    *((segmented, *shape) for shape in ((7, 600, 300), (9, 0, 900), (12, 100, 500))),
    *((segmented, *shape) for shape in ((14, 700, 100), (20, 300, 0), (25, 60, 200))),
    *((cauliflower, *shape) for shape in ((9, 0.12), (25, 0.2))),
    *((cauliflower, *shape) for shape in ((4, 0.22), (9, 0.28))),
    *((zigzags, *shape) for shape in ((16, 6, 32), (36, 5, 24))),
    *((necked, *shape) for shape in ((16, 2.5, 12), (25, 1.5, 8))),
    *((screws, *shape) for shape in ((9, 5, 10), (25, 2, 7))),
    *((barbed, *shape) for shape in ((16, 6, 6), (36, 4, 9))),
    *((cones, *shape) for shape in ((30, 0.2, 0, 8), (24, 0.25, 2, 7), (16, 0.15, 3, 9))),
    *((cones, *shape) for shape in ((40, 0.12, 1.2, 6), (14, 0.3, 0, 8))),
)
