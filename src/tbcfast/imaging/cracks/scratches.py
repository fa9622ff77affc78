"""Tells the marks of polishing from cracks: they are faint and straight, and run any way."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._inputs.cracks import Crests
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.straight_lines import Points, Straight, straight_lines
from tbcfast.imaging.filters import Mask, dot, percentile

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


def _places(crests: Crests, links: NDArray[np.intp] | slice, shape: tuple[int, ...]) -> Points:
    """Return the middle of each of these links, from the middle of the picture."""
    cells, shifts = crests.cell[links], crests.axis[links] / 2
    rows, places = cells // shape[1], np.empty(len(cells), np.complex128)
    places.real = rows + (1.5 - shape[0] / 2 - shifts)
    places.imag = cells - rows * shape[1] + (shifts - shape[1] / 2)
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


def _short_scratches(straight: list[Straight], whole: float) -> tuple[list[Straight], float]:
    """Return the scratches where most lines are straight, or else the share that could be such."""
    weight = sum(line.weight for line in straight)
    if len(straight) < 3 or (share := weight / max(whole, weight)) < tuned.MOSTLY_STRAIGHT:
        return [], 0.0
    width, like_cracks = _usual_width(straight), _lie_like_cracks(straight)
    if width < (tuned.FAINTEST_CRACK if like_cracks else tuned.FAINT_SCRATCH):
        return [line for line in straight if line.width < tuned.ALIKE * width], 0.0
    doubtful = width < tuned.FAINT_SCRATCH or not like_cracks
    return [], doubtful * min(share / tuned.ALL_STRAIGHT, 1)


def find_scratches(
    crests: Crests, likely: Mask, pores: Mask, execution: Execution, *, may_be_deep: bool
) -> Scratches:
    """Return the scratches among the crests of a section.

    Only the `likely` links can reveal one. Unless scratches `may_be_deep`, a line as dark as a
    crack is never one.
    """
    marked, width = np.zeros(len(crests), bool), crests.width
    faint = np.flatnonzero((crests.cosine > 0.7) & (width < 1.25 * tuned.DEEPEST_SCRATCH))
    if np.count_nonzero(voters := likely[faint]) < tuned.SHORT_SCRATCH:
        return Scratches(marked)
    spots, facing = _places(crests, faint, pores.shape), np.empty(len(faint), np.complex128)
    facing.real, facing.imag = crests.normal[1][faint], crests.normal[2][faint]
    straight = straight_lines(spots, facing, width[faint], voters, pores, execution)
    sure = {line for line in straight if line.long and line.width < tuned.LONE_SCRATCH}
    doubtful, kept = set[Straight](), 0.0
    if may_be_deep:
        whole = dot(width[faint] * voters, width[faint])
        long, beyond_doubt = _long_scratches(straight, whole)
        sure.update(long if beyond_doubt else ())
        doubtful = set(long) - sure
        if not beyond_doubt:
            others = [line for line in straight if line not in sure]
            short, kept = _short_scratches(others, whole - sum(line.weight for line in sure))
            doubtful.update(short)
    if not (sure or doubtful):
        return Scratches(marked, doubtful_void=(0.0, 0.0), kept=kept)
    points = _places(crests, slice(None), pores.shape)
    for one in sure | doubtful:
        near = np.flatnonzero(np.abs(one.line.frame(points).real) < 1.6 + one.width)
        along = one.line.frame(points[near]).imag  # A long scratch may go on, more faintly.
        within = one.long | ((along > one.ends[0] - TAIL) & (along < one.ends[1] + TAIL))
        marked[near] |= within & (width[near] < 2 * one.width + 0.1)
    voids = [(one.ends[1] - one.ends[0]) * one.width for one in doubtful]
    squares = [(one.line.normal.real**2, one.line.normal.imag**2) for one in doubtful]
    void = voids @ np.reshape(squares, (-1, 2))
    return Scratches(marked, len(sure | doubtful), tuple(void.tolist()), kept)
