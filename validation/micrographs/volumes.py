"""Volumes whose k can be solved exactly, for the step from a section to its volume.

True is void, and axis 0 is the spray direction. The structures in FITTED set the constants of
`k_3d`. Those that score it are in `unseen_volumes`.
"""

import numpy as np
from scipy import ndimage, spatial

import tbcfast as tbc

SIZE = 96


def stamp(void, random, reach, inside):
    """Add the cells near a random centre for which inside(offset) holds."""
    centre = random.uniform(-8, SIZE + 8, 3)
    low, high = (np.clip(centre + way * (reach + 2), 0, SIZE).astype(int) for way in (-1, 1))
    box = tuple(map(slice, low, high))
    void[box] |= inside(np.moveaxis(np.mgrid[box], 0, -1) - centre)


def tilted_normal(random, tilt):
    normal = np.array([1, *random.normal(0, tilt, 2)])
    return normal / np.linalg.norm(normal)


def smooth_field(random, lengths, shape=(SIZE,) * 3):
    field = ndimage.gaussian_filter(random.normal(size=shape), lengths, mode="wrap")
    return field / field.std()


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


def blobs(porosity, lengths):
    """Irregular pores, whose size along each axis goes with `lengths`."""
    field = smooth_field(np.random.default_rng(int(100 * porosity)), lengths)
    return field > np.quantile(field, 1 - porosity)


def channels(porosity, length, spheres):
    """Thin walls and channels that run along axis 0, among round pores."""
    field = np.abs(smooth_field(np.random.default_rng(length), (length, 4, 4)))
    return (field < np.quantile(field, porosity)) | discs(0, 0, spheres)


def spheroids(count, flatness, tilt):
    """Oblate pores of many sizes, whose thickness is `flatness` of their width."""
    random, void = np.random.default_rng([7, count]), np.zeros((SIZE,) * 3, bool)
    for _ in range(count):
        size, normal = random.uniform(0.6, 1.4) * 3.5 / flatness**0.6, tilted_normal(random, tilt)

        def inside(offset, size=size, normal=normal):
            return (offset**2).sum(-1) + (offset @ normal) ** 2 * (flatness**-2 - 1) < size**2

        stamp(void, random, size, inside)
    return void


def lamellae(unbonded, thickness, porosity):
    """Wavy splats that are bonded in patches, among irregular pores."""
    random, void = np.random.default_rng(thickness), blobs(porosity, (2, 3, 3))
    depth = np.arange(SIZE)[:, None, None]
    for middle in np.arange(thickness / 2, SIZE, thickness):
        gap = np.abs(depth - middle - 1.5 * smooth_field(random, 9, (SIZE, SIZE))) < 0.8
        patches = smooth_field(random, 4, (SIZE, SIZE))
        void |= gap & (patches < np.quantile(patches, unbonded))
    return void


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


def named(*entries):
    return {f"{make.__name__}{arguments}": (make, arguments) for make, *arguments in entries}


def spheres(porosity, radius, overlap):
    return tbc.random_pores((SIZE,) * 3, porosity, radius=radius, overlap=overlap)


def sprayed(seed):
    return tbc.sprayed_pores((SIZE,) * 3, seed=seed)


FITTED = named(
    *((discs, 0, 0, count) for count in (200, 500, 900)),
    *((discs, count, tilt, 0) for count in (150, 450) for tilt in (0.0, 0.4, 5.0)),
    *((discs, 0, 0, count, 0, 7) for count in (100, 180, 260)),
    (discs, 320, 0.3, 230),
    (discs, 150, 0.2, 450),
    (discs, 600, 0.3, 100),
    (discs, 90, 0.2, 100, 16),
    *((blobs, share, (z, 3, 3)) for share in (0.08, 0.22) for z in (1, 3, 9)),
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
    (fronds, 14, 1.5, 5, 9, 0.01),
    (fronds, 22, 1.2, 3, 7, 0.04),
    (fronds, 10, 2.0, 9, 14, 0.02),
    (fronds, 32, 1.3, 2, 10, 0.06),
    (fronds, 18, 1.6, 0, 8, 0.08),
    (columns, 28, 1.8, 0.02, 4),
    (columns, 14, 1.3, 0.04, 7),
    (columns, 34, 1.4, 0.03, 0),
    (sprayed, 0),
    (sprayed, 1),
    *((spheroids, *shape) for shape in ((350, 0.15, 0.2), (500, 0.3, 0.4))),
    *((lamellae, *shape) for shape in ((0.3, 8, 0.04), (0.5, 12, 0.08), (0.6, 7, 0.02))),
    *((spheres, *shape) for shape in ((0.1, 3, True), (0.25, 5, True), (0.2, 4, False))),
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
)
# These are also fitted with voids that conduct better than the solid.
CONDUCTING = named(
    *((blobs, share, (3, 3, 3)) for share in (0.08, 0.22)),
    (blobs, 0.15, (1, 1, 1)),
    (blobs, 0.22, (1, 3, 3)),
    *((spheres, *shape) for shape in ((0.1, 3, True), (0.25, 5, True), (0.2, 4, False))),
    (spheroids, 350, 0.15, 0.2),
    (discs, 150, 0.4, 0),
)
