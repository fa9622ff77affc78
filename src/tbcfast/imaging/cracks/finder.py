"""From the darkness of a picture to its cracks, and to the pores that are finer than a pixel."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core import backends
from tbcfast._core.backends import Backend
from tbcfast._core.checks import FloatArray
from tbcfast._core.memory import require_memory
from tbcfast._inputs.cracks import UNIT
from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.chains import Chains, close_gaps, rarity_of_cracks, weigh_chains
from tbcfast.imaging.cracks.darkness import Darkness, measure_darkness
from tbcfast.imaging.cracks.edges import place_edges
from tbcfast.imaging.cracks.mottle import Mottling, blurred_lines, find_mottling, suspect_flakes
from tbcfast.imaging.cracks.records import Cracks
from tbcfast.imaging.cracks.scratches import Scratches, find_scratches
from tbcfast.imaging.cracks.tracing import Traced, Tracer
from tbcfast.imaging.filters import Floats, Mask, dot, largest_near, strips
from tbcfast.imaging.levels import sample_of

BYTES_PER_PIXEL = 48
BYTES_PER_PLANE_PIXEL = 200  # The joints of a few planes are looked up in a table.


class _Reading(NamedTuple):
    """The cracks, how surely the solid is mottled, and the cells and the void of the scratches."""

    cracks: Cracks
    mottled: Mottling
    scratched: NDArray[np.int64]
    scratch_void: float


def _best_odds(traced: Traced, faint: Chains, firm: Chains) -> FloatArray:
    """Return for each link the odds of the likelier of its two chains."""
    odds = np.full(len(traced.lines), -np.inf)
    odds[faint.links] = faint.odds[faint.number]
    odds[firm.links] = np.maximum(odds[firm.links], firm.odds[firm.number])
    return odds


def _cracks(tracer: Tracer, pores: Mask) -> _Reading:
    darkness, traced = tracer.darkness, tracer.trace(tracer.blurred, pores)
    (faint, firm), (faint_decoys, firm_decoys) = tracer.judge(traced), tracer.decoys(pores)
    noticed = _best_odds(traced, faint, firm) > tuned.NOTICED
    solid = (pores.size - np.count_nonzero(pores)) / tracer.scale
    scratches, mottled = Scratches(np.zeros_like(noticed)), Mottling()
    if pores.ndim == 2:
        scratches = find_scratches(traced.crests, noticed, pores, tracer)
        if scratches.number:
            faint, firm = tracer.judge(traced._replace(lines=traced.lines & ~scratches.links))
            noticed = _best_odds(traced, faint, firm) > tuned.NOTICED
        mottled = find_mottling(faint, faint_decoys, solid * tracer.sensitivity)
    weigh = partial(weigh_chains, rarity=rarity_of_cracks(firm, solid), mottled=mottled.suspected)
    odds = _best_odds(traced, weigh(faint, faint_decoys), weigh(firm, firm_decoys))
    taken = np.flatnonzero(close_gaps(traced.network, odds > 0, traced.bridges))

    crests, cosine = traced.crests, traced.crests.cosine
    length = float(cosine[taken].sum())
    of_noise = dot(faint_decoys.extent, faint_decoys.odds > tuned.NOTICED)
    unread = max(dot(cosine, noticed & (odds <= 0)) - of_noise, 0)
    blurred = blurred_lines(faint, odds <= 0) - blurred_lines(faint_decoys)
    unread = (unread + tuned.HIDDEN_BY_BLUR * max(blurred, 0)) * (1 - mottled.suspected)
    near_misses = dot(cosine, (odds > tuned.NEAR_MISS) & (odds <= 0))
    unread += tuned.HIDDEN_BY_NOISE * tracer.finest * near_misses
    unread += tuned.HIDDEN_BY_SHADING * (darkness.noise - darkness.grain) * length
    # The pixel that is added keeps a picture with no lines from favouring any axis.
    across = 1 + np.bincount(crests.axis, cosine * noticed, 3)[-pores.ndim :]
    cracks = Cracks(
        pores.shape,
        crests.axis[taken] - (3 - pores.ndim),
        crests.cell[taken],
        np.clip(crests.width[taken], 1 / UNIT, tuned.WIDEST * darkness.blur),
        cosine[taken],
        tracer.finest,
        darkness.blur,
        0.0 if darkness.unblurred else unread,  # Without blur, each pixel is pore or solid.
        scratches.number,
        scratches.doubtful_void,
        straight=scratches.kept,
        mottled=mottled.suspected,
        facing=tuple((across / across.mean()).tolist()),
    )
    marked = np.flatnonzero(scratches.links)
    return _Reading(cracks, mottled, crests.cell[marked], dot(crests.width[marked], cosine[marked]))


def _fine_pores(
    darkness: Darkness, pores: Mask, reading: _Reading, left_over: float
) -> tuple[Mask, float]:
    """Return `pores` with the darkest specks added, and how many of those could be a mottle.

    They are added until they hold the darkness left over, but only as far as sharp specks are seen.
    Flat pores block more than their darkness tells, so the lines left unread add to that. Broad
    patches are mottle. Faint specks may be either.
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
        return pores, 0.0
    # Smoothing adds a variance of one half, which lowers a point by so much.
    variance = min(darkness.blur, tuned.BROADEST_POINT) ** 2
    broader = height / raw - variance / (variance + 0.5)
    sharp = np.interp(broader, tuned.BROAD, (1 - reading.mottled.certain, 0))
    seen = tuned.SPECK_AREA * height * pores.size / peaks.size
    flat = tuned.UNREAD_VOID * max(reading.cracks.unread - tuned.IN_ROWS * darkness.area, 0)
    void = float(sharp) * (min(left_over, seen) + min(flat, seen))
    if void < 1:
        return pores, 0.0
    specks = np.flatnonzero((darkness.smooth > 2 * darkness.noise) & ~taken)
    if not (count := min(int(void), len(specks))):
        return pores, 0.0
    sharpened = 7 * darkness.share.take(specks) - 6 * darkness.smooth.take(specks)
    pores = pores.copy()
    pores.flat[specks[np.argpartition(-sharpened, count - 1)[:count]]] = True
    faint = np.interp(height / np.count_nonzero(peaks), tuned.FAINT_SPECKS, (1, 0))
    return pores, float(faint) * count


def _evened(share: Floats, contrast: Floats | None) -> Floats:
    """Return `share` over the square root of the `contrast`."""
    if contrast is None:
        return share
    evened = np.empty_like(share)
    for rows in strips(share.shape):
        np.multiply(share[rows], np.reciprocal(np.sqrt(contrast[rows])), out=evened[rows])
    return evened


def find_cracks(
    share: Floats,
    pores: Mask,
    *,
    contrast: Floats | None = None,
    sample: Mask | None = None,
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
    Outside the `sample`, `share` must be 0 and `pores` False. A crack ends there as at the border.
    """
    needed = BYTES_PER_PIXEL * share.size + BYTES_PER_PLANE_PIXEL * share[0].size
    require_memory(needed, "finding its cracks", "give fewer rows")
    darkness = measure_darkness(_evened(share, contrast), pores, sample)
    not_solid = pores if sample is None else pores | ~sample

    def compare(compiled: _Reading, twin: _Reading) -> None:
        volumes = compiled.cracks.volume, twin.cracks.volume
        backends.require_agreement("the cracks' volume", *volumes, 1e-6)

    reading = backends.run(
        lambda execution: _cracks(Tracer(darkness, sensitivity, execution), not_solid),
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
    if contrast is not None:
        gain = 1 / np.sqrt(contrast.take([cracks.cell, cracks.next_cell]))
        width = cracks.width * gain.mean(axis=0)
        cracks = replace(cracks, width=np.minimum(width, tuned.WIDEST * cracks.blur))
    explained = np.count_nonzero(pores) + rim_void + cracks.volume + reading.scratch_void
    left_over = max(float(darkness.share.sum()) - explained, 0.0)
    if not keep_pores and (contrast is None or contrast.min() > tuned.MAIN_SOLID):
        pores, specks = _fine_pores(darkness, pores, reading, left_over)
        cracks = replace(cracks, specks=specks / darkness.area)
    mottle = reading.mottled.suspected * left_over / darkness.area
    # The range covers the flakes of a grey solid that was found in another way.
    flaky = suspect_flakes(darkness) if contrast is None and pores.ndim == 2 else 0.0
    return replace(cracks, mottle=mottle, rim_void=rim_void, flaky=flaky), pores
