"""The paper's reactive means, rearranged so that doubles can evaluate them anywhere.

With r = p_c - p_d and k = p_c + p_d - 1, each mean is a polynomial in k and r over two functions,

    h(x) = (-ln(1 - x) - x) / x²  = 1/2 + x/3 + x²/4 + ...      at x = r², and at x = p_c,
    d(r) = (atanh(r) / r - 1) / r² = 1/3 + r²/5 + r⁴/7 + ...,

which are summed as series where their definitions cancel. docs/method.md has the derivation.
Every function takes floats or one-dimensional arrays: one triple then costs no numpy call.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reactive_core.arrays import Floats

Value: TypeAlias = Any
"""A float or a one-dimensional array of them."""

ERROR = 2e-14
"""The bound on the absolute error of each probability, which the tests hold against mpmath."""

# Outside this radius the definitions lose about eps / |x|; inside it the series below are exact.
_SERIES_RADIUS = 1 / 16
_H_TERMS = tuple(1 / (m + 2) for m in range(13))
_D_TERMS = tuple(1 / (2 * m + 3) for m in range(7))
# h and d diverge at 1, always beside a factor that vanishes there.
_BELOW_ONE = 1 - 2**-53


def _polynomial(terms: tuple[float, ...], x: Value) -> Value:
    total = terms[-1] * x
    for term in terms[-2:0:-1]:
        total += term
        total *= x
    return total + terms[0]


def _piecewise(
    x: Value,
    series: Callable[[Value], tuple[Value, ...]],
    definition: Callable[[Value, Callable[[Value], Value]], tuple[Value, ...]],
) -> tuple[Value, ...]:
    """Evaluate by `series` near 0 and by `definition` on the rest of [0, 1]."""
    if isinstance(x, float):
        return series(x) if x < _SERIES_RADIUS else definition(min(x, _BELOW_ONE), math.log1p)
    results = definition(x.clip(_SERIES_RADIUS, _BELOW_ONE), np.log1p)
    near = np.flatnonzero(x < _SERIES_RADIUS)
    for result, values in zip(results, series(x[near]), strict=True):
        result[near] = values
    return results


def _h_series(x: Value) -> tuple[Value]:
    return (_polynomial(_H_TERMS, x),)


def _h_definition(x: Value, log1p: Callable[[Value], Value]) -> tuple[Value]:
    return ((-log1p(-x) - x) / (x * x),)


def _h_and_d_series(r: Value) -> tuple[Value, Value]:
    r2 = r * r
    return _polynomial(_H_TERMS[: len(_D_TERMS)], r2), _polynomial(_D_TERMS, r2)


def _h_and_d_definition(r: Value, log1p: Callable[[Value], Value]) -> tuple[Value, Value]:
    r2 = r * r
    (h,) = _h_definition(r2, log1p)
    # atanh(r) = ln(1 + r) - ln(1 - r²) / 2. Taking the second logarithm from h gives both
    # functions the same rounding error next to r = 1, where it then cancels from every mean.
    return h, (log1p(r) / r - 1) / r2 + (0.5 + 0.5 * r2 * h) / r


def opponent_niceness(p_c: Value) -> Value:
    """The mean of n'. The mean of n is p_c times one minus this."""
    (h,) = _piecewise(p_c, _h_series, _h_definition)
    return (1 - p_c) * h


class Moments(NamedTuple):
    """Means over uniform opponents, in terms of the leanings u = 2c - 1 and v = 2c' - 1."""

    r: Value
    k: Value
    u: Value
    v: Value
    uv: Value
    h: Value
    d: Value


def moments(p_c: Value, p_d: Value) -> Moments:
    r = p_c - p_d
    k = (p_c - 1) + p_d
    h, d = _piecewise(abs(r), _h_and_d_series, _h_and_d_definition)
    r2 = r * r
    gap = h - d
    v = k * r * (d - gap)
    uv = r * (2 * (k * k) * gap + (1 + r2) * h - 4 * d + 1)
    return Moments(r, k, k + r * v, v, uv, h, d)


def outcome_shares(m: Moments) -> tuple[Value, Value, Value, Value]:
    """The means of π_CC, π_CD, π_DC and π_DD."""
    alike = 0.25 * m.uv + 0.25
    unlike = 0.5 - alike
    together, apart = 0.25 * (m.u + m.v), 0.25 * (m.u - m.v)
    return alike + together, unlike + apart, unlike - apart, alike - together


def reciprocity(m: Moments) -> Value:
    return 0.5 * (m.r + m.k * m.v) + 0.5


def opponent_reciprocity(m: Moments) -> Value:
    r2 = m.r * m.r
    return m.r * ((r2 / 3 + 1) * m.d - (0.5 * r2 + 1 / 6) * m.h - 1 / 6) + 0.5


def consistency(m: Moments) -> Value:
    """(1 + u²) / 2: a reactive player's consecutive moves are independent."""
    return 0.5 * (m.k * m.u + m.r * m.uv) + 0.5


def share_of_half_plane(a: Floats, b: Floats, level: Floats) -> Floats:
    """The area of the unit square on which a x + b y > level."""
    level = level - np.minimum(a, 0) - np.minimum(b, 0)
    short, long = np.minimum(abs(a), abs(b)), np.maximum(abs(a), abs(b))
    above = short + long - level
    with np.errstate(all="ignore"):
        return np.select(
            [above <= 0, level <= 0, above < short, level < short],
            [0.0, 1.0, above / short * above / long / 2, 1 - level / short * level / long / 2],
            (above - short / 2) / long,
        )


def win_rate(p_c: Floats, p_d: Floats, lead: float, tie: float) -> Floats:
    """The share of opponents whom the player outscores by more than `tie`.

    With x = 1 - p_c and y = p_d, the margin is `lead` times c' - c = (x y' - y x') / (1 - r r'),
    and 1 - r r' = x + y + r (x' + y'). So the beaten opponents fill a half-plane.
    """
    x, y, r = 1 - p_c, p_d, p_c - p_d
    return share_of_half_plane(-lead * y - tie * r, lead * x - tie * r, tie * (x + y))
