"""Cuts a problem's loads into the segments that the time stepper walks through."""

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import Schedule
from tbcfast.layered.model.faces import Face, Temperature
from tbcfast.layered.model.loads import Impulse, Load, Ramps
from tbcfast.layered.model.problem import Problem
from tbcfast.layered.stepping.inputs import (
    ONLY_ZERO,
    sides_of,
    switch_times,
    terms_of,
    values_between,
)
from tbcfast.layered.stepping.limits import require_few_switches
from tbcfast.materials.material import PropertyTable

PULSE_SHARE = 1e-10  # An impulse lasts this share of the time until it is first looked at.
MOST_SEGMENTS = 4096  # In one schedule, which keeps its memory small.
# A face that has stopped switching gets a coarser mesh after this share of the switches that
# follow, if there are so many of them.
QUIET_SHARE, FEWEST_LATER_SWITCHES = 1 / 32, 4


def _switches_of(load: Load, end: float) -> FloatArray:
    """Return the sorted switches of a load up to `end`. Every load starts with one."""
    switches = switch_times(load)
    if switches[0]:
        switches = np.concatenate([[0.0], switches])
    return switches[: switches.searchsorted(end, "right")]


def _shortest_time(load: Load, switches: FloatArray, later: FloatArray) -> float:
    """Return the least time from a switch to the next one, or to one of the sorted `later`."""
    passed = switches.searchsorted(later)
    # One steep ramp is as good as a jump. It takes two to make a pulse.
    reach, switches = 2 if isinstance(load, Ramps) else 1, switches[: passed[-1]]
    waits, spans = later - switches[passed - 1], switches[reach:] - switches[:-reach]
    return float(np.concatenate([waits, spans]).min())


def _require_bounded_response(problem: Problem, face: Face) -> None:
    tabled = any(isinstance(layer.material.conductivity, PropertyTable) for layer in problem.layers)
    if face.law.emissivity or (tabled and isinstance(face, Temperature)):
        raise ValueError(
            "an Impulse makes its face infinitely hot, which has no meaning for a face that "
            "radiates, or for a Temperature on a conductivity table: give the pulse its real "
            "duration with Steps"
        )


class Timeline:
    """A problem's loads, up to the last of the sorted times at which the wall is looked at.

    Each of `stops` also starts a segment.
    """

    def __init__(self, problem: Problem, time: FloatArray, stops: FloatArray) -> None:
        self.end, self._sides, self._time = float(time[-1]), sides_of(problem), time
        self._laws = [face.law for face in self._sides]
        later, every = time[time.searchsorted(0, "right") :], [stops] if stops.size else []
        self.shortest, self._last_switches = [float(later[0]) if later.size else 1.0] * 2, [0.0] * 2
        for side, face in enumerate(self._sides):
            for load in face.loads.values():
                if not isinstance(load, float) and later.size:
                    every.append(own := _switches_of(load, self.end))
                    self.shortest[side] = min(_shortest_time(load, own, later), self.shortest[side])
                    self._last_switches[side] = max(float(own[-1]), self._last_switches[side])
        if stops.size or len(every) > 1:
            every = [np.unique(np.concatenate([ONLY_ZERO, *every]))]
        self.switches = every[0] if every else ONLY_ZERO
        require_few_switches(self.switches.size - 1, self.end)
        # Each has a side, the name of a term of its law, and the impulse itself.
        self.impulses = [
            (side, name, term.load)
            for side, law in enumerate(self._laws)
            for name, term in (("ambient", law.ambient), ("flux", law.flux))
            if isinstance(term.load, Impulse)
        ]
        for side, _, _ in self.impulses:
            _require_bounded_response(problem, self._sides[side])

        self._latest: tuple[float, float, Schedule] | None = None

    def quiet_face(self) -> tuple[int, float, float] | None:
        """Return a side that stops switching early, when it does, and a switch well after that."""
        lasts = self._last_switches
        later = self.switches[self.switches.searchsorted(min(lasts), "right") :]
        if later.size < FEWEST_LATER_SWITCHES:
            return None
        return lasts.index(min(lasts)), min(lasts), float(later[int(QUIET_SHARE * later.size)])

    def schedule(self, start: float, end: float) -> tuple[Schedule, float]:
        """Return the segments from `start` towards `end`, and the time at which they end."""
        if self._latest is not None and self._latest[:2] == (start, end):
            return self._latest[2], end  # Both meshes are marched through the same ones.
        first = int(self.switches.searchsorted(start, "right"))
        last = int(self.switches.searchsorted(end))
        if last - first >= MOST_SEGMENTS:
            last = first + MOST_SEGMENTS - 1
            end = float(self.switches[last])
        edges = np.concatenate([[start], self.switches[first:last], [end]])
        starts, ends = edges[:-1], edges[1:]
        terms = np.zeros((4, starts.size, 2, 2))
        for side, law in enumerate(self._laws):
            for index, term in enumerate(terms_of(law)):
                if isinstance(term.load, float):
                    if value := term.base + term.load:
                        terms[index, :, side] = value
                elif term is law.ambient and index > 1:
                    terms[index, :, side] = terms[1, :, side]
                else:
                    terms[index, :, side] = values_between(term, starts, ends)
        # A segment that is entered midway may have been looked at already.
        looks = self._time[:-1].searchsorted(self.switches[first - 1 :][: starts.size], "right")
        schedule = Schedule(
            *(starts, ends - starts, self._time[looks] - starts, np.zeros(starts.size, bool)),
            *(terms[0], terms[1], terms[2], terms[3]),
            emissivity=(self._laws[0].emissivity, self._laws[1].emissivity),
        )
        for side, name, impulse in self.impulses:
            if start <= impulse.time < end:
                schedule = self._with_pulse(schedule, side, name, impulse)
        self._latest = start, end, schedule
        return schedule, end

    def _with_pulse(self, schedule: Schedule, side: int, term: str, impulse: Impulse) -> Schedule:
        """Put a pulse before the segment that starts with an impulse."""
        row = int(np.searchsorted(schedule.start, impulse.time, "right")) - 1
        rows = np.insert(np.arange(schedule.start.size), row, row)
        longer = schedule._replace(
            **{name: getattr(schedule, name)[rows] for name in schedule._fields[:-1]}
        )
        longer.is_pulse[row], longer.duration[row] = True, PULSE_SHARE * self.shortest[side]
        for values in longer.terms:
            values[row, :, 1] = values[row, :, 0]
        getattr(longer, term)[row, side] += impulse.strength / longer.duration[row]
        return longer
