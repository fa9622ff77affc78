"""Checks of the temperatures that a wall is given and reaches: kelvin, and its tables' ranges."""

import math
from collections.abc import Iterator, Sequence
from operator import gt

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast.layered.model.faces import Convection, Flux
from tbcfast.layered.model.layer import Layer
from tbcfast.layered.model.loads import Impulse
from tbcfast.layered.model.problem import Problem
from tbcfast.layered.model.tables import served_range, warn_beyond_table
from tbcfast.materials.material import PropertyTable

BELOW_ZERO = -1.0  # In kelvin. A wall at 0 K may dip a little ahead of a front.
THERMAL_TABLES = "conductivity", "diffusivity", "volumetric_heat_capacity", "specific_heat"


def needs_kelvin(problem: Problem) -> bool:
    """Return whether a face radiates, or a thermal property is a table."""
    faces = problem.top, problem.bottom
    radiates = any(isinstance(face, Convection) and face.emissivity for face in faces)
    return radiates or any(_thermal_tables(problem.layers))


def require_kelvin(problem: Problem) -> None:
    """Refuse a given temperature below 0, if the wall needs kelvin."""
    given = {"initial": problem.initial} if isinstance(problem.initial, float) else {}
    for name, face in problem.faces.items():
        if not isinstance(face, Flux) and not isinstance(load := face.load, Impulse):
            given[name] = face.base + (load if isinstance(load, float) else load.values.min())
    for name, coldest in given.items():
        if coldest < 0 and needs_kelvin(problem):
            raise ValueError(
                f"{name} has the temperature {coldest:g}, but radiation and property tables need "
                "kelvin"
            )


def require_above_absolute_zero(problem: Problem, temperature: FloatArray) -> None:
    """Refuse temperatures that a wall has reached below 0, if it needs kelvin."""
    if (coldest := temperature.min()) < BELOW_ZERO and needs_kelvin(problem):
        raise ValueError(
            f"the wall falls below 0 K, to {coldest:.4g}: temperatures must be in kelvin, and a "
            "flux must not draw more heat than the wall can give"
        )


def _thermal_tables(layers: Sequence[Layer]) -> Iterator[tuple[int, str, PropertyTable]]:
    """Yield each table of a conductivity or a heat capacity, with its layer and its name."""
    for index, layer in enumerate(layers):
        material = layer.material
        if isinstance(material.conductivity, float) and isinstance(material.heat_capacity, float):
            continue
        for name in THERMAL_TABLES:
            if isinstance(table := getattr(material, name), PropertyTable):
                yield index, name, table


def limits_of(problem: Problem) -> FloatArray:
    """Return the temperatures that no layer may pass unseen, as the rows of `Control.limits`."""
    rows: set[tuple[int, float, int]] = set()
    if needs_kelvin(problem):  # Heat is drawn out at a face.
        rows = {(0, BELOW_ZERO, -1), (len(problem.layers) - 1, BELOW_ZERO, -1)}
    for index, _, table in _thermal_tables(problem.layers):
        least, most = served_range(table)
        rows |= {(index, least, -1), (index, most, 1)}
    return np.array([*rows]).reshape(-1, 3)


def passes_a_limit(limits: FloatArray, coldest: Sequence[float], hottest: Sequence[float]) -> bool:
    """Return whether the range of any layer goes beyond one of its limits."""
    return any(
        hottest[int(index)] > limit if sign > 0 else coldest[int(index)] < limit
        for index, limit, sign in limits.tolist()
    )


def warn_beyond_tables(
    problem: Problem, coldest: Sequence[float], hottest: Sequence[float]
) -> None:
    """Warn of each thermal table that the problem uses and that its layer has left."""
    for index, name, _ in _thermal_tables(problem.layers):
        if problem.initial is not None or name == "conductivity":
            warn_beyond_table(problem.layers, index, name, coldest[index], hottest[index])


class TableWatch:
    """Warns the first time that a wall which is taken step by step leaves each thermal table."""

    def __init__(self, layers: tuple[Layer, ...]) -> None:
        self._layers = layers
        self._watch([(i, name, *served_range(table)) for i, name, table in _thermal_tables(layers)])

    def _watch(self, entries: list[tuple[int, str, float, float]]) -> None:
        """Keep the tables to watch, and the range of each layer that all of its own serve."""
        self.watched = entries
        self._least, self._most = [-math.inf] * len(self._layers), [math.inf] * len(self._layers)
        for index, _, least, most in entries:
            self._least[index] = max(least, self._least[index])
            self._most[index] = min(most, self._most[index])

    def check(self, reached: FloatArray, *, is_steady: bool) -> None:
        """Look at each layer's least and greatest temperature, of shape (2, n_layer)."""
        coldest, hottest = reached.tolist()
        if not any(map(gt, self._least + hottest, coldest + self._most)):
            return
        for entry in self.watched:
            index, name, least, most = entry
            has_left = coldest[index] < least or hottest[index] > most
            if has_left and (name == "conductivity" or not is_steady):
                warn_beyond_table(self._layers, index, name, coldest[index], hottest[index])
                self._watch([other for other in self.watched if other is not entry])
