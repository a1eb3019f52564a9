"""Truncated series in a vanishing ε > 0: ε^order (lead + derivative ε + ...) with lead > 0.

Elimination never subtracts, so a leading term never cancels, and the first two terms of each result
follow from those of its operands. Solving a chain on these numbers therefore gives the limit and
the derivative of its long run as ε falls to 0, even where ε links classes that are apart at 0.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reactive_core.engine.markov.wide_numbers import Exponents, Index, Operand, Wide
from reactive_core.support.arrays import Floats, Ints

_ORDER_OF_ZERO = np.int32(2**29)

_Part: TypeAlias = NDArray[Any]


class Series(Wide):
    """An array of truncated series in ε, which can stand in for `Wide` numbers.

    The lead is the wide number itself. The derivative is in the same units of 2^exponent.
    """

    def __init__(self, mantissa: Floats, exponent: _Part, order: _Part, derivative: Floats) -> None:
        super().__init__(mantissa, exponent)
        self.order, self.derivative = order, derivative

    @staticmethod
    def from_values(values: Operand, exponent: Exponents = 0) -> Series:
        """Return values * 2^exponent as constant series. Series are returned unchanged."""
        if isinstance(values, Series):
            return values
        lead = Wide.from_values(values, exponent)
        return _normal(lead.mantissa, lead.exponent, 0, np.zeros(lead.shape))

    @staticmethod
    def linear(values: Floats, derivative: Floats) -> Series:
        """Return the series `values` + `derivative` ε, which must not be negative."""
        zero = values == 0
        leading, following = np.where(zero, derivative, values), np.where(zero, 0, derivative)
        return _normal(leading, 0, zero.astype(np.int32), following)

    def limit_and_derivative(self) -> tuple[Floats, Floats]:
        """Return the value and the derivative at ε = 0, for series that stay bounded."""
        return self._terms(0, 0)

    def _terms(self, order: Exponents, exponent: Exponents) -> tuple[Floats, Floats]:
        """Return the coefficients of ε^order and of the next power, in units of 2^exponent."""
        leads, follows = self.order == order, self.order == order + 1
        terms = self.mantissa * leads, self.derivative * leads + self.mantissa * follows
        shift = self.exponent - exponent
        return np.ldexp(terms[0], shift), np.ldexp(terms[1], shift)

    @property
    def parts(self) -> tuple[_Part, ...]:
        """The four arrays that hold the series: mantissa, exponent, order and derivative."""
        return self.mantissa, self.exponent, self.order, self.derivative

    def reshape(self, *shape: int) -> Series:
        """Return the same series in another shape, as numpy does."""
        return Series(*(part.reshape(*shape) for part in self.parts))

    def transpose(self, *axes: int) -> Series:
        """Return the same series with their axes permuted, as numpy does."""
        return Series(*(part.transpose(*axes) for part in self.parts))

    def __getitem__(self, index: Index | tuple[Index, ...]) -> Series:
        return Series(*(part[index] for part in self.parts))

    def __setitem__(self, index: Index | tuple[Index, ...], values: Operand) -> None:
        for part, new in zip(self.parts, Series.from_values(values).parts, strict=True):
            part[index] = new

    def __add__(self, values: Operand) -> Series:
        pairs = zip(self.parts, Series.from_values(values).parts, strict=True)
        return Series(*(np.stack(np.broadcast_arrays(*pair)) for pair in pairs)).sum(0)

    def __mul__(self, values: Operand) -> Series:
        other = Series.from_values(values)
        return _normal(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
            self.order + other.order,
            self.mantissa * other.derivative + self.derivative * other.mantissa,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, values: Operand) -> Series:
        other = Series.from_values(values)
        lead = self.mantissa / other.mantissa
        derivative = (self.derivative - lead * other.derivative) / other.mantissa
        return _normal(lead, self.exponent - other.exponent, self.order - other.order, derivative)

    def sum(self, axis: int) -> Series:
        """Return the sums along an axis, each truncated to its two lowest powers of ε."""
        if not self.shape[axis]:
            return Series.from_values(self.mantissa.sum(axis))
        return self._added(
            lambda ufunc, x: ufunc.reduce(x, axis), partial(np.expand_dims, axis=axis)
        )

    def sums_of_runs(self, lengths: Ints) -> Series:
        """Cut the first axis into runs of these lengths, none of them 0, and add up each."""
        starts = np.cumsum(lengths) - lengths
        return self._added(
            lambda ufunc, x: ufunc.reduceat(x, starts), lambda x: x.repeat(lengths, 0)
        )

    def _added(
        self, reduce: Callable[[Any, _Part], _Part], spread: Callable[[_Part], _Part]
    ) -> Series:
        """Return sums of groups of series, after aligning each group's orders and exponents.

        `reduce` applies a ufunc to the terms of each sum, and `spread` hands them its result.
        """
        order = reduce(np.minimum, self.order)
        top = reduce(np.maximum, np.where(self.order == spread(order), self.exponent, -(2**30)))
        lead, derivative = self._terms(spread(order), spread(top))
        return _normal(reduce(np.add, lead), top, order, reduce(np.add, derivative))


def _normal(lead: Floats, exponent: Exponents, order: Exponents, derivative: Floats) -> Series:
    """Build series with normalised mantissas, and with the highest order for zeros."""
    wide = Wide.from_values(lead, exponent)
    zero = wide.mantissa == 0
    return Series(
        wide.mantissa,
        wide.exponent,
        np.where(zero, _ORDER_OF_ZERO, order),
        np.where(zero, 0, np.ldexp(derivative, exponent - wide.exponent)),
    )
