"""Finds the pixels of a picture or a volume that are not sample."""

from dataclasses import dataclass

import numpy as np

from tbcfast.imaging.files.grey import is_two_valued
from tbcfast.imaging.files.image_file import Pixels
from tbcfast.imaging.filters import Mask
from tbcfast.imaging.histogram import Histogram
from tbcfast.imaging.region.captions import drawn_on_top
from tbcfast.imaging.region.constants import SMALLEST_SIDE
from tbcfast.imaging.region.frame import inside_frame
from tbcfast.imaging.region.round_field import outside_round_field

DATA_BAR = "a data bar or margin"
CAPTION = "a scale box or caption"
ROUND_FIELD = "the outside of a round field of view"

FEWEST_GREYS = 16  # in a micrograph; a picture with fewer is a map of labels


@dataclass(frozen=True, eq=False)
class Overlays:
    """The pixels that are not sample.

    Attributes:
        mask: True for each of them, in the shape of the picture. It may be read-only.
        causes: what they are, in words.
    """

    mask: Mask
    causes: tuple[str, ...]


def find_overlays(pixels: Pixels) -> Overlays | None:
    """Find data bars, margins, scale boxes, captions and the outside of a round field of view.

    Args:
        pixels: a picture or a volume, all finite. Volumes and maps of labels are searched only for
            a round field.

    Returns:
        Those pixels and their causes, or None if everything is sample.

    Example:
        >>> picture = np.random.default_rng(0).normal(150, 5, (100, 120))
        >>> picture[80:95, 60:110], picture[86:89, 65:105] = 0, 255
        >>> find_overlays(picture).causes
        ('a scale box or caption',)

    Source:
        The method is this package's own; docs/theory/regions.md describes and scores it.
    """
    if (outside := outside_round_field(pixels)) is not None:
        return Overlays(outside, (ROUND_FIELD,))
    if pixels.ndim != 2 or min(pixels.shape) < SMALLEST_SIDE or is_two_valued(pixels):
        return None
    if len(Histogram.of(pixels[:: len(pixels) // SMALLEST_SIDE]).greys) < FEWEST_GREYS:
        return None
    frame = inside_frame(pixels)
    mask, causes = np.ones(pixels.shape, bool), []
    if pixels[frame].shape != pixels.shape:
        causes.append(DATA_BAR)
    if (drawn := drawn_on_top(pixels[frame])) is not None:
        causes.append(CAPTION)
    mask[frame] = False if drawn is None else drawn
    return Overlays(mask, tuple(causes)) if causes else None
