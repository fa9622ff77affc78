"""What a section's pores and cracks are like, and how much of the loss of k each kind causes.

Along the flow, let a link have the conductivity g and the temperature drop d. The heat is the sum
of g d, and the drops add up to that between the plates. So k = solid - sum((solid - g) d) exactly,
in suitable units, and each pore and crack has its own term of the loss. This takes no solve.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tbcfast import microstructure as micro
from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable
from tbcfast.coating.model import CoatingModel
from tbcfast.imaging.filters import Array, Floats, Mask, dot
from tbcfast.imaging.pore_shapes import crack_cells
from tbcfast.microstructure.boxes import even_boxes


@storable
@dataclass(frozen=True)
class PoreStructure:
    """The pores and cracks of a section. "Across" and "along" refer to the flow of heat.

    Attributes:
        round_porosity, crack_porosity: the shares of the area, which add up to the porosity.
        crack_density_across, crack_density_along: crack length per area in 1/m, or in 1/pixel if
            the pixel size is not known. A slanting crack is shared between the two.
        loss_to_pores, loss_to_cracks_across, loss_to_cracks_along: the shares of the solid's k
            that each kind takes away. With one solid they add up to 1 - k / solid.
    """

    round_porosity: float
    crack_porosity: float
    crack_density_across: float
    crack_density_along: float
    loss_to_pores: float
    loss_to_cracks_across: float
    loss_to_cracks_along: float


def _turned(cells: Array, model: CoatingModel) -> Array:
    return cast(Array, np.ascontiguousarray(cells.swapaxes(0, model.axis)))


class Flow(NamedTuple):
    """The links along the flow through a section, which is turned to have that along axis 0.

    Most links lie in plain solid, where the drop alone tells the heat, so only the others are kept.

    Attributes:
        k, plain: the conductivity of the section, and that of the plain solid.
        temperature: that of each cell. Where some are left out, it falls by the known drops alone.
        known: for every link, whether both of its cells are sample.
        links: the rising flat indices of the known links that touch another phase or a crack.
        conductivity, drop: those of `links`. The drop is in units of its mean.
    """

    k: float
    plain: float
    temperature: FloatArray
    known: Mask
    links: NDArray[np.intp]
    conductivity: Floats
    drop: FloatArray

    @classmethod
    def of(cls, model: CoatingModel, solution: micro.EffectiveConductivity) -> "Flow":
        """Return the flow of a solution of the harmonic scheme."""
        solids = [label for label in model.phases if label not in model.pores] or model.pores
        plain = model.phases[max(solids, key=model.fractions.__getitem__)]
        others = [label for label, k in model.phases.items() if k != plain or label in model.pores]
        unlike = _turned(model.cells_of(others), model)
        temperature = _turned(solution.temperature, model)
        listed, width = unlike[:-1] | unlike[1:], unlike.shape[1]
        known = np.ones(listed.shape, bool)
        if model.link_resistance is not None:
            cracks = _turned(model.link_resistance[model.axis], model)
            listed |= cracks[:-1] != 0
        if model.sample is not None:
            rise = np.diff(temperature, axis=0, prepend=temperature[:1])
            known = ~np.isnan(rise[1:])
            temperature, listed = np.nancumsum(rise, axis=0), listed & known

        links, labels = np.flatnonzero(listed), _turned(model.labels, model)
        ends = links, links + width
        resistivity = np.add(*(model.half_resistivity(labels.take(end)) for end in ends))
        if model.link_resistance is not None:
            resistivity += cracks.take(links) / (model.spacing[model.axis] if model.spacing else 1)
        drop = np.subtract(*map(temperature.take, ends)) * len(labels)
        return cls(solution.k, plain, temperature, known, links, np.reciprocal(resistivity), drop)

    def k_of_fragments(self, counts: tuple[int, int]) -> FloatArray:
        """Return the k of a body that is all like one fragment, to first order, for each of them.

        Unlike fragments that are solved apart, these have no insulated sides to bias them low.
        """
        (depth, width), masked = self.temperature.shape, not self.known.all()
        beyond_plain = np.subtract(self.conductivity, self.plain, dtype=np.float64) * self.drop
        columns_of = self.links - self.links // width * width  # quicker than a remainder

        @cache
        def excess(first: int, stop: int) -> FloatArray:
            """Return the heat in each column of these rows, beyond what k would carry there."""
            own = slice(*np.searchsorted(self.links, (first * width, stop * width)))
            drops = (self.temperature[first] - self.temperature[stop]) * depth
            listed = np.bincount(columns_of[own], beyond_plain[own], width)
            return np.asarray((self.plain - self.k) * drops + listed)

        means = []
        for rows, columns in even_boxes(self.known.shape, counts):
            known = self.known[rows, columns]
            if 2 * (links := np.count_nonzero(known) if masked else known.size) >= known.size:
                means.append(excess(rows.start, rows.stop)[columns].sum() / links)
        return np.asarray(self.k + np.array(means))


def pore_structure(model: CoatingModel, flow: Flow) -> PoreStructure:
    """Split the pores of a section into round ones and cracks, and share the loss among them."""
    cracks, pores = model.cracks, model.cells_of(model.pores)
    if model.sample is not None:
        pores = pores & model.sample
    area = model.area
    wide = crack_cells(pores, None if cracks is None else cracks.beside())
    lengths, void = wide.lengths.copy(), float(len(wide.cells))

    # For each cell, 1 + the share in which the crack there lies across the flow; 0 outside cracks.
    kind = np.zeros(pores.shape, np.float32)
    kind.put(wide.cells, 1 + (1 - wide.level if model.axis else wide.level))
    kind, pores = _turned(kind, model), _turned(pores, model)
    ends = flow.links, flow.links + pores.shape[1]
    kinds, in_pore = np.maximum(*map(kind.take, ends)), np.logical_or(*map(pores.take, ends))
    if cracks is not None:
        lengths += np.bincount(cracks.axis, cracks.cosine, 2)
        void += cracks.volume
        # A link that crosses a crack thinner than a pixel takes the kind of that crack.
        crossed = cracks.axis == model.axis
        kind[:] = 0
        kind.swapaxes(0, model.axis).flat[cracks.cell[crossed]] = 1 + cracks.cosine[crossed] ** 2
        thin = kind.take(flow.links)
        np.copyto(kinds, thin, where=thin > 0)

    solid, losses = model.solid_k, np.zeros(3)
    if solid > flow.k:
        terms = (solid - flow.conductivity) * flow.drop
        across = dot(terms, np.maximum(kinds - 1, 0))
        losses[:] = dot(terms, in_pore & (kinds == 0)), across, dot(terms, kinds > 0) - across
        losses /= solid * (int(np.count_nonzero(flow.known)) or 1)
        # The half cells at the plates, and any interface resistance, belong to no term.
        solids = {k for label, k in model.phases.items() if label not in model.pores}
        if len(solids) == 1 and losses.sum() > 0:
            losses *= (1 - flow.k / solid) / losses.sum()
    down, right = model.spacing or (1.0, 1.0)
    densities = (lengths * (right, down) / (area * down * right))[:: -1 if model.axis else 1]
    crack_porosity = min(void / area, model.porosity)
    return PoreStructure(
        model.porosity - crack_porosity, crack_porosity, *densities.tolist(), *losses.tolist()
    )
