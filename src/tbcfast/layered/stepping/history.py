"""One pass through a wall's history, window by window, with control of the error.

The wall is marched on two meshes side by side. The second has twice the elements and shorter
steps, and gives the answers. Their difference is taken as its error. If that is too large, the pass
starts again with the second mesh and a yet finer one, which mostly shows in the first window.
Only one window is in memory at a time. Identical cycles are stepped until the wall has settled,
and the last of them then stands for the rest. Once a face has stopped switching, the fine elements
that its switches needed are dropped.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import Grading
from tbcfast.layered.model.faces import Flux
from tbcfast.layered.model.loads import Impulse, piecewise
from tbcfast.layered.model.problem import Problem
from tbcfast.layered.stepping import limits, periodic, ranges, repetition
from tbcfast.layered.stepping.inputs import boundary_of, require_steppable, sides_of, slabs_of
from tbcfast.layered.stepping.level import Leg, Level, first_grading
from tbcfast.layered.stepping.schedule import Timeline
from tbcfast.layered.stepping.steady import SteadyWall, boundaries_of
from tbcfast.layered.stepping.window import STEP_ERRORS, Accuracy, TooCoarse, Window

Part = TypeVar("Part")

DEFAULT_RTOL = 1e-5  # As a share of the largest change of temperature anywhere in the wall.
LEAPS_ABOVE_RTOL = DEFAULT_RTOL  # With a looser tolerance, steps may leap where nothing is read.
FEW_LEAPS = 100  # Leaping through so many segments is quicker than seeing whether a cycle settles.
# One element is exact to 4e-7 of a jump if heat crosses it in so many of the shortest times.
THIN_LAYER_TIME = 2
PEAK_RATIO = 3  # A heat capacity that varies by more has a peak, as the kernel counts it.
MOST_LEVELS = 7
FIRST_TOLERANCE = 0.35  # Of a time step on the first mesh, as a share of rtol.
TIGHTENING = 4  # Of that tolerance, from one mesh to the next.
LEAST_TOLERANCE = 1e-12
SETTLING_SAFETY = 2  # Newton's step to the settled state may be too short by this factor.
PROBE_GROWTH = 1.5  # Whether a wall has settled is tried at ever rarer cycles.
# A coarser mesh is tried for a face that has been quiet for so many of its shortest times, and is
# taken if it has no more than this share of the elements.
COARSENING_TIME, COARSENING_SHARE = 30, 0.85
IMPULSE_SHARE = 0.1  # Of the rise that an impulse leaves at the end, which is the least scale.


class History:
    """A problem, to be looked at no sooner after any switch than at the sorted `time`.

    It ends at the last of these. With `stops`, a window can give the heat between any two of them,
    and its ends can be looked at too. The time steps control the flux's error if it is read
    `with_flux`. For a settled wall, `period` is that of its loads, which must be written out.
    """

    def __init__(
        self,
        problem: Problem,
        time: FloatArray,
        rtol: float | None,
        execution: Execution,
        *,
        stops: FloatArray | None = None,
        period: float | None = None,
        with_flux: bool = True,
    ) -> None:
        self.rtol = DEFAULT_RTOL if rtol is None else rtol
        limits.require_within_limits(problem, float(time[-1]), rtol)
        require_steppable(problem.layers)
        ranges.require_kelvin(problem)
        self.problem, self.execution, self.period = problem, execution, period
        self.slabs = slabs_of(problem.layers)
        cuts = np.empty(0) if stops is None else stops
        if period:  # Settling takes a whole period, however little of it is looked at.
            time = np.union1d(time, period)
        self.timeline = Timeline(problem, time, cuts)
        self._with_flux, self._limits = with_flux, ranges.limits_of(problem)
        self._is_searched = stops is not None
        capacities = [slab.capacity.values.tolist() for slab in self.slabs]
        self._has_peak = any(max(own) > PEAK_RATIO * min(own) for own in capacities)
        # On a peak, the mesh's error outweighs that of leaps at the default tolerance too.
        is_loose = self.rtol > LEAPS_ABOVE_RTOL or (self._has_peak and self.rtol == DEFAULT_RTOL)
        self._may_leap = is_loose and not self._is_searched
        self._edges = np.empty(0)
        if period or not (self._may_leap and time.size <= self.timeline.switches.size <= FEW_LEAPS):
            self._edges = repetition.cycle_edges(problem, self.timeline.end, cuts, period)
        self._coarsening = self._plan_coarsening()
        self._scale = self._least_scale()
        self._done = 0.0
        self._heat = 0.0  # What has passed the two faces so far, either way.
        self._reached = np.empty((0, len(self.slabs)))
        self.accuracy = Accuracy(self.rtol, self._scale, can_refine=True)

    def read(self, reader: Callable[[Window], Part]) -> list[Part]:
        """Return what `reader` makes of each window, on the first mesh that passes its checks."""
        grading = self._grading(self.timeline.shortest)
        fine = self._level(grading, FIRST_TOLERANCE * self.rtol, None)
        for count in range(2, MOST_LEVELS + 1):
            coarse = fine
            grading = grading._replace(cells=self._finer_counts(coarse, is_first=count == 2))
            fine = self._level(grading, coarse.tolerance / TIGHTENING, coarse)
            self.accuracy = Accuracy(
                self.rtol,
                self._scale,
                can_refine=count < MOST_LEVELS and 2 * fine.size <= limits.MOST_POINTS,
                unseen=STEP_ERRORS * fine.tolerance,
                settling=SETTLING_SAFETY * fine.initial_error,
                has_peak=self._has_peak,
            )
            self._reached, self._heat = self._reached[:0], 0.0
            try:
                parts = [reader(window) for window in self._windows(coarse, fine, count - 2)]
            except TooCoarse:
                continue
            break
        coldest, hottest = self._reached.tolist()
        if ranges.passes_a_limit(self._limits, coldest, hottest):
            ranges.warn_beyond_tables(self.problem, coldest, hottest)
        return parts

    def _finer_counts(self, level: Level, *, is_first: bool) -> tuple[int, ...]:
        """Return twice each layer's elements, but for thin ones at a loose tolerance."""
        if not (is_first and self._may_leap) or self.problem.geometry or level.has_tables:
            return tuple(2 * own for own in level.counts)
        reach = THIN_LAYER_TIME * min(self.timeline.shortest)
        return tuple(
            own if d * d * capacity.values.item() < reach * conductivity.values.item() else 2 * own
            for own, (conductivity, capacity, d, _) in zip(level.counts, self.slabs, strict=True)
        )

    def _grading(self, shortest: list[float]) -> Grading:
        return first_grading(self.problem, self.slabs, shortest, self.timeline.end, self.rtol)

    def _plan_coarsening(self) -> tuple[float, Grading] | None:
        """Return from when on a first mesh with far fewer elements will do, and that mesh."""
        if self.period or (quiet := self.timeline.quiet_face()) is None:
            return None
        side, since, time = quiet
        if self._edges.size > repetition.FEWEST_CYCLES + 1:
            time = float(self._edges[1])  # No cycle that is tried may be cut in two.
        before, shortest = self.timeline.shortest, list(self.timeline.shortest)
        shortest[side] = time - since
        if shortest[side] < COARSENING_TIME * before[side] or time >= self.timeline.end:
            return None
        gradings = self._grading(before), self._grading(shortest)
        old, new = (
            tuple(own.size for own in self.execution.stepper.cell_widths(self.slabs, grading))
            for grading in gradings
        )
        worthwhile = sum(new) <= COARSENING_SHARE * sum(old)
        return (time, gradings[1]._replace(cells=new)) if worthwhile else None

    def _coarsened(self, leg: Leg, doublings: int) -> tuple[Level, FloatArray]:
        """Return the level that takes over from a leg, and its state."""
        assert self._coarsening is not None
        grading = self._coarsening[1]
        grading = grading._replace(cells=tuple(own << doublings for own in grading.cells))
        level = self._empty_level(grading, leg.level.tolerance, leg.level.limits)
        level.initial.flat[:] = leg.level.initial_at(level.depths())
        return level, level.joined(leg.last_at(level.depths()).reshape(level.initial.shape))

    def _least_scale(self) -> float:
        """Return a change of temperature that may not show in the wall at any time looked at."""
        if self.period:
            gases = [f.law.ambient for f in self.problem.faces.values() if not isinstance(f, Flux)]
            imposed = [
                g.base + piecewise(g.load).values for g in gases if not isinstance(g.load, Impulse)
            ]
            return float(np.ptp(np.concatenate(imposed)))
        scale = 0.0
        for side, term, impulse in self.timeline.impulses:
            if (wait := self.timeline.end - impulse.time) > 0:
                effusivity = max(
                    math.sqrt(slab.conductivity.values.max() * slab.capacity.values.max())
                    for slab in self.slabs
                )
                response = math.sqrt(wait) / effusivity
                if term == "ambient":
                    h = boundary_of(sides_of(self.problem)[side], impulse.time).h_end
                    response = min(float(h) * response, 1.0)
                scale = max(scale, IMPULSE_SHARE * response * abs(impulse.strength) / wait)
        return scale

    def _empty_level(self, grading: Grading, tolerance: float, watched: FloatArray) -> Level:
        return Level(
            *(self.problem, self.slabs, grading, self.timeline),
            *(max(tolerance, LEAST_TOLERANCE), self.execution),
            with_flux=self._with_flux,
            may_leap=self._may_leap,
            limits=watched,
        )

    def _level(self, grading: Grading, tolerance: float, coarser: Level | None) -> Level:
        """Make a level, and find its initial state."""
        problem, initial = self.problem, self.problem.initial
        # The first mesh gives no answers, so its range of temperature does not matter.
        level = self._empty_level(grading, tolerance, self._limits[: None if coarser else 0])
        if isinstance(initial, float):
            level.initial.fill(initial)
        elif isinstance(initial, Problem):
            steady = SteadyWall(problem, boundaries_of(initial), level.execution)
            level.initial.flat[:] = steady.temperature(level.depths())
        else:
            assert self.period
            if coarser is None:
                means = periodic.mean_boundaries(self.timeline, self.period)
                guess = SteadyWall(problem, means, level.execution).temperature(level.depths())
            else:
                guess = coarser.initial_at(level.depths())
            least = 0.0 if ranges.needs_kelvin(problem) else -math.inf
            guess = guess.reshape(level.initial.shape)
            scale = periodic.settle(level, guess, self.period, self._scale, least)
            self._scale = max(self._scale, scale)
        return level

    def _windows(self, coarse: Level, fine: Level, doublings: int) -> Iterator[Window]:
        """March through the history. The coarse level is the first, doubled so many times."""
        time, states, step = 0.0, (coarse.initial, fine.initial), math.inf
        for target, repeats in self._targets():
            if repeats is not None and repeats[0] < time:
                continue  # The wall has settled, and this cycle has been passed over.
            while time < target or not self._reached.size:
                legs = self._march((coarse, fine), states, step, time, target, repeats is not None)
                coarse_leg, fine_leg = legs
                whole_cycle = repeats is not None and (time, fine_leg.end) == (repeats[0], target)
                settled = whole_cycle and self._has_settled(legs, states)
                window = Window(self.problem, *legs, self.accuracy, repeats if settled else None)
                self._note(window)
                self._report(window.end)
                yield window
                states = coarse_leg.trajectory.last, fine_leg.trajectory.last
                step = fine_leg.next_step
                time = window.end if window.repeats is None else float(window.repeats[-1])
                self._report(time)
                if self._coarsening is not None and time == self._coarsening[0]:
                    coarse, coarse_state = self._coarsened(coarse_leg, doublings)
                    fine, fine_state = self._coarsened(fine_leg, doublings + 1)
                    states = coarse_state, fine_state

    def _targets(self) -> Iterator[tuple[float, FloatArray | None]]:
        """Yield the times to march to. One that ends a cycle to try has the edges from there on."""
        edges, cycle = self._edges, 0 if self.period else 1
        if self._coarsening is not None:
            yield self._coarsening[0], None
        while cycle + (1 if self.period else repetition.FEWEST_CYCLES) < edges.size:
            if edges[cycle]:
                yield float(edges[cycle]), None
            yield float(edges[cycle + 1]), edges[cycle:]
            cycle = math.floor(PROBE_GROWTH * cycle) + 1
        yield self.timeline.end, None

    def _march(
        self,
        levels: tuple[Level, Level],
        states: tuple[FloatArray, FloatArray],
        step: float,
        start: float,
        end: float,
        may_repeat: bool,
    ) -> tuple[Leg, Leg]:
        """March on the fine mesh until its memory is full, and as far on the coarse one."""
        least_elapsed = max(
            min(self.timeline.shortest) if self._is_searched else 0.0, periodic.CLOCK_SHARE * end
        )
        legs = []
        for level, state in zip(levels[::-1], states[::-1], strict=True):
            leg = level.first_leg
            if start or leg is None or leg.end != end:
                leg = level.march(
                    state,
                    start,
                    end,
                    self.accuracy.scale,
                    heat_before=self._heat,
                    first_step=step,
                    least_elapsed=least_elapsed,
                    keeps_all=self._is_searched or may_repeat,
                )
            if start == 0:
                level.first_leg = leg
            legs.append(leg)
            end, least_elapsed = leg.end, math.inf
        return legs[1], legs[0]

    def _has_settled(self, legs: tuple[Leg, Leg], states: tuple[FloatArray, FloatArray]) -> bool:
        """Return whether a cycle can stand for all later ones, and if so count its error."""
        if self.period and legs[1].start == 0:
            return True
        distance, scale = 0.0, max(self.accuracy.scale, legs[1].trajectory.scale)
        for leg, state in zip(legs, states, strict=True):
            distance = periodic.distance_from_settled(leg, state, scale)
            if distance > periodic.allowed_step(leg.level, state, scale):
                return False
        self.accuracy.settling += SETTLING_SAFETY * distance
        return True

    def _note(self, window: Window) -> None:
        """Keep the scales that a window has reached, and each layer's range of temperature."""
        accuracy = self.accuracy
        self._scale = accuracy.scale = max(accuracy.scale, window.fine.trajectory.scale)
        self._heat = float(window.fine.trajectory.passed[-1])
        least, most = window.fine.trajectory.reached
        if self._reached.size:
            least, most = np.minimum(least, self._reached[0]), np.maximum(most, self._reached[1])
        self._reached = np.array([least, most])
        ranges.require_above_absolute_zero(self.problem, least)

    def _report(self, time: float) -> None:
        """Report the share of the segments that is done, unless an earlier pass got further."""
        if self.execution.progress is not None:
            switches, end = self.timeline.switches, self.timeline.end
            passed = int(switches.searchsorted(time, "right"))
            start, stop = switches[passed - 1], switches[passed] if passed < switches.size else end
            share = 1.0 if time >= end else (time - start) / (stop - start)
            done = float(passed - 1 + share) / switches.size
            self._done = max(self._done, done)
            self.execution.progress(self._done)
