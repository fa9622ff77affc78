"""A stretch of a stepped history that can be read at any time and depth, and its error."""

import sys
from dataclasses import dataclass

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import LOBATTO_POINTS, Places
from tbcfast.layered.model.problem import Depths, Problem
from tbcfast.layered.stepping import faces
from tbcfast.layered.stepping.level import FLUX_SLACK, Leg

ROUNDING = 1e-11  # As a share of the hottest temperature.
STEP_ERRORS = 2  # Two meshes may share the errors of their time steps, up to so many tolerances.
# On a peak of heat capacity, two meshes can agree by chance. In 1 of 1,000 trials the finer was off
# by up to so many more times their difference, but never by more than was allowed.
PEAK_MARGIN = 2
FLUX_ROUNDING = 1e-13  # As a share of the flux that the whole temperature drives across an element.
# The whole wall is compared at these points of each element, and at as many times as this allows.
CHECKED_SHARES = LOBATTO_POINTS[::2]
WHOLE_WALL_VALUES = 1 << 16
# Four Gauss points give an element's means of T, and of T times the share of its width, exactly.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
GAUSS_SHARES = (_NODES + 1) / 2
GAUSS_MOMENTS = np.array([_WEIGHTS, _WEIGHTS * GAUSS_SHARES]) / 2


def _chosen(places: list[Places], which: slice | np.ndarray) -> list[Places]:
    return [Places(own.indices[which], own.shares[which]) for own in places]


class TooCoarse(Exception):
    """The tolerance has been missed, and a finer mesh can be tried."""


@dataclass
class Accuracy:
    """The errors found so far in one pass through a history, and the scales that they are held to.

    The flux's miss is its largest error as a share of what is allowed.
    """

    rtol: float
    scale: float
    can_refine: bool
    hottest: float = 0.0
    difference: float = 0.0  # Between the two meshes.
    unseen: float = 0.0  # The share of the scale that both meshes may be wrong by.
    settling: float = 0.0
    flux_miss: float = 0.0
    has_peak: bool = False

    @property
    def allowed(self) -> float:
        """The error that the temperature may have, in kelvin."""
        return self.rtol * self.scale + ROUNDING * self.hottest

    @property
    def error(self) -> float:
        """The error of the temperature, in kelvin. It exceeds `allowed` if the flux has missed."""
        own = self.difference + self.unseen * self.scale + self.settling
        if self.has_peak and own < self.allowed:
            own = min(own + PEAK_MARGIN * self.difference, self.allowed)
        return max(own, self.flux_miss * self.allowed) if self.flux_miss > 1 else own


@dataclass(frozen=True)
class Window:
    """The same stretch of time on two meshes. The finer gives the answers.

    If the wall has settled, the stretch is one cycle and stands for all those between `repeats`.
    """

    problem: Problem
    coarse: Leg
    fine: Leg
    accuracy: Accuracy
    repeats: FloatArray | None = None

    @property
    def start(self) -> float:
        return self.fine.start

    @property
    def end(self) -> float:
        return self.fine.end

    @property
    def switches(self) -> FloatArray:
        """The times at which the window's segments start, and its end."""
        starts = self.fine.schedule.start
        return np.append(starts[starts < self.end], self.end)

    def temperature(self, time: FloatArray, depths: Depths) -> FloatArray:
        """Return an array of shape (n_time, n_depth), without checking its error."""
        temperature, _ = self.fine.sample(self.fine.locate(time), depths)
        faces.impose_temperature(self.problem, time, depths, temperature)
        return temperature

    def exact_moments(self, time: FloatArray) -> FloatArray | None:
        """Return the integrals of T, and of T times the depth in the layer, through each layer.

        The array has the shape (2, n_time, n_layer). It is None if there are tables, since the
        temperature is then no polynomial.
        """
        if (level := self.fine.level).has_tables:
            return None
        depths = level.depths(GAUSS_SHARES)
        temperature, _ = self.fine.sample(self.fine.locate(time), depths)
        sums = GAUSS_MOMENTS @ temperature.reshape(-1, GAUSS_SHARES.size).T
        sums = sums.reshape(2, time.size, -1) * level.width
        sums[1] = level.width * sums[1] + level.top * sums[0]
        return np.add.reduceat(sums, np.cumsum([0, *level.counts[:-1]]), axis=-1)

    def heat(self, cuts: FloatArray) -> FloatArray:
        """Return what went down through each layer's top between switches, in J/m2."""
        heat = self.fine.trajectory.heat
        firsts = np.searchsorted(self.fine.schedule.start[: len(heat)], cuts)
        return np.add.reduceat(heat[: firsts[-1]], firsts[:-1])

    def checked_field(
        self, time: FloatArray, depths: Depths, *, with_flux: bool
    ) -> tuple[FloatArray, FloatArray]:
        """Return the temperature and the flux as marched, and count their errors in `accuracy`.

        Both meshes could be equally wrong at one depth, so the whole wall is compared as well.
        """
        accuracy, level, legs = self.accuracy, self.fine.level, (self.coarse, self.fine)
        times = [leg.locate(time) for leg in legs]
        layer, offset = level.depths(CHECKED_SHARES)
        both = Depths(
            np.concatenate([depths.layer, layer]), np.concatenate([depths.offset, offset])
        )
        places = [leg.level.locate(both) for leg in legs]
        asked, rest = slice(depths.layer.size), slice(depths.layer.size, None)
        if time.size <= (count := WHOLE_WALL_VALUES // level.size + 2):
            found = self._compare(times, places, with_flux)
            temperature, flux, flux_error = (values[:, asked].copy() for values in found)
            size = np.abs(found[1]).max(axis=1, initial=0)
        else:
            some = np.arange(count) * (time.size - 1) // (count - 1)
            some = some[time[some].argsort()]
            _, flux, _ = self._compare(_chosen(times, some), _chosen(places, rest), with_flux)
            size = np.interp(time, time[some], np.abs(flux).max(axis=1, initial=0))
            temperature, flux, flux_error = self._compare(times, _chosen(places, asked), with_flux)
            size = np.maximum(size, np.abs(flux).max(axis=1, initial=0))
        if with_flux:
            # Where a flux has died away, it is held to the mean of the history so far.
            heat = self.fine.trajectory.passed[times[1].indices]
            size = np.maximum(size, heat / np.where(time > 0, time, np.inf))
            noise = FLUX_ROUNDING * accuracy.hottest * level.conductance[places[1].indices[asked]]
            allowed = FLUX_SLACK * accuracy.rtol * size[:, None] + (noise + sys.float_info.min)
            accuracy.flux_miss = max(accuracy.flux_miss, float((flux_error / allowed).max()))
        if accuracy.can_refine and accuracy.error > accuracy.allowed:
            raise TooCoarse
        return temperature, flux

    def _compare(
        self, times: list[Places], depths: list[Places], with_flux: bool
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the temperature, the flux and the flux's error, and count the temperature's."""
        accuracy = self.accuracy
        (coarse, coarse_flux), (temperature, flux) = (
            leg.level.kernel.sample(
                leg.trajectory.potential, when, where, with_flux, leg.level.execution
            )
            for leg, when, where in zip((self.coarse, self.fine), times, depths, strict=True)
        )
        accuracy.difference = max(accuracy.difference, float(np.abs(temperature - coarse).max()))
        accuracy.hottest = max(accuracy.hottest, float(np.abs(temperature).max()))
        return temperature, flux, np.abs(flux - coarse_flux)
