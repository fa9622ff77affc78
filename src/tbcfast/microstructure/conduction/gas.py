"""The conductivity of a structure whose pores hold a gas, against temperature and pressure."""

import functools
import math
import reprlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcfast._core import checks
from tbcfast._core.backends import Progress, choose_threads
from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable
from tbcfast._core.results import Result
from tbcfast.materials import gases
from tbcfast.microstructure.conduction.conductivity import effective_conductivity
from tbcfast.microstructure.conduction.energy import energy_shares
from tbcfast.microstructure.conduction.mixing import count_labels
from tbcfast.microstructure.links import ListedLinks
from tbcfast.microstructure.pore_width import pore_width
from tbcfast.microstructure.sample import Mask, check_per_link, check_sample

CELLS_AT_ONCE = 1 << 16  # These stay in the cache from one step to the next.


@storable
@dataclass(frozen=True, repr=False, eq=False)
class ConductivityWithGas(Result):
    """The result of `conductivity_with_gas`.

    Attributes:
        temperature, pressure: the states, broadcast against each other, in K and Pa.
        k: the effective conductivity in each state, in W/m/K.
        width: per cell, the local width of the pore in metres; 0 in the solid.
        gas_share: the share of the dissipated energy that lies in pores and cracks in each state,
            which is about d ln k / d ln k_gas. It is NaN unless the scheme is harmonic.
    """

    temperature: FloatArray
    pressure: FloatArray
    k: FloatArray
    width: FloatArray
    gas_share: FloatArray | None = field(default=None, repr=False)


def _in_gap(
    free: float, jump: float, width: FloatArray, out: FloatArray | None = None
) -> FloatArray:
    """Return the conductivity of a gas in gaps of these widths, which is 0 in no gap."""
    if math.isinf(jump):
        free, jump = 0.0, 1.0
    with np.errstate(divide="ignore"):
        slowing: FloatArray = np.divide(jump, width, out=out)
    slowing += 1
    return np.divide(free, slowing, out=slowing)


def _cell_conductivities(
    width: FloatArray,
    fillings: list[tuple[Mask, float, float]],
    solids: list[tuple[Mask, float]],
    threads: int,
) -> FloatArray:
    """Return k, given each gas's cells, free k and jump distance, and each solid's cells and k."""
    cells = np.empty(width.shape)

    def fill(part: slice) -> None:
        # The first gas fills every pore, and any others then take their own.
        own = _in_gap(*fillings[0][1:], width[part], out=cells[part])
        for pores, free, jump in fillings[1:]:
            np.copyto(own, _in_gap(free, jump, width[part]), where=pores[part])
        for solid, k in solids:
            own += solid[part] * k

    planes = 1 + CELLS_AT_ONCE // cells[0].size
    with ThreadPoolExecutor(threads) as pool:  # NumPy releases the GIL.
        parts = [slice(first, first + planes) for first in range(0, len(cells), planes)]
        list((pool.map if len(parts) > 1 else map)(fill, parts))
    cells.flags.writeable = False  # The solver then needs no copy of its own.
    return cells


class ThinCracks(NamedTuple):
    """The links that cross a crack, as flat indices, with the two cells that each one joins."""

    links: NDArray[np.intp]
    ends: NDArray[np.intp]
    path: FloatArray
    width: FloatArray

    @classmethod
    def checked(cls, cracks: tuple[ArrayLike, ArrayLike], shape: tuple[int, ...]) -> "ThinCracks":
        if not isinstance(cracks, tuple | list) or len(cracks) != 2:
            raise TypeError(f"cracks must be a pair (path, width), not {reprlib.repr(cracks)}")
        path = check_per_link("the path of cracks", cracks[0], shape)
        width = check_per_link("the width of cracks", cracks[1], shape)
        links = np.flatnonzero(path != 0)
        along, *place = np.unravel_index(links, path.shape)
        beyond = [index + (along == axis) for axis, index in enumerate(place)]
        ends = [np.ravel_multi_index(cell, shape, mode="wrap") for cell in (place, beyond)]
        paths, widths = (values.take(links).astype(np.float64) for values in (path, width))
        if not widths.all():
            raise ValueError("cracks gives a width of 0 to a link with a path; give it in metres")
        return cls(links, np.array(ends), paths, widths)

    def resistance(self, cells: FloatArray, free: float, jump: float) -> ListedLinks:
        """Return what the gas adds to each link by taking the place of the cells' own material."""
        with np.errstate(divide="ignore", invalid="ignore"):
            added = 1 / _in_gap(free, jump, self.width) - (1 / cells.take(self.ends)).mean(axis=0)
        return ListedLinks(cells.shape, self.links, self.path * np.fmax(added, 0))


def _per_state(name: str, value: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    given = checks.real_array(name, value, within=checks.NON_NEGATIVE)
    try:
        return np.broadcast_to(given, shape)
    except ValueError:
        raise ValueError(
            f"{name} must be one number or one per state, of shape {shape}, not {given.shape}"
        ) from None


def conductivity_with_gas(
    image: ArrayLike,
    phases: Mapping[Any, ArrayLike | str],
    *,
    spacing: ArrayLike,
    temperature: ArrayLike,
    pressure: ArrayLike = gases.ATMOSPHERE,
    accommodation: float = 1.0,
    cracks: tuple[ArrayLike, ArrayLike] | None = None,
    mask: ArrayLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> ConductivityWithGas:
    """The effective k at each temperature and pressure, with the gas slowed in thin pores.

    Gas in a pore of width d conducts k_gas / (1 + M / d), with the temperature-jump distance

        M = 2 (2 - a) / a * 2 g / (g + 1) * mean free path / Pr

    for the ratio of specific heats g. d is the diameter of the largest ball that fits in the
    pores and holds the cell. k_gas follows Lemmon and Jacobsen (2004) for a dilute gas, from 100
    to 2000 K. Radiation is left out.

    Args:
        image: labels, in 2D or 3D.
        phases: {label: "air", "argon" or "nitrogen" for a pore, or else k in W/m/K}. A k may be
            an array with one value per state.
        spacing: the size of a cell in metres, one number or one per axis.
        temperature: in kelvin, a number or an array.
        pressure: in Pa, a number or an array that broadcasts against `temperature`.
        accommodation: a, from above 0 to 1: how fully molecules take up a wall's temperature.
        cracks: (path, width) in metres, for cracks thinner than a cell. Each is laid out like the
            `link_resistance` of `effective_conductivity`. The path is the length of the link that
            lies in the crack, or 0. Cracks hold the first gas that `phases` names.
        mask: True for the cells that are sample.
        progress: called with the share of the states done.
        options: for `effective_conductivity`, such as `axis`, `rtol`, `threads` and `backend`.

    Returns:
        k in W/m/K for each state, and the width of the pores in metres.

    Example:
        A crack 0.2 um wide across 1 um of ceramic.

        >>> crack = [[0], [0], [1], [0], [0]]
        >>> hot = conductivity_with_gas(crack, {0: 2.5, 1: "air"}, spacing=2e-7, temperature=1300)
        >>> round(float(hot.k), 3)
        0.058

    Source:
        The temperature-jump model of a gas between walls, and Lemmon and Jacobsen (2004).
    """
    if spacing is None:
        raise ValueError("the gas needs the pores' size: give spacing, a cell's size in metres")
    sample = check_sample(image, None, axis=options.get("axis", 0), spacing=spacing, mask=mask)
    labels = np.asarray(image)
    if labels.dtype == bool:  # Bytes are far quicker to compare with a number.
        labels = labels.astype(np.uint8)
    if not isinstance(phases, Mapping) or not any(isinstance(v, str) for v in phases.values()):
        raise ValueError(
            f'phases must be a dict that names a gas, such as {{0: 2.5, 1: "air"}}, '
            f"not {reprlib.repr(phases)}"
        )
    if options.get("interface_resistance"):
        raise ValueError("interface_resistance cannot be combined with a gas; leave it out")
    if cracks is not None and options.get("link_resistance") is not None:
        raise ValueError("cracks and link_resistance cannot be combined; leave one out")
    thin = None if cracks is None else ThinCracks.checked(cracks, labels.shape)
    inside = np.asarray(mask)
    count_labels(labels if mask is None else labels[inside], phases)
    kelvin = checks.real_array("temperature", temperature)
    pascal = checks.real_array("pressure", pressure)
    try:
        kelvin, pascal = (np.array(states) for states in np.broadcast_arrays(kelvin, pascal))
    except ValueError:
        raise ValueError(
            f"temperature and pressure must broadcast, but their shapes are {kelvin.shape} and "
            f"{pascal.shape}; for every pair, give one as a column"
        ) from None

    solids = {
        label: _per_state(f"the conductivity phases[{label}]", phase, kelvin.shape)
        for label, phase in phases.items()
        if not isinstance(phase, str)
    }
    fillings = {
        label: gases.conductivity_and_jump(kelvin, pascal, gas=phase, accommodation=accommodation)
        for label, phase in phases.items()
        if isinstance(phase, str)
    }
    cells_of = {label: labels == label for label in phases}
    if mask is not None:
        cells_of = {label: cells & inside for label, cells in cells_of.items()}
    pores = functools.reduce(np.logical_or, (cells_of[label] for label in fillings))
    runs_on: dict[str, Any] = {name: options.get(name) for name in ("threads", "backend")}
    width = pore_width(pores, [sample.spacing[axis] for axis in sample.axes], **runs_on)

    k, share = np.empty(kelvin.shape), np.full(kelvin.shape, np.nan)
    start, threads = options.pop("start", None), choose_threads(runs_on["threads"])
    for done, state in enumerate(np.ndindex(k.shape), start=1):
        in_pores = [
            (cells_of[label], free.item(state), jump.item(state))
            for label, (free, jump) in fillings.items()
        ]
        in_solids = [(cells_of[label], own.item(state)) for label, own in solids.items()]
        cells = _cell_conductivities(width, in_pores, in_solids, threads)
        if thin:
            options["link_resistance"] = thin.resistance(cells, *in_pores[0][1:])
        solved = effective_conductivity(cells, spacing=spacing, mask=mask, start=start, **options)
        k[state] = solved.k
        if options.get("scheme", "harmonic") == "harmonic":
            shares = energy_shares(solved, pores, **runs_on)
            share[state] = shares.cells[1] + shares.links
        if options.get("method", "multigrid") == "multigrid":
            start = solved.temperature
        if progress:
            progress(done / k.size)
    return ConductivityWithGas(kelvin, pascal, k, width, share)
