"""Chooses how a call runs: its kernels, threads and instruction set."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import checks
from tbcfast._core.errors import BackendMismatch
from tbcfast._kernels import runtime

Backend = Literal["compiled", "reference", "checked"]
Progress = Callable[[float], object]
Answer = TypeVar("Answer")

BACKENDS: tuple[Backend, ...] = ("compiled", "reference", "checked")
_BY_WIDTH = ("baseline", "avx2", "avx512")
INSTRUCTION_SETS = _BY_WIDTH[: _BY_WIDTH.index(runtime.best_isa) + 1]
MOST_THREADS = 1024

if TYPE_CHECKING:
    from tbcfast._core.kernel_types import Kernels
else:

    class Kernels:
        """Gives an `Execution` each kernel as an attribute."""

        def __getattr__(self, name):
            module = f"tbcfast.{'_kernels' if self.compiled else 'reference'}.{name}"
            try:
                return import_module(module)
            except ModuleNotFoundError as error:
                if error.name != module:
                    raise
                raise AttributeError(f"there is no kernel named {name!r}") from None


@dataclass(frozen=True)
class Execution(Kernels):
    """How one call runs. It is the last argument of every kernel.

    `execution.grid` is the module `_kernels.grid`, or its twin `reference.grid` unless `compiled`,
    and likewise for each kernel. `progress` is told the share done, from 0 to 1.
    """

    threads: int
    isa: str
    progress: Progress | None = None
    compiled: bool = True

    def stage(self, index: int, count: int) -> "Execution":
        return replace(self, progress=stage(self.progress, index, count))


def stage(progress: Progress | None, index: int, count: int) -> Progress | None:
    """Return the callback for one of `count` equal stages, which reports a part of the whole."""
    return None if progress is None else lambda done: progress((index + done) / count)


def choose_backend(backend: Backend | None) -> Backend:
    if backend is not None:
        return checks.one_of("backend", backend, BACKENDS)
    default = os.environ.get("TBCFAST_BACKEND") or "compiled"
    return checks.one_of("TBCFAST_BACKEND", default, BACKENDS)


def choose_isa() -> str:
    forced = os.environ.get("TBCFAST_ISA") or runtime.best_isa
    return checks.one_of("TBCFAST_ISA on this machine", forced, INSTRUCTION_SETS)


def choose_threads(threads: int | None) -> int:
    if threads is None:
        return runtime.default_threads()
    count = checks.integer("threads", threads, least=1)
    if count > MOST_THREADS:
        raise ValueError(f"threads must be at most {MOST_THREADS}, not {count}")
    return count


def run(
    solve: Callable[[Execution], Answer],
    compare: Callable[[Answer, Answer], None],
    *,
    backend: Backend | None,
    threads: int | None,
    progress: Progress | None = None,
) -> Answer:
    """Call `solve` on the chosen back end; "checked" calls both, then compare(compiled, twin)."""
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function of the share done, not {progress!r}")
    chosen, count, isa = choose_backend(backend), choose_threads(threads), choose_isa()
    answer = solve(Execution(count, isa, progress, compiled=chosen != "reference"))
    if chosen == "checked":
        compare(answer, solve(Execution(count, isa, compiled=False)))
    return answer


def require_agreement(
    quantity: str, compiled: ArrayLike, reference: ArrayLike, tolerance: ArrayLike
) -> None:
    """Raise `BackendMismatch` where the two differ by more than the absolute `tolerance`."""
    ours, twin, allowed = np.broadcast_arrays(compiled, reference, tolerance)
    with np.errstate(invalid="ignore"):
        apart = ~((ours == twin) | (np.abs(1.0 * ours - twin) <= allowed))  # also for masks
    if apart.any():
        raise BackendMismatch(
            f"{quantity} is {ours[apart][0]:.12g} by the compiled kernel and {twin[apart][0]:.12g} "
            f"by the reference: more than {allowed[apart][0]:.3g} apart"
        )
