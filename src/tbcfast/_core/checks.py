"""The argument checks that facades share. Each error names the argument and its value."""

import math
import numbers
import reprlib
import sys
from collections.abc import Collection
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
Option = TypeVar("Option")


class Interval(NamedTuple):
    """The values allowed, both ends included, and how an error describes them."""

    least: float
    most: float
    wanted: str

    def holds(self, value: float) -> bool:
        return self.least <= value <= self.most


LARGEST = sys.float_info.max
NUMBER = Interval(-math.inf, math.inf, "a number")
FINITE = Interval(-LARGEST, LARGEST, "a finite number")
NON_NEGATIVE = Interval(0.0, math.inf, "0 or more")
POSITIVE = Interval(math.ulp(0.0), math.inf, "greater than 0")
SHARE = Interval(0.0, 1.0, "from 0 to 1")
KELVIN = Interval(0.0, LARGEST, "a finite temperature in kelvin")


def _unwrapped(value: object) -> object:
    return value[()] if isinstance(value, np.ndarray) and value.ndim == 0 else value


def real(name: str, value: object, *, infinite: bool = False) -> float:
    """Return a real number, which is finite unless `infinite` is set."""
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {reprlib.repr(value)}")
    number = float(value)
    if math.isnan(number) or (math.isinf(number) and not infinite):
        raise ValueError(f"{name} must be a {'' if infinite else 'finite '}number, not {number}")
    return number


def positive(name: str, value: object, *, infinite: bool = False) -> float:
    number = real(name, value, infinite=infinite)
    if number <= 0:
        raise ValueError(f"{name} must be greater than 0, not {number:g}")
    return number


def non_negative(name: str, value: object, *, infinite: bool = False) -> float:
    number = real(name, value, infinite=infinite)
    if number < 0:
        raise ValueError(f"{name} must be 0 or more, not {number:g}")
    return number


def integer(name: str, value: object, *, least: int | None = None) -> int:
    value = _unwrapped(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {reprlib.repr(value)}")
    if least is not None and int(value) < least:
        raise ValueError(f"{name} must be {least} or more, not {value}")
    return int(value)


def one_of(name: str, value: object, options: Collection[Option]) -> Option:
    for option in options:
        if isinstance(value, type(option)) and value == option:
            return option
    listed = ", ".join(map(repr, options))
    raise ValueError(f"{name} must be one of {listed}, not {reprlib.repr(value)}")


def require_within(name: str, values: FloatArray, within: Interval) -> None:
    """Refuse an array that leaves the interval, naming its first bad entry. NaN lies in none."""
    if not values.size:
        return
    if not (
        within.least <= values.min() and (within.most == math.inf or values.max() <= within.most)
    ):
        place = np.argwhere(~((within.least <= values) & (values <= within.most)))[0]
        value = values[tuple(place)]
        entry = place.tolist() if values.ndim else ""
        raise ValueError(f"{name}{entry} must be {within.wanted}, not {value:g}")


def real_array(
    name: str, value: ArrayLike, *, infinite: bool = False, within: Interval | None = None
) -> FloatArray:
    """Return a float64 copy of a number or an array, which is finite unless `infinite` is set."""
    try:
        given = np.asarray(value)
    except ValueError:  # The rows are of uneven length.
        given = np.asarray(None)
    if given.dtype.kind not in "iuf":
        shown = reprlib.repr(value)
        raise TypeError(f"{name} must be a number or an array of numbers, not {shown}")
    array = given.astype(np.float64, order="C")
    if not np.isfinite(array).all():
        require_within(name, array, NUMBER if infinite else FINITE)
    if within is not None:
        require_within(name, array, within)
    return array


def one_each(
    name: str,
    value: ArrayLike,
    count: int,
    owner: str,
    *,
    infinite: bool = False,
    within: Interval | None = None,
) -> FloatArray:
    """Return `count` values from one number, or from a list that has one for each `owner`."""
    if type(value) is float and math.isfinite(value) and (within is None or within.holds(value)):
        return np.array(value).repeat(count)  # This is a large part of a small call's time.
    values = real_array(name, value, infinite=infinite, within=within)
    if values.shape not in ((), (count,)):
        found = f"{values.size} entries" if values.ndim == 1 else f"shape {values.shape}"
        raise ValueError(
            f"{name} has {found}: give one number, or a list of {count}, one for each {owner}"
        )
    return values if values.ndim else np.full(count, values)


def increasing(name: str, values: FloatArray, *, shrunk: float = 1.0) -> None:
    """Each value, times `shrunk`, must lie above the one before."""
    if np.count_nonzero(falls := values[1:] * shrunk <= values[:-1]):
        entry = falls.argmax() + 1
        raise ValueError(
            f"{name} must be in increasing order, but {name}[{entry}] = {values[entry]:.15g} "
            f"follows {name}[{entry - 1}] = {values[entry - 1]:.15g}"
        )
