"""Deeper and finer copies of other volumes."""

import numpy as np

from micrographs.volumes.column_cubes import barbed, columns, fronds, necked, screws
from micrographs.volumes.cracked import discs
from micrographs.volumes.lamellar import bricks
from micrographs.volumes.porous import blobs
from micrographs.volumes.tools import named


def tall(copies, lean, kind, *arguments):
    """A volume that is stacked on itself and sheared, since real columns are long and may lean."""
    planes = np.concatenate([KINDS[kind](*arguments)] * copies)
    shifts = np.round(np.outer(range(len(planes)), [lean, 0.7 * lean])).astype(int)
    return np.array([np.roll(*pair, (0, 1)) for pair in zip(planes, shifts, strict=True)])


def fine(kind, *arguments):
    """A corner of a volume, with cells of half the size."""
    return np.kron(KINDS[kind](*arguments)[:72, :72, :72], np.ones((2, 2, 2), bool))


KINDS = {
    make.__name__: make for make in (barbed, blobs, bricks, columns, discs, fronds, necked, screws)
}
FITTED = named(
    (tall, 3, 0, "blobs", 0.22, (1, 3, 3)),
    *((tall, *shape, "columns", 16, 1.5, 0, 6) for shape in ((3, 0.04), (6, 0.02), (6, 0))),
    (tall, 6, 0.03, "columns", 30, 1.5, 0, 0),
    (tall, 3, 0.04, "screws", 16, 3, 8),
    (tall, 3, 0.04, "barbed", 16, 6, 6),
    (tall, 6, 0.01, "barbed", 36, 4, 8),
    (tall, 6, 0.02, "necked", 16, 2.5, 12),
    (fine, "discs", 320, 0.3, 230),
    (fine, "fronds", 22, 1.2, 3, 7, 0.04),
    (fine, "blobs", 0.22, (3, 3, 3)),
    (fine, "bricks", 0.45, 9, 0.1),
)
