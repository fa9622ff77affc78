"""Which cells of a section are pore, so that its pores block as much heat as the true ones do.

A cut half way between pore and solid errs twice. Blur moves a curved edge towards its centre, so
small pores shrink and narrow necks of solid close; sharpening undoes that. And the solver blocks
every link that touches a pore cell, so a stepped edge acts as if it lay further out: by nothing
along the axes, and by a third of a pixel on a diagonal. So a slanting edge is cut that much deeper.
"""

import numpy as np
from numpy.typing import NDArray

from tbcfast.imaging.cracks import constants as tuned
from tbcfast.imaging.cracks.darkness import Darkness
from tbcfast.imaging.filters import Floats, Mask, smoothed, strips


def _sharpened(darkness: Darkness) -> Floats:
    """Return the darkness with its blur undone to first order, as far as the noise allows."""
    smooth = darkness.smooth
    # Small pores make the blur seem wider than it is, but the steps at their edges much less so.
    blur = min(darkness.blur, tuned.STEP_BLUR / max(darkness.step, 0.1), tuned.MOST_DEBLURRED)
    gain = tuned.DEBLURRING * blur**2
    gain *= float(np.interp(darkness.noise, tuned.DEBLURRED_NOISE, (1, 0)))
    blurred = darkness.share if darkness.noise < tuned.RAW_NOISE else smooth
    sharp = smoothed(smooth)
    for rows in strips(sharp.shape):
        np.add((smooth[rows] - sharp[rows]) * np.float32(gain), blurred[rows], out=sharp[rows])
    return sharp


def _remove_unless_leaking(pores: Mask, cells: NDArray[np.intp]) -> None:
    """Make solid each of `cells` whose pore neighbours hang together without it.

    They do if Yokoi's connectivity number is 1. Cells that are taken at once are no neighbours.
    """
    width = pores.shape[1]
    ring = np.array([1, 1 + width, width, width - 1, -1, -1 - width, -width, 1 - width])[:, None]
    parity = cells // width % 2 * 2 + cells % width % 2
    for some in (cells[parity == turn] for turn in range(4)):
        solid = ~pores.take(some + ring, mode="clip")
        sides = solid[::2] & ~(solid[1::2] & solid[[2, 4, 6, 0]])
        pores.put(some[sides.sum(axis=0) == 1], False)


def place_edges(darkness: Darkness, pores: Mask, movable: Mask, *, grow: bool) -> tuple[Mask, int]:
    """Return the pore cells, and how many more cells the pores truly cover.

    Only the cells that are `movable` may differ from `pores`, and none is added unless they `grow`.
    """
    sharp = _sharpened(darkness)
    inside = pores | (movable & (sharp > 0.5)) if grow else pores.copy()
    cells = np.flatnonzero(inside & movable & (sharp < 1))
    steps = np.array([[1], [sharp.shape[1]]])
    rises = sharp.take(cells + steps, mode="clip") - sharp.take(cells - steps, mode="clip")
    outer = sharp.take(cells) <= 0.5 + tuned.STEPPED * np.abs(rises).min(axis=0) / 2
    cells = cells[outer]
    # A pore cell goes only if that opens no leak. Those that were just added, or are pale, all go.
    sure = pores.take(cells) & (darkness.share.take(cells) > tuned.LEAST_PORE)
    inside.put(cells[~sure], False)
    _remove_unless_leaking(inside, cells[sure])
    return inside, int(np.count_nonzero(~inside.take(cells) & (sharp.take(cells) > 0.5)))
