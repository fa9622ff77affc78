"""A coating's conductivity against temperature, from an analysis that has been made."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import checks
from tbcfast._core.backends import Backend, Progress, stage
from tbcfast._core.checks import FloatArray
from tbcfast.coating.conductivity import CoatingConductivity, model_of
from tbcfast.coating.third_dimension import volume_conductivity
from tbcfast.materials.gases import ATMOSPHERE
from tbcfast.materials.material import PropertyTable, value_at

RTOL = 1e-4


class ConductivityCurve(NamedTuple):
    """The k of a section and of its coating in W/m/K, at each temperature in K."""

    temperature: FloatArray
    k: FloatArray
    k_3d: FloatArray


def conductivity_against_temperature(
    found: CoatingConductivity,
    temperature: ArrayLike,
    *,
    solid: float | PropertyTable | None = None,
    pressure: float = ATMOSPHERE,
    gas: str | None = "air",
    accommodation: float = 1.0,
    threads: int | None = None,
    backend: Backend | None = None,
    progress: Progress | None = None,
) -> ConductivityCurve:
    """Solve a coating again at each temperature, with another `solid` if one is given.

    Pores and cracks hold the `gas`, slowed by their own width. With no gas, or no pixel size, they
    keep their conductivity.
    """
    model, kelvin = model_of(found), checks.real_array("temperature", temperature).ravel()
    if solid is not None and not model.solids:
        raise ValueError("phases gives the k of every phase, so there is no solid to vary")
    if gas is not None and model.spacing and model.pores:
        with_gas, k_3d = model.with_gas(
            kelvin,
            solid,
            model.section(found.solution, threads=threads, backend=backend),
            gas=gas,
            pressure=pressure,
            accommodation=accommodation,
            rtol=RTOL,
            threads=threads,
            backend=backend,
            progress=progress,
        )
        return ConductivityCurve(kelvin, with_gas.k, k_3d)

    k, k_3d = np.full(kelvin.shape, found.k), np.full(kelvin.shape, found.k_3d)
    for place, value in enumerate(() if solid is None else value_at(solid, kelvin).tolist()):
        warm = model.with_conductivity(model.solids, value)
        solution = warm.solve(
            rtol=RTOL, threads=threads, backend=backend, progress=stage(progress, place, k.size)
        )
        section = warm.section(solution, threads=threads, backend=backend)
        k[place], k_3d[place] = solution.k, volume_conductivity(solution.k, section)
    return ConductivityCurve(kelvin, k, k_3d)
