"""The connected pieces of a mask, along one to three axes.

They are found among the runs of True along the last axis, which are far fewer than the pixels.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tbcfast.imaging.filters import Mask, run_filter

Box = tuple[slice, ...]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Pieces:
    """The pieces of `mask`, numbered from 0 in the order of their first pixels.

    Attributes:
        starts: the flat index of each run in the mask.
        lengths, numbers: each run's length, and the piece that it belongs to.
    """

    mask: Mask
    count: int
    starts: Indices
    lengths: Indices
    numbers: Indices

    @classmethod
    def of(cls, mask: Mask, *, diagonal: bool = False) -> "Pieces":
        """Find them. Pixels that only share a corner are joined if `diagonal`."""
        if not mask.size:
            return cls(mask, 0, *np.empty((3, 0), np.intp))
        starts, lengths, numbers = run_filter(
            "a run", lambda execution: execution.filters.pieces(mask, diagonal, execution)
        ).T
        return cls(mask, 1 + int(numbers.max(initial=-1)), starts, lengths, numbers)

    def of_pixels(self) -> Indices:
        """Return the piece of each pixel that is True, in the order of `np.flatnonzero`."""
        return np.repeat(self.numbers, self.lengths)

    def labels(self) -> NDArray[np.int32]:
        """Return a picture of the pieces' numbers plus 1, with 0 outside the mask."""
        labels = np.zeros(self.mask.shape, np.int32)
        labels[self.mask] = np.repeat((self.numbers + 1).astype(np.int32), self.lengths)
        return labels

    def bounds(self) -> tuple[Indices, Indices]:
        """Return where the box around each piece starts and stops, each with a row per axis."""
        places = np.unravel_index(self.starts, self.mask.shape)
        starts = np.full((self.mask.ndim, self.count), self.mask.size)
        stops = np.zeros_like(starts)
        for axis, place in enumerate(places):
            length = self.lengths if axis == self.mask.ndim - 1 else 1
            np.minimum.at(starts[axis], self.numbers, place)
            np.maximum.at(stops[axis], self.numbers, place + length)
        return starts, stops

    def boxes(self) -> list[Box]:
        """Return the box around each piece."""
        starts, stops = (ends.T.tolist() for ends in self.bounds())
        return [tuple(map(slice, *ends)) for ends in zip(starts, stops, strict=True)]


def joined_to(seeds: Mask, pixels: Mask, *, diagonal: bool = False) -> Mask:
    """Return those of `pixels` that are connected to a seed. `diagonal` is as for `Pieces`."""
    if not pixels.size:
        return pixels
    return run_filter(
        "a joined pixel",
        lambda execution: execution.filters.joined_to(seeds, pixels, diagonal, execution),
    ).reshape(pixels.shape)
