# SPDX-License-Identifier: GPL-3.0-or-later
"""Parameter checks. Each returns the clean value, or raises a ValueError that says why not."""

import difflib
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

T = TypeVar("T")


def refusal(name: str, value: object, allowed: str) -> ValueError:
    """The error for a bad parameter."""
    if isinstance(value, np.ndarray | np.generic) and value.size <= 16:
        value = value.tolist()
    return ValueError(f"{name} must be {allowed}, got {reprlib.repr(value)}")


def refuse(name: str, value: object, allowed: str) -> NoReturn:
    """Raises it."""
    raise refusal(name, value, allowed)


def _is_real(value: object) -> bool:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def number(name: str, value: float, low: float = -1e30, high: float = 1e30) -> float:
    """A real number from `low` to `high`."""
    if not (_is_real(value) and low <= value <= high):
        refuse(name, value, f"a number from {low:g} to {high:g}")
    return float(value)


def positive(name: str, value: float, high: float = 1e30) -> float:
    """A real number above zero and at most `high`."""
    if not (_is_real(value) and 0 < value <= high):
        refuse(name, value, f"a number above 0 and at most {high:g}")
    return float(value)


def integer(name: str, value: float, low: int, high: int) -> int:
    """A whole number from `low` to `high`. Companion's sliders give those as floats."""
    if not (_is_real(value) and low <= value <= high and value == math.floor(value)):
        refuse(name, value, f"a whole number from {low} to {high}")
    return int(value)


def flag(name: str, value: bool) -> bool:
    """True or False. A string such as "no" would otherwise count as true."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        refuse(name, value, "True or False")
    return bool(value)


def choice(name: str, value: str, options: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        allowed = ", ".join(map(repr, options))
        hint = suggestion(value, options)
        raise ValueError(f"{name} must be one of {allowed}, got {reprlib.repr(value)}{hint}")
    return value


def suggestion(value: object, options: Collection[str]) -> str:
    """The end of a message about a word that is misspelt, or else nothing."""
    near = (
        difflib.get_close_matches(value[:100].lower(), options, 1) if isinstance(value, str) else []
    )
    return f": did you mean {near[0]!r}?" if near else ""


def instance(name: str, value: T, kind: type, *, optional: bool = False) -> T:
    """An object of one class, or None if that is allowed."""
    if not (isinstance(value, kind) or (optional and value is None)):
        refuse(name, value, f"of type {kind.__name__}" + (", or None" if optional else ""))
    return value


def as_array(values: ArrayLike) -> NDArray[Any]:
    """The values as an array. What has no regular shape becomes one that every check refuses."""
    try:
        return np.asarray(values)
    except ValueError:
        return np.empty((), object)


def reals(name: str, values: ArrayLike, max_size: int, ndim: int = 1) -> NDArray[np.float64]:
    """A read-only array of 1 to `max_size` finite real numbers."""
    array = as_array(values)
    sound = array.dtype.kind in "iuf" and array.ndim == ndim and 0 < array.size <= max_size
    if not (sound and np.all(np.abs(array) <= 1e30)):
        shape = "a list" if ndim == 1 else f"a {ndim}-dimensional array"
        refuse(name, values, f"{shape} of 1 to {max_size} finite real numbers")
    result = array.astype(np.float64)
    result.flags.writeable = False
    return result


def complexes(name: str, values: ArrayLike, max_size: int) -> tuple[complex, ...]:
    """A list of 1 to `max_size` finite numbers."""
    array = as_array(values)
    sound = array.dtype.kind in "iufc" and array.ndim == 1 and 0 < len(array) <= max_size
    if not (sound and np.all(np.abs(array) <= 1e30)):
        refuse(name, values, f"a list of 1 to {max_size} finite numbers")
    return tuple(array.astype(complex).tolist())


def curve(max_points: int, min_points: int, **columns: ArrayLike) -> dict[str, tuple[float, ...]]:
    """Columns of one length, sorted by the first. A repeated point counts once."""
    (key, *others), arrays = columns, [reals(name, v, max_points) for name, v in columns.items()]
    for name, array in zip(others, arrays[1:], strict=True):
        if len(array) != len(arrays[0]):
            raise ValueError(f"{name} has {len(array)} values, but {key} has {len(arrays[0])}")
    points = np.unique(np.column_stack(arrays), axis=0)
    for twice in points[1:][np.diff(points[:, 0]) == 0]:
        raise ValueError(f"{key} has {twice[0]:g} twice, with different {' or '.join(others)}")
    if len(points) < min_points:
        refuse(key, columns[key], f"at least {min_points} different values")
    return {name: tuple(values) for name, values in zip(columns, points.T.tolist(), strict=True)}


def complex_number(name: str, value: complex) -> complex:
    """A finite complex number."""
    if not (
        isinstance(value, numbers.Complex) and not isinstance(value, bool) and abs(value) <= 1e30
    ):
        refuse(name, value, "a finite complex number")
    return complex(value)


def indices(name: str, values: ArrayLike, count: int) -> NDArray[np.uint8]:
    """A list of whole numbers below `count`, as bytes."""
    array = np.frombuffer(values, np.uint8) if isinstance(values, bytes) else as_array(values)
    allowed = f"a list of whole numbers from 0 to {count - 1}"
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        refuse(name, values, allowed)
    if array.dtype != np.uint8 or count < 256:
        bad = np.flatnonzero(~((array >= 0) & (array < count) & (array == np.floor(array))))
        if bad.size:
            raise ValueError(f"{name} must be {allowed}, got {array[bad[0]]} at index {bad[0]}")
    return np.ascontiguousarray(array, np.uint8)


def store(settings: object, **values: object) -> None:
    """Puts checked values into a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(settings, name, value)
