"""Work that a second thread begins before its result is needed."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

from tbcfast._core.backends import choose_threads

Answer = TypeVar("Answer")

# Beyond this many cells, two jobs at once would take much memory, and keep Ctrl-C waiting.
MOST_CELLS = 1 << 22


class SecondThread:
    """Does jobs in the order given, until its `with` block ends, if a call has threads to spare.

    Attributes:
        threads_left: those of the call that its jobs do not take.
    """

    def __init__(self, threads: int | None, cells: int) -> None:
        self._threads = self.threads_left = choose_threads(threads)
        self._pool = ThreadPoolExecutor(1) if self._threads > 1 and cells <= MOST_CELLS else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def begin(self, job: Callable[[int], Answer]) -> Callable[[], Answer]:
        """Return a function that waits for job(threads), or does it if this thread has not begun.

        The job gets half of the call's threads here, and all of them otherwise.
        """
        if self._pool is None:
            return lambda: job(self._threads)
        self.threads_left = self._threads - self._threads // 2
        future = self._pool.submit(job, self._threads // 2)
        return lambda: job(self._threads) if future.cancel() else future.result()
