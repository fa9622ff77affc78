"""Uneven lighting, as a smooth factor on the grey levels."""

import functools
import itertools
import math
from typing import TypeVar

import numpy as np

from tbcfast._core.checks import FloatArray
from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import Floats, percentile

Greys = TypeVar("Greys", Floats, FloatArray)

BLOCKS = 16  # along each axis
SMALLEST_BLOCK = 8  # pixels
SAMPLES_PER_BLOCK = 1024
LARGEST_STEP = 0.12  # between neighbouring blocks; more is an edge between materials
MATRIX_PERCENTILE = 75  # pores are dark, so this is the grey of the solid around them


def _block_levels(grey: Pixels) -> tuple[FloatArray, list[FloatArray]]:
    """Return the solid's grey in each block, and the blocks' centres, from -1 to 1 on each axis."""
    counts = [min(max(side // SMALLEST_BLOCK, 1), BLOCKS) for side in grey.shape]
    most = math.ceil(SAMPLES_PER_BLOCK ** (1 / grey.ndim))
    picks = [
        np.linspace(0, side - 1, count * min(side // count, most))
        .round()
        .astype(int)
        .reshape(count, -1)
        for side, count in zip(grey.shape, counts, strict=True)
    ]
    blocks = grey
    for axis, pick in enumerate(picks):
        if pick.size < grey.shape[axis]:
            blocks = blocks.take(pick.ravel(), axis)
    blocks = blocks.reshape([side for pick in picks for side in pick.shape])
    by_block = blocks.transpose(*range(0, blocks.ndim, 2), *range(1, blocks.ndim, 2))
    levels = percentile(by_block.reshape(*counts, -1), MATRIX_PERCENTILE)
    centres = [
        (2 * pick.mean(1) + 1) / side - 1 for pick, side in zip(picks, grey.shape, strict=True)
    ]
    return levels, centres


def _terms(axes: list[Pixels]) -> list[Pixels]:
    """Return the terms of a quadratic in these coordinates, without the constant."""
    grid = np.meshgrid(*axes, indexing="ij", sparse=True)
    return [*grid, *(a * b for a, b in itertools.combinations_with_replacement(grid, 2))]


def lighting(grey: Greys) -> Greys:
    """Return the factor, about 1, by which the lighting has scaled each pixel.

    Its logarithm is a quadratic, fitted to the steps between neighbouring blocks by least absolute
    deviations. Unlike a fit to the levels themselves, this takes no layer for a shadow.
    """
    levels, centres = _block_levels(grey)
    saturated = levels >= grey.max()
    if saturated.mean() < 0.5:  # beyond that, the fit would be extrapolated too far
        levels[saturated] = np.nan
    terms = np.stack([np.broadcast_to(term, levels.shape) for term in _terms(centres)], axis=-1)
    slopes, steps = [], []
    for axis in range(grey.ndim):
        step = np.diff(levels, axis=axis)
        mean = np.delete(levels, 0, axis) - step / 2
        smooth = np.abs(step) < LARGEST_STEP * mean
        slopes.append(np.diff(terms, axis=axis)[smooth] * mean[smooth, None])
        steps.append(step[smooth])
    slope, step = np.concatenate(slopes), np.concatenate(steps)
    weights, floor = np.ones(len(step)), 2e-3 * grey.max()
    for _ in range(10):
        weighted = slope.T * weights
        fit = np.linalg.lstsq(weighted @ slope, weighted @ step, rcond=1e-4)[0]
        weights = 1 / np.maximum(np.abs(step - slope @ fit), floor)

    # Terms of one shape are added first, since most are only a row or a column.
    by_shape: dict[tuple[int, ...], Greys] = {}
    places = [(2 * np.arange(side, dtype=grey.dtype) + 1) / side - 1 for side in grey.shape]
    for coefficient, term in zip(fit.tolist(), _terms(places), strict=True):
        by_shape[term.shape] = by_shape.get(term.shape, 0) + coefficient * (term - term.mean())
    exponent: Greys = functools.reduce(np.add, by_shape.values())
    return np.exp(exponent, out=exponent)


def evenly_lit(grey: Greys, field: Greys) -> Greys:
    """Return `grey` without its lighting. What was clipped at white stays among the brightest."""
    even = grey / field
    clipped = np.flatnonzero(grey >= grey.max() * (1 - 1e-9))
    brightest = even.take(clipped)
    even.put(clipped, np.maximum(brightest, percentile(brightest, 90)))
    return even
