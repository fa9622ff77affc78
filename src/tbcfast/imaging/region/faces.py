"""Traces the rough faces of a layer, and fits the largest rectangle between them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tbcfast.imaging.filters import Mask, closing, percentile, running_mean
from tbcfast.imaging.pieces import Pieces, joined_to
from tbcfast.imaging.region import constants as c
from tbcfast.imaging.region.lines import unbroken_line
from tbcfast.imaging.region.records import Span
from tbcfast.imaging.region.splitting import Layering, Stratum
from tbcfast.imaging.region.working_copy import WorkingCopy, runs

Reach = NDArray[np.intp]  # from a layer's middle row to one of its faces, in each column


@dataclass(frozen=True)
class Rectangle:
    """Its extent across the layer and along it, and why it may not stand for the layer."""

    across: Span
    along: Span
    warnings: tuple[str, ...] = ()


def refusal(reason: str) -> ValueError:
    """Return the error for a picture that has no rectangle of coating."""
    return ValueError(f"no coating band was found: {reason}; give the rows to analyse it anyway")


def _best_depths(solid: Mask, price: float, columns: int) -> Reach:
    """Return the depth at which the solid in each few columns most exceeds a price per pixel."""
    margins = ((columns // 2, (columns - 1) // 2), (0, 0))
    lines = np.pad(np.ascontiguousarray(solid.T), margins, "symmetric").view(np.uint8)
    counts = sliding_window_view(lines, columns, 0).sum(axis=2, dtype=np.min_scalar_type(columns))
    score = np.zeros((len(counts), len(solid) + 1))
    score[:, 1:] = np.cumsum(counts, axis=1, dtype=np.int32)
    score -= price * columns * np.arange(len(solid) + 1)
    return np.asarray(score.argmax(axis=1))


def _reach(solid: Mask, share: float, *, upwards: bool) -> Reach:
    """Return how far the layer goes from its middle row.

    It goes on while the solid, of which it has `share`, outweighs the gaps. A notch that is deeper
    than a half circle is a crack or a pore within the layer.
    """
    height, width = solid.shape
    faces = np.zeros(solid.shape, bool)
    faces[[0, -1]] = True
    body = ~joined_to(faces, ~solid)  # with its closed pores
    half = body[: height // 2][::-1] if upwards else body[height // 2 :]
    reach = _best_depths(half, share / 4, max(width // 64, 1))
    notch = max(round(np.clip(c.NOTCH * height, width / 16, width / 8)), 1)
    for opening in notch, math.ceil(0.6 * notch):
        bridged = closing(reach, opening)
        deep = bridged - reach > min(opening / 2, c.NOTCH * height)
        reach = np.where(joined_to(deep, bridged > reach), bridged, reach)
    return reach


def _clear_of(reach: Reach, thickness: int, margin: float = c.MARGIN) -> int:
    return math.floor(percentile(reach, c.ROUGHEST) - margin * thickness)


def _shows_in_grey(copy: WorkingCopy, layer: Stratum, neighbour: Stratum) -> bool:
    least = max(c.FAINT_STEP * copy.contrast, 3 * copy.noise)
    return abs(neighbour.level - layer.level) > least


def _solid(copy: WorkingCopy, layer: Stratum, neighbour: Stratum | None = None) -> Mask:
    """Return the pixels in a layer's rows that look like its solid, not its pores or neighbour."""
    low = min(layer.level - copy.clear_step, (layer.level + copy.dark) / 2)
    high = math.inf
    if neighbour and _shows_in_grey(copy, layer, neighbour):
        middle = (layer.level + neighbour.level) / 2
        low, high = (low, middle) if middle > layer.level else (max(low, middle), high)
    grey = copy.grey[layer.first : layer.stop]
    return (grey > low) & (grey < high)


def _intact_columns(solid: Mask) -> tuple[Span, Mask, list[str]]:
    """Return the columns to use, those among them that no crack or gap takes up, and warnings."""
    thickness, width = solid.shape
    share = running_mean(solid.mean(axis=0), max(width // 100, 1))
    typical = percentile(share, 90)
    narrowest = max(c.NARROWEST_GAP[0] * width, c.NARROWEST_GAP[1] * thickness)
    gaps = [(a, b) for a, b in runs(share < c.GAP_SOLID * typical) if b - a > narrowest]
    usable = np.ones(width, bool)
    for a, b in gaps:
        if b - a > c.WIDEST_GAP * width or a == 0 or b == width:
            usable[max(a - width // 50, 0) : b + width // 50] = False
    first, stop = max(runs(usable), key=lambda run: run[1] - run[0], default=(0, 0))
    missing = sum(b - a for a, b in gaps) / width
    if stop - first < c.SHORTEST_PIECE * width:
        raise refusal(f"the layer is missing along {missing:.0%} of the picture")
    warnings = []
    if gaps:
        kept = "" if usable.all() else ", and only its longest piece was used"
        warnings.append(f"the coating is cut through along {missing:.0%} of its length{kept}")
    intact = usable & (share > c.INTACT_SOLID * typical)
    intact[:first] = intact[stop:] = False
    for a, b in gaps:
        if b - a <= c.WIDEST_GAP / 2 * width:  # A crack's mouth is wider than its throat.
            intact[max(2 * a - b, 0) : 2 * b - a] = False
    return (first, stop), intact if intact.any() else usable, warnings


def oxide_line(copy: WorkingCopy, layer: Stratum, *, upwards: bool) -> Reach | None:
    """Return the reach to an unbroken dark line along one face, if there is one."""
    face, middle = layer.first if upwards else layer.stop, (layer.first + layer.stop) // 2
    depth = min(round(c.THICK * len(copy.grey)), layer.thickness // 2) + 1
    first = max(face - depth, 0)
    line = unbroken_line(copy.void[first : face + depth] > 0)
    return None if line is None else np.abs(first + line - middle)


def _clear_depth(
    copy: WorkingCopy, layer: Stratum, neighbour: Stratum | None, intact: Mask, *, upwards: bool
) -> int:
    """Return how many rows on one side of the layer's middle row are clear of its face."""
    solid = _solid(copy, layer, neighbour)
    reach = _reach(
        solid, np.count_nonzero(solid & intact) / (len(solid) * int(intact.sum())), upwards=upwards
    )
    if neighbour is None:
        # The layer runs out of the picture, but a face may still show over part of the width.
        room = layer.thickness // 2 if upwards else layer.thickness - layer.thickness // 2
        short = runs(reach < room - max(c.THINNEST * len(copy.grey), 2))
        if all(b - a <= max(c.PARTIAL_FACE[0] * len(reach), c.PARTIAL_FACE[1]) for a, b in short):
            return room
    elif not _shows_in_grey(copy, layer, neighbour):
        if (line := oxide_line(copy, layer, upwards=upwards)) is None:
            return _clear_of(reach[intact], layer.thickness, c.UNSEEN_MARGIN)
        reach = np.minimum(reach, line)
    return _clear_of(reach[intact], layer.thickness)


def _runs_all_along(gaps: Mask) -> bool:
    """Return whether one gap reaches from the first column to the last."""
    starts, stops = Pieces.of(gaps).bounds()
    return bool(np.any(stops[1] - starts[1] == gaps.shape[1]))


def inscribed_rectangle(layering: Layering, place: int) -> Rectangle:
    """Return the rows that the layer at `place` fills in every column, clear of its faces.

    Raises:
        ValueError: if the layer is too broken or too wavy to hold a rectangle.
    """
    copy, layers = layering.copy, layering.strata
    layer, middle = layers[place], (layers[place].first + layers[place].stop) // 2
    along, intact, warnings = _intact_columns(solid := _solid(copy, layer))
    above = layers[place - 1] if place else None
    below = layers[place + 1] if place + 1 < len(layers) else None
    up = _clear_depth(copy, layer, above, intact, upwards=True)
    down = _clear_depth(copy, layer, below, intact, upwards=False)
    if min(up, down) < 0 or up + down < max(c.LEAST_USED * layer.thickness, 3):
        raise refusal("the layer is too broken, wavy or tilted to hold a rectangle")
    first, stop = middle - up, middle + down
    if len(layers) > 1 and (tilt := abs(layering.profiles.tilt)) > c.STEEPEST:
        warnings.append(f"the coating is tilted by {tilt:.0f} degrees, so k is not quite across it")
    if (used := (up + down) / layer.thickness) < c.LITTLE_USED:
        warnings.append(f"the coating is so rough that only {used:.0%} of its thickness was used")
    if _runs_all_along(~solid[first - layer.first : stop - layer.first, slice(*along)]):
        warnings.append("a crack or an oxide line runs along the whole coating, and k includes it")
    return Rectangle((first, stop), along, tuple(warnings))


def without_empty_rows(solid: Mask) -> Rectangle:
    """Return a segmented picture less the empty rows at its ends, and their rough edge."""
    height, width = solid.shape
    share, thick = solid.mean(axis=1), max(2 * c.THINNEST * height, 4)
    filled = np.flatnonzero(share > 1 - c.SOLID_PERCENTILE / 100).tolist()
    ends = [0, height]
    if len(filled) > thick:
        first, stop = filled[0], filled[-1] + 1
        for side, outside in enumerate([share[:first], share[stop:]]):
            if len(outside) > thick and np.median(outside) < c.POROUS:
                reach = _reach(solid[first:stop], float(share[filled].mean()), upwards=not side)
                depth = max(_clear_of(reach, stop - first), 1)
                ends[side] = (first + stop) // 2 + (depth if side else -depth)
    if ends == [0, height]:
        return Rectangle((0, height), (0, width))
    warning = "rows without solid were left out as resin or substrate"
    return Rectangle((ends[0], ends[1]), (0, width), (warning,))
