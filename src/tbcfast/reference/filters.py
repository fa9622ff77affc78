"""The twin of the filters' kernel. Each takes one to three axes, and returns a picture flat."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from tbcfast._core.backends import Execution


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
