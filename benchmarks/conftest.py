"""Benchmarks judge ratios within one run, never seconds."""

import json
from pathlib import Path

import numpy as np
import pytest
from workloads import best_seconds, seconds

STORED_RATIOS = Path(__file__).with_name("ratios.json")
CLEARLY_BELOW = 0.68  # of the stored ratio: past the noise, short of a 2x slow-down
ROUNDS = 9
report = []


def pytest_addoption(parser):
    parser.addoption("--store-ratios", action="store_true", help="rewrite ratios.json")
    parser.addoption(
        "--slow-down",
        metavar="NAME",
        help="run the guarded benchmarks whose name holds NAME twice per round, to try the guard",
    )


def pytest_terminal_summary(terminalreporter):
    if report:
        terminalreporter.section("ratios in this run")
        for line in report:
            terminalreporter.line(line)


@pytest.fixture(scope="session")
def yardstick():
    """Fixed NumPy work, part arithmetic in cache and part memory traffic."""
    small, large = np.linspace(1, 2, 1 << 12), np.linspace(1, 2, 1 << 22)
    small_out, large_out = np.ones_like(small), np.ones_like(large)

    def work():
        for _ in range(1000):
            np.sqrt(small, out=small_out)
        np.add(large, large_out, out=large_out)

    return work


@pytest.fixture
def guard(benchmark, yardstick, request):
    """Times a call, and fails if its speed against the yardstick is clearly below the stored."""
    name, options = request.node.name, request.config.option
    repeats = 2 if options.slow_down and options.slow_down in name else 1

    def run(function):
        yardstick_times = []
        result = benchmark.pedantic(
            lambda: [function() for _ in range(repeats)].pop(),
            setup=lambda: yardstick_times.append(seconds(yardstick)),
            rounds=ROUNDS,
            warmup_rounds=1,
        )
        if benchmark.disabled:
            return result
        ratio = min(yardstick_times) / benchmark.stats["min"]
        stored = json.loads(STORED_RATIOS.read_text())
        if options.store_ratios:
            stored[name] = float(f"{ratio:.3g}")
            STORED_RATIOS.write_text(json.dumps(stored, indent=2, sort_keys=True) + "\n")
        if name not in stored:
            pytest.fail(f"no ratio is stored for {name} (now {ratio:.3g}): use --store-ratios")
        report.append(f"{name}: {ratio:.3g} of the yardstick's speed; stored {stored[name]}")
        assert ratio >= CLEARLY_BELOW * stored[name], f"{name} has slowed down"
        return result

    return run


@pytest.fixture
def versus(benchmark, request):
    """Times our call and a peer's, and fails unless ours is `at_least` times as fast.

    Idle threads spin for a while. Where both sides have threads, each runs untimed for `settle`
    seconds before its turn, by when the other's are asleep.
    """

    def run(ours, peer, *, at_least, peer_name, peer_scale=1.0, settle=0.0):
        peer_times = []

        def take_over(function):
            if settle and not benchmark.disabled:
                best_seconds(function, settle)

        def time_peer():
            if sum(peer_times) < 3:  # a slow peer's time needs few repeats
                take_over(peer)
                peer_times.append(seconds(peer))
                take_over(ours)

        result = benchmark.pedantic(ours, setup=time_peer, rounds=ROUNDS, warmup_rounds=1)
        if not benchmark.disabled:
            own, other = benchmark.stats["min"], peer_scale * min(peer_times)
            report.append(
                f"{request.node.name}: {other / own:.3g}x {peer_name} "
                f"({own:.3g} s against {other:.3g} s); the target is {at_least}x"
            )
            assert other / own >= at_least, f"only {other / own:.1f}x {peer_name}"
        return result

    return run
