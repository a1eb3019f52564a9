"""Non-negative numbers with an unbounded exponent, for the chains whose weights leave the doubles.

A machine that counts to 100 changes its mood with a chance like p^100. Elimination must tell that
from zero, and from other such chances. So the solvers are written against the few operations
here, run on doubles first, and run again on `Wide` numbers for the columns that came too near the
end of the range.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from reactive_core.arrays import Bools, Floats, Ints

Numbers: TypeAlias = Any
"""An array of doubles or a `Wide`."""

SLOWDOWN = 25
"""The cost of a `Wide` operation, in operations on doubles."""

_ZERO_EXPONENT = -(2**29)
# The product of two factors between this and its inverse is a normal double.
_SMALLEST_FACTOR = 1e-150


class Wide:
    """An array of mantissa * 2^exponent with numpy's indexing and broadcasting."""

    __array_ufunc__ = None  # Makes numpy leave mixed arithmetic to this class.

    def __init__(self, mantissa: Floats, exponent: NDArray[np.int32]) -> None:
        self.mantissa = mantissa
        self.exponent = exponent

    @staticmethod
    def of(values: Numbers, exponent: Any = 0) -> Wide:
        if isinstance(values, Wide):
            return values
        mantissa, shift = np.frexp(np.asarray(values, dtype=float))
        return Wide(mantissa, np.where(mantissa == 0, np.int32(_ZERO_EXPONENT), shift + exponent))

    def _arranged(self, arrange: Callable[[Any], Any]) -> Wide:
        return Wide(arrange(self.mantissa), arrange(self.exponent))

    def in_units_of(self, exponent: Any) -> Floats:
        return np.ldexp(self.mantissa, self.exponent - exponent)  # type: ignore[no-any-return]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mantissa.shape

    def reshape(self, *shape: int) -> Wide:
        return self._arranged(lambda array: array.reshape(*shape))

    def transpose(self, *axes: int) -> Wide:
        return self._arranged(lambda array: array.transpose(*axes))

    def __getitem__(self, index: Any) -> Wide:
        return self._arranged(lambda array: array[index])

    def __setitem__(self, index: Any, values: Numbers) -> None:
        wide = Wide.of(values)
        self.mantissa[index], self.exponent[index] = wide.mantissa, wide.exponent

    def __add__(self, values: Numbers) -> Wide:
        other = Wide.of(values)
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self.in_units_of(top) + other.in_units_of(top), top)

    def __mul__(self, values: Numbers) -> Wide:
        other = Wide.of(values)
        return Wide.of(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, values: Numbers) -> Wide:
        other = Wide.of(values)
        return Wide.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def sum(self, axis: int) -> Wide:
        top = self.exponent.max(axis, keepdims=True, initial=_ZERO_EXPONENT)
        return Wide.of(self.in_units_of(top).sum(axis), top.squeeze(axis))


def zeros(like: Numbers, *shape: int) -> Numbers:
    return Wide.of(np.zeros(shape)) if isinstance(like, Wide) else np.zeros(shape)


def is_zero(values: Numbers) -> Bools:
    return (values.mantissa if isinstance(values, Wide) else values) == 0  # type: ignore[no-any-return]


def as_floats(values: Numbers) -> Floats:
    return values.in_units_of(0) if isinstance(values, Wide) else values


def dot(left: Numbers, right: Numbers) -> Numbers:
    """Matrix products column by column: (p, q, columns) with (q, r, columns)."""
    if isinstance(left, Wide):
        if 1 in (left.shape[0], right.shape[1]):
            return (left[:, :, None] * right[None]).sum(1)
        return sum(left[:, q, None] * right[q] for q in range(left.shape[1]))
    if left.strides[2] == left.itemsize and left.shape[2] > 1:
        return np.einsum("pqc,qrc->prc", left, right)
    return np.matmul(left.transpose(2, 0, 1), right.transpose(2, 0, 1)).transpose(1, 2, 0)


def apply(matrix: Any, values: Numbers) -> Numbers:
    """Multiply by a non-negative CSR matrix along the first axis."""
    rows, rest = matrix.shape[0], values.shape[1:]
    if not isinstance(values, Wide):
        return (matrix @ values.reshape(matrix.shape[1], math.prod(rest))).reshape(rows, *rest)
    terms = values[matrix.indices] * matrix.data.reshape(-1, *(1 for _ in rest))
    result = zeros(values, rows, *rest)
    counts = np.diff(matrix.indptr)
    filled = np.flatnonzero(counts)
    if len(filled):
        starts = matrix.indptr[filled]
        top = np.maximum.reduceat(terms.exponent, starts)
        aligned = terms.in_units_of(np.repeat(top, counts[filled], axis=0))
        result[filled] = Wide.of(np.add.reduceat(aligned, starts), top)
    return result


def summation(groups: Ints, count: int) -> Any:
    """The CSR matrix with which `apply` adds up the items of each group."""
    ends = np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])
    entries = np.ones(len(groups)), np.argsort(groups, kind="stable"), ends
    return scipy.sparse.csr_array(entries, shape=(count, len(groups)))


class Guard:
    """Notes the columns in which a factor was so small or large that a product may be wrong."""

    def __init__(self, columns: int) -> None:
        self.unsafe = np.zeros(columns, dtype=bool)

    def check(self, factors: Numbers) -> None:
        if isinstance(factors, Wide) or not factors.size:
            return
        unsafe = (factors < _SMALLEST_FACTOR) & (factors > 0)
        if not factors.max() < 1 / _SMALLEST_FACTOR:
            unsafe |= ~(factors < 1 / _SMALLEST_FACTOR)
        if unsafe.any():
            self.unsafe |= unsafe.reshape(-1, len(self.unsafe)).any(axis=0)
