"""The greys of the pores and of each solid, in a picture whose pores are dark.

A phase has flat interiors, so it has a peak of its own among the pixels of low gradient. Blurred
edges and thin cracks take every grey between two phases, and make no peak there.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import (
    Array,
    Floats,
    Mask,
    largest_near,
    percentile,
    smallest_near,
    smoothed,
)

# These were set on the generated pictures of validation/micrographs and on public real ones.
# Shares are of the contrast between the darkest and the brightest greys.
MOST_SAMPLES = 200_000  # pixels
BINS = 128
FLAT = 0.07  # the spread of greys among the neighbours of a flat pixel, if there is no noise
VALLEY = 0.5  # between two phases, the count falls below this share of the lower peak
DISTINCT = 0.1  # the least distance between the greys of two phases
SAME_SOLID = 0.16  # and between those of two solids; grains of one solid differ by less
RAREST_SOLID = 2e-3  # of the picture, in flat pixels
FEWEST_FLAT, AMPLE_FLAT = 6, 40  # pixels that make a peak, and that alone fix the pores' grey
TAIL = 5e-4  # the darkest pixels, which show the grey of pores too small to have flat interiors
CLEAR = 4.5  # noise alone reaches 3.3 standard deviations at TAIL
DARKER = 0.2  # how far the tail must lie below a peak, for that peak to be a solid
FAINT = 0.15  # of the solid's grey above black; a paler tail must stand clear of all the greys
# Fine pores crowd a picture if its mean grey is this much darker than its brightest, its greys
# are this skewed towards the dark, as noise is not, and smoothing leaves less than this of their
# spread, unlike that of a mottled solid.
CROWDED, SKEWED, FINE = 0.15, -0.3, 0.85
SHORT_TAIL = 0.3  # Their bright tail is short too. For noise this ratio of quantiles is 0.5.
USUAL_PORE = 0.15  # of the solid's grey above black, where no pore shows its own
PALEST_PORE = 0.4  # likewise: a paler feature is no pore unless it has a flat interior
RARE_FLOOR = 0.01  # of the picture; a pale peak that is rarer may be the darkest of a mottle
NARROW = 0.92  # smoothing leaves less than this share of the darkness of a narrow feature
# Smoothing changes the darkness of a solid's interior by less than this share of it, over the
# square of the steepness of the edges. For the floors of blurred cracks it is about 0.25.
CURVED = 0.15


@dataclass(frozen=True)
class Levels:
    """The greys of a picture's phases.

    Attributes:
        pore: that of a pore too wide for blur to lighten it.
        solids: those of the solids, darkest first.
        ceramic: that of the main solid, which is one of them.
        darkest: the darkest grey that stands out from the noise, or `ceramic` if none does. If it
            lies above `pore`, no pore was wide enough to show its grey, and `pore` is a guess.
        flat: for each solid, the share of the picture that its flat interiors cover.
        noise: the standard deviation of a pixel's grey within a phase.
        crowded: whether pores about a pixel wide lie so close that no plain solid shows.
    """

    pore: float
    solids: tuple[float, ...]
    ceramic: float
    darkest: float
    noise: float = 0.0
    flat: tuple[float, ...] = ()
    crowded: bool = False

    @property
    def contrast(self) -> float:
        return self.ceramic - self.pore

    def converted(self, convert: Callable[[float], float]) -> "Levels":
        """Return these levels on another scale, which rises linearly with theirs."""
        return replace(
            self,
            pore=convert(self.pore),
            solids=tuple(map(convert, self.solids)),
            ceramic=convert(self.ceramic),
            darkest=convert(self.darkest),
            noise=convert(self.ceramic + self.noise) - convert(self.ceramic),
        )


@dataclass(frozen=True)
class _Peak:
    grey: float
    width: float  # as a standard deviation
    count: float


def robust_std(deviations: Pixels) -> float:
    """Return the standard deviation of normal noise from its median size, or 0 if there is none."""
    return 1.4826 * float(percentile(np.abs(deviations).ravel(), 50)) if deviations.size else 0.0


def sampled_rows(pixels: Pixels, most: int) -> NDArray[np.intp]:
    """Return the rows of about `most` pixels, in slabs that are spread evenly among the others."""
    depth = 32 if pixels.ndim == 2 else 8
    slabs = max(most // (depth * pixels[0].size), 1)
    if (slabs + 1) * depth >= len(pixels):
        return np.arange(len(pixels))
    middles = (np.arange(slabs) + 0.5) * len(pixels) / slabs
    return (middles.astype(np.intp)[:, None] - depth // 2 + np.arange(depth)).ravel()


def sample_of(pixels: Array, most: int = MOST_SAMPLES) -> Array:
    """Return the pixels of `sampled_rows`."""
    rows = sampled_rows(pixels, most)
    return pixels if len(rows) == len(pixels) else cast(Array, pixels[rows])


def _peaks(greys: Floats, low: float, high: float) -> list[_Peak]:
    """Return the peaks of a histogram that valleys set apart, darkest first."""
    step = (high - low) / (BINS - 9)
    bins = np.clip((greys - low) / step + 4.5, 0, BINS - 1).astype(np.intp)
    raw = np.bincount(bins, minlength=BINS)
    counts = np.convolve(raw, np.array([1, 6, 15, 20, 15, 6, 1]) / 64, "same")
    centres = low + step * (np.arange(BINS) - 4)
    tops: list[int] = []
    # Counting noise makes valleys too, so a low peak needs a deeper one.
    floors, places = VALLEY * counts - 0.5 * np.sqrt(counts), np.arange(BINS)
    apart = np.ones(BINS, bool)  # from every top so far
    while apart.any():
        tops.append(top := int(np.where(apart, counts, -1).argmax()))
        before, after = (np.minimum.accumulate(side) for side in (counts[top::-1], counts[top:]))
        apart &= np.concatenate([before[:0:-1], after]) < floors
        apart &= np.abs(places - top) + 1 > DISTINCT * BINS
    peaks = []
    for top in sorted(tops):
        below = np.flatnonzero(np.append(counts, 0) < counts[top] / 2)
        first, stop = below[below < top].max(initial=-1) + 1, below[below > top].min()
        grey = np.average(centres[first:stop], weights=counts[first:stop])
        width = step * np.sqrt(max(((stop - first) / 2.355) ** 2 - 1.5, 0.25))
        peaks.append(_Peak(float(grey), float(width), float(raw[first:stop].sum()) / 0.76))
    fewest = min(FEWEST_FLAT, max(peak.count for peak in peaks))
    return [peak for peak in peaks if peak.count >= fewest]


def _without_ends_of_mottle(peaks: list[_Peak], flat_greys: Floats, pixels: int) -> list[_Peak]:
    """Return the peaks, less those that are only the darkest or the clipped brightest of a mottle.

    Such a peak is pale and rare, and flat pixels are as common on the way to it. Between two
    phases lie only edges.
    """
    main = max(peaks, key=lambda peak: peak.count)

    def is_end(peak: _Peak) -> bool:
        if peak.grey < PALEST_PORE * main.grey or peak is main:
            return False
        middle, reach = (peak.grey + main.grey) / 2, abs(peak.grey - main.grey) / 6
        rare = peak.grey > main.grey or peak.count < RARE_FLOOR * pixels
        return rare and bool(np.count_nonzero(np.abs(flat_greys - middle) < reach) > peak.count)

    return [peak for peak in peaks if not is_end(peak)]


def _tail(grey: Floats, smooth: Floats) -> tuple[float, float]:
    """Return the mean grey of the darkest pixels, before and after smoothing."""
    count = min(max(round(TAIL * smooth.size), 3), smooth.size)
    darkest = smooth <= np.partition(smooth, count - 1)[count - 1]
    return float(grey[darkest].mean()), float(smooth[darkest].mean())


def _pore_from_tail(darkest: float, smooth: float, solid: float) -> float:
    """Return the pores' grey where none has a flat interior, so that blur may have paled all."""
    usual = USUAL_PORE * solid
    if darkest > PALEST_PORE * solid:  # It is a thin crack, or a mottle of the solid.
        return usual
    kept = (solid - smooth) / (solid - darkest) if darkest < smooth else 1.0
    if kept > NARROW:
        return darkest
    return min(darkest, max(solid - (solid - darkest) / kept, usual))


def _distinct_solids(peaks: list[_Peak], contrast: float) -> list[_Peak]:
    solids: list[_Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.count):
        if all(abs(peak.grey - other.grey) > SAME_SOLID * contrast for other in solids):
            solids.append(peak)
    return sorted(solids, key=lambda peak: peak.grey)


def _steepness(smooth: Floats, spread: Floats, low: float, high: float) -> float:
    """Return the spread of greys at a steep edge, as a share of the way from `low` to `high`."""
    half_way = spread[np.abs(smooth - (low + high) / 2) < DISTINCT * (high - low)]
    return float(percentile(half_way, 85)) / (high - low) if half_way.size else 1.0


def _is_interior(raw: Floats, smooth: Floats, solid: float, steepness: float) -> bool:
    """Return whether some flat pixels are the inside of a phase that is darker than the `solid`.

    Cracks or pores that are all alike make a peak too, if the blur is wide enough to flatten their
    floors. But those are as curved as the blur allows, so smoothing changes their grey.
    """
    return bool(abs(np.sum(smooth - raw)) <= CURVED * steepness**2 * np.sum(solid - raw))


def _dense(solid: float, noise: float) -> Levels:
    depth = max((1 - USUAL_PORE) * solid, 2 * CLEAR * noise, 1.0)
    return Levels(solid - depth, (solid,), solid, solid, noise)


def _solid_among_fine_pores(raw: Floats, smooth: Floats) -> float | None:
    """Return the solid's grey if fine pores crowd the picture, which only its brightest show."""
    middle, solid, bright, brightest = np.quantile(raw, (0.5, 0.955, 0.98, 0.999)).tolist()
    spread = float(raw.std())
    if raw.mean() > (1 - CROWDED) * bright or smooth.std() > FINE * spread:
        return None
    if brightest == raw.max() or brightest - bright > SHORT_TAIL * (bright - middle):
        return None
    return solid if np.mean(((raw - raw.mean()) / spread) ** 3) < SKEWED else None


def find_levels(raw: Floats, sample: Mask | None = None) -> Levels:
    """Find the greys of pores and solids, with black at 0, among the pixels of `sample`."""
    smooth = smoothed(raw)
    spread = largest_near(smooth) - smallest_near(smooth)
    raw, smooth, spread = raw.ravel(), smooth.ravel(), spread.ravel()
    if sample is not None and (inside := smallest_near(sample, 2).ravel()).any():
        raw, smooth, spread = raw[inside], smooth[inside], spread[inside]
    few = slice(None, None, smooth.size // 20_000 + 1)
    darkest, low = _tail(raw, smooth)
    brightest, high = (-end for end in _tail(-raw, -smooth))
    lower, middle = (float(percentile(smooth[few], rank)) for rank in (16, 50))
    # Noise that is clipped at white, or that spans only a few greys, has peaks and tails too.
    faint = high - darkest < FAINT * high
    if not low < high or (faint and high - low < 3 * np.diff(np.unique(raw)).min()):
        return _dense(middle, float(raw[few].std()))

    flat = spread <= max(1.4 * float(percentile(spread[few], 25)), FLAT * (high - low))
    flat_greys = smooth[flat]
    first, *rest = _without_ends_of_mottle(_peaks(flat_greys, low, high), flat_greys, smooth.size)
    noise = 1.25 * robust_std((raw[few] - smooth[few])[flat[few]])
    solids = [peak for peak in rest if peak.count > RAREST_SOLID * smooth.size]
    if not solids and (solid := _solid_among_fine_pores(raw[few], smooth[few])):
        pore = min(darkest, USUAL_PORE * solid)
        return Levels(pore, (solid,), solid, darkest, crowded=True)
    width = max(first.width, 1.5 * (middle - lower)) if faint and not solids else first.width
    if first.grey - low > max(CLEAR * width, DARKER * (high - low)):
        if first.count > RAREST_SOLID * smooth.size or not solids:
            solids.insert(0, first)
        pore = _pore_from_tail(darkest, low, solids[-1].grey)
    elif solids:
        # A few flat pixels may be the floor of one shallow pore, so the darkest count beside them.
        ends = min(darkest, first.grey), first.grey
        pore = darkest = float(np.interp(first.count, (FEWEST_FLAT, AMPLE_FLAT), ends))
    elif first.grey < PALEST_PORE * brightest and (
        np.mean(smooth > first.grey + CLEAR * width) > 10 * RAREST_SOLID
    ):  # The solid is the rarer phase and has no flat interiors, as in a felt of fibres.
        return Levels(first.grey, (brightest,), brightest, first.grey, noise)
    else:
        return _dense(first.grey, noise)
    contrast = solids[-1].grey - pore
    # Resin in a pore is a little paler than an empty pore, and no solid.
    solids = [peak for peak in solids if peak.grey > pore + SAME_SOLID * contrast]
    solids = _distinct_solids(solids, contrast)
    most = max(peak.count for peak in solids)
    ceramic = max(peak.grey for peak in solids if peak.count > most / 4)
    if darker := [peak for peak in solids if peak.grey < ceramic]:
        edges = ~flat[few]
        steepness = _steepness(smooth[few][edges], spread[few][edges], low, high)
        for peak in darker:
            own = np.flatnonzero(flat & (np.abs(smooth - peak.grey) < 1.5 * peak.width))
            if not _is_interior(raw[own], smooth[own], ceramic, steepness):
                solids.remove(peak)
    greys, shares = zip(*((peak.grey, peak.count / smooth.size) for peak in solids), strict=True)
    return Levels(pore, greys, ceramic, darkest, noise, shares)
