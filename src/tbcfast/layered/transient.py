"""The temperature of a layered wall in time."""

import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import backends, checks
from tbcfast._core.backends import Backend, Execution, Progress
from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable
from tbcfast._inputs.transform import Probes
from tbcfast.layered import arguments
from tbcfast.layered.model.faces import Face
from tbcfast.layered.model.geometry import Cylinder
from tbcfast.layered.model.layer import Layer
from tbcfast.layered.model.loads import Cycles
from tbcfast.layered.model.periods import ON_SWITCH
from tbcfast.layered.model.problem import (
    Depths,
    Field,
    Problem,
    Side,
    checked_layers,
    require_heat_capacity,
)
from tbcfast.layered.model.results import SteadyResult, TransientResult, solver_of
from tbcfast.layered.stepping import driver as stepping
from tbcfast.layered.stepping.limits import require_within_limits
from tbcfast.layered.transform import laplace, thin
from tbcfast.layered.transform.superposition import has_sink

Method = Literal["auto", "contour", "stehfest", "thin", "stepping"]
METHODS: tuple[Method, ...] = ("auto", "contour", "stehfest", "thin", "stepping")
STEHFEST_TERMS, FEWEST_TERMS, MOST_TERMS = 16, 6, 20


def onto_switches(problem: Problem, time: FloatArray) -> FloatArray:
    """Move a time that misses a cycle's switch by rounding alone onto it."""
    for _, load in problem.loads:
        if isinstance(load, Cycles):
            switches = load.steps.times
            nearest = switches[switches.searchsorted(time * (1 + ON_SWITCH), "right") - 1]
            time = np.where(nearest >= time * (1 - ON_SWITCH), nearest, time)
    return time


@storable
@dataclass(frozen=True)
class TransientSolver(arguments.Settings):
    """Solves a transient problem at any times and places, by one method."""

    method: Method
    terms: int | None

    @property
    def _transformed(self) -> bool:
        return self.method in ("contour", "stehfest")

    def _field(
        self, time: FloatArray, probes: Probes, x: FloatArray, progress: Progress | None = None
    ) -> Field:
        if self.method == "stepping" and time.size:  # This comes before any load is written out.
            require_within_limits(self.problem, float(time.max()), self.rtol)
        time, order = onto_switches(self.problem, time), None
        shape = time.size, probes.layer.size, x.size
        if (time[1:] <= time[:-1]).any():
            time, order = np.unique(time, return_inverse=True)

        def solve(execution: Execution) -> Field:
            if self._transformed:
                return laplace.transient_field(
                    self.problem, time, probes, x, self.rtol, self.terms, execution
                )
            method = thin.transient_field if self.method == "thin" else stepping.transient_field
            return method(self.problem, time, Depths(*probes[:2]), self.rtol, execution)

        field = self.run(solve, shape, progress)
        if order is None or 0 in shape:
            return field
        parts = map(np.asarray, field)
        return Field._make(p[order] if p.ndim == 3 and len(p) == time.size else p for p in parts)

    def record(self, time: FloatArray) -> stepping.Recording:
        """Step once to these times, and keep the whole wall there."""
        time = onto_switches(self.problem, time)
        solve = partial(stepping.record, self.problem, time, self.rtol)
        # Under "checked", the result's own temperatures have been compared already.
        backend = backends.choose_backend(self.backend)
        backend = "compiled" if backend == "checked" else backend
        return backends.run(solve, lambda *_: None, backend=backend, threads=self.threads)

    def at(self, time: ArrayLike, depths: Depths, x: ArrayLike = 0.0) -> Field:
        time, x = arguments.non_negative_array("time", time), checks.real_array("x", x)
        return self._field(time.ravel(), Probes(*depths), x.ravel())

    def solve(
        self,
        time: ArrayLike,
        depth: ArrayLike,
        x: ArrayLike,
        side: Side = "above",
        progress: Progress | None = None,
    ) -> TransientResult:
        time, x = arguments.non_negative_array("time", time), checks.real_array("x", x)
        depth = checks.real_array("depth", depth)
        probes = Probes(*self.problem.locate(depth, side))
        field = self._field(time.ravel(), probes, x.ravel(), progress)
        return self.result(field, time, depth, x, side)

    def result(
        self, field: Field, time: FloatArray, depth: FloatArray, x: FloatArray, side: Side = "above"
    ) -> TransientResult:
        """Return a field as a result, or raise a `ConvergenceError` if it has missed."""
        axes = {"time": time, "depth": depth, "x": x}
        build = partial(
            TransientResult,
            time=time,
            depth=depth,
            x=x,
            side=side,
            method=self.method,
            _solver=self,
        )
        return arguments.deliver(field, axes, build, self._hint())

    def exact_moments(self, time: ArrayLike, x: ArrayLike) -> FloatArray | None:
        if not self._transformed or self.problem.geometry:
            return None
        time, x = arguments.non_negative_array("time", time), checks.real_array("x", x)
        return self.integrals(partial(self._field, time.ravel()), x.ravel())

    def _hint(self) -> str:
        if self.method == "stehfest":
            return 'Stehfest\'s sum gives few digits, and fails on waves: use method="auto"'
        if self.problem.has_fronts:
            return "Such a point is likely on or near a wave front: move off it, or raise rtol"
        return "Raise rtol"


_Solver = TransientSolver  # Pickles of version 1 use this name.


def checked_initial(
    initial: object, layers: tuple[Layer, ...], geometry: Cylinder | None = None
) -> float | Problem | Literal["periodic"]:
    """Return the argument `initial` in the form that a `Problem` of these layers holds."""
    if isinstance(initial, str) and initial == "periodic":
        return "periodic"
    if not isinstance(initial, SteadyResult):
        try:
            return checks.real("initial", initial)
        except TypeError:
            raise TypeError(
                'initial must be a number, a result of steady_temperature or "periodic", '
                f"not {reprlib.repr(initial)}"
            ) from None
    before = solver_of(initial).problem
    arguments.require_same_wall("initial", before, layers, geometry)
    return before


def _chosen_method(method: Method, problem: Problem) -> Method:
    method, cause = checks.one_of("method", method, METHODS), problem.nonlinearity
    if method == "auto":
        method = "stepping" if cause else "contour"
    if cause and method != "stepping":
        raise ValueError(f'method="{method}" needs a linear wall, but {cause}: use method="auto"')
    if method in ("thin", "stepping"):
        reason = f"{cause}, so stepping is needed" if cause else f'method is "{method}"'
        arguments.require_uniform(problem, reason)
    if method == "thin":
        problem.require_flat('method="thin"')
    if problem.initial == "periodic" and not (problem.finite and has_sink(problem)):
        raise ValueError(
            'initial="periodic" needs a wall that settles: a finite one, with a Temperature or '
            "Convection on at least one face"
        )
    if problem.initial == "periodic" and method == "stehfest":
        raise ValueError('method="stehfest" cannot start from initial="periodic": use "auto"')
    return method


def _checked_terms(terms: int | None, method: Method) -> int | None:
    if terms is None:
        return STEHFEST_TERMS if method == "stehfest" else None
    if method != "stehfest":
        raise ValueError('terms belongs to method="stehfest": the other methods take only rtol')
    count = checks.integer("terms", terms)
    if count % 2 or not FEWEST_TERMS <= count <= MOST_TERMS:
        raise ValueError(f"terms must be even, from {FEWEST_TERMS} to {MOST_TERMS}, not {count}")
    return count


def transient_temperature(
    layers: Iterable[Layer],
    *,
    top: Face,
    bottom: Face | None = None,
    initial: float | SteadyResult | Literal["periodic"],
    time: ArrayLike,
    depth: ArrayLike,
    x: ArrayLike = 0.0,
    side: Side = "above",
    geometry: Cylinder | None = None,
    method: Method = "auto",
    rtol: float | None = None,
    terms: int | None = None,
    backend: Backend | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> TransientResult:
    """Find the temperature of a layered wall in time, from time 0 on.

    It solves rho c dT/dt = -div q, with Fourier or dual-phase-lag conduction. At the instant of a
    switch, a face shows the new value of what it prescribes, and all else is as just before.

    Args:
        layers: The wall, top first. Each material needs a heat capacity.
        top: The condition on the top face. Its values are absolute, and may be loads.
        bottom: The same for the bottom face. Leave it out under an infinite layer.
        initial: A uniform temperature, a steady result for the same wall, or "periodic". That is
            the settled state of a finite wall whose loads repeat for ever.
        time: The times to report, in seconds and in any order.
        depth: The depths below the top face, in metres.
        x: The places along the face, in metres, which matter only under a profile.
        side: The layer that a depth on an interface belongs to.
        geometry: A `Cylinder`, or None for a flat wall.
        method: "auto" picks "contour" for a linear wall: the exact transform, inverted at a cost
            of times + switches. It picks "stepping" for radiation, tables or a changing h.
            "stehfest" is the published inversion, and "thin" the closed form for a thin coating.
        rtol: The error allowed, relative to the change in temperature that the loads impose. By
            default it is 1e-8 for "contour", 1e-6 with sharp wave fronts and 1e-5 for "stepping".
        terms: The even number of terms in Stehfest's sum, 16 by default.
        backend: "compiled", "reference" or "checked".
        threads: How many threads to use. By default it is one for each core.
        progress: A function that is told the share done, from 0 to 1.

    Returns:
        The temperature and the downward flux in W/m2, of shape time x depth x x, and the error.

    Raises:
        ConvergenceError: If `rtol` cannot be met. It carries the result.

    Example:
        >>> from tbcfast import Material, Temperature
        >>> ceramic, alloy = Material(2.0, diffusivity=0.8e-6), Material(15.0, diffusivity=5e-6)
        >>> wall = [Layer(ceramic, 250e-6), Layer(alloy, 15e-3)]
        >>> faces = {"top": Temperature(1), "bottom": Temperature(0)}
        >>> transient_temperature(
        ...     wall, **faces, initial=0, time=[0.2, 2], depth=250e-6
        ... ).temperature.round(8)
        array([0.37900654, 0.70344735])

    Source:
        The model and the Stehfest inversion are those of Fartash and Poursaeidi. The thin coating
        is that of Shevchuk (2022).
    """
    stack = checked_layers(layers)
    problem = Problem(stack, top, bottom, checked_initial(initial, stack, geometry), geometry)
    require_heat_capacity(stack)
    method = _chosen_method(method, problem)
    rtol, terms = arguments.checked_rtol(rtol), _checked_terms(terms, method)
    result = TransientSolver(problem, rtol, backend, threads, method, terms).solve(
        time, depth, x, side, progress
    )
    if method == "thin":
        thin.warn_if_thick(problem, np.unique(result.time))
    return result
