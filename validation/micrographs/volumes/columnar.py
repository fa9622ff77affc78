"""Wide volumes like real EB-PVD, suspension-sprayed and vertically cracked coatings."""

import numpy as np
from scipy import ndimage, spatial

from micrographs.volumes.cracked import saddles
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
    smooth_field,
    walls,
    with_balls,
)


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


def _from_walls(column):
    """Return each cell's distance, within its plane, from the edge of its column."""
    inner = (column == np.roll(column, 1, 1)) & (column == np.roll(column, 1, 2))
    inner[:, 0] = inner[:, 1]
    inner[:, :, 0] = inner[:, :, 1]
    return np.array([ndimage.distance_transform_edt(plane) for plane in inner])


def faceted(apart, rivalry, reach, slit, bow):
    """EB-PVD columns of a square habit, which compete and bow, with ragged slanting feathers."""
    random = np.random.default_rng([56, apart, round(10 * reach)])
    feet = seeds(random, apart)
    vigour, turn = random.normal(0, rivalry, len(feet)), np.exp(0.5j)
    column = np.empty(SHAPE, int)
    for height, plane in enumerate(column):
        places = PLAN + bow * np.sin(np.pi * height / DEPTH)
        rivals = spatial.KDTree(feet).query(places, 4)[1]
        offset = (places[..., None, :] - feet[rivals]) @ [1, 1j] * turn
        way = (offset.real**4 + offset.imag**4) ** 0.25 - vigour[rivals] * height
        plane[:] = np.take_along_axis(rivals, way.argmin(-1)[..., None], -1)[..., 0]
    wall = _from_walls(column)
    pattern = smooth_field(random, (0.7, 5, 5), (2 * DEPTH, *SHAPE[1:]))
    level = (HEIGHT + 0.9 * wall + 7 * column).astype(int) % len(pattern)
    # A feather narrows towards its tip.
    feathers = np.take_along_axis(pattern, level, 0) > slit + 0.5 * wall / reach
    closed = highest(smooth_field(random, (2, 0.7, 0.7), SHAPE), 0.02)
    return (wall < 1) | (feathers & (wall < 1 + reach)) | closed


def florets(apart, spread, porosity):
    """Suspension-sprayed cones that widen from bumps on the base, with loose powder in between."""
    random = np.random.default_rng([57, apart])
    tree = spatial.KDTree(seeds(random, apart))
    wall, column = walls(tree, PLAN)
    out = np.linalg.norm(PLAN - tree.data[column], axis=-1)
    radius = 0.3 * apart + spread * HEIGHT * random.uniform(0.6, 1.4, tree.n)[column]
    lumps = smooth_field(random, 3, SHAPE)
    between = (out > radius + 1.5 * lumps) | (wall < 1.5 + lumps)
    fine = smooth_field(random, (1, 1.4, 1.4), SHAPE)
    return (wall < 0.8) | (between & highest(fine, 0.45)) | highest(fine, porosity)


def segmented_passes(count, length, period, parted):
    """Upright cracks of a finite length in a dense coating, whose passes part beside them."""
    random, void = np.random.default_rng([58, count]), np.zeros(SHAPE, bool)
    for _ in range(count):
        turned = (PLAN - anywhere(random, 10)[1:]) @ [1, 1j] * np.exp(1j * random.uniform(0, 7))
        stray = np.cumsum(random.normal(0, 0.35, DEPTH))[:, None, None]
        opened = np.clip((HEIGHT - random.uniform(-40, 30)) / 40, 0, 1)
        void |= (np.abs(turned.real - stray) < 0.7) & (np.abs(turned.imag) < length * opened)
    for height in range(period // 2, DEPTH, period):
        beside = np.exp(-ndimage.distance_transform_edt(~void[height]) / 6)
        void[height] |= highest(2 * beside + smooth_field(random, 4, SHAPE[1:]), parted)
    return with_balls(void, random, 0.04, 1.8)


def _columns(random, apart, lean, sway):
    """Return the distance to the wall of a swaying column, its number, and the angle round it."""
    feet = seeds(random, apart)
    drift = ndimage.gaussian_filter1d(random.normal(0, sway, (DEPTH, *feet.shape)), 6, axis=0)
    planes = []
    for axes in feet + np.cumsum(drift + lean, axis=0) - lean * DEPTH / 2:
        wall, column = walls(spatial.KDTree(axes), PLAN)
        planes.append((wall, column, np.angle((PLAN - axes[column]) @ [1, 1j])))
    return map(np.array, zip(*planes, strict=True))


def quills(apart, gap, reach, pitch, slope, lean):
    """EB-PVD columns with wedge-shaped feathers, whose height and depth waver round each column."""
    random = np.random.default_rng([77, apart, pitch])
    wall, column, angle = _columns(random, apart, lean, 0.15)
    phases = random.uniform(0, 7, (3, column.max() + 1))
    waver = 0.3 * np.sin(2 * angle + phases[0, column]) + phases[1, column]
    number, along = np.divmod((HEIGHT + slope * wall) / pitch + waver, 1)
    depths = reach * random.lognormal(0, 0.3, (column.max() + 1, 64))[column, number.astype(int)]
    depths *= 1 + 0.4 * np.sin(3 * angle + phases[2, column] + 2.4 * number)
    inward = (wall - gap / 2) / depths
    feathers = (inward < 1) & (along * pitch < 2.2 - 1.1 * inward)
    closed = highest(smooth_field(random, (1.5, 0.8, 0.8), SHAPE), 0.02)
    return (wall < gap / 2) | feathers | closed


def dendrites(apart, gap, core, looseness):
    """Plasma-spray PVD columns: a dense stem, and branches with slanting voids between them."""
    random = np.random.default_rng([78, apart])
    wall, column, _ = _columns(random, apart, 0.0, 0.3)
    pattern = smooth_field(random, (1, 2.5, 2.5), (2 * DEPTH, *SHAPE[1:]))
    level = (HEIGHT + 1.3 * wall + 11 * column).astype(int) % len(pattern)
    outward = np.clip(1 - wall / ((1 - core) * apart / 2), 0, 1)
    voids = highest(np.take_along_axis(pattern, level, 0) + 2 * outward, looseness)
    return (wall < gap / 2 * (0.7 + 0.6 * HEIGHT / DEPTH)) | voids


def blocks(apart, count, radius, porosity):
    """A sprayed coating that is cracked into blocks from its surface down, with warped cracks."""
    wall, _, _ = _columns(np.random.default_rng([79, apart]), apart, 0.0, 1.0)
    return (wall < 0.3 + 0.8 * HEIGHT / DEPTH) | saddles(count, radius, 0.15, 0, porosity)


FITTED = named(
    (vapour_deposited, 24, 1.5, 0.25, 6, 0.02),
    (vapour_deposited, 32, 2.0, 0.35, 8, 0.04),
    (vapour_deposited, 20, 1.4, 0.12, 5, 0.01),
    (vapour_deposited, 28, 1.6, 0.45, 7, 0.01),
    (vapour_deposited, 40, 2.4, 0.25, 10, 0.06),
    (vapour_deposited, 18, 1.3, 0.25, 9, 0.02),
    (suspension_sprayed, 40, 3.0, 0.14, 0.5),
    (suspension_sprayed, 30, 2.0, 0.2, 0.9),
    (suspension_sprayed, 48, 4.0, 0.08, 0.3),
    (vertically_cracked, 48, 150, 10, 0.03),
    (vertically_cracked, 36, 400, 9, 0.05),
    (vertically_cracked, 60, 300, 14, 0.04),
    (faceted, 22, 0.05, 2.5, 0.5, 2),
    (faceted, 30, 0.08, 5.0, 0.3, 0),
    (faceted, 26, 0.03, 4.0, 0.7, 4),
    (faceted, 36, 0.04, 7.0, 0.5, 1),
    (faceted, 20, 0.02, 3.0, 0.2, 0),
    (florets, 36, 0.2, 0.1),
    (florets, 48, 0.3, 0.18),
    (segmented_passes, 24, 45, 16, 0.25),
    (segmented_passes, 40, 35, 11, 0.4),
    (quills, 22, 1.5, 2.0, 6, 1.0, 0.0),
    (quills, 30, 2.0, 4.5, 7, 0.8, 0.03),
    (quills, 38, 2.0, 7.0, 9, 1.2, 0.0),
    (quills, 26, 1.6, 3.0, 8, 0.6, 0.1),
    (dendrites, 34, 2.5, 0.4, 0.15),
    (dendrites, 46, 3.0, 0.25, 0.22),
    (blocks, 56, 500, 8, 0.04),
    (blocks, 40, 250, 10, 0.07),
)
