"""Tells the marks of polishing from cracks: they are faint and straight, and run any way."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._inputs.cracks import Crests, Fixed
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.straight_lines import Points, Straight, straight_lines
from tbcfast.imaging.cracks.tracing import Tracer
from tbcfast.imaging.filters import Mask, dot, percentile, smallest_near

TAIL = 12  # pixels; a short scratch may fade out so far beyond its stretch
PASSED_PORES = 2  # Straight lines that run on through so many pores between them are scratches.


class Scratches(NamedTuple):
    """The `links` that lie on scratches, how many there are, and the void of those in doubt.

    A scratch is in doubt if it is as dark as a crack, unless several cross most of the picture.
    Its void is shared among the axes by how squarely it lies across each. `kept` is the share of
    the other lines that could be scratches too.
    """

    links: Mask
    number: int = 0
    doubtful_void: tuple[float, ...] = (0.0, 0.0, 0.0)
    kept: float = 0.0


def _places(cells: NDArray[np.int64], axes: NDArray[np.int64], blurred: Fixed) -> Points:
    """Return where the darkness peaks along each of some links, from the middle of the picture."""
    (height, width), down = blurred.shape, axes == 1
    step = 1 + (width - 1) * down
    before, first, second, after = (
        blurred.take(cells + n * step, mode="clip") for n in range(-1, 3)
    )
    # The peak is that of a parabola through the darker cell and its two neighbours.
    rise = second - first
    bend = np.abs(rise) + np.where(rise > 0, second - after, first - before)
    shift = np.clip(0.5 + rise / np.maximum(bend, 1), -1, 2)
    rows, places = cells // width, np.empty(len(cells), np.complex128)
    places.real = rows + shift * down - (height - 1) / 2
    places.imag = cells - rows * width + shift * ~down - (width - 1) / 2
    return places


def _usual_width(lines: Iterable[Straight]) -> float:
    return float(percentile(np.array([line.width for line in lines]), 50))


def _cross(lines: list[Straight]) -> bool:
    """Return whether three or more lines run any way. Straight cracks lie in rows, or in a grid."""
    turns = (((other.line.normal / lines[0].line.normal) ** 2).imag for other in lines)
    return len(lines) > 2 and max(map(abs, turns)) > 0.2


def _lie_like_cracks(lines: list[Straight]) -> bool:
    """Return whether the lines follow the layer, or cross it squarely, more than by chance."""
    normals, lengths = np.array([one.line.normal for one in lines]), [one.length for one in lines]
    rows, grid = (np.average((normals**n).real, weights=lengths) for n in (2, 4))
    return bool(max(abs(rows), grid) > tuned.ALIGNED)


def _long_scratches(straight: list[Straight], whole: float) -> tuple[list[Straight], bool]:
    """Return the lines that long ones show to be scratches, and whether that is beyond doubt."""
    faint = [line for line in straight if line.long and line.width < tuned.FAINT_SCRATCH]
    telling = {*faint, *(line for line in straight if line.spans)}
    scratched = sum(line.weight for line in telling) > tuned.MOSTLY_STRAIGHT * whole
    widest = tuned.ALIKE * _usual_width(telling) if scratched else 0
    suspects = [line for line in straight if line.spans or line.width < widest]
    # A crack ends or turns at a pore, and a scratch runs on.
    if not _cross(suspects) and sum(line.pores for line in suspects) < PASSED_PORES:
        return [], False
    found = [line for line in suspects if line.width < tuned.DEEPEST_SCRATCH]
    return found, scratched and _cross(suspects)


def _widest_scratch(straight: list[Straight], pores: Mask) -> float:
    """Return the width up to which straight lines that run any way are taken for scratches.

    A crack is a thin void, so it has the profile that the blur gives it. A groove has its own.
    Only the edges of large pores show the blur well enough to tell.
    """
    if np.count_nonzero(smallest_near(pores, 2)) <= tuned.CORES * np.count_nonzero(pores):
        return tuned.FAINT_SCRATCH
    breadth = float(percentile(np.array([line.breadth for line in straight]), 50))
    unlike = abs(breadth - tuned.CRACK_BREADTH)
    return float(np.interp(unlike, tuned.UNLIKE, (tuned.FAINT_SCRATCH, tuned.DEEPEST_SCRATCH)))


def _short_scratches(
    straight: list[Straight], whole: float, pores: Mask
) -> tuple[list[Straight], float]:
    """Return the scratches where many lines are straight, and the share of others that could be."""
    if len(straight) < 3:
        return [], 0.0
    weight, width = sum(line.weight for line in straight), _usual_width(straight)
    share = weight / max(whole, weight)
    if _lie_like_cracks(straight):
        scratched = share > tuned.MOSTLY_STRAIGHT and width < tuned.FAINTEST_CRACK
        doubtful = share > tuned.MOSTLY_STRAIGHT and width < tuned.FAINT_SCRATCH
    else:
        scratched = share > tuned.OFTEN_STRAIGHT and width < _widest_scratch(straight, pores)
        doubtful = True
    found = min(share / tuned.ALL_STRAIGHT, 1)
    if not scratched:
        return [], doubtful * found
    # The search misses some scratches, so as many of the lines that are left could be those.
    return [line for line in straight if line.width < tuned.ALIKE * width], found


def find_scratches(crests: Crests, likely: Mask, pores: Mask, tracer: Tracer) -> Scratches:
    """Return the scratches among the crests of a section.

    Only the `likely` links can reveal one. At a sensitivity above 1, a line as dark as a crack is
    never one.
    """
    marked, width = np.zeros(len(crests), bool), crests.width
    faint = np.flatnonzero((crests.cosine > 0.7) & (width < 1.25 * tuned.DEEPEST_SCRATCH))
    if np.count_nonzero(voters := likely[faint]) < tuned.SHORT_SCRATCH:
        return Scratches(marked)
    spots = _places(crests.cell[faint], crests.axis[faint], tracer.blurred)
    facing, own_width = np.empty(len(faint), np.complex128), width[faint]
    facing.real, facing.imag = crests.normal[1][faint], crests.normal[2][faint]
    # A bell's variance is its height over its curvature, and a slit's is its width squared over 12.
    variance = crests.height[faint] / crests.curvature[faint]
    profiles = np.array([own_width, variance - tracer.spread**2 - own_width**2 / 12])
    straight = straight_lines(spots, facing, profiles, voters, pores, tracer.execution)
    sure = {line for line in straight if line.long and line.width < tuned.LONE_SCRATCH}
    doubtful, kept = set[Straight](), 0.0
    if tracer.sensitivity <= 1:
        whole = dot(own_width * voters, own_width)
        long, beyond_doubt = _long_scratches(straight, whole)
        sure.update(long if beyond_doubt else ())
        doubtful = set(long) - sure
        if not beyond_doubt:
            others = [line for line in straight if line not in sure]
            whole -= sum(line.weight for line in sure)
            short, kept = _short_scratches(others, whole, pores)
            doubtful.update(short)
    if not (sure or doubtful):
        return Scratches(marked, doubtful_void=(0.0, 0.0), kept=kept)
    points = _places(crests.cell, crests.axis, tracer.blurred)
    for one in sure | doubtful:
        near = np.flatnonzero(np.abs(one.line.frame(points).real) < 1.6 + one.width)
        along = one.line.frame(points[near]).imag  # A long scratch may go on, more faintly.
        within = one.long | ((along > one.ends[0] - TAIL) & (along < one.ends[1] + TAIL))
        marked[near] |= within & (width[near] < 2 * one.width + 0.1)
    voids = [(one.ends[1] - one.ends[0]) * one.width for one in doubtful]
    squares = [(one.line.normal.real**2, one.line.normal.imag**2) for one in doubtful]
    void = voids @ np.reshape(squares, (-1, 2))
    return Scratches(marked, len(sure | doubtful), tuple(void.tolist()), kept)
