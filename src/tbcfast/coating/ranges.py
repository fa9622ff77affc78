"""The third step: how far the conductivity could be off.

Each cause gives its own range, and the one to quote adds their reaches in quadrature, in ln k and
on each side apart. Where cracks were read, the causes are estimated from the main solution and no
other solve is needed, but for the other readings of a grey solid. Otherwise they are solved for,
roughly.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tbcfast import microstructure as micro
from tbcfast._core import backends, checks
from tbcfast._core.backends import Execution, Progress, stage
from tbcfast._core.second_thread import SecondThread
from tbcfast._core.statistics import spread
from tbcfast.coating.legibility import AMBIGUOUS, FINELY_DIVIDED, LINES_AMBIGUOUS
from tbcfast.coating.model import ROUGH_RTOL, CoatingModel
from tbcfast.coating.options import CoatingOptions, RangeOptions
from tbcfast.coating.phases import PORE
from tbcfast.coating.segment import Segmented, as_labelled
from tbcfast.coating.solve import (
    NOTABLE_SHARE,
    Solved,
    build_model,
    has_soft_edges,
    share_energy,
    solve,
    undecided_labels,
)
from tbcfast.coating.structure import Flow
from tbcfast.coating.third_dimension import column_error, mean_conductivity, step_error
from tbcfast.imaging.phase_map import PhaseMap
from tbcfast.microstructure.conduction import stopping
from tbcfast.microstructure.conduction.bounds import conductivity_alone, one_bound

Range = tuple[float, float]

MOST_STRIPS, NARROWEST_STRIP = 8, 16  # by default; pixels
CONFIDENCE = 0.95
BLOCKS = 4  # along each axis, for the sampling of a section

# Changes of ln k for each unit of the energy in some cells. The first is that of small round pores.
# The second gives about the gap between the bounds, on round pores a few pixels wide.
CELL_LOSS = 2.0  # if those cells become pore
RIM_GAIN = 0.3  # from the harmonic scheme to the upper bound, for the cells around the pores


@dataclass(frozen=True)
class Ranges:
    """The ranges that `CoatingConductivity` describes, under the same names, and any warning."""

    k_range: Range | None = None
    k_3d_range: Range | None = None
    resolution_range: Range | None = None
    threshold_range: Range | None = None
    porosity_range: Range | None = None
    crack_range: Range | None = None
    phase_range: Range | None = None
    scatter: micro.FragmentScatter | None = None
    warnings: tuple[str, ...] = ()


def are_wanted(coating: Segmented, options: RangeOptions) -> bool:
    """Return whether to find the ranges: by default for pictures, but not for volumes."""
    if options.ranges is not None:
        return options.ranges
    return coating.pixels.ndim == 2 or options.refine != 1 or options.fragments is not None


def _around(k: float, down: float, up: float) -> Range:
    return k * math.exp(-down), k * math.exp(up)


def _combined(k: float, causes: Iterable[Range | None]) -> Range:
    ends = np.array([(k, k), *filter(None, causes)])
    if k == 0 or ends.min() == 0:
        return 0.0, float(ends.max())
    down, up = np.linalg.norm(np.maximum(np.log(ends / k) * (-1, 1), 0), axis=0)
    return _around(k, down, up)


def _at_most(reach: Range, most: float) -> Range:
    return reach[0], min(reach[1], most)


def _resolution(solved: Solved, options: CoatingOptions, progress: Progress | None) -> Range | None:
    """Return the bounds on the k of the pixels. Unrefined, the main solve is the lower one."""
    model, runs_on = solved.model, options.solver.runs_on
    if model.interface_resistance:  # The upper bound has no place for one.
        return None
    parts = checks.integer("refine", options.ranges.refine, least=1)
    sample = model.checked()

    def bounds(execution: Execution) -> Range:
        first, second = execution.stage(0, 2), execution.stage(1, 2)
        if parts == 1 and (known := solved.harmonic):
            lower = known.k / (1 + known.error)
        else:
            lower = one_bound(sample, ROUGH_RTOL, first, upper=False, parts=parts)[0]
        upper = one_bound(sample, ROUGH_RTOL, second, upper=True, parts=parts)[0]
        return lower, upper

    def compare(compiled: Range, twin: Range) -> None:
        backends.require_agreement("a bound", compiled, twin, ROUGH_RTOL * twin[1])

    return backends.run(bounds, compare, progress=progress, **runs_on)


def _solve_again(model: CoatingModel, options: CoatingOptions, threads: int | None) -> float:
    sample = model.checked()

    # A start from the main field saves no iteration, since that is wrong wherever a cell changed.
    def k_alone(execution: Execution) -> float:
        k, error = conductivity_alone(sample, options.solver.scheme, ROUGH_RTOL, execution)
        spent = f"{stopping.MULTIGRID_ITERATIONS} iterations"
        stopping.require_converged(k, error, ROUGH_RTOL, spent, "leave out the ranges")
        return k

    def compare(compiled: float, twin: float) -> None:
        backends.require_agreement("k", compiled, twin, ROUGH_RTOL * twin)

    return backends.run(k_alone, compare, backend=options.solver.backend, threads=threads)


def _across_thresholds(coating: Segmented, solved: Solved, options: CoatingOptions) -> Ranges:
    rule = coating.phase_map.segmentation
    if rule is None or not rule.plausible:
        return Ranges()
    ends = [replace(solved.model, labels=rule.labels(cuts)) for cuts in rule.plausible]
    low, high = sorted(_solve_again(end, options, options.solver.threads) for end in ends)
    least, most = sorted(end.porosity for end in ends)
    return Ranges(threshold_range=(low, high), porosity_range=(least, most))


def _from_energy(coating: Segmented, solved: Solved, options: CoatingOptions) -> Ranges:
    """Estimate each cause from the share of the energy in the cells that it could change."""
    model, k = solved.model, solved.solution.k
    energy = solved.energy or share_energy(
        coating, model, solved.solution, solved.undecided, **options.solver.runs_on
    )
    moved, added = CELL_LOSS * energy.near_cut, energy.area_near_cut
    legibility = solved.legibility
    return Ranges(
        resolution_range=_around(k, 0, RIM_GAIN * energy.rim),
        threshold_range=_around(k, moved, moved),
        porosity_range=(max(model.porosity - added, 0), model.porosity + added),
        crack_range=_around(k, legibility.down, legibility.up) if legibility else None,
        phase_range=_around(k, CELL_LOSS * energy.undecided, 0) if solved.undecided else None,
    )


class OtherReadings(NamedTuple):
    """Functions that give k with a grey solid read in another way, or None where none is open.

    Attributes:
        as_pore: with the undecided phases as pore.
        as_cracks, as_stringers: with every thin line as a crack, and as a stringer of the solid.
        stringers_weight: how far the range goes towards the last, from 0 to 1.
    """

    as_pore: Callable[[], float] | None = None
    as_cracks: Callable[[], float] | None = None
    as_stringers: Callable[[], float] | None = None
    stringers_weight: float = 0.0

    @classmethod
    def begin(
        cls, coating: Segmented, model: CoatingModel, options: CoatingOptions, second: SecondThread
    ) -> "OtherReadings":
        """Hand their solves to a `second` thread."""

        def k_of(reading: PhaseMap, threads: int) -> float:
            labels = as_labelled(reading, options).labels
            return _solve_again(
                replace(model, labels=labels, cracks=reading.cracks), options, threads
            )

        others, undecided = cls(), undecided_labels(coating, options)
        # The longest comes first, and does its steps in Python while the main solve has none.
        if (lines := coating.phase_map.open_lines) is not None:
            if weight := float(np.interp(lines.interior, FINELY_DIVIDED, (1, 0))):
                as_stringers = second.begin(lambda threads: k_of(lines.as_stringers(), threads))
                others = cls(as_stringers=as_stringers, stringers_weight=weight)
            others = others._replace(as_cracks=second.begin(partial(k_of, lines.as_cracks)))
        if sum(model.fractions[label] for label in undecided) >= NOTABLE_SHARE:
            as_pore = model.with_conductivity(undecided, model.phases[PORE])
            others = others._replace(as_pore=second.begin(partial(_solve_again, as_pore, options)))
        return others

    def widen(self, found: Ranges, k: float) -> Ranges:
        """Return the ranges with these readings in them."""
        # They are asked for from the last, since the second thread works from the first.
        if self.as_pore:
            low, high = sorted((self.as_pore(), k))
            found = replace(found, phase_range=(low, high))
        if self.as_cracks and found.crack_range and k > 0:
            fall = min(self.as_cracks() / k, 1)
            rise = max(self.as_stringers() / k, 1) if self.as_stringers else 1.0
            rise **= self.stringers_weight
            low, high = found.crack_range
            warnings = (LINES_AMBIGUOUS,) if fall * AMBIGUOUS < 1 or rise > AMBIGUOUS else ()
            found = replace(found, crack_range=(low * fall, high * rise), warnings=warnings)
        return found


def _scatter(
    solved: Solved, options: CoatingOptions, progress: Progress | None
) -> micro.FragmentScatter | None:
    model, fragments = solved.model, options.ranges.fragments
    if fragments is None:
        widest = max(np.delete(model.labels.shape, model.axis))
        if (fragments := min(MOST_STRIPS, widest // NARROWEST_STRIP)) < 2:
            return None
        # A single row has no links along the flow to estimate from, so its strips are solved.
        flow = solved.flow
        if flow is not None and (
            model.sample is not None or (model.cracks is not None and flow.known.size)
        ):
            k = flow.k_of_fragments((1, fragments)) if flow.known.size else np.empty(0)
            if len(k) < 2:
                return None
            return micro.FragmentScatter(k, *spread(k.tolist(), CONFIDENCE), CONFIDENCE)
    return micro.fragment_scatter(
        model.labels,
        model.phases,
        fragments=fragments,
        axis=model.axis,
        interface_resistance=model.interface_resistance,
        scheme=options.solver.scheme,
        rtol=ROUGH_RTOL,
        progress=progress,
        **model.geometry,
        **options.solver.runs_on,
    )


def _sampling_error(flow: Flow | None, scatter: micro.FragmentScatter | None) -> float:
    """Return how far ln k of a much larger field of view may lie from that of this one."""
    if flow is not None and flow.k > 0 and min(flow.known.shape) >= MOST_STRIPS:
        # Blocks see how the layers differ, but columns run through several and need strips.
        fragments = map(flow.k_of_fragments, ((BLOCKS, BLOCKS), (1, MOST_STRIPS)))
        reaches = (spread(k.tolist(), CONFIDENCE)[2][1] - k.mean() for k in fragments if len(k) > 1)
        return float(max(reaches, default=0.0)) / flow.k
    return (scatter.interval[1] / scatter.mean - 1) if scatter and scatter.mean else 0.0


def _find_ranges(
    coating: Segmented,
    solved: Solved,
    options: CoatingOptions,
    progress: Progress | None,
    others: OtherReadings,
) -> Ranges:
    model, k = solved.model, solved.solution.k
    if has_soft_edges(coating) and solved.solution is solved.harmonic:
        found = _from_energy(coating, solved, options)
    else:
        found = Ranges() if coating.grey_levels else _across_thresholds(coating, solved, options)
    if found.resolution_range is None or options.ranges.refine != 1:
        found = replace(found, resolution_range=_resolution(solved, options, stage(progress, 0, 2)))
    scatter = _scatter(solved, options, stage(progress, 1, 2))
    sampling = _sampling_error(solved.flow, scatter)
    found = others.widen(found, k)
    if progress:
        progress(1.0)

    best = max(k, solved.k_3d, *model.phases.values())  # No mixture conducts better.
    found = replace(found, crack_range=found.crack_range and _at_most(found.crack_range, best))
    causes = [found.resolution_range, found.threshold_range, found.crack_range, found.phase_range]
    sampled = _at_most(_combined(k, [*causes, _around(k, sampling, sampling)]), best)
    if model.labels.ndim == 3:
        return replace(found, k_range=sampled, k_3d_range=sampled, scatter=scatter)
    errors = step_error(k, solved.k_3d, solved.pore_share, model.columns.feathers)
    step = _around(solved.k_3d, *errors)
    low, high = sampled
    if 0 < k < solved.k_3d < model.solid_k:  # An error in k carries over as the loss does.
        carried = math.log(model.solid_k / solved.k_3d) / math.log(model.solid_k / k)
        low, high = (solved.k_3d * (end / k) ** carried for end in sampled)
    mean = mean_conductivity(model.phases, model.fractions)
    columns = _around(solved.k_3d, *column_error(model.columns, solved.k_3d, mean))
    k_range = _at_most(_combined(k, causes), best)
    k_3d_range = _at_most(_combined(solved.k_3d, [(low, high), step, columns]), best)
    return replace(found, k_range=k_range, k_3d_range=k_3d_range, scatter=scatter)


def find_ranges(
    coating: Segmented, solved: Solved, options: CoatingOptions, progress: Progress | None = None
) -> Ranges:
    """Find the range of k and of k_3d, and that which each cause alone leaves open."""
    with SecondThread(options.solver.threads, solved.model.labels.size) as second:
        others = OtherReadings.begin(coating, solved.model, options, second)
        return _find_ranges(coating, solved, options, progress, others)


def solve_with_ranges(
    coating: Segmented, options: CoatingOptions, progress: Progress | None
) -> tuple[Solved, Ranges]:
    """Take the second step and the third. The other readings are solved beside the main one."""
    model = build_model(coating, options)
    with SecondThread(options.solver.threads, model.labels.size) as second:
        others = OtherReadings.begin(coating, model, options, second)
        solved = solve(coating, options, stage(progress, 0, 2), model, second.threads_left)
        return solved, _find_ranges(coating, solved, options, stage(progress, 1, 2), others)
