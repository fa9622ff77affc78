"""Bounds on the exact conductivity of a pixel image."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import backends, checks
from tbcfast._core.backends import Backend, Execution, Progress
from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable
from tbcfast._core.results import Result
from tbcfast._inputs.grid import TIE_ALLOWANCE, KernelScheme, Medium
from tbcfast.microstructure.conduction import stopping
from tbcfast.microstructure.conduction.footprint import require_room
from tbcfast.microstructure.conduction.masking import Solution, solve_masked
from tbcfast.microstructure.sample import Phases, Sample, check_sample


@storable
@dataclass(frozen=True, repr=False, eq=False)
class ConductivityBounds(Result):
    """The exact conductivity of the pixel image lies from `lower` to `upper`."""

    lower: float
    upper: float


def _refined(medium: Medium, axes: tuple[int, ...], parts: int) -> Medium:
    """Split each cell into `parts` along these axes. A resistance stays on its own face."""
    if parts == 1:
        return medium
    cells = medium.cells
    for axis in sorted(axes, reverse=True):
        cells = cells.repeat(parts, axis)
    fine = replace(medium, cells=cells, spacing=tuple(step / parts for step in medium.spacing))
    if medium.resistive_links is None or medium.link_resistance is None:
        return fine
    along, *place = np.unravel_index(medium.resistive_links, (3, *medium.cells.shape))
    split = [parts if axis in axes else 1 for axis in range(3)]
    links, resistances = [], []
    for offset in np.ndindex(*split):
        on_face = np.equal(offset, parts - 1)[along]
        at = (index[on_face] * n + i for index, n, i in zip(place, split, offset, strict=True))
        links.append(np.ravel_multi_index((along[on_face], *at), (3, *cells.shape)))
        resistances.append(medium.link_resistance[on_face])
    order = np.argsort(flat := np.concatenate(links))
    return fine.with_links(flat[order], np.concatenate(resistances)[order])


def conductivity_alone(
    sample: Sample, scheme: KernelScheme, rtol: float, execution: Execution, parts: int = 1
) -> tuple[float, float]:
    """Return k and its relative error, with each cell split into `parts`. No field is kept."""
    jumps = scheme == "split vertex"
    require_room(sample, "multigrid", execution, parts, split_corners=jumps)
    limit = stopping.MULTIGRID_ITERATIONS
    restarts = sample.mask is not None  # Each filling of a mask starts from the last one's field.

    def solve(medium: Medium, tolerance: float, start: FloatArray | None) -> Solution:
        fine = _refined(medium, sample.axes, parts)
        found = execution.grid.multigrid(fine, scheme, tolerance, limit, start, restarts, execution)
        solved = Solution._make((*found, fine))
        return solved._replace(k=solved.k * (1 + jumps * TIE_ALLOWANCE))

    return solve_masked(sample, solve, rtol, None, execution)[:2]


def one_bound(
    sample: Sample, rtol: float, execution: Execution, *, upper: bool, parts: int = 1
) -> tuple[float, float]:
    """Return the lower or the upper bound, and the relative error of the solve behind it."""
    jumps = upper and sample.links is not None and sample.links.any()
    scheme: KernelScheme = "split vertex" if jumps else "vertex" if upper else "harmonic"
    k, error = conductivity_alone(sample, scheme, rtol, execution, parts)
    if not upper:
        return k / (1 + error), error
    # An unfinished solve overestimates k, but the search for a mask's filling can err either way.
    return k * (1 + (min(error, 1e-14) if sample.mask is None else error)), error


def conductivity_bounds(
    image: ArrayLike,
    phases: Phases | None = None,
    *,
    axis: int = 0,
    refine: int = 1,
    spacing: ArrayLike | None = None,
    rtol: float = 1e-6,
    link_resistance: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    threads: int | None = None,
    backend: Backend | None = None,
    progress: Progress | None = None,
) -> ConductivityBounds:
    """Bound the k that an image would have if each of its cells were a uniform block.

    The harmonic scheme minimises over heat flows and gives the lower bound; the vertex scheme
    minimises over temperatures and gives the upper one. The solver's own error, at most `rtol`,
    widens them. A wide gap means that the image does not resolve the structure.

    Args:
        image, phases, axis, spacing, rtol, mask: as for `effective_conductivity`.
        refine: the parts into which every cell is split along each axis. More close the bounds in.
        link_resistance: as for `effective_conductivity`. The temperature may then jump across a
            face, so the upper bound gives each cell corners of its own. That takes 4 times the
            nodes in 2D and 8 times in 3D, and widens it by up to 1e-4.
        threads, backend, progress: as for `effective_conductivity`.

    Returns:
        The two bounds in W/m/K.

    Example:
        A checkerboard of 1 and 100 conducts exactly 10.

        >>> bounds = conductivity_bounds([[0, 1], [1, 0]], {0: 1, 1: 100}, refine=64)
        >>> round(bounds.lower, 2), round(bounds.upper, 2)
        (6.57, 15.22)

    Source:
        Thomson's and Dirichlet's principles of least dissipation.
    """
    sample = check_sample(
        image, phases, axis=axis, spacing=spacing, link_resistance=link_resistance, mask=mask
    )
    parts = checks.integer("refine", refine, least=1)
    rtol = stopping.check_rtol(rtol)

    def solve(execution: Execution) -> ConductivityBounds:
        # The upper bound goes first, since it may be refused for the memory that it needs.
        high, high_error = one_bound(sample, rtol, execution.stage(0, 2), upper=True, parts=parts)
        low, low_error = one_bound(sample, rtol, execution.stage(1, 2), upper=False, parts=parts)
        result, error = ConductivityBounds(low, high), max(low_error, high_error)
        stopping.require_converged(result, error, rtol, "the last iteration", "raise rtol")
        return result

    def compare(compiled: ConductivityBounds, twin: ConductivityBounds) -> None:
        backends.require_agreement("lower", compiled.lower, twin.lower, rtol * twin.lower)
        backends.require_agreement("upper", compiled.upper, twin.upper, rtol * twin.upper)

    return backends.run(solve, compare, backend=backend, threads=threads, progress=progress)
