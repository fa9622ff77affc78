"""Local thickness: the diameter of the largest ball that fits in the pores and holds a cell."""

from collections.abc import Sequence

import numpy as np

from tbcfast._core import backends
from tbcfast._core.backends import Backend, Execution
from tbcfast._core.checks import FloatArray
from tbcfast._core.memory import require_memory
from tbcfast.microstructure.sample import Mask

BYTES_PER_CELL, BYTES_PER_PLANE_CELL = 26, 170  # Each thread works on planes of its own.
# The twin keeps the nearest solid point of every half cell, and a ball at those in the pores.
TWIN_BYTES_PER_HALF_CELL, TWIN_BYTES_PER_BALL = 16, 120


def pore_width(
    pores: Mask,
    spacing: Sequence[float],
    *,
    threads: int | None = None,
    backend: Backend | None = None,
) -> FloatArray:
    """Return the width in the unit of `spacing`, and 0 in the solid. The edges are not walls."""
    if pores.all() or not pores.any():
        return np.full(pores.shape, np.inf if pores.any() else 0.0)
    block = pores if pores.ndim == 3 else pores[:, None]
    steps = tuple(spacing) if pores.ndim == 3 else (spacing[0], *spacing)

    def solve(execution: Execution) -> FloatArray:
        walkers = min(execution.threads, 2 * len(block) + 1)
        needed = BYTES_PER_CELL * pores.size + BYTES_PER_PLANE_CELL * block[0].size * walkers
        if not execution.compiled:
            balls = TWIN_BYTES_PER_BALL * int(np.count_nonzero(pores))
            needed = 2**pores.ndim * (TWIN_BYTES_PER_HALF_CELL * pores.size + balls)
        require_memory(needed, "measuring the pores' widths", "crop the image")
        return execution.grid.pore_width(block, steps, execution).reshape(pores.shape)

    def compare(compiled: FloatArray, twin: FloatArray) -> None:
        backends.require_agreement("a pore's width", compiled, twin, 1e-8 * twin)

    return backends.run(solve, compare, backend=backend, threads=threads)
