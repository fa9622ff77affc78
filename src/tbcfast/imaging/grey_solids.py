"""Where each solid lies, in a picture that has more than one.

The rim of a pore and the floor of a crack pass through the grey of every darker solid. So a solid
is found from its flat interiors, and grown from there through the pixels of its own greys.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core import backends
from tbcfast._core.backends import Execution
from tbcfast._inputs.filters import SolidGreys
from tbcfast.imaging.filters import Floats, Mask, largest_near, link_ends, smallest_near, smoothed
from tbcfast.imaging.levels import Levels
from tbcfast.imaging.pieces import joined_to

Lines = Literal["cracks", "stringers"]

RIM = 2  # pixels; how far blur carries the grey of one phase into the next
FLAT = 0.35  # of the way to the nearest other phase: how far the greys of an interior may stray

# A thin dark line may be a crack or a stringer of a dark solid. It is taken for a stringer only if
# that solid is finely divided, with less than this share of its wider parts near an interior.
WELL_RESOLVED = 0.95
DARK_SOLID = 0.55  # of the contrast
DARK_LINE = 0.3  # likewise, after smoothing; such a solid is followed along lines this dark
COMMON = 0.06  # of the picture; where it covers more, stringers need not join its wider parts


class _DarkerSolid(NamedTuple):
    """A solid's `wide` and `thin` parts, and where it `may_lie`."""

    wide: Mask
    thin: Mask
    may_lie: Mask


class Cut(NamedTuple):
    """For each pixel, the label and the grey of the solid there, and whether it is a pore."""

    labels: NDArray[np.uint8]
    solid: Floats
    pores: Mask


class Solids(NamedTuple):
    """Where the solids lie, as far as that holds for every reading of the thin lines.

    Attributes:
        interior: the least share of a darker solid that is flat interior. It is low if that solid
            is finely divided.
        grey, closed: the picture, as it is and with its cracks filled.
        bright: each pixel's label, if no solid were darker than the main one.
        darker: those others, darkest first.
    """

    interior: float
    levels: Levels
    grey: Floats
    closed: Floats
    beside_pores: Mask
    bright: NDArray[np.uint8]
    darker: tuple[_DarkerSolid, ...]

    def cut(self, denoised: Floats, first_cut: float, lines: Lines | None) -> Cut:
        """Return the phases. Beside the darkest solid, pores are `denoised` up to `first_cut`.

        Thin dark lines are judged by what they join, unless `lines` says what to take them all for.
        """
        parts = np.empty((len(self.darker), *self.grey.shape), np.uint8)
        stringers = largest_near(~self.beside_pores) if lines == "stringers" else None
        for own, (wide, thin, may_lie) in zip(parts, self.darker, strict=True):
            if lines is not None:
                thin = np.zeros_like(thin) if stringers is None else stringers
            thin = thin & may_lie
            zone = largest_near(wide | thin, RIM) & may_lie
            np.add(zone.view(np.uint8), thin.view(np.uint8), out=own)  # The zone holds `thin`.
        levels = self.levels.solids[: len(parts) + 1]
        picture = SolidGreys(
            self.grey, self.closed, denoised, first_cut, self.bright, levels, parts
        )

        def read(execution: Execution) -> Cut:
            found = execution.filters.read_solids(picture, execution)
            return Cut._make(each.reshape(self.grey.shape) for each in found)

        def compare(compiled: Cut, twin: Cut) -> None:
            backends.require_agreement("a phase", np.array(compiled), np.array(twin), 0)

        return backends.run(read, compare, backend=None, threads=1)


def _joined_to(seeds: Mask, pixels: Mask) -> Mask:
    return joined_to(seeds, pixels, diagonal=True)


def _two_wide(pixels: Mask) -> Mask:
    """Return the blocks of two pixels a side that lie within `pixels`."""
    pixels, links = pixels.copy(), list(map(link_ends, range(pixels.ndim)))
    for axis, (first, second) in enumerate(links):
        pixels[first] &= pixels[second]
        pixels.swapaxes(0, axis)[-1] = False
    for first, second in links:
        pixels[second] |= pixels[first]
    return pixels


def _is_finely_divided(solid: Mask, interior: Mask) -> bool:
    resolved = np.count_nonzero(solid & largest_near(interior, RIM + 1))
    return bool(resolved < WELL_RESOLVED * np.count_nonzero(solid))


def find_solids(grey: Floats, levels: Levels, cuts: tuple[float, ...]) -> Solids:
    """Return where the solids lie. `cuts` part the pores from the first, and each from the next."""
    main, greys = levels.solids.index(levels.ceramic), (levels.pore, *levels.solids)
    bright, smooth = np.full(grey.shape, 1 + main, np.uint8), smoothed(grey)
    for cut in cuts[main + 1 :]:
        bright += smooth > cut
    # A closing fills the cracks, and leaves the edges between solids as the blur made them.
    closed = smallest_near(largest_near(grey, RIM), RIM)
    closed -= levels.noise
    beside_pores, paler = largest_near(smooth <= cuts[0]), np.zeros(grey.shape, bool)
    least_interior, darker_solids = 1.0, list[_DarkerSolid]()
    for index in reversed(range(main)):
        darker, level, brighter = greys[index : index + 3]
        reach, middle = FLAT * min(level - darker, brighter - level), (level + levels.ceramic) / 2
        interior = smallest_near((smooth > level - reach) & (smooth < level + reach))
        own = (smooth < middle) & ~beside_pores & ~paler
        found = _joined_to(interior, own & (closed < middle))
        # Its thin parts keep its grey over two pixels, which a crack does only here and there.
        thin = _two_wide((grey > level - reach) & (grey < level + reach))
        thin = _joined_to(found, found | thin) & thin
        share = np.count_nonzero(interior & found) / (np.count_nonzero(found | thin) or 1)
        least_interior = min(least_interior, share)
        is_dark = levels.ceramic - level > DARK_SOLID * levels.contrast
        if is_dark and _is_finely_divided(found, interior):
            lines = own & (smooth < levels.ceramic - DARK_LINE * levels.contrast)
            thin = _joined_to(found, found | lines)
            if np.count_nonzero(thin) > COMMON * thin.size:
                near_level = (grey > cuts[0]) & (grey < level + FLAT * (levels.ceramic - level))
                stringers = _two_wide(near_level) & ~largest_near(grey <= cuts[0], RIM)
                thin = largest_near(thin | _joined_to(stringers, lines), 2)
        darker_solids.insert(0, _DarkerSolid(found, thin, ~paler))
        if index:
            paler |= found & (smooth > cuts[index]) & largest_near(interior, RIM)
    return Solids(least_interior, levels, grey, closed, beside_pores, bright, tuple(darker_solids))
