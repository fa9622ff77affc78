"""Scale boxes, scale bars and lettering that were drawn on top of a micrograph.

A drawing has what no microstructure has: ruled edges around a plain ground, or strokes of an ink
that is found nowhere else in the picture.
"""

from collections.abc import Iterator

import numpy as np

from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import (
    Mask,
    above,
    below,
    largest_in,
    largest_near,
    share_of,
    smallest_in,
)
from tbcfast.imaging.pieces import Box, Indices, Pieces

SHORTEST_RULE = 0.025, 14  # of the picture's width, and in pixels
LOWEST_BOX = 8  # pixels; anything lower holds no lettering, and is a bar
LARGEST_BOX = 0.25  # of the picture's area
MOST_RULES = 200  # of different lengths that are looked at, the commonest first
SAME_INK = 0.07  # of the picture's range of greys; allows for JPEG ringing
STRONG_INK = 0.35  # of that range: how far lettering differs from its ground
RULED = 0.9  # the share of a box's side that has its ground
LETTERED = 0.01, 0.45  # the share of a box that is lettering
PLAIN = 0.5  # the share of a box that is ground, at least
NOISY = 0.3  # the share of pixels that differ from their neighbour in a micrograph, at least
SHORTEST_BAR = 0.04  # of the picture's width
SLENDER = 6  # a bar's length over its thickness, at least
LABEL_HEIGHT = 0.05  # of the picture's width: how far above or below a bar its label reaches
LABEL_INK = 0.25  # of the way from a bar's grey to the picture's: the core of a thin stroke
OWN_INK = 0.3  # of the pixels as dark or as bright as a bar lie in it or its label, at least
FEWEST_LETTERS = 2
MOST_INK = 0.02  # of the picture
MOST_CAPTIONS = 8
STRAY_INK = 0.05  # pixels of nearly the ink's grey away from it, per pixel of ink
LETTER_GAP = 0.02  # of the picture's width
HALO = 2  # pixels around a drawing, which smoothing and compression have tinted


def _long_runs(flags: Mask, shortest: int) -> tuple[Indices, Indices, Indices]:
    """Return the row, start and stop of each long stretch of True that does not fill its row."""
    # Erosion leaves few but the long stretches, and moves their inner ends by known amounts.
    cores, width = Pieces.of(smallest_in(flags, (1, shortest))), flags.shape[1]
    rows, starts = np.divmod(cores.starts, width)
    stops = np.minimum(starts + cores.lengths + (shortest - 1) // 2, width)
    starts = np.maximum(starts - shortest // 2, 0)
    long = (stops - starts >= shortest) & (stops - starts < width)
    return rows[long], starts[long], stops[long]


def _between_rules(plain: Mask) -> list[list[int]]:
    """Return the top, bottom, start and stop of the plain stretches that share their two ends."""
    height, width = plain.shape
    shortest = max(round(SHORTEST_RULE[0] * width), SHORTEST_RULE[1])
    rows, starts, stops = _long_runs(plain, shortest)
    stride = width + 2
    ends, firsts, which, counts = np.unique(starts * stride + stops, True, True, True)
    tops, bottoms = np.full(len(ends), height), np.zeros(len(ends), np.intp)
    np.minimum.at(tops, which, rows)
    np.maximum.at(bottoms, which, rows + 1)
    common = firsts[np.lexsort((firsts, -counts))[:MOST_RULES]]
    # Each end of a rule may be off by a pixel.
    near = ends[which[common], None] + np.add.outer([-stride, 0, stride], [-1, 0, 1]).ravel()
    places = np.minimum(np.searchsorted(ends, near), len(ends) - 1)
    places = np.where(ends[places] == near, places, which[common, None])
    columns = tops[places].min(1), bottoms[places].max(1), starts[common], stops[common]
    found: list[list[int]] = np.column_stack(columns).tolist()
    return found


def _ruled_rows(plain: Mask) -> int:
    """Return how many of the first rows are nearly all plain."""
    count, depth = 0, LOWEST_BOX
    while count < len(plain):
        ruled = plain[count : count + depth].sum(axis=1) / plain.shape[1] > RULED
        if not ruled[first := int(ruled.argmin())]:
            return count + first
        count, depth = count + depth, 4 * depth
    return len(plain)


def _ruled_boxes(plain: Mask) -> Iterator[Box]:
    """Yield rectangles whose top and bottom are plain stretches with the same two ends."""
    height, width = plain.shape
    for top, bottom, start, stop in _between_rules(plain):
        if bottom - top < 2 or (bottom - top) * (stop - start) > LARGEST_BOX * plain.size:
            continue
        pairs = (plain[top:bottom, at] | plain[top:bottom, at + 1] for at in (start, stop - 2))
        if any(share_of(side) < RULED for side in pairs):
            continue
        # Where a dark box touches pores, its rules run on into them, and were not counted.
        top -= _ruled_rows(plain[:top, start:stop][::-1])
        if top and share_of(plain[top - 1, start:stop]) >= PLAIN:
            continue
        bottom += _ruled_rows(plain[bottom:, start:stop])
        rims = [plain[bottom, start:stop]] if bottom < height else []
        rims += [plain[top:bottom, side] for side in (start - 2, stop + 1) if 0 <= side < width]
        if all(share_of(rim) < PLAIN for rim in rims):
            yield slice(top, bottom), slice(start, stop)


def _is_lettered(box: Pixels, span: float) -> bool:
    if len(box) < LOWEST_BOX:
        return False
    ink = np.abs(box - np.median(box))
    plain, lettered = share_of(ink <= SAME_INK * span), share_of(ink > STRONG_INK * span)
    return plain > PLAIN and LETTERED[0] < lettered < LETTERED[1]


def _grown(box: Box, rows: int, columns: int) -> Box:
    return tuple(
        slice(max(side.start - more, 0), side.stop + more)
        for side, more in zip(box, (rows, columns), strict=True)
    )


def _bar_with_label(pixels: Pixels, bar: Box) -> Box | None:
    """Return the rectangle around a bare scale bar and its label, if their ink is rare."""
    thickness, length = pixels[bar].shape
    if length < max(SLENDER * thickness, SHORTEST_BAR * pixels.shape[1]):
        return None
    zone = _grown(bar, max(round(LABEL_HEIGHT * pixels.shape[1]), 3 * LOWEST_BOX), length // 2)
    grey, ground = float(np.median(pixels[bar])), float(np.median(pixels[zone]))
    near = grey + LABEL_INK * (ground - grey)
    ink = pixels >= grey if grey > ground else pixels <= grey
    if np.count_nonzero(ink[zone]) < OWN_INK * np.count_nonzero(ink):
        return None
    label = pixels >= near if grey > ground else pixels <= near
    if np.count_nonzero(label[zone]) < OWN_INK * np.count_nonzero(label):
        label = ink
    return tuple(
        slice(side.start + int(places.min()), side.start + int(places.max()) + 1)
        for side, places in zip(zone, np.nonzero(label[zone]), strict=True)
    )


def _bare_captions(pixels: Pixels, grey: float, nearly_ink: Mask) -> Iterator[Box]:
    """Yield each caption with no box behind it, if the picture has no such grey itself."""
    if np.count_nonzero(nearly_ink) >= MOST_INK * pixels.size:
        return
    ink = (pixels == grey) & nearly_ink
    if (count := np.count_nonzero(ink)) <= SHORTEST_RULE[1]:
        return
    if np.count_nonzero(nearly_ink & ~largest_near(ink, 2 * HALO)) > STRAY_INK * count:
        return
    gap = max(round(LETTER_GAP * ink.shape[1]), 4 * HALO)
    words = Pieces.of(largest_in(nearly_ink, (HALO, gap)))
    for box in words.boxes() if words.count <= MOST_CAPTIONS else []:
        marks = nearly_ink[box]
        letters = Pieces.of(marks, diagonal=True).count
        fat = smallest_in(np.pad(marks, 1), [max(len(marks) // 3, 3)] * 2)
        if letters >= FEWEST_LETTERS and len(marks) >= LOWEST_BOX and not fat.any():
            yield box


def drawn_on_top(pixels: Pixels) -> Mask | None:
    """Return the pixels of a grey micrograph that boxes, bars and lettering hide, if any."""
    same = np.zeros(pixels.shape, bool)
    np.equal(pixels[:, 1:], pixels[:, :-1], out=same[:, :-1])
    darkest, brightest = pixels.min(), pixels.max()
    span = float(brightest) - float(darkest)
    inks = [
        (darkest, ~above(pixels, float(darkest) + SAME_INK * span)),
        (brightest, ~below(pixels, float(brightest) - SAME_INK * span)),
    ]
    grounds = [nearly for _, nearly in inks]
    noisy = np.count_nonzero(same) < (1 - NOISY) * same[:, 1:].size
    if noisy:
        grounds.append(same)
    hidden = np.zeros(pixels.shape, bool)
    for box in (box for plain in grounds for box in _ruled_boxes(plain)):
        if hidden[box].all():
            continue
        if _is_lettered(pixels[box], span):
            hidden[_grown(box, HALO, HALO)] = True
        elif noisy and (labelled := _bar_with_label(pixels, box)):
            hidden[_grown(labelled, HALO, HALO)] = True
    for ink, nearly in inks if noisy else []:
        for box in _bare_captions(pixels, ink, nearly & ~hidden):
            hidden[_grown(box, HALO, 0)] = True
    return hidden if hidden.any() else None
