"""Data bars and margins: what was drawn around a micrograph."""

import numpy as np

from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import Mask, percentile, running_percentile

SMALLEST_SIDE = 32  # pixels
DEEPEST = 0.3  # of the picture's side
SAME_GREY = 0.025  # of the picture's range; allows for JPEG ringing
MOST_SAMPLES = 512  # along a row
STEPPED_EDGE = 0.6  # the share of a bar's first row that differs from the picture beside it
PLAIN_EDGE = 0.9  # the share of that row that has one grey, but for shading
RINGING = 0.1  # of the step at that edge
PLAIN_GROUND = 0.4  # the share of a bar that has the grey of its column
STRONG_INK = 0.6  # of the picture's range
LETTERED = 0.005, 0.4  # the share of a bar that is ink
TALLEST_LETTERED = 0.2  # of the rest of the picture
# The grain is the share of pixels that differ from their neighbour. A bar's is below:
COMPRESSED_GRAIN = 0.85  # if it is lettered and at the bottom, where JPEG may have roughened it
GRAIN_RATIO, GRAIN_MARGIN = 0.7, 0.1  # otherwise, this much of the picture's less this margin


def _grain(rows: Pixels) -> float:
    return float(np.mean(rows[:, 1:] != rows[:, :-1]))


def _share(flags: Mask) -> Pixels:
    """Return the share of each row that is True."""
    return np.asarray(flags.view(np.uint8).sum(axis=1, dtype=np.uint16) / flags.shape[1])


def _shading(line: Pixels) -> Pixels:
    """Return a running median, wide enough to pass over lettering and rules."""
    return running_percentile(line, len(line) // 2, 50, "edge")


def _is_drawn(bar: Pixels, rest: Pixels, span: float, at_bottom: bool) -> bool:
    """Return whether it has a plain ground, and lacks the picture's noise or bears lettering."""
    ink = np.abs(bar - np.median(bar, axis=0))
    if np.mean(ink <= SAME_GREY * span) < PLAIN_GROUND:
        return False
    lettered = LETTERED[0] < np.mean(ink > STRONG_INK * span) < LETTERED[1]
    if at_bottom and lettered and len(bar) < TALLEST_LETTERED * len(rest):
        return _grain(bar) < COMPRESSED_GRAIN
    return _grain(bar) < GRAIN_RATIO * _grain(rest) - GRAIN_MARGIN


def _drawn_rows(pixels: Pixels, span: float, *, at_bottom: bool = False) -> int:
    """Return how many of the last rows are a bar. It begins with a plain row, at a ruled edge."""
    height, width = len(pixels), pixels.shape[1]
    if min(height, width) < SMALLEST_SIDE:
        return 0
    start = height - int(DEEPEST * height)
    signed = np.result_type(pixels.dtype, np.float32 if pixels.itemsize > 1 else np.int16)
    rows = pixels[start - 2 :, :: -(-width // MOST_SAMPLES)].astype(signed)
    steps, same = np.abs(rows[2:] - rows[:-2]), signed.type(SAME_GREY * span)
    edges = np.flatnonzero(_share(steps > same) > STEPPED_EDGE)
    if not edges.size:
        return 0
    allowed = np.maximum(SAME_GREY * span, RINGING * percentile(steps[edges], 50))[:, None]
    # In a noisy picture every row has such steps, but most are too rough to need a closer look.
    smooth = (
        _share(np.abs(np.diff(rows[2 + edges])) <= (2 * allowed).astype(signed))
        > 2 * PLAIN_EDGE - 1
    )
    for row, tolerance in zip(edges[smooth], allowed[smooth], strict=True):
        line, edge = rows[2 + row], start + row
        plain = np.mean(np.abs(line - _shading(line)) <= tolerance) > PLAIN_EDGE
        if plain and _is_drawn(pixels[edge:].astype(np.float64), pixels[:edge], span, at_bottom):
            return height - int(edge)
    return 0


def inside_frame(pixels: Pixels) -> tuple[slice, slice]:
    """Return the rows and the columns of the micrograph itself."""
    span = float(pixels.max()) - float(pixels.min())
    top, bottom = _drawn_rows(pixels[::-1], span), _drawn_rows(pixels, span, at_bottom=True)
    turned = pixels[top : len(pixels) - bottom].T
    left, right = _drawn_rows(turned[::-1], span), _drawn_rows(turned, span)
    return slice(top, len(pixels) - bottom), slice(left, len(turned) - right)
