"""The largest problems that time stepping takes. Within them, time and memory are in proportion."""

from tbcfast.layered.model.loads import Cycles
from tbcfast.layered.model.problem import Problem

MOST_LAYERS = 10_000
MOST_SWITCHES = 4_000_000  # In all loads together, up to the last time that is asked for.
FINEST_RTOL = 1e-9
MOST_POINTS = 600_000  # A mesh is not refined beyond this.


def require_within_limits(problem: Problem, end: float, rtol: float | None) -> None:
    """Refuse too fine a tolerance, too many layers, or too many cycles up to the time `end`."""
    if rtol is not None and rtol < FINEST_RTOL:
        raise ValueError(f"rtol must be {FINEST_RTOL:g} or more for time stepping, not {rtol:g}")
    if len(problem.layers) > MOST_LAYERS:
        raise ValueError(
            f"the wall has {len(problem.layers):,} layers, and time stepping takes at most "
            f"{MOST_LAYERS:,}: merge thin layers"
        )
    for _, load in problem.loads:
        if isinstance(load, Cycles) and problem.initial != "periodic":
            phases = load.values.shape[-1]
            if load.count * phases > MOST_SWITCHES:
                cycles = min(end / load.durations.sum(axis=-1).mean(), load.count)
                require_few_switches(round(cycles) * phases, end)


def require_few_switches(count: int, end: float) -> None:
    """Refuse loads that switch `count` times up to the time `end`, if that is too often."""
    if count > MOST_SWITCHES:
        raise ValueError(
            f"the loads switch {count:,} times in the {end:g} s asked for, and at most "
            f"{MOST_SWITCHES:,} can be followed: thin out the points, or ask for a shorter time"
        )
