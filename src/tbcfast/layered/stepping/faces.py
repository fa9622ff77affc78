"""What a stepped result shows on its faces: given values exactly, and new ones on a switch."""

import math

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import Terms
from tbcfast.layered.model.faces import Convection, Face, Flux, Temperature
from tbcfast.layered.model.loads import Ramps
from tbcfast.layered.model.problem import Depths, Problem
from tbcfast.layered.stepping.inputs import distinct_terms_of, sides_of, switch_times, values_at


def _is_held(face: Face, resistance: float) -> bool:
    return isinstance(face, Temperature) and not resistance


def _faces_of(problem: Problem) -> list[tuple[Face, float, int]]:
    """Return each face with its contact resistance and the sign of its inflow."""
    top, bottom = sides_of(problem)
    return [(top, 0.0, 1), (bottom, problem.layers[-1].contact_resistance, -1)]


def _points_on(problem: Problem, sign: int, depths: Depths) -> NDArray[np.intp]:
    """Return which depths lie on the top, whose sign is 1, or else on the bottom."""
    layer, offset = (0, 0.0) if sign > 0 else (len(problem.layers) - 1, problem.thicknesses[-1])
    return np.nonzero((depths.layer == layer) & (depths.offset == offset))[0]


def _given_flux_rows(face: Face, time: FloatArray) -> NDArray[np.intp]:
    """Return the times at which a face's flux is best taken from its law: on a jump, or with no h.

    Elsewhere a large h would magnify the error of the temperature.
    """
    found: NDArray[np.bool_] = time == 0
    for load in face.loads.values():
        if not isinstance(load, float | Ramps):
            jumps = switch_times(load)
            found |= jumps[jumps[:-1].searchsorted(time)] == time
    h = face.h if isinstance(face, Convection) else 0.0 if isinstance(face, Flux) else math.inf
    found |= (h if isinstance(h, float) else h(time)) == 0
    return found.nonzero()[0]


def impose_temperature(
    problem: Problem, time: FloatArray, depths: Depths, temperature: FloatArray
) -> None:
    """Correct the points on held faces, in an array of shape (n_time, n_depth)."""
    for face, resistance, sign in _faces_of(problem):
        if _is_held(face, resistance):
            held = values_at(face.law.ambient, time)
            temperature[:, _points_on(problem, sign, depths)] = held[:, None]


def impose_flux(
    problem: Problem, time: FloatArray, depths: Depths, temperature: FloatArray, flux: FloatArray
) -> None:
    """Correct the flux on the faces that are not held, in an array of shape (n_time, n_depth)."""
    for face, resistance, sign in _faces_of(problem):
        if _is_held(face, resistance) or not (points := _points_on(problem, sign, depths)).size:
            continue
        if (rows := _given_flux_rows(face, time)).size:
            law, when = face.law, time[rows]
            terms = Terms(
                *[
                    term.base + term.load if isinstance(term.load, float) else values_at(term, when)
                    for term in distinct_terms_of(law)
                ]
            )
            inflow, _ = terms.exchange_through(
                resistance, temperature[rows, points[0]], law.emissivity
            )
            flux[rows[:, None], points] = sign * inflow[:, None]
