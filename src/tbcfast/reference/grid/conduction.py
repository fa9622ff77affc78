"""Conduction between plates and in a periodic cell, by graph search and sparse solves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.grid import KernelScheme, Medium, Transport
from tbcfast.reference.grid.links import (
    LinkList,
    energy_to_conductivity,
    list_links,
    node_shape,
    plate_links,
    shape_factor,
)
from tbcfast.reference.grid.network import Network

ROUNDING = 1e-13  # no error is reported below this


def drop_matrix(links: LinkList, nodes: int) -> Any:
    """Return the matrix that turns node temperatures into T[end] - T[start] for each link."""
    rows = np.arange(len(links.start))
    signs = np.repeat([1.0, -1.0], len(rows))
    places = np.r_[rows, rows], np.r_[links.end, links.start]
    return sparse.csc_array((signs, places), (len(rows), nodes))


def _bodies(links: LinkList, nodes: int) -> NDArray[np.int32]:
    graph = sparse.csr_array((np.ones(len(links.start)), (links.start, links.end)), (nodes, nodes))
    return connected_components(graph, directed=False)[1]


def starting_field(
    links: LinkList, shape: tuple[int, ...], scheme: KernelScheme
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """Return the linear profile, uniform in each body that carries no heat, and the free nodes."""
    body = _bodies(links, int(np.prod(shape))).reshape(shape)
    hot, cold = np.isin(body, body[0]), np.isin(body, body[-1])
    inset = 0.5 * (scheme == "harmonic")  # a plate is half a cell from a centre
    profile = np.interp(range(shape[0]), [inset, shape[0] - 1 - inset], [1, 0])
    linear = np.broadcast_to(profile[:, None, None], shape)
    mean = (np.bincount(body.ravel(), linear.ravel()) / np.bincount(body.ravel()))[body]
    free = hot & cold
    temperature = np.select([free, hot, cold], [linear, 1.0, 0.0], mean)
    free[[0, -1]] = False
    return temperature, free


def multigrid(
    medium: Medium,
    scheme: KernelScheme,
    rtol: float,
    max_iterations: int,
    start: FloatArray | None,
    keep_field: bool,
    execution: Execution,
) -> tuple[float, float, int, FloatArray]:
    """Return k, its relative error, the iterations, and the field with both plates if kept."""
    per_axis = plate_links(medium, scheme)
    shape = node_shape(per_axis)
    links = list_links(per_axis, shape)
    temperature, free = starting_field(links, shape, scheme)
    if start is not None:
        temperature[free] = start[free]
    drops = drop_matrix(links, temperature.size)
    scale = links.conductance.max(initial=0) or 1.0
    network = Network(drops[:, free.ravel()], links.conductance / scale, np.argwhere(free))
    change, error, iterations = network.minimise(drops @ temperature.ravel(), rtol, max_iterations)
    temperature[free] += change
    energy = links.conductance @ (drops @ temperature.ravel()) ** 2
    k = float(energy * energy_to_conductivity(medium, scheme))
    nodes = temperature.clip(0, 1) if keep_field else np.empty(0)
    return k, max(error, ROUNDING) if k else 0.0, iterations, nodes


def multigrid_of_slab(
    medium: Medium,
    rtol: float,
    max_iterations: int,
    keep_field: bool,
    transport: Transport,
    execution: Execution,
) -> tuple[float, float, int, FloatArray]:
    """As `multigrid` for this rank's slab, with one more plane at each end of the field.

    The twin shares out no work: every rank gathers all the slabs and solves the whole.
    """
    slab = medium.field()
    planes = np.zeros(transport.size)
    planes[transport.rank] = len(slab)
    transport.sum(planes)
    cells = np.empty((int(planes.sum()), *slab.shape[1:]), slab.dtype)
    counts = [int(count) * slab[0].nbytes for count in planes]
    transport.gather(slab.reshape(-1).view(np.uint8), cells.reshape(-1).view(np.uint8), counts)
    k, error, iterations, nodes = multigrid(
        Medium(cells, medium.spacing), "harmonic", rtol, max_iterations, None, True, execution
    )
    first = int(planes[: transport.rank].sum())
    return k, error, iterations, nodes[first : first + len(slab) + 2] if keep_field else np.empty(0)


def periodic(
    medium: Medium, rtol: float, max_iterations: int, execution: Execution
) -> tuple[FloatArray, float, int]:
    """Return the 3 x 3 tensor, the largest relative error on its diagonal, and the iterations."""
    shape, cells = medium.cells.shape, medium.cells.size
    per_axis = [medium.series_conductivity(a) * shape_factor(medium, a) for a in range(3)]
    links = list_links(per_axis, shape)
    drops = drop_matrix(links, cells)
    free = np.ones(cells, bool)
    free[np.unique(_bodies(links, cells), return_index=True)[1]] = False  # pin one cell per body
    weights = links.conductance / (links.conductance.max(initial=0) or 1.0)
    network = Network(drops[:, free], weights, np.argwhere(free.reshape(shape)))

    total_drops, errors, iterations = np.zeros((3, len(weights))), [ROUNDING], 0
    for axis in range(3):
        step = medium.spacing[axis] / medium.spacing[0]
        offset = step * (links.axis == axis)  # a unit mean gradient
        # A loop round the cell has at most `cells` links, so it dissipates at least this.
        least = weights.min(initial=np.inf) * (step * shape[axis]) ** 2 / cells
        ripple, error, spent = network.minimise(offset, rtol, max_iterations, least / 2)
        drop = network.drops @ ripple + offset
        iterations += spent
        if weights @ drop**2 >= least / 2:
            total_drops[axis] = drop
            errors.append(error)
    return (total_drops * links.conductance) @ total_drops.T / cells, max(errors), iterations


def dissipation(
    medium: Medium, nodes: FloatArray, groups: NDArray[np.uint8], execution: Execution
) -> tuple[FloatArray, FloatArray]:
    """Return the energy in each of 256 groups of cells, and on the faces across each axis.

    `nodes` is the field of the harmonic scheme. The energies are in the unit of k.
    """
    field = medium.field()
    half = np.divide(0.5, field, out=np.zeros(field.shape), where=field > 0)
    in_cells, on_faces = np.zeros(field.shape), np.zeros(3)
    for axis, link in enumerate(plate_links(medium, "harmonic")):
        flow = link * np.diff(nodes, axis=axis)
        if axis > 0:
            flow = np.pad(flow[1:-1], [(int(i == axis),) * 2 for i in range(3)])
        squares = flow**2 / shape_factor(medium, axis)
        before = squares[(slice(None),) * axis + (slice(-1),)]
        after = squares[(slice(None),) * axis + (slice(1, None),)]
        in_cells += half * (before + after)
        faces = np.nan_to_num(medium.face_resistance(axis), posinf=0) / medium.spacing[axis]
        on_faces[axis] = (faces * after)[(slice(None),) * axis + (slice(-1),)].sum()
    scale = energy_to_conductivity(medium, "harmonic")
    in_groups = np.bincount(groups.ravel(), in_cells.ravel(), 256).astype(np.float64)
    return scale * in_groups, scale * on_faces
