"""What the filters' kernel is given. csrc/filters/filters.hpp has the same."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

THIN_PART = 2


class SolidGreys(NamedTuple):
    """A picture with several solids. Label 0 is for the pores, and the solids follow by their grey.

    Attributes:
        grey, closed: the picture, as it is and with its cracks filled.
        denoised, first_cut: the greys that tell a pore, and their cut beside the darkest solid.
        labels: those that the pixels would have if no solid were darker than the main one.
        levels: the greys of the solids, from the darkest to the main one.
        parts: a picture for each darker solid: 0 where it cannot lie, THIN_PART where it has the
            picture's own grey, and 1 where it has that of the closed picture.
    """

    grey: NDArray[np.float32]
    closed: NDArray[np.float32]
    denoised: NDArray[np.float32]
    first_cut: float
    labels: NDArray[np.uint8]
    levels: tuple[float, ...]
    parts: NDArray[np.uint8]
