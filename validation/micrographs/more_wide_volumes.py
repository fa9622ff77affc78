"""More wide volumes that set the constants of `k_3d`.

They have the shape and the axes of those in `wide_volumes`.
"""

import numpy as np
from scipy import ndimage, spatial

from micrographs.volumes import blobs, named, smooth_field, tilted_normal
from micrographs.wide_volumes import DEPTH, HEIGHT, PLAN, SHAPE, highest, near, seeds, walls


def anywhere(random, margin):
    return random.uniform(-margin, np.add(SHAPE, margin))


def _add_ball(void, centre, radius):
    """Add a round pore, and return how many cells it gained."""
    box, offset = near(centre, radius)
    ball = ((offset**2).sum(-1) < radius**2) & ~void[box]
    void[box] |= ball
    return np.count_nonzero(ball)


def with_balls(void, random, porosity, radius):
    left = porosity * void.size
    while left > 0:
        left -= _add_ball(void, anywhere(random, radius), radius * random.lognormal(0, 0.35))
    return void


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


def clumps(porosity, radius, lobes):
    """The pores of an agglomerated pore former, each of a few balls that touch."""
    random, void = np.random.default_rng([53, radius, lobes]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        for centre in anywhere(random, 8) + random.normal(0, 0.7 * radius, (lobes, 3)):
            left -= _add_ball(void, centre, radius * random.uniform(0.6, 1.3))
    return void


def banded_pores(porosity, radius, period):
    """Round pores that are commoner between the passes of the torch."""
    random, void = np.random.default_rng([54, radius, period]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        centre = anywhere(random, radius)
        if random.random() < 0.65 + 0.35 * np.cos(2 * np.pi * centre[0] / period):
            left -= _add_ball(void, centre, radius * random.lognormal(0, 0.3))
    return void


def nanozones(share, inside, porosity):
    """Pockets of unmolten powder that are full of fine pores, among larger round ones."""
    random = np.random.default_rng([55, round(100 * share)])
    pockets = highest(smooth_field(random, (4, 6, 6), SHAPE), share)
    void = pockets & highest(smooth_field(random, 1.2, SHAPE), inside)
    return with_balls(void, random, porosity, 4)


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


MORE_WIDE = named(
    (curled_splats, 36, 7, 0.08, 0.04),
    (curled_splats, 28, 9, 0.14, 0.08),
    (curled_splats, 44, 6, 0.04, 0.02),
    (shells, 700, 9, 500, 60),
    (shells, 1500, 8, 1500, 150),
    (shells, 500, 13, 300, 20),
    (clumps, 0.15, 4, 4),
    (clumps, 0.3, 6, 3),
    (banded_pores, 0.1, 2, 16),
    (banded_pores, 0.24, 4, 24),
    (nanozones, 0.2, 0.35, 0.05),
    (nanozones, 0.35, 0.4, 0.08),
    (faceted, 22, 0.05, 2.5, 0.5, 2),
    (faceted, 30, 0.08, 5.0, 0.3, 0),
    (faceted, 26, 0.03, 4.0, 0.7, 4),
    (florets, 36, 0.2, 0.1),
    (florets, 48, 0.3, 0.18),
    (segmented_passes, 24, 45, 16, 0.25),
    (segmented_passes, 40, 35, 11, 0.4),
    (curled_splats, 50, 6, 0.16, 0.05),
    (shells, 350, 11, 900, 0),
    (shells, 1100, 6, 200, 100),
    (faceted, 36, 0.04, 7.0, 0.5, 1),
    (faceted, 20, 0.02, 3.0, 0.2, 0),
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
)
