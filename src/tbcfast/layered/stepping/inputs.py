"""Turns layers and faces into what the time stepper's kernels take."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import Boundary, Slab, Table, Terms
from tbcfast.layered.model.faces import Face, Flux, Law, Term
from tbcfast.layered.model.layer import Layer
from tbcfast.layered.model.loads import Impulse, Load, Ramps, piecewise
from tbcfast.layered.model.problem import Problem, layer_label, require_heat_capacity
from tbcfast.materials.material import Property, PropertyTable

INSULATED = Flux(0.0)
ONLY_ZERO = np.zeros(1)
ONLY_ZERO.flags.writeable = False


@lru_cache
def _constant_table(value: float) -> Table:
    return Table(ONLY_ZERO, np.broadcast_to(value, 1))


def _table(value: Property) -> Table:
    if isinstance(value, PropertyTable):
        return Table(value.temperatures, value.values)
    return _constant_table(value)


def slabs_of(layers: Sequence[Layer]) -> list[Slab]:
    """Return the layers as slabs. A missing heat capacity becomes 1, as a steady state has none."""
    return [
        Slab(
            _table(layer.material.conductivity),
            _table(layer.material.heat_capacity or 1.0),
            layer.thickness,
            layer.contact_resistance,
        )
        for layer in layers
    ]


def require_steppable(layers: tuple[Layer, ...]) -> None:
    """Refuse layers that have no heat capacity, or that have lags."""
    require_heat_capacity(layers)
    for index, layer in enumerate(layers):
        if layer.material.has_lags:
            raise ValueError(
                f"{layer_label(layers, index)} has unequal lags, but time stepping (for radiation, "
                "tables or a changing h) covers Fourier conduction only: leave the lags out"
            )


def sides_of(problem: Problem) -> tuple[Face, Face]:
    """Return the top and the bottom. An infinite layer is insulated where heat does not get."""
    return problem.top, problem.bottom or INSULATED


def terms_of(law: Law) -> tuple[Term, Term, Term, Term]:
    """Return the parts of a law that may change in time, in the order of `Terms`."""
    return law.h, law.ambient, law.flux, law.surroundings


def distinct_terms_of(law: Law) -> tuple[Term, ...]:
    """Return the same, but without surroundings that are the ambient or are not radiated to."""
    return terms_of(law)[: 3 if law.surroundings is law.ambient or not law.emissivity else 4]


def switch_times(load: Load) -> FloatArray:
    """Return the times at which a load jumps or bends."""
    if isinstance(load, Impulse):
        return np.array([load.time])
    return ONLY_ZERO if isinstance(load, float) else piecewise(load).times


def values_at(term: Term, time: FloatArray) -> FloatArray:
    """Return a term's values, which are the new ones on a jump. An impulse adds nothing."""
    if isinstance(term.load, float | Impulse):
        return np.full(time.shape, term.base + (term.load if isinstance(term.load, float) else 0))
    return term.base + term.load(time)


def values_between(term: Term, start: FloatArray, end: FloatArray) -> FloatArray:
    """Return a term's values at both ends of intervals with no switch, of shape (n_interval, 2)."""
    return values_at(term, np.array([start, end if isinstance(term.load, Ramps) else start]).T)


def _over_step(term: Term, time: float, dt: float) -> Sequence[float] | FloatArray:
    """Return the ends of a line that has the term's mean, and is level unless its load ramps."""
    load = term.load
    if isinstance(load, Impulse):
        return np.full(2, term.base + (load.strength / dt if time <= load.time < time + dt else 0))
    if isinstance(load, float):
        return [term.base + load] * 2
    if math.isinf(dt) or time + dt == time:
        return values_at(term, np.full(2, time))
    switches = switch_times(load)
    inner = switches[slice(*np.searchsorted(switches, [time, time + dt], side="right"))]
    edges = np.concatenate([[time], inner, [time + dt]])
    values = values_between(term, edges[:-1], edges[1:])
    if not inner.size:
        return values.ravel()
    rise = values[-1, 1] - values[0, 0] if isinstance(load, Ramps) else 0.0
    mean = np.average(values.mean(axis=1), weights=np.diff(edges))
    room = max(min(mean - values.min(), values.max() - mean), 0.0)
    return np.asarray(mean + np.clip([-rise / 2, rise / 2], -room, room))


def boundary_of(face: Face | None, time: float = 0.0, dt: float = math.inf) -> Boundary:
    """Return what a face does through the step from `time`. An infinite step holds it as it is."""
    law = (face or INSULATED).law
    terms = distinct_terms_of(law)
    start, end = np.array([_over_step(term, time, dt) for term in terms]).T.tolist()
    return Boundary.between(Terms(*start), Terms(*end), law.emissivity)
