"""From the darkness of a picture to its cracks, and to the pores that are finer than a pixel."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core import backends
from tbcfast._core.backends import Backend, Execution
from tbcfast._core.checks import FloatArray
from tbcfast._core.memory import require_memory
from tbcfast._inputs.cracks import SHARPENING_UNIT, UNIT, WEIGHT_BITS, Crests, CrestSearch, Fixed
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.chains import Chains, Network, close_gaps, judge_chains, least_score
from tbcfast.imaging.cracks.darkness import Darkness, measure_darkness
from tbcfast.imaging.cracks.edges import place_edges
from tbcfast.imaging.cracks.mottle import Mottling, find_mottling
from tbcfast.imaging.cracks.records import Cracks
from tbcfast.imaging.cracks.scratches import Scratches, find_scratches
from tbcfast.imaging.filters import Floats, Mask, dot, largest_near
from tbcfast.imaging.levels import robust_std, sample_of

BYTES_PER_PIXEL = 48


@dataclass(frozen=True)
class _Filter:
    """The Gaussian that suits a picture, and what it makes of that picture's noise."""

    darkness: Darkness
    execution: Execution

    @cached_property
    def sigma(self) -> float:
        factor = min(tuned.SCALE + tuned.NOISY_SCALE * self.darkness.grain, tuned.MOST_SCALE)
        return min(max(factor * self.darkness.blur, tuned.FINEST_FILTER), tuned.COARSEST_FILTER)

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
        noise = np.zeros(some.ndim)
        for axis, side in enumerate(some.shape):
            inner = plain.take(range(1, side - 1), axis)
            noise[axis] = robust_std(np.diff(some, 2, axis)[inner]) / UNIT
        return np.maximum(noise, max(0.7 * noise.max(), tuned.QUIETEST / self.sigma**2))

    @property
    def finest(self) -> float:
        """The width of a crack whose curvature is three times the noise."""
        return 3 * float(self.noise.max()) * math.sqrt(2 * math.pi) * self.spread**3

    def trace(self, blurred: Fixed, pores: Mask, sensitivity: float = 1.0) -> "_Traced":
        noise = self.darkness.noise / sensitivity
        faintest = tuned.FAINT * self.darkness.grain / sensitivity * tuned.USUAL_FILTER / self.sigma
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
        return _Traced(crests, network, crests.strength, crests.cosine, lines, bridges)

    def judge(self, traced: "_Traced") -> Chains:
        return judge_chains(
            traced.crests,
            traced.network,
            traced.lines,
            strength=traced.strength,
            cosine=traced.cosine,
            noise=self.darkness.noise,
            scale=self.sigma / tuned.USUAL_FILTER,
            spread=self.spread,
            execution=self.execution,
        )

    def decoys(self, pores: Mask, sensitivity: float) -> tuple[Chains, FloatArray]:
        """Return the bright lines away from pores, and the length that each link stands for."""
        brightest = round(UNIT * max(tuned.BRIGHTEST * self.darkness.noise, 0.05))
        negative = -np.minimum(sample_of(self.blurred, tuned.SAMPLES), brightest)
        traced = self.trace(negative, largest_near(sample_of(pores, tuned.SAMPLES), 2), sensitivity)
        return self.judge(traced), traced.cosine * (pores.size / negative.size)


@dataclass(frozen=True)
class _Traced:
    """The crests that lie on `lines`, or are high enough to be `bridges` between them."""

    crests: Crests
    network: Network
    strength: FloatArray
    cosine: FloatArray
    lines: Mask
    bridges: Mask

    def scratches(self, pores: Mask, sensitivity: float) -> Scratches:
        if pores.ndim == 3:
            return Scratches(np.zeros_like(self.lines))
        crests = self.crests
        rows, shifts = crests.cell // pores.shape[1], crests.axis / 2
        places = np.array([rows + (1.5 - shifts), crests.cell - rows * pores.shape[1] + shifts])
        return find_scratches(
            places,
            crests.normal[1:],
            crests.width,
            voters=self.lines & (self.cosine > 0.7),
            pores=pores,
            may_be_deep=sensitivity <= 1,
        )


class _Reading(NamedTuple):
    """The cracks, how surely the solid is mottled, and the cells and the void of the scratches."""

    cracks: Cracks
    mottled: Mottling
    scratched: NDArray[np.int64]
    scratch_void: float


def _cracks(darkness: Darkness, pores: Mask, sensitivity: float, execution: Execution) -> _Reading:
    gaussian = _Filter(darkness, execution)
    traced = gaussian.trace(gaussian.blurred, pores, sensitivity)
    scratches = traced.scratches(pores, sensitivity)
    traced = replace(traced, lines=traced.lines & ~scratches.links)
    chains, (decoys, decoy_length) = gaussian.judge(traced), gaussian.decoys(pores, sensitivity)
    least = least_score(chains, traced.cosine, decoys, decoy_length, pores.size)
    least = (least if sensitivity <= 1 else min(least, tuned.SCORES[-1])) / sensitivity
    # The decoys were sought only away from the pores, but noise lies beside them too.
    searched = 1 - largest_near(sample_of(pores, tuned.SAMPLES), 2).mean()
    solid = pores.size - np.count_nonzero(pores)
    decoy_length *= solid / pores.size / max(searched, 0.2)
    mottled = Mottling()
    if pores.ndim == 2:
        area = solid * sensitivity * tuned.USUAL_FILTER / gaussian.sigma
        mottled = find_mottling(chains, traced.cosine, decoys, decoy_length, area)
    accepted = mottled.leaves(chains) & (chains.deep | (chains.linear & (chains.score > least)))
    taken = close_gaps(traced.network, accepted, traced.bridges)
    unread = dot(traced.cosine, chains.likely & ~accepted) - dot(decoy_length, decoys.likely)
    # Most lines of a mottle are no cracks, but the more cracks show through it, the more it hides.
    length = dot(traced.cosine, taken)
    unread -= mottled.certain * max(unread - tuned.HIDDEN_BY_MOTTLE * length, 0)
    unread = max(unread, tuned.HIDDEN_BY_SHADING * (darkness.noise - darkness.grain) * length)
    if darkness.unblurred:  # Every pixel is pore or solid, so no faint crack can be left unread.
        unread = 0.0
    crests = traced.crests.take(np.flatnonzero(taken))
    cracks = Cracks(
        pores.shape,
        crests.axis - (3 - pores.ndim),
        crests.cell.copy(),
        np.clip(crests.width, 1 / UNIT, tuned.WIDEST * darkness.blur),
        traced.cosine[taken],
        gaussian.finest / sensitivity,
        darkness.blur,
        unread,
        scratches.number,
        scratches.doubtful_void,
    )
    marked = traced.crests.take(np.flatnonzero(scratches.links))
    return _Reading(cracks, mottled, marked.cell, dot(marked.width, traced.cosine[scratches.links]))


def _fine_pores(darkness: Darkness, pores: Mask, reading: _Reading, left_over: float) -> Mask:
    """Return `pores` with the darkest specks added, until they hold the darkness left over.

    That is done only as far as sharp specks are seen. Broad patches are mottle.
    """
    taken = pores | reading.cracks.beside()
    if reading.scratched.size:
        scratched = np.zeros_like(pores)
        scratched.flat[reading.scratched] = True
        taken |= largest_near(scratched, 2)
    share, smooth = sample_of(darkness.share), sample_of(darkness.smooth)
    peaks = (smooth > tuned.SPECK * darkness.noise) & (smooth == largest_near(smooth))
    peaks &= ~sample_of(taken)
    height, raw = float(smooth[peaks].sum()), float(share[peaks].sum())
    if darkness.unblurred or raw <= 0:
        return pores
    sharp = np.interp(height / raw, (tuned.POINT, tuned.BROAD), (1 - reading.mottled.certain, 0))
    void = float(sharp) * min(left_over, tuned.SPECK_AREA * height * pores.size / peaks.size)
    if void < 1:
        return pores
    specks = np.flatnonzero((darkness.smooth > 2 * darkness.noise) & ~taken)
    if not (count := min(int(void), len(specks))):
        return pores
    sharpened = 7 * darkness.share.take(specks) - 6 * darkness.smooth.take(specks)
    pores = pores.copy()
    pores.flat[specks[np.argpartition(-sharpened, count - 1)[:count]]] = True
    return pores


def find_cracks(
    share: Floats,
    pores: Mask,
    *,
    contrast: Floats | None = None,
    sensitivity: float = 1.0,
    keep_pores: bool = False,
    threads: int | None = None,
    backend: Backend | None = None,
) -> tuple[Cracks, Mask]:
    """Return the cracks of a section or a volume, and the cells that are pore.

    `share` is 0 in the solid and 1 in a pore, and `pores` marks the cells that a cut takes as pore.
    Unless `keep_pores` is set, their edges are placed anew and those finer than a pixel are added.
    A `sensitivity` above 1 takes fainter lines for cracks, and straight dark ones too. Where the
    solid is darker, `contrast` is the `share` that a pore has there. The widths are divided by it,
    but the search only by its square root: with all of it, noise would be taken for cracks there.
    """
    require_memory(BYTES_PER_PIXEL * share.size, "finding its cracks", "give fewer rows")
    gain = None if contrast is None else np.reciprocal(np.sqrt(contrast))
    darkness = measure_darkness(share if gain is None else share * gain, pores)

    def compare(compiled: _Reading, twin: _Reading) -> None:
        volumes = compiled.cracks.volume, twin.cracks.volume
        backends.require_agreement("the cracks' volume", *volumes, 1e-6)

    reading = backends.run(
        lambda execution: _cracks(darkness, pores, sensitivity, execution),
        compare,
        backend=backend,
        threads=threads,
    )
    cracks, rim_void = reading.cracks, 0.0
    if pores.ndim == 2 and not (keep_pores or darkness.unblurred):
        movable = ~largest_near(cracks.beside())  # A crack must stay joined to its pores.
        if contrast is not None:
            movable &= contrast > tuned.MAIN_SOLID
        pores, rim_void = place_edges(darkness, pores, movable, grow=reading.mottled.certain < 0.5)
    if gain is not None:
        width = cracks.width * gain.take([cracks.cell, cracks.next_cell]).mean(axis=0)
        cracks = replace(cracks, width=np.minimum(width, tuned.WIDEST * cracks.blur))
    explained = np.count_nonzero(pores) + rim_void + cracks.volume + reading.scratch_void
    left_over = max(float(darkness.share.sum()) - explained, 0.0)
    if not keep_pores and (contrast is None or contrast.min() > tuned.MAIN_SOLID):
        pores = _fine_pores(darkness, pores, reading, left_over)
    mottle = reading.mottled.suspected * left_over / pores.size
    return replace(cracks, mottle=mottle, rim_void=rim_void), pores
