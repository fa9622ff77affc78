"""Finds dark lines: an oxide or a crack along a whole picture, and cracks across a layer."""

import numpy as np
from numpy.typing import NDArray

from tbcfast.imaging.filters import Floats, Mask, run_filter
from tbcfast.imaging.pieces import Pieces
from tbcfast.imaging.region import constants as c


def _darkest_totals(dark: Mask) -> NDArray[np.int32]:
    """Return the most dark pixels on a path from the left to each (column, row + 2)."""
    return run_filter("a path", lambda execution: execution.filters.darkest_paths(dark, execution))


def unbroken_line(dark: Mask) -> NDArray[np.intp] | None:
    """Return the rows of a dark line from left to right, with slopes up to 2, if there is one.

    Among many pores some path is always dark, so the line must also beat the best path through the
    same picture with its strips shifted against each other.

    Source:
        The Viterbi recurrence.
    """
    height, width = dark.shape
    totals = _darkest_totals(dark)
    if totals[-1].max() < c.UNBROKEN_LINE * width:
        return None
    strips = np.array_split(dark, c.STRIPS, axis=1)
    shifted = np.hstack([np.roll(s, i % 2 * height // 2, axis=0) for i, s in enumerate(strips)])
    gaps, by_chance = (width - each[-1].max() for each in (totals, _darkest_totals(shifted)))
    if gaps > c.BY_CHANCE * by_chance:
        return None
    path = [int(totals[-1].argmax())]
    for column in totals[-2::-1]:
        row = path[-1]
        path.append(max(row, row - 1, row + 1, row - 2, row + 2, key=column.item))
    return np.array([row - 2 for row in reversed(path)], np.intp)


def _wanders(line: Mask) -> bool:
    """Return whether an upright line strays from straight, which a polishing scratch does not."""
    rows, columns = np.nonzero(line)
    centres = np.bincount(rows, columns) / np.bincount(rows)
    places = np.arange(len(centres))
    return bool(np.std(centres - np.polyval(np.polyfit(places, centres, 1), places)) > c.WANDER)


def is_segmented(grey: Floats, void: Mask, faintest: float) -> bool:
    """Return whether long, thin cracks run across a layer, as they do only in a brittle one.

    Args:
        grey: the layer's rows of the working copy.
        void: its pores.
        faintest: how much darker than its two sides a tight crack is, at least.
    """
    shortest = max(c.CRACK_LENGTH * len(grey), c.THICK_PIXELS)
    smooth = (grey[2:] + grey[1:-1] + grey[:-2]) / 3
    void = void[1:-1, 2:-2]
    dark = void | (np.minimum(smooth[:, :-4], smooth[:, 4:]) - smooth[:, 2:-2] > faintest)
    if dark.sum() < c.FEWEST_CRACKS * shortest:
        return False
    # A tight crack shows as a row of dashes.
    pieces = Pieces.of(dark[2:] | dark[1:-1] | dark[:-2], diagonal=True)
    starts, stops = pieces.bounds()
    lengths, widths = stops - starts
    slender = np.flatnonzero(lengths > np.maximum(shortest, c.CRACK_ASPECT * widths))
    if len(slender) < c.FEWEST_CRACKS:
        return False
    labels, cracks = pieces.labels(), 0
    for number, length in zip(slender, lengths[slender], strict=True):
        box = tuple(map(slice, starts[:, number], stops[:, number]))
        line = labels[box] == number + 1
        gapes = void[1:-1][box][line].sum() > length
        cracks += line.sum() < c.CRACK_OPENING * length**2 and (gapes or _wanders(line))
    return bool(cracks >= c.FEWEST_CRACKS)
