"""One wall through a history of loads: spectral elements in depth, and SciPy's LSODA in time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._core.errors import ConvergenceError
from tbcfast._inputs.stepper import (
    LOBATTO_POINTS,
    STAGE_TIMES,
    Control,
    Places,
    Schedule,
    Slab,
    Tangent,
    Terms,
    Trajectory,
)
from tbcfast.reference.stepper.mesh import Curve

DEGREE = LOBATTO_POINTS.size - 1
TOLERANCE_SHARE = 0.03  # LSODA gets this share of the tolerance, since its errors add up.
# While nothing has happened yet, a rough run finds the scale. Both are in kelvin.
ROUGH_TOLERANCE, LEAST_SCALE = 0.1, 1e-3
HELD_CONDUCTANCE = 1e60  # This stands for that of a held face.


def _lagrange(nodes: FloatArray, places: FloatArray, derivative: int = 0) -> FloatArray:
    """Return Lagrange's polynomials through nodes in [0, 1], of shape (n_place, n_node)."""
    coefficients = np.linalg.inv(legendre.legvander(2 * nodes - 1, nodes.size - 1))
    return np.asarray(
        legendre.legval(2 * places - 1, legendre.legder(coefficients, derivative, scl=2)).T
    )


def _weights(nodes: FloatArray) -> FloatArray:
    """Return the weights that integrate the polynomial through the nodes over [0, 1]."""
    return np.asarray(np.linalg.inv(legendre.legvander(2 * nodes - 1, nodes.size - 1))[0])


class _Properties(NamedTuple):
    elements: slice
    conductivity: Curve
    capacity: Curve


class ElementWall:
    """Values at points have the shape (n_element, n_point). Elements that touch share a node."""

    def __init__(
        self, slabs: Sequence[Slab], widths: Sequence[Sequence[float]], curvature: float
    ) -> None:
        self.width = np.concatenate(widths)
        ends = np.cumsum([len(own) for own in widths])
        self.firsts = np.append(0, ends[:-1])
        self.slabs = [
            _Properties(slice(first, end), Curve(slab.conductivity), Curve(slab.capacity))
            for slab, first, end in zip(slabs, self.firsts, ends, strict=True)
        ]
        depth = np.cumsum(self.width)[:, None] - np.outer(self.width, 1 - LOBATTO_POINTS)
        self.area = 1 + curvature * depth
        weights = _weights(LOBATTO_POINTS) * self.area
        slopes = _lagrange(LOBATTO_POINTS, LOBATTO_POINTS, 1)
        self.volume = weights * self.width[:, None]
        self.stiffness = np.einsum("eq,qi,qj->eij", weights / self.width[:, None], slopes, slopes)

        resistance = np.zeros(self.width.size)  # Below each element.
        resistance[ends - 1] = [slab.contact_resistance for slab in slabs]
        apart = resistance[:-1] > 0
        first_nodes = np.append(0, np.cumsum(DEGREE + apart))
        self.node = first_nodes[:, None] + np.arange(DEGREE + 1)
        self.above_contact = self.node[:-1, -1][apart]
        self.contact_conductance = self.area[:-1, -1][apart] / resistance[:-1][apart]
        self.face_resistance = 0.0, float(resistance[-1])

    def through_slabs(self, name: str, temperature: FloatArray, integral: bool) -> FloatArray:
        """Return the conductivity or the capacity at points, or its integral over temperature."""
        values = np.empty_like(temperature)
        for slab in self.slabs:
            curve, own = getattr(slab, name), np.s_[..., slab.elements, :]
            values[own] = (curve.integral if integral else curve)(temperature[own])
        return values

    def to_nodes(self, at_points: FloatArray) -> FloatArray:
        return np.bincount(self.node.ravel(), at_points.ravel()).astype(float)

    def capacity(self, nodes: FloatArray) -> FloatArray:
        """Return the heat capacity of each point."""
        return np.asarray(self.volume * self.through_slabs("capacity", nodes[self.node], False))

    def outflow(self, potential: FloatArray) -> FloatArray:
        """Return the heat that each point conducts to the others of its element."""
        excess = potential - potential[..., :1]
        return np.asarray(np.einsum("eij,...ej->...ei", self.stiffness, excess))

    def march(
        self, schedule: Schedule, initial: FloatArray, control: Control, execution: Execution
    ) -> Trajectory:
        nodes = self.to_nodes(initial) / self.to_nodes(np.ones(self.node.shape))
        scale, heats = control.scale, []
        segments, elapsed, stages = [0], [0.0], [np.tile(nodes, (STAGE_TIMES.size, 1))]
        lengths, conductances, reached = (
            [0.0],
            [np.zeros((3, 2))],
            [] if control.time_before else [nodes],
        )
        for segment in range(schedule.duration.size):
            lines, before = _Lines(self, schedule, segment), nodes
            first = len(stages)
            tolerance = TOLERANCE_SHARE * control.tolerance * (scale or lines.rough_change(nodes))
            bounds, unresolved = lines.bounds(nodes), 0.0
            if schedule.is_pulse[segment]:
                unresolved = np.inf
            elif segment and schedule.is_pulse[segment - 1]:
                unresolved = min(lines.duration, control.resolved)
            for start, end, step in lines.steps(nodes, tolerance):
                segments.append(segment)
                elapsed.append(end)
                stages.append(step)
                nodes = step[-1]
                lengths.append(end - start)
                times = start + STAGE_TIMES[1:] * (end - start)
                conductances.append(np.array([*map(lines.conductances, times, step[1:])]))
                if end >= unresolved:
                    reached.append(np.clip(nodes, *bounds))
                    scale = max(scale, float(np.abs(nodes[self.node] - control.origin).max()))
            own = np.reshape(stages[first:], (-1, STAGE_TIMES.size, nodes.size))[..., self.node]
            outflow = self.outflow(self.through_slabs("conductivity", own, True))
            weights = np.outer(lengths[first:], _weights(STAGE_TIMES))
            conducted = np.tensordot(weights, outflow[..., self.firsts, 0])
            old, new = self.through_slabs("capacity", np.array([before, nodes])[:, self.node], True)
            kept = (self.volume * (new - old))[self.firsts, 0]
            heats.append((conducted + kept) / self.area[self.firsts, 0])
            if len(stages) > control.most_steps and not schedule.is_pulse[segment]:
                break
        temperature = np.array(stages)[..., self.node]
        potential = self.through_slabs("conductivity", temperature, True)
        at_faces = potential[:, -1, [0, -1]]
        slopes = _lagrange(LOBATTO_POINTS, np.array([0.0, 1.0]), 1) / self.width[[0, -1], None]
        flux = np.abs(((at_faces - at_faces[..., :1]) * slopes).sum(axis=-1)).sum(axis=-1)
        ends = np.reshape(reached, (-1, nodes.size))[:, self.node]
        lasts = np.append(self.firsts[1:], 0) - 1
        sides = np.concatenate([ends[:, self.firsts, 0], ends[:, lasts, -1]])
        return Trajectory(
            segment=np.array(segments),
            elapsed=np.array(elapsed),
            length=np.array(lengths),
            passed=control.heat_before + np.cumsum(lengths * flux),
            conductance=np.array(conductances),
            potential=potential,
            heat=np.array(heats),
            reached=np.array([sides.min(0, initial=np.inf), sides.max(0, initial=-np.inf)]),
            last=nodes[self.node],
            scale=scale,
        )

    def carry(self, tangent: Tangent, change: FloatArray, execution: Execution) -> FloatArray:
        conductivity, capacity = (
            self.through_slabs(name, tangent.temperature, False)
            for name in ("conductivity", "capacity")
        )
        heat, above = self.to_nodes(self.volume * capacity[0] * change), self.above_contact
        for length, faces, state in zip(*tangent[:3], strict=True):
            loss = np.zeros((heat.size, heat.size))
            pairs = self.node[:, :, None], self.node[:, None, :]
            np.add.at(loss, pairs, self.stiffness * conductivity[state, :, None, :])
            for one, other in (above, above + 1), (above + 1, above):
                loss[one, one] += self.contact_conductance
                loss[one, other] -= self.contact_conductance
            loss[[0, -1], [0, -1]] += faces
            storage = self.to_nodes(self.volume * capacity[state])
            heat = storage * np.linalg.solve(np.diag(storage) + length * loss, heat)
        return np.asarray((heat / self.to_nodes(self.volume * capacity[0]))[self.node])

    def sample(
        self,
        potential: FloatArray,
        times: Places,
        depths: Places,
        with_flux: bool,
        execution: Execution,
    ) -> tuple[FloatArray, FloatArray]:
        in_time = _lagrange(STAGE_TIMES, times.shares)
        at_points = np.einsum("ts,tsep->tep", in_time, potential[times.indices])
        at_points = at_points[:, depths.indices]
        temperature = np.einsum("tdp,dp->td", at_points, _lagrange(LOBATTO_POINTS, depths.shares))
        for slab in self.slabs:
            own = (slab.elements.start <= depths.indices) & (depths.indices < slab.elements.stop)
            temperature[:, own] = slab.conductivity.inverse(temperature[:, own])
        if not with_flux:
            return temperature, np.empty((len(temperature), 0))
        slopes = _lagrange(LOBATTO_POINTS, depths.shares, 1) / self.width[depths.indices, None]
        return temperature, -np.einsum("tdp,dp->td", at_points - at_points[..., :1], slopes)


class _Lines:
    """The nodes' equations over one segment."""

    def __init__(self, wall: ElementWall, schedule: Schedule, segment: int) -> None:
        self.wall, self.duration = wall, float(schedule.duration[segment])
        self.emissivity = schedule.emissivity
        self.ends = [[term[segment, side].tolist() for term in schedule.terms] for side in (0, 1)]
        self.held = [
            side
            for side in (0, 1)
            if np.isinf(schedule.h[segment, side, 0]) and not wall.face_resistance[side]
        ]

    def terms(self, side: int, time: float) -> Terms:
        share = time / self.duration
        return Terms._make(a if a == b else a + (b - a) * share for a, b in self.ends[side])

    def bounds(self, nodes: FloatArray) -> tuple[float, float]:
        """Return the temperatures that no point can get beyond from this state."""
        seen = [nodes.min(), nodes.max()]
        for (h, ambient, flux, surroundings), radiates in zip(
            self.ends, self.emissivity, strict=True
        ):
            seen += ambient if any(h) else []
            seen += surroundings if radiates else []
            seen += [own * np.inf for own in flux if own]
        return min(seen), max(seen)

    def with_held_faces(self, time: float, nodes: FloatArray) -> FloatArray:
        nodes = nodes.copy()
        for side in self.held:
            nodes[-side] = self.terms(side, time).ambient
        return nodes

    def exchanges(self, time: float, nodes: FloatArray) -> Iterator[tuple[int, float, float]]:
        """Yield the node, the inflow and the conductance of each face that is not held."""
        for side in {0, 1} - {*self.held}:
            inflow, conductance = self.terms(side, time).exchange_through(
                self.wall.face_resistance[side], nodes[-side], self.emissivity[side]
            )
            area = self.wall.area[-side, -side]
            yield -side, area * inflow, area * conductance

    def conductances(self, time: float, nodes: FloatArray) -> FloatArray:
        """Return those of the top's law and the bottom's."""
        both = np.full(2, HELD_CONDUCTANCE)
        for node, _, conductance in self.exchanges(time, nodes):
            both[node] = conductance
        return both

    def rate(self, time: float, state: FloatArray) -> FloatArray:
        wall, nodes = self.wall, self.with_held_faces(time, state)
        potential = wall.through_slabs("conductivity", nodes[wall.node], True)
        inflow = -wall.to_nodes(wall.outflow(potential))
        above = wall.above_contact
        crossing = wall.contact_conductance * (nodes[above] - nodes[above + 1])
        inflow[above] -= crossing
        inflow[above + 1] += crossing
        for node, entering, _ in self.exchanges(time, nodes):
            inflow[node] += entering
        for side in self.held:
            inflow[-side] = 0
        return inflow / wall.to_nodes(wall.capacity(nodes))

    def steps(
        self, nodes: FloatArray, tolerance: float
    ) -> Iterator[tuple[float, float, FloatArray]]:
        """Yield each step's start, its end, and the nodes' temperatures at its stage times."""
        from scipy.integrate import LSODA

        if not self.duration:
            return
        solver = LSODA(
            self.rate, 0, nodes, self.duration, rtol=1e-12, atol=tolerance,
            lband=DEGREE, uband=DEGREE,
        )  # fmt: skip
        while solver.status == "running":
            start, message = solver.t, solver.step()
            if message or not np.isfinite(solver.y).all():
                raise ConvergenceError(f"the integration failed: {message or 'it overflows'}")
            times = start + STAGE_TIMES * (solver.t - start)
            stages = map(self.with_held_faces, times, solver.dense_output()(times).T)
            yield start, solver.t, np.array(list(stages))

    def rough_change(self, nodes: FloatArray) -> float:
        """Return about how far the temperatures move."""
        steps = self.steps(nodes, ROUGH_TOLERANCE)
        return max([LEAST_SCALE, *(float(np.abs(step[-1] - nodes).max()) for *_, step in steps)])
