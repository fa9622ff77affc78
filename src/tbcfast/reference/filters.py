"""The twin of the filters' kernel. Each takes one to three axes, and returns a picture flat."""

import itertools
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from tbcfast._core.backends import Execution
from tbcfast._inputs.filters import THIN_PART, SolidGreys


def extreme(
    values: NDArray[Any], window: tuple[int, ...], largest: bool, execution: Execution
) -> NDArray[Any]:
    """Return the largest or the smallest uint8, float32 or float64 in a window of three lengths."""
    find = ndimage.maximum_filter if largest else ndimage.minimum_filter
    return np.ravel(find(values, window[-values.ndim :], mode="nearest"))


def smooth(values: NDArray[np.float32], execution: Execution) -> NDArray[np.float32]:
    """Let each cell trade a quarter of its difference from each neighbour, one axis at a time."""
    for axis in range(values.ndim):
        lines = values.swapaxes(0, axis)
        flow = np.diff(lines, axis=0, prepend=lines[:1], append=lines[-1:]) * np.float32(0.25)
        values = (lines + flow[1:] - flow[:-1]).swapaxes(0, axis)
    return values.ravel()


def _labels(mask: NDArray[np.bool_], diagonal: bool) -> NDArray[np.int32]:
    return np.ravel(ndimage.label(mask, np.ones((3,) * mask.ndim) if diagonal else None)[0])


def pieces(mask: NDArray[np.bool_], diagonal: bool, execution: Execution) -> NDArray[np.int64]:
    """Return a row for each run along the last axis: its first cell, its length and its piece."""
    changes = np.diff(mask, prepend=False, append=False)
    starts = np.flatnonzero(mask & changes[..., :-1])
    lasts = np.flatnonzero(mask & changes[..., 1:])
    columns = starts, lasts + 1 - starts, _labels(mask, diagonal)[starts] - 1
    return np.stack(columns, axis=1, dtype=np.int64)


def joined_to(
    seeds: NDArray[np.bool_], mask: NDArray[np.bool_], diagonal: bool, execution: Execution
) -> NDArray[np.bool_]:
    """Return the cells of those pieces of `mask` that hold a seed."""
    labels = _labels(mask, diagonal)
    return np.isin(labels, labels[(seeds & mask).ravel()])


def darkest_paths(dark: NDArray[np.bool_], execution: Execution) -> NDArray[np.int32]:
    """Return the most dark pixels on a path from the left to each (column, row + 2).

    A path climbs or falls by at most two rows in a column. The margins hold -1.
    """
    totals = np.pad(dark.T.astype(np.int32), ((0, 0), (2, 2)), constant_values=-1)
    for before, here in itertools.pairwise(totals):
        here[2:-2] += sliding_window_view(before, 5).max(axis=1)
    return totals


def read_solids(
    picture: SolidGreys, execution: Execution
) -> tuple[NDArray[np.uint8], NDArray[np.float32], NDArray[np.bool_]]:
    """Return for each pixel the label and the grey of the solid there, and whether it is a pore."""
    levels = np.array(picture.levels, np.float32)
    labels, solid = picture.labels.copy(), np.full(picture.grey.shape, levels[-1])
    for number, parts in reversed(list(enumerate(picture.parts))):
        own = np.where(parts == THIN_PART, picture.grey, picture.closed)
        np.copyto(solid, own.clip(levels[number], levels[-1]), where=parts > 0)
        labels[(parts > 0) & (solid < (levels[number] + levels[-1]) / 2)] = number + 1
    # A pore ends half way to the solid beside it, wherever the first cut lies.
    pores = picture.denoised <= np.float32(picture.first_cut) + (solid - levels[0]) / 2
    return labels.ravel(), solid.ravel(), pores.ravel()
