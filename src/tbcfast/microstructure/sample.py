"""Checks the arguments that describe a sample, and puts its axes in the kernels' order."""

import numbers
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcfast._core import checks
from tbcfast.microstructure.links import Links, ListedLinks, WholeLinks

Mask = NDArray[np.bool_]
Phases = Mapping[Any, float]
Resistances = Mapping[tuple[Any, Any], float]

LARGEST_ASPECT = 1e4


def in_kernel_axes(array: NDArray[Any], axes: tuple[int, ...]) -> NDArray[Any]:
    """Return a view of an array that has the caller's axes, with the kernels' three."""
    if len(axes) == 2:
        array, axes = array[..., None], (*axes, 3 - sum(axes))
    return array.transpose([axes.index(axis) for axis in range(3)])


def in_caller_axes(array: NDArray[Any], axes: tuple[int, ...]) -> NDArray[Any]:
    """Return a view of an array that has the kernels' three axes, with the caller's."""
    if len(axes) == 3:
        return array.transpose(axes)
    return array.transpose(*axes, 3 - sum(axes))[..., 0]


@dataclass(frozen=True)
class Sample:
    """Checked input. Axis i of the caller's image is axis axes[i] of this 3D `image`.

    `links` is None if no link resistance was given, and `mask` if every cell is sample.
    """

    image: NDArray[Any]
    axes: tuple[int, ...]
    spacing: tuple[float, ...]
    phases: dict[Any, float] | None
    resistances: dict[tuple[Any, Any], float]
    links: Links | None
    mask: Mask | None

    def cropped(self, box: tuple[slice, ...]) -> "Sample":
        """Return the part in a box of the kernels' axes."""
        mask = None if self.mask is None or self.mask[box].all() else self.mask[box]
        links = self.links and self.links.cropped((*box, *[slice(None)] * (3 - len(box))))
        return replace(self, image=self.image[box], links=links, mask=mask)


def _check_image(image: ArrayLike) -> NDArray[Any]:
    if type(image) is not np.ndarray and np.ma.is_masked(image):
        raise ValueError("image has masked cells; fill them with a label or a conductivity")
    try:
        array = np.asarray(image)
    except ValueError:
        raise ValueError("image must be a rectangular array, but its rows are uneven") from None
    if array.dtype.kind not in "biuf":
        what = f"an array of {array.dtype}" if array.ndim else reprlib.repr(image)
        raise TypeError(
            f"image must be an array of real numbers, not {what}; "
            "for a file, pass read_image(path).pixels"
        )
    if array.size == 0:
        raise ValueError(f"image is empty: its shape is {array.shape}")
    if array.ndim not in (2, 3):
        raise ValueError(f"image must have 2 or 3 axes, but its shape is {array.shape}")
    return array.astype(np.float64) if array.itemsize > 8 else array


def _check_spacing(spacing: ArrayLike | None, ndim: int) -> list[float]:
    if spacing is None:
        return [1.0] * ndim
    steps: list[float] = checks.one_each(
        "spacing", spacing, ndim, "axis", within=checks.POSITIVE
    ).tolist()
    if max(steps) > LARGEST_ASPECT * min(steps):
        raise ValueError(
            f"spacing {steps} makes cells over {LARGEST_ASPECT:g} times longer than wide; "
            "give every axis in metres"
        )
    return steps


def _check_phases(phases: Phases | None) -> dict[Any, float] | None:
    if phases is None:
        return None
    if not isinstance(phases, Mapping):
        raise TypeError(f"phases must be a dict {{label: k}}, not {reprlib.repr(phases)}")
    checked = {}
    for key, conductivity in phases.items():
        label = key.item() if isinstance(key, np.generic) else key
        if not isinstance(label, int | float | numbers.Real):
            raise TypeError(f"phases has the label {label!r}, but labels must be numbers")
        checked[label] = checks.non_negative(f"the conductivity phases[{label}]", conductivity)
    return checked


def _check_resistances(
    resistances: Resistances, phases: dict[Any, float] | None
) -> dict[tuple[Any, Any], float]:
    usage = "interface_resistance must be a dict {(label, label): m2 K/W}"
    if not isinstance(resistances, Mapping):
        raise TypeError(f"{usage}, not {reprlib.repr(resistances)}")
    both_ways: dict[tuple[Any, Any], float] = {}
    for pair, given in resistances.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f"{usage} over pairs of different labels, but one key is {pair!r}")
        if phases is None or not set(pair) <= set(phases):
            raise ValueError(f"interface_resistance names {pair}, but phases does not list both")
        value = checks.non_negative(f"interface_resistance[{pair}]", given, infinite=True)
        if both_ways.get(pair, value) != value:
            raise ValueError(f"interface_resistance gives two values for {pair}; keep one")
        both_ways[pair] = both_ways[pair[::-1]] = value
    return both_ways


def check_per_link(name: str, values: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    """Return an array with a number from 0 to infinity for each link of an image of this shape."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        array = values  # It can be large, so it is not copied.
    else:
        array = checks.real_array(name, values, infinite=True)
    if array.shape != (len(shape), *shape):
        raise ValueError(
            f"{name} must have an array of the image's shape for each axis, which makes "
            f"{(len(shape), *shape)}, not {array.shape}"
        )
    checks.require_within(name, array, checks.NON_NEGATIVE)
    return array


def _check_links(given: ArrayLike, image: NDArray[Any], axes: tuple[int, ...]) -> Links:
    """Return the links' resistances, for an `image` in the kernels' axes."""
    shape = tuple(image.shape[axis] for axis in axes)
    if isinstance(given, ListedLinks) and given.shape == shape:
        return given.laid_out(image.shape, axes)
    whole = check_per_link("link_resistance", given, shape)
    by_axis = {axis: in_kernel_axes(values, axes) for axis, values in zip(axes, whole, strict=True)}
    return WholeLinks(by_axis)


def _check_mask(mask: ArrayLike, shape: tuple[int, ...]) -> Mask | None:
    array = np.asarray(mask)
    if array.dtype != bool:
        raise TypeError(f"mask must be True in the sample and False outside, not of {array.dtype}")
    if array.shape != shape:
        raise ValueError(f"mask must have the image's shape {shape}, not {array.shape}")
    if not array.any():
        raise ValueError("mask leaves out every cell; it must be True in the sample")
    return None if array.all() else np.not_equal(array, False)


def check_sample(
    image: ArrayLike,
    phases: Phases | None,
    *,
    axis: int = 0,
    spacing: ArrayLike | None = None,
    interface_resistance: Resistances | None = None,
    link_resistance: ArrayLike | None = None,
    mask: ArrayLike | None = None,
) -> Sample:
    """Check the arguments of `effective_conductivity` that describe the sample."""
    array = _check_image(image)
    ndim = array.ndim
    if not -ndim <= checks.integer("axis", axis) < ndim:
        raise ValueError(f"axis must be from 0 to {ndim - 1} for a {ndim}D image, not {axis}")
    steps = _check_spacing(spacing, ndim)
    checked = _check_phases(phases)
    resistances = {}
    if interface_resistance is not None:
        resistances = _check_resistances(interface_resistance, checked)
    if resistances and spacing is None:
        raise ValueError("interface_resistance needs the size of a cell: give spacing in metres")
    inside = None if mask is None else _check_mask(mask, array.shape)
    if ndim == 2:
        array, steps = array[..., None], [*steps, steps[axis]]
    # The kernels vectorise along the last axis, so it takes the longer side.
    flow = int(axis) % ndim
    order = (flow, *sorted({0, 1, 2} - {flow}, key=lambda i: (array.shape[i], i)))
    laid_out = tuple(steps[i] for i in order)
    axes = tuple(order.index(i) for i in range(ndim))
    array = array.transpose(order)
    return Sample(
        array,
        axes,
        laid_out,
        checked,
        resistances,
        None if link_resistance is None else _check_links(link_resistance, array, axes),
        None if inside is None else in_kernel_axes(inside, axes),
    )
