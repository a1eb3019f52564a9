"""The two special functions in which the integrals of Molnar, Hammond and Fu are written.

    h(x) = (-ln(1 - x) - x) / x²  = 1/2 + x/3 + x²/4 + ...
    d(r) = (atanh(r) / r - 1) / r² = 1/3 + r²/5 + r⁴/7 + ...

Near 0 the definitions lose digits by cancellation, so the power series are summed there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from reactive_core.support.arrays import Floats

Value: TypeAlias = Any
"""A float for one strategy, or an array (strategy,). The formulas are the same for both."""

# Outside this radius the definitions lose about eps / |x|; inside it the series below are exact.
_SERIES_RADIUS = 1 / 16
_H_TERMS = tuple(1 / (m + 2) for m in range(13))
_D_TERMS = tuple(1 / (2 * m + 3) for m in range(7))
# h and d diverge at 1, always beside a factor that vanishes there.
BELOW_ONE = 1 - 2**-53


def _log1p(x: Value) -> Value:
    return math.log1p(x) if isinstance(x, float) else np.log1p(x)


def _polynomial(coefficients: tuple[float, ...], x: Value) -> Value:
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total


def _piecewise(
    x: Value,
    series: Callable[[Value], tuple[Value, ...]],
    definition: Callable[[Value], tuple[Value, ...]],
) -> tuple[Value, ...]:
    """Evaluate functions by their `series` near 0, and by `definition` on the rest of [0, 1]."""
    if isinstance(x, float):
        return series(x) if x < _SERIES_RADIUS else definition(min(x, BELOW_ONE))
    results, near = (
        definition(x.clip(_SERIES_RADIUS, BELOW_ONE)),
        np.flatnonzero(x < _SERIES_RADIUS),
    )
    for result, values in zip(results, series(x[near]), strict=True):
        result[near] = values
    return results


def h_function(x: Value) -> Value:
    """Return h(x), for x from 0 to 1."""
    return _piecewise(
        x, lambda x: (_polynomial(_H_TERMS, x),), lambda x: ((-_log1p(-x) - x) / (x * x),)
    )[0]


def h_and_d_functions(r: Value) -> tuple[Value, ...]:
    """Return h(r²) and d(r), which are both even in r."""

    def series(r: Value) -> tuple[Value, Value]:
        return _polynomial(_H_TERMS[: len(_D_TERMS)], r * r), _polynomial(_D_TERMS, r * r)

    def definition(r: Value) -> tuple[Value, Value]:
        # atanh(r) = ln(1 + r) - ln(1 - r²) / 2. Sharing the second logarithm with h gives both
        # functions the same rounding error next to r = 1, where it then cancels from every mean.
        r2 = r * r
        log = _log1p(-r2)
        return (-log - r2) / (r2 * r2), (_log1p(r) - r - log / 2) / (r2 * r)

    return _piecewise(abs(r), series, definition)


def h_remainder(x: Floats, h: Floats) -> Floats:
    """Return (h - 1/2) / x, where `h` is h(x). It appears in the derivative of h."""
    series = _polynomial(_H_TERMS[1:], x)
    return np.where(x < _SERIES_RADIUS, series, (h - 0.5) / np.maximum(x, _SERIES_RADIUS))


def mean_lighter_share(x: Value) -> Value:
    """Return the mean of a q / (a q + 1 - q) over q uniform on [0, 1], where a = 1 - x."""
    return (1 - x) * h_function(x)
