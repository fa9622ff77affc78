"""Benchmarks judge ratios within one run, never seconds.

docs/development/benchmarks.md gives the methods.
"""

import pytest
from contention import busy_cores, slow_downs
from workloads import best_seconds, seconds

ROUNDS = 9
MOST_SLOW_DOWN_WHEN_BUSY = 1.5
report = []


def pytest_addoption(parser):
    parser.addoption(
        "--busy",
        type=int,
        metavar="PROCESSES",
        help="compare two threads with one, beside that many busy processes",
    )


def pytest_collection_modifyitems(config, items):
    if config.pluginmanager.has_plugin("guard_server") or config.option.busy is not None:
        items[:] = [item for item in items if "guard" in item.fixturenames]


def pytest_terminal_summary(terminalreporter):
    if report:
        terminalreporter.section("ratios in this run")
        for line in report:
            terminalreporter.line(line)


@pytest.fixture
def guard(request):
    """Makes a call one of the workloads of `make bench` and `make bench-busy`.

    Outside those it only times the call.
    """
    name, options = request.node.name, request.config.option

    def time_beside_others(function):
        with busy_cores(options.busy):
            result = function()
            ratios = slow_downs(function)
        for kernel, ratio in ratios.items():
            report.append(f"{name}: {kernel} takes {ratio:.2f} of its time on one thread")
        assert all(ratio <= MOST_SLOW_DOWN_WHEN_BUSY for ratio in ratios.values()), ratios
        return result

    if server := request.config.pluginmanager.get_plugin("guard_server"):
        return server.serve
    if options.busy is not None:
        return time_beside_others
    benchmark = request.getfixturevalue("benchmark")
    return lambda function: benchmark.pedantic(function, rounds=ROUNDS, warmup_rounds=1)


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
