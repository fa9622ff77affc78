"""The whole way from a file or an array to the labels of the coating in it."""

import math
import os
import reprlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tbcfast._core import checks
from tbcfast._core.memory import require_memory
from tbcfast.imaging.cracks import Cracks
from tbcfast.imaging.files.grey import black_and_white, to_grey
from tbcfast.imaging.files.image_file import FEWEST_GREYS, SAMPLED_PIXELS, ImageFile, Pixels
from tbcfast.imaging.files.reading import FilePath, Image, open_image
from tbcfast.imaging.filters import Mask, share_of
from tbcfast.imaging.levels import sample_of
from tbcfast.imaging.segmentation import (
    MOST_PHASES,
    Segmentation,
    SegmentedFile,
    require_finite,
    segment,
)

if TYPE_CHECKING:
    from tbcfast.imaging.region import Region, Span

Source = FilePath | Image | ArrayLike
OpenSpan = tuple[int | None, int | None]

MOSTLY_PORE = {2: 0.5, 3: 2 / 3}  # by dimension; segmented volumes are often of foams


class OpenLines(NamedTuple):
    """The two other readings of thin lines that may be cracks, or stringers of a dark solid.

    `interior` is that of `Solids`. `as_stringers` is a function, since it is not always needed.
    """

    interior: float
    as_cracks: "PhaseMap"
    as_stringers: Callable[[], "PhaseMap"]


@dataclass(frozen=True)
class PhaseMap:
    """The phases of a region.

    Attributes:
        labels: the phase of each pixel: darkest first, unless the image came labelled.
        segmentation: the rule that made them, or None if the image came labelled.
        cracks: those thinner than a pixel, or None if they were not looked for.
        warnings: about the segmentation.
        open_lines: None unless there are cracks and a solid darker than the main one.
    """

    labels: Pixels
    segmentation: Segmentation | None = None
    cracks: Cracks | None = None
    warnings: tuple[str, ...] = ()
    open_lines: OpenLines | None = None


def load(source: Source, labels: Collection[Any] | None = None, **reading: Any) -> Image:
    """Return an `Image` from whatever stands for one. Its warnings are kept, not issued.

    With `labels`, a file gives the values that it stores. `reading` goes to `open_image`.
    """
    if isinstance(source, str | os.PathLike):
        file = open_image(source, **reading)
        return Image.of(file if labels is None else file.as_labels(labels))
    if reading:
        raise ValueError(
            f"{' and '.join(reading)} say how to read a raw file or another; "
            "leave them out for an array"
        )
    return source if isinstance(source, Image) else Image(np.asanyarray(source))


def without_colour(pixels: Pixels) -> Pixels:
    """Return the luma of an array of rows x columns x 3 or 4, and any other as it is."""
    is_colour = pixels.ndim == 3 and pixels.shape[2] in (3, 4) and min(pixels.shape[:2]) > 4
    return to_grey(pixels) if is_colour else pixels


def check_span(name: str, span: OpenSpan | None, size: int) -> "Span | None":
    """Return a span with its open ends filled in, if it lies within `size`."""
    if span is None:
        return None
    if not isinstance(span, tuple | list | np.ndarray) or len(span) != 2:
        raise TypeError(f"{name} must be (first, one past the last), not {reprlib.repr(span)}")
    first, stop = (
        default if end is None else checks.integer(f"each end of {name}", end)
        for end, default in zip(span, (0, size), strict=True)
    )
    if not 0 <= first < stop <= size:
        raise ValueError(f"{name} {first}:{stop} must rise, and lie within the image's 0:{size}")
    return first, stop


def check_thresholds(threshold: ArrayLike | None, phases: int) -> list[float] | None:
    """Return the thresholds in order, if there is one between each two phases."""
    if threshold is None:
        return None
    cuts = np.unique(checks.real_array("threshold", threshold)).tolist()
    if len(cuts) != phases - 1:
        raise ValueError(f"{phases} phases need {phases - 1} different thresholds, not {threshold}")
    return list(cuts)


def count_classes(pixels: Pixels, labels: Collection[Any] | None, *, cut: bool) -> int | None:
    """Return into how many phases to split the greys, or None if they are `labels` already."""
    if labels is None:
        return 2
    numbered = set(labels) == set(range(len(labels)))
    if cut and not numbered:
        raise ValueError(f"with a threshold, number the phases from 0 up, not {list(labels)}")
    if cut or (
        numbered
        and 2 <= len(labels) <= MOST_PHASES
        and len(np.unique(pixels.flat[:: pixels.size // 100_000 + 1])) >= FEWEST_GREYS
    ):
        return len(labels)
    return None


def choose_region(
    pixels: Pixels,
    *,
    rows: OpenSpan | None,
    columns: OpenSpan | None,
    vertical: bool | None,
    layer: int | None,
    search: bool,
    bright_pores: bool,
    ignored: Mask | None,
) -> "Region":
    """Return the given region. What is left open is searched for in a section, if `search`."""
    from tbcfast.imaging.region import Region, find_region

    height, width = pixels.shape[:2]
    given = check_span("rows", rows, height), check_span("columns", columns, width)
    region = Region(given[0] or (0, height), given[1] or (0, width), bool(vertical))
    if not search or pixels.ndim != 2 or given[bool(vertical)]:
        if layer is not None:
            raise ValueError(
                "layer chooses among the layers that are found in a grey section; leave it out "
                "for a volume or a labelled image, and where the coating's rows are given"
            )
        return region
    require_memory(24 * pixels.size, "finding the coating", "give its rows")
    return find_region(
        pixels,
        rows=given[0],
        columns=given[1],
        vertical=vertical,
        bright_pores=bright_pores,
        layer=layer,
        ignored=ignored,
    )


def _share_of_empty_rows(pores: Mask) -> float:
    return share_of(pores.view(np.uint8).sum(axis=1, dtype=np.uint32) > 0.95 * pores.shape[1])


def warnings_on_pores(
    pixels: Pixels, found: PhaseMap, sample: Mask | None, *, vertical: bool
) -> tuple[str, ...]:
    """Return the signs that what was taken for pores is something else."""
    if (rule := found.segmentation) is None:
        return ()
    warnings, pores = list(rule.warnings), found.labels == 0
    share = share_of(pores if sample is None else pores[sample])
    if not rule.plausible and share > MOSTLY_PORE[pores.ndim]:
        warnings.append(
            f"the value {pixels[pores][0].item():g} was taken as pore, although it covers "
            f"{share:.0%} of the region; if the other value is the pore, "
            f"{'give' if rule.sign > 0 else 'leave out'} --bright-pores"
        )
    elif rule.plausible and share > 0.5:
        warnings.append(
            f"{share:.0%} of the region is pore: is it misplaced, or are the pores bright?"
        )
    elif pores.ndim == 2 and (empty := _share_of_empty_rows(pores.T if vertical else pores)) > 0.05:
        warnings.append(
            f"{empty:.0%} of the region's depth holds no solid: resin or substrate, perhaps"
        )
    some = sample_of(pixels)
    if rule.plausible and share_of(some == black_and_white(some)[rule.sign > 0]) > 0.5:
        warnings.append(
            "the solid is clipped at the end of the grey scale, which hides thin cracks"
        )
    return tuple(warnings)


def labels_on_disk(
    file: ImageFile,
    labels: Collection[Any] | None,
    *,
    threshold: ArrayLike | None,
    bright_pores: bool,
) -> tuple[ImageFile | SegmentedFile, Segmentation | None]:
    """Return what gives labels when sliced, and its rule, found from voxels spread through it."""
    step = math.ceil((math.prod(file.shape) / SAMPLED_PIXELS) ** (1 / len(file.shape)))
    sample = require_finite(file[(slice(None, None, step),) * len(file.shape)])
    classes = count_classes(sample, labels, cut=threshold is not None)
    if classes is None:
        return file, None
    thresholds = check_thresholds(threshold, classes)
    rule = segment(
        sample, phases=classes, thresholds=thresholds, bright_pores=bright_pores, flatten=False
    )
    dense = rule.levels is not None and rule.levels.darkest == rule.levels.ceramic
    if rule.smoothing or (rule.plausible and rule.levels is None) or (dense and thresholds is None):
        raise ValueError("the volume is too noisy to find a threshold for its tiles; give one")
    warnings = rule.warnings
    if sample.ndim == 2:
        warnings += ("tiles take the whole picture, with any resin or substrate",)
    rule = replace(rule, grey=np.empty(0), warnings=warnings)
    return SegmentedFile(file, rule), rule
