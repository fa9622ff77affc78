"""Filters over a window around each pixel, along one to three axes.

They take less time than the general filters in scipy.ndimage, whose import alone takes as long as
the analysis of a micrograph. As there, a window of even length reaches one pixel further back.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tbcfast._core import backends
from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray

Floats = NDArray[np.float32]
Mask = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])

GAUSSIAN_REACH = 4  # standard deviations
PIXELS_IN_CACHE = 1 << 16


def link_ends(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Return the index of the first and of the second pixel of every link along `axis`."""
    before = (slice(None),) * axis
    return (*before, slice(None, -1)), (*before, slice(1, None))


def strips(shape: tuple[int, ...]) -> Iterator[slice]:
    """Yield stretches of axis 0 whose pixels stay in the cache from one step to the next."""
    depth = 1 + PIXELS_IN_CACHE // math.prod(shape[1:])
    return (slice(first, first + depth) for first in range(0, shape[0], depth))


def above(values: NDArray[Any], level: float) -> Mask:
    """Return `values > level`, without the slow conversion of whole numbers to floats."""
    return values > (math.floor(level) if values.dtype.kind in "iu" else level)


def below(values: NDArray[Any], level: float) -> Mask:
    """Return `values < level`, likewise."""
    return values < (math.ceil(level) if values.dtype.kind in "iu" else level)


def share_of(mask: Mask) -> float:
    """Return the share of the pixels that are True, sooner than `mean` does."""
    return int(np.count_nonzero(mask)) / mask.size


def _margins(window: Sequence[int]) -> list[tuple[int, int]]:
    return [(length // 2, (length - 1) // 2) for length in window]


def run_filter(name: str, solve: Callable[[Execution], Array], tolerance: float = 0) -> Array:
    """Call a short kernel on one thread of the default back end."""

    def compare(compiled: Array, twin: Array) -> None:
        backends.require_agreement(name, compiled, twin, tolerance)

    return backends.run(solve, compare, backend=None, threads=1)


def _extreme(values: Array, window: Sequence[int], *, largest: bool) -> Array:
    if not values.size:
        return values
    # The kernel takes bytes, float32 and float64.
    stored = values.view(np.uint8) if values.dtype == bool else values
    if stored.dtype not in (np.uint8, np.float32):
        stored = stored.astype(np.float64, copy=False)
    lengths = (1, 1, *window)[-3:]
    found = run_filter(
        "an extreme",
        lambda execution: execution.filters.extreme(stored, lengths, largest, execution),
    ).reshape(values.shape)
    return cast(
        Array, found.view(bool) if values.dtype == bool else np.asarray(found, values.dtype)
    )


def largest_in(values: Array, window: Sequence[int]) -> Array:
    """Return the largest value in a window of these lengths around each pixel."""
    return _extreme(values, window, largest=True)


def smallest_in(values: Array, window: Sequence[int]) -> Array:
    """Return the smallest value in a window of these lengths around each pixel."""
    return _extreme(values, window, largest=False)


def largest_near(values: Array, reach: int = 1) -> Array:
    """Return the largest value within `reach` pixels along every axis. This dilates a mask."""
    return largest_in(values, [2 * reach + 1] * values.ndim)


def smallest_near(values: Array, reach: int = 1) -> Array:
    """Return the smallest value within `reach` pixels along every axis. This erodes a mask."""
    return smallest_in(values, [2 * reach + 1] * values.ndim)


def closing(values: Array, length: int) -> Array:
    """Return `values` with every dip filled that is narrower than `length` along some axis."""
    # The two windows must mirror each other, which those of even length do only if one is turned.
    turned = (slice(None, None, 1 if length % 2 else -1),) * values.ndim
    window = [length] * values.ndim
    return cast(Array, smallest_in(largest_in(values[turned], window)[turned], window))


def smoothed(values: Floats, passes: int = 1) -> Floats:
    """Return `values` after the binomial filter, each pass of which adds a variance of 1/2."""
    if not passes or not values.size:
        return values
    once = run_filter("a mean", lambda execution: execution.filters.smooth(values, execution))
    return smoothed(once.reshape(values.shape), passes - 1)


def _mirrored_lines(values: NDArray[Any], length: int, axis: int) -> NDArray[Any]:
    """Return `values` with `axis` first, and mirrored at its ends for a window of `length`."""
    window = [length if other == axis else 1 for other in range(values.ndim)]
    return np.pad(values, _margins(window), "symmetric").swapaxes(0, axis)


def blurred(values: Floats, sigma: float) -> Floats:
    """Return `values` after a Gaussian filter of this standard deviation, mirrored at the edges."""
    reach = int(GAUSSIAN_REACH * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    weights = (bell / bell.sum()).astype(np.float32)
    for axis in range(values.ndim):
        windows = sliding_window_view(_mirrored_lines(values, len(bell), axis), len(bell), 0)
        values = np.einsum("...w,w->...", windows, weights).swapaxes(0, axis)
    return values


def running_mean(values: FloatArray, length: int) -> FloatArray:
    """Return the mean of `length` values around each one along axis 0, mirrored at the edges."""
    lines = _mirrored_lines(values, length, 0)
    # A sum of changes, unlike a difference of sums, stays exactly level where the values do.
    lines[length:] -= lines[:-length].copy()
    means: FloatArray = np.cumsum(lines, axis=0)[length - 1 :] / length
    return means


def dot(first: NDArray[Any], second: NDArray[Any]) -> float:
    """Return `first @ second` for long vectors, of which one may be a mask.

    BLAS would wake its threads, which then spin on the solver's cores for a tenth of a second.
    """
    return float(np.einsum("i,i", first, second))


def percentile(values: NDArray[Any], percent: float) -> FloatArray:
    """Return what `np.percentile` does along the last axis, by a sort, which is vectorised.

    Unlike that and `np.median`, it also spares a command the import of masked arrays.
    """
    ranked = np.sort(values.astype(np.result_type(values, np.float32), copy=False))
    place = (values.shape[-1] - 1) * percent / 100
    low, high = (ranked[..., end(place)].astype(np.float64) for end in (math.floor, math.ceil))
    return np.asarray(low + (high - low) * (place % 1))


def running_percentile(values: Array, length: int, percent: int, edges: Any) -> Array:
    """Return that rank in each window of `length` a side. `edges` is a mode of `np.pad`."""
    window = [length] * values.ndim
    windows = sliding_window_view(np.pad(values, _margins(window), edges), window)
    ranked = np.sort(windows.reshape(*values.shape, -1))
    return cast(Array, ranked[..., ranked.shape[-1] * percent // 100])
