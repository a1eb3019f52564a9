"""Numbers with a far wider exponent than doubles, for chains whose weights under- or overflow.

A machine that counts to 100 changes its behaviour with a probability like p^100. Elimination must
tell that from zero, and from other such probabilities. So the solvers are written against the few
operations here, run on doubles first, and run again on `Wide` numbers for the chains that came too
near the end of the range.
"""

from __future__ import annotations

import math
from types import EllipsisType
from typing import TypeAlias, TypeVar

import numpy as np
import scipy
from numpy.typing import NDArray

from reactive_core.support.arrays import Bools, Floats, Ints, Matrix

Numbers = TypeVar("Numbers", Floats, "Wide")
"""Doubles throughout, or `Wide` throughout."""

Operand: TypeAlias = "Wide | Floats | Bools | float"
Exponents: TypeAlias = "NDArray[np.int32] | int"
Index: TypeAlias = "int | slice | EllipsisType | Ints | None"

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
    def from_values(values: Operand, exponent: Exponents = 0) -> Wide:
        """Return values * 2^exponent as wide numbers. Wide numbers are returned unchanged."""
        if isinstance(values, Wide):
            return values
        mantissa, shift = np.frexp(np.asarray(values, dtype=float))
        return Wide(mantissa, np.where(mantissa == 0, np.int32(_ZERO_EXPONENT), shift + exponent))

    @staticmethod
    def exp(logs: Floats) -> Wide:
        """Return exp(logs) as wide numbers, for logarithms of up to about 1e8 in size, or -inf."""
        twos = np.nan_to_num(logs / math.log(2), neginf=0).round()
        return Wide.from_values(np.exp(logs - twos * math.log(2)), twos.astype(np.int32))

    def scaled_to_exponent(self, exponent: Exponents) -> Floats:
        """Return these numbers divided by 2^exponent, as doubles."""
        return np.asarray(np.ldexp(self.mantissa, self.exponent - exponent))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array."""
        return self.mantissa.shape

    def reshape(self, *shape: int) -> Wide:
        """Return the same numbers in another shape, as numpy does."""
        return Wide(self.mantissa.reshape(*shape), self.exponent.reshape(*shape))

    def transpose(self, *axes: int) -> Wide:
        """Return the same numbers with their axes permuted, as numpy does."""
        return Wide(self.mantissa.transpose(*axes), self.exponent.transpose(*axes))

    def __getitem__(self, index: Index | tuple[Index, ...]) -> Wide:
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Index | tuple[Index, ...], values: Operand) -> None:
        wide = Wide.from_values(values)
        self.mantissa[index], self.exponent[index] = wide.mantissa, wide.exponent

    def __add__(self, values: Operand) -> Wide:
        other = Wide.from_values(values)
        top = np.maximum(self.exponent, other.exponent)
        return Wide.from_values(self.scaled_to_exponent(top) + other.scaled_to_exponent(top), top)

    def __mul__(self, values: Operand) -> Wide:
        other = Wide.from_values(values)
        return Wide.from_values(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, values: Operand) -> Wide:
        other = Wide.from_values(values)
        return Wide.from_values(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def sum(self, axis: int) -> Wide:
        """Return the sums along an axis, aligning the terms to their largest exponent."""
        top = self.exponent.max(axis, keepdims=True, initial=_ZERO_EXPONENT)
        return Wide.from_values(self.scaled_to_exponent(top).sum(axis), top.squeeze(axis))

    def sums_of_runs(self, lengths: Ints) -> Wide:
        """Cut the first axis into runs of these lengths, none of them 0, and add up each."""
        starts = np.cumsum(lengths) - lengths
        top = np.maximum.reduceat(self.exponent, starts)
        aligned = self.scaled_to_exponent(top.repeat(lengths, axis=0))
        return Wide.from_values(np.add.reduceat(aligned, starts), top)


def convert_like(like: Numbers, values: Floats) -> Numbers:
    """Return `values` in the number type of `like`: doubles, or wide numbers."""
    if isinstance(like, Wide):
        return like.from_values(values)
    return values


def zeros(like: Numbers, *shape: int) -> Numbers:
    """Return zeros of that shape in the number type of `like`."""
    return convert_like(like, np.zeros(shape))


def is_zero(values: Floats | Wide) -> Bools:
    """Return the mask of the entries that are exactly 0, for doubles or wide numbers."""
    return np.asarray((values.mantissa if isinstance(values, Wide) else values) == 0)


def log_size(values: Floats | Wide) -> Floats:
    """Return the natural logarithm of the absolute value, which is -inf for 0."""
    with np.errstate(divide="ignore"):
        if isinstance(values, Wide):
            return np.asarray(np.log(abs(values.mantissa)) + math.log(2) * values.exponent)
        return np.log(abs(values))


def as_floats(values: Floats | Wide) -> Floats:
    """Return the values as doubles, in which wide numbers may underflow or overflow."""
    return values.scaled_to_exponent(0) if isinstance(values, Wide) else values


def independent(own: Numbers, other: Numbers) -> Numbers:
    """Return the probabilities of CC, CD, DC and DD when two players move independently.

    Both arguments are (move, ...), and the result is (outcome, ...).
    """
    product = own[:, None] * other[None, :]
    return product.reshape(4, *product.shape[2:])


def dot(left: Numbers, right: Numbers) -> Numbers:
    """Multiply batches of matrices: (p, q, batch) by (q, r, batch) gives (p, r, batch)."""
    if isinstance(left, Wide):
        if 1 in (left.shape[0], right.shape[1]):
            return (left[:, :, None] * right[None]).sum(1)
        # Without BLAS every term is dear, so rows and columns of zeros are passed over.
        rows, columns = left.mantissa.any(axis=(1, 2)), right.mantissa.any(axis=(0, 2))
        used = np.flatnonzero(rows)[:, None], np.flatnonzero(columns)
        terms = (left[used[0], q] * right[q, used[1]] for q in range(left.shape[1]))
        product = zeros(left, left.shape[0], right.shape[1], left.shape[2])
        product[used] = sum(terms, start=left.from_values(0.0))
        return product
    if left.strides[2] == left.itemsize and left.shape[2] > 1:
        return np.asarray(np.einsum("pqc,qrc->prc", left, right))
    return (left.transpose(2, 0, 1) @ right.transpose(2, 0, 1)).transpose(1, 2, 0)


def apply(matrix: Matrix, values: Numbers) -> Numbers:
    """Multiply by a non-negative matrix along the first axis."""
    rows = matrix.shape[0]
    rest: tuple[int, ...] = values.shape[1:]
    if not isinstance(values, Wide):
        product = matrix @ values.reshape(matrix.shape[1], math.prod(rest))
        return np.asarray(product).reshape(rows, *rest)
    matrix = scipy.sparse.csr_array(matrix)
    terms = values[matrix.indices.astype(np.intp)] * matrix.data.reshape(-1, *(1 for _ in rest))
    result = zeros(values, rows, *rest)
    counts = np.diff(matrix.indptr)
    filled = np.flatnonzero(counts)
    if len(filled):
        result[filled] = terms.sums_of_runs(counts[filled])
    return result


class RangeGuard:
    """A record of the chains in a batch whose products may have left the range of doubles.

    The last axis of what it checks must be the batch, or several runs of it, as (part x batch) is.
    """

    def __init__(self, batch: int) -> None:
        self.unsafe = np.zeros(batch, dtype=bool)

    def check(self, factors: Floats | Wide) -> None:
        """Mark as unsafe each chain with a factor that is tiny but positive, huge, or NaN."""
        if isinstance(factors, Wide) or not factors.size:
            return
        too_small = (factors < _SMALLEST_FACTOR) & (factors > 0)
        if np.count_nonzero(too_small) or not factors.max() < 1 / _SMALLEST_FACTOR:
            unsafe = too_small | ~(factors < 1 / _SMALLEST_FACTOR)
            self.unsafe |= unsafe.reshape(-1, len(self.unsafe)).any(axis=0)
