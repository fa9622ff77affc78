"""The twin of the crack finder's kernel: the solid's shading, a blur, crests, chains and votes."""

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.cracks import (
    SHARPENING_UNIT,
    UNIT,
    WEIGHT_BITS,
    Ballot,
    Crests,
    CrestSearch,
    Fixed,
)

LEAST_EXTENT = 1e-9  # of a link, so that a chain can be divided by its own
LEAST_STRENGTH = 1e-6  # Below it, a crest is flat but for rounding.
STEPS = np.eye(3, dtype=np.intp)[:, :, None]  # STEPS[axis] moves places one cell along it.


def plain_sums(
    smooth: NDArray[np.float32],
    solid: NDArray[np.float32],
    side: int,
    limit: float,
    execution: Execution,
) -> NDArray[np.float64]:
    """Return the number of plain cells in each block, and the sum of their darkness.

    Only every second cell along each axis counts. It is plain if it and all its neighbours lie
    within `limit` of its `solid`. The blocks have three axes, and `side` such cells along each.
    """
    coarse = (slice(None, None, 2),) * smooth.ndim
    darkest = ndimage.maximum_filter(smooth, 3, mode="nearest")[coarse]
    brightest = ndimage.minimum_filter(smooth, 3, mode="nearest")[coarse]
    plain = np.array(np.maximum(darkest - solid, solid - brightest) < np.float32(limit), ndmin=3)
    totals = np.array([plain, plain * smooth[coarse]], np.float64)
    for axis in 1, 2, 3:
        totals = np.add.reduceat(totals, np.arange(0, totals.shape[axis], side), axis)
    return totals


def unshaded(
    darkness: NDArray[np.float32],
    solid: NDArray[np.float32],
    side: int,
    limits: tuple[float, float],
    execution: Execution,
) -> NDArray[np.float32]:
    """Return the darkness flat, and rescaled to be 0 in the solid and still 1 in a pore.

    Along axis 0, `solid` is given only for the middle of each `side` cells.
    """
    last, solid = len(solid) - 1, solid.reshape(len(solid), -1)
    place = np.clip((np.arange(len(darkness)) + 0.5) / side - 0.5, 0, last)
    block = place.astype(np.intp)
    before, after = solid[block], solid[np.minimum(block + 1, last)]
    beyond = (place - block).astype(np.float32).astype(np.float64)[:, None]
    own = (before + (after - before) * beyond).astype(np.float32).ravel()
    return np.asarray(np.clip((darkness.ravel() - own) / (1 - own), *limits), np.float32)


def blur(darkness: Fixed, weights: Fixed, execution: Execution) -> Fixed:
    """Convolve along every axis with weights[|distance|], rounding after each."""
    both_sides = np.concatenate([weights[:0:-1], weights])
    for axis in range(3):
        total = ndimage.correlate1d(darkness, both_sides, axis, mode="nearest")
        darkness = (total + (1 << (WEIGHT_BITS - 1))) >> WEIGHT_BITS
    return darkness


def _basins(surface: Fixed) -> NDArray[np.intp]:
    """Return the sink that each cell reaches by always stepping to its lowest neighbour."""
    places = np.indices(surface.shape).reshape(3, -1)
    moves = [0, *(way * step for step in STEPS for way in (-1, 1))]
    near = np.array([np.ravel_multi_index(places + m, surface.shape, "clip") for m in moves])
    sinks = near[surface.take(near).argmin(axis=0), near[0]]
    while not np.array_equal(further := sinks[sinks], sinks):
        sinks = further
    return np.reshape(sinks, surface.shape)


def _measure(darkness: Fixed, tops: NDArray[np.intp], search: CrestSearch, found: Crests) -> None:
    """Fill in the shape of the darkness at `tops`."""

    def at(move: NDArray[np.intp] | int) -> FloatArray:
        cells = np.ravel_multi_index(tuple(tops + move), darkness.shape, "clip")
        return np.asarray(darkness.take(cells), np.float64)

    def second_difference(a: NDArray[np.intp], b: NDArray[np.intp]) -> FloatArray:
        if (a == b).all():
            return at(a) + at(-a) - 2 * at(0)
        return (at(a + b) + at(-a - b) - at(a - b) - at(b - a)) / 4

    gradient = np.array([at(step) - at(-step) for step in STEPS]).T / 2
    hessian = np.array([[second_difference(a, b) for b in STEPS] for a in STEPS]).T
    norm = np.linalg.norm(hessian, axis=(1, 2), keepdims=True) + 1
    power = np.linalg.matrix_power(np.eye(3) - hessian / norm, 32)
    diagonal, each = hessian.diagonal(axis1=1, axis2=2), np.arange(len(found))
    across = 2 - diagonal[:, ::-1].argmin(axis=1)
    normal = power[each, across] / np.linalg.norm(power[each, across], axis=1, keepdims=True)

    total = at(0)
    for side in -1, 1:
        step = side * STEPS[across, :, 0].T
        profile = np.array([at(n * step) for n in range(1, search.reach + 1)])
        falling = np.diff(profile, axis=0, prepend=np.inf) < 0
        total += (profile * np.logical_and.accumulate(falling & (profile > 0))).sum(axis=0)
    rise = (gradient * normal).sum(axis=1)
    found.normal[:], found.height[:] = normal.T, at(0) / UNIT
    found.curvature[:] = -np.einsum("ia,iab,ib->i", normal, hessian, normal) / UNIT
    found.other_curvature[:] = -diagonal.sum(axis=1) / UNIT - found.curvature
    found.slope[:] = np.sqrt(np.maximum((gradient**2).sum(axis=1) - rise**2, 0)) / UNIT
    found.width[:] = total * np.abs(normal[each, across]) / UNIT
    found.strength[:] = found.curvature / np.sqrt(
        ((normal * search.noise) ** 2).sum(axis=1) + 1e-30
    )
    found.cosine[:] = np.abs(normal[each, found.axis])


def crests(
    darkness: Fixed, pores: NDArray[np.bool_], search: CrestSearch, execution: Execution
) -> Crests:
    """Return the links between two basins that touch no pore, and that `search` asks for."""
    laplacian = ndimage.laplace(darkness, mode="nearest")
    surface = SHARPENING_UNIT * darkness - search.sharpening * laplacian
    basins = _basins(surface)
    places = np.indices(darkness.shape).reshape(3, -1)
    beyond = np.array([np.ravel_multi_index(places + s, darkness.shape, "clip") for s in STEPS]).T
    cells = np.arange(darkness.size)[:, None]
    tops = np.where(surface.take(beyond) > surface.take(cells), beyond, cells)
    chosen = (basins.take(cells) != basins.take(beyond)) & (darkness.take(tops) > search.faintest)
    chosen &= ~pores.take(cells) & ~pores.take(beyond)
    links = np.array(np.nonzero(chosen), np.int64)
    found = Crests(links, np.empty((10, links.shape[1])))
    _measure(darkness, places[:, tops[chosen]], search, found)
    bridges = (found.height * UNIT > search.bridging) & (found.strength > LEAST_STRENGTH)
    return found.take(np.flatnonzero(found.on_lines(search) | bridges))


def joints(
    links: NDArray[np.int64], pores: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Return rows of each link's joints, and whether each joint touches a pore or the border.

    The joints are numbered in the order in which the links first meet them.
    """
    ndim, walled = pores.ndim, np.pad(pores, 1, constant_values=True)
    steps, axis = np.eye(ndim, dtype=np.intp), links[1] - (3 - ndim)
    own = np.array(np.unravel_index(links[0], pores.shape)) + 1
    names, anchored = [], []
    for turn, way in itertools.product(range(1, ndim), (1, -1)):
        forth, beside = steps[:, axis], own + way * steps[:, (axis + turn) % ndim]
        # A joint is named by twice its place, which lies amid four cells.
        names.append(np.ravel_multi_index(own + beside + forth, np.multiply(walled.shape, 2)))
        anchored.append(walled[tuple(beside)] | walled[tuple(beside + forth)])
    _, firsts, which = np.unique(np.ravel(names, "F"), return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(firsts))[which].reshape(-1, len(names)).T
    return numbers.astype(np.int64), np.ravel(anchored, "F")[np.sort(firsts)]


def chains(
    joints: NDArray[np.int64],
    anchored: NDArray[np.bool_],
    measures: NDArray[np.float64],
    chosen: NDArray[np.int64],
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Join the chosen links into chains, and return each one's number and a row for each chain.

    The chains are numbered by their first links. A row has the chain's extent; the sums over that
    of the sizes of its height and its two curvatures; and how often it meets an anchored joint.
    """
    own, count = joints[:, chosen], len(anchored)
    ends = np.tile(own[0], len(own)), own.ravel()
    graph = sparse.coo_matrix((np.ones(own.size), ends), (count, count))
    component = connected_components(graph, directed=False)[1][own[0]]
    _, firsts, which = np.unique(component, return_index=True, return_inverse=True)
    numbers = np.argsort(np.argsort(firsts))[which].astype(np.int64)
    crests = Crests(own[:2], measures[:, chosen])
    extent = crests.cosine + LEAST_EXTENT
    sizes = np.abs([crests.height, crests.curvature, crests.other_curvature])
    terms = extent, *(extent * sizes), anchored[own].sum(axis=0)
    return numbers, np.stack([np.bincount(numbers, each) for each in terms], 1, dtype=np.float64)


def vote(
    ballot: Ballot, points: NDArray[np.complex128], first: NDArray[np.int64], weight: int
) -> None:
    """Add `weight` for each line through a point, from its `first` angle on, wrapping round."""
    angles = (first[:, None] + np.arange(ballot.window)) % len(ballot.turns)
    turns, points = ballot.turns[angles], points[:, None]
    distance = turns.real * points.real - turns.imag * points.imag
    columns = ((distance + ballot.offset) / ballot.step).astype(np.intp)
    np.add.at(ballot.votes, (angles, columns), weight)
