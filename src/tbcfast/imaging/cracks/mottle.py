"""Tells what darkens the solid without being void, which the bright decoys cannot reveal.

The crests of a mottle join into chains by chance. They are broader than the blur makes a crack, and
curve along themselves, so most are blotchy. A crowd of pores finer than a pixel makes blotchy
chains too, but those are as sharp as the blur.
"""

from typing import NamedTuple

import numpy as np

from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.chains import Chains
from tbcfast.imaging.cracks.darkness import Darkness
from tbcfast.imaging.filters import Mask, dot, largest_near
from tbcfast.imaging.levels import sample_of


class Mottling(NamedTuple):
    """How far a mottle of the solid is `suspected`, and how far it is `certain`, from 0 to 1."""

    suspected: float = 0.0
    certain: float = 0.0


def _blotchy(chains: Chains) -> Mask:
    return (chains.size > tuned.SPECK_SIZE) & (chains.bend > tuned.BLOTCHY * chains.sharpness)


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


def suspect_flakes(darkness: Darkness, chains: Chains) -> float:
    """Return how far the thin features could be flakes of a grey solid, from 0 to 1.

    One flake looks like a crack. But flakes cover more of a picture than cracks do without turning
    black anywhere, and they are a little broader.
    """
    if not (long := chains.size > tuned.SPECK_SIZE).any():
        return 0.0
    share, smooth = (sample_of(some, tuned.SAMPLES) for some in (darkness.share, darkness.smooth))
    pale = smooth > max(tuned.DEEP, 3 * darkness.noise)
    sample = darkness.sample
    area = pale.size if sample is None else np.count_nonzero(sample_of(sample, tuned.SAMPLES))
    cover = np.count_nonzero(pale & ~largest_near(share > tuned.BLACK, 2)) / max(area, 1)
    sharpness = np.average(chains.sharpness[long], weights=chains.extent[long])
    return float(np.interp(cover / max(sharpness, tuned.FLAKE_SHARPNESS), tuned.FLAKY, (0, 1)))
