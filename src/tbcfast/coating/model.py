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
    Section,
    Sideways,
    in_other_state,
    mean_conductivity,
    poor_phases,
    sideways_of,
)
from tbcfast.imaging.columns import Columns, find_columns
from tbcfast.imaging.cracks import Cracks
from tbcfast.imaging.files.image_file import Pixels, Spacing
from tbcfast.imaging.filters import Floats, Mask, link_ends
from tbcfast.materials.material import PropertyTable, value_at
from tbcfast.microstructure.conduction.energy import energy_shares
from tbcfast.microstructure.conduction.mixing import count_labels
from tbcfast.microstructure.sample import Resistances

ROUGH_RTOL = 1e-3  # enough for a range
INSULATOR = 1e-30  # W/m/K; it stands for 0 where a resistivity must be finite
MOST_ROWS = 128  # More rows than these change k_3d by only tenths of a per cent.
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
    def link_resistance(self) -> Floats | None:
        if self.cracks is None or not self.cracks.cell.size:
            return None
        return self.cracks.on_links(self._lengths(self.cracks, self.crack_resistivity(self.cracks)))

    @property
    def geometry(self) -> dict[str, Any]:
        """The keywords that every solver of `microstructure` takes."""
        return {
            "spacing": self.spacing,
            "link_resistance": self.link_resistance,
            "mask": self.sample,
        }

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

    def cells_of(self, labels: list[Any]) -> Mask:
        """Return the cells that have one of `labels`."""
        cells = np.zeros(self.labels.shape, bool)
        for label in labels:
            cells |= self.labels == label
        return cells

    @cached_property
    def columns(self) -> Columns:
        """The gaps that run through a section, if it is large enough to tell them from chance."""
        if self.labels.size < FEWEST_PIXELS or self.poor != self.pores:
            return Columns()
        void = self.cells_of(self.pores)
        if self.cracks is not None:
            void.flat[self.cracks.cell] = True
        if self.sample is not None:
            void &= self.sample
        return find_columns(void.swapaxes(0, self.axis))

    def pore_share(self, solution: micro.EffectiveConductivity, **runs_on: Any) -> float:
        """Return the share of a harmonic solution's energy that lies in pores and cracks."""
        shares = energy_shares(solution, self.cells_of(self.poor), **runs_on)
        return float(shares.cells[1]) + (0.0 if self.link_resistance is None else shares.links)

    def half_resistivity(self, labels: NDArray[Any]) -> Floats:
        """Return what each of these cells adds to the resistivity of a link that ends in it."""
        half = np.zeros(labels.shape, np.float32)
        for label, k in self.phases.items():
            half += (labels == label) * np.float32(0.5 / max(k, INSULATOR))
        return half

    @cached_property
    def depths(self) -> NDArray[np.intp]:
        """The places along the flow through a section, from its first sample to its last."""
        if self.sample is None:
            return np.arange(self.labels.shape[self.axis])
        occupied = np.flatnonzero(self.sample.any(1 - self.axis))
        return np.arange(occupied[0], occupied[-1] + 1)

    def k_of_lines(self, k: float) -> float:
        """Return the k of a section in which no heat flows sideways. Left-out cells conduct `k`."""
        step, depth = self.spacing[self.axis] if self.spacing else 1.0, len(self.depths)
        narrowest = np.min_scalar_type(depth)

        def per_line(values: NDArray[Any]) -> FloatArray:
            """Sum what lies in the sample along each line. Narrow sums are the quickest."""
            if self.sample is not None:
                values = np.where(self.sample[tuple(map(slice, values.shape))], values, False)
            sums = values.sum(self.axis, narrowest if values.dtype == bool else None)
            return np.asarray(sums, float)

        present = filter(self.fractions.get, self.phases)
        counts = {label: per_line(self.labels == label) for label in present}
        counted = np.sum([*counts.values()], axis=0)
        resistance = (depth - counted) / max(k, INSULATOR)
        for label, count in counts.items():
            resistance += count / max(self.phases[label], INSULATOR)
        if self.link_resistance is not None:
            resistance += per_line(self.link_resistance[self.axis]) / step
        first, second = (self.labels[end] for end in link_ends(self.axis))
        given = self.interface_resistance or {}
        for pair, between in ({pair[::-1]: r for pair, r in given.items()} | dict(given)).items():
            faces = per_line((first == pair[0]) & (second == pair[1]))
            resistance += faces * min(between / step, 1 / INSULATOR)
        return float(np.average(depth / resistance, weights=counted > 0))

    def sideways(self, harmonic: micro.EffectiveConductivity) -> Sideways:
        """Return how the temperature varies across the flow, from at most MOST_ROWS rows."""
        across, steps = 1 - self.axis, self.spacing or (1.0, 1.0)
        rows = self.depths
        mean_drop = steps[across] / (steps[self.axis] * len(rows))
        if len(rows) > MOST_ROWS:  # Even steps could match the pitch of layers, and these cannot.
            rows = rows[(np.arange(MOST_ROWS) * GOLDEN_RATIO % 1 * len(rows)).astype(int)]

        def sampled(cells: NDArray[Any]) -> NDArray[Any]:
            return cells.swapaxes(0, self.axis)[rows]

        poor = replace(self, labels=sampled(self.labels)).cells_of(self.poor)
        barred = poor[:, 1:] | poor[:, :-1]
        if self.link_resistance is not None:
            barred |= sampled(self.link_resistance[across])[:, :-1] > 0
        return sideways_of(sampled(harmonic.temperature) / mean_drop, barred)

    def section(self, solution: micro.EffectiveConductivity, **runs_on: Any) -> Section | None:
        """Return what k_3d needs, or None for a volume. Other schemes take a harmonic solve."""
        if self.labels.ndim == 3:
            return None
        if solution._scheme != "harmonic":
            solution = self.solve(rtol=ROUGH_RTOL, **runs_on)
        good = {label: n for label, n in self.fractions.items() if label not in self.poor}
        share = self.pore_share(solution, **runs_on)
        # A poor phase that fills most of the section and carries most of its heat is no gap.
        is_matrix = min(self.porosity, share) > 0.5
        return Section(
            solution.k,
            self.k_of_lines(solution.k),
            mean_conductivity(self.phases, self.fractions),
            mean_conductivity(self.phases, good) / (sum(good.values()) or 1),
            share,
            self.sideways(solution),
            Columns() if is_matrix else self.columns,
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
