"""Smooths the darkness as much as its noise calls for, and traces its crests from link to link."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.cracks import SHARPENING_UNIT, UNIT, WEIGHT_BITS, Crests, CrestSearch, Fixed
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.chains import Chains, Network, judge_chains
from tbcfast.imaging.cracks.darkness import Darkness
from tbcfast.imaging.filters import Mask, largest_near
from tbcfast.imaging.levels import robust_std, sample_of, sampled_rows


class Traced(NamedTuple):
    """The crests that lie on `lines`, or are high enough to be `bridges` between them."""

    crests: Crests
    network: Network
    lines: Mask
    bridges: Mask


@dataclass(frozen=True)
class Tracer:
    """The Gaussian that suits a picture, and what it makes of that picture's noise."""

    darkness: Darkness
    sensitivity: float
    execution: Execution

    @cached_property
    def sigma(self) -> float:
        factor = min(tuned.SCALE + tuned.NOISY_SCALE * self.darkness.grain, tuned.MOST_SCALE)
        return min(max(factor * self.darkness.blur, tuned.FINEST_FILTER), tuned.COARSEST_FILTER)

    @property
    def scale(self) -> float:
        """The size of the filter beside the usual one."""
        return self.sigma / tuned.USUAL_FILTER

    @property
    def spread(self) -> float:
        """The standard deviation of a crack's profile after the filter, in pixels."""
        return math.hypot(self.sigma, self.darkness.blur)

    @cached_property
    def blurred(self) -> Fixed:
        bell = np.exp(-0.5 * (np.arange(math.ceil(3.5 * self.sigma) + 1) / self.sigma) ** 2)
        weights = np.rint(bell * (1 << WEIGHT_BITS) / (2 * bell.sum() - 1)).astype(np.int32)
        weights[0] = (1 << WEIGHT_BITS) - 2 * weights[1:].sum()
        share = self.darkness.share
        fixed = np.empty((1, *share.shape)[-3:], np.int32)
        np.multiply(share, UNIT, out=fixed, casting="unsafe")
        return self.execution.cracks.blur(fixed, weights, self.execution).reshape(share.shape)

    @cached_property
    def noise(self) -> FloatArray:
        """That of the curvature along each axis. Real noise is correlated, so it is measured."""
        some = sample_of(self.blurred, tuned.SAMPLES)
        plain = ~largest_near(some > UNIT * max(0.06, 3 * self.darkness.noise))
        if self.darkness.sample is not None:
            plain &= sample_of(self.darkness.sample, tuned.SAMPLES)
        noise = np.zeros(some.ndim)
        for axis, side in enumerate(some.shape):
            inner = plain.take(range(1, side - 1), axis)
            noise[axis] = robust_std(np.diff(some, 2, axis)[inner]) / UNIT
        return np.maximum(noise, max(0.7 * noise.max(), tuned.QUIETEST / self.sigma**2))

    @property
    def finest(self) -> float:
        """The width of a crack whose curvature is three times the noise."""
        noise = float(self.noise.max()) / self.sensitivity
        return 3 * noise * math.sqrt(2 * math.pi) * self.spread**3

    def trace(self, blurred: Fixed, pores: Mask) -> Traced:
        """Return the crests of `blurred` that touch no pore."""
        sensitivity = self.sensitivity
        noise = self.darkness.noise / sensitivity
        faintest = tuned.FAINT * self.darkness.grain / sensitivity / self.scale
        bridging = max(tuned.BRIDGE * noise, tuned.FAINTEST_BRIDGE)
        search = CrestSearch(
            sharpening=round(SHARPENING_UNIT * tuned.SHARPENING * self.sigma**2),
            faintest=round(UNIT * min(faintest, 2)),
            bridging=int(UNIT * min(bridging, 2)),
            reach=math.ceil(3 * self.spread) + 1,
            noise=(0.0, *(self.noise / sensitivity).tolist())[-3:],
            weak=tuned.WEAK[pores.ndim],
            flank=tuned.FLANK * self.sigma,
        )
        block, walls = np.array(blurred, ndmin=3, copy=None), np.array(pores, ndmin=3, copy=None)
        crests = self.execution.cracks.crests(block, walls, search, self.execution)
        network = Network(*self.execution.cracks.joints(crests.links, pores))
        lines, bridges = crests.on_lines(search), crests.height > bridging
        return Traced(crests, network, lines, bridges)

    def judge(self, traced: Traced) -> tuple[Chains, Chains]:
        """Return the chains of all the lines, and those of the firm lines alone."""
        judge = partial(
            judge_chains,
            traced.crests,
            traced.network,
            noise=self.darkness.noise,
            scale=self.scale,
            spread=self.spread,
            sensitivity=self.sensitivity,
            execution=self.execution,
        )
        firm = traced.crests.strength > tuned.FIRM[self.blurred.ndim]
        return judge(traced.lines), judge(traced.lines & firm)

    def decoys(self, pores: Mask) -> tuple[Chains, Chains]:
        """Return the chains of the bright lines in a sample, with extents for the whole solid."""
        noise, some = self.darkness.noise, sample_of(self.blurred, tuned.SAMPLES)
        avoided = sample_of(pores, tuned.SAMPLES).copy()
        seams = np.diff(sampled_rows(pores, tuned.SAMPLES)) > 1
        avoided[1:][seams] = True  # They look like lines.
        hidden = largest_near(avoided, 2)
        negative = -np.minimum(some, round(UNIT * max(tuned.BRIGHTEST * noise, 0.05)))
        searched = max(int(np.count_nonzero(~hidden)), 0.2 * hidden.size)
        gain = (pores.size - np.count_nonzero(pores)) / searched
        faint, firm = self.judge(self.trace(negative, hidden))
        return faint._replace(extent=gain * faint.extent), firm._replace(extent=gain * firm.extent)
