"""Validate a caller's arguments and convert them to numbers and arrays.

To *refuse* a value is to raise an `InputError`. The `path` arguments are the keys and indices that
lead to the value, such as `"strategies", 3, "p_c"`, and are shown in that error.
"""

import difflib
import reprlib
import sys
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any

import numpy as np

from reactive_core.support.arrays import Floats, as_array, is_tensor
from reactive_core.support.errors import MOST_FAULTS, Code, Fault, InputError, refuse

_BITS_OF_ONE = np.float64(1).view(np.uint64)


def shown(value: object) -> str:
    """Return a shortened `repr` of a value, for quoting in an error message."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def by_label(value: Any) -> Any:
    """Convert a pandas Series with text labels to a dict, and such a DataFrame to a list of dicts.

    Any other value is returned unchanged. This keeps labelled data from being read by position.
    """
    if not hasattr(value, "iloc") or not any(isinstance(key, str) for key in value.keys()):  # noqa: SIM118
        return value
    return value.to_dict("records") if value.ndim == 2 else value.to_dict()


def is_list(value: object) -> bool:
    """Return whether the value has a length and items. An array of no dimensions has neither."""
    return isinstance(value, Collection) and getattr(value, "ndim", 1) > 0


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a hint for an unknown word: the closest choice, or all choices if none is close."""
    known = list(choices)
    close = difflib.get_close_matches(word[:100], known, n=1, cutoff=0.65)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def number(value: object, *path: str | int) -> float:
    """Return the value as a float, and refuse anything but a finite real number."""
    if is_tensor(value) and not (array := as_array(value)).ndim:
        value = array.item()
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise refuse(f"{shown(value)} is not a number", *path)
    if not abs(value if isinstance(value, int) else float(value)) <= sys.float_info.max:
        raise refuse(f"{shown(value)} is not a finite number", *path)
    return float(value)


def whole(value: object, *path: str | int, least: int | None = None) -> int:
    """Return the value as an int, and refuse it if it has a fraction or is below `least`.

    A float such as 200.0 is accepted.
    """
    if type(value) is int or (isinstance(value, int | np.integer) and not isinstance(value, bool)):
        integer = int(value)
    elif (real := number(value, *path)).is_integer():
        integer = int(real)
    else:
        raise refuse(f"{shown(value)} is not a whole number", *path)
    if least is not None and integer < least:
        raise refuse(f"must be at least {least}, not {shown(value)}", *path)
    return integer


def not_a_probability(value: float, *path: str | int) -> Fault:
    """Return the `Fault` for a number outside [0, 1], with a hint if it looks like a percentage."""
    hint = f"; for {value:g}% write {value / 100:g}" if 2 <= value <= 100 else ""
    code = Code.NEGATIVE_PROBABILITY if value < 0 else Code.NOT_A_PROBABILITY
    return Fault(path, f"{shown(value)} is not a probability between 0 and 1{hint}", code)


def probability(value: float, *path: str | int) -> float:
    """Return the value as a float, and refuse it unless it is from 0 to 1."""
    result = number(value, *path)
    if not 0 <= result <= 1:
        raise InputError([not_a_probability(value if type(value) is int else result, *path)])
    return result + 0.0  # Turns -0.0 into 0.0.


def numbers(values: object, *path: str | int, shape: tuple[int, ...] | None = None) -> Floats:
    """Return the values as a float array, and refuse non-numbers or a shape other than `shape`.

    Text is refused too, although numpy would convert it. NaN and infinity are accepted.
    """
    try:
        array = as_array(values)
        if array.dtype.kind not in "biuf" and not all(isinstance(x, Real) for x in array.flat):
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise refuse(f"{shown(values)} is not an array of numbers", *path) from None
    if shape is not None and array.shape != shape:
        wanted, given = (" x ".join(map(str, sides)) for sides in (shape, array.shape))
        raise refuse(f"needs {wanted} numbers, not {given or 'a single one'}", *path)
    return array


def probabilities(values: object, *path: str | int, shape: tuple[int, ...] | None = None) -> Floats:
    """Return the values as a float array like `numbers`, and refuse entries outside [0, 1]."""
    array = numbers(values, *path, shape=shape)
    # Read as integers, the doubles from 0 to 1 come first, so one pass clears nearly every array.
    if array.size and array.view(np.uint64).max() > _BITS_OF_ONE:
        places = np.argwhere(~((array >= 0) & (array <= 1)))[:MOST_FAULTS].tolist()
        if places:
            raise InputError([not_a_probability(array[*at], *path, *at) for at in places])
        return array + 0.0  # Turns -0.0 into 0.0.
    return array


def weights(values: object, strategies: int, *path: str | int) -> Floats:
    """Return one weight for each strategy as a float array, without normalising them.

    The weights are refused unless all are finite and non-negative, and at least one is positive.
    """
    array = numbers(values, *path)
    if array.shape != (strategies,):
        given = " x ".join(map(str, array.shape)) or "a single one"
        raise refuse(f"needs {strategies} numbers, one for each strategy, not {given}", *path)
    for i in np.flatnonzero(~((array >= 0) & (array < np.inf)))[:1].tolist():
        raise refuse(f"{array[i]} is not a finite weight of at least 0", *path, i)
    if not array.any():
        raise refuse("needs a weight above 0", *path)
    return array


def finite_pair(values: object, *path: str | int) -> tuple[float, float]:
    """Return the values as two floats, and refuse anything but exactly two finite numbers."""
    first, second = numbers(values, *path, shape=(2,)).tolist()
    return number(first, *path, 0), number(second, *path, 1)
