"""Resistances on the links between cells, as whole pictures or as a list of those that have one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tbcfast._core.checks import FloatArray


@dataclass(frozen=True, eq=False)
class ListedLinks:
    """It stands for an array with an entry for each link, of which only these are not 0.

    Attributes:
        shape: that of the image. The array has one such picture for each axis.
        places, resistance: the flat index of each listed link in that array, and its entry.
    """

    shape: tuple[int, ...]
    places: NDArray[np.int64]
    resistance: FloatArray

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        whole = np.zeros((len(self.shape), *self.shape), dtype)
        whole.put(self.places, self.resistance)
        return whole

    def any(self) -> bool:
        return bool(self.resistance.any())

    def listed(self) -> "ListedLinks":
        return self

    def _unravelled(self) -> tuple[NDArray[np.intp], ...]:
        """Return each link's axis, and then its first cell's index along each axis."""
        return np.unravel_index(self.places, (len(self.shape), *self.shape))

    def laid_out(self, shape: tuple[int, ...], axes: tuple[int, ...]) -> "ListedLinks":
        """Return those that are not 0, in rising order, in a block whose axes[i] is this axis i."""
        along, *cell = self._unravelled()
        moved = (cell[axes.index(axis)] if axis in axes else 0 for axis in range(len(shape)))
        places = np.ravel_multi_index((np.take(axes, along), *moved), (len(shape), *shape))
        order = np.argsort(places)
        order = order[self.resistance[order] != 0]
        return ListedLinks(shape, places[order], self.resistance[order])

    def cropped(self, box: tuple[slice, ...]) -> "ListedLinks":
        """Return those that start in a box."""
        spans = [range(side)[part] for side, part in zip(self.shape, box, strict=True)]
        if (shape := tuple(map(len, spans))) == self.shape:
            return self
        along, *cell = self._unravelled()
        cell = [index - span.start for index, span in zip(cell, spans, strict=True)]
        inside = np.all(
            [(i >= 0) & (i < side) for i, side in zip(cell, shape, strict=True)], axis=0
        )
        places = np.ravel_multi_index([i[inside] for i in (along, *cell)], (len(shape), *shape))
        return ListedLinks(shape, places, self.resistance[inside])


@dataclass(frozen=True, eq=False)
class WholeLinks:
    """A picture of resistances for some axes. A list may be larger, so only a solve makes one."""

    by_axis: dict[int, NDArray[Any]]

    def any(self) -> bool:
        return any(values.any() for values in self.by_axis.values())

    def cropped(self, box: tuple[slice, ...]) -> "WholeLinks":
        """Return those that start in a box."""
        return WholeLinks({axis: values[box] for axis, values in self.by_axis.items()})

    def listed(self) -> ListedLinks:
        """Return the entries that are not 0, in rising order."""
        places, resistances = [], []
        for axis, values in sorted(self.by_axis.items()):
            resistive = np.flatnonzero(values != 0)
            places.append(resistive + axis * values.size)
            resistances.append(values.flat[resistive])
        resistance = np.concatenate(resistances, dtype=np.float64)
        return ListedLinks(values.shape, np.concatenate(places), resistance)


Links = ListedLinks | WholeLinks
