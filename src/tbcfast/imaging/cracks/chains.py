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
from tbcfast.imaging.filters import Mask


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
    """What is known of the chain that each link lies in. A link on no line scores -inf.

    `linear` chains have the shape of a crack, and `likely` ones come near it. `deep` ones are too
    dark to be anything else. `sharpness` is 1 for a chain as narrow as the blur allows, and
    `blotchiness` is low for a crack and high for a mottle. `size` is the chain's length, or in a
    volume the root of its area.
    """

    score: FloatArray
    blotchiness: FloatArray
    sharpness: FloatArray
    size: FloatArray
    linear: Mask
    likely: Mask
    deep: Mask


def judge_chains(
    crests: Crests,
    network: Network,
    lines: Mask,
    *,
    strength: FloatArray,
    cosine: FloatArray,
    noise: float,
    scale: float,
    spread: float,
    execution: Execution,
) -> Chains:
    """Score the chains that `lines` form.

    `strength` is each crest's curvature in units of the filter's noise. `scale` is the size of
    that filter beside the usual one, and `spread` that of a crack's profile after it, in pixels.
    """
    count = len(crests)
    judged = Chains(np.full(count, -np.inf), *np.zeros((3, count)), *np.zeros((3, count), bool))
    if not lines.any():
        return judged
    at = np.flatnonzero(lines)
    joints, heights = network.joints.take(at, axis=1), crests.height[at]
    chain = execution.cracks.chains(joints.T, len(network.anchored))
    chain = (np.cumsum(chain == np.arange(len(chain))) - 1)[chain]  # numbered without gaps
    order = len(joints) // 2  # A crack is a line in a section, and a sheet in a volume.
    extent, strength = cosine[at] / scale**order, strength[at]

    def total(values: FloatArray | float) -> FloatArray:
        return np.asarray(np.bincount(chain, extent * values), np.float64)

    across, along = crests.curvature[at], np.abs(crests.other_curvature[at])
    bent = total(along)
    along = np.maximum(along - tuned.ALONG_NOISE * across / strength, 0)
    # A blob curves along the crest too, and so does the saddle between two blobs.
    blobby = along / across * strength * (heights < tuned.DEEP)
    score = total(np.minimum(strength - tuned.WEAK[order + 1] - blobby, tuned.STRONGEST))
    size, height = total(1.0), total(heights)
    tied = np.bincount(chain, network.anchored.take(joints).any(axis=0)) > 0
    placed = tied | (size >= tuned.SHORTEST**order)
    darkest = max(tuned.DEEP, tuned.DEEP_NOISE * noise)
    ratio = np.interp(size ** (1 / order), tuned.LINEAR_LENGTHS, tuned.LINEAR)
    across, along = total(across), total(along)
    sharpness = spread**2 * across / (height + 1e-30)
    narrow = sharpness > np.where(height > darkest * size, tuned.BROADEST_DEEP, tuned.BROADEST)
    placed &= narrow & ((size > tuned.NECK) | (bent < tuned.SADDLE * across))
    by_chain = Chains(
        score,
        blotchiness=bent / (across * sharpness + 1e-30),
        sharpness=sharpness,
        size=size ** (1 / order),
        linear=placed & ((across > ratio * along) | (height > tuned.DEEP * size)),
        likely=(sharpness > tuned.LIKELY_SHARPNESS) & (score > 0) & (across > tuned.LIKELY * along),
        deep=placed & (height > darkest * size) & (score > tuned.DEEP_SCORE),
    )
    for of_links, of_chains in zip(judged, by_chain, strict=True):
        of_links[at] = of_chains[chain]
    return judged


def _length_above(chains: Chains, cosine: FloatArray) -> FloatArray:
    """Return the length of the linear chains that score more than each of SCORES."""
    place = np.searchsorted(tuned.SCORES, chains.score[chains.linear])
    lengths = np.bincount(place, cosine[chains.linear], len(tuned.SCORES) + 1)
    return np.cumsum(lengths[::-1], dtype=np.float64)[::-1][1:]


def least_score(
    chains: Chains, cosine: FloatArray, decoys: Chains, decoy_length: FloatArray, pixels: int
) -> float:
    """Return the score at which few of the `chains` that pass for cracks are false.

    Noise makes as many bright lines as dark ones, and cracks make only dark ones. So the bright
    `decoys` tell how much of the dark length is false, whatever the kind of noise.
    """
    chance = tuned.CHANCE * pixels * np.exp(-np.array(tuned.SCORES) / tuned.CHANCE_DECAY)
    found, false = _length_above(chains, cosine), _length_above(decoys, decoy_length)
    safe = np.flatnonzero(false + chance <= tuned.FALSE_SHARE * found)
    if safe.size or false[-1] <= tuned.MOSTLY_FALSE * found[-1]:
        return tuned.SCORES[safe[0] if safe.size else -1]
    return math.inf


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
