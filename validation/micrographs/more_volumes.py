"""More volumes that set the constants of `k_3d`: grains, ribbons, bubbles and prisms.

True is void, and axis 0 is the spray direction.
"""

import numpy as np
from scipy import ndimage, spatial

from micrographs import volumes
from micrographs.volumes import SIZE, named, smooth_field, stamp, tilted_normal

PLACES = np.moveaxis(np.indices((SIZE,) * 3), 0, -1)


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


def ribbons(count, length, tilt):
    """Flat cracks in the shape of long ellipses, which point any way within their planes."""
    random, void = np.random.default_rng([22, count]), np.zeros((SIZE,) * 3, bool)
    for _ in range(count):
        normal = tilted_normal(random, tilt)
        along = np.cross(normal, random.normal(size=3))
        along /= np.linalg.norm(along)
        frame = np.array([normal / 0.9, along / length, np.cross(normal, along) / (length / 2.5)])

        def inside(offset, frame=frame):
            depth, x, y = np.moveaxis(offset @ frame.T, -1, 0)
            return (np.abs(depth) < 1) & (x**2 + y**2 < 1)

        stamp(void, random, length, inside)
    return void


def bubbles(count, largest, power):
    """Pores of a wide range of sizes: spheres for a `power` of 2, and rounded cubes for 4."""
    random, void = np.random.default_rng([23, count]), np.zeros((SIZE,) * 3, bool)
    for size in np.exp(random.uniform(np.log(1.5), np.log(largest), count)):
        stamp(void, random, size, lambda offset, r=size: ((offset / r) ** power).sum(-1) < 1)
    return void


def clusters(share):
    """Small round pores that crowd together in some parts of the volume."""
    random = np.random.default_rng(24)
    centres = random.random((SIZE,) * 3) < share * np.exp(0.8 * smooth_field(random, 7)) / 70
    return ndimage.distance_transform_edt(~centres) < 2.5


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


def bricks(unbonded, thickness, upright):
    """Wavy splats, each with its own network of upright cracks."""
    field = np.abs(smooth_field(np.random.default_rng([12, thickness]), (0, 4, 4)))
    cracks = np.take_along_axis(field < np.quantile(field, upright), PLACES[..., 0] // thickness, 0)
    return volumes.lamellae(unbonded, thickness, 0.04) | cracks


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


def tall(copies, lean, kind, *arguments):
    """A volume that is stacked on itself and sheared, since real columns are long and may lean."""
    planes = np.concatenate([KINDS[kind](*arguments)] * copies)
    shifts = np.round(np.outer(range(len(planes)), [lean, 0.7 * lean])).astype(int)
    return np.array([np.roll(*pair, (0, 1)) for pair in zip(planes, shifts, strict=True)])


def fine(kind, *arguments):
    """A corner of a volume, with cells of half the size."""
    return np.kron(KINDS[kind](*arguments)[:72, :72, :72], np.ones((2, 2, 2), bool))


KINDS = {
    make.__name__: make
    for make in (
        *(volumes.blobs, volumes.columns, volumes.discs, volumes.fronds),
        *(barbed, bricks, necked, screws),
    )
}
MORE_FITTED = named(
    *((pancakes, *shape) for shape in ((500, 0.3), (900, 0.45))),
    *((ribbons, *shape) for shape in ((300, 12, 0.15), (800, 10, 0.35))),
    *((bubbles, *shape) for shape in ((400, 8, 2), (1300, 6, 4))),
    (clusters, 0.15),
    *((cauliflower, *shape) for shape in ((9, 0.12), (25, 0.2))),
    *((zigzags, *shape) for shape in ((16, 6, 32), (36, 5, 24))),
    *((necked, *shape) for shape in ((16, 2.5, 12), (25, 1.5, 8))),
    *((screws, *shape) for shape in ((9, 5, 10), (25, 2, 7))),
    *((barbed, *shape) for shape in ((16, 6, 6), (36, 4, 9))),
    *((bricks, *shape) for shape in ((0.3, 7, 0.05), (0.45, 9, 0.1), (0.55, 6, 0.06))),
    (bricks, 0.4, 12, 0.15),
    *((cones, *shape) for shape in ((30, 0.2, 0, 8), (24, 0.25, 2, 7), (16, 0.15, 3, 9))),
    *((cones, *shape) for shape in ((40, 0.12, 1.2, 6), (14, 0.3, 0, 8))),
    *((pancakes, *shape) for shape in ((300, 0.4), (1400, 0.25), (250, 0.55))),
    *((cauliflower, *shape) for shape in ((4, 0.22), (9, 0.28))),
    *((volumes.blobs, *shape) for shape in ((0.32, (3, 3, 3)), (0.15, (1, 1, 1)))),
    (volumes.spheres, 0.35, 5, True),
    (volumes.spheroids, 900, 0.6, 0.3),
    (tall, 3, 0, "blobs", 0.22, (1, 3, 3)),
    *((tall, *shape, "columns", 16, 1.5, 0, 6) for shape in ((3, 0.04), (6, 0.02), (6, 0))),
    (tall, 6, 0.03, "columns", 30, 1.5, 0, 0),
    (tall, 3, 0.04, "screws", 16, 3, 8),
    (tall, 3, 0.04, "barbed", 16, 6, 6),
    (tall, 6, 0.01, "barbed", 36, 4, 8),
    (tall, 6, 0.02, "necked", 16, 2.5, 12),
    (fine, "discs", 320, 0.3, 230),
    (fine, "fronds", 22, 1.2, 3, 7, 0.04),
    (fine, "blobs", 0.22, (3, 3, 3)),
    (fine, "bricks", 0.45, 9, 0.1),
)
