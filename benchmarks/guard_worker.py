"""One side of the guard: a pytest process that runs and times workloads when it is told to.

Both ends of the conversation are here. `Worker` is the guard's end, and `Server` is the plug-in
that answers it from within pytest.
"""

import ctypes
import gc
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

import pytest
from kernel_calls import hooked

ROOT = Path(__file__).resolve().parents[1]
WHOLE, OUTSIDE_KERNELS = "the whole", "Python and NumPy"
SCHEDULER = Path("/proc/thread-self/schedstat")
TIME, FINISH, READY = "time", "finish", "ready"
# Otherwise a process's history decides whether glibc keeps freed memory or must fault it in again.
STEADY_HEAP = {"MALLOC_MMAP_THRESHOLD_": str(1 << 25), "MALLOC_TRIM_THRESHOLD_": str(1 << 30)}
PR_SET_THP_DISABLE = 41  # from linux/prctl.h


def forgo_huge_pages():
    """Which arrays get them is a matter of luck, which moves a kernel's time by up to a fifth."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def own_clock():
    """Returns seconds by the clock, less those that this thread has queued for a core on Linux."""
    if not SCHEDULER.exists():
        return time.perf_counter()
    while True:
        queued = SCHEDULER.read_bytes().split()[1]
        now = time.perf_counter()
        if SCHEDULER.read_bytes().split()[1] == queued:
            return now - int(queued) * 1e-9


class Server:
    """Runs the benchmarks that the guard names. `handicap` slows every kernel by that share."""

    def __init__(self, descriptor, threads, handicap):
        self.guard, self.threads, self.handicap = Connection(int(descriptor)), threads, handicap
        self.failure = None

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        items = {item.nodeid: item for item in session.items}
        self.guard.send((list(items), session.testsfailed))
        while name := self.guard.recv():
            self.failure = None
            items[name].config.hook.pytest_runtest_protocol(item=items[name], nextitem=None)
            self.guard.send(self.failure)
        return True

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failure = report.longreprtext

    def serve(self, function):
        """Times `function` by kernel as often as the guard asks, and returns its result."""
        seconds = Counter()

        @contextmanager
        def timed(kernel):
            start = own_clock()
            yield
            end = own_clock()
            until = end + self.handicap * (end - start)
            while end < until:
                end = own_clock()
            seconds[kernel] += end - start

        with hooked(timed, self.threads):
            result = function()  # first uses import modules and fill caches
            gc.collect()
            gc.freeze()  # a collection then visits only what the workload makes
            self.guard.send(READY)
            while self.guard.recv() == TIME:
                seconds.clear()
                start = own_clock()
                result = function()
                whole = own_clock() - start
                self.guard.send({**seconds, OUTSIDE_KERNELS: whole - seconds.total(), WHOLE: whole})
        return result


class Worker:
    """Starts pytest on the package in that folder, or on the work tree's for None."""

    def __init__(self, package, selection, threads, handicap=0.0):
        environment = os.environ | STEADY_HEAP
        environment["OMP_NUM_THREADS"] = environment["OPENBLAS_NUM_THREADS"] = str(threads)
        if package is not None:
            environment["PYTHONPATH"] = str(package)
            # This turns the editable install off, which would otherwise come first.
            builds = os.pathsep.join(map(str, ROOT.glob("build/cp*")))
            environment["MESONPY_EDITABLE_SKIP"] = builds
        self.connection, theirs = Pipe()
        self.output = tempfile.TemporaryFile("w+")  # noqa: SIM115 - closed in __exit__
        settings = theirs.fileno(), threads, handicap, package or ""
        self.process = subprocess.Popen(
            [sys.executable, __file__, *map(str, settings), *selection],
            cwd=ROOT,
            env=environment,
            pass_fds=[theirs.fileno()],
            stdout=self.output,
            stderr=subprocess.STDOUT,
        )
        theirs.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.output.close()

    def _answer(self, request=None):
        try:
            if request:
                self.connection.send(request)
            return self.connection.recv()
        except (EOFError, OSError):
            sys.exit(self.leave() + "The benchmarks ended early.")

    def leave(self):
        """Ends the process, and returns what it has printed."""
        with suppress(OSError):
            self.connection.send(None)
        self.process.wait()
        self.output.seek(0)
        return self.output.read()

    def benchmarks(self):
        """Returns the names of the benchmarks, and the number of files that could not be loaded."""
        return self._answer()

    def start(self, name):
        """Returns READY once that workload can be timed, its failure, or None if it is skipped."""
        return self._answer(name)

    def time(self):
        """Returns the seconds of one call, by part."""
        return self._answer(TIME)

    def finish(self):
        """Lets the benchmark check its answer, and returns its failure or None."""
        return self._answer(FINISH)


def main(descriptor, threads, handicap, package, *selection):
    forgo_huge_pages()
    import tbcfast

    if package and Path(package) not in Path(tbcfast.__file__).parents:
        sys.exit(f"The base's package is hidden by {tbcfast.__file__}")
    if hasattr(os, "sched_setaffinity"):  # both sides get the same cores
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-int(threads) :])
    server = Server(descriptor, int(threads), float(handicap))
    server.__name__ = "guard_server"
    options = ["--quiet", "--continue-on-collection-errors", "-p", "no:cacheprovider"]
    return pytest.main([*options, "-o", "testpaths=benchmarks", *selection], plugins=[server])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
