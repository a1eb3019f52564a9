"""Numbers that depend on a vanishing ε > 0, as ε^order (lead + slope ε + ...) with lead > 0.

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

from reactive_core.arrays import Floats, Ints
from reactive_core.markov.wide import Exponents, Index, Operand, Wide

_ORDER_OF_ZERO = np.int32(2**29)

_Part: TypeAlias = NDArray[Any]


class Germ(Wide):
    """The lead is the wide number itself. The slope is in the same units of 2^exponent."""

    def __init__(self, mantissa: Floats, exponent: _Part, order: _Part, slope: Floats) -> None:
        super().__init__(mantissa, exponent)
        self.order, self.slope = order, slope

    @staticmethod
    def of(values: Operand, exponent: Exponents = 0) -> Germ:
        """Numbers that do not depend on ε."""
        if isinstance(values, Germ):
            return values
        lead = Wide.of(values, exponent)
        return _normal(lead.mantissa, lead.exponent, 0, np.zeros(lead.shape))

    @staticmethod
    def linear(values: Floats, slope: Floats) -> Germ:
        """values + slope ε, which must not be negative."""
        zero = values == 0
        return _normal(np.where(zero, slope, values), 0, zero.astype(np.int32), slope * ~zero)

    def limit_and_derivative(self) -> tuple[Floats, Floats]:
        """At ε = 0, of numbers that stay bounded."""
        return self._terms(0, 0)

    def _terms(self, order: Exponents, exponent: Exponents) -> tuple[Floats, Floats]:
        """The factors of ε^order and of the next power, in units of 2^exponent."""
        leads, follows = self.order == order, self.order == order + 1
        terms = self.mantissa * leads, self.slope * leads + self.mantissa * follows
        return np.ldexp(terms[0], self.exponent - exponent), np.ldexp(
            terms[1], self.exponent - exponent
        )

    @property
    def parts(self) -> tuple[_Part, ...]:
        return self.mantissa, self.exponent, self.order, self.slope

    def reshape(self, *shape: int) -> Germ:
        return Germ(*(part.reshape(*shape) for part in self.parts))

    def transpose(self, *axes: int) -> Germ:
        return Germ(*(part.transpose(*axes) for part in self.parts))

    def __getitem__(self, index: Index | tuple[Index, ...]) -> Germ:
        return Germ(*(part[index] for part in self.parts))

    def __setitem__(self, index: Index | tuple[Index, ...], values: Operand) -> None:
        for part, new in zip(self.parts, Germ.of(values).parts, strict=True):
            part[index] = new

    def __add__(self, values: Operand) -> Germ:
        pairs = zip(self.parts, Germ.of(values).parts, strict=True)
        return Germ(*(np.stack(np.broadcast_arrays(*pair)) for pair in pairs)).sum(0)

    def __mul__(self, values: Operand) -> Germ:
        other = Germ.of(values)
        return _normal(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
            self.order + other.order,
            self.mantissa * other.slope + self.slope * other.mantissa,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, values: Operand) -> Germ:
        other = Germ.of(values)
        lead = self.mantissa / other.mantissa
        slope = (self.slope - lead * other.slope) / other.mantissa
        return _normal(lead, self.exponent - other.exponent, self.order - other.order, slope)

    def sum(self, axis: int) -> Germ:
        if not self.shape[axis]:
            return Germ.of(self.mantissa.sum(axis))
        return self._added(
            lambda ufunc, x: ufunc.reduce(x, axis), partial(np.expand_dims, axis=axis)
        )

    def sums_of_runs(self, lengths: Ints) -> Germ:
        starts = np.cumsum(lengths) - lengths
        return self._added(
            lambda ufunc, x: ufunc.reduceat(x, starts), lambda x: x.repeat(lengths, 0)
        )

    def _added(
        self, reduce: Callable[[Any, _Part], _Part], spread: Callable[[_Part], _Part]
    ) -> Germ:
        """`reduce` applies a ufunc to the terms of each sum, and `spread` hands them its result."""
        order = reduce(np.minimum, self.order)
        top = reduce(np.maximum, np.where(self.order == spread(order), self.exponent, -(2**30)))
        lead, slope = self._terms(spread(order), spread(top))
        return _normal(reduce(np.add, lead), top, order, reduce(np.add, slope))


def _normal(lead: Floats, exponent: Exponents, order: Exponents, slope: Floats) -> Germ:
    wide = Wide.of(lead, exponent)
    zero = wide.mantissa == 0
    return Germ(
        wide.mantissa,
        wide.exponent,
        np.where(zero, _ORDER_OF_ZERO, order),
        np.where(zero, 0, np.ldexp(slope, exponent - wide.exponent)),
    )
