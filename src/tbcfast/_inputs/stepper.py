"""What the time stepper's kernels take and return."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable

STEFAN_BOLTZMANN = 5.670374419184429e-8  # W/m2/K4

# The Gauss-Lobatto points of a spectral element, as shares of its width.
LOBATTO_POINTS = (1 + np.r_[-1, np.polynomial.Legendre.basis(6).deriv().roots(), 1]) / 2
# The start of a step and the stages of the Radau IIA rule, as shares of the step.
STAGE_TIMES = np.array([0, (4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])
STAGE_WEIGHTS = np.array([(16 - 6**0.5) / 36, (16 + 6**0.5) / 36, 1 / 9])

PerFace = float | FloatArray


class Table(NamedTuple):
    """A property that is linear between entries and level beyond them. One entry is a constant."""

    temperatures: FloatArray
    values: FloatArray


class Slab(NamedTuple):
    """A layer. `capacity` is per volume, and the contact resistance lies below the layer."""

    conductivity: Table
    capacity: Table
    thickness: float
    contact_resistance: float


@storable
class Grading(NamedTuple):
    """Cells grow by exp(growth) away from each face, from the depth that heat reaches in its time.

    A `top_time` of 0 chooses one, and a `bottom_time` of 0 hardly grades that face. An infinite
    slab is cut off where heat does not get in `longest_time`. `cells`, if given, has their number
    in each slab.
    """

    top_time: float = 0.0
    bottom_time: float = 0.0
    longest_time: float = 1e9
    growth: float = 0.15
    least_cells: int = 2
    cells: tuple[int, ...] = ()


@storable
class Boundary(NamedTuple):
    """Inflow = h (ambient - T) + flux + emissivity sigma (surroundings^4 - T^4), through one step.

    An infinite h holds the face at the ambient. Without surroundings, the face radiates to the
    ambient. With `flux_ramps`, the derivative is by `flux_end` alone, and otherwise by both ends
    together.
    """

    h_start: PerFace
    ambient_start: PerFace
    flux_start: PerFace
    emissivity: PerFace
    h_end: PerFace
    ambient_end: PerFace
    flux_end: PerFace
    flux_ramps: bool = False
    surroundings_start: PerFace | None = None
    surroundings_end: PerFace | None = None

    @classmethod
    def between(
        cls, start: "Terms", end: "Terms", emissivity: PerFace, flux_ramps: bool = False
    ) -> "Boundary":
        """Return the boundary whose terms run linearly from `start` to `end`."""
        return cls(
            *(start.h, start.ambient, start.flux, emissivity, end.h, end.ambient, end.flux),
            flux_ramps=flux_ramps,
            surroundings_start=start.surroundings,
            surroundings_end=end.surroundings,
        )

    @property
    def start(self) -> "Terms":
        return Terms(self.h_start, self.ambient_start, self.flux_start, self.surroundings_start)

    @property
    def end(self) -> "Terms":
        return Terms(self.h_end, self.ambient_end, self.flux_end, self.surroundings_end)


class Terms(NamedTuple):
    """The values in a face's law at one time. Without surroundings, it radiates to the ambient."""

    h: PerFace
    ambient: PerFace
    flux: PerFace
    surroundings: PerFace | None = None

    @property
    def radiant(self) -> PerFace:
        """The temperature that the face radiates to."""
        return self.ambient if self.surroundings is None else self.surroundings

    def exchange(self, surface: PerFace, emissivity: PerFace) -> tuple[FloatArray, FloatArray]:
        """Return the inflow at a finite h, and minus its derivative by the face's temperature."""
        emission, cube = emissivity * STEFAN_BOLTZMANN, np.abs(surface) ** 3
        radiated = emission * (self.radiant * np.abs(self.radiant) ** 3 - surface * cube)
        inflow = self.h * (self.ambient - surface) + self.flux + radiated
        return np.asarray(inflow), np.asarray(self.h + 4 * emission * cube)

    def exchange_through(
        self, resistance: float, surface: PerFace, emissivity: float
    ) -> tuple[FloatArray, FloatArray]:
        """Return the same for a face behind a contact resistance, where h may also be infinite."""
        if not resistance:
            return self.exchange(surface, emissivity)
        if np.isinf(self.h).any():
            return np.asarray((self.ambient - surface) / resistance), np.asarray(1 / resistance)
        inflow = np.zeros(np.shape(surface))
        for _ in range(200):  # Newton's method needs one step, unless the face radiates.
            outside = surface + resistance * inflow
            wanted, conductance = self.exchange(outside, emissivity)
            change = (wanted - inflow) / (1 + resistance * conductance)
            inflow = inflow + change
            if not emissivity or (resistance * np.abs(change) <= 1e-9 * np.abs(outside)).all():
                break
        return inflow, conductance / (1 + resistance * conductance)


class Reading(IntEnum):
    """What a step leaves on each face of a batch."""

    SURFACE = 0
    DERIVATIVE = 1
    TOP_FLUX = 2
    BOTTOM_FLUX = 3


class Schedule(NamedTuple):
    """Segments of time over which every term of the faces' laws is linear.

    The terms have the shape (n_segment, 2, 2): top or bottom, then the segment's start or end.
    A pulse stands for an impulse: it has a duration, but the clock does not move.
    `next_look` is how long after each segment's start the wall is next looked at. From then to the
    segment's end, it may be looked at at any time.
    """

    start: FloatArray
    duration: FloatArray
    next_look: FloatArray
    is_pulse: NDArray[np.bool_]
    h: FloatArray
    ambient: FloatArray
    flux: FloatArray
    surroundings: FloatArray
    emissivity: tuple[float, float]

    @property
    def terms(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The four terms, in the order of `Terms`."""
        return self.h, self.ambient, self.flux, self.surroundings


class Control(NamedTuple):
    """How a march chooses its steps, and when it ends.

    Each step's error is held to `tolerance` times the scale. That is the largest difference from
    the temperatures `origin` so far, or `scale` if that is more. The flux's error is held to
    `flux_tolerance` times the largest flux in the wall, or its mean so far if that is more. The
    history before this march counts in that mean with `time_before` and `heat_before`.
    `first_step` is the length to try first. After `most_steps` the march may end early, at the end
    of a segment or `least_elapsed` into one. The mesh resolves what is `resolved` seconds after a
    pulse. Unless it `keeps_all`, a march may drop the steps that end before a segment's
    `next_look`, but for the segment's last, and may hold those long before it less strictly.
    If it `may_leap`, only the next look and the segment's end need be right, and the errors left
    there must not add up over a history that is `horizon` seconds long. No step may hide that a
    slab passes one of the `limits`. Each row has a slab, a temperature, and 1 if that is the
    greatest allowed or -1 if it is the least.
    """

    origin: FloatArray
    tolerance: float
    scale: float
    flux_tolerance: float
    time_before: float
    heat_before: float
    first_step: float
    most_steps: int
    least_elapsed: float
    resolved: float
    horizon: float
    limits: FloatArray
    keeps_all: bool
    may_leap: bool


class Trajectory(NamedTuple):
    """The steps that a march has kept. The first has no length, and holds the initial state.

    Each step ends `elapsed` into its `segment`, and by then the heat `passed` has gone through the
    two faces, either way. `conductance` is that of the faces' laws, of shape (n_step, 3 stages, 2).
    `potential` has a row for each step, for the kernel's own `sample`. `heat` went down through the
    top of each slab in each segment, in J per m2 of its own area. It and `conductance` need
    `keeps_all`. `reached` has the least and the greatest temperature on each slab's sides, of shape
    (2, n_slab), and may fall short where they pass no limit. `last` has the final temperatures, of
    shape (n_element, n_point).
    """

    segment: NDArray[np.int64]
    elapsed: FloatArray
    length: FloatArray
    passed: FloatArray
    conductance: FloatArray
    potential: FloatArray
    heat: FloatArray
    reached: FloatArray
    last: FloatArray
    scale: float


class Tangent(NamedTuple):
    """A history, linearised as implicit Euler steps.

    Each step has a `length`, the `conductance` of the two faces' laws, and the properties at
    `temperature[state]`. That array has the shape (n_state, n_element, n_point). A change is
    turned into heat, and back, with the heat capacity at the first of them.
    """

    length: FloatArray
    conductance: FloatArray
    state: NDArray[np.int64]
    temperature: FloatArray


class Places(NamedTuple):
    """Times or depths. Each lies at a share of the way through one step or one element."""

    indices: NDArray[np.int64]
    shares: FloatArray
