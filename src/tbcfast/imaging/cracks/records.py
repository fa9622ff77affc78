"""What the crack finder returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcfast._core.checks import FloatArray
from tbcfast._core.pickling import storable
from tbcfast._core.results import Result
from tbcfast.imaging.cracks.constants import GRAZING
from tbcfast.imaging.filters import Floats, Mask, dot


@storable
@dataclass(frozen=True, repr=False, eq=False)
class Cracks(Result):
    """The cracks thinner than a pixel, as the links between pixels that they cross.

    Attributes:
        shape: that of the region.
        axis, cell: each link leads from the pixel with this flat index to the next along `axis`.
        width: that of the crack there, in pixels.
        cosine: of the angle between the link and the crack's normal. Its sum is the length of the
            cracks in pixels, or in a volume their area.
        finest: the width in pixels below which a crack is lost in this picture's noise and blur.
        blur: the standard deviation of that blur, in pixels.
        unread: the length of the dark lines, beyond those of noise, too faint or short to be taken,
            and of those that are likely to be hidden.
        scratches: how many straight lines were taken for scratches.
        straight_void: the void in pixels across each axis of those of them that could be cracks.
        mottle: the mean darkness that was put down to a mottled solid, as a share of a pore's.
        rim_void: the void in pixels that the pores hold beyond their cells. Stepped edges block
            more heat than smooth ones, so the cells are chosen a little inside them.
        straight: the share of the cracks that could be scratches, from 0 to 1.
        mottled: how far the solid is suspected of a mottle that only darkens it, from 0 to 1.
        flaky: how far the cracks and small pores could be flakes of a grey solid, likewise.
        specks: the porosity that was read from specks so faint that they could be a mottle.
        facing: how squarely the lines that were seen, read or not, lie across each axis. The mean
            over the axes is 1.
    """

    shape: tuple[int, ...]
    axis: NDArray[np.int64] = field(repr=False)
    cell: NDArray[np.int64] = field(repr=False)
    width: FloatArray
    cosine: FloatArray = field(repr=False)
    finest: float
    blur: float
    unread: float
    scratches: int
    straight_void: tuple[float, ...] = field(default=(0.0, 0.0, 0.0), repr=False)
    mottle: float = field(default=0.0, repr=False)
    rim_void: float = field(default=0.0, repr=False)
    straight: float = field(default=0.0, repr=False)
    mottled: float = field(default=0.0, repr=False)
    flaky: float = field(default=0.0, repr=False)
    specks: float = field(default=0.0, repr=False)
    facing: tuple[float, ...] = field(default=(1.0, 1.0, 1.0), repr=False)

    @property
    def path(self) -> FloatArray:
        """The length of each link that lies in the crack, in pixels."""
        return self.width / np.maximum(self.cosine, GRAZING)

    @property
    def volume(self) -> float:
        """The void in the cracks, in pixels."""
        return dot(self.width, self.cosine)

    @property
    def next_cell(self) -> NDArray[np.int64]:
        """The flat index of the pixel that each link leads to."""
        strides = np.cumprod((1, *self.shape[:0:-1]))[::-1]
        return np.asarray(self.cell + strides[self.axis])

    def on_links(self, values: ArrayLike) -> Floats:
        """Return a value for each crossed link as an array of shape (axes, *shape), 0 elsewhere."""
        links = np.zeros((len(self.shape), *self.shape), np.float32)
        links.reshape(len(self.shape), -1)[self.axis, self.cell] = values
        return links

    def beside(self) -> Mask:
        """Return the pixels on either side of a crack."""
        pixels = np.zeros(self.shape, bool)
        pixels.ravel()[self.cell] = pixels.ravel()[self.next_cell] = True
        return pixels
