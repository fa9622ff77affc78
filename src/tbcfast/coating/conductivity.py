"""From a micrograph to the conductivity of the coating in it, in three steps."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike, DTypeLike

from tbcfast import microstructure as micro
from tbcfast._core.backends import Backend, Progress
from tbcfast._core.checks import FloatArray
from tbcfast._core.errors import warn_validity
from tbcfast._core.pickling import storable
from tbcfast._core.results import Result
from tbcfast._inputs.grid import Scheme
from tbcfast.coating.model import CoatingModel
from tbcfast.coating.options import CoatingOptions
from tbcfast.coating.phases import (
    AIR_CONDUCTIVITY,
    PORE,
    SOLID,
    SOLID_CONDUCTIVITY,
    GreyChoice,
    GreyPhase,
    poorest,
)
from tbcfast.coating.ranges import Range, Ranges, are_wanted, solve_with_ranges
from tbcfast.coating.segment import Segmented, segment
from tbcfast.coating.settings import using_settings
from tbcfast.coating.solve import Solved, solve
from tbcfast.coating.structure import PoreStructure
from tbcfast.imaging.cracks import Cracks
from tbcfast.imaging.files.image_file import Pixels, Spacing
from tbcfast.imaging.filters import Mask
from tbcfast.imaging.phase_map import OpenSpan, Source
from tbcfast.materials import gases
from tbcfast.materials.material import PropertyTable
from tbcfast.microstructure.sample import Phases, Resistances

if TYPE_CHECKING:
    from tbcfast.imaging.region import Band


@storable
@dataclass(frozen=True, repr=False, eq=False)
class CoatingConductivity(Result):
    """The result of `coating_conductivity`. What was not asked for, or does not apply, is None.

    Attributes:
        k_3d, k_3d_range: the conductivity of the coating in W/m/K, along `axis`, and a range that
            should hold it nine times in ten. This is the number to quote.
        k, k_range: the same for the section itself, which conducts less. For a volume they are
            `k_3d` and its range.
        porosity: the share of pores and cracks in the region. With `phases`, that of the poorest
            conductor if it is under half as good as the best.
        rows, columns: the region, as (first, one past the last) along axes 0 and 1.
        threshold: a pore is at or below it (at or above, if bright). With `phases`, one per cut.
        warnings: why the file, the region or the segmentation may have been misread.
        solid: the solid's conductivity in W/m/K, as given or as found from a measured one.
        structure: round pores and cracks apart, and the loss of k that each causes, in a section.
        cracks: those thinner than a pixel, if they were looked for.
        grey_phases: the phases beside the pores and the main solid, darkest first.
        layers, layer: every layer that was found in the picture, and the number of the one taken.
        vertical: whether they run from top to bottom.
        sample, left_out: False for the region's pixels that are left out, and what those are.
        settings: the names of the options that the picture's settings file gave.
        resolution_range: the k that the size of the pixels leaves open.
        threshold_range, porosity_range: k and the porosity across plausible thresholds.
        crack_range: k with the cracks that may have been missed, joined by mistake, or confused
            with the stringers of a grey solid.
        phase_range: k with a grey phase that could be resin taken as pore, and as solid.
        scatter: k of fragments of the region, with a confidence interval for their mean.
        k_in_plane: at right angles to `axis`; for a volume, the mean of the two directions.
        tensor: that of the region repeated periodically, in the order of the image's axes.
        heat_capacity: volumetric, in J/m3/K.
        with_gas, k_3d_with_gas: k and k_3d against temperature, with the gas slowed in thin pores.
        axis: the direction of the heat flow.
        spacing: metres per pixel along each axis, if known.
        flattened: whether uneven lighting was divided out before the threshold was applied.
        phases, fractions: each label's conductivity, and its share of the region.
        pixels: the whole grey image.
        labels: the region's phases: 0 for pore, 1 for solid, and then the grey phases; or those
            of `phases`.
        solution: the solver's result, with its `error` and the `temperature` and `flux` fields.
    """

    k: float
    porosity: float
    rows: tuple[int, int]
    columns: tuple[int, int]
    threshold: float | tuple[float, ...] | None
    warnings: tuple[str, ...]
    axis: int = field(repr=False)
    spacing: Spacing | None = field(repr=False)
    flattened: bool = field(repr=False)
    phases: dict[Any, float] = field(repr=False)
    fractions: dict[Any, float] = field(repr=False)
    pixels: Pixels = field(repr=False)
    labels: Pixels = field(repr=False)
    solution: micro.EffectiveConductivity = field(repr=False)
    resolution_range: Range | None = field(default=None, repr=False)
    threshold_range: Range | None = field(default=None, repr=False)
    porosity_range: Range | None = field(default=None, repr=False)
    scatter: micro.FragmentScatter | None = field(default=None, repr=False)
    k_in_plane: float | None = field(default=None, repr=False)
    tensor: micro.ConductivityTensor | None = field(default=None, repr=False)
    heat_capacity: float | None = field(default=None, repr=False)
    with_gas: micro.ConductivityWithGas | None = field(default=None, repr=False)
    k_3d: float = math.nan  # A result that was stored without one has none.
    k_3d_with_gas: FloatArray | None = field(default=None, repr=False)
    solid: float | None = field(default=None, repr=False)
    structure: PoreStructure | None = field(default=None, repr=False)
    cracks: Cracks | None = field(default=None, repr=False)
    grey_phases: tuple[GreyPhase, ...] = field(default=(), repr=False)
    layers: tuple["Band", ...] = field(default=(), repr=False)
    layer: int | None = field(default=None, repr=False)
    vertical: bool = field(default=False, repr=False)
    sample: Mask | None = field(default=None, repr=False)
    left_out: tuple[str, ...] = field(default=(), repr=False)
    crack_range: Range | None = field(default=None, repr=False)
    phase_range: Range | None = field(default=None, repr=False)
    settings: tuple[str, ...] = field(default=(), repr=False)
    _k_range: Range | None = field(default=None, repr=False)
    _k_3d_range: Range | None = field(default=None, repr=False)
    _interface_resistance: Resistances | None = field(default=None, repr=False)

    @property
    def k_range(self) -> Range:
        """The range of `k`, from all its causes. Without ranges it is (k, k)."""
        if self._k_range is not None:
            return self._k_range
        # A stored result that has no range of its own keeps the envelope of its three.
        ranges = self.resolution_range, self.threshold_range, self.scatter and self.scatter.interval
        ends = [self.k, *(k for found in ranges if found for k in found)]
        return min(ends), max(ends)

    @property
    def k_3d_range(self) -> Range:
        """The range of `k_3d`, which also covers the sampling and the step from the section."""
        return self._k_3d_range or (self.k_3d, self.k_3d)


def model_of(found: CoatingConductivity) -> CoatingModel:
    """Return what was solved for a result, so that it can be solved again."""
    pores, solids = (poorest(found.phases), []) if found.solid is None else ([PORE], [SOLID])
    pores += [phase.label for phase in found.grey_phases if phase.taken_as == "pore"]
    solids += [phase.label for phase in found.grey_phases if phase.taken_as == "solid"]
    return CoatingModel(
        found.labels,
        found.phases,
        pores,
        solids,
        found.cracks,
        found.sample,
        found.spacing,
        found.axis,
        found._interface_resistance,
    )


def assemble(coating: Segmented, solved: Solved, ranges: Ranges) -> CoatingConductivity:
    """Gather the results of the three steps."""
    region, rule, model = coating.region, coating.phase_map.segmentation, solved.model
    threshold = rule.threshold if rule else None
    if coating.grey_levels and isinstance(threshold, tuple):
        threshold = threshold[0]
    return CoatingConductivity(
        k=solved.solution.k,
        k_3d=solved.k_3d,
        porosity=model.porosity,
        rows=region.rows,
        columns=region.columns,
        threshold=threshold,
        warnings=(*coating.warnings, *solved.warnings, *ranges.warnings),
        axis=model.axis,
        spacing=coating.spacing,
        flattened=bool(rule and rule.flattened),
        phases=model.phases,
        fractions=model.fractions,
        pixels=coating.pixels,
        labels=model.labels,
        solution=solved.solution,
        k_in_plane=solved.k_in_plane,
        tensor=solved.tensor,
        heat_capacity=solved.heat_capacity,
        with_gas=solved.with_gas,
        k_3d_with_gas=solved.k_3d_with_gas,
        solid=model.phases[SOLID] if model.solids else None,
        structure=solved.structure,
        cracks=model.cracks,
        grey_phases=solved.grey_phases,
        layers=region.layers,
        layer=region.layer,
        vertical=region.vertical,
        sample=coating.sample,
        left_out=coating.left_out,
        resolution_range=ranges.resolution_range,
        threshold_range=ranges.threshold_range,
        porosity_range=ranges.porosity_range,
        crack_range=ranges.crack_range,
        phase_range=ranges.phase_range,
        scatter=ranges.scatter,
        _k_range=ranges.k_range,
        _k_3d_range=ranges.k_3d_range,
        _interface_resistance=model.interface_resistance,
    )


@using_settings
def coating_conductivity(
    path_or_image: Source,
    solid: float | PropertyTable = SOLID_CONDUCTIVITY,
    *,
    pore: float = AIR_CONDUCTIVITY,
    phases: Phases | None = None,
    grey_phases: GreyChoice | Sequence[GreyChoice] | None = None,
    measured: float | None = None,
    rows: OpenSpan | None = None,
    columns: OpenSpan | None = None,
    vertical: bool | None = None,
    layer: int | None = None,
    leave_out: Source | None = None,
    overlays: bool = True,
    threshold: ArrayLike | None = None,
    bright_pores: bool = False,
    flatten: bool | None = None,
    cracks: bool | None = None,
    crack_sensitivity: float = 1.0,
    spacing: ArrayLike | None = None,
    shape: Sequence[int] | None = None,
    dtype: DTypeLike | None = None,
    offset: int | None = None,
    channel: int | None = None,
    frame: int | None = None,
    series: int | str | None = None,
    volume: bool | None = None,
    settings: bool = True,
    axis: int | None = None,
    ranges: bool | None = None,
    refine: int = 1,
    fragments: int | Sequence[int] | None = None,
    in_plane: bool = False,
    tensor: bool = False,
    heat_capacity: float | Mapping[Any, float] | None = None,
    interface_resistance: float | Resistances | None = None,
    temperature: ArrayLike | None = None,
    pressure: float = gases.ATMOSPHERE,
    gas: str = "air",
    accommodation: float = 1.0,
    rtol: float = 1e-6,
    scheme: Scheme = "harmonic",
    method: Literal["multigrid", "liebmann"] = "multigrid",
    threads: int | None = None,
    backend: Backend | None = None,
    progress: Progress | None = None,
    warn: bool = True,
) -> CoatingConductivity:
    """Find the coating in a cross-section, read its pores and cracks, and solve for its k.

    Cracks thinner than a pixel are read from the greys and become resistances between pixels. A
    section hides the paths that heat takes out of its plane, so its `k` lies below that of the
    coating. `k_3d` is the estimate for the coating itself.

    Args:
        path_or_image: what `read_image` reads or returns, or an array.
        solid, pore: their conductivities in W/m/K. The default pore is air at 20 C. A table for
            the solid is read at 20 C, and at each `temperature`.
        phases: {label: k} in their place. A labelled image is used as it is. A grey one is split
            into the phases 0, 1, ..., darkest first.
        grey_phases: what each grey phase is, darkest first, or one entry for all: "solid" (the
            default), "pore", or its own k in W/m/K.
        measured: the coating's measured conductivity in W/m/K. The result's `solid` is then the
            one that makes `k_3d` equal to it.
        rows, columns: (first, one past the last). By default the coating is searched for, but
            volumes and labelled images are taken whole.
        vertical: whether the coating runs from top to bottom. By default this is looked for too.
        layer: the number of the layer to take, among the result's `layers`.
        leave_out: a mask of the picture's shape, or its file. Pixels where it is not 0 count in
            neither the porosity nor k.
        overlays: whether to find scale boxes, captions and a round field of view, to leave out.
        threshold: in the file's greys, one per cut between phases. By default half way between
            their greys where cracks are read, and otherwise Otsu's.
        bright_pores: whether the pores are brighter than the solid.
        flatten: whether to even out the lighting. By default where it is uneven, unless a
            threshold is given.
        cracks: whether to read cracks thinner than a pixel. By default in a grey section with no
            threshold given. With False, the threshold alone tells pore from solid.
        crack_sensitivity: above 1, fainter lines are taken for cracks.
        spacing: metres per pixel, one number or one per axis, in place of the file's scale.
        shape, dtype, offset, channel, frame, series, volume: as for `read_image`.
        settings: whether to take what is not given here from the settings file that
            `tbcfast review` saved beside the picture, if there is one.
        axis: of the heat flow. By default across the coating, and 0 in a volume.
        ranges: whether to find the ranges of k. By default for pictures but not volumes.
        refine: as for `conductivity_bounds`; it narrows the range due to resolution.
        fragments: as for `fragment_scatter`. By default up to 8 strips.
        in_plane, tensor: whether to find these conductivities too.
        heat_capacity: in J/m3/K: the solid's, with air in the pores, or {label: value}.
        interface_resistance: in m2 K/W: between any two phases, or {(label, label): value}.
        temperature, pressure, gas, accommodation: as for `conductivity_with_gas`.
        rtol, scheme, method, threads, backend, progress: as for `effective_conductivity`.
        warn: whether to issue the result's `warnings` as `ValidityWarning` too.

    Returns:
        The conductivities in W/m/K with their ranges, the porosity, and what they were found from.

    Raises:
        ValueError: if the file cannot be read, or shows no coating and no rows are given.

    Example:
        >>> import numpy as np
        >>> from tbcfast import sprayed_pores
        >>> picture = np.where(sprayed_pores((256, 256)), 40, 220)
        >>> found = coating_conductivity(picture, solid=20)
        >>> round(found.k, 4), round(found.porosity, 4), found.rows
        (4.255, 0.1411, (0, 256))

    Source:
        The solver is that of `effective_conductivity`. docs/theory/cracks.md describes the reading
        of cracks and `k_3d`, and docs/theory/validation-micrographs.md scores them.
    """
    given = dict(locals())
    options = CoatingOptions.of(**{name: given[name] for name in CoatingOptions().keywords()})
    coating = segment(path_or_image, options)
    if are_wanted(coating, options.ranges):
        solved, found_ranges = solve_with_ranges(coating, options, progress)
    else:
        solved, found_ranges = solve(coating, options, progress), Ranges()
    found = assemble(coating, solved, found_ranges)
    prefix = f"{path_or_image}: " if isinstance(path_or_image, str | os.PathLike) else ""
    for warning in found.warnings if warn else ():
        warn_validity(prefix + warning)
    return found
