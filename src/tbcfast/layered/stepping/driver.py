"""Transients by time stepping, for problems that superposition cannot serve."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._core.memory import require_memory
from tbcfast._inputs.stepper import STAGE_TIMES, Places
from tbcfast.layered.model.problem import Depths, Field, Problem
from tbcfast.layered.stepping import faces, repetition
from tbcfast.layered.stepping.history import History
from tbcfast.layered.stepping.inputs import switch_times
from tbcfast.layered.stepping.level import Level
from tbcfast.layered.stepping.window import Accuracy, Window

BYTES_PER_POINT = 80  # The temperature and the flux on two meshes, and their differences.
POINTS_AT_ONCE = 1 << 21


class Stay(NamedTuple):
    """What a `Visit` takes from one window: the field at its depths, and the steps to keep."""

    field: tuple[FloatArray, FloatArray] | None
    steps: tuple[Level, FloatArray, Places] | None


class Visit:
    """What to read at some times, in a pass through a history that may serve others as well.

    With `depths` it gives the field there, and with `whole_wall` a `Recording`. A settled wall has
    its loads' `period`, and its `problem` has them written out. `time` is sorted and is what the
    history must be looked at, and `time[rows]` stands for the times that were `asked` for.
    """

    def __init__(
        self,
        problem: Problem,
        asked: FloatArray,
        period: float | None,
        depths: Depths | None,
        *,
        whole_wall: bool,
    ) -> None:
        if depths is not None:
            require_memory(
                float(BYTES_PER_POINT * asked.size * depths.layer.size),
                f"stepping to {asked.size:,} times at {depths.layer.size:,} depths",
                "ask for fewer times or depths",
            )
        time = asked
        if period:
            # Every time has its like in the first period. That period's start is read as its end.
            knots = np.concatenate([[period], *(switch_times(load) for _, load in problem.loads)])
            switches = np.unique(knots[knots <= period])
            time = repetition.folded(time, time - np.fmod(time, period), switches)
            time[time == 0] = period
        self.problem, self.asked, self.depths, self.whole_wall = problem, asked, depths, whole_wall
        self.time, self.rows = time, np.arange(time.size)
        if (time[1:] <= time[:-1]).any():
            self.time, self.rows = np.unique(time, return_inverse=True)

    def read(self, window: Window) -> Stay:
        """Read and check the times that lie in a window, or in the cycles that it stands for."""
        edges = window.repeats
        span = [window.start, window.end] if edges is None else [edges[0], edges[-1]]
        first, last = self.time.searchsorted(span, "right").tolist()
        if not (time := self.time[first if window.start else 0 : last]).size:
            return Stay(None, None)
        if edges is not None:
            cycle = np.maximum(np.searchsorted(edges, time) - 1, 0)
            time = repetition.folded(time, edges[cycle], window.switches)
        depths = self.depths
        return Stay(
            None if depths is None else window.checked_field(time, depths, with_flux=True),
            self._steps(window, time) if self.whole_wall else None,
        )

    def _steps(self, window: Window, time: FloatArray) -> tuple[Level, FloatArray, Places]:
        """Check a window at every point of its mesh, and keep the steps that hold its times."""
        level = window.fine.level
        for some in np.array_split(time, 1 + time.size * level.size // POINTS_AT_ONCE):
            if some.size:
                window.checked_field(some, level.depths(), with_flux=False)
        places = window.fine.locate(time)
        steps, indices = np.unique(places.indices, return_inverse=True)
        require_memory(
            16.0 * STAGE_TIMES.size * level.size * steps.size,
            f"the whole wall at {self.time.size:,} times",
            "ask for fewer times",
        )
        return level, window.fine.trajectory.potential[steps], Places(indices, places.shares)

    def impose_temperature(self, time: FloatArray, depths: Depths, temperature: FloatArray) -> None:
        """Put in the values that are given: a uniform start, and those of held faces."""
        if isinstance(self.problem.initial, float) and self.time[0] == 0:
            temperature[time == 0] = self.problem.initial
        faces.impose_temperature(self.problem, time, depths, temperature)

    def field(self, stays: Sequence[Stay], accuracy: Accuracy) -> Field:
        """Return the temperature and the flux at each time and depth, once the pass is over."""
        assert self.depths is not None
        parts = [stay.field for stay in stays if stay.field is not None]
        temperature, flux = map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]
        self.impose_temperature(self.time, self.depths, temperature)
        if isinstance(self.problem.initial, float) and self.time[0] == 0:
            flux[0] = 0.0
        faces.impose_flux(self.problem, self.time, self.depths, temperature, flux)
        rows = np.s_[self.rows, :, None]
        return Field(temperature[rows], flux[rows], accuracy.error, accuracy.allowed)


class Recording:
    """The whole wall at the times of a visit. It can be read at any depths, many times.

    `error` is that of the temperature and `allowed` is what the tolerance permits, in kelvin.
    """

    def __init__(self, visit: Visit, stays: Sequence[Stay], accuracy: Accuracy) -> None:
        self._visit = visit
        self._asked, first = np.unique(visit.asked, return_index=True)
        self._rows = visit.rows[first]
        kept = (stay.steps for stay in stays if stay.steps is not None)
        self._parts: list[tuple[Level, FloatArray, Places]] = []  # One for each mesh.
        for level, own in groupby(kept, key=lambda steps: steps[0]):
            _, steps, places = zip(*own, strict=True)
            before = np.cumsum([0, *map(len, steps)])
            indices = [place.indices + n for place, n in zip(places, before, strict=False)]
            shares = np.concatenate([place.shares for place in places])
            self._parts.append(
                (level, np.concatenate(steps), Places(np.concatenate(indices), shares))
            )
        self.error, self.allowed = accuracy.error, accuracy.allowed

    def temperature(self, time: FloatArray, depths: Depths) -> FloatArray:
        """Return an array of shape (n_time, n_depth), for any of the times that were recorded."""
        rows = self._rows[repetition.nearest(self._asked, time)]
        temperature, first = np.empty((rows.size, depths.layer.size)), 0
        for level, potential, (indices, shares) in self._parts:
            inside = (rows >= first) & (rows < first + indices.size)
            own = rows[inside] - first
            temperature[inside], _ = level.sample(
                potential, Places(indices[own], shares[own]), depths
            )
            first += indices.size
        self._visit.impose_temperature(self._visit.time[rows], depths, temperature)
        return temperature


def _visit_alone(
    problem: Problem,
    time: FloatArray,
    depths: Depths | None,
    rtol: float | None,
    execution: Execution,
) -> tuple[Visit, list[Stay], Accuracy]:
    """Make a pass for one visit: to some depths, or else to the whole wall."""
    period = None
    if problem.initial == "periodic":
        period = repetition.common_period(problem, float(time.max()))
        problem = repetition.written_out(problem, period)
    visit = Visit(problem, time, period, depths, whole_wall=depths is None)
    history = History(problem, visit.time, rtol, execution, period=period)
    stays = history.read(visit.read)
    return visit, stays, history.accuracy


def transient_field(
    problem: Problem, time: FloatArray, depths: Depths, rtol: float | None, execution: Execution
) -> Field:
    """Return the temperature and the flux at each time and depth."""
    visit, stays, accuracy = _visit_alone(problem, time, depths, rtol, execution)
    return visit.field(stays, accuracy)


def record(
    problem: Problem, time: FloatArray, rtol: float | None, execution: Execution
) -> Recording:
    """Step once to these times, and keep the whole wall there."""
    return Recording(*_visit_alone(problem, time, None, rtol, execution))
