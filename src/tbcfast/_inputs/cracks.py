"""What the crack finder's kernel is given and returns. csrc/cracks/cracks.hpp has the same."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.checks import FloatArray

# Darkness in fixed point, with three axes. A section has one cell along the first.
Fixed = NDArray[np.int32]

UNIT = 1 << 16  # the darkness inside a pore
WEIGHT_BITS = 12  # The weights of a blur add up to 2^12.
SHARPENING_UNIT = 8  # A sharpening is given in eighths.


class CrestSearch(NamedTuple):
    """Which crests to find. Heights are in the fixed point of the darkness.

    Attributes:
        sharpening: the weight of the Laplacian that is subtracted for the watershed.
        faintest: crests no higher than this are left out.
        bridging: those that are higher than this need only curve downwards.
        reach: the most cells on either side that count towards a width.
        noise: that of the curvature along each of the three axes, which is the unit of strength.
        weak, flank: the others must lie on a line. Their strength is then above `weak`, and their
            slope below `flank` times their curvature.
    """

    sharpening: int
    faintest: int
    bridging: int
    reach: int
    noise: tuple[float, ...]
    weak: float
    flank: float


class Ballot(NamedTuple):
    """Hough's transform: the `votes` for straight lines, by angle and by distance.

    Attributes:
        turns: for each row of votes. A line's distance is the real part of a point times that.
        offset, step: its column is (distance + offset) / step.
        window: the number of angles that each point votes for.
    """

    votes: NDArray[np.int16]
    turns: NDArray[np.complex128]
    offset: float
    step: float
    window: int


class Crests:
    """The links on crests, and the shape of the darkness on each. Every field has an entry a link.

    Attributes:
        cell, axis: the link leads from the cell with this flat index to the next along `axis`.
        height: the darkness of the higher of those two cells.
        curvature, other_curvature: downwards: across the crest, and along it.
        slope: along it.
        width: the integral of the darkness across it, in pixels.
        strength: `curvature` over the noise in its direction.
        cosine: of the angle between the link and the normal.
        normal: a row for each of the three axes.
    """

    def __init__(self, links: NDArray[np.int64], measures: FloatArray) -> None:
        """Take the fields as rows, in the order above: the two of `links`, and then the rest."""
        self.links, self.measures = links, measures
        self.cell, self.axis = links
        self.height, self.curvature, self.other_curvature, self.slope, self.width = measures[:5]
        self.strength, self.cosine, self.normal = measures[5], measures[6], measures[7:]

    def __len__(self) -> int:
        return len(self.cell)

    def on_lines(self, search: CrestSearch) -> NDArray[np.bool_]:
        """Return whether each lies on a line, rather than in the noise or on a pore's flank."""
        level = self.slope < search.flank * self.curvature
        return np.asarray(level & (self.strength > search.weak))

    def take(self, places: NDArray[np.intp]) -> "Crests":
        """Return the crests at these places in the list."""
        return Crests(self.links.take(places, 1), self.measures.take(places, 1))
