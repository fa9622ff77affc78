"""Volumes like real barrier coatings, which score `k_3d`. They must have no part in its fit.

They have the shape and the axes of those in `wide_volumes`.
"""

import numpy as np
from scipy import ndimage, spatial

from micrographs.more_wide_volumes import anywhere, with_balls
from micrographs.volumes import named, smooth_field, tilted_normal
from micrographs.wide_volumes import DEPTH, HEIGHT, PLAN, SHAPE, highest, near, seeds, walls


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


def shingles(width, thickness, parted, split, porosity):
    """Lens-shaped splats that overlap like shingles. Some of their faces part, and some split."""
    random = np.random.default_rng([73, width, thickness])
    splat, split_open = np.zeros(SHAPE, int), np.zeros(SHAPE, bool)
    count = int(4 * np.prod(np.add(SHAPE, width)) / (width**2 * thickness))
    centres = np.array([anywhere(random, width / 2) for _ in range(count)])
    for number, centre in enumerate(centres[np.argsort(centres[:, 0])], 1):
        box, offset = near(centre, np.array([thickness + 3, width / 2, width / 2]))
        height = offset @ [1, *random.normal(0, 0.12, 2)]
        lens = np.abs(height) < thickness * (1 - (offset[..., 1:] ** 2).sum(-1) / (width / 2) ** 2)
        splat[box][lens] = number
        turned = offset[..., 1:] @ [1, 1j] * np.exp(1j * random.uniform(0, 7))
        crack = np.minimum(np.abs(turned.real), np.abs(turned.imag)) < 0.6
        split_open[box][lens] = crack[lens] & (random.random() < split)
    faces = np.diff(splat, axis=0, prepend=splat[:1]) != 0
    looseness = smooth_field(random, (2, 5, 5), SHAPE) + random.normal(size=count + 1)[splat]
    return with_balls(faces & highest(looseness, parted) | split_open, random, porosity, 2.5)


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


HELD_OUT = {
    "lamellar": named(
        (saddles, 450, 13, 0.25, 400, 0.04),
        (saddles, 260, 18, 0.2, 200, 0.06),
        (saddles, 1100, 9, 0.35, 1200, 0.03),
        (winged_pores, 450, 4, 9),
        (winged_pores, 220, 6, 14),
        (shingles, 48, 8, 0.35, 0.5, 0.04),
        (shingles, 64, 10, 0.5, 0.8, 0.05),
        (shingles, 36, 6, 0.22, 0.2, 0.02),
    ),
    "round": named(
        (eggs, 0.12, 3, 0.0),
        (eggs, 0.25, 5, 0.6),
        (grain_corners, 0.08, 14),
        (grain_corners, 0.18, 18),
        (hollow_powder, 0.1, 6, 0.03),
        (hollow_powder, 0.22, 8, 0.05),
    ),
    "columnar": named(
        (quills, 22, 1.5, 2.0, 6, 1.0, 0.0),
        (quills, 30, 2.0, 4.5, 7, 0.8, 0.03),
        (quills, 38, 2.0, 7.0, 9, 1.2, 0.0),
        (quills, 26, 1.6, 3.0, 8, 0.6, 0.1),
        (dendrites, 34, 2.5, 0.4, 0.15),
        (dendrites, 46, 3.0, 0.25, 0.22),
        (blocks, 56, 500, 8, 0.04),
        (blocks, 40, 250, 10, 0.07),
    ),
}
