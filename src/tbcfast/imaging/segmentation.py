"""From grey levels to the cuts between phases."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.checks import FloatArray
from tbcfast._core.memory import require_memory
from tbcfast.imaging.files.grey import WHITES, black_and_white, brightness, is_two_valued
from tbcfast.imaging.files.image_file import ImageFile, Part, Pixels
from tbcfast.imaging.filters import Floats, Mask, above, link_ends, percentile, smoothed, strips
from tbcfast.imaging.histogram import Histogram
from tbcfast.imaging.levels import Levels, find_levels, sample_of
from tbcfast.imaging.lighting import evenly_lit, lighting

Cuts = tuple[float, ...]

MOST_PHASES = 5
MOST_LABELS = 8  # distinct greys, in a picture that is taken to be segmented already
SAMPLED = 60_000  # pixels that show whether the lighting is uneven
UNEVEN = 0.2  # lighting that moves the solid's grey by this share of the contrast is flattened
PLAUSIBLE = 0.1  # of the contrast: how far either way someone else might set a threshold
CLEAR, FAINT = 0.06, 0.4  # depths of the histogram's valley
NOTABLE = 0.02  # of the picture: the flat interiors of a grey phase that is worth a warning
SMOOTHING = {0.11: 1, 0.3: 3}  # passes of the binomial filter, for noise above this much contrast
NOISY = "the picture is noisy and was smoothed, which loses its thinnest cracks"
SHARPENING = 3.0  # times what smoothing takes away, is added to a picture that fine pores crowd
CROWDED = (
    "the pores are about a pixel wide and too fine to read singly, so k is rough; "
    "take pictures with a pixel size 3 times smaller, or less"
)
PALE, PALE_NOISE = (
    0.75,
    0.1,
)  # of the solid's grey and of the contrast; pores past both are doubtful
PALE_PORES = (
    "the patches taken as pores are hardly darker than the solid; if they are only its mottle or "
    "scratches, k is far too low: give a darker --threshold"
)
NO_PORES = "no pore stands out from the noise, so the coating is dense or its pores are too fine"


class CommonScale(NamedTuple):
    """Greys from 0 at `black` to 65535, on which a picture is the same in every bit depth."""

    black: float = 0.0
    step: float = 1.0

    @classmethod
    def of(cls, pixels: Pixels, sign: int) -> "CommonScale":
        """Return the scale for `sign` times these pixels."""
        black, white = black_and_white(pixels)
        return cls(black if sign > 0 else -white, (white - black) / WHITES[-1])

    def pixels(self, grey: Pixels) -> Floats:
        """Return an array of signed greys on this scale."""
        if grey.dtype == np.uint8 and self == (0, WHITES[1] / WHITES[-1]):  # No rounding is needed.
            return cast(
                Floats, np.multiply(grey, WHITES[-1] // WHITES[1], dtype=np.float32, order="C")
            )
        scaled, wide = np.empty(grey.shape, np.float32), np.result_type(grey.dtype, np.float32)
        for rows in strips(grey.shape):
            np.rint((grey[rows].astype(wide) - self.black) / self.step, out=scaled[rows])
        return scaled

    def from_file(self, grey: float) -> float:
        """Return one signed grey on this scale, to a sixteenth of a step."""
        return round(16 * (grey - self.black) / self.step) / 16

    def to_file(self, grey: float) -> float:
        """Return the signed grey for one on this scale, rounded to convert back exactly."""
        return self.black + self.step * round(8 * grey) / 8


@dataclass(frozen=True)
class Segmentation:
    """Cuts through the greys. Label 0 is at or below the first cut, label 1 up to the next.

    Attributes:
        grey: in the file's units, and negated by `sign` where the pores are bright.
        plausible: the lowest and the highest cuts that someone else might set.
        flattened: whether uneven lighting was divided out of `grey`.
        levels: the greys of the phases, unless the image came segmented.
        smoothing: the passes of the binomial filter that `grey` needs before it is cut.
        scale: the one on which `levels` were found.
    """

    grey: Pixels
    cuts: Cuts
    sign: int = 1
    plausible: tuple[Cuts, ...] = ()
    flattened: bool = False
    warnings: tuple[str, ...] = ()
    levels: Levels | None = None
    smoothing: int = 0
    scale: CommonScale = field(default_factory=CommonScale)

    @property
    def threshold(self) -> float | tuple[float, ...]:
        """The cut in the file's own greys, or one for each if there are several."""
        greys = [self.sign * (int(cut) if cut.is_integer() else cut) for cut in self.cuts]
        return greys[0] if len(greys) == 1 else tuple(greys)

    def denoised(self) -> Pixels:
        """Return the greys that the cuts apply to."""
        if not self.smoothing:
            return self.grey
        return smoothed(self.grey.astype(np.float32), self.smoothing)

    def labels(self, cuts: Cuts | None = None) -> NDArray[np.uint8]:
        """Return the phase of each pixel, by these cuts or by its own."""
        grey, labels = self.denoised(), np.zeros(self.grey.shape, np.uint8)
        for cut in cuts or self.cuts:
            labels += above(grey, cut)
        return labels


def _signed(pixels: Pixels, sign: int) -> Pixels:
    if sign < 0:
        return np.negative(pixels, dtype=np.result_type(pixels.dtype, np.float32))
    return pixels.astype(np.uint8) if pixels.dtype.kind == "b" else pixels


def _is_uneven(pixels: Pixels, sign: int) -> bool:
    step = max(min(round((pixels.size / SAMPLED) ** (1 / pixels.ndim)), min(pixels.shape) // 64), 1)
    shade = brightness(pixels[(slice(None, None, step),) * pixels.ndim], invert=sign < 0)
    field = lighting(shade)
    if np.ptp(field) < 0.02:
        return False
    shade = evenly_lit(shade, field)
    even = Histogram.of(np.rint(shade * (WHITES[2] / shade.max())).astype(np.uint16))
    if even.greys.size < 2:
        return True
    cut, solid = even.otsu(), even.quantile(0.75)
    if solid <= cut:  # The solid is too rare to show the lighting, which was fitted to its edges.
        return False
    return bool(np.ptp(field) * solid > UNEVEN * even.contrast(cut))


def _without_outliers(pixels: Pixels, *, bright_pores: bool) -> Pixels:
    """Return the pixels, with hot and dead ones brought back to the greys of the others.

    An outlier lies further from those than they span. They are the greys that two neighbours share,
    less the rarest at the bright end, where a detector saturates in clusters.
    """
    some = sample_of(pixels)
    first, second = link_ends(int(np.argmax(some.shape)))
    pairs = np.maximum(some[first], some[second]), np.minimum(some[first], some[second])
    low, high = float(pairs[0].min()), float(pairs[1].max())
    common = float(percentile(some.ravel()[::7], 99.8))
    if not bright_pores and common - low > abs(common) / 10:
        high = min(high, common)
    span = high - low
    if span <= 0 or (low - span <= pixels.min() and pixels.max() <= high + 2 * span):
        return pixels
    return np.asarray(np.clip(pixels, *np.array([low, high]).astype(pixels.dtype)))


def _flattened(pixels: Pixels, sign: int) -> FloatArray:
    """Return signed greys, worked out on the common scale so that every bit depth fares alike."""
    require_memory(40 * pixels.size, "segmenting it", "give a threshold, or fewer rows")
    shade = brightness(pixels, invert=sign < 0)
    shade = evenly_lit(shade, lighting(shade))
    black, step = CommonScale.of(pixels, sign)
    return black + step * np.rint(shade * WHITES[-1])


def _otsu_if_clear(histogram: Histogram) -> float | None:
    """Return Otsu's threshold or one for rare pores, unless it would split the solid's peak."""
    otsu = histogram.otsu()
    blurred = histogram.clearance(otsu) > 3  # Then edges fill the valley, and not noise.
    clear = histogram.valley(otsu) < (FAINT if blurred else CLEAR)
    return otsu if clear else histogram.rare_pores()


def _cut_that_keeps_porosity(histogram: Histogram, levels: Levels) -> float:
    """Return the cut whose porosity is the mean darkness, which blur does not change."""
    mean = float(np.average(histogram.greys, weights=histogram.counts))
    cut = histogram.quantile(min(max((levels.ceramic - mean) / levels.contrast, 0), 1))
    share = (cut - levels.pore) / levels.contrast
    seen = levels.darkest <= levels.pore + PLAUSIBLE * levels.contrast
    seen &= levels.noise < min(SMOOTHING) * levels.contrast
    return levels.pore + levels.contrast * (min(max(share, 0.35), 0.65) if seen else 0.5)


def _levels_between(histogram: Histogram, cuts: Cuts, found: Levels) -> Levels:
    """Return the greys of the classes that `cuts` make: those `found`, or else their medians."""
    greys: list[float] = []
    shares = []
    for low, high in itertools.pairwise((-np.inf, *cuts, np.inf)):
        own = histogram.within(low, high)
        known = [grey for grey in (found.pore, *found.solids) if low < grey <= high]
        if found.ceramic in known and greys:
            known = [found.ceramic]
        nearest = low + found.contrast / 2 if greys else high - found.contrast / 2
        greys.append(known[0] if known else own.quantile(0.5) if own.greys.size else nearest)
        shares.append(own.counts.sum())
    pore, *solids = greys
    common = [grey for grey, n in zip(solids, shares[1:], strict=True) if 4 * n >= max(shares[1:])]
    return Levels(pore, tuple(solids), common[-1], min(found.darkest, common[-1]), found.noise)


def _plausible(histogram: Histogram, cuts: Sequence[float], *, found: bool) -> tuple[Cuts, Cuts]:
    """Return the lowest and the highest cuts. One that was `found` may end an empty gap."""
    ends, lowest, highest = [-np.inf, *cuts, np.inf], [], []
    for place, cut in enumerate(cuts):
        leeway = PLAUSIBLE * histogram.within(ends[place], ends[place + 2]).contrast(cut)
        above = histogram.greys[histogram.greys > cut]
        middle = (cut + above[0]) / 2 if found and above.size else cut
        lowest.append(float(middle - leeway))
        highest.append(float(middle + leeway))
    return tuple(lowest), tuple(highest)


def _by_levels(rule: Segmentation, levels: Levels, cuts: Cuts) -> Segmentation:
    """Return `rule` with these cuts, and with as much smoothing as the noise calls for."""
    noise = levels.noise / levels.contrast
    smoothing = max((n for least, n in SMOOTHING.items() if noise > least), default=0)
    steps = np.diff((levels.pore, *levels.solids))[: len(cuts)]
    ends = (tuple((cuts + way * PLAUSIBLE * steps).tolist()) for way in (-1, 1))
    warnings = rule.warnings
    if levels.darkest == levels.ceramic:
        warnings += (NO_PORES,)
    elif smoothing:
        warnings += (NOISY,)
    on_scale = levels.converted(rule.scale.from_file)
    if on_scale.pore > PALE * on_scale.ceramic and noise > PALE_NOISE:
        warnings += (PALE_PORES,)
    return replace(rule, cuts=cuts, plausible=tuple(ends), smoothing=smoothing, warnings=warnings)


def _crowded(rule: Segmentation, levels: Levels, sample: Mask | None) -> Segmentation:
    """Return a rule that sharpens the picture, and gives it the porosity of its mean darkness."""
    grey = rule.grey.astype(np.float32)
    grey += SHARPENING * (grey - smoothed(grey))
    inside = grey if sample is None else grey[sample]
    porosity = (levels.ceramic - float(inside.mean())) / levels.contrast
    shares = np.clip(porosity * np.array([1, 1 - 2 * PLAUSIBLE, 1 + 2 * PLAUSIBLE]), 0, 1)
    cut, low, high = ((float(value),) for value in np.quantile(inside, shares))
    return Segmentation(grey, cut, rule.sign, (low, high), rule.flattened, (CROWDED,))


def _as_segmented(grey: Pixels, given: Cuts, sign: int) -> Segmentation:
    low, high = float(grey.min()), float(grey.max())
    if given or low < high:
        return Segmentation(grey, given or (low,), sign)
    blank = "the region has one grey only, so it was all taken to be solid"
    return Segmentation(grey, (low - max(1, abs(low) / 2),), sign, warnings=(blank,))


def segment(
    pixels: Pixels,
    *,
    phases: int | None = 2,
    thresholds: Sequence[float] | None = None,
    bright_pores: bool = False,
    flatten: bool | None = None,
    midway: bool = False,
    sample: Mask | None = None,
) -> Segmentation:
    """Split a picture or a volume into phases, the pores first.

    With `phases=None` there are as many as the greys show. Cuts lie `midway` between the phases'
    greys, or else follow Otsu's method where that can part them. With `flatten=None` the lighting
    is flattened if it is uneven and no thresholds are given. Only the pixels in `sample` count.
    """
    sign = -1 if bright_pores else 1
    given = tuple(sorted(sign * float(cut) for cut in thresholds or ()))
    if sample is not None:
        pixels = np.where(sample, pixels, np.quantile(pixels[sample], 0.5, method="lower"))
    if is_two_valued(pixels) and (given or phases in (2, None)):
        return _as_segmented(_signed(pixels, sign), given, sign)

    def histogram_of(grey: Pixels) -> Histogram:
        return Histogram.of(grey if sample is None else grey[sample])

    pixels = pixels if given else _without_outliers(pixels, bright_pores=bright_pores)
    grey = _signed(pixels, sign)
    histogram = histogram_of(grey)
    greys = histogram.greys
    if greys.size < (phases or 2) and not given:
        raise ValueError(f"the picture has too few grey levels for {phases} phases")
    labelled = greys.size <= MOST_LABELS and np.ptp(greys) > 0.1 * np.abs(greys).max()
    if flatten is None:
        flatten = not (given or labelled) and _is_uneven(pixels, sign)
    if flatten:
        grey = _flattened(pixels, sign)
        histogram = histogram_of(grey)
    rule = Segmentation(grey, given, sign, flattened=flatten)
    if given and not greys[0] <= given[0] < greys[-1]:
        low, high = sorted(sign * greys[[0, -1]])
        outside = f"the threshold lies outside the region's greys, {low:g} to {high:g}"
        rule = replace(rule, warnings=(outside,))
    if labelled and (given or (phases or 2) > 2):
        return replace(rule, cuts=given or histogram.multi_otsu(phases or 2))
    if labelled:
        listed = ", ".join(f"{value:g}" for value in sorted(sign * greys + 0))
        merged = f"the greys {listed} look like labels, but were merged into pore and solid"
        return replace(rule, cuts=(histogram.otsu(),), warnings=(merged,))

    scale = CommonScale.of(pixels, sign)
    some = scale.pixels(sample_of(grey)), None if sample is None else sample_of(sample)
    levels = find_levels(*some).converted(scale.to_file)
    rule, count = replace(rule, levels=levels, scale=scale), 1 + len(levels.solids)
    if (
        levels.crowded
        and not given
        and phases in (2, None)
        and (midway or _otsu_if_clear(histogram) is None)
    ):
        return _crowded(rule, levels, sample)
    if not given and phases in (count, None) and (midway or (phases is None and count > 2)):
        pairs = itertools.pairwise((levels.pore, *levels.solids))
        return _by_levels(rule, levels, tuple((dark + bright) / 2 for dark, bright in pairs))
    if given or (phases or 2) > 2:
        cuts = given or histogram.multi_otsu(phases or 2)
    elif (cut := _otsu_if_clear(histogram)) is not None:
        cuts = (cut,)
    else:
        return _by_levels(rule, levels, (_cut_that_keeps_porosity(histogram, levels),))
    solids = zip(levels.solids, levels.flat, strict=False)
    if not given and (lost := [g for g, flat in solids if g <= cuts[0] and flat > NOTABLE]):
        warning = (
            f"a grey phase near {sign * lost[0]:.4g} lies on the pores' side of the threshold; "
            "if it is a solid, k is far too low: give --grey-phase solid, or a --threshold"
        )
        rule = replace(rule, warnings=(warning,))
    if given or len(cuts) > 1 or midway:
        rule = replace(rule, levels=_levels_between(histogram, cuts, levels))
    return replace(rule, cuts=cuts, plausible=_plausible(histogram, cuts, found=not given))


@dataclass(frozen=True)
class SegmentedFile:
    """A volume on disk that gives labels when sliced, by the same thresholds in every part."""

    file: ImageFile
    rule: Segmentation

    @property
    def shape(self) -> tuple[int, ...]:
        return self.file.shape

    def __getitem__(self, part: Part) -> NDArray[np.uint8]:
        grey = _signed(require_finite(self.file[part]), self.rule.sign)
        return replace(self.rule, grey=grey).labels()


def require_finite(pixels: Pixels) -> Pixels:
    """Return the pixels, unless one is NaN or infinite."""
    if pixels.dtype.kind == "f" and (count := np.count_nonzero(~np.isfinite(pixels))):
        raise ValueError(f"{count} pixels are NaN or infinite; fill them or crop them away")
    return pixels
