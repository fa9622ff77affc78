"""The rules of `make bench`, on made-up times."""

from functools import partial

import guard
import kernel_calls
import numpy as np
import pytest
from guard_worker import WHOLE

PARTS = {"grid.multigrid": 0.1, "grid.dissipation": 0.01, "grid.classify": 1e-4}


def noisy(rng, **factors):
    """Return a clock whose times wander by 10 %, and double one time in twenty."""

    def time():
        noise = rng.lognormal(0, 0.1) * (2 if rng.random() < 0.05 else 1)
        parts = {part: noise * took * factors.get(part[5:], 1) for part, took in PARTS.items()}
        return parts | {WHOLE: sum(parts.values())}

    return time


def found_slower(monkeypatch, attempts):
    """Return the parts that fail, where `attempts` yields a pair of clocks for each attempt."""
    monkeypatch.setattr(guard, "compare", lambda *_: [("job", guard.judge(*next(attempts)))])
    return [part for _, part in guard.slow_downs(None, ["job"], 1, 0)[0]]


@pytest.mark.parametrize(
    ("factors", "slower"),
    [
        ({}, []),
        ({"multigrid": 0.5, "classify": 2}, []),
        ({"dissipation": 1.25}, ["grid.dissipation"]),
        ({"multigrid": 1.25}, ["grid.multigrid"]),
        ({"classify": 100}, ["grid.classify"]),
    ],
)
def test_a_slow_down_of_a_quarter_is_told_from_noise(monkeypatch, factors, slower):
    rng = np.random.default_rng(0)
    for _ in range(20):
        clocks = iter(lambda: (noisy(rng), noisy(rng, **factors)), None)
        assert set(found_slower(monkeypatch, clocks)) - {WHOLE} == set(slower)


@pytest.mark.parametrize(
    ("ratios", "slower"),
    [
        ([1.02], False),
        ([2, 1, 1], False),
        ([1.3, 1.3, 1, 1, 1], False),
        ([1.08, 1.25, 1.25, 1.25], True),
        ([1.25, 1, 1.25, 1.25, 1.25], True),
        (7 * [1.11], False),
        (7 * [1.13], True),
    ],
)
def test_no_process_alone_overturns_the_others(monkeypatch, ratios, slower):
    """Each attempt has one of these ratios, and all of them must be asked for."""
    clocks = iter([(lambda: {WHOLE: 1}, partial(dict, {WHOLE: ratio})) for ratio in ratios])
    assert found_slower(monkeypatch, clocks) == slower * [WHOLE]
    assert not list(clocks)


def test_time_that_moves_to_a_new_kernel_counts_in_the_whole():
    timings = guard.judge(lambda: {"old": 1, WHOLE: 1}, lambda: {"old": 1, "new": 1, WHOLE: 2})
    assert timings == {"old": (1, 1), WHOLE: (2, 2)}


def test_functions_and_methods_that_take_an_execution_are_kernels():
    names = set(kernel_calls.kernel_names())
    assert {"grid.multigrid", "stepper.Wall.step", "thin.superpose"} <= names
    assert not names & {"stehfest.weights", "stepper.Wall.undo"}
