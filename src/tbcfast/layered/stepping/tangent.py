"""Newton's step towards the settled cycle, at a cost in proportion to the size of the mesh.

The step solves (1 - S) step = change, where S is the derivative of the temperatures at the end of
a period by those at its start. S is never formed: GMRES needs only to carry single changes through
the period. With A the mean rate at which the wall loses a change, S is about exp(-period A). So
1 + 1 / (period A) is about the inverse of 1 - S, for slow and fast modes alike, and a few
iterations suffice however slowly the wall settles.
"""

import math
from collections.abc import Callable

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast._inputs.stepper import STAGE_WEIGHTS, Places, Tangent
from tbcfast.layered.stepping.level import Leg, Level

STEPS_BY_STAGE = 24  # A leg of no more steps is too coarse for one Euler step to stand for each.
STEPS_A_STATE, MOST_STATES = 6, 24  # The tables are read once for so many steps of a leg.
GMRES_RTOL, MOST_ITERATIONS = 1e-4, 60
# An Euler step of so many periods stands for the inverse of A. It bounds that where A is singular.
LONG_STEP = 1e13


def _gmres(apply: Callable[[FloatArray], FloatArray], target: FloatArray) -> FloatArray:
    """Solve apply(x) = target, or return infinities.

    SciPy's routine would take longer to import than most settled cycles take to find.
    """
    if not (size := math.sqrt(target @ target)):
        return target
    basis, hessenberg = target[None] / size, np.zeros((MOST_ITERATIONS + 1, MOST_ITERATIONS))
    null = [1.0]  # This is at right angles to the matrix's columns. Its length gives the residual.
    for count in range(1, MOST_ITERATIONS + 1):
        image, column = apply(basis[-1]), hessenberg[: count + 1, count - 1]
        for _ in range(2):  # The second pass takes out what rounding has left.
            shares = basis @ image
            image = image - shares @ basis
            column[:-1] += shares
        column[-1] = rest = math.sqrt(image @ image)
        if not math.isfinite(rest):
            break
        overlap = float(column[:-1] @ null)
        if rest <= GMRES_RTOL * math.hypot(overlap, rest * math.hypot(*null)):
            if not overlap:
                break
            if count == 1:
                return np.asarray(target / column[0])
            weights = np.linalg.solve(hessenberg[:count, :count], np.eye(count)[0])
            return np.asarray(size * weights @ basis)
        null.append(-overlap / rest)
        basis = np.concatenate([basis, image[None] / rest])
    return np.full_like(target, math.inf)


class Derivative:
    """The derivative of the legs that a level has marched, one after another, from `state`."""

    def __init__(self, level: Level, state: FloatArray) -> None:
        self._level, self._temperatures = level, [state[None]]
        self._steps: list[tuple[FloatArray, FloatArray, np.ndarray]] = []

    def extend(self, leg: Leg) -> None:
        """Add a leg that has kept all its steps."""
        length, conductance = leg.trajectory.length[1:], leg.trajectory.conductance[1:]
        if length.size <= STEPS_BY_STAGE:
            length, conductance = (
                np.outer(length, STAGE_WEIGHTS).ravel(),
                conductance.reshape(-1, 2),
            )
        else:
            conductance = STAGE_WEIGHTS @ conductance
        state = np.zeros(length.size, np.int64)
        if self._level.has_tables:
            count, steps = (
                min(length.size // STEPS_A_STATE + 1, MOST_STATES),
                leg.trajectory.length.size - 1,
            )
            state = (
                sum(map(len, self._temperatures)) + np.arange(length.size) * count // length.size
            )
            shares, middles = np.modf((np.arange(count) + 0.5) * (steps / count))
            places = Places(1 + middles.astype(np.int64), shares)
            temperature, _ = leg.sample(places, self._level.depths())
            self._temperatures.append(temperature.reshape(count, *self._level.initial.shape))
        self._steps.append((length, conductance, state))

    def newton_step(self, change: FloatArray) -> FloatArray:
        """Return the way to the settled state, from a state that the legs move by `change`."""
        length, conductance, state = map(np.concatenate, zip(*self._steps, strict=True))
        tangent = Tangent(length, conductance, state, np.concatenate(self._temperatures))
        period = length.sum()
        mean = Tangent(
            np.array([LONG_STEP * period]),
            (length @ conductance / period)[None],
            np.zeros(1, np.int64),
            self._temperatures[0],
        )

        def carried(through: Tangent, values: FloatArray) -> FloatArray:
            level = self._level
            return level.kernel.carry(
                through, values.reshape(change.shape), level.execution
            ).ravel()

        def precondition(values: FloatArray) -> FloatArray:
            return values + LONG_STEP * carried(mean, values)

        step = _gmres(
            lambda values: precondition(values - carried(tangent, values)),
            precondition(change.ravel()),
        )
        return step.reshape(change.shape)
