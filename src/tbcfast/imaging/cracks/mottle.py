"""Tells what darkens the solid without being void, which the bright decoys cannot reveal.

The crests of a mottle join into chains by chance. They are broader than the blur makes a crack, and
curve along themselves, so most are blotchy. A crowd of pores finer than a pixel makes blotchy
chains too, but those are as sharp as the blur.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.chains import Chains
from tbcfast.imaging.cracks.darkness import FEWEST_STEPS, Darkness
from tbcfast.imaging.filters import Floats, Mask, dot, largest_near, percentile
from tbcfast.imaging.levels import sample_of, sampled_rows


class Mottling(NamedTuple):
    """How far a mottle of the solid is `suspected`, and how far it is `certain`, from 0 to 1."""

    suspected: float = 0.0
    certain: float = 0.0


def _blotchy(chains: Chains) -> Mask:
    return (chains.size > tuned.SPECK_SIZE) & (chains.bend > tuned.BLOTCHY * chains.sharpness)


def blurred_lines(chains: Chains, among: Mask | None = None) -> float:
    """Return the length of the chains that are as broad as a mottle but as even as a crack.

    A chain counts only by the share of its links that are `among` those marked.
    """
    blurred = (chains.size > tuned.SPECK_SIZE) & (chains.bend < tuned.BENT)
    blurred &= chains.sharpness < tuned.BLUNT
    if among is None or not blurred.any():
        return dot(chains.extent, blurred)
    share = np.bincount(chains.number, among[chains.links]) / np.bincount(chains.number)
    return dot(chains.extent * share, blurred)


def find_mottling(chains: Chains, decoys: Chains, solid: float) -> Mottling:
    """Return the signs of a mottle in a section. `solid` is its area over the filter's scale."""
    notable = dot(chains.extent, chains.size > tuned.SPECK_SIZE)
    notable -= dot(decoys.extent, decoys.size > tuned.SPECK_SIZE)
    dark = _blotchy(chains)
    blotchy = dot(chains.extent, dark) - dot(decoys.extent, _blotchy(decoys))
    if blotchy <= 0:
        return Mottling()
    dense = np.interp(blotchy / solid, tuned.MOTTLE_DENSITY, (0, 1))
    sharpness = np.average(chains.sharpness[dark], weights=chains.extent[dark])
    broad = np.interp(sharpness, tuned.MOTTLE_SHARPNESS, (1, 0))
    share = blotchy / max(notable, blotchy)
    ramps = tuned.MOTTLE_SUSPECTED, tuned.MOTTLE_CERTAIN
    return Mottling(*(float(np.interp(share, ramp, (0, dense * broad))) for ramp in ramps))


def _around(picture: Floats, sampled: NDArray[np.intp]) -> Floats:
    """Return the 3 x 3 pixels around some, along a last axis, given flat places in the sample."""
    width, steps = picture.shape[1], np.arange(-1, 2)
    cells = sampled_rows(picture, tuned.SAMPLES)[sampled // width] * width + sampled % width
    window = steps[:, None] * width + steps
    return np.asarray(picture.take(cells + window[..., None], mode="clip"))


def _blur_of_black_pores(darkness: Darkness, edges: Mask) -> float:
    """Return the variance of the blur after smoothing, from the slopes at these sampled `edges`."""
    if np.count_nonzero(edges) < FEWEST_STEPS:
        return darkness.blur**2 + 0.5
    around = _around(darkness.smooth, np.flatnonzero(edges))
    slopes = np.hypot(around[2, 1] - around[0, 1], around[1, 2] - around[1, 0]) / 2
    return 1 / (2 * math.pi * max(float(percentile(slopes, 75)), tuned.QUIETEST) ** 2)


def suspect_flakes(darkness: Darkness) -> float:
    """Return how far the thin features of a section could be flakes of a grey solid, from 0 to 1.

    One flake looks like a crack. But a void is pale only if it is narrower than the blur, and the
    thicker of the flakes are both pale and broad. Narrow voids that crowd make some such spots too.
    """
    some = sample_of(darkness.smooth, tuned.SAMPLES)
    darkest = largest_near(some, 3)
    edges = (darkest > tuned.BLACK) & (np.abs(some - 0.5) < tuned.EDGE)
    variance = _blur_of_black_pores(darkness, edges)
    least = max(tuned.PALE_SPOT[0], tuned.SPECK * darkness.noise)
    peaks = np.flatnonzero((some == largest_near(some)) & (some > least))
    spots = _around(darkness.smooth, peaks)
    height = spots[1, 1]
    down, along = 2 * height - spots[0, 1] - spots[2, 1], 2 * height - spots[1, 0] - spots[1, 2]
    twist = (spots[0, 0] + spots[2, 2] - spots[0, 2] - spots[2, 0]) / 4
    across = (down + along) / 2 + np.hypot((down - along) / 2, twist)
    # A bell's variance is its height over its curvature. A darker void is a little broader.
    broad = height * (1 - tuned.BY_HEIGHT * height**2) > tuned.BROAD_SPOT * variance * across
    pale = _around(darkness.share, peaks).max(axis=(0, 1)) < tuned.UNSMOOTHED * height
    flakes = dot(height**2, broad & pale & (darkest.take(peaks) < tuned.PALE_SPOT[1]))
    flakes -= tuned.BROAD_BY_CHANCE * dot(height**2, ~broad)
    sample = darkness.sample
    area = some.size if sample is None else np.count_nonzero(sample_of(sample, tuned.SAMPLES))
    return float(np.interp(flakes * variance / max(area, 1), tuned.FLAKY, (0, 1)))
