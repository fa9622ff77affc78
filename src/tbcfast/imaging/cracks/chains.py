"""Joins crests into chains, and judges which chains are cracks.

Links meet at joints: the corners of pixels, or in a volume the edges of voxels.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.cracks import Crests
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.filters import Mask, dot


class Network(NamedTuple):
    """The `joints` of each link, and whether each joint is `anchored` on a pore or the border."""

    joints: NDArray[np.int64]
    anchored: Mask

    def degree(self, links: Mask) -> NDArray[np.intp]:
        """Return how many of `links` meet at each joint."""
        return np.bincount(
            self.joints.compress(links, axis=1).ravel(), minlength=len(self.anchored)
        )

    def is_held(self, links: Mask) -> Mask:
        """Return whether each link has another of `links`, or an anchor, at every joint."""
        return np.asarray((self.degree(links) + self.anchored > 1).take(self.joints).all(axis=0))


class Chains(NamedTuple):
    """The chains that some links form. Past the first two, each field has an entry a chain.

    Attributes:
        links, number: the place of each link among the crests, and the chain that it lies in.
        extent: a chain's length in pixels, or in a volume its area.
        size: its length, or the root of its area, beside the size of the filter.
        bend: its curvature along itself over that across. Blobs in a row have about 0.35.
        sharpness: 1 if it is as narrow as the blur allows, and less if it is broader.
        odds: the logarithm of the odds that it is a crack, in a picture that has many.
        necks: whether it leads from pore to pore, darker than noise and with no dip on the way.
    """

    links: NDArray[np.intp]
    number: NDArray[np.intp]
    extent: FloatArray
    size: FloatArray
    bend: FloatArray
    sharpness: FloatArray
    odds: FloatArray
    necks: Mask


def judge_chains(
    crests: Crests,
    network: Network,
    lines: Mask,
    *,
    noise: float,
    scale: float,
    spread: float,
    sensitivity: float,
    execution: Execution,
) -> Chains:
    """Return the chains that `lines` form, and how like a crack each is.

    `scale` is the size of the filter beside the usual one, and `spread` that of a crack's profile
    after it, in pixels. The depth is taken from the curvature, to which a mottle adds little.
    """
    links = np.flatnonzero(lines)
    if not links.size:
        none = np.empty(0)
        return Chains(links, links, none, none, none, none, none, lines[:0])
    number, sums = execution.cracks.chains(*network, crests.measures, links)
    extent, *weighted, anchors = sums.T.copy()
    height, across, along = weighted / extent
    order = len(network.joints) // 2  # A crack is a line in a section, and a sheet in a volume.
    size, depth, bend = (
        extent ** (1 / order) / scale,
        spread**2 * across,
        along / across / math.sqrt(order),
    )
    sharpness = depth / height
    anchored, necks = anchors > 0, (anchors > 1) & (bend < tuned.SADDLE)
    necks &= (height > max(tuned.DEEP, tuned.DEEP_NOISE * noise)) & (sharpness > tuned.BROADEST)
    odds = tuned.ODDS + tuned.BY_DEPTH * np.log(sensitivity * depth / tuned.USUAL_DEPTH)
    odds += tuned.BY_SHARPNESS * np.log(np.minimum(sharpness, 1))
    # No mottle is both long and even. Such a line is a crack that slants or has rounded lips.
    even = np.interp(size, tuned.EVEN_SIZES, (0, 1)) * np.interp(bend, tuned.EVEN_BENDS, (1, 0))
    blunt = np.log(tuned.SHARP / np.clip(sharpness, tuned.BROADEST, tuned.SHARP))
    odds += even * blunt * (tuned.BY_DEPTH + tuned.BY_SHARPNESS)
    odds -= tuned.BY_BEND * np.maximum(bend - tuned.STRAIGHT, 0)
    odds -= tuned.BY_SHORTNESS / np.sqrt(size + tuned.IN_PORE * anchored)
    odds[~anchored & (size < tuned.SHORTEST)] = -np.inf
    return Chains(links, number, extent, size, bend, sharpness, odds, necks)


def rarity_of_cracks(firm: Chains, solid: float) -> float:
    """Return how far the odds of a chain fall for want of clear cracks in its picture.

    Where those abound, a doubtful chain is likely to be a crack too. Some chains look clear by
    chance, in proportion to the bent ones. `solid` is the solid's area over the filter's scale.
    """
    long = firm.size > tuned.SPECK_SIZE
    clear = dot(firm.extent, long & (firm.odds > tuned.CLEAR))
    clear -= tuned.CLEAR_BY_CHANCE * dot(firm.extent, long & (firm.bend > tuned.BENT))
    if clear <= 0:
        return math.inf
    return tuned.BY_RARITY * math.log(max(tuned.ABUNDANT * solid / clear, 1))


def weigh_chains(chains: Chains, decoys: Chains, rarity: float, mottled: float) -> Chains:
    """Return `chains` with the odds that they have in their picture.

    A long chain needs less company than a short one. Streaks of noise make as many bright `decoys`
    as dark chains, and cracks make none, so the odds are lowered until few decoys would pass.
    `mottled` is how far the solid is suspected of a mottle, from 0 to 1.
    """
    odds, of_decoys = (
        some.odds - np.minimum(rarity, np.interp(some.size, tuned.LONE_SIZES, tuned.LONE))
        for some in (chains, decoys)
    )
    dark, bright = (some.extent * (some.size > tuned.STREAK) for some in (chains, decoys))
    of_decoys += tuned.BY_STREAKS * (decoys.bend < tuned.STREAK_BEND)
    least = tuned.BY_MOTTLE * mottled
    while dot(bright, of_decoys > least) > tuned.FALSE_SHARE * dot(dark, odds > least):
        least += 0.25
    return chains._replace(odds=np.where(chains.necks & (mottled == 0), np.inf, odds - least))


def close_gaps(network: Network, cracks: Mask, bridges: Mask) -> Mask:
    """Add the `bridges` that lead on from a crack to another or to a pore, and trim the tips.

    Where cracks meet, the darkness is no line, and would leak. At a tip, blur makes it too long.
    """
    at, closed = np.flatnonzero(cracks | bridges), np.zeros_like(cracks)
    network = network._replace(joints=network.joints.take(at, axis=1))
    cracks, bridges = cracks[at], bridges[at]
    joined, anchors = cracks.copy(), network.anchored.take(network.joints).sum(0, np.uint8)
    # The flank of a pore hides more of a crack than another crack does, so it gets a second step.
    for allowed in bridges, bridges & (anchors == 1):
        joined |= allowed & (network.degree(joined) > 0).take(network.joints).any(axis=0)
    for _ in range(2):
        joined &= cracks | network.is_held(joined)
    closed[at] = joined & network.is_held(joined)
    return closed
