"""A coating as the solver takes it: labels with their conductivities, cracks, and a mask."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcfast import microstructure as micro
from tbcfast._core import checks
from tbcfast._core.checks import FloatArray
from tbcfast.coating.phases import PORE
from tbcfast.coating.third_dimension import (
    FEWEST_PIXELS,
    Links,
    Section,
    branching_of,
    drift_of,
    in_other_state,
    jumps_of,
    mean_conductivity,
    peaks_of,
    poor_phases,
    sideways_of,
    solid_conductivity,
    wandering_of,
)
from tbcfast.imaging.columns import Columns, find_columns
from tbcfast.imaging.cracks import Cracks
from tbcfast.imaging.files.image_file import Pixels, Spacing
from tbcfast.imaging.filters import Floats, Mask, link_ends
from tbcfast.materials.material import PropertyTable, value_at
from tbcfast.microstructure.conduction.energy import energy_shares
from tbcfast.microstructure.conduction.mixing import count_labels
from tbcfast.microstructure.links import ListedLinks
from tbcfast.microstructure.sample import Resistances, Sample, check_sample

ROUGH_RTOL = 1e-3  # enough for a range
INSULATOR = 1e-30  # W/m/K; it stands for 0 where a resistivity must be finite
MOST_ROWS = 128  # More rows than these change k_3d by under 1 % as a rule, and seldom by over 2 %.
GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class CoatingModel:
    """What is solved.

    Attributes:
        phases: the conductivity of each label in W/m/K. Cracks hold the phase PORE.
        pores, solids: the labels that count as pores, and those that conduct as the solid does.
        sample: False for the cells that are left out, or None if there are none.
    """

    labels: Pixels
    phases: dict[Any, float]
    pores: list[Any]
    solids: list[Any]
    cracks: Cracks | None
    sample: Mask | None
    spacing: Spacing | None
    axis: int
    interface_resistance: Resistances | None = None

    def with_conductivity(self, labels: list[Any], k: float) -> "CoatingModel":
        """Return this model with another conductivity for some labels."""
        return replace(self, phases=self.phases | dict.fromkeys(labels, k))

    @cached_property
    def fractions(self) -> dict[Any, float]:
        """The share of each label in the sample, with the cracks and the pores' rims as PORE."""
        cells = self.labels if self.sample is None else self.labels[self.sample]
        shares = {label: n / cells.size for label, n in count_labels(cells, self.phases).items()}
        if self.cracks is not None and (
            void := (self.cracks.volume + self.cracks.rim_void) / cells.size
        ):
            kept = 1 - void / (1 - shares[PORE])
            return {label: n + void if label == PORE else n * kept for label, n in shares.items()}
        return shares

    @property
    def area(self) -> int:
        """The number of cells that are sample."""
        return self.labels.size if self.sample is None else int(np.count_nonzero(self.sample))

    @property
    def porosity(self) -> float:
        return sum((self.fractions[label] for label in self.pores), 0.0)

    @property
    def solid_k(self) -> float:
        """The mean conductivity of what is not pore."""
        solids = {label: n for label, n in self.fractions.items() if label not in self.pores}
        return sum(self.phases[label] * n for label, n in solids.items()) / (1 - self.porosity or 1)

    def _lengths(self, cracks: Cracks, pixels: FloatArray) -> FloatArray:
        return np.asarray(pixels * np.take(self.spacing, cracks.axis)) if self.spacing else pixels

    def crack_resistivity(self, cracks: Cracks) -> FloatArray:
        """Return what a crack adds to each link's resistivity by displacing the solid there."""
        table = np.array([self.phases[label] for label in range(len(self.phases))])
        ends = table[self.labels.take([cracks.cell, cracks.next_cell])]
        with np.errstate(divide="ignore", invalid="ignore"):
            added = 1 / table[PORE] - (1 / ends).mean(axis=0)
        return np.asarray(cracks.path * np.fmax(added, 0))

    @cached_property
    def _listed_links(self) -> ListedLinks | None:
        if (cracks := self.cracks) is None or not cracks.cell.size:
            return None
        resistance = self._lengths(cracks, self.crack_resistivity(cracks))
        return ListedLinks(cracks.shape, cracks.axis * self.labels.size + cracks.cell, resistance)

    @cached_property
    def link_resistance(self) -> Floats | None:
        """What the cracks add to each link, as a picture for each axis."""
        return None if self._listed_links is None else np.asarray(self._listed_links, np.float32)

    @property
    def geometry(self) -> dict[str, Any]:
        """The keywords that every solver of `microstructure` takes."""
        return {
            "spacing": self.spacing,
            "link_resistance": self._listed_links,
            "mask": self.sample,
        }

    def checked(self) -> Sample:
        """Return the solver's checked input."""
        between = self.interface_resistance
        return check_sample(
            self.labels, self.phases, axis=self.axis, interface_resistance=between, **self.geometry
        )

    def solve(self, **options: Any) -> micro.EffectiveConductivity:
        """Return the solution between plates. `options` go to `effective_conductivity`."""
        own: dict[str, Any] = {"axis": self.axis, "interface_resistance": self.interface_resistance}
        return micro.effective_conductivity(
            self.labels, self.phases, **self.geometry | own | options
        )

    @cached_property
    def poor(self) -> list[Any]:
        """The labels that heat passes round: the pores, or else the poorest conductor."""
        least = min(self.phases.values())
        if self.porosity and all(self.phases[label] == least for label in self.pores):
            return self.pores
        return poor_phases(self.phases, self.fractions)

    @cached_property
    def _cells_by_labels(self) -> dict[tuple[Any, ...], Mask]:
        return {}

    def cells_of(self, labels: list[Any]) -> Mask:
        """Return the cells that have one of `labels`, read-only."""
        if (cells := self._cells_by_labels.get(tuple(labels))) is None:
            cells = self._cells_by_labels[tuple(labels)] = np.zeros(self.labels.shape, bool)
            for label in labels:
                cells |= self.labels == label
            cells.flags.writeable = False
        return cells

    @cached_property
    def _obstacles(self) -> Mask:
        """The sample's cells that are `poor` or have a crack, turned to flow downwards."""
        cells = self.cells_of(self.poor).copy()
        if self.cracks is not None:
            cells.put(self.cracks.cell, True)
        if self.sample is not None:
            cells &= self.sample
        return np.ascontiguousarray(cells.swapaxes(0, self.axis))

    @cached_property
    def columns(self) -> Columns:
        """The gaps that run through a section, if it is large enough to tell them from chance."""
        if self.labels.size < FEWEST_PIXELS or self.poor != self.pores:
            return Columns()
        return find_columns(self._obstacles)

    def energy(
        self, harmonic: micro.EffectiveConductivity, groups: ArrayLike = 0, **runs_on: Any
    ) -> tuple[float, FloatArray]:
        """Return the energy's share in pores and cracks, and in groups of cells, from 0 to 126."""
        numbers = 2 * np.asarray(groups, np.uint8) + self.cells_of(self.poor)
        shares = energy_shares(harmonic, numbers, **runs_on)
        in_cracks = 0.0 if self._listed_links is None else shares.links
        others, poor = shares.cells.reshape(-1, 2).T
        return float(poor.sum()) + in_cracks, others + poor

    def half_resistivity(self, labels: NDArray[Any]) -> Floats:
        """Return what each of these cells adds to the resistivity of a link that ends in it."""
        usual = self.phases[max(self.fractions, key=self.fractions.__getitem__)]
        half = np.full(labels.shape, 0.5 / max(usual, INSULATOR), np.float32)
        for label, k in self.phases.items():
            if k != usual:
                half[labels == label] = 0.5 / max(k, INSULATOR)
        return half

    @cached_property
    def depths(self) -> NDArray[np.intp]:
        """The places along the flow through a section, from its first sample to its last."""
        if self.sample is None:
            return np.arange(self.labels.shape[self.axis])
        occupied = np.flatnonzero(self.sample.any(1 - self.axis))
        return np.arange(occupied[0], occupied[-1] + 1)

    def links(self, harmonic: micro.EffectiveConductivity, axis: int) -> Links:
        """Return the links along `axis` that start in at most MOST_ROWS rows across the flow."""
        steps, (starts, stops) = self.spacing or (1.0, 1.0), link_ends(axis)
        rows = self.depths[:-1] if axis == self.axis else self.depths
        if len(rows) > MOST_ROWS:  # Even steps could match the pitch of layers, and these cannot.
            rows = rows[(np.arange(MOST_ROWS) * GOLDEN_RATIO % 1 * len(rows)).astype(int)]

        def sampled(cells: NDArray[Any]) -> NDArray[Any]:
            return cells.swapaxes(0, self.axis)[rows]

        first, second = sampled(self.labels[starts]), sampled(self.labels[stops])
        drop = sampled(harmonic.temperature[starts])
        drop -= sampled(harmonic.temperature[stops])
        gradient = drop.astype(np.float32) * (len(self.depths) * steps[self.axis] / steps[axis])
        known = ~np.isnan(gradient)
        gradient[~known] = 0
        resistivity = self.half_resistivity(first) + self.half_resistivity(second)
        clear = known.copy()
        for label in self.poor:
            clear &= (first != label) & (second != label)
        if self.link_resistance is not None:
            cracks = sampled(self.link_resistance[axis][starts])
            resistivity += cracks / steps[axis]
            clear &= cracks == 0
        given = self.interface_resistance or {}
        for pair, between in ({pair[::-1]: r for pair, r in given.items()} | dict(given)).items():
            faces = (first == pair[0]) & (second == pair[1])
            resistivity[faces] += min(between / steps[axis], 1 / INSULATOR)
        flux = gradient / resistivity
        flux /= harmonic.k or np.inf
        return Links(gradient, flux, known, clear)

    def section(
        self, solution: micro.EffectiveConductivity, share: float | None = None, **runs_on: Any
    ) -> Section | None:
        """Return what k_3d needs, or None for a volume. Other schemes take a harmonic solve.

        `share` is that of the energy in pores and cracks, if it is known.
        """
        if self.labels.ndim == 3:
            return None
        if solution._scheme != "harmonic":
            solution = self.solve(rtol=ROUGH_RTOL, **runs_on)
        if share is None:
            share = self.energy(solution, **runs_on)[0]
        along, across = self.links(solution, self.axis), self.links(solution, 1 - self.axis)
        steps = self.spacing or (1.0, 1.0)
        return Section(
            solution.k,
            mean_conductivity(self.phases, self.fractions),
            solid_conductivity(self.phases, self.fractions, self.poor),
            share,
            *sideways_of(across),
            drift_of(across),
            jumps_of(across),
            peaks_of(along),
            peaks_of(across),
            wandering_of(along),
            branching_of(self._obstacles, steps[self.axis] / steps[1 - self.axis]),
        )

    def with_gas(
        self,
        temperature: ArrayLike,
        solid: float | PropertyTable | None,
        section: Section | None,
        *,
        gas: str,
        pressure: float,
        accommodation: float,
        **options: Any,
    ) -> tuple[micro.ConductivityWithGas, FloatArray]:
        """Return k, and k_3d, at each temperature with a gas in the pores and cracks."""
        kelvin = checks.real_array("temperature", temperature)
        solids = {} if solid is None else dict.fromkeys(self.solids, value_at(solid, kelvin))
        filled: dict[Any, Any] = self.phases | solids | dict.fromkeys(self.pores, gas)
        if (cracks := self.cracks) is not None and cracks.cell.size:
            lengths = self._lengths(cracks, cracks.path), self._lengths(cracks, cracks.width)
            options["cracks"] = tuple(map(cracks.on_links, lengths))
        found = micro.conductivity_with_gas(
            self.labels,
            filled,
            spacing=self.spacing or (),
            temperature=kelvin,
            pressure=pressure,
            accommodation=accommodation,
            mask=self.sample,
            axis=self.axis,
            interface_resistance=self.interface_resistance,
            **options,
        )
        k_3d = found.k.copy()
        if section is None:
            return found, k_3d
        assert found.gas_share is not None
        shares = np.nan_to_num(found.gas_share, nan=section.pore_share)
        for state in np.ndindex(k_3d.shape):
            # The gas adds next to nothing to the mean of the phases, so the pores keep their k.
            own = {
                label: float(np.broadcast_to(k, k_3d.shape)[state]) for label, k in solids.items()
            }
            mean = mean_conductivity(self.phases | own, self.fractions)
            k_3d[state] = in_other_state(section, found.k.item(state), mean, shares.item(state))
        return found, k_3d
