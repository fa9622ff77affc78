"""From a sample's labels or conductivities to the cells that the grid kernels read."""

import math
import reprlib
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcfast._core.backends import Execution
from tbcfast._core.checks import FloatArray
from tbcfast._inputs.grid import UNKNOWN_PHASE, Medium
from tbcfast.microstructure.sample import Sample, in_caller_axes

LARGEST_CONTRAST = 1e20
CONDUCTIVITY_RANGE = (1e-200, 1e200)
CELLS_PER_TASK = 1 << 19


def build_medium(sample: Sample, execution: Execution) -> Medium:
    """Return the sample's cells and resistive links, whatever its mask says."""
    medium, links = _cells(sample, execution), sample.links and sample.links.listed()
    return medium.with_links(links.places, links.resistance) if links else medium


def _cells(sample: Sample, execution: Execution) -> Medium:
    if sample.phases is None:
        return Medium(_checked_field(sample, execution.threads), sample.spacing)
    image = sample.image
    stored, keys, phases = _bit_patterns(tuple(sample.phases), image.dtype)
    if len(stored) >= UNKNOWN_PHASE:
        return Medium(_field_of_many_phases(sample, sample.phases), sample.spacing)

    bits, classify = image.view(f"u{image.itemsize}"), execution.grid.classify
    cells, present = classify(bits, keys, phases, execution)
    if present[-1] == UNKNOWN_PHASE and image.dtype == bool:  # Pillow's True is 255.
        cells, present = classify(np.minimum(bits, 1), keys, phases, execution)
    if present[-1] == UNKNOWN_PHASE:
        raise unlisted(image[cells == UNKNOWN_PHASE], sample.phases, "conductivity")
    labels = stored[: present[-1] + 1]
    conductivity = [sample.phases[label] * (i in present) for i, label in enumerate(labels)]
    _check_contrast(min(filter(None, conductivity), default=math.inf), max(conductivity))
    resistance = None
    if between := sample.resistances:
        resistance = np.array([[between.get((a, b), 0.0) for b in labels] for a in labels])
    return Medium(cells, sample.spacing, np.array(conductivity), resistance)


def _least_above_zero(values: FloatArray) -> float:
    return float(values.min(where=values > 0, initial=math.inf))


def _checked_field(sample: Sample, threads: int) -> FloatArray:
    """Return float64 in C order that cannot change. NumPy releases the GIL, so threads share it."""
    image = sample.image
    owner = image if image.base is None else image.base
    frozen = isinstance(owner, np.ndarray) and owner.flags.owndata and not owner.flags.writeable
    usable = frozen and image.dtype == np.float64 and image.flags.c_contiguous
    field = image if usable else np.empty(image.shape)
    planes = -(-CELLS_PER_TASK // field[0].size)

    def copy(first: int) -> tuple[float, float]:
        part = field[first : first + planes]
        if not usable:
            part[...] = image[first : first + planes]
        return part.min() or _least_above_zero(part), part.max()

    if len(field) <= planes:
        lowest, highest = copy(0)
    else:
        with ThreadPoolExecutor(threads) as pool:
            ranges = np.array(list(pool.map(copy, range(0, len(field), planes))))
        lowest, highest = ranges[:, 0].min(), ranges[:, 1].max()
    if not (lowest > 0 and highest < math.inf):
        given = in_caller_axes(field, sample.axes)
        place = np.argwhere(~(np.isfinite(given) & (given >= 0)))[0].tolist()
        raise ValueError(
            f"image{place} is {given[tuple(place)]}, but a conductivity must be finite and not "
            "negative; if the image holds labels, give phases={label: conductivity}"
        )
    _check_contrast(lowest, highest)
    return field


def _field_of_many_phases(sample: Sample, phases: dict[Any, float]) -> FloatArray:
    if sample.resistances:
        raise ValueError(
            f"interface_resistance takes at most {UNKNOWN_PHASE - 1} phases, not {len(phases)}"
        )
    labels, index = np.unique(sample.image, return_inverse=True)
    values = np.array([phases.get(label, -1.0) for label in labels.tolist()])
    if values.min() < 0:
        raise unlisted(labels[values < 0], phases, "conductivity")
    _check_contrast(_least_above_zero(values), values.max())
    return np.ascontiguousarray(values[index].reshape(sample.image.shape))


@lru_cache(maxsize=16)
def _bit_patterns(
    labels: tuple[Any, ...], dtype: np.dtype[Any]
) -> tuple[tuple[Any, ...], NDArray[np.uint64], NDArray[np.uint8]]:
    """Return the labels that an image of this type can hold, their bits, and each one's phase.

    Matching bits serves every type and byte order alike.
    """
    stored = {}
    for label in labels:
        with suppress(OverflowError, ValueError), np.errstate(over="ignore"):
            value = dtype.type(label)
            if value.item() == label or (dtype.kind == "f" and isinstance(label, float)):
                stored[label] = value
    values, phases = list(stored.values()), list(range(len(stored)))
    if dtype.kind == "f" and 0 in values:
        phases.append(values.index(0))
        values.append(-values[phases[-1]])
    keys = np.array(values, dtype).view(f"u{dtype.itemsize}").astype(np.uint64)
    return tuple(stored), keys, np.array(phases, int).astype(np.uint8)


def unlisted(labels: NDArray[Any], phases: Collection[Any], quantity: str) -> ValueError:
    """Return the error for labels of an image that `phases` does not list."""
    missing = np.unique(labels).tolist()
    named = ", ".join(map(str, missing[:8]))
    if len(missing) > 8:
        named += f" and {len(missing) - 8} more"
    return ValueError(
        f"phases gives no {quantity} for label{'s' * (len(missing) > 1)} {named} of the image; "
        f"it has {reprlib.repr(list(phases))}. List every label, or segment a grey image first"
    )


def _check_contrast(lowest: float, highest: float) -> None:
    """Refuse what float64 cannot resolve. `lowest` is the lowest conductivity above 0."""
    if lowest < CONDUCTIVITY_RANGE[0] or highest > CONDUCTIVITY_RANGE[1]:
        raise ValueError(
            f"conductivities from {lowest:g} to {highest:g} leave the range "
            f"{CONDUCTIVITY_RANGE[0]:g} to {CONDUCTIVITY_RANGE[1]:g}; give 0 for an insulator"
        )
    if highest > LARGEST_CONTRAST * lowest:
        raise ValueError(
            f"conductivities from {lowest:g} to {highest:g} differ by more than a factor of "
            f"{LARGEST_CONTRAST:g}, which float64 cannot resolve; give 0 for an insulator"
        )
