"""Loads that repeat: finding their identical cycles, writing them out, and folding times."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.checks import FloatArray
from tbcfast.layered.model.loads import Cycles, Impulse, Load, Ramps, Steps
from tbcfast.layered.model.periods import first_period, unrepeatable
from tbcfast.layered.model.problem import Problem
from tbcfast.layered.stepping.inputs import switch_times
from tbcfast.layered.stepping.limits import require_few_switches

SAME_TIME = 16 * np.finfo(float).eps  # Relative. Two sums of the same durations may differ so much.
FEWEST_CYCLES = 4  # Fewer identical cycles are not worth looking for.
SPOT_CHECKS, FULL_CHECKS = 32, 8  # Of the numbers of points that a cycle might have.


def _varies(load: Load) -> bool:
    return isinstance(load, Steps | Ramps | Cycles) and bool(load.values.min() < load.values.max())


def nearest(times: FloatArray, wanted: FloatArray) -> NDArray[np.intp]:
    """Return the index of the one of the sorted `times` that lies nearest to each of `wanted`."""
    return np.searchsorted((times[1:] + times[:-1]) / 2, wanted)


def snapped(time: FloatArray, onto: FloatArray, size: FloatArray | None = None) -> FloatArray:
    """Move each time onto one of the sorted `onto`, if it misses that by the rounding of `size`."""
    near = onto[nearest(onto, time)]
    return np.where(np.abs(near - time) <= SAME_TIME * (time if size is None else size), near, time)


def _identical_cycles(times: FloatArray, values: FloatArray, points: int) -> int:
    """Return how many cycles of so many points are the same as the first, without a break."""
    count = (times.size - 1) // points
    starts = times[: count * points + 1 : points]
    later = times[1 : count * points + 1].reshape(count, points)
    same = np.abs(later - starts[:-1, None] - later[0]) <= SAME_TIME * later
    cycles = values[: count * points].reshape(count, points)
    differs = ~(same & (cycles == cycles[0])).all(axis=1)
    return int(differs.argmax()) if differs.any() else count


def _cycle_edges(load: Load) -> FloatArray | None:
    """Return when each of a load's identical cycles starts, and when the last of them ends."""
    if isinstance(load, float | Impulse) or not _varies(load):
        return None
    if isinstance(load, Cycles) and load.durations.ndim == load.values.ndim == 1:
        return load.starts
    points = load.steps if isinstance(load, Cycles) else load
    times, values = points.times, points.values
    lengths = np.arange(2, times.size // FEWEST_CYCLES + 1)
    for check in range(SPOT_CHECKS):
        spot = times.size // 2 * check // (SPOT_CHECKS - 1)
        if not (lengths := lengths[values[lengths + spot] == values[spot]]).size:
            return None
    for length in lengths[:FULL_CHECKS].tolist():
        count = _identical_cycles(times, values, length)
        if isinstance(load, Ramps) and values[count * length] != values[0]:
            count -= 1
        if count >= FEWEST_CYCLES and 2 * count * length >= times.size:
            return times[: count * length + 1 : length]
    return None


def _shared_edges(problem: Problem) -> FloatArray:
    """Return the edges of the cycles through which all loads repeat or keep their values."""
    repeating, last_change = [], -math.inf
    for _, load in problem.loads:
        if (own := _cycle_edges(load)) is not None:
            repeating.append(own)
        elif isinstance(load, Impulse) or _varies(load):
            last_change = max(last_change, switch_times(load)[-1])
    if not repeating:
        return np.empty(0)
    edges = max(repeating, key=lambda own: own[1])
    longest_period = edges[1]
    for own in repeating:
        shared = own[:: round(longest_period / own[1])][: edges.size]
        apart = np.abs(shared - edges[: shared.size]) > SAME_TIME * shared
        edges = edges[: apart.argmax() if apart.any() else shared.size]
    return edges[edges > last_change]


def cycle_edges(
    problem: Problem, end: float, stops: FloatArray, period: float | None = None
) -> FloatArray:
    """Return the edges of the identical cycles up to `end`, if there are any.

    They are found from the loads, unless these are known to have a `period`. They end before the
    first of `stops` that would cut a cycle in two.
    """
    edges = period * np.arange(end // period + 2) if period else _shared_edges(problem)
    edges = edges[edges <= end * (1 + SAME_TIME)]
    if edges.size and stops.size:
        edges = snapped(edges, stops)
        inside = stops[(stops > edges[0]) & ~np.isin(stops, edges)]
        edges = edges[edges < inside.min(initial=math.inf)]
    return np.minimum(edges, end)


def load_periods(problem: Problem) -> list[float]:
    """Return the period of each load of a settled wall that varies."""
    return [
        float(first_period(name, load).times[-1])
        for name, load in problem.loads
        if not isinstance(load, float | Impulse) and _varies(load)
    ]


def common_period(problem: Problem, end: float) -> float:
    """Return the time after which all loads of a settled wall repeat, or `end` if none varies."""
    periods = load_periods(problem)
    longest = max(periods, default=end or 1.0)
    for period in periods:
        if not math.isclose(round(longest / period) * period, longest, rel_tol=1e-12):
            raise ValueError(
                f"the settled cycle of a wall that is not linear needs one period for every load, "
                f"or whole shares of one, not {period:g} s and {longest:g} s: write both out over "
                "a time that holds a whole number of each"
            )
    return longest


def _written_out(face: str, load: Load, end: float) -> Load:
    if isinstance(load, Impulse):
        raise unrepeatable(face)
    if isinstance(load, float) or not _varies(load):
        return load
    once = first_period(face, load)
    period = float(once.times[-1])
    count = max(math.ceil(end / period * (1 - 1e-12)), 1)
    require_few_switches(count * (once.times.size - 1), end)
    if end == period:
        return once
    times = np.append(period * np.arange(count)[:, None] + once.times[:-1], count * period)
    if math.isclose(times[-1], end, rel_tol=1e-12):
        times[-1] = end
    return type(once)(times, np.append(np.tile(once.values[:-1], count), once.values[0]))


def written_out(problem: Problem, end: float) -> Problem:
    """Return a settled wall's problem, with every load repeated for whole periods up to `end`."""
    faces: dict[str, Any] = {}
    for name, face in problem.faces.items():
        loads: dict[str, Any] = {
            key: _written_out(name, load, end) for key, load in face.loads.items()
        }
        if any(loads[key] is not load for key, load in face.loads.items()):
            faces[name] = dataclasses.replace(face, **loads)
    return dataclasses.replace(problem, **faces)


def folded(time: FloatArray, start: FloatArray, switches: FloatArray) -> FloatArray:
    """Move times from cycles that begin at `start` into the one whose sorted `switches` are given.

    The first and the last switch are that cycle's ends. A time on a switch stays on it.
    """
    moved = snapped(switches[0] + (time - start), switches, time)
    return np.clip(moved, switches[0], switches[-1])
