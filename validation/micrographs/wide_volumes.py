"""Volumes like real barrier coatings, which set the constants of `k_3d`.

True is void, and axis 0 is the spray direction. Like a micrograph, a section along the last axis is
wider than it is deep, so that it shows many columns.
"""

import numpy as np
from scipy import ndimage, spatial

from micrographs.volumes import named, smooth_field

SHAPE = DEPTH, BREADTH, WIDTH = 96, 96, 288
PLAN = np.moveaxis(np.indices(SHAPE[1:]), 0, -1)
HEIGHT = np.arange(DEPTH)[:, None, None]


def highest(field, share):
    """Return the given share of the cells, where the field is highest."""
    return field > np.quantile(field.ravel()[::7], 1 - share)


def near(centre, reach):
    """Return the box within `reach` of a point, and the offsets of its cells from the point."""
    ends = (np.clip(centre + way * (reach + 1), 0, SHAPE).astype(int) for way in (-1, 1))
    box = tuple(map(slice, *ends))
    return box, np.moveaxis(np.mgrid[box], 0, -1) - centre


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


def vapour_deposited(apart, gap, feathers, pitch, closed):
    """EB-PVD columns, of which the weak die out, with feathers at 45 degrees and closed pores.

    The feathers reach the share `feathers` of the way to a column's axis. Each of a column's four
    sides has its own.
    """
    random = np.random.default_rng([46, apart, pitch])
    feet = seeds(random, 0.7 * apart)
    leans, ends = random.normal(0, 0.02, feet.shape), random.uniform(0, 0.8 * DEPTH, len(feet))
    vigour = np.where(random.random(len(feet)) < 0.5, np.inf, ends)
    phases, turns = random.uniform(0, pitch, (len(feet), 4)), random.uniform(0, 7, len(feet))
    reaches = feathers * apart / 2 * random.uniform(0.4, 1.6, (len(feet), 4, 2 * DEPTH))
    void = np.empty(SHAPE, bool)
    for height, plane in enumerate(void):
        # Lifting a seed out of the plan shrinks its cell smoothly.
        axes, lift = feet + height * leans, 0.8 * apart * height / (vigour + 20)
        places = np.pad(PLAN, ((0, 0), (0, 0), (0, 1)))
        tree = spatial.KDTree(np.column_stack([axes, lift]))
        distances, nearest = tree.query(places, 2)
        between = np.linalg.norm(axes[nearest[..., 0]] - axes[nearest[..., 1]], axis=-1)
        wall, column = np.diff(distances**2)[..., 0] / (2 * between), nearest[..., 0]
        side = ((np.angle((PLAN - axes[column]) @ [1, 1j]) + turns[column]) // (np.pi / 2)) % 4
        side = side.astype(int)
        number, along = np.divmod(height + wall + phases[column, side], pitch)
        half_gap = gap / 2 * (0.75 + 0.5 * height / DEPTH)
        feather = (along < 1.5) & (wall < half_gap + reaches[column, side, number.astype(int)])
        plane[:] = (wall < half_gap) | feather
    bands = smooth_field(random, (1.4, 0.8, 0.8), SHAPE) + 0.5 * np.sin(HEIGHT * 2 * np.pi / pitch)
    return void | highest(bands, closed)


def suspension_sprayed(apart, gap, porosity, banding):
    """Porous columns with lumpy flanks, looser towards their gaps and in an arch for each pass."""
    random = np.random.default_rng([47, apart])
    lumps = np.stack([1.5 * smooth_field(random, (5, 6, 6), SHAPE) for _ in range(2)], -1)
    wall, _ = walls(spatial.KDTree(seeds(random, apart)), PLAN + lumps)
    arches = np.cos((HEIGHT - 2.5 * np.sqrt(wall)) * 2 * np.pi / 12)
    looseness = smooth_field(random, (0.9, 1.3, 1.3), SHAPE) + banding * arches + np.exp(-wall / 2)
    return (wall < gap / 2 * (0.4 + 1.2 * HEIGHT / DEPTH)) | highest(looseness, porosity)


def vertically_cracked(apart, branches, reach, porosity):
    """A dense coating with jagged cracks through most of its depth, and level branches off them."""
    random = np.random.default_rng([48, apart])
    jags = np.stack([smooth_field(random, (2.5, 8, 8), SHAPE) for _ in range(2)], -1)
    wall, _ = walls(spatial.KDTree(seeds(random, apart)), PLAN + 0.8 * jags)
    void = (wall < 0.75) & (5 + 8 * smooth_field(random, 15, SHAPE[1:]) < HEIGHT)
    for root in random.choice(np.argwhere(void), branches):
        size = reach * random.lognormal(0, 0.3)
        box, offset = near(root, np.array([5, size, size]))
        level = np.abs(offset @ [1, *random.normal(0, 0.12, 2)]) < 0.65
        void[box] |= level & (np.linalg.norm(offset, axis=-1) < size)
    return void | highest(smooth_field(random, (0.9, 2.2, 2.2), SHAPE), porosity)


def widened(cube):
    """Return a wide volume that is cut at a slant from the endless mirror images of a cube."""
    side = cube.shape[1]
    places = np.abs((PLAN @ [[0.8, 0.6], [-0.6, 0.8]] + side + 0.5) % (2 * side) - side)
    y, x = np.moveaxis(np.minimum(places.astype(int), side - 1), -1, 0)
    return np.ascontiguousarray(cube[:, y, x])


WIDE = named(
    (splats, 24, 6, 0.45, 14, 0.04),
    (splats, 18, 8, 0.65, 18, 0.07),
    (splats, 30, 7, 0.3, 20, 0.02),
    (torn_sheets, 10, 0.35, 0.3, 0.0),
    (torn_sheets, 14, 0.45, 0.5, 0.2),
    (torn_sheets, 7, 0.25, 0.15, 0.05),
    (burnt_out, 0.12, 6, 0.8, 0.03),
    (burnt_out, 0.28, 8, 0.65, 0.04),
    (pull_outs, 0.08, 3),
    (pull_outs, 0.22, 5),
    (sintered, 0.12, 8),
    (sintered, 0.25, 10),
    (vapour_deposited, 24, 1.5, 0.25, 6, 0.02),
    (vapour_deposited, 32, 2.0, 0.35, 8, 0.04),
    (vapour_deposited, 20, 1.4, 0.12, 5, 0.01),
    (suspension_sprayed, 40, 3.0, 0.14, 0.5),
    (suspension_sprayed, 30, 2.0, 0.2, 0.9),
    (suspension_sprayed, 48, 4.0, 0.08, 0.3),
    (vertically_cracked, 48, 150, 10, 0.03),
    (vertically_cracked, 36, 400, 9, 0.05),
    (splats, 36, 9, 0.7, 30, 0.04),
    (splats, 20, 5, 0.5, 10, 0.02),
    (torn_sheets, 20, 0.55, 0.2, 0.0),
    (torn_sheets, 16, 0.65, 0.6, 0.05),
    (vapour_deposited, 28, 1.6, 0.45, 7, 0.01),
    (vapour_deposited, 40, 2.4, 0.25, 10, 0.06),
    (vapour_deposited, 18, 1.3, 0.25, 9, 0.02),
    (vertically_cracked, 60, 300, 14, 0.04),
)
