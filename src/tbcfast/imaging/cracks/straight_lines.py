"""Finds the straight lines among the crests of a section.

Each link votes for the straight lines through it that it could lie on (Hough's transform). The
lines with most votes are fitted to their links, and kept if those leave few gaps.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.cracks import Ballot
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.filters import Mask, dot, largest_near, percentile, smallest_near

Points = NDArray[np.complex128]  # row + i column, from the middle of the picture

MOST_VOTERS, MOST_ANGLES = 3000, 720
FIT_REACH = 10  # pixels; a fit moves a line no further than this from where it was voted to lie
# The search ends after MOST_MISSES crooked or short lines. It goes on for one more for each long
# line, and for MOST_LINES times the share of all links that the straight ones hold.
MOST_MISSES, MOST_LINES = 6, 140


class _Line(NamedTuple):
    normal: complex
    distance: float

    def frame(self, points: Points) -> Points:
        """Return each point's distance from the line, + i times its place along it."""
        return points * self.normal.conjugate() - self.distance


class _Pores(NamedTuple):
    """The pixels near any pore, where no scratch shows, and those of pores wider than a crack."""

    hidden: Mask
    wide: Mask


class Straight(NamedTuple):
    """A stretch of a line, and the links on it.

    Attributes:
        width, length: the median width of the links, and the length that they cover.
        breadth: the median variance of their profile, less that of a blurred void so wide.
        ends: where the stretch starts and stops along the line.
        pores: how many it passes.
        long, spans: whether it is long for its picture, and runs for SPANNING of the shorter side.
    """

    line: _Line
    width: float
    breadth: float
    length: float
    ends: tuple[float, float]
    pores: int
    long: bool
    spans: bool

    @property
    def weight(self) -> float:
        """Its length beyond a chance one, times its width squared, so that noise hardly counts."""
        return (self.length - tuned.STRAIGHT_BY_CHANCE) * self.width**2


def _most_voted(
    points: Points, normals: Points, span: float, execution: Execution
) -> Iterator[tuple[_Line, int]]:
    """Yield lines with their votes, the most first. A line's voters then vote for no other."""
    angles = int(min(span, MOST_ANGLES))
    step = max(1.5, span * math.pi / angles / 2)
    distances = int(span / step) + 2
    thinning = len(points) // MOST_VOTERS + 1
    points, normals = points[::thinning], normals[::thinning]
    nearest = np.rint(np.angle(normals) * angles / math.pi).astype(np.intp)
    turns = np.exp(-1j * math.pi / angles * np.arange(angles))
    back, forth = -angles // 16, angles // 16
    first, votes = (nearest + back) % angles, np.zeros((angles, distances), np.int16)
    ballot = Ballot(votes, turns, span / 2, step, window=forth - back + 1)
    execution.cracks.vote(ballot, points, first, 1)
    waiting = np.ones(len(points), bool)
    while most := votes.item(best := int(votes.argmax())):
        turn, steps = divmod(best, distances)
        line = _Line(complex(turns[turn]).conjugate(), (steps + 0.5) * step - span / 2)
        yield line, most * thinning
        spent = waiting & (np.abs(line.frame(points).real) <= step)
        execution.cracks.vote(ballot, points[spent], first[spent], -1)
        waiting &= ~spent


def _fitted(line: _Line, points: Points) -> tuple[_Line, NDArray[np.intp]]:
    """Return the line that fits the points near `line`, and those within a pixel of it."""
    near = np.flatnonzero(np.abs(line.frame(points).real) < 2)
    for _ in range(3):
        local = line.frame(points[near])
        if local.size < 8 or np.ptp(local.imag) < 8:
            break
        along = local.imag - local.imag.mean()
        slope = along @ local.real / (along @ along)
        normal = complex(line.normal * (1 - 1j * slope) / math.hypot(1, slope))
        line = _Line(normal, float((points[near].mean() * normal.conjugate()).real))
        near = np.flatnonzero(np.abs(line.frame(points).real) < 1)
    return line, near


def _best_stretch(
    line: _Line, points: Points, pores: _Pores
) -> tuple[float, tuple[float, float], int]:
    """Return the line's best stretch: the length covered, its two ends, and the pores passed.

    The pixels that pores hide are no gaps.
    """
    hidden = pores.hidden
    span = math.hypot(*hidden.shape)
    along = np.arange(-span / 2, span / 2 + 2, 2) + 1
    covered = np.zeros(len(along), bool)
    covered[((line.frame(points).imag + span / 2) / 2).astype(np.intp)] = True
    track = (line.distance + 1j * along) * line.normal + complex(*hidden.shape) / 2
    pixels = np.ravel_multi_index(
        (track.real.astype(np.intp), track.imag.astype(np.intp)), hidden.shape, "clip"
    )
    seen = covered | ~hidden.take(pixels)
    gain = np.append(0, np.cumsum((covered - tuned.UNBROKEN) * seen))
    stop = int((gain - np.minimum.accumulate(gain)).argmax())
    stretch = slice(gain[: stop + 1].argmin(), stop)
    passed = np.count_nonzero(np.diff(pores.wide.take(pixels[stretch]))) // 2
    return (
        2.0 * np.count_nonzero(covered[stretch]),
        (2.0 * stretch.start - span / 2, 2.0 * stop - span / 2),
        int(passed),
    )


def _is_crooked(local: Points, length: float) -> bool:
    """Return whether some points, in the frame of their line, stray from the best straight one."""
    along, across = local.imag - local.imag.mean(), local.real - local.real.mean()
    across -= along * (along @ across / (along @ along))
    return bool(percentile(np.abs(across), 50) > max(tuned.CROOKED, tuned.BOWED * length))


def straight_lines(
    spots: Points,
    facing: Points,
    profiles: FloatArray,
    voters: Mask,
    pores: Mask,
    execution: Execution,
) -> list[Straight]:
    """Return the long straight lines among some links, and short ones while those add up.

    The links lie at `spots`, with the normals `facing`. `profiles` has a row of their widths and
    one of their breadths. Only `voters` can reveal a line, and none shows near the `pores`.
    """
    around = _Pores(largest_near(pores, 2), largest_near(smallest_near(pores), 2))
    side, whole = min(pores.shape), dot(profiles[0] * voters, profiles[0])
    long = max(tuned.SCRATCH_LENGTH, tuned.SCRATCH_SHARE * side)
    straight: list[Straight] = []
    free, misses, patience = np.ones(len(spots), bool), 0, float(MOST_MISSES)
    span, voting = math.hypot(*pores.shape), np.flatnonzero(voters)
    for voted, votes in _most_voted(spots[voting], facing[voting], span, execution):
        hopeless = votes < 0.4 * long and MOST_LINES * votes < len(voting)
        if votes < tuned.SHORT_SCRATCH / 2 or hopeless or misses > patience:
            break
        nearby = np.flatnonzero(np.abs(voted.frame(spots).real) < FIT_REACH)
        aligned = nearby[free[nearby] & (np.abs((facing[nearby] / voted.normal).real) > 0.9)]
        line, near = _fitted(voted, spots[aligned])
        own = aligned[near]
        length, ends, passed = _best_stretch(line, spots[own], around)
        is_long, spans = length >= 0.8 * long, ends[1] - ends[0] > tuned.SPANNING * side
        misses += not is_long
        local = line.frame(spots[own])
        within = (local.imag >= ends[0]) & (local.imag <= ends[1])
        if length < tuned.SHORT_SCRATCH or (not is_long and _is_crooked(local[within], length)):
            continue
        median, breadth = percentile(profiles[:, own[within]], 50).tolist()
        straight.append(Straight(line, median, breadth, length, ends, passed, is_long, spans))
        free[own[within | is_long]] = False
        patience += is_long + MOST_LINES * straight[-1].weight / whole
    return straight
