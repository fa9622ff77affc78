"""Splits a cross-section into layers that differ in grey or in texture.

The rows are cut generously into even stretches. Neighbours are then joined, the most alike first,
until each cut that is left is a face between two layers.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast.imaging.filters import Floats, percentile
from tbcfast.imaging.region import constants as c
from tbcfast.imaging.region.lines import is_segmented, unbroken_line
from tbcfast.imaging.region.profiles import Profiles, strip_means
from tbcfast.imaging.region.records import Span
from tbcfast.imaging.region.working_copy import MAD_TO_SIGMA, WorkingCopy


@dataclass(frozen=True)
class Stratum:
    """Rows first:stop of a working copy, and what they look like.

    Attributes:
        level: the grey of its solid.
        matrix: the grey of what surrounds any bright particles in it.
        porosity: the share of its pixels that is pore.
        own_pores: the share that stands out below `matrix`, as nothing does in resin.
        texture: the length of pore edge per pixel, which a few large pores hardly change.
        end_texture: the same, where it runs out of the picture.
        columnar: whether upright gaps or cracks part it into columns, as they do only a ceramic.
    """

    first: int
    stop: int
    level: float
    matrix: float
    porosity: float
    own_pores: float
    texture: float
    end_texture: float
    columnar: bool

    @property
    def thickness(self) -> int:
        """The number of its rows."""
        return self.stop - self.first


def _even_stretches(features: FloatArray, thinnest: int) -> list[int]:
    """Return the cuts, with both ends, that minimise the squared misfit plus a price per cut.

    Source:
        Optimal partitioning, by dynamic programming.
    """
    height = len(features)
    places = np.linspace(0, height, min(c.MOST_CUTS, height) + 1).round().astype(int)
    sums = np.cumsum(np.pad(features - features.mean(axis=0), ((1, 0), (0, 0))), axis=0)[places]
    lengths = places[:, None] - places
    explained = sum(np.subtract.outer(one, one) ** 2 for one in sums.T) / np.maximum(lengths, 1)
    costs = np.where(lengths >= thinnest, c.CUT_PENALTY * height - explained, np.inf)
    best, previous = np.zeros(len(places)), np.zeros(len(places), int)
    for end in range(1, len(places)):
        totals = best[:end] + costs[end, :end]
        previous[end] = totals.argmin()
        best[end] = totals[previous[end]]
    ends = [len(places) - 1]
    while ends[-1]:
        ends.append(int(previous[ends[-1]]))
    return [int(places[end]) for end in reversed(ends)]


def commonest(grey: Floats) -> tuple[float, float]:
    """Return the centre of the shortest interval that holds half the greys, and its spread."""
    ranked = np.sort(grey, axis=None)
    half = len(ranked) // 2
    widths = ranked[half : 2 * half] - ranked[:half]
    first = int(widths.argmin())
    return float(ranked[first + half // 2]), MAD_TO_SIGMA * float(widths[first]) / 2


def _rows(span: Span) -> int:
    return span[1] - span[0]


class Layering:
    """The layers of a working copy.

    Attributes:
        copy: the working copy.
        profiles: its rows.
        strata: from the top. Their rows are those at the middle of the picture's width.
    """

    def __init__(self, copy: WorkingCopy) -> None:
        self.copy, self.profiles = copy, Profiles(copy)
        self._difference = functools.cache(self.profiles.difference)
        cuts = self._joined(_even_stretches(self.profiles.features, self.profiles.thinnest))
        spans = [part for span in itertools.pairwise(cuts) for part in self._parted_by_line(span)]
        self.strata = [self._stratum(*span) for span in spans]

    def explained_variance(self) -> float:
        """Return how much of the picture's variance in grey lies between its layers."""
        means = [self.profiles.grey[layer.first : layer.stop].mean() for layer in self.strata]
        return float(np.repeat(means, [layer.thickness for layer in self.strata]).var())

    def differ_in_grey(self) -> bool:
        """Return whether the layers, but for slivers, differ in more than their texture."""
        least = c.WIDEST_COLUMN_GAP * len(self.copy.grey)
        greys = [layer.matrix for layer in self.strata if layer.thickness > least]
        return max(greys, default=0) - min(greys, default=0) > self.copy.clear_step / 2

    def thinnest_share(self) -> float:
        """Return the share of the picture that its thinnest layer takes."""
        return min(layer.thickness for layer in self.strata) / len(self.copy.grey)

    def join(self, first: int, last: int) -> None:
        """Make one layer of those from place `first` to place `last`."""
        joined = self._stratum(self.strata[first].first, self.strata[last].stop)
        self.strata[first : last + 1] = [joined]

    def _bond_coat_cuts(self, place: int, *, below: bool) -> list[int]:
        first, stop = self.strata[place].first, self.strata[place].stop
        deepest = round(c.THICKEST_BOND_COAT * (stop - first))
        depths = range(math.ceil(self.profiles.thick), deepest, c.THINNEST_PIXELS)
        return [stop - depth if below else first + depth for depth in depths]

    def bond_coat_difference(self, place: int, *, below: bool) -> float:
        """Return the most that a stretch at one face of a layer differs from the rest of it."""
        first, stop = self.strata[place].first, self.strata[place].stop
        cuts = self._bond_coat_cuts(place, below=below)
        steps = (self._difference((first, at), (at, stop), expected=True) for at in cuts)
        return max(steps, default=0.0)

    def part_bond_coat(self, place: int, *, below: bool) -> None:
        """Part a bond coat from one face of a layer."""
        first, stop = self.strata[place].first, self.strata[place].stop
        cuts = self._bond_coat_cuts(place, below=below)
        # Medians hardly change as a cut moves, so the means place it.
        features = self.profiles.features[first:stop]
        squares = (np.cumsum(features - features.mean(axis=0), axis=0) ** 2).sum(axis=1)
        cut = max(cuts, key=lambda at: squares[at - first - 1] / (at - first) / (stop - at))
        self.strata[place : place + 1] = self._stratum(first, cut), self._stratum(cut, stop)

    def shared_solid(self, span: Span, level: float, quantile: float = 0.5) -> float:
        """Return a quantile, over some rows, of the share of each that has the grey `level`."""
        alike = np.abs(self.profiles.grey[slice(*span)] - level) < self.copy.clear_step / 2
        return float(percentile(alike.mean(axis=1), 100 * quantile))

    def _interrupts(self, upper: Span, lower: Span) -> bool:
        """Return whether only a crack, pores or a second phase lie between two like stretches."""
        between, step, dark = (upper[1], lower[0]), self.copy.clear_step, self.copy.dark
        level, inner, other = (self.profiles.level(span) for span in (upper, between, lower))
        if abs(other - level) > step or abs(inner - level) <= step:
            return False
        if self.shared_solid(between, level, 0.25) > c.SHARED_SOLID:
            return self._difference(upper, lower) < 2
        return (
            inner - dark < c.VOID * (level - dark)
            and _rows(between) < c.WIDEST_CRACK * (lower[1] - upper[0])
            and self._difference(upper, lower) < 1
        )

    def _is_transition(self, upper: Span, middle: Span, lower: Span) -> bool:
        """Return whether a thin stretch is just the rough face between its two neighbours."""
        if _rows(middle) >= self.profiles.thick:
            return False
        if _rows(middle) < 2 * self.profiles.thinnest:
            return True
        above, own, below = (self.profiles.level(span) for span in (upper, middle, lower))
        near = min(abs(own - above), abs(own - below)) / 3
        return bool(np.mean(np.abs(self.profiles.grey[slice(*middle)] - own) < near) < 0.5)

    def _is_ragged_end(self, end: Span, beside: Span) -> bool:
        """Return whether a thin stretch at the picture's edge shows in only some of the strips."""
        if _rows(end) >= self.profiles.thick or self.profiles.shows_all_along(end, beside):
            return False
        # Filler makes the strips of a resin differ, but none of them has the solid beside it.
        return self.shared_solid(end, self.profiles.level(beside)) > c.SHARED_SOLID

    def _joined(self, cuts: list[int]) -> list[int]:
        """Remove cuts until those that are left are faces between layers."""
        while len(cuts) > 2:
            spans = list(itertools.pairwise(cuts))
            differences = [self._difference(*pair) for pair in itertools.pairwise(spans)]
            if min(differences) < 1:
                del cuts[1 + int(np.argmin(differences))]
                continue
            inner = sorted(range(1, len(spans) - 1), key=lambda i: _rows(spans[i]))
            apart = ((i, j) for j in range(2, len(spans)) for i in range(j - 2, -1, -1))
            if pair := next((p for p in apart if self._interrupts(spans[p[0]], spans[p[1]])), None):
                del cuts[pair[0] + 1 : pair[1] + 1]
            elif thin := next((i for i in inner if self._is_transition(*spans[i - 1 : i + 2])), 0):
                cuts[thin : thin + 2] = [sum(spans[thin]) // 2]
            elif self._is_ragged_end(spans[0], spans[1]):
                del cuts[1]
            elif self._is_ragged_end(spans[-1], spans[-2]):
                del cuts[-2]
            else:
                break
        return cuts

    def _parted_by_line(self, span: Span) -> list[Span]:
        """Part a layer along an unbroken oxide line, if its two sides differ at all."""
        thick = math.ceil(self.profiles.thick)
        first, stop = span[0] + thick, span[1] - thick
        line = unbroken_line(self.profiles.void[first:stop] > 0) if stop - first > thick else None
        if line is None:
            return [span]
        cut = first + int(line.mean())
        parts = [(span[0], cut), (cut, span[1])]
        return parts if self._difference(*parts, expected=True) > c.BESIDE_A_LINE else [span]

    def _stratum(self, first: int, stop: int) -> Stratum:
        """Measure rows first:stop, away from the faces that they share with other layers."""
        rows, inset = self.profiles, int(c.NEAR_A_FACE * (stop - first))
        core = slice(first + inset if first else 0, stop - inset if stop < len(rows.grey) else stop)
        grey, void, edges = rows.grey[core], rows.void[core], rows.edges[core]
        matrix, mottle = commonest(grey[:, ::2])
        deep = grey < matrix - max(c.FAINTEST_PORE * self.copy.contrast, c.MOTTLE * mottle)
        porosity = float(void.mean())
        upright = bool(rows.upright_edges[core].sum() > c.COLUMNAR * edges.sum())
        faintest = max(c.FAINTEST_PORE * self.copy.contrast, c.CRACK_NOISE * self.copy.noise)
        segmented = porosity < c.VERY_POROUS and is_segmented(grey, void > 0, faintest)
        end = math.ceil(c.WELL_SAMPLED * rows.thick)
        return Stratum(
            first,
            stop,
            level=rows.level((first, stop)),
            matrix=matrix,
            porosity=porosity,
            # The median passes over a bubble or a caption, which lies in few strips.
            own_pores=float(percentile(strip_means(void * deep).mean(axis=0), 50)),
            texture=float(edges.mean()),
            end_texture=float((edges[-end:] if first else edges[:end]).mean()),
            columnar=upright or segmented,
        )
