"""From the k of a section to that of the volume that it was cut from.

Call ln(mean / k) the loss L against the phases' mean conductivity, and e the share of the section's
energy that flows sideways. A volume adds a second way round every obstacle, and so

    ln(k_3d / k) = L r / (1 + r)        r = 2 e / L

This has no constant. It is exact for a weak isotropic contrast, for few spheres, for layers and for
straight columns. Dense obstacles are allowed for by a factor on r, and columns that leave the plane
of the section by a second term. Another factor takes out the sideways flow that is only a slant.
All three vanish in those limits.
docs/theory/third-dimension.md explains each of them, and gives the scores.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tbcfast.imaging.columns import Columns
from tbcfast.imaging.filters import Floats, Mask, dot
from tbcfast.imaging.pieces import Pieces
from tbcfast.microstructure.sample import Phases


class Weights(NamedTuple):
    """The weight of each term of the step. validation/micrographs/third_dimension.py fits them."""

    offset: float = -0.79
    blocking: float = 0.44
    sideways: float = 1.72
    swerving: float = -2.53
    jumps: float = 2.48
    crossing: float = -13.78
    necks: float = 0.51
    wandering: float = 6.24
    dead_ends: float = 1970.0
    branching: float = -4.17


WEIGHTS = Weights()
DILUTE = 0.03  # the loss below which the factor on r fades out, so that the exact limits are kept
# Few fitted sections reach these. Where the solid is nearly cut, each could grow without limit.
MOST_BLOCKING, MOST_CROWDING, MOST_EXPONENT = 1.8, 7.0, 1.0
# These were set on fitted volumes, upright and turned by up to 35 degrees. The second spares the
# drift that any finite section has by chance.
SLANT, CHANCE_SLANT = 2.8, 0.5

# How far ln k_3d may be off: this part of the step from k, and more as the solid falls apart.
STEP_ERROR, LEAST_ERROR = 0.2, 0.01
FEATHER_ERROR = 0.3  # added to the first, if all the obstacles are feathers
# Feathers that look like rings in every section may still be patches. In the worst volume tried,
# ln k then lay higher by this part of the way to the phases' mean, if all obstacles are feathers.
PATCHY = 0.65
LOOSE, BROKEN = 0.3, 0.6  # values of s at which the solid begins to fall apart, and is warned of
# A few sections graze a gap, and most miss that loss. So the volume's ln k may be lower by this
# many times sqrt(area / number) of the gaps in view. It was set on the fitted columns.
GRAZED = 1.4
FEWEST_PIXELS = 64 * 64  # A single ordinary crack cuts a smaller section, so it gets no warning.
BROKEN_SOLID = (
    "most of the heat has to cross pores or cracks in this section, so k_3d is only a rough "
    "estimate: it is nearer to k if they run right through the coating"
)


class Links(NamedTuple):
    """The links that lead one way from some rows across the flow.

    Attributes:
        gradient: that of the temperature, in units of its mean along the flow.
        flux: that of the heat, in units of its mean along the flow.
        known: whether both cells are sample. Elsewhere the gradient and the flux are 0.
        clear: whether the link is known, and touches neither a poor phase nor a crack.
    """

    gradient: Floats
    flux: Floats
    known: Mask
    clear: Mask


class Section(NamedTuple):
    """What the step to the third dimension needs to know of a solved section.

    Attributes:
        k: its conductivity by the harmonic scheme.
        mean, solid: what `mean_conductivity` and `solid_conductivity` return.
        pore_share: the share s of its energy in the poor phases and the cracks.
        sideways: the share e of its energy in the links across the flow.
        crossing: the share v of its energy in those of them that are not clear.
        drift, jumps, wandering, branching: what `drift_of` and its like return.
        peaks_along, peaks_across: what `peaks_of` returns for the links that lead each way.
    """

    k: float
    mean: float
    solid: float
    pore_share: float
    sideways: float
    crossing: float
    drift: float
    jumps: float
    peaks_along: float
    peaks_across: float
    wandering: float
    branching: float


def mean_conductivity(phases: Phases, fractions: Phases) -> float:
    """Return the arithmetic mean of the phases' conductivities, which no structure exceeds."""
    return float(sum(phases[label] * share for label, share in fractions.items()))


def solid_conductivity(phases: Phases, fractions: Phases, poor: list[Any]) -> float:
    """Return the rms conductivity of the phases that are not `poor`, or of all if there are none.

    Among several solids the best carries more than its share of the heat, so the mean is too low.
    """
    good = {label: n for label, n in fractions.items() if n and label not in poor} or fractions
    return math.sqrt(sum(phases[label] ** 2 * n for label, n in good.items()) / sum(good.values()))


def poor_phases(phases: Phases, fractions: Phases) -> list[Any]:
    """Return the labels of the poorest conductor that is present."""
    least = min(k for label, k in phases.items() if fractions[label])
    return [label for label, k in phases.items() if k == least]


def branching_of(obstacles: Mask, aspect: float) -> float:
    """Return the share of the obstacles' runs along the rows that are not their first in that row.

    It is 0 for convex obstacles, and rises as they fork and cross. A speck has much outline for the
    little heat that it turns aside, so each is weighted by the cube root of its outline's length.
    The heat flows along axis 0, and the pixels are `aspect` times as deep as they are wide.
    """
    pieces = Pieces.of(obstacles, diagonal=True)
    if not pieces.count:
        return 0.0
    faces = obstacles.copy()
    np.greater(obstacles[1:], obstacles[:-1], out=faces[1:])
    faces_of_runs = np.add.reduceat(faces[obstacles], np.cumsum(pieces.lengths) - pieces.lengths)
    level, runs = np.bincount(pieces.numbers, faces_of_runs), np.bincount(pieces.numbers)
    starts, stops = pieces.bounds()
    weights = np.cbrt(level + aspect * runs)
    return 1 - dot(weights, stops[0] - starts[0]) / dot(weights, runs)


def _cells(across: Links) -> int:
    """Return the number of cells that these links join. Each row has one more than its links."""
    return int(np.count_nonzero(across.known)) + len(across.known)


def sideways_of(across: Links) -> tuple[float, float]:
    """Return the shares of the energy in the links across the flow, and in those not clear."""
    energy = across.flux * across.gradient / _cells(across)
    return float(energy.sum()), float((energy * ~across.clear).sum())


def drift_of(across: Links) -> float:
    """Return the mean sideways flux, which is 0 unless the structure slants in the section."""
    return float(across.flux.sum(dtype=float)) / _cells(across)


def jumps_of(across: Links) -> float:
    """Return the mean sideways gradient that lies in jumps from one side of a void to the other.

    Each jump counts by its size, whatever its sign. A lone round pore or level crack has none.
    """
    blocked = across.known & ~across.clear
    first = blocked.copy()
    np.greater(blocked[:, 1:], blocked[:, :-1], out=first[:, 1:])
    jumps = np.add.reduceat(across.gradient[blocked], np.flatnonzero(first[blocked]))
    return float(np.abs(jumps).sum()) / _cells(across)


def peaks_of(links: Links) -> float:
    """Return the mean fourth power of the flux, which is set by the necks that heat crowds into."""
    squares = np.square(links.flux, dtype=float).ravel()
    return dot(squares, squares) / (int(np.count_nonzero(links.known)) or 1)


def wandering_of(along: Links) -> float:
    """Return how far the lines of flow stray from their mean places, in widths of the section."""
    if not (count := int(np.count_nonzero(along.known))):
        return 0.0
    known = along.known.astype(np.float32)
    even = along.flux.sum(1) / np.maximum(known.sum(1), 1)
    stream = np.cumsum(along.flux - even[:, None] * known, axis=1)
    stream -= np.einsum("ij,ij->j", stream, known) / np.maximum(known.sum(0), 1)
    stream *= known
    return math.sqrt(dot(stream.ravel(), stream.ravel()) / count) * len(known) / count


def regained(section: Section, weights: Weights = WEIGHTS) -> float:
    """Return the part of a section's loss, ln(mean / k), that a third dimension gives back."""
    if not 0 < section.k < section.mean or not section.sideways:
        return 0.0
    loss, peaks = math.log(section.mean / section.k), max(section.peaks_along, 1)
    crowding = min(math.log(peaks), MOST_CROWDING)
    exponent = (
        weights.offset
        + weights.blocking * min(math.log(section.solid / section.k), MOST_BLOCKING)
        + weights.sideways * section.sideways
        + weights.swerving * section.peaks_across / (section.peaks_across + peaks)
        + weights.jumps * section.jumps / (section.jumps + loss / (1 + loss))
        + weights.crossing * section.crossing
        + weights.necks * crowding * (1 - section.mean / section.solid) ** 2
        + weights.wandering * section.wandering
    )
    exponent *= loss**2 / (loss**2 + DILUTE**2)
    ways_round = 2 * section.sideways / loss * math.exp(min(exponent, MOST_EXPONENT))
    dead_ends = (
        weights.dead_ends
        * section.pore_share
        * section.sideways
        * (section.crossing / loss) ** 2
        * math.pow(crowding, 1.5)
        * math.exp(weights.branching * section.branching)
    )
    # Heat that follows slanting columns or layers must do so in the volume too.
    slant = max(section.drift**2 / section.sideways - CHANCE_SLANT * section.sideways, 0)
    ratio = (ways_round + dead_ends) * math.exp(-SLANT * slant)
    return ratio / (1 + ratio)


def volume_conductivity(k: float, section: Section | None, weights: Weights = WEIGHTS) -> float:
    """Return k_3d from the `k` of a section by any scheme. A volume has no `section`."""
    if section is None or not 0 < k < section.mean:
        return k
    return float(k * (section.mean / k) ** regained(section, weights))


def in_other_state(section: Section, k: float, mean: float, pore_share: float) -> float:
    """Return k_3d where a gas or a warmer solid gives the section this k, mean and share s.

    Heat that crosses the pores has no use for a way round them. So the part of the loss L that is
    regained goes as L / (L + s).
    """
    if not 0 < k < mean or not (part := regained(section)):
        return k
    before = section.pore_share / math.log(section.mean / section.k)
    part *= (1 + before) / (1 + pore_share / math.log(mean / k))
    return float(k * (mean / k) ** min(part, 1))


def step_error(k: float, k_3d: float, pore_share: float, feathers: float) -> tuple[float, float]:
    """Return how far below and above ln k_3d the truth may lie, if k is right."""
    if k_3d <= k:
        return 0.0, 0.0
    step = math.log(k_3d / k)
    error = min(LEAST_ERROR, step) + (STEP_ERROR + FEATHER_ERROR * feathers) * step
    loose = min(max(pore_share - LOOSE, 0) / (BROKEN - LOOSE), 1)
    return error + loose * (step - error), error + loose * step / 2


def column_error(columns: Columns, k_3d: float, mean: float) -> tuple[float, float]:
    """Return how far below and above ln k_3d the truth may lie for what columns hide from view."""
    if not columns.gaps or k_3d == 0:
        return 0.0, 0.0
    grazed = GRAZED * math.sqrt(columns.area / columns.gaps)
    return grazed, PATCHY * columns.feathers * max(math.log(mean / k_3d), 0)
