"""The second step: from a coating's phases to its conductivity and its other properties."""

import itertools
import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tbcfast import microstructure as micro
from tbcfast._core import checks
from tbcfast._core.backends import Progress, stage
from tbcfast._core.checks import FloatArray
from tbcfast.coating.legibility import Legibility, judge_legibility
from tbcfast.coating.model import ROUGH_RTOL, CoatingModel
from tbcfast.coating.options import CoatingOptions, SolverOptions
from tbcfast.coating.phases import (
    AIR_HEAT_CAPACITY,
    PORE,
    SOLID,
    GreyChoice,
    GreyPhase,
    check_grey_choices,
    conductivities,
    poorest,
)
from tbcfast.coating.segment import Segmented
from tbcfast.coating.structure import Flow, PoreStructure, pore_structure
from tbcfast.coating.third_dimension import BROKEN, BROKEN_SOLID, FEWEST_PIXELS, volume_conductivity
from tbcfast.imaging.filters import above, largest_near, share_of
from tbcfast.materials.material import PropertyTable
from tbcfast.microstructure.conduction.mixing import count_labels

RESIN_LIKE = 0.65  # A grey phase that is darker than this, of the way to a pore, could be resin.
NOTABLE_SHARE = 0.05  # of the region; a smaller grey phase is listed, but brings no warning
RIM, NEAR_CUT, UNDECIDED = 1, 2, 3  # the groups of cells; all others are 0
CALIBRATION_RTOL, MOST_CALIBRATIONS = 1e-5, 20
GREY_CHOICE_UNUSED = (
    "--grey-phase had no effect, since one threshold parts only pore from solid; give a threshold "
    "for each cut between the phases, or none"
)


class Energy(NamedTuple):
    """The shares of the energy in some kinds of cell.

    Attributes:
        pores: the pores and cracks.
        rim, near_cut: the cells around the pores, and those of them that could be pore too.
        undecided: the other cells of the grey phases that could be pore.
        area_near_cut: the share of all cells that are `near_cut`.
    """

    pores: float
    rim: float
    near_cut: float
    undecided: float
    area_near_cut: float


@dataclass(frozen=True)
class Solved:
    """The properties of a coating, most of them as `CoatingConductivity` describes them.

    Attributes:
        harmonic: the solution of the harmonic scheme, which is `solution` by default.
        pore_share: the share of its energy in pores and cracks.
        energy: its shares by the kind of cell, in a section that `has_soft_edges`.
        flow: its links along the flow, in a section.
        legibility: how far its cracks leave k open, if they were read.
        undecided: the labels of the grey phases that were taken as solid, but could be pore.
    """

    model: CoatingModel
    solution: micro.EffectiveConductivity
    harmonic: micro.EffectiveConductivity | None
    pore_share: float
    energy: Energy | None
    k_3d: float
    flow: Flow | None
    structure: PoreStructure | None
    legibility: Legibility | None
    grey_phases: tuple[GreyPhase, ...]
    undecided: list[int]
    k_in_plane: float | None
    tensor: micro.ConductivityTensor | None
    heat_capacity: float | None
    with_gas: micro.ConductivityWithGas | None
    k_3d_with_gas: FloatArray | None
    warnings: tuple[str, ...]


def _grey_choices(coating: Segmented, options: CoatingOptions) -> dict[int, GreyChoice]:
    """Return what each grey phase is taken as, by its label. One choice serves them all."""
    levels = coating.grey_levels
    choices = check_grey_choices(options.materials.grey_phases) or ["solid"]
    if levels and len(choices) not in (1, len(levels)):
        greys = ", ".join(f"{level.grey:.4g}" for level in levels)
        raise ValueError(
            f"grey_phases has {len(choices)} entries, but the picture has grey phases only at "
            f"{greys}; give one for each, or one for all"
        )
    return dict(zip((level.label for level in levels), itertools.cycle(choices)))


def _model(coating: Segmented, options: CoatingOptions) -> CoatingModel:
    materials, wanted, found = options.materials, options.properties, coating.phase_map
    resistance = wanted.interface_resistance
    if coating.spacing is None and (wanted.temperature is not None or resistance is not None):
        raise ValueError(
            "a gas and an interface resistance need the pixel size, which the image lacks; give it"
        )
    k_of = conductivities(materials.solid, materials.pore, materials.phases)
    pores, solids = ([PORE], [SOLID]) if materials.phases is None else (poorest(k_of), [])
    for label, choice in _grey_choices(coating, options).items():
        if isinstance(choice, str):
            alike = pores if choice == "pore" else solids
            alike.append(label)
            k_of[label] = k_of[alike[0]]
        else:
            k_of[label] = choice
    if resistance is not None and not isinstance(resistance, Mapping):
        resistance = dict.fromkeys(itertools.combinations(k_of, 2), resistance)
    ndim = found.labels.ndim
    axis = int(coating.region.vertical) if wanted.axis is None else int(wanted.axis) % ndim
    return CoatingModel(
        found.labels,
        k_of,
        pores,
        solids,
        found.cracks,
        coating.sample,
        coating.spacing,
        axis,
        resistance,
    )


def _calibrated(model: CoatingModel, measured: float, solver: SolverOptions) -> CoatingModel:
    """Return the model with the solid's k that makes k_3d the measured one, by secant steps."""
    target = checks.positive("measured", measured)
    if not model.solids:
        raise ValueError("measured finds the solid's k, but phases gives every k; leave one out")
    solid, slope, last, start = max(model.phases[SOLID], target), 1.0, None, None
    keywords: dict[str, Any] = {"rtol": CALIBRATION_RTOL / 100, **solver.runs_on}
    for _ in range(MOST_CALIBRATIONS):
        if not 1e-3 < solid / target < 1e3:
            break
        trial = model.with_conductivity(model.solids, solid)
        solution = trial.solve(scheme=solver.scheme, start=start, **keywords)
        harmonic = solution if solver.scheme == "harmonic" else trial.solve(**keywords)
        k_3d = volume_conductivity(solution.k, trial.section(harmonic, **solver.runs_on))
        if k_3d == 0:
            break
        if abs(miss := math.log(k_3d / target)) < CALIBRATION_RTOL:
            return trial
        if last is not None:
            slope = min(max((miss - last[1]) / math.log(solid / last[0]), 0.05), 1.5)
        last, start = (solid, miss), solution.temperature
        solid *= math.exp(-miss / slope)
    raise ValueError(
        f"no k of the solid gives this coating the measured {target:g} W/m/K, since its pores or "
        "other phases decide how it conducts; check the region, the phases and the unit"
    )


def _heat_capacity(model: CoatingModel, options: CoatingOptions) -> float | None:
    given = options.properties.heat_capacity
    if given is None:
        return None
    if not isinstance(given, Mapping):
        if options.materials.phases is not None:
            raise ValueError("with phases, give the heat capacity of each label")
        given = {PORE: AIR_HEAT_CAPACITY, SOLID: given}
    if options.materials.phases is None:  # A grey phase that is not named is like one that is.
        alike = {label: PORE if label in model.pores else SOLID for label in model.phases}
        given = {label: given[like] for label, like in alike.items() if like in given} | dict(given)
    present = {label: share for label, share in model.fractions.items() if share}
    count_labels(np.array(list(present)), given)
    return math.fsum(
        share * checks.non_negative(f"the heat capacity of label {label}", given[label])
        for label, share in present.items()
    )


def _grey_warnings(phases: tuple[GreyPhase, ...], undecided: list[int]) -> list[str]:
    warnings = []
    for phase in (phase for phase in phases if phase.share >= NOTABLE_SHARE):
        other = (
            "it could be resin in pores" if phase.label in undecided else "it may have its own k"
        )
        warnings.append(
            f"a grey phase near {phase.grey:.4g} covers {phase.share:.0%} of the region and was "
            f"taken to conduct as the solid does, but {other}; choose with --grey-phase solid, "
            "pore or its k"
        )
    return warnings


def build_model(coating: Segmented, options: CoatingOptions) -> CoatingModel:
    """Return what is to be solved, with the solid's k that a measurement calls for, if any."""
    model, materials = _model(coating, options), options.materials
    if materials.measured is None:
        return model
    if isinstance(materials.solid, PropertyTable):
        raise ValueError("measured finds one k for the solid; give no table for it")
    return _calibrated(model, materials.measured, options.solver)


def undecided_labels(coating: Segmented, options: CoatingOptions) -> list[int]:
    """Return the grey phases that are taken as solid for want of a choice, but could be pore."""
    if options.materials.grey_phases is not None:
        return []
    return [level.label for level in coating.grey_levels if level.darkness > RESIN_LIKE]


def has_soft_edges(coating: Segmented) -> bool:
    """Return whether the pores' edges were placed by the greys beside them, and not by one cut."""
    rule = coating.phase_map.segmentation  # A map of a few greys has no levels.
    return coating.phase_map.cracks is not None or bool(
        coating.grey_levels and rule and rule.levels
    )


def share_energy(
    coating: Segmented,
    model: CoatingModel,
    harmonic: micro.EffectiveConductivity,
    undecided: list[int],
    **runs_on: Any,
) -> Energy:
    """Return the shares of the energy in a coating that `has_soft_edges`."""
    rule = coating.phase_map.segmentation
    assert rule is not None
    assert rule.levels is not None
    pores, grey = model.cells_of(model.pores), rule.denoised()
    rim = largest_near(pores) & ~pores
    # Beside the main solid the edge of a pore lies at this grey, also if there are darker solids.
    edge = rule.cuts[0] + max(rule.levels.ceramic - rule.levels.solids[0], 0) / 2
    leeway = (rule.plausible[1][0] - rule.plausible[0][0]) / 2
    leeway *= rule.levels.contrast / (rule.levels.solids[0] - rule.levels.pore)
    near_cut = rim & above(grey, edge - leeway) & ~above(grey, edge + leeway)
    groups = rim.view(np.uint8) + near_cut
    if undecided:
        groups += (model.cells_of(undecided) & ~rim) * np.uint8(UNDECIDED)
    in_pores, shares = model.energy(harmonic, groups, **runs_on)
    in_rim = shares[RIM] + shares[NEAR_CUT]
    return Energy(in_pores, in_rim, shares[NEAR_CUT], shares[UNDECIDED], share_of(near_cut))


def solve(
    coating: Segmented,
    options: CoatingOptions,
    progress: Progress | None = None,
    model: CoatingModel | None = None,
    first_threads: int | None = None,
) -> Solved:
    """Solve for the heat flow through the coating, and for whatever else the options ask.

    The first of those runs on `first_threads`, where other work has the rest for a while.
    """
    materials, wanted, solver = options.materials, options.properties, options.solver
    model = model or build_model(coating, options)
    table = materials.solid if isinstance(materials.solid, PropertyTable) else None
    fractions = model.fractions  # This also refuses a label that has no conductivity.
    capacity, ndim = _heat_capacity(model, options), model.labels.ndim
    keywords: dict[str, Any] = {"rtol": solver.rtol, "scheme": solver.scheme, **solver.runs_on}
    across = [other for other in range(ndim) if other != model.axis and wanted.in_plane]
    count = 1 + len(across) + bool(wanted.tensor) + (wanted.temperature is not None)
    stages = (stage(progress, place, count) for place in range(count))

    first = solver.runs_on
    if first_threads and solver.method == "multigrid":  # Liebmann's sweeps outlast any other work.
        first = first | {"threads": first_threads}
    solution = model.solve(method=solver.method, progress=next(stages), **keywords | first)
    harmonic = solution if solver.scheme == "harmonic" else None
    undecided = undecided_labels(coating, options)
    energy = section = flow = structure = None
    if ndim == 2:
        harmonic = harmonic or model.solve(rtol=ROUGH_RTOL, **solver.runs_on)
        if has_soft_edges(coating):
            energy = share_energy(coating, model, harmonic, undecided, **first)
        section = model.section(harmonic, energy.pores if energy else None, **first)
        flow = Flow.of(model, harmonic)
        structure = pore_structure(model, flow)
    share = section.pore_share if section else 0.0
    with_gas = k_3d_with_gas = tensor = None
    if wanted.temperature is not None:
        with_gas, k_3d_with_gas = model.with_gas(
            wanted.temperature,
            table,
            section,
            gas=wanted.gas,
            pressure=wanted.pressure,
            accommodation=wanted.accommodation,
            progress=next(stages),
            **keywords,
        )
    in_plane = [model.solve(axis=other, progress=next(stages), **keywords).k for other in across]
    if wanted.tensor:
        tensor = micro.conductivity_tensor(
            model.labels,
            model.phases,
            interface_resistance=model.interface_resistance,
            rtol=solver.rtol,
            progress=next(stages),
            **model.geometry,
            **solver.runs_on,
        )

    choices, levels = _grey_choices(coating, options), coating.grey_levels
    greys = tuple(
        GreyPhase(label, grey, fractions[label], choices[label]) for label, grey, _ in levels
    )
    warnings = []
    if materials.grey_phases is None:
        warnings = _grey_warnings(greys, undecided)
    elif check_grey_choices(materials.grey_phases) and not levels:
        warnings = [] if options.segmentation.threshold is None else [GREY_CHOICE_UNUSED]
    rule = coating.phase_map.segmentation
    legibility = judge_legibility(model, solution.k, structure, rule.levels if rule else None)
    warnings += legibility.warnings if legibility else ()
    porous = ndim == 2 and model.labels.size >= FEWEST_PIXELS and model.poor == model.pores
    if porous and (share > BROKEN or solution.k == 0):
        warnings.append(BROKEN_SOLID)
    return Solved(
        model=model,
        solution=solution,
        harmonic=harmonic,
        pore_share=share,
        energy=energy,
        k_3d=volume_conductivity(solution.k, section),
        flow=flow,
        structure=structure,
        legibility=legibility,
        grey_phases=greys,
        undecided=undecided,
        k_in_plane=statistics.fmean(in_plane) if in_plane else None,
        tensor=tensor,
        heat_capacity=capacity,
        with_gas=with_gas,
        k_3d_with_gas=k_3d_with_gas,
        warnings=tuple(warnings),
    )
