"""How a face's value changes in time. Calling a load gives its value at the given times."""

import reprlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import checks
from tbcfast._core.checks import FloatArray
from tbcfast._core.memory import TooLargeError, require_memory
from tbcfast._core.pickling import storable
from tbcfast._core.samples import ArrayRecord, sampled, settle

MOST_SWITCHES = 100_000_000  # Writing out so many takes about 6 GB.
LONG_LOAD = 1000  # In points. With fewer, it does not pay to pick out those that are needed.


@dataclass(frozen=True, repr=False, eq=False, init=False)
class _History(ArrayRecord):
    times: FloatArray
    values: FloatArray

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        times, values = sampled("times", times, values)
        if times[0] != 0:
            raise ValueError(
                f"times[0] must be 0, not {times[0]:g}: a load starts at time 0, so put its "
                "first value there"
            )
        settle(self, times=times, values=values)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value."""
        return float(self.values.min()), float(self.values.max())

    def points_around(self, start: float, end: float) -> slice:
        """Return which points give the load from `start` to `end`."""
        first, last = self.times.searchsorted([start, end], "right").tolist()
        return slice(max(first - 1, 0), last + 1)


@storable
class Steps(_History):
    """Holds `values[i]` from `times[i]` on. The times, in seconds, rise from 0.

    >>> Steps([0, 60], [1300, 300])([0, 59, 60, 1000]).tolist()
    [1300.0, 1300.0, 300.0, 300.0]
    """

    def __call__(self, time: ArrayLike) -> FloatArray:
        latest = self.times.searchsorted(np.asarray(time), "right") - 1
        return self.values[np.maximum(latest, 0)]


@storable
class Ramps(_History):
    """Joins the points (`times[i]`, `values[i]`) with lines, and keeps the last value.

    >>> Ramps([0, 10], [300, 1300])([5, 20]).tolist()
    [800.0, 1300.0]
    """

    def __call__(self, time: ArrayLike) -> FloatArray:
        time, own = np.asarray(time, dtype=float), slice(None)
        if self.times.size > max(time.size, LONG_LOAD) and time.size:  # NumPy would copy them all.
            own = self.points_around(np.fmin.reduce(time, None), np.fmax.reduce(time, None))
        return np.asarray(np.interp(time, self.times[own], self.values[own]))


@storable
@dataclass(frozen=True)
class Impulse:
    """A pulse of no duration at `time`, whose integral over time is `strength`.

    For a `Flux` the strength is in J/m2; for a temperature it is in kelvin seconds.
    """

    strength: float
    time: float = 0.0

    def __post_init__(self) -> None:
        strength = checks.real("strength", self.strength)
        settle(self, strength=strength, time=checks.non_negative("time", self.time))


def _running_sum(terms: FloatArray) -> FloatArray:
    """Return 0 and then the partial sums, each good to a rounding however many terms it has."""
    sums = np.concatenate([[0.0], np.cumsum(terms)])
    added = sums[1:] - sums[:-1]
    sums[1:] += np.cumsum((sums[:-1] - (sums[1:] - added)) + (terms - added))
    return sums


@storable
@dataclass(frozen=True, repr=False, eq=False, init=False)
class Cycles(ArrayRecord):
    """Holds each of `values` for its duration in turn, `count` times, then keeps the last value.

    For a schedule in which every cycle is different, give `durations`, `values` or both a row
    per cycle; `count` may then be left out.

    >>> Cycles([2700, 900], [1400, 300], 2).starts.tolist()
    [0.0, 3600.0, 7200.0]
    >>> Cycles([[10, 5], [20, 5]], [1400, 300]).steps.times.tolist()
    [0.0, 10.0, 15.0, 35.0]
    """

    durations: FloatArray
    values: FloatArray
    count: int

    def __init__(self, durations: ArrayLike, values: ArrayLike, count: int | None = None) -> None:
        durations, values = _phases("durations", durations), _phases("values", values)
        checks.require_within("durations", durations, checks.POSITIVE)
        if durations.shape[-1] != values.shape[-1]:
            raise ValueError(
                f"durations has {durations.shape[-1]} entries a cycle and values has "
                f"{values.shape[-1]}: the lists must be of equal length"
            )
        given = {"durations": durations, "values": values}
        counts = {name: len(array) for name, array in given.items() if array.ndim == 2}
        if count is not None:
            counts["count"] = checks.integer("count", count, least=1)
        if not counts:
            raise TypeError("count is missing: say how many times the cycle runs")
        if len(set(counts.values())) > 1:
            listed = ", ".join(f"{name} gives {number}" for name, number in counts.items())
            raise ValueError(f"the number of cycles is given in ways that disagree: {listed}")
        settle(self, durations=durations, values=values, count=max(counts.values()))

    @cached_property
    def _edges(self) -> FloatArray:
        phases = self.durations.shape[-1]
        require_memory(64.0 * self.count * phases, f"{self.count:,} cycles", "ask for fewer")
        if self.count * phases > MOST_SWITCHES:
            raise TooLargeError(
                f"{self.count:,} cycles make {self.count * phases:,} switches, and the limit is "
                f"{MOST_SWITCHES:,}: ask for fewer"
            )
        edges = _running_sum(np.broadcast_to(self.durations, (self.count, phases)).ravel())
        if (lost := np.flatnonzero(np.diff(edges) <= 0)).size:
            raise ValueError(
                f"durations[{lost[0] % phases}] of cycle {lost[0] // phases} is too short to "
                f"tell from 0 at time {edges[lost[0]]:g}: lengthen it or leave it out"
            )
        edges.flags.writeable = False
        return edges

    @property
    def starts(self) -> FloatArray:
        """The time at which each cycle starts, and then that at which the last one ends."""
        return self._edges[:: self.durations.shape[-1]]

    @cached_property
    def steps(self) -> Steps:
        """The same load, switch by switch."""
        times = self._edges[:-1]
        values = np.broadcast_to(self.values, (self.count, self.values.shape[-1]))
        return Steps(times, values.ravel())

    def __call__(self, time: ArrayLike) -> FloatArray:
        return self.steps(time)


def _phases(name: str, given: ArrayLike) -> FloatArray:
    if isinstance(given, list | tuple) and all(isinstance(row, list | tuple) for row in given):
        lengths = [len(row) for row in given]
        for cycle, length in enumerate(lengths):
            if length != lengths[0]:
                raise ValueError(
                    f"{name}[{cycle}] has {length} entries and {name}[0] has {lengths[0]}: "
                    "the rows must be of equal length"
                )
    array = checks.real_array(name, given)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(
            f"{name} must be a list with an entry for each part of the cycle, or one such row "
            f"per cycle, not {reprlib.repr(given)}"
        )
    return array


Load = float | Steps | Ramps | Cycles | Impulse


def checked_load(name: str, value: object) -> Load:
    """Return a load as it is, and a number as a float."""
    if isinstance(value, Steps | Ramps | Cycles | Impulse):
        return value
    try:
        return checks.real(name, value)
    except TypeError:
        raise TypeError(
            f"{name} must be a number, Steps, Ramps, Cycles or Impulse, not {reprlib.repr(value)}"
        ) from None


def piecewise(load: float | Steps | Ramps | Cycles) -> Steps | Ramps:
    """Return any load but an impulse as a list of points."""
    if isinstance(load, Cycles):
        return load.steps
    return load if isinstance(load, Steps | Ramps) else Steps([0.0], [load])
