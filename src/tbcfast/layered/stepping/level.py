"""A wall on one mesh of spectral elements, with the tolerance for its time steps."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain
from typing import TYPE_CHECKING

import numpy as np

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import (
    LOBATTO_POINTS,
    STAGE_TIMES,
    Control,
    Grading,
    Places,
    Schedule,
    Slab,
    Trajectory,
)
from tbcfast.layered.model.geometry import curvature_of
from tbcfast.layered.model.problem import Depths, Problem
from tbcfast.layered.stepping.inputs import INSULATED
from tbcfast.layered.stepping.schedule import Timeline

if TYPE_CHECKING:
    from tbcfast._kernels.stepper import ElementWall

# The log of the ratio of neighbouring elements is GROWTH * rtol^(1/7), as their error is of
# seventh order. With these, the first mesh is good enough in most problems.
GROWTH, MOST_GROWTH = 4.0, 1.6
FIRST_ELEMENT_TIME = 4.0  # A face's element is as wide as heat spreads in so many shortest times.
FLUX_SLACK = 10  # The flux is held to this many times the temperature's relative tolerance.
TRAJECTORY_VALUES = 1 << 21  # A march stops when it has stored about this many numbers,
FEWEST_STEPS = 48  # but not before it has made this many steps.


def first_grading(
    problem: Problem, slabs: list[Slab], shortest: list[float], end: float, rtol: float
) -> Grading:
    """Return elements that grow from each face, from the depth that its shortest time needs."""
    top, bottom = (FIRST_ELEMENT_TIME * time for time in shortest)
    before = problem.initial.bottom if isinstance(problem.initial, Problem) else INSULATED
    is_steady_below = problem.initial == "periodic" and all(
        isinstance(load, float) for name, load in problem.loads if name == "bottom"
    )
    if is_steady_below or problem.bottom in (None, before):
        bottom = math.inf
    if (cylinder := problem.geometry) is not None:
        # The steady profile is a logarithm, which needs elements no wider than their radius.
        inside = cylinder.coated == "inside"
        slab = slabs[0 if inside else -1]
        bore = float(cylinder.radius_at(0 if inside else problem.edges[-1]))
        across = bore**2 * slab.capacity.values.min() / slab.conductivity.values.max()
        top, bottom = (min(top, across), bottom) if inside else (top, min(bottom, across))
    return Grading(
        top_time=top,
        bottom_time=bottom,
        longest_time=end or 1.0,
        growth=min(GROWTH * rtol ** (1 / 7), MOST_GROWTH),
        least_cells=1,
    )


@dataclass(frozen=True)
class Leg:
    """A march from `start` to `end`, which can be read at any time between them."""

    level: "Level"
    schedule: Schedule
    trajectory: Trajectory
    start: float
    end: float

    @cached_property
    def _keys(self) -> np.ndarray:
        """Each step's end, as a key that sorts by segment and then by time."""
        return self.trajectory.segment + 1j * self.trajectory.elapsed

    @property
    def next_step(self) -> float:
        """The length of the step to go on with, or infinity after a switch."""
        trajectory = self.trajectory
        within = trajectory.elapsed[-1] < self.schedule.duration[trajectory.segment[-1]]
        return float(trajectory.length[-1]) if within else math.inf

    def locate(self, time: FloatArray) -> Places:
        """Find the step of each time. A time on a switch is the end of the segment before it."""
        segment = self.schedule.start[1:].searchsorted(time)
        elapsed = time - self.schedule.start[segment]
        step = self._keys[:-1].searchsorted(segment + 1j * elapsed)
        length = np.maximum(self.trajectory.length[step], sys.float_info.min)
        to_go = np.minimum(np.maximum(self.trajectory.elapsed[step] - elapsed, 0), length)
        return Places(step, 1 - to_go / length)

    def sample(
        self, times: Places, depths: Depths, *, with_flux: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """Return the temperature, and the flux if it is wanted, of shape (n_time, n_depth)."""
        return self.level.sample(self.trajectory.potential, times, depths, with_flux=with_flux)

    def last_at(self, depths: Depths) -> FloatArray:
        """Return the temperature at the end, at any depths."""
        last = Places(np.array([self.trajectory.segment.size - 1]), np.ones(1))
        return self.sample(last, depths)[0].ravel()


class Level:
    """One mesh. A state has the temperatures at its points, of shape (n_element, n_point)."""

    def __init__(
        self,
        problem: Problem,
        slabs: list[Slab],
        grading: Grading,
        timeline: Timeline,
        tolerance: float,
        execution: Execution,
        *,
        with_flux: bool,
        may_leap: bool,
        limits: FloatArray,
    ) -> None:
        self.limits = limits
        self._may_leap, self._is_settled = may_leap, problem.initial == "periodic"
        self.timeline, self.tolerance = timeline, tolerance
        self.flux_tolerance = FLUX_SLACK * tolerance if with_flux else math.inf
        self.execution = replace(execution, progress=None) if execution.progress else execution
        stepper = execution.stepper
        widths = [own.tolist() for own in stepper.cell_widths(slabs, grading)]
        self.kernel: ElementWall = stepper.ElementWall(
            slabs, widths, curvature_of(problem.geometry)
        )
        self.counts = tuple(map(len, widths))
        self.layer = np.arange(len(widths)).repeat(self.counts)
        self.width = np.array([*chain(*widths)])
        self.top = np.array([top for own in widths for top in accumulate(own[:-1], initial=0.0)])
        self._keys = self.layer + 1j * self.top  # These sort by layer and then by depth.
        self._thickness, self._slabs = problem.thicknesses, slabs
        self.size = self.width.size * LOBATTO_POINTS.size
        # The state at time 0, its distance from the settled state, and the march from it.
        self.initial, self.initial_error = np.zeros((self.width.size, LOBATTO_POINTS.size)), 0.0
        self.first_leg: Leg | None = None

    @cached_property
    def has_tables(self) -> bool:
        return any(s.conductivity.values.size + s.capacity.values.size > 2 for s in self._slabs)

    def depths(self, shares: FloatArray = LOBATTO_POINTS) -> Depths:
        """Return the depths that lie at these shares of each element's width."""
        offset = (self.top[:, None] + self.width[:, None] * shares).ravel()
        layer = self.layer.repeat(shares.size)
        return Depths(layer, np.minimum(offset, self._thickness[layer]))

    def locate(self, depths: Depths) -> Places:
        """Find the element of each depth. One below the mesh of an infinite layer is at its end."""
        layer, offset = depths
        at_bottom = offset == self._thickness[layer]
        offset = np.minimum(offset, sys.float_info.max)
        element = self._keys[1:].searchsorted(layer + 1j * offset, "right")
        width = self.width[element]
        share = np.minimum(offset - self.top[element], width) / width
        share[at_bottom] = 1
        return Places(element, share)

    def sample(
        self, potential: FloatArray, times: Places, depths: Depths, *, with_flux: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """Read the steps of a trajectory, as `Leg.sample` does."""
        return self.kernel.sample(potential, times, self.locate(depths), with_flux, self.execution)

    @cached_property
    def conductance(self) -> FloatArray:
        """The largest conductance of each element, in W/m2/K."""
        highest = np.array([max(slab.conductivity.values.tolist()) for slab in self._slabs])
        return np.asarray(highest[self.layer] / self.width)

    def joined(self, state: FloatArray) -> FloatArray:
        """Return a state with one temperature wherever two elements are in perfect contact.

        A gap there would drive an infinite flux, whose error no time step could control.
        """
        in_contact = np.array([not slab.contact_resistance for slab in self._slabs])
        above = (in_contact[self.layer[:-1]] | (self.layer[:-1] == self.layer[1:])).nonzero()[0]
        state = state.copy()
        state[above, -1] = state[above + 1, 0] = (state[above, -1] + state[above + 1, 0]) / 2
        return state

    def initial_at(self, depths: Depths) -> FloatArray:
        """Return the initial temperature at any depths."""
        leg = self.first_leg or self.march(self.initial, 0.0, 0.0, 0.0)
        return leg.sample(Places(np.zeros(1, np.int64), np.ones(1)), depths)[0].ravel()

    def march(
        self,
        state: FloatArray,
        start: float,
        end: float,
        scale: float,
        *,
        heat_before: float = 0.0,
        first_step: float = math.inf,
        least_elapsed: float = math.inf,
        keeps_all: bool = False,
    ) -> Leg:
        """March from `start` towards `end`.

        With a finite `least_elapsed`, the march stops early once it has filled its memory, but not
        sooner than that after a switch. `heat_before` has passed the faces up to `start`. The leg
        can be read from each segment's next look on. If it `keeps_all` its steps it can be read
        throughout, except that a settled wall may leap to each look.
        """
        schedule, end = self.timeline.schedule(start, end)
        most_steps = sys.maxsize
        if math.isfinite(least_elapsed):
            most_steps = max(TRAJECTORY_VALUES // (STAGE_TIMES.size * self.size), FEWEST_STEPS)
        control = Control(
            origin=self.initial,
            tolerance=self.tolerance,
            scale=scale,
            flux_tolerance=self.flux_tolerance,
            time_before=start,
            heat_before=heat_before,
            first_step=first_step,
            most_steps=most_steps,
            least_elapsed=least_elapsed,
            resolved=min(self.timeline.shortest),
            horizon=math.inf if self._is_settled else self.timeline.end,
            limits=self.limits,
            keeps_all=keeps_all,
            # A cycle that may stand for later ones is read at their times too.
            may_leap=self._may_leap and (self._is_settled or not keeps_all),
        )
        trajectory = self.kernel.march(schedule, state, control, self.execution)
        segment, elapsed = int(trajectory.segment[-1]), float(trajectory.elapsed[-1])
        if elapsed < schedule.duration[segment]:
            end = float(schedule.start[segment] + elapsed)
        elif segment + 1 < schedule.start.size:
            end = float(schedule.start[segment + 1])
        return Leg(self, schedule, trajectory, start, end)
