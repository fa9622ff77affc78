"""Wide volumes like real barrier coatings, which score `k_3d` and must have no part in its fit."""

import numpy as np
from scipy import ndimage, spatial

from micrographs.volumes.tools import (
    DEPTH,
    HEIGHT,
    PLAN,
    SHAPE,
    add_ball,
    anywhere,
    highest,
    named,
    near,
    seeds,
    smooth_field,
    tilted_normal,
    walls,
    with_balls,
)


def _faces(label):
    """Return the cells that differ from the one before along any axis, as watertight sheets."""
    steps = (np.diff(label, axis=axis, prepend=label.take([0], axis)) for axis in range(3))
    return np.logical_or.reduce([step != 0 for step in steps])


def draped(pitch, bonded, spot, lumps, porosity):
    """Lamellae that are draped over lumps, and touch each other only in round spots."""
    random = np.random.default_rng([91, pitch, spot])
    lift = np.zeros(SHAPE)
    for size in random.uniform(5, 11, lumps):
        box, offset = near(anywhere(random, 8), 3 * size)
        lift[box] += 0.6 * size * np.exp(-((offset / [2, 1, 1]) ** 2).sum(-1) / size**2)
    tops = np.cumsum(pitch * random.uniform(0.6, 1.4, 3 * DEPTH // pitch)) - DEPTH / 2
    layer = np.searchsorted(tops, HEIGHT - lift)
    loose = np.empty((len(tops) + 1, *SHAPE[1:]), bool)
    for plan in loose:
        centres = random.random(plan.shape) < -np.log(1 - bonded) / (np.pi * spot**2)
        plan[:] = ndimage.distance_transform_edt(~centres) > spot
    return with_balls(_faces(layer) & np.take_along_axis(loose, layer, 0), random, porosity, 2.5)


def splashes(count, radius, split, porosity):
    """The gaps under splashed splats: dished stars, some with an upright crack across the splat."""
    random, void = np.random.default_rng([92, count]), np.zeros(SHAPE, bool)
    for size in radius * random.lognormal(0, 0.25, count):
        box, offset = near(anywhere(random, radius), np.array([0.7, 1.5, 1.5]) * size + 5)
        place = offset[..., 1:] @ [1, 1j] * np.exp(1j * random.uniform(0, 7)) / size
        fingers = np.cos(random.integers(5, 9) * np.angle(place))
        under = np.abs(place) < 1 + 0.3 * fingers + 0.15 * np.cos(2 * np.angle(place))
        dish = random.normal(0, 0.12) * size * np.abs(place) ** 2
        above = offset @ tilted_normal(random, 0.18) - dish
        void[box] |= under & (np.abs(above) < 0.65)
        if random.random() < split:
            void[box] |= under & (np.abs(place.real) * size < 0.6) & (np.abs(above - 3) < 3)
    return with_balls(void, random, porosity, 3)


def terraces(count, side, steps, porosity):
    """Cracks that run along a splat's face, step up or down through it, and run along the next."""
    random, void = np.random.default_rng([93, count]), np.zeros(SHAPE, bool)
    for _ in range(count):
        corner, way = anywhere(random, side), np.exp(1j * random.uniform(0, 7))
        for step in range(random.integers(1, steps + 1)):
            length, half = side * random.uniform(0.6, 1.4), side * random.uniform(0.4, 0.8)
            rise = random.choice([-1, 1]) * random.uniform(3, 7) * (step > 0)
            box, offset = near(corner, np.array([8, *[length + half] * 2]))
            place, height = offset[..., 1:] @ [1, 1j] / way, offset[..., 0]
            tread = (np.abs(height - rise) < 0.6) & (np.abs(place.real - length / 2) < length / 2)
            riser = (np.abs(place.real) < 0.65) & (np.abs(height - rise / 2) < abs(rise) / 2)
            void[box] |= (tread | riser) & (np.abs(place.imag) < half)
            corner = corner + np.array([rise, length * way.real, length * way.imag])
            way *= np.exp(1j * random.normal(0, 0.4))
    return with_balls(void, random, porosity, 2.5)


def capsules(porosity, radius, length):
    """Short rods with round ends, as a chopped pore former leaves. They point any way."""
    random, void = np.random.default_rng([94, radius]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        size, way = radius * random.lognormal(0, 0.2), random.normal(size=3)
        way /= np.linalg.norm(way)
        box, offset = near(anywhere(random, 2 * radius), size * (1 + length))
        along = np.clip(offset @ way, -length * size, length * size)
        pore = np.linalg.norm(offset - along[..., None] * way, axis=-1) < size
        left -= np.count_nonzero(pore & ~void[box])
        void[box] |= pore
    return void


def ripened(porosity, rounds):
    """Pores that have rounded and coarsened in service, at a constant porosity."""
    void = np.random.default_rng([95, rounds]).random(SHAPE) < porosity
    for _ in range(rounds):
        void = highest(ndimage.gaussian_filter(void.astype(np.float32), 1.6), porosity)
    return void


def beads(porosity, radius, count):
    """Strings of round pores of falling size, which are left where a crack has healed."""
    random, void = np.random.default_rng([96, radius, count]), np.zeros(SHAPE, bool)
    left = porosity * void.size
    while left > 0:
        centre, way = anywhere(random, 3 * radius), random.normal(0, [0.4, 1, 1])
        for size in radius * random.lognormal(0, 0.2) * np.linspace(1, 0.5, count):
            left -= add_ball(void, centre, size)
            way = way / np.linalg.norm(way) + random.normal(0, 0.35, 3)
            centre = centre + size * random.uniform(1.6, 2.6) * way / np.linalg.norm(way)
    return void


def blades(apart, gap, reach, pitch, lean):
    """EB-PVD columns that are long in plan and bend at each turn of the part, with feathers.

    Each feather is a tongue that covers a third of its column's girth.
    """
    random = np.random.default_rng([97, apart, pitch])
    frame = np.array([[0.77, -0.64], [0.64, 0.77]]) * [0.85, 1.2]
    feet = seeds(random, apart)
    tree, void = spatial.KDTree(feet @ frame), np.empty(SHAPE, bool)
    phases, turns = random.uniform(0, pitch, (tree.n, 3)), random.uniform(0, 3, tree.n)
    for height, plane in enumerate(void):
        bend = 1.2 * abs(np.sin(np.pi * height / (2 * pitch))) * frame[:, 1]
        places = PLAN + bend + lean * (height - DEPTH / 2) * np.array([0.6, 0.8])
        wall, column = walls(tree, places @ frame)
        angle = np.angle((places - feet[column]) @ [1, 1j])
        third, across = np.divmod((1.5 * angle / np.pi + turns[column]) % 3, 1)
        slit = (height + 0.9 * wall + phases[column, third.astype(int) % 3]) % pitch < 1.7
        plane[:] = wall < gap / 2 + slit * reach * np.sqrt(np.sin(np.pi * across))
    return void | highest(smooth_field(random, (1.2, 0.8, 0.8), SHAPE), 0.02)


def sheaves(apart, strand, spread, porosity):
    """Suspension-sprayed columns, each a sheaf of porous strands that fan out from its axis."""
    random = np.random.default_rng([98, apart])
    tree = spatial.KDTree(seeds(random, apart))
    wall, column = walls(tree, PLAN)
    between = walls(spatial.KDTree(seeds(random, strand)), PLAN)[0]
    roots = tree.data[column] + (PLAN - tree.data[column]) / (
        1 + spread * HEIGHT[..., None] / DEPTH
    )
    y, x = np.moveaxis(np.clip(roots.astype(int), 0, np.subtract(SHAPE[1:], 1)), -1, 0)
    parted = (between[y, x] < 0.55) & highest(smooth_field(random, (7, 3, 3), SHAPE), 0.45)
    gaps = wall < 1 + 0.5 * smooth_field(random, 4, SHAPE) + 0.6 * HEIGHT / DEPTH
    return gaps | parted | highest(smooth_field(random, (1, 1.8, 1.8), SHAPE), porosity)


def crazed(cuts, count, radius, porosity):
    """A sprayed coating with slanting cracks through it, each of which ends on an earlier one."""
    random, block = np.random.default_rng([99, cuts]), np.zeros(SHAPE, int)
    for number in range(1, cuts + 1):
        middle = block[DEPTH // 2]
        largest = np.bincount(middle.ravel()).argmax()
        centre = PLAN[middle == largest].mean(0) + random.normal(0, 4, 2)
        beyond = ((PLAN - centre) @ [1, 1j] * np.exp(1j * random.uniform(0, 7))).real
        stray = np.cumsum(random.normal(random.normal(0, 0.08), 0.3, DEPTH))
        block[(block == largest) & (beyond > (stray - stray.mean())[:, None, None])] = number
    return _faces(block) | splashes(count, radius, 0, porosity)


HELD_OUT = {
    "lamellar": named(
        (draped, 9, 0.52, 7, 80, 0.05),
        (draped, 8, 0.38, 6, 200, 0.08),
        (splashes, 600, 12, 0.5, 0.05),
        (splashes, 520, 16, 0.8, 0.06),
        (splashes, 1100, 8, 0.3, 0.03),
        (terraces, 800, 14, 3, 0.04),
        (terraces, 750, 18, 2, 0.08),
    ),
    "round": named(
        (capsules, 0.13, 3, 1.0),
        (capsules, 0.26, 4, 0.6),
        (ripened, 0.1, 3),
        (ripened, 0.18, 6),
        (ripened, 0.26, 5),
        (beads, 0.12, 3, 5),
        (beads, 0.24, 5, 4),
    ),
    "columnar": named(
        (blades, 24, 1.6, 3.0, 7, 0.0),
        (blades, 34, 2.0, 7.5, 8, 0.04),
        (blades, 28, 1.7, 4.5, 6, 0.14),
        (sheaves, 36, 12, 0.5, 0.08),
        (sheaves, 48, 10, 0.9, 0.11),
        (crazed, 9, 560, 9, 0.04),
        (crazed, 18, 260, 10, 0.07),
    ),
}
