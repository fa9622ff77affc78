"""From the k of a section to that of the volume that it was cut from.

Call ln(mean / k) the loss L against the phases' mean conductivity, and e the share of the section's
energy that flows sideways. A volume adds a second way round every obstacle, and so

    ln(k_3d / k) = L r / (1 + r)        r = 2 e / L

This has no constant. It is exact for a weak isotropic contrast, for few spheres, for layers and for
straight columns. Other structures are allowed for by a factor on r, and few columns by a term.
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

    flatness: float = 1.01
    branching: float = 0.47
    crowding: float = 0.3
    wandering: float = 3.47
    few_columns: float = 1.93
    inclusions: float = 0.55


WEIGHTS = Weights()
# Few fitted sections reach these. Where the solid is nearly cut, both could grow without limit.
MOST_CROWDING, MOST_WANDERING = 3.0, 0.2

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


class Shape(NamedTuple):
    """The shape of a section's obstacles.

    Attributes:
        flatness: the share of their outline that faces the flow, less the share that lies along it.
            It is 1 for cracks across the flow, 0 for round pores and -1 for upright gaps.
        branching: the share of their runs along the rows that are not an obstacle's first in that
            row. It is 0 for convex obstacles, and rises as they fork and cross.
    """

    flatness: float
    branching: float


class Section(NamedTuple):
    """What the step to the third dimension needs to know of a solved section.

    Attributes:
        k, mean: its conductivity by the harmonic scheme, and the mean of its phases'.
        pore_share: the share s of its energy in the poor phases and the cracks.
        sideways: the share e of its energy in the links across the flow.
        crowding, wandering: what `crowding_of` and `wandering_of` return.
        inclusions: whether the poor phase is the matrix, so that heat seeks out the others.
    """

    k: float
    mean: float
    pore_share: float
    sideways: float
    crowding: float
    wandering: float
    shape: Shape
    columns: Columns
    inclusions: bool


def mean_conductivity(phases: Phases, fractions: Phases) -> float:
    """Return the arithmetic mean of the phases' conductivities, which no structure exceeds."""
    return float(sum(phases[label] * share for label, share in fractions.items()))


def poor_phases(phases: Phases, fractions: Phases) -> list[Any]:
    """Return the labels of the poorest conductor that is present."""
    least = min(k for label, k in phases.items() if fractions[label])
    return [label for label, k in phases.items() if k == least]


def shape_of(obstacles: Mask, aspect: float) -> Shape:
    """Measure obstacles to a flow along axis 0, in pixels `aspect` times as deep as they are wide.

    A speck has much outline for the little heat that it turns aside. So each obstacle is weighted
    by the cube root of its outline's length.
    """
    pieces = Pieces.of(obstacles, diagonal=True)
    if not pieces.count:
        return Shape(0.0, 0.0)
    faces = obstacles.copy()
    np.greater(obstacles[1:], obstacles[:-1], out=faces[1:])
    faces_of_runs = np.add.reduceat(faces[obstacles], np.cumsum(pieces.lengths) - pieces.lengths)
    level, runs = np.bincount(pieces.numbers, faces_of_runs), np.bincount(pieces.numbers)
    starts, stops = pieces.bounds()
    outline = level + aspect * runs
    weights = np.cbrt(outline)
    flatness = 2 * dot(weights, level) / dot(weights, outline) - 1
    return Shape(flatness, 1 - dot(weights, stops[0] - starts[0]) / dot(weights, runs))


def sideways_of(across: Links) -> float:
    """Return the share of the energy that lies in the links across the flow."""
    cells = np.count_nonzero(across.known) + len(across.known)
    return float((across.flux * across.gradient).sum() / cells)


def crowding_of(along: Links, among: Mask) -> float:
    """Return ln(1 / p), where p is the part of the links `among` that bear the solid's gradient.

    p is the participation ratio, mean(g^2)^2 / mean(g^4), of the gradient g in the clear links.
    """
    squares = np.square(along.gradient * along.clear, dtype=float).ravel()
    if not (total := squares.sum()):
        return 0.0
    return math.log(np.count_nonzero(among) * dot(squares, squares) / total**2)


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
    shape, columns = section.shape, section.columns
    if not 0 < section.k < section.mean or not section.sideways:
        return 0.0
    per_crowding = weights.inclusions if section.inclusions else weights.crowding
    exponent = (
        per_crowding * min(section.crowding, MOST_CROWDING)
        + weights.wandering * min(section.wandering, MOST_WANDERING)
        - weights.flatness * shape.flatness
        - weights.branching * shape.branching
    )
    ratio = 2 * section.sideways / math.log(section.mean / section.k) * math.exp(exponent)
    ratio += weights.few_columns * columns.area / (columns.gaps or 1)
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
