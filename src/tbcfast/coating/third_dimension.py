"""From the k of a section to that of the volume that it was cut from.

Call ln(mean / k) the loss against the phases' mean conductivity. Heat that is kept to straight
lines along the flow has the loss L + G. A section lets it step aside in one direction and has the
loss L, and a volume gives it two. Each direction is taken to add the same to 1 / loss, so that

    ln(k_3d / k) = L r / (1 + r)        r = G / (L + G)

This has no constant. It is exact for a weak isotropic contrast, for few spheres, for layers and for
straight columns. Other structures are allowed for by a factor on r, and narrow pictures by a term.
docs/theory/third-dimension.md explains each of them, and gives the scores.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast.imaging.columns import Columns
from tbcfast.imaging.filters import Mask
from tbcfast.microstructure.sample import Phases


class Weights(NamedTuple):
    """The weight of each term of the step. validation/micrographs/third_dimension.py fits them."""

    jumps: float = 2.15
    crowding: float = 0.41
    flatness: float = 0.94
    necks: float = 3.55
    narrowness: float = 3.24


WEIGHTS = Weights()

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


class Sideways(NamedTuple):
    """How the temperature of a section varies across the flow.

    Attributes:
        jumps: the sum of its differences across pores and cracks per length of row, in units of
            the mean gradient along the flow. It is large where they bar the way round an obstacle.
        squeezing: the share of the sideways energy in the solid that takes heat to neither side on
            balance. It nears 1 in a column with necks, and 0 in one that only sways.
    """

    jumps: float
    squeezing: float


class Section(NamedTuple):
    """What the step to the third dimension needs to know of a solved section.

    Attributes:
        k: its conductivity by the harmonic scheme.
        k_of_lines: its conductivity if no heat could flow sideways.
        mean, solid: the mean conductivities of all its phases, and of all but the poor ones.
        pore_share: the share s of its energy in the poor phases and the cracks.
    """

    k: float
    k_of_lines: float
    mean: float
    solid: float
    pore_share: float
    sideways: Sideways
    columns: Columns


def mean_conductivity(phases: Phases, fractions: Phases) -> float:
    """Return the arithmetic mean of the phases' conductivities, which no structure exceeds."""
    return float(sum(phases[label] * share for label, share in fractions.items()))


def poor_phases(phases: Phases, fractions: Phases) -> list[Any]:
    """Return the labels of the poorest conductor that is present."""
    least = min(k for label, k in phases.items() if fractions[label])
    return [label for label, k in phases.items() if k == least]


def sideways_of(rows: FloatArray, barred: Mask) -> Sideways:
    """Measure some rows across the flow, of which the `barred` links touch a pore or a crack.

    `rows` holds temperatures in units of the mean drop over one pixel's width, and NaN where a cell
    is left out. Only the ends of each run of barred links count, since a vacuum has no temperature.
    """
    steps = np.diff(rows, append=np.nan).ravel()
    known = ~np.isnan(steps)
    solid = known & ~np.pad(barred, ((0, 0), (0, 1))).ravel()
    kinds = known.view(np.int8) + solid
    bounds = np.flatnonzero(np.diff(kinds, prepend=np.int8(0)))
    rises, kind = np.diff(rows.take(bounds)), kinds[bounds[:-1]]
    jumps = np.abs(rises[kind == 1]).sum() / (np.count_nonzero(known) or 1)
    swaying = (rises**2 / np.diff(bounds))[kind == 2].sum()
    energy = np.square(steps[solid]).sum()
    return Sideways(float(jumps), float(1 - swaying / energy) if energy else 0.0)


def regained(section: Section, weights: Weights = WEIGHTS) -> float:
    """Return the part of a section's loss, ln(mean / k), that a third dimension gives back."""
    k, mean, columns = section.k, section.mean, section.columns
    if not 0 < k < mean or k <= section.k_of_lines:
        return 0.0
    loss = math.log(mean / k)
    ratio = 1 - loss / math.log(mean / section.k_of_lines) if section.k_of_lines else 1.0
    solid = max(section.solid, mean)
    # Few round pores lose as much by their area as by their shape, and cracks nothing by theirs.
    flatness = 1 - 2 * math.log(solid / mean) / math.log(solid / k)
    exponent = (
        weights.jumps * section.sideways.jumps * (1 - section.pore_share)
        + weights.crowding * loss
        - weights.flatness * max(flatness, 0)
        - weights.necks * columns.area * section.sideways.squeezing
    )
    ratio *= math.exp(min(exponent, 50))  # The whole loss is regained long before this overflows.
    ratio += weights.narrowness * columns.area / (columns.gaps or 1)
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
