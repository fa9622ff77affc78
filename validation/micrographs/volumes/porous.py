"""Volumes with round or irregular pores, and no cracks."""

import numpy as np
from scipy import ndimage, spatial

import tbcfast as tbc
from micrographs.volumes.tools import (
    DEPTH,
    SHAPE,
    SIZE,
    add_ball,
    anywhere,
    highest,
    named,
    near,
    smooth_field,
    stamp,
    tilted_normal,
    with_balls,
)


def spheres(porosity, radius, overlap):
    return tbc.random_pores((SIZE,) * 3, porosity, radius=radius, overlap=overlap)


def blobs(porosity, lengths):
    """Irregular pores, whose size along each axis goes with `lengths`."""
    field = smooth_field(np.random.default_rng(int(100 * porosity)), lengths)
    return field > np.quantile(field, 1 - porosity)


def spheroids(count, flatness, tilt):
    """Oblate pores of many sizes, whose thickness is `flatness` of their width."""
    random, void = np.random.default_rng([7, count]), np.zeros((SIZE,) * 3, bool)
    for _ in range(count):
        size, normal = random.uniform(0.6, 1.4) * 3.5 / flatness**0.6, tilted_normal(random, tilt)

        def inside(offset, size=size, normal=normal):
            return (offset**2).sum(-1) + (offset @ normal) ** 2 * (flatness**-2 - 1) < size**2

        stamp(void, random, size, inside)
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


def burnt_out(porosity, radius, flattening, fine):
    """The pores of a pore former, which seldom overlap and are a little flattened, in fine ones."""
    random, void = np.random.default_rng([43, radius]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        axes = radius * random.lognormal(0, 0.25) * random.uniform(0.8, 1.2, 3)
        axes[0] *= flattening
        box, offset = near(random.uniform(-radius, np.add(SHAPE, radius)), axes)
        pore = ((offset / axes) ** 2).sum(-1) < 1
        if (taken := np.count_nonzero(void[box] & pore)) <= 0.1 * pore.sum():
            void[box] |= pore
            left -= pore.sum() - taken
    return void | highest(smooth_field(random, 1.2, SHAPE), fine)


def pull_outs(porosity, radius):
    """Blunt polyhedral pores of many sizes, which may overlap."""
    random, void = np.random.default_rng([44, radius]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        size, faces = radius * random.lognormal(0, 0.35), random.normal(size=(3, 16))
        box, offset = near(random.uniform(-radius, np.add(SHAPE, radius)), 1.5 * size)
        pore = (offset @ (faces / np.linalg.norm(faces, axis=0))).max(-1) < 0.8 * size
        pore &= np.linalg.norm(offset, axis=-1) < 1.5 * size
        left -= np.count_nonzero(pore & ~void[box])
        void[box] |= pore
    return void


def sintered(porosity, grain):
    """The rounded pores that are left between the grains of a sintered powder."""
    random = np.random.default_rng([45, grain])
    centres = random.random(SHAPE) < grain**-3.0
    return highest(ndimage.gaussian_filter(ndimage.distance_transform_edt(~centres), 1), porosity)


def clumps(porosity, radius, lobes):
    """The pores of an agglomerated pore former, each of a few balls that touch."""
    random, void = np.random.default_rng([53, radius, lobes]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        for centre in anywhere(random, 8) + random.normal(0, 0.7 * radius, (lobes, 3)):
            left -= add_ball(void, centre, radius * random.uniform(0.6, 1.3))
    return void


def banded_pores(porosity, radius, period):
    """Round pores that are commoner between the passes of the torch."""
    random, void = np.random.default_rng([54, radius, period]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        centre = anywhere(random, radius)
        if random.random() < 0.65 + 0.35 * np.cos(2 * np.pi * centre[0] / period):
            left -= add_ball(void, centre, radius * random.lognormal(0, 0.3))
    return void


def nanozones(share, inside, porosity):
    """Pockets of unmolten powder that are full of fine pores, among larger round ones."""
    random = np.random.default_rng([55, round(100 * share)])
    pockets = highest(smooth_field(random, (4, 6, 6), SHAPE), share)
    void = pockets & highest(smooth_field(random, 1.2, SHAPE), inside)
    return with_balls(void, random, porosity, 4)


def eggs(porosity, radius, grading):
    """Oval pores that point any way, and whose number changes steadily with depth."""
    random, void = np.random.default_rng([74, radius]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        centre, axes = anywhere(random, radius), radius * random.lognormal(0, 0.25, 3)
        if random.random() > grading * centre[0] / DEPTH:
            box, offset = near(centre, axes.max())
            frame = np.linalg.qr(random.normal(size=(3, 3)))[0]
            pore = ((offset @ frame / axes) ** 2).sum(-1) < 1
            left -= np.count_nonzero(pore & ~void[box])
            void[box] |= pore
    return void


def grain_corners(porosity, grain):
    """Rounded pores at the corners where four grains meet, as in an aged coating."""
    random = np.random.default_rng([75, grain])
    count = int(np.prod(np.add(SHAPE, 2 * grain)) / grain**3)
    corners = spatial.Voronoi([anywhere(random, grain) for _ in range(count)]).vertices
    nearness = np.full(SHAPE, -9.0)
    for corner, size in zip(corners, random.lognormal(0, 0.3, len(corners)), strict=True):
        box, offset = near(corner, 0.35 * grain * size)
        nearness[box] = np.maximum(nearness[box], -np.linalg.norm(offset, axis=-1) / size)
    return highest(ndimage.gaussian_filter(nearness, 0.7), porosity)


def hollow_powder(porosity, radius, fine):
    """The dented pores of hollow grains that did not collapse, among small gas pores."""
    random, void = np.random.default_rng([76, radius]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        size = radius * random.uniform(0.6, 1.4)
        box, offset = near(anywhere(random, radius), size)
        dent = np.linalg.norm(offset - 1.3 * size * tilted_normal(random, 0.7), axis=-1)
        pore = (np.linalg.norm(offset, axis=-1) < size) & (dent > 0.8 * size)
        left -= np.count_nonzero(pore & ~void[box])
        void[box] |= pore
    return with_balls(void, random, fine, 1.5)


FITTED = named(
    *((spheres, *shape) for shape in ((0.1, 3, True), (0.25, 5, True), (0.2, 4, False))),
    (spheres, 0.35, 5, True),
    *((blobs, share, (z, 3, 3)) for share in (0.08, 0.22) for z in (1, 3, 9)),
    *((blobs, *shape) for shape in ((0.32, (3, 3, 3)), (0.15, (1, 1, 1)))),
    *((spheroids, *shape) for shape in ((350, 0.15, 0.2), (500, 0.3, 0.4))),
    (spheroids, 900, 0.6, 0.3),
    *((bubbles, *shape) for shape in ((400, 8, 2), (1300, 6, 4))),
    (clusters, 0.15),
    (burnt_out, 0.12, 6, 0.8, 0.03),
    (burnt_out, 0.28, 8, 0.65, 0.04),
    (pull_outs, 0.08, 3),
    (pull_outs, 0.22, 5),
    (sintered, 0.12, 8),
    (sintered, 0.25, 10),
    (clumps, 0.15, 4, 4),
    (clumps, 0.3, 6, 3),
    (banded_pores, 0.1, 2, 16),
    (banded_pores, 0.24, 4, 24),
    (nanozones, 0.2, 0.35, 0.05),
    (nanozones, 0.35, 0.4, 0.08),
    (eggs, 0.12, 3, 0.0),
    (eggs, 0.25, 5, 0.6),
    (grain_corners, 0.08, 14),
    (grain_corners, 0.18, 18),
    (hollow_powder, 0.1, 6, 0.03),
    (hollow_powder, 0.22, 8, 0.05),
)
