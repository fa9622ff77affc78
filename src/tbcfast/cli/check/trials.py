"""A small problem for each compiled kernel, to be solved on both back ends."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcfast import layered, microstructure
from tbcfast._core import backends
from tbcfast._core.backends import Backend, Execution
from tbcfast._inputs.filters import SolidGreys
from tbcfast._inputs.grid import Medium
from tbcfast.delamination import delaminated_coating
from tbcfast.materials.material import Material
from tbcfast.microstructure.conduction.energy import energy_shares
from tbcfast.microstructure.pore_width import pore_width

PHASES = {0: 2.5, 1: 0.0259}
CERAMIC = Material(2.0, diffusivity=0.8e-6)
ALLOY = Material(15.0, diffusivity=5e-6)
WALL = layered.Layer(CERAMIC, 250e-6, contact_resistance=1e-5), layered.Layer(ALLOY, 3e-3)
GAS = layered.Convection(3000, layered.Cycles([20, 10], [1600, 300], 4))
COOLANT = layered.Convection(1500, 600)
DEPTHS = 0, 100e-6, 250e-6, 2e-3
TIMES = np.linspace(5, 115, 12)


class Trial(NamedTuple):
    """`tolerance` is relative to the largest value that `solve(backend=, threads=)` gives."""

    kernel: str
    problem: str
    tolerance: float
    solve: Callable[..., ArrayLike]


def _classify(**how: Any) -> ArrayLike:
    """Layers in parallel, whose k is exact at once, so that only the labels' reading counts."""
    labels = np.broadcast_to((np.arange(300, dtype=np.uint16) % 7) * 1000, (40, 300))
    phases = {1000 * label: 1.0 + label for label in range(7)}
    return microstructure.effective_conductivity(labels, phases, rtol=1e-10, **how).k


def _conduct(shape: tuple[int, ...], **how: Any) -> ArrayLike:
    pores = microstructure.sprayed_pores(shape)
    return microstructure.effective_conductivity(pores, PHASES, **how).k


def _tensor(**how: Any) -> ArrayLike:
    pores = microstructure.sprayed_pores((48, 56))
    return microstructure.conductivity_tensor(pores, PHASES, rtol=1e-8, **how).k


def _cracked(**how: Any) -> ArrayLike:
    """Return both bounds and the energy's shares of a section with a resistance on some links."""
    pores = microstructure.sprayed_pores((40, 44))
    cracked: dict[str, Any] = {
        "link_resistance": 3.0 * np.stack([pores[::-1], pores[:, ::-1]]),
        "rtol": 1e-12,
    }
    solved = microstructure.effective_conductivity(pores, PHASES, **cracked, **how)
    bounds = microstructure.conductivity_bounds(pores, PHASES, **cracked, **how)
    return [bounds.lower, bounds.upper, *energy_shares(solved, pores, **how).cells[:2]]


def _pore_width(**how: Any) -> ArrayLike:
    return pore_width(microstructure.sprayed_pores((20, 22, 24)), (1.0, 1.0, 1.5), **how)


class _OneRank:
    """A transport without MPI, for a job of one rank."""

    rank, size = 0, 1

    def exchange(self, *planes: Any) -> None:
        """Do nothing, since there are no neighbours."""

    def sum(self, values: Any) -> None:
        """Do nothing, since the values are their own sums."""

    def gather(self, own: Any, whole: Any, counts: list[int]) -> None:
        whole[:] = own


def _slab(**how: Any) -> ArrayLike:
    slab = Medium(
        np.where(microstructure.sprayed_pores((12, 14, 16)), 0.0259, 2.5), (1.0, 1.0, 1.0)
    )
    return backends.run(
        lambda execution: execution.grid.multigrid_of_slab(
            slab, 1e-8, 500, False, _OneRank(), execution
        )[0],
        lambda compiled, twin: None,
        **how,
    )


def _windows(noise: NDArray[np.float32], execution: Execution) -> NDArray[Any]:
    kinds = noise, noise.astype(np.float64), (255 * noise).astype(np.uint8)
    extremes = [
        execution.filters.extreme(values, (2, 3, 7), largest, execution)
        for values in kinds
        for largest in (False, True)
    ]
    return np.array([*extremes, execution.filters.smooth(noise, execution)])


def _pieces(noise: NDArray[np.float32], execution: Execution) -> NDArray[Any]:
    runs = execution.filters.pieces(noise < 0.1, True, execution)
    return np.append(runs, execution.filters.joined_to(noise < 0.01, noise < 0.3, False, execution))


def _paths(noise: NDArray[np.float32], execution: Execution) -> NDArray[Any]:
    return execution.filters.darkest_paths(noise[0] < 0.3, execution)


def _solids(noise: NDArray[np.float32], execution: Execution) -> NDArray[Any]:
    labels, parts = np.full(noise[0].shape, 3, np.uint8), (3 * noise[3:5]).astype(np.uint8)
    picture = SolidGreys(noise[0], noise[1], noise[2], 0.1, labels, (0.2, 0.5, 0.9), parts)
    return np.array(execution.filters.read_solids(picture, execution))


def _shading(noise: NDArray[np.float32], execution: Execution) -> NDArray[Any]:
    sums = execution.cracks.plain_sums(noise, noise[::2, ::2, ::2], 4, 0.6, execution)
    return np.append(sums, execution.cracks.unshaded(noise, noise[:2], 4, (0, 0.9), execution))


def _on_noise(kernels: Callable[[Any, Execution], NDArray[Any]], **how: Any) -> ArrayLike:
    noise = np.random.default_rng(0).random((6, 20, 150), np.float32)
    return backends.run(partial(kernels, noise), np.testing.assert_array_equal, **how)


def _find_cracks(**how: Any) -> ArrayLike:
    """Return the widths found along a wavy crack, half a pixel wide, in a noisy picture."""
    from tbcfast.imaging.cracks import find_cracks

    row, column = np.indices((64, 96))
    share = 0.3 * np.exp(-((row - 30 - 8 * np.sin(column / 9)) ** 2))
    share += np.random.default_rng(0).normal(0, 0.03, share.shape)
    cracks, _ = find_cracks(share.astype(np.float32), share > 0.5, **how)
    return cracks.on_links(cracks.width)


def _harmonic(**how: Any) -> ArrayLike:
    faces: dict[str, Any] = {"top": layered.Temperature(1), "bottom": layered.Flux(0)}
    frequency = np.geomspace(0.01, 1000, 21)
    return layered.harmonic_response(
        WALL, frequency=frequency, depth=DEPTHS, **faces, **how
    ).temperature


def _transient(**changes: Any) -> ArrayLike:
    case: dict[str, Any] = {"layers": WALL, "top": GAS, "bottom": COOLANT, "time": TIMES}
    case |= {"initial": 300, "depth": DEPTHS, **changes}
    return layered.transient_temperature(**case).temperature


def _front(**how: Any) -> ArrayLike:
    wavy = [layered.Layer(Material(1, diffusivity=1, flux_lag=1), math.inf)]
    top = layered.Temperature(1300)
    return _transient(layers=wavy, top=top, bottom=None, time=[0.5, 2], depth=1, **how)


def _delaminate(**how: Any) -> ArrayLike:
    return delaminated_coating(
        thickness=300e-6,
        conductivity=1.5,
        edges=[0, 1e-3, 2.5e-3, 4e-3],
        h=2000,
        resistance=[1e-4, 1e-3, 2e-4],
        ambient=500,
        substrate=0,
        x=np.linspace(0, 4e-3, 41),
        estimate_error=False,
        **how,
    ).surface


def _step_faces(backend: Backend, threads: int | None, emissivity: float) -> ArrayLike:
    wall = layered.Wall(
        WALL,
        bottom=COOLANT,
        initial=600,
        faces=37,
        emissivity=emissivity,
        backend=backend,
        threads=threads,
    )
    return [wall.step(0.05, h=np.linspace(500, 5000, 37), ambient=1600) for _ in range(8)]


SPOT = layered.Flux(2e6, layered.Gaussian(1e-3, radial=True))
HALF_SPACE = WALL[0], layered.Layer(ALLOY, math.inf)
TUBE = layered.Cylinder(5e-3, "outside")
RADIATING = layered.Convection(3000, 1600, emissivity=0.5)

TRIALS = (
    Trial("grid.classify", "seven 16-bit labels", 1e-9, _classify),
    Trial("grid.multigrid", "a sprayed section", 1e-7, partial(_conduct, (192, 200), rtol=1e-8)),
    Trial("grid.multigrid", "a sprayed volume", 1e-7, partial(_conduct, (20, 22, 24), rtol=1e-8)),
    Trial("grid.liebmann", "a small section", 2e-5, partial(_conduct, (24, 28), method="liebmann")),
    Trial("grid.periodic", "the tensor of a section", 1e-7, _tensor),
    Trial("grid.multigrid, dissipation", "a section with thin cracks", 1e-5, _cracked),
    Trial("grid.multigrid_of_slab", "a volume on one rank", 1e-7, _slab),
    Trial("grid.pore_width", "a sprayed volume", 1e-8, _pore_width),
    Trial("filters.extreme, smooth", "a noisy volume", 0, partial(_on_noise, _windows)),
    Trial("filters.pieces, joined_to", "a noisy volume", 0, partial(_on_noise, _pieces)),
    Trial("filters.darkest_paths", "a noisy picture", 0, partial(_on_noise, _paths)),
    Trial("filters.read_solids", "a noisy picture", 0, partial(_on_noise, _solids)),
    Trial("cracks.plain_sums, unshaded", "a noisy volume", 1e-12, partial(_on_noise, _shading)),
    Trial("cracks.blur, crests, joints, chains, vote", "a wavy crack", 1e-6, _find_cracks),
    Trial("transform.transfer", "a harmonic response", 1e-10, _harmonic),
    Trial("transform.respond", "four cycles", 1e-7, _transient),
    Trial("transform.respond", "four cycles of a tube", 1e-7, partial(_transient, geometry=TUBE)),
    Trial("transform.respond", "a wave front", 1e-5, _front),
    Trial(
        "transform.filon_weights, survey, combine",
        "a laser spot",
        1e-7,
        partial(_transient, top=SPOT, time=[0.1, 1], x=[0, 1e-3]),
    ),
    Trial("stehfest.invert", "four cycles", 1e-5, partial(_transient, method="stehfest", terms=12)),
    Trial(
        "thin.superpose",
        "four cycles",
        1e-11,
        partial(_transient, layers=HALF_SPACE, bottom=None, method="thin"),
    ),
    Trial(
        "simpson.assemble, integrate",
        "a loose strip",
        1e-9,
        partial(_delaminate, method="fredholm", nodes=201),
    ),
    Trial("delamination.solve", "a loose strip", 1e-9, _delaminate),
    Trial("delamination.solve", "a round blister", 1e-9, partial(_delaminate, geometry="round")),
    Trial("stepper.Wall", "37 faces", 1e-9, partial(_step_faces, emissivity=0.0)),
    Trial("stepper.Wall", "37 radiating faces", 1e-8, partial(_step_faces, emissivity=0.5)),
    Trial(
        "stepper.ElementWall",
        "a radiating shock",
        1e-3,
        partial(_transient, top=RADIATING, time=[1, 5], rtol=1e-3),
    ),
)
