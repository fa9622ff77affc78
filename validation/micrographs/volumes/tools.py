"""What the generators of volumes share: their grids, random fields, balls and Voronoi walls."""

import numpy as np
from scipy import ndimage, spatial

SIZE = 96
SHAPE = DEPTH, BREADTH, WIDTH = 96, 96, 288
PLACES = np.moveaxis(np.indices((SIZE,) * 3), 0, -1)
PLAN = np.moveaxis(np.indices(SHAPE[1:]), 0, -1)
HEIGHT = np.arange(DEPTH)[:, None, None]


def named(*entries):
    return {f"{make.__name__}{arguments}": (make, arguments) for make, *arguments in entries}


def smooth_field(random, lengths, shape=(SIZE,) * 3):
    field = ndimage.gaussian_filter(random.normal(size=shape), lengths, mode="wrap")
    return field / field.std()


def highest(field, share):
    """Return the given share of the cells, where the field is highest."""
    return field > np.quantile(field.ravel()[::7], 1 - share)


def tilted_normal(random, tilt):
    normal = np.array([1, *random.normal(0, tilt, 2)])
    return normal / np.linalg.norm(normal)


def stamp(void, random, reach, inside):
    """Add the cells near a random centre for which inside(offset) holds."""
    centre = random.uniform(-8, SIZE + 8, 3)
    low, high = (np.clip(centre + way * (reach + 2), 0, SIZE).astype(int) for way in (-1, 1))
    box = tuple(map(slice, low, high))
    void[box] |= inside(np.moveaxis(np.mgrid[box], 0, -1) - centre)


def near(centre, reach):
    """Return the box within `reach` of a point, and the offsets of its cells from the point."""
    ends = (np.clip(centre + way * (reach + 1), 0, SHAPE).astype(int) for way in (-1, 1))
    box = tuple(map(slice, *ends))
    return box, np.moveaxis(np.mgrid[box], 0, -1) - centre


def anywhere(random, margin):
    return random.uniform(-margin, np.add(SHAPE, margin))


def add_ball(void, centre, radius):
    """Add a round pore, and return how many cells it gained."""
    box, offset = near(centre, radius)
    ball = ((offset**2).sum(-1) < radius**2) & ~void[box]
    void[box] |= ball
    return np.count_nonzero(ball)


def with_balls(void, random, porosity, radius):
    left = porosity * void.size
    while left > 0:
        left -= add_ball(void, anywhere(random, radius), radius * random.lognormal(0, 0.35))
    return void


def walls(tree, places):
    """Return the distance from each place to the wall of its Voronoi cell, and that cell."""
    distances, nearest = tree.query(places, 2)
    apart = np.linalg.norm(np.diff(tree.data[nearest], axis=-2)[..., 0, :], axis=-1)
    return np.diff(distances**2)[..., 0] / (2 * apart), nearest[..., 0]


def seeds(random, apart):
    """Return points in and around the plan, about `apart` from each other, and none very close."""
    low, high = np.full(2, -apart), np.add(SHAPE[1:], apart)
    points = random.uniform(low, high, (int(1.7 * np.prod(high - low) / apart**2), 2))
    crowded = spatial.KDTree(points).query_pairs(0.45 * apart, output_type="ndarray")
    return np.delete(points, crowded[:, 1], axis=0)


def widened(cube):
    """Return a wide volume that is cut at a slant from the endless mirror images of a cube."""
    side = cube.shape[1]
    places = np.abs((PLAN @ [[0.8, 0.6], [-0.6, 0.8]] + side + 0.5) % (2 * side) - side)
    y, x = np.moveaxis(np.minimum(places.astype(int), side - 1), -1, 0)
    return np.ascontiguousarray(cube[:, y, x])


def turned(void, degrees):
    """Return a volume turned about axis 1. What leaves it on one side comes in on the other."""
    depth, _, width = void.shape
    down, along = np.indices((depth, width))
    places = (down - depth / 2 + 1j * (along - width / 2)) * np.exp(-1j * np.radians(degrees))
    rows = np.floor(places.real + depth / 2).astype(int) % depth
    columns = np.floor(places.imag + width / 2).astype(int) % width
    return np.ascontiguousarray(void[rows, :, columns].swapaxes(1, 2))
