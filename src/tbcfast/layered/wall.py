"""A batch of coated walls as the boundary condition of another solver."""

import math
import reprlib
import threading
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import backends, checks
from tbcfast._core.backends import Backend, Execution
from tbcfast._core.checks import FINITE, KELVIN, NON_NEGATIVE, SHARE, FloatArray
from tbcfast._core.errors import ValidityWarning
from tbcfast._core.memory import require_memory
from tbcfast._core.pickling import storable
from tbcfast._inputs.stepper import Boundary, Grading, Reading, Terms
from tbcfast.layered.model.faces import Convection, Face
from tbcfast.layered.model.geometry import Cylinder, curvature_of
from tbcfast.layered.model.layer import Layer
from tbcfast.layered.model.problem import Problem, Side
from tbcfast.layered.model.results import SteadyResult
from tbcfast.layered.stepping import inputs, ranges, steady
from tbcfast.layered.transient import checked_initial
from tbcfast.layered.wall_arguments import cell_counts, curvatures, per_face, thicknesses

if TYPE_CHECKING:
    from tbcfast._kernels.stepper import Wall as Kernel

AGREEMENT = 1e-8  # Between the back ends, as a share of the hottest temperature.


@cache
def _executions_for(backend: Backend, threads: int, isa: str) -> tuple[Execution, ...]:
    compiled = {"compiled": [True], "reference": [False], "checked": [True, False]}
    return tuple(Execution(threads, isa, compiled=kind) for kind in compiled[backend])


@storable
class Wall:
    """Many one-dimensional layered walls, one behind each face of another solver's mesh.

    Each obeys rho c(T) dT/dt = d/dy (k(T) dT/dy). The flux into its top, in W/m2, is

        h (ambient - T) + flux + emissivity sigma (surroundings^4 - T^4).

    Finite volumes in enthalpy and the Kirchhoff potential conserve energy, and make a steady
    state exact. The two-stage Lobatto IIIC rule is second order, takes any dt and does not ring.
    Conduction is Fourier's, and no heat passes between faces. Radiation and tables need kelvin.
    The first step that takes a layer beyond one of its tables gives a `ValidityWarning`.

    Args:
        layers: The layers, top first.
        bottom: The condition under the last layer. Leave it out under an infinite one.
        initial: A temperature in kelvin, one for each face, or a steady result.
        faces: How many walls there are.
        thickness: In metres, each face's own top layer (0 where it has spalled), or any layers
            as {index: thicknesses}.
        emissivity: That of the top, from 0 to 1, or one for each face.
        geometry: A `Cylinder` makes every wall a tube. Fluxes are then per unit of the area that
            they pass through, and `energy` is per unit of the top's.
        radius: In metres, each face's own radius in place of the cylinder's. Infinity is flat.
        cells: How many cells each layer has.
        shortest_time: The cells are finest at the top, where they resolve this many seconds after
            a jump.
        longest_time: An infinite layer is meshed for this many seconds.
        threads: How many threads a step uses.
        backend: "compiled", "reference", or "checked" for both.

    Example:
        >>> from tbcfast import Layer, Material, Temperature
        >>> coating = Layer(Material(2.0, diffusivity=0.8e-6), 250e-6)
        >>> wall = Wall([coating], bottom=Temperature(900.0), initial=900.0, faces=2)
        >>> for _ in range(100):
        ...     surface = wall.step(0.01, h=[2000.0, 8000.0], ambient=1900.0)
        >>> surface.round(3).tolist()
        [1100.0, 1400.0]

    Source:
        Finite volumes with Kirchhoff's transform, and the Lobatto IIIC Runge-Kutta rule.
    """

    _curvatures: FloatArray | None = None  # An older pickle has none.

    def __init__(
        self,
        layers: Iterable[Layer],
        *,
        bottom: Face | None = None,
        initial: ArrayLike | SteadyResult,
        faces: int = 1,
        thickness: ArrayLike | Mapping[int, ArrayLike] | None = None,
        emissivity: ArrayLike = 0.0,
        geometry: Cylinder | None = None,
        radius: ArrayLike | None = None,
        cells: int | Sequence[int] | None = None,
        shortest_time: float | None = None,
        longest_time: float = 1e9,
        threads: int | None = None,
        backend: Backend | None = None,
    ) -> None:
        self._faces = checks.integer("faces", faces, least=1)
        self._emissivity = np.array(per_face("emissivity", emissivity, self._faces, SHARE))
        self._problem = Problem(
            layers,  # type: ignore[arg-type]
            Convection(0.0, 0.0, emissivity=self._emissivity.max()),
            bottom,
            geometry=geometry,
        )
        inputs.require_steppable(self._problem.layers)
        ranges.require_kelvin(self._problem)
        if not self._problem.uniform:
            raise ValueError("bottom has a profile, but a Wall has no x: use set_bottom instead")
        self._bottom: Boundary | Face | None = bottom
        if bottom is None or all(isinstance(load, float) for load in bottom.loads.values()):
            self._bottom = inputs.boundary_of(bottom)
        self._grading = Grading(
            top_time=0.0
            if shortest_time is None
            else checks.positive("shortest_time", shortest_time),
            longest_time=checks.positive("longest_time", longest_time),
            cells=cell_counts(cells, len(self._problem.layers)),
        )
        self._thickness = thicknesses(thickness, self._problem.layers, self._faces)
        self._curvatures = curvatures(radius, geometry, self._faces)
        backends.choose_threads(threads)
        self._threads, self._backend = threads, backends.choose_backend(backend)
        self._build()
        self._start(initial)

    def _executions(self) -> tuple[Execution, ...]:
        """Return one for each kernel. There are two when the back ends check each other."""
        threads, isa = backends.choose_threads(self._threads), backends.choose_isa()
        return _executions_for(self._backend, threads, isa)

    def _build(self) -> None:
        slabs = inputs.slabs_of(self._problem.layers)
        modules = [execution.stepper for execution in self._executions()]
        self._widths: list[FloatArray] = modules[0].cell_widths(slabs, self._grading)
        nodes, curvature = self.depth.size, curvature_of(self._problem.geometry)
        bytes_a_node = 64.0 if self._backend != "compiled" else 32.0 if curvature else 16.0
        require_memory(
            bytes_a_node * (self._faces + 160) * (nodes + 6),
            f"a wall of {self._faces:,} faces and {nodes:,} nodes",
            "use fewer faces or cells",
        )
        self._lock = threading.Lock()  # A step runs without the GIL.
        self._tables = ranges.TableWatch(self._problem.layers)
        self._kernels: list[Kernel] = [
            module.Wall(slabs, self._grading, self._faces, curvature) for module in modules
        ]
        for kernel in self._kernels:
            if self._thickness and self._curvatures is not None:
                kernel.set_curvature(np.zeros(1))  # Only the final shape has to leave a bore.
            for index, values in self._thickness.items():
                kernel.set_thickness(index, values)
            if self._curvatures is not None:
                kernel.set_curvature(self._curvatures)

    def _start(self, initial: ArrayLike | SteadyResult) -> None:
        if isinstance(initial, SteadyResult):
            before = checked_initial(initial, self._problem.layers, self._problem.geometry)
            if not isinstance(before, Problem) or not before.uniform:
                raise ValueError(
                    "initial has a profile, but a Wall has no x: give a value per face"
                )
            for kernel, execution in zip(self._kernels, self._executions(), strict=True):
                steady.make_steady(kernel, steady.boundaries_of(before), execution)
                kernel.set_temperature(kernel.temperature())  # That was no step to take back.
            return
        allowed = KELVIN if ranges.needs_kelvin(self._problem) else FINITE
        values = np.reshape(per_face("initial", initial, self._faces, allowed), (-1, 1))
        for kernel in self._kernels:
            kernel.set_temperature(values)

    def _terms(
        self, suffix: str, given: Sequence[Any], radiates: bool, *, scan: bool = True
    ) -> Terms:
        """Check h, ambient, flux and surroundings, whose names in a message end with `suffix`."""
        h, ambient, flux, surroundings = given
        checked = partial(per_face, faces=self._faces, scan=scan)
        h = checked("h" + suffix, h, within=NON_NEGATIVE)
        if ambient is None and ((radiates and surroundings is None) or np.any(h)):
            raise TypeError("ambient is missing: h and radiation need the gas temperature")
        if ambient is not None:
            ambient = checked("ambient" + suffix, ambient, within=KELVIN if radiates else FINITE)
        if surroundings is not None:
            surroundings = checked("surroundings" + suffix, surroundings, within=KELVIN)
        flux = checked("flux" + suffix, flux)
        return Terms(h, 0.0 if ambient is None else ambient, flux, surroundings)

    def step(
        self,
        dt: float,
        *,
        h: ArrayLike = 0.0,
        ambient: ArrayLike | None = None,
        flux: ArrayLike = 0.0,
        surroundings: ArrayLike | None = None,
        h_start: ArrayLike | None = None,
        ambient_start: ArrayLike | None = None,
        flux_start: ArrayLike | None = None,
        surroundings_start: ArrayLike | None = None,
    ) -> FloatArray:
        """Advance every wall by one step. A step that fails changes nothing.

        Each value is a number or one for each face, and holds through the step. Given its `_start`,
        it runs linearly from that instead, which keeps the surface second order under loads that
        vary.

        Args:
            dt: The step in seconds. Infinity finds the steady state, and leaves the time alone.
            h: The heat transfer coefficient in W/m2/K. Infinity holds the surface at `ambient`.
            ambient: The temperature of the gas, in kelvin.
            flux: Heat that the top absorbs besides, in W/m2.
            surroundings: The temperature that the top radiates to, by default `ambient`.
            h_start: `h` at the start of the step.
            ambient_start: `ambient` at the start of the step.
            flux_start: `flux` at the start of the step.
            surroundings_start: `surroundings` at the start of the step.

        Returns:
            Each face's surface temperature.
        """
        dt = checks.positive("dt", dt, infinite=True)
        if surroundings is None and surroundings_start is not None:
            raise TypeError(
                "surroundings is missing: surroundings_start needs the value at the end"
            )
        radiates = isinstance(self._problem.top, Convection) and self._problem.top.emissivity > 0
        starts = h_start, ambient_start, flux_start, surroundings_start
        held = h_start is ambient_start is flux_start is surroundings_start is None
        # The compiled step scans its arrays on all threads, but has no name for a `_start`.
        scan = not held or self._backend == "reference"
        start = end = self._terms("", (h, ambient, flux, surroundings), radiates, scan=scan)
        if not held:
            ends = end.h, None if ambient is None else end.ambient, end.flux, end.surroundings
            pairs = zip(starts, ends, strict=True)
            given = [last if first is None else first for first, last in pairs]
            start = self._terms("_start", given, radiates)
        top = Boundary.between(start, end, self._emissivity, flux_ramps=flux_start is not None)
        with self._lock:
            bottom = self._bottom
            if not isinstance(bottom, Boundary):
                bottom = inputs.boundary_of(bottom, self._kernels[0].time, dt)
            executions = self._executions()
            surface = self._kernels[0].step(dt, top, bottom, executions[0])
            if self._backend == "checked":
                self._check_step(dt, top, bottom, executions[1])
            if self._tables.watched:
                self._check_tables(dt)
            return surface

    def _check_tables(self, dt: float) -> None:
        try:
            self._tables.check(self._kernels[0].reached(), is_steady=dt == math.inf)
        except ValidityWarning:  # The caller has made warnings errors, so the step has failed.
            for kernel in self._kernels:
                kernel.undo()
            raise

    def _check_step(self, dt: float, top: Boundary, bottom: Boundary, execution: Execution) -> None:
        compiled, twin = self._kernels
        stepped = [compiled]
        try:
            twin.step(dt, top, bottom, execution)
            stepped.append(twin)
            ours = compiled.temperature()
            allowed = AGREEMENT * np.abs(ours).max()
            backends.require_agreement("the temperature", ours, twin.temperature(), allowed)
        except BaseException:
            for kernel in stepped:
                kernel.undo()
            raise

    def undo(self) -> None:
        """Take back the latest step, at no cost, so that it can be tried with other values."""
        with self._lock:
            for kernel in self._kernels:
                kernel.undo()

    def set_bottom(
        self,
        *,
        h: ArrayLike = 0.0,
        ambient: ArrayLike | None = None,
        flux: ArrayLike = 0.0,
        emissivity: ArrayLike = 0.0,
        surroundings: ArrayLike | None = None,
    ) -> None:
        """Replace the bottom's condition from the next step on, with values as in `step`."""
        if not self._problem.finite:
            raise ValueError("the last layer is infinite and has no bottom face to set")
        emissivity = per_face("emissivity", emissivity, self._faces, SHARE)
        terms = self._terms("", (h, ambient, flux, surroundings), bool(np.any(emissivity)))
        kept = Terms._make(None if value is None else np.array(value) for value in terms)
        self._bottom = Boundary.between(kept, kept, np.array(emissivity))

    def state(self) -> FloatArray:
        """Return the time, temperatures and readings as one flat array, for `restore`.

        It starts with its format's version, and is the same array as the C library's.
        """
        with self._lock:
            return self._kernels[0].save()

    def restore(self, state: ArrayLike) -> None:
        """Return to a `state` of this wall, or of one that was built the same way."""
        values = checks.real_array("state", state)
        if values.ndim != 1:
            raise ValueError(f"state must come from Wall.state, not be {reprlib.repr(state)}")
        with self._lock:
            for kernel in self._kernels:
                kernel.restore(values)

    def temperature_at(self, depth: ArrayLike, *, side: Side = "above") -> FloatArray:
        """Return the temperature at depths in metres, of shape (n_face, *depth.shape).

        The depths are in the layers as given, and move with a face's own thickness.
        """
        depth = checks.real_array("depth", depth)
        layers, offsets = self._problem.locate(depth, side)
        shares = np.minimum(offsets / np.array([w.sum() for w in self._widths])[layers], 1)
        shares[offsets == self._problem.thicknesses[layers]] = 1
        points = zip(layers.tolist(), shares.tolist(), strict=True)
        with self._lock:
            columns = [self._kernels[0].temperature_at(*point) for point in points]
        return np.array(columns).T.reshape(self._faces, *depth.shape)

    def _reading(self, which: Reading) -> FloatArray:
        with self._lock:
            return self._kernels[0].reading(which)

    @property
    def surface(self) -> FloatArray:
        """Each face's surface temperature."""
        return self._reading(Reading.SURFACE)

    @property
    def derivative(self) -> FloatArray:
        """The derivative of the latest step's surface temperatures by its `flux`, in m2 K/W."""
        return self._reading(Reading.DERIVATIVE)

    @property
    def top_flux(self) -> FloatArray:
        """The mean flux in through the top over the latest step, in W/m2."""
        return self._reading(Reading.TOP_FLUX)

    @property
    def bottom_flux(self) -> FloatArray:
        """The mean flux out through the bottom over the latest step, in W/m2."""
        return self._reading(Reading.BOTTOM_FLUX)

    @property
    def bottom_area(self) -> FloatArray:
        """The area of each face's bottom, as a multiple of that of its top."""
        return self._kernels[0].bottom_area()

    @property
    def energy(self) -> FloatArray:
        """The heat behind each face, in J/m2 above the same wall at 0."""
        with self._lock:
            return self._kernels[0].energy()

    @property
    def temperature(self) -> FloatArray:
        """The temperature at each node, of shape (n_face, n_node)."""
        with self._lock:
            return self._kernels[0].temperature()

    @property
    def depth(self) -> FloatArray:
        """The nodes' depths in the layers as given. A contact resistance has one on each side."""
        steps = [np.zeros(1)]
        for layer, widths in zip(self._problem.layers, self._widths, strict=True):
            steps += [widths, np.zeros(int(layer.contact_resistance > 0))]
        return np.minimum(np.cumsum(np.concatenate(steps)), self._problem.edges[-1])  # type: ignore[no-any-return]

    @property
    def cells(self) -> tuple[int, ...]:
        """How many cells each layer has."""
        return tuple(widths.size for widths in self._widths)

    @property
    def faces(self) -> int:
        """How many walls there are."""
        return self._faces

    @property
    def time(self) -> float:
        """The sum of the steps so far, in seconds."""
        with self._lock:
            return self._kernels[0].time

    def __repr__(self) -> str:
        return f"Wall(faces={self._faces}, cells={self.cells}, time={self.time:g})"

    def __getstate__(self) -> dict[str, Any]:
        built = ("_kernels", "_lock", "_tables", "_widths")
        kept = {name: value for name, value in vars(self).items() if name not in built}
        return kept | {"state": self.state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        vars(self).update({name: value for name, value in saved.items() if name != "state"})
        self._build()
        self.restore(saved["state"])
