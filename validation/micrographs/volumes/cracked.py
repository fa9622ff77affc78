"""Volumes with cracks that are scattered one by one."""

import numpy as np

import tbcfast as tbc
from micrographs.volumes.porous import blobs
from micrographs.volumes.tools import (
    SHAPE,
    SIZE,
    anywhere,
    named,
    near,
    stamp,
    tilted_normal,
    with_balls,
)


def discs(count, tilt, spheres, radius=9, pore=4):
    """Penny cracks whose normals scatter about axis 0 by `tilt`, and round pores."""
    random, void = np.random.default_rng([count, spheres]), np.zeros((SIZE,) * 3, bool)
    for place in range(count + spheres):
        size = random.lognormal(np.log(radius if place < count else pore), 0.3)
        normal, half = tilted_normal(random, tilt), 0.75 if place < count else size

        def inside(offset, size=size, normal=normal, half=half):
            return ((offset**2).sum(-1) < size**2) & (np.abs(offset @ normal) <= half)

        stamp(void, random, size, inside)
    return void


def sprayed(seed):
    return tbc.sprayed_pores((SIZE,) * 3, seed=seed)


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


def pennies(count, radius, tilt, width, porosity):
    """Large flat cracks that cross, among round pores."""
    random, void = np.random.default_rng([61, count, radius]), np.zeros(SHAPE, bool)
    for size in radius * random.uniform(0.5, 1.5, count):
        normal = tilted_normal(random, tilt)
        box, offset = near(anywhere(random, radius), size * np.sqrt(1 - normal**2) + width)
        void[box] |= ((offset**2).sum(-1) < size**2) & (np.abs(offset @ normal) < width / 2)
    return with_balls(void, random, porosity, 3)


def speckled(share, *cracks):
    """`pennies` with a share of single void cells, as fine pores or noise would leave."""
    return pennies(*cracks) | (np.random.default_rng(62).random(SHAPE) < share)


def severed(width, porosity):
    """A porous cube with a crack right across it."""
    void = blobs(porosity, (2, 3, 3))
    void[40 : 40 + width] = True
    return void


def shells(count, radius, upright, unmolten):
    """Domed cracks of many sizes, short upright ones, and unmolten grains with loose undersides."""
    random, void = np.random.default_rng([52, count]), np.zeros(SHAPE, bool)
    for place in range(count + upright):
        size = radius * min(0.6 + random.pareto(3), 2.5) * (1 if place < count else 0.6)
        normal = random.normal(0, 0.2, 3) + (
            [1, 0, 0] if place < count else [0, *random.normal(size=2)]
        )
        box, offset = near(anywhere(random, 8), size)
        out = (offset**2).sum(-1)
        off_dome = offset @ normal / np.linalg.norm(normal) + random.normal(0.1, 0.2) * out / size
        void[box] |= (out < size**2) & (np.abs(off_dome) < 0.6)
    for size in random.uniform(4, 9, unmolten):
        box, offset = near(anywhere(random, 8), size + 2)
        out = np.linalg.norm(offset, axis=-1)
        loose = out < size + 1.2 - 1.5 * offset[..., 0] / size
        void[box] = (void[box] | loose) & (out > size)
    return with_balls(void, random, 0.04, 2)


def _add_crack(void, random, centre, size, normal, warp):
    """Add a saddle-shaped crack with a lobed front, which gapes most in its middle."""
    first = np.cross(normal, random.normal(size=3))
    first /= np.linalg.norm(first)
    box, offset = near(centre, size * (1.3 * np.sqrt(1 - normal**2) + 3 * warp) + 1)
    place = offset @ (first + 1j * np.cross(normal, first)) / size
    front = 1 + 0.25 * np.cos(random.integers(2, 5) * np.angle(place))
    inward = 1 - np.abs(place) / front
    bends = random.normal(0, warp, 2) * size
    off_sheet = offset @ normal - bends[0] * place.real**2 - bends[1] * place.imag**2
    void[box] |= (inward > 0) & (np.abs(off_sheet) < 0.55 + 0.4 * inward)


def saddles(count, radius, tilt, upright, porosity):
    """Large warped cracks that cross, with smaller upright ones and round pores."""
    random, void = np.random.default_rng([71, count]), np.zeros(SHAPE, bool)
    for size in radius * random.lognormal(0, 0.3, count):
        _add_crack(void, random, anywhere(random, radius), size, tilted_normal(random, tilt), 0.15)
    for turn in random.uniform(0, 7, upright):
        normal = np.array([0, np.cos(turn), np.sin(turn)])
        _add_crack(void, random, anywhere(random, 4), random.uniform(3, 7), normal, 0.1)
    return with_balls(void, random, porosity, 2.5)


def winged_pores(count, radius, wings):
    """A cycled coating, in which cracks have grown sideways from its flattened pores."""
    random, void = np.random.default_rng([72, count]), np.zeros(SHAPE, bool)
    for size in radius * random.lognormal(0, 0.3, count):
        centre = anywhere(random, 8)
        box, offset = near(centre, size)
        void[box] |= ((offset * [1.5, 1, 1]) ** 2).sum(-1) < size**2
        for length in wings * random.uniform(0.5, 1.5, 2):
            beside = centre + 0.6 * length * np.array([0, *random.normal(0, 0.7, 2)])
            _add_crack(void, random, beside, length, tilted_normal(random, 0.15), 0.1)
    return void


FITTED = named(
    *((discs, 0, 0, count) for count in (200, 500, 900)),
    *((discs, count, tilt, 0) for count in (150, 450) for tilt in (0.0, 0.4, 5.0)),
    *((discs, 0, 0, count, 0, 7) for count in (100, 180, 260)),
    (discs, 320, 0.3, 230),
    (discs, 150, 0.2, 450),
    (discs, 600, 0.3, 100),
    (discs, 90, 0.2, 100, 16),
    (sprayed, 0),
    (sprayed, 1),
    *((ribbons, *shape) for shape in ((300, 12, 0.15), (800, 10, 0.35))),
    (pennies, 500, 14, 0.05, 1.1, 0.02),
    (pennies, 450, 16, 0.25, 1.2, 0.05),
    (pennies, 900, 11, 0.5, 1.3, 0.02),
    (pennies, 250, 22, 0.15, 1.5, 0.08),
    (pennies, 2200, 7, 0.2, 1.1, 0.06),
    (pennies, 400, 12, 0.3, 2.2, 0.03),
    (pennies, 700, 10, 1.5, 1.3, 0.04),
    (pennies, 200, 15, 0.3, 1.2, 0.12),
    (speckled, 0.03, 500, 14, 0.05, 1.1, 0.02),
    (speckled, 0.02, 900, 11, 0.5, 1.3, 0.02),
    (severed, 2, 0.1),
    (severed, 6, 0.2),
    (shells, 700, 9, 500, 60),
    (shells, 1500, 8, 1500, 150),
    (shells, 500, 13, 300, 20),
    (shells, 350, 11, 900, 0),
    (shells, 1100, 6, 200, 100),
    (saddles, 450, 13, 0.25, 400, 0.04),
    (saddles, 260, 18, 0.2, 200, 0.06),
    (saddles, 1100, 9, 0.35, 1200, 0.03),
    (winged_pores, 450, 4, 9),
    (winged_pores, 220, 6, 14),
)
