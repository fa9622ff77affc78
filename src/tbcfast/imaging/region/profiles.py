"""The grey and the texture of each row of a cross-section, and how far stretches of rows differ.

A face between two layers is abrupt, and shows all along the picture. That tells it from shading,
from a porosity that changes slowly, and from a cluster of pores.
"""

import math
from typing import cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from tbcfast._core.checks import FloatArray
from tbcfast.imaging.filters import Array, Floats, running_mean
from tbcfast.imaging.region import constants as c
from tbcfast.imaging.region.records import Span
from tbcfast.imaging.region.working_copy import MAD_TO_SIGMA, WorkingCopy, row_levels


def strip_means(values: NDArray[np.generic]) -> FloatArray:
    """Return the mean of each row in each strip, as an array of shape (rows, strips)."""
    width = values.shape[1] // c.STRIPS
    strips = values[:, : width * c.STRIPS].reshape(len(values), c.STRIPS, width)
    sums = np.einsum("rsw->rs", strips.astype(np.float32, copy=False))  # quicker than a reduction
    return np.asarray(sums.astype(np.float64) / width)


def _sheared(values: Array, places: FloatArray, tilts: ArrayLike) -> Array:
    """Return the columns of `values`, which lie at `places`, shifted to take out each tilt."""
    shifts = np.rint(np.multiply.outer(np.tan(np.radians(tilts)), places)).astype(np.intp)
    most = int(np.abs(shifts).max())
    shifted = sliding_window_view(np.pad(values.T, ((0, 0), (most, most)), "edge"), len(values), 1)
    return cast(Array, shifted[np.arange(len(places)), most + shifts])


def _tilt(grey: Floats) -> float:
    """Return the angle in degrees along which the rows differ most from each other."""
    strips = strip_means(grey)
    places = (np.arange(c.STRIPS) - (c.STRIPS - 1) / 2) * (grey.shape[1] // c.STRIPS)
    tilts = range(-c.MOST_TILT, c.MOST_TILT + 1, c.TILT_STEP)
    between_rows = _sheared(strips, places, tilts).mean(axis=1).var(axis=1)
    most, level = between_rows.max(), between_rows[tilts.index(0)]
    layered = most > c.TILT_GAIN * level and most > c.LAYERED * grey.var()
    return tilts[between_rows.argmax()] if layered else 0


def _median(values: FloatArray) -> FloatArray:
    """Return the median along the first axis, without the overhead of `np.median`."""
    ranked = np.sort(values, axis=0)
    middle: FloatArray = (ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2
    return middle


def _spread(values: FloatArray) -> float:
    """Return a standard deviation that outliers do not change."""
    return MAD_TO_SIGMA * float(_median(np.abs(values - _median(values))))


def _is_abrupt(above: FloatArray, below: FloatArray) -> bool:
    """Return whether a step between two profiles fits them better than a straight ramp does."""
    low, high = sorted([float(_median(above)), float(_median(below))])
    # Rows of a third material, at the far end of either, must not weigh more than the step.
    profile = np.clip(np.concatenate([above, below]), 2 * low - high, 2 * high - low)
    centred, places = profile - profile.mean(), np.arange(len(profile)) - (len(profile) - 1) / 2
    by_step = centred[: len(above)].sum() ** 2 * len(profile) / (len(above) * len(below))
    return bool(by_step > (centred @ places) ** 2 / (places @ places))


def _strips_agree(above: FloatArray, below: FloatArray, step: float) -> bool:
    """Return whether nearly every strip steps the same way as the whole picture."""
    return int(np.count_nonzero((_median(above) - _median(below)) * step > 0)) >= c.AGREEING_STRIPS


class _Texture:
    """One measure of the pores in each row, on a scale on which a step of 1 parts two layers."""

    def __init__(self, strips: FloatArray, ratio: float, rows: int) -> None:
        self._strips = running_mean(strips, 2 * rows)
        means = running_mean(strips.mean(axis=1), rows)
        self.profile: FloatArray = np.log(means) / math.log(ratio)

    def step(self, above: slice, below: slice) -> float:
        """Return the step between two stretches of rows."""
        return float(_median(self.profile[above]) - _median(self.profile[below]))

    def difference(
        self, above: slice, below: slice, step: float, thick: bool, expected: bool
    ) -> float:
        """Return how much of that step counts. One that is no face stays below 1/2."""
        is_face = (
            thick
            and _strips_agree(self._strips[above], self._strips[below], step)
            and _is_abrupt(self.profile[above], self.profile[below])
        )
        if not is_face:
            return abs(step) / (1 + abs(step)) / 2
        if expected:
            return abs(step)
        # Real coatings have bands of pores, so a face must stand out from those on its two sides.
        unevenness = np.mean([_spread(self.profile[rows]) for rows in (above, below)])
        return abs(step) / max(1, c.UNEVEN * float(unevenness))


class Profiles:
    """The rows of a working copy, read along the tilt of its layers.

    Attributes:
        tilt: in degrees.
        grey, void: those of the working copy, with the tilt taken out.
        edges, upright_edges: each row's length of pore edge per pixel, and its upright part.
        features: the grey and the textures of each row, scaled so that they weigh alike.
        thinnest, thick: the fewest rows of any layer, and of one that differs only a little.
    """

    def __init__(self, copy: WorkingCopy) -> None:
        height, width = copy.grey.shape
        self.tilt = _tilt(copy.grey)
        self.grey, self.void, self._contrast = copy.grey, copy.void, copy.contrast
        if self.tilt:
            places = np.arange(width) - (width - 1) / 2
            self.grey = _sheared(copy.grey, places, self.tilt).T.copy()
            self.void = _sheared(copy.void, places, self.tilt).T.copy()
        self.thinnest = max(round(c.THINNEST * height), c.THINNEST_PIXELS)
        self.thick = max(c.THICK * height, c.THICK_PIXELS)

        pores, porosities = self.void > 0, strip_means(self.void)
        flat = strip_means(np.diff(pores, axis=0, append=pores[-1:])) + c.TEXTURE_FLOOR
        upright = strip_means(np.diff(pores, axis=1, append=pores[:, -1:])) + c.TEXTURE_FLOOR
        self.edges, self.upright_edges = (flat + upright).mean(axis=1) / 2, upright.mean(axis=1) / 2
        self._porosities = porosities.mean(axis=1)
        self._textures = [
            _Texture(flat, c.TEXTURE_RATIO, self.thinnest),
            _Texture(upright, c.TEXTURE_RATIO, self.thinnest),
            _Texture(porosities + c.POROSITY_FLOOR, c.POROSITY_RATIO, self.thinnest),
        ]
        # The way the pores run changes where columns or splats end, even if their number does not.
        self._grain = _Texture(upright / flat, c.TEXTURE_RATIO, self.thinnest)

        self._levels = row_levels(self.grey, copy.dark)
        strips = self.grey[:, : width // c.STRIPS * c.STRIPS].reshape(height * c.STRIPS, -1)
        self._strip_levels = row_levels(strips, copy.dark).reshape(height, c.STRIPS)
        self._faint_step = max(
            c.FAINT_STEP * copy.contrast,
            c.SHADING * (copy.dark + copy.contrast),
            c.ROW_SCATTER * float(_median(np.abs(self._levels[3:] - self._levels[:-3]))),
        )
        textures = (texture.profile / math.sqrt(2) for texture in self._textures)
        self.features = np.column_stack([self._levels / (2 * self._faint_step), *textures])

    def level(self, span: Span) -> float:
        """Return the grey of the solid in a stretch of rows."""
        return float(_median(self._levels[slice(*span)]))

    def shows_all_along(self, one: Span, other: Span) -> bool:
        """Return whether nearly every strip has half the step in grey between two stretches."""
        steps = _median(self._strip_levels[slice(*one)]) - _median(
            self._strip_levels[slice(*other)]
        )
        step = self.level(one) - self.level(other)
        return int(np.count_nonzero(steps * step > step**2 / 2)) >= c.AGREEING_STRIPS

    def difference(self, upper: Span, lower: Span, *, expected: bool = False) -> float:
        """Return how far two stretches differ, where 1 is just enough to make them two layers.

        Where a face is `expected`, as it always is beside a dense layer, it need not stand out from
        the bands of pores on its two sides.
        """
        above, below = slice(*upper), slice(*lower)
        thinner = min(upper[1] - upper[0], lower[1] - lower[0])
        thick = thinner >= self.thick
        step = self.level(upper) - self.level(lower)
        by_grey = abs(step) / (c.CLEAR_STEP * self._contrast)
        if by_grey < 2 and not _is_abrupt(self._levels[above], self._levels[below]):
            by_grey /= 2
        elif thick and _strips_agree(self._strip_levels[above], self._strip_levels[below], step):
            by_grey = max(by_grey, abs(step) / self._faint_step)
        sampled = min(thinner / (c.WELL_SAMPLED * self.thick), 1)
        textures = [*self._textures, self._grain] if expected else self._textures
        if sampled == 1 and not expected:
            expected = any(self._porosities[rows].mean() < c.SPECKLED for rows in (above, below))
        by_texture, steps = 0.0, {texture: texture.step(above, below) for texture in textures}
        for texture, step in sorted(steps.items(), key=lambda pair: -abs(pair[1])):
            if abs(step) > by_texture:  # No more than the whole step can count.
                found = texture.difference(above, below, step, thick, expected)
                by_texture = max(by_texture, found)
        return math.hypot(by_grey, by_texture * math.sqrt(sampled))
