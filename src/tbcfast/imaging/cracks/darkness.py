"""The share of void in each pixel, against the solid nearby, and the picture's noise and blur."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.filters import Floats, Mask, link_ends, percentile, run_filter, smoothed
from tbcfast.imaging.levels import MOST_SAMPLES, robust_std, sample_of

FEWEST_STEPS = 40  # across the edges of pores, to tell the blur


class Darkness(NamedTuple):
    """`share` is 0 in the solid and 1 in a pore. `smooth` is it after the binomial filter.

    `noise` is the standard deviation of `smooth` in the solid, and `grain` that noise less any
    broad mottle. `blur` is the standard deviation of the picture's point spread in pixels.
    `step` is the median step of `share` at a pore's edge. `unblurred` tells a picture whose pores
    end at the pixels' edges. `sample` is False for the pixels that are left out, if any are.
    """

    share: Floats
    smooth: Floats
    noise: float
    grain: float
    blur: float
    step: float
    unblurred: bool
    sample: Mask | None

    @property
    def area(self) -> int:
        """The number of pixels in the sample."""
        return self.share.size if self.sample is None else int(np.count_nonzero(self.sample))


def _every(step: int, sample: Mask | None) -> slice | NDArray[np.intp]:
    """Return the flat index of one pixel in `step` of the sample. The others have no noise."""
    return slice(None, None, step) if sample is None else np.flatnonzero(sample)[::step]


def _steps_at_edges(share: Floats, most: int = MOST_SAMPLES) -> Floats:
    """Return the steps between neighbours on either side of a pore's edge, among `most` pixels."""
    steps = []
    for ends in map(link_ends, range(share.ndim)):
        if share[ends[0]].size:
            # Each end is sampled alone, so that no link joins two slabs of the sample.
            first, second = (sample_of(share[end], most) for end in ends)
            edge = np.flatnonzero((first > 0.5) != (second > 0.5))
            steps.append(np.abs(first.take(edge) - second.take(edge)))
    return np.concatenate([np.empty(0, np.float32), *steps])


def _blur(smooth: Floats) -> float:
    """Return the blur from the steepest edges, whose slope is 1 / (blur sqrt(2 pi))."""
    steps = _steps_at_edges(smooth)
    if steps.size < FEWEST_STEPS:
        return tuned.USUAL_BLUR
    variance = 1 / (2 * math.pi * float(percentile(steps, 85)) ** 2)
    return math.sqrt(max(variance - 0.55, tuned.SHARPEST**2))  # less the filter's own


@lru_cache(maxsize=16)
def _among_blocks(length: int, side: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Return the blocks whose centres lie before and after each pixel, and its place between."""
    last = (length - 1) // side
    place = np.clip((np.arange(length) + 0.5) / side - 0.5, 0, last)
    before = place.astype(np.intp)
    return before, np.minimum(before + 1, last), (place - before).astype(np.float32)


def _interpolated(blocks: Floats, side: int, shape: tuple[int, ...]) -> Floats:
    """Return the blocks enlarged along their last axes, to this `shape`."""
    for axis in range(-1, -1 - len(shape), -1):
        before, after, place = _among_blocks(shape[axis], side)
        start, blocks = blocks.take(before, axis), blocks.take(after, axis)
        blocks -= start
        blocks *= place.reshape(-1, *[1] * (-1 - axis))
        blocks += start
    return blocks


def _plain_means(smooth: Floats, solid: Floats, side: int, limit: float) -> Floats:
    """Return the mean darkness of the plain pixels in and around each block."""
    totals = run_filter(
        "a sum of plain pixels",
        lambda execution: execution.cracks.plain_sums(smooth, solid, side, limit, execution),
        tolerance=1e-10,
    )
    counts, sums = totals.reshape(2, *totals.shape[-smooth.ndim :]).astype(np.float32)
    return np.asarray(smoothed(sums, 2) / (smoothed(counts, 2) + np.float32(0.25)))


def _solid_nearby(smooth: Floats, side: int, sample: Mask | None) -> tuple[Floats, float]:
    """Return the darkness of the solid itself, from its plain parts, and the noise about that.

    It is found from every second pixel, in blocks of `side` of them. Cracks and pores only darken,
    so the noise is read from the bright side.
    """
    thinned = (slice(None, None, 2),) * smooth.ndim
    coarse = smooth[thinned]
    few = _every(coarse.size // 30_000 + 1, None if sample is None else sample[thinned])
    some_greys = coarse.ravel()[few]
    solid, limit, noise = np.zeros(coarse.shape, np.float32), tuned.DEEP, 0.0
    for _ in range(3):
        blocks = _plain_means(smooth, solid, side, limit)
        solid = _interpolated(blocks, side, coarse.shape)
        some = some_greys - solid.ravel()[few]
        noise = robust_std(some.compress(some < 0))
        limit = max(tuned.PLAIN * noise, 2 * tuned.QUIETEST)
    return blocks, noise


def _unshaded(darkness: Floats, solid: Floats, side: int, noise: float) -> Floats:
    limits = -max(tuned.BRIGHTEST * noise, 0.05), tuned.DARKEST
    return run_filter(
        "a darkness",
        lambda execution: execution.cracks.unshaded(darkness, solid, side, limits, execution),
    ).reshape(darkness.shape)


def _without_dead_pixels(share: Floats) -> Floats:
    """Return a section without its lone dark pixels, if blur would have spread any true speck."""
    dark, width = share > 0.5, share.shape[1]
    lone = dark.copy()
    for first, second in map(link_ends, range(2)):
        lone[first] &= ~dark[second]
        lone[second] &= ~dark[first]
    cells = np.flatnonzero(lone)
    around = share.take(cells + np.array([[-width], [-1], [1], [width]]), mode="clip").mean(axis=0)
    if not (dead := cells[around < tuned.DEAD * share.take(cells)]).size:
        return share
    cleaned = share.copy()
    cleaned.flat[dead] = 0
    steps = _steps_at_edges(cleaned, tuned.SAMPLES)
    return (
        cleaned if steps.size >= FEWEST_STEPS and percentile(steps, 50) < tuned.BLURRED else share
    )


def measure_darkness(share: Floats, pores: Mask, sample: Mask | None = None) -> Darkness:
    """Correct `share`, which takes the solid to have one grey, for the solid's own shading."""
    share = _without_dead_pixels(share) if share.ndim == 2 else share
    steps = _steps_at_edges(share, tuned.SAMPLES)
    step = float(percentile(steps, 50)) if steps.size else 0.0
    unblurred = step > tuned.UNBLURRED
    if unblurred:  # No pore darkens its neighbours then, and the filters must not either.
        share = share * ~pores
    smooth = smoothed(share)
    blur = tuned.SHARPEST if unblurred else _blur(smooth)
    side = round(tuned.BLOCK / 2 * min(max(blur / 1.5, 1), 3))
    blocks, noise = _solid_nearby(smooth, side, sample)
    solid = _interpolated(blocks, 2 * side, share.shape[1:])
    share, smooth = (_unshaded(values, solid, 2 * side, noise) for values in (share, smooth))
    few = _every(share.size // 20_000 * 2 + 1, sample)
    grain = min(tuned.GRAIN * robust_std(share.ravel()[few] - smooth.ravel()[few]), noise)
    noise, grain = max(noise, tuned.QUIETEST), max(grain, tuned.QUIETEST)
    return Darkness(share, smooth, noise, grain, blur, step, unblurred, sample)
