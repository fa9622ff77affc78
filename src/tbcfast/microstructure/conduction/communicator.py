"""The ranks of an MPI job, as the solver and its callers use them."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast._inputs.grid import Bytes

Value = TypeVar("Value")

# MPI's own waits spin, which starves any rank that shares the core. Ours yield for this long, and
# then sleep for a twentieth of the time waited so far, up to the longest nap. A core that has slept
# is slow to get going again, so the ordinary waits within a solve should end before the first nap.
BUSY_SECONDS, LONGEST_NAP = 0.1, 0.02


def import_mpi() -> Any:
    """Return mpi4py's MPI module, or say how to install it."""
    try:
        from mpi4py import MPI
    except ImportError as error:
        raise ImportError(
            'solving on several ranks needs mpi4py: pip install "tbcfast[mpi]"'
        ) from error
    except RuntimeError as error:
        raise ImportError(
            "mpi4py found no MPI library; load the cluster's own, or run: pip install mpich"
        ) from error
    return MPI


class Communicator:
    """An mpi4py communicator that serves as a `Transport`. Every rank makes each call."""

    def __init__(self, comm: Any) -> None:
        self._mpi, self._comm = import_mpi(), comm
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        self._interrupted = False

    @classmethod
    @contextmanager
    def copy_of(cls, comm: Any = None) -> Iterator[Self]:
        """Give a copy of `comm`, or of the world, whose messages cannot meet the caller's own."""
        mpi = import_mpi()
        if comm is not None and not isinstance(comm, mpi.Intracomm):
            raise TypeError(f"comm must be an mpi4py communicator, not {comm!r}")
        copy, request = (mpi.COMM_WORLD if comm is None else comm).Idup()
        _wait([request])
        try:
            yield cls(copy)
        finally:
            copy.Free()

    @contextmanager
    def first(self, count: int) -> Iterator["Communicator"]:
        """Give the first `count` ranks a communicator of their own, and the rest another."""
        if count == self.size:
            yield self
            return
        part = self._comm.Split(int(self.rank >= count))
        try:
            yield Communicator(part)
        finally:
            part.Free()

    def exchange(self, to_before: Bytes, to_after: Bytes, before: Bytes, after: Bytes) -> None:
        """Send to the ranks before and after this one, and receive from them in place."""
        requests: list[Any] = []
        for other, sent, taken in (
            (self.rank - 1, to_before, before),
            (self.rank + 1, to_after, after),
        ):
            if 0 <= other < self.size:
                requests += self._comm.Irecv(taken, other), self._comm.Isend(sent, other)
        _wait(requests)

    def sum(self, values: FloatArray) -> None:
        """Replace the values by their sums over all ranks."""
        _wait([self._comm.Iallreduce(self._mpi.IN_PLACE, values)])

    def gather(self, own: Bytes, whole: Bytes, counts: list[int]) -> None:
        """Fill `whole` with every rank's part, end to end. Rank r gives counts[r] bytes."""
        _wait([self._comm.Iallgatherv(own, [whole, counts])])

    def each(self, value: Value) -> list[Value]:
        """Return the value that each rank gives."""
        own = np.frombuffer(pickle.dumps(value), np.uint8)
        sizes = np.zeros(self.size)
        sizes[self.rank] = own.size
        self.sum(sizes)
        counts = sizes.astype(np.int64)
        whole = np.empty(counts.sum(), np.uint8)
        self.gather(own, whole, counts.tolist())
        return [pickle.loads(part.data) for part in np.split(whole, counts.cumsum()[:-1])]

    def on_this_machine(self) -> list[bool]:
        """Return whether each rank runs on the same machine as this one."""
        own = self._mpi.Get_processor_name()
        return [name == own for name in self.each(own)]

    def check_interrupt(self) -> None:
        """Raise `KeyboardInterrupt` if Ctrl-C has been held back by `together`."""
        if self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt

    @contextmanager
    def together(self) -> Iterator[None]:
        """Run a block on every rank, and raise on all of them whatever it raises on any.

        The block may pass messages only where it cannot fail on one rank alone. Ctrl-C is held
        back until its end, or until `check_interrupt`, so that no message is left half sent.
        """
        failure: BaseException | None = None
        with self._holding_interrupts():
            try:
                yield
                self.check_interrupt()
            except (Exception, KeyboardInterrupt) as error:
                failure = error
            failures = self.each(failure and _portable(failure))
        # A kernel that another rank has stopped raises a plain RuntimeError, which explains least.
        found = [(type(e) is RuntimeError, rank) for rank, e in enumerate(failures) if e]
        if not found:
            return
        _, rank = min(found)
        chosen = failure if rank == self.rank else failures[rank]
        assert chosen is not None
        if len(found) < self.size:
            chosen.add_note(f"This happened on rank {rank} of {self.size}.")
        raise chosen

    @contextmanager
    def _holding_interrupts(self) -> Iterator[None]:
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "_interrupted", True))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _portable(error: BaseException) -> BaseException:
    """Return the error, or its text in a RuntimeError if it does not survive a pickle."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _wait(requests: list[Any]) -> None:
    began = time.monotonic()
    for request in requests:
        while not request.Test():
            waited = time.monotonic() - began
            if waited < BUSY_SECONDS and hasattr(os, "sched_yield"):
                os.sched_yield()
            else:
                time.sleep(min(waited / 20, LONGEST_NAP))
