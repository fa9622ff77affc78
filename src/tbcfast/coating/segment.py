"""The first step: from a file or an array to the phases and cracks of the coating in it."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tbcfast._core import checks
from tbcfast._core.backends import Progress
from tbcfast.coating.options import CoatingOptions, RegionOptions
from tbcfast.coating.phases import PORE, SOLID, check_grey_choices, conductivities, poorest
from tbcfast.imaging import phase_map
from tbcfast.imaging.files.image_file import ImageFile, Pixels, Spacing
from tbcfast.imaging.files.reading import open_image
from tbcfast.imaging.filters import Mask
from tbcfast.imaging.phase_map import PhaseMap, Source
from tbcfast.imaging.phase_reading import read_phases
from tbcfast.imaging.segmentation import Segmentation, SegmentedFile, require_finite
from tbcfast.imaging.segmentation import segment as cut_greys
from tbcfast.microstructure.sample import check_sample

if TYPE_CHECKING:
    from tbcfast.imaging.region import Region

GIVEN_MASK = "the given mask"
THRESHOLD_ONLY = "the greys were only cut at the threshold, so cracks thinner than a voxel are lost"
KEPT_BYTES = 31 << 20  # glibc learns from blocks of up to 32 MiB.


class GreyLevel(NamedTuple):
    """A grey phase's label, its grey in the file, and its darkness from 0 (solid) to 1 (pore)."""

    label: int
    grey: float
    darkness: float


@dataclass(frozen=True)
class Segmented:
    """A coating as its picture shows it. It holds no conductivity, so it serves any materials.

    Attributes:
        pixels: the whole grey image.
        spacing: metres per pixel along each axis, if known.
        region: the part of it that is coating.
        sample: False for the region's pixels that are left out, or None if there are none.
        left_out: what those are, in words.
        phase_map: the labels and cracks of the region.
        grey_levels: the grey phases that were found, darkest first.
        warnings: about the file, the region and the segmentation.
    """

    pixels: Pixels
    spacing: Spacing | None
    region: "Region"
    sample: Mask | None
    left_out: tuple[str, ...]
    phase_map: PhaseMap
    grey_levels: tuple[GreyLevel, ...]
    warnings: tuple[str, ...]


def _read(
    source: Source, options: CoatingOptions
) -> tuple[Pixels, Spacing | None, tuple[str, ...]]:
    """Return the grey pixels, their size, and the file's warnings."""
    phases, spacing = options.materials.phases, options.file.spacing
    labels = phases if options.segmentation.threshold is None else None
    image = phase_map.load(source, labels, **options.file.reading)
    check_sample(image.pixels, None)
    pixels = phase_map.without_colour(image.pixels) if phases is None else image.pixels
    if spacing is None and image.spacing:
        spacing = image.spacing[: pixels.ndim]
    axis = options.properties.axis
    if pixels.ndim == 3 and 1 in pixels.shape and axis is None:  # One slice is a section.
        flat = pixels.shape.index(1)
        pixels = pixels.squeeze(flat)
        if spacing is not None and np.shape(spacing) == (3,):
            spacing = np.delete(spacing, flat)
    check_sample(pixels, None, axis=0 if axis is None else axis, spacing=spacing)
    if pixels.ndim == 2:  # One channel of a colour picture is slow to pass over where it lies.
        pixels = np.require(pixels, requirements="C")
    if spacing is None:
        return pixels, None, image.warnings
    steps = np.broadcast_to(spacing, pixels.ndim).astype(float)
    return pixels, tuple(steps.tolist()), image.warnings


def _not_sample(pixels: Pixels, options: RegionOptions) -> dict[str, Mask]:
    """Return the pixels that are not sample, by their cause."""
    from tbcfast.imaging.region import find_overlays

    masks = {}
    if options.leave_out is not None:
        given = phase_map.load(options.leave_out).pixels
        check_sample(given, None)
        given = given if given.shape == pixels.shape else phase_map.without_colour(given).squeeze()
        if given.shape not in (pixels.shape, pixels.shape[-2:]):
            raise ValueError(
                f"leave_out must have the picture's shape {pixels.shape}, not {given.shape}"
            )
        masks[GIVEN_MASK] = np.broadcast_to(given != 0, pixels.shape)
    finite = pixels.dtype.kind != "f" or np.isfinite(pixels).all()
    if options.overlays and finite and (overlays := find_overlays(pixels)):
        masks[" and ".join(overlays.causes)] = overlays.mask
    return masks


def _crack_sensitivity(pixels: Pixels, options: CoatingOptions) -> float | None:
    """Return the sensitivity with which to look for cracks, or None not to look."""
    given, phases = options.segmentation, options.materials.phases
    sensitivity = checks.positive("crack_sensitivity", given.crack_sensitivity)
    harmonic = options.solver.scheme == "harmonic"
    darkest_is_pore = phases is None or PORE in poorest(phases)
    if given.cracks is None:
        wanted = pixels.ndim == 2 and given.threshold is None and harmonic and darkest_is_pore
        return sensitivity if wanted else None
    if not checks.one_of("cracks", given.cracks, (True, False)):
        return None
    if not harmonic:
        raise ValueError(f'cracks need scheme="harmonic", not "{options.solver.scheme}"')
    if not darkest_is_pore:
        raise ValueError("cracks hold phase 0, the darkest, so that must be the poorest conductor")
    return sensitivity


def _map_phases(
    inside: Pixels, classes: int, sample: Mask | None, options: CoatingOptions
) -> PhaseMap:
    given, choices = options.segmentation, check_grey_choices(options.materials.grey_phases)
    sensitivity = _crack_sensitivity(inside, options)
    unnumbered = options.materials.phases is None
    if choices and not unnumbered:
        raise ValueError("phases gives the k of every phase; leave out grey_phases")
    if choices and given.threshold is not None:
        classes = 1 + np.size(given.threshold)
    thresholds = phase_map.check_thresholds(given.threshold, classes)
    # With no cracks, or with another scheme, the threshold alone decides.
    by_threshold = given.cracks is False or options.solver.scheme != "harmonic"
    find_greys = unnumbered and not thresholds and (bool(choices) or not by_threshold)
    rule = cut_greys(
        inside,
        phases=None if find_greys else classes,
        thresholds=thresholds,
        bright_pores=given.bright_pores,
        flatten=given.flatten,
        midway=sensitivity is not None,
        sample=sample,
    )
    if sensitivity is None and not find_greys:
        return PhaseMap(rule.labels(), rule)
    return read_phases(
        rule,
        sensitivity=sensitivity,
        own_cuts=bool(thresholds),
        sample=sample,
        threads=options.solver.threads,
        backend=options.solver.backend,
    )


def _with_grey_labels(found: PhaseMap) -> tuple[PhaseMap, tuple[GreyLevel, ...]]:
    """Give the main solid the label SOLID and the grey phases those after it, and list these."""
    if (rule := found.segmentation) is None or len(rule.cuts) == 1:
        return found, ()
    if levels := rule.levels:
        main = levels.solids.index(levels.ceramic)
        greys = [(g, (levels.ceramic - g) / levels.contrast) for g in levels.solids]
    else:  # a map of a few greys, cut by the user's thresholds
        main, greys = len(rule.cuts) - 1, [(cut, math.nan) for cut in rule.cuts[1:]] + [(0, 0)]
    del greys[main]
    listed = tuple(GreyLevel(2 + i, rule.sign * g, dark) for i, (g, dark) in enumerate(greys))
    order = [PORE, *(level.label for level in listed)]
    order.insert(1 + main, SOLID)
    labels = np.zeros_like(found.labels)
    for old, new in enumerate(order[1:], 1):
        labels += (found.labels == old) * np.uint8(new)
    return replace(found, labels=labels), listed


def as_labelled(reading: PhaseMap, options: CoatingOptions) -> PhaseMap:
    """Return another reading of a coating, with the labels that `segment` gave to its phases."""
    return _with_grey_labels(reading)[0] if options.materials.phases is None else reading


def _keep_freed_memory() -> None:
    """Let each step reuse the memory of the last, since fresh pages cost more than most passes.

    glibc hands memory back to the system, unless a block of half that size has been freed before.
    This block is never touched, so it costs nothing there or elsewhere.
    """
    np.empty(KEPT_BYTES, np.uint8)


def segment(source: Source, options: CoatingOptions, progress: Progress | None = None) -> Segmented:
    """Read the picture, find the coating, and split it into its phases and cracks."""
    _keep_freed_memory()
    materials, where = options.materials, options.region
    k_of = conductivities(materials.solid, materials.pore, materials.phases)
    pixels, spacing, file_warnings = _read(source, options)
    masks = _not_sample(pixels, where)
    ignored = np.logical_or.reduce(list(masks.values())) if masks else None
    cut = options.segmentation.threshold is not None
    classes = phase_map.count_classes(pixels, materials.phases and k_of, cut=cut)
    if classes and pixels.dtype.kind == "f":
        spans = map(
            phase_map.check_span, ("rows", "columns"), (where.rows, where.columns), pixels.shape
        )
        if ignored is not None and not np.isfinite(pixels[ignored]).all():
            pixels = np.where(ignored, np.nanmedian(pixels), pixels)
        require_finite(pixels[tuple(slice(*span or (None,)) for span in spans)])
    region = phase_map.choose_region(
        pixels,
        rows=where.rows,
        columns=where.columns,
        vertical=where.vertical,
        layer=where.layer,
        search=classes is not None,
        bright_pores=options.segmentation.bright_pores,
        ignored=ignored,
    )
    inside = pixels[region.part]
    left_out = tuple(cause for cause, mask in masks.items() if mask[region.part].any())
    sample = ~ignored[region.part] if ignored is not None and left_out else None
    if sample is not None and not sample.any():
        raise ValueError(f"nothing is left of the region without {' and '.join(left_out)}")

    if progress:
        progress(0.4)
    found = PhaseMap(inside) if classes is None else _map_phases(inside, classes, sample, options)
    if progress:
        progress(1.0)
    warnings = (
        *file_warnings,
        *region.warnings,
        *phase_map.warnings_on_pores(inside, found, sample, vertical=region.vertical),
    )
    found, greys = _with_grey_labels(found) if materials.phases is None else (found, ())
    return Segmented(pixels, spacing, region, sample, left_out, found, greys, warnings)


def open_labels(
    path: Path, options: CoatingOptions
) -> tuple[ImageFile, ImageFile | SegmentedFile, Segmentation | None]:
    """Open a volume that is too large to segment at once.

    Returns the file, a volume that gives labels when sliced, and the rule that cuts its greys.
    """
    phases, cuts = options.materials.phases, options.segmentation
    file = open_image(path, **options.file.reading)
    if phases is not None and cuts.threshold is None:
        file = file.as_labels(phases)
    volume, rule = phase_map.labels_on_disk(
        file, phases, threshold=cuts.threshold, bright_pores=cuts.bright_pores
    )
    return file, volume, rule
