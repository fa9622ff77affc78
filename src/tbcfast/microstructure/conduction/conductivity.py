"""The effective conductivity of an image held between two plates."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import backends, checks
from tbcfast._core.backends import Backend, Execution, Progress
from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable
from tbcfast._core.results import Result
from tbcfast._inputs.grid import Medium, Scheme
from tbcfast.microstructure.conduction import stopping
from tbcfast.microstructure.conduction.flux import cell_flux
from tbcfast.microstructure.conduction.footprint import require_room
from tbcfast.microstructure.conduction.masking import Solution, occupied_planes, solve_masked
from tbcfast.microstructure.sample import (
    Mask,
    Phases,
    Resistances,
    Sample,
    check_sample,
    in_caller_axes,
    in_kernel_axes,
)

SCHEMES: tuple[Scheme, ...] = ("harmonic", "vertex", "forward")
DEFAULT_SWEEPS = {"red-black": 200_000, "jacobi": 1_000_000}


@storable
@dataclass(frozen=True, repr=False, eq=False)
class EffectiveConductivity(Result):
    """The result of `effective_conductivity`.

    Attributes:
        k: the conductivity, in the unit of the phases' conductivities.
        error: the relative error of `k` as a solution of the scheme's equations.
        iterations: multigrid iterations, or Liebmann sweeps.
    """

    k: float
    error: float
    iterations: int
    _nodes: FloatArray = field(repr=False)
    _medium: Medium = field(repr=False)
    _scheme: Scheme = field(repr=False)
    _axes: tuple[int, ...] = field(repr=False)
    _mask: Mask | None = field(default=None, repr=False)

    def _in_image(self, values: FloatArray, *, corners: bool = False) -> FloatArray:
        """Return a field of the solved planes in the caller's axes, with NaN outside the mask."""
        if self._mask is not None:
            planes, inside = occupied_planes(self._mask), self._mask
            for axis in range(3) if corners else ():
                if axis == 0 or inside.shape[axis] > 1:
                    padding = [(int(other == axis),) * 2 for other in range(3)]
                    padded = np.moveaxis(np.pad(inside, padding), axis, 0)
                    inside = np.moveaxis(padded[1:] | padded[:-1], 0, axis)
            values = np.pad(values, [(planes.start, len(self._mask) - planes.stop), (0, 0), (0, 0)])
            values[~inside] = np.nan
        return in_caller_axes(values, self._axes)

    @cached_property
    def temperature(self) -> FloatArray:
        """The field from 1 at the first plate to 0 at the second, per cell or "vertex" corner."""
        nodes = self._nodes[1:-1] if self._scheme == "harmonic" else self._nodes
        nodes = self._in_image(nodes, corners=self._scheme == "vertex")
        if self._scheme == "vertex":  # Across a single cell, one node stood for both corners.
            for axis in np.flatnonzero(np.equal(nodes.shape, 1)):
                nodes = nodes.repeat(2, axis)
        return nodes

    @cached_property
    def flux(self) -> FloatArray:
        """The heat flux in each cell with the plates 1 K apart. flux[i] is along axis i."""
        shape = (self._medium.cells if self._mask is None else self._mask).shape
        flux = np.empty((len(self._axes), *(shape[i] for i in self._axes)))
        for part, axis in zip(flux, self._axes, strict=True):
            if self.k > 0:
                laid_out = cell_flux(self._medium, self._scheme, self._nodes, axis)
            else:
                laid_out = np.zeros(self._medium.cells.shape)
            part[...] = self._in_image(laid_out)
        return flux


def _check_relaxation(relaxation: float | None, ordering: str) -> float:
    """Return the factor, or 0 for the kernel's own estimate."""
    if relaxation is None:
        return 1.0 if ordering == "jacobi" else 0.0
    factor = checks.positive("relaxation", relaxation)
    if factor >= 2 or (ordering == "jacobi" and factor > 1):
        limit = "at most 1" if ordering == "jacobi" else "below 2"
        raise ValueError(f"relaxation must be {limit} in {ordering} order, not {factor:g}")
    return factor


def _starting_nodes(start: ArrayLike, sample: Sample, scheme: Scheme) -> FloatArray:
    """Return a field like a result's `temperature` as the kernel's nodes, with the plates."""
    corners = int(scheme == "vertex")
    wanted = tuple(sample.image.shape[axis] + corners for axis in sample.axes)
    given = np.asarray(start)
    if given.dtype.kind not in "iuf" or given.shape != wanted:
        raise ValueError(
            f"start must be temperatures of shape {wanted}, such as another result's, "
            f"not an array of {given.dtype} of shape {given.shape}"
        )
    planes = slice(0, len(sample.image)) if sample.mask is None else occupied_planes(sample.mask)
    _, rows, columns = (side + corners * (side > 1) for side in sample.image.shape)
    used = in_kernel_axes(given, sample.axes)[planes.start : planes.stop + corners, :rows, :columns]
    plates = int(scheme == "harmonic")
    nodes = np.zeros((len(used) + 2 * plates, rows, columns))
    # Unlike clip, these two also replace the NaN that lies outside a mask.
    np.fmin(np.fmax(used, 0), 1, out=nodes[plates : len(nodes) - plates])
    return nodes


def effective_conductivity(
    image: ArrayLike,
    phases: Phases | None = None,
    *,
    axis: int = 0,
    spacing: ArrayLike | None = None,
    rtol: float = 1e-6,
    scheme: Scheme = "harmonic",
    method: Literal["multigrid", "liebmann"] = "multigrid",
    interface_resistance: Resistances | None = None,
    link_resistance: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    start: ArrayLike | None = None,
    ordering: Literal["red-black", "jacobi"] | None = None,
    relaxation: float | None = None,
    max_iterations: int | None = None,
    threads: int | None = None,
    backend: Backend | None = None,
    progress: Progress | None = None,
) -> EffectiveConductivity:
    """The conductivity of the uniform body that passes the same heat as a 2D or 3D image.

    Solves div(k grad T) = 0 with the two faces across `axis` held at 1 and 0 and the others
    insulated. It is valid for steady Fourier conduction, with no radiation or convection in the
    pores.

    Args:
        image: labels, or without `phases` the conductivity of each cell. It is never changed.
        phases: {label: conductivity in W/m/K}. 0 is a perfect insulator.
        axis: the direction of the heat flow.
        spacing: the size of a cell in metres, one number or one per axis. The default is 1.
        rtol: the relative error allowed in k, from 1e-12 up.
        scheme: "harmonic" bounds the pixel image's exact k from below and "vertex" from above.
            "forward" is the paper's.
        method: "multigrid", or the paper's far slower "liebmann" sweeps.
        interface_resistance: {(label, label): m2 K/W}, for the harmonic scheme. Needs `spacing`.
        link_resistance: in m2 K/W, of shape (image.ndim, *image.shape), for the harmonic scheme.
            Entry `[a][i]` lies on the face between cell i and the next along axis a, as a crack
            thinner than a cell does. Without `spacing`, a cell is 1 long.
        mask: True for the cells that are sample. The others may hold anything, and do not bias k.
        start: a first guess for the multigrid, such as the `temperature` of a similar image.
        ordering: of the Liebmann sweeps: "red-black" (the default) or the paper's "jacobi".
        relaxation: their relaxation factor. Red-black estimates the best; Jacobi takes 1.
        max_iterations: by default 500 iterations, 200,000 red-black or 1,000,000 Jacobi sweeps.
        threads: by default what OpenMP would use.
        backend: "compiled", "reference" or "checked".
        progress: called now and then with the share done. An exception from it stops the solve.

    Returns:
        k in W/m/K with its relative error, and the fields of temperature and heat flux.

    Raises:
        ConvergenceError: if `rtol` was not met. Its `result` holds what was reached.

    Example:
        Two layers in series give the harmonic mean.

        >>> round(effective_conductivity([[0, 0], [1, 1]], {0: 1.0, 1: 3.0}).k, 12)
        1.5

    Source:
        Raukhvarger et al. 2023, doi:10.15593/2224-9877/2023.4.01.
    """
    sample = check_sample(
        image,
        phases,
        axis=axis,
        spacing=spacing,
        interface_resistance=interface_resistance,
        link_resistance=link_resistance,
        mask=mask,
    )
    rtol = stopping.check_rtol(rtol)
    checks.one_of("scheme", scheme, SCHEMES)
    if scheme == "forward" and len(sample.image) < 2:
        raise ValueError(
            f'scheme="forward" holds the first and last cells along axis {axis}, so it needs at '
            'least 2, not 1; use scheme="harmonic"'
        )
    if sample.resistances and scheme != "harmonic":
        raise ValueError(f'interface_resistance needs scheme="harmonic", not "{scheme}"')

    if sample.links and scheme != "harmonic":
        raise ValueError(
            f'link_resistance needs scheme="harmonic", not "{scheme}"; '
            "conductivity_bounds gives an upper bound with it"
        )

    if checks.one_of("method", method, ("multigrid", "liebmann")) == "multigrid":
        if ordering is not None or relaxation is not None:
            raise ValueError('ordering and relaxation belong to method="liebmann"; leave them out')
        limit = stopping.check_iterations(max_iterations, stopping.MULTIGRID_ITERATIONS)
        unit, hint = "iterations", "raise rtol or max_iterations"
    else:
        if start is not None:
            raise ValueError('start belongs to method="multigrid"; leave it out')
        order = checks.one_of("ordering", ordering or "red-black", DEFAULT_SWEEPS)
        limit = stopping.check_iterations(max_iterations, DEFAULT_SWEEPS[order])
        factor = _check_relaxation(relaxation, order)
        unit, hint = "sweeps", 'raise max_iterations, or use method="multigrid"'

    def solve(execution: Execution) -> EffectiveConductivity:
        require_room(sample, method, execution)
        kernels = execution.grid

        def solve_medium(medium: Medium, tolerance: float, guess: FloatArray | None) -> Solution:
            if method == "multigrid":
                found = kernels.multigrid(medium, scheme, tolerance, limit, guess, True, execution)
            else:
                sweeps = limit, order == "red-black", factor
                found = kernels.liebmann(medium, scheme, tolerance, *sweeps, execution)
            return Solution._make((*found, medium))

        guess = None if start is None else _starting_nodes(start, sample, scheme)
        solution = solve_masked(sample, solve_medium, rtol, guess, execution)
        result = EffectiveConductivity(*solution, scheme, sample.axes, sample.mask)
        spent = f"{result.iterations:,} {unit}"
        stopping.require_converged(result, result.error, rtol, spent, hint)
        return result

    def compare(compiled: EffectiveConductivity, twin: EffectiveConductivity) -> None:
        backends.require_agreement("k", compiled.k, twin.k, rtol * twin.k)

    return backends.run(solve, compare, backend=backend, threads=threads, progress=progress)
