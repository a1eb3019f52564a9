"""The paper's reactive means, rearranged so that doubles can evaluate them anywhere.

With r = p_c - p_d and k = p_c + p_d - 1, each mean is a polynomial in k and r over two functions,

    h(x) = (-ln(1 - x) - x) / x²  = 1/2 + x/3 + x²/4 + ...      at x = r², and at x = p_c,
    d(r) = (atanh(r) / r - 1) / r² = 1/3 + r²/5 + r⁴/7 + ...,

which are summed as series where their definitions cancel. docs/method.md has the derivation.
"""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np

from reactive_core.arrays import Floats
from reactive_core.numerics.workspace import ArrayWorkspace, Value, Workspace

ERROR = 2e-14
"""The bound on the absolute error of each probability, which the tests hold against mpmath."""

# Outside this radius the definitions lose about eps / |x|; inside it the series below are exact.
_SERIES_RADIUS = 1 / 16
_H_TERMS = tuple(1 / (m + 2) for m in range(13))
_D_TERMS = tuple(1 / (2 * m + 3) for m in range(7))
# h and d diverge at 1, always beside a factor that vanishes there.
_BELOW_ONE = 1 - 2**-53


def _polynomial(factors: tuple[float, ...], x: Value) -> Value:
    total = factors[-1] * x
    for factor in factors[-2:0:-1]:
        total += factor
        total *= x
    total += factors[0]
    return total


def _piecewise(
    x: Value,
    series: Callable[[Value], tuple[Value, ...]],
    definition: Callable[[Value, Workspace], tuple[Value, ...]],
    space: Workspace,
) -> tuple[Value, ...]:
    """Evaluate by `series` near 0 and by `definition` on the rest of [0, 1]."""
    if isinstance(x, float) and x < _SERIES_RADIUS:
        return series(x)
    results = definition(space.clipped(x, _SERIES_RADIUS, _BELOW_ONE, "clipped"), space)
    if not isinstance(x, float):
        near = np.flatnonzero(x < _SERIES_RADIUS)
        for result, values in zip(results, series(x[near]), strict=True):
            result[near] = values
    return results


def _h_and_log(x: Value, space: Workspace) -> tuple[Value, Value]:
    """h(x), and ln(1 - x)."""
    h = space.product(x, -1.0, "h")
    log = space.log1p(h, "log")
    h -= log
    h /= space.product(x, x, "spare")
    return h, log


def _h_and_d_series(r: Value) -> tuple[Value, Value]:
    r2 = r * r
    return _polynomial(_H_TERMS[: len(_D_TERMS)], r2), _polynomial(_D_TERMS, r2)


def _h_and_d_definition(r: Value, space: Workspace) -> tuple[Value, Value]:
    power = space.product(r, r, "uv")
    h, log = _h_and_log(power, space)
    # atanh(r) = ln(1 + r) - ln(1 - r²) / 2. Taking the second logarithm from h gives both
    # functions the same rounding error next to r = 1, where it then cancels from every mean.
    d = space.log1p(r, "d")
    d -= r
    log *= 0.5
    d -= log
    power *= r
    d /= power
    return h, d


def _h(x: Value, space: Workspace) -> Value:
    return _piecewise(
        x,
        lambda x: (_polynomial(_H_TERMS, x),),
        lambda x, space: _h_and_log(x, space)[:1],
        space,
    )[0]


def opponent_niceness(p_c: Value, space: Workspace) -> Value:
    """The mean of n', (1 - p_c) h(p_c)."""
    return space.product(_h(p_c, space), space.difference(1.0, p_c, "spare"), "opponent_niceness")


MOMENTS = "1", "u", "v", "uv"
"""With u = 2c - 1 and v = 2c' - 1, the means of these."""

SHARES_FROM_MOMENTS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]) / 4
"""The rows are π_CC, π_CD, π_DC and π_DD."""


def means(p_c: Value, p_d: Value, wanted: Collection[str], space: Workspace) -> dict[str, Value]:
    """The leanings, and the wanted means that the shares do not give, each in the slot of its name.

    To keep the slots few, some serve twice.
    """
    r = space.difference(p_c, p_d, "responsiveness")
    k = space.difference(p_c, 1.0, "k")
    k += p_d
    h, slope = _piecewise(space.magnitude(r, "u"), _h_and_d_series, _h_and_d_definition, space)
    gap = space.difference(h, slope, "spare")  # h - d
    slope -= gap  # 2d - h
    v = space.product(k, r, "v")
    v *= slope
    u = space.product(r, v, "u")
    u += k
    square = space.product(r, r, "clipped")
    square -= 1
    h *= square  # (r² - 1) h
    uv = space.product(k, k, "uv")  # r (2k² (h - d) - 2 (2d - h) + (r² - 1) h + 1)
    uv *= gap
    uv -= slope
    uv *= 2
    uv += h
    uv += 1
    uv *= r
    found = {"1": 1.0, "u": u, "v": v, "uv": uv, "p_c": p_c, "p_d": p_d, "responsiveness": r}

    def keep(name: str, moment: Value) -> None:
        moment += 1
        found[name] = space.product(moment, 0.5, name)

    if "opponent_reciprocity" in wanted:  # r ((r² + 3) (2d - h) - 2 (r² - 1) h - 1) / 3
        square += 4
        square *= slope
        square -= h
        square -= h
        square -= 1
        square *= r
        square *= 1 / 3
        keep("opponent_reciprocity", square)
    if "reciprocity" in wanted:
        moment = space.product(k, v, "spare")
        moment += r
        keep("reciprocity", moment)
    if (
        "consistency" in wanted
    ):  # The mean of u²: in the long run consecutive moves are independent.
        keep("consistency", k * u + r * uv)
    if "niceness" in wanted or "opponent_niceness" in wanted:
        found["opponent_niceness"] = other = opponent_niceness(p_c, space)
        found["niceness"] = space.product(p_c, space.difference(1.0, other, "spare"), "niceness")
    return found


def gradients(p_c: Floats, p_d: Floats) -> dict[str, Floats]:
    """The derivatives of all that `means` finds, by p_c and by p_d: (2, strategy).

    They follow from r h' = 2 / (1 - r²) - 4h and r d' = 1 / (1 - r²) - 3d. Each h and d comes with
    a factor r, so nothing is divided by r. At p_c = 1 the nicenesses rise vertically, and get NaN.
    """
    r, k, zero = p_c - p_d, p_c - 1 + p_d, np.zeros_like(p_c)
    h, d = _piecewise(abs(r), _h_and_d_series, _h_and_d_definition, ArrayWorkspace(len(r)))
    room = 1 - np.minimum(r * r, _BELOW_ONE)
    f, of_rf = 2 * d - h, 3 * h - 4 * d  # The second is the derivative of r f.
    of_rh = 2 - (3 - r * r) * h  # That of r (1 - r²) h.
    v, v_r, v_k = k * r * f, k * of_rf, r * f
    uv = r * (2 * k * k * (h - d) - 2 * f - room * h + 1)
    uv_r = 2 * k * k * (1 / room - 3 * h + 2 * d) - 2 * of_rf - of_rh + 1
    u_r, u_k, uv_k = v + r * v_r, 1 + r * v_k, 4 * r * k * (h - d)
    by_r_and_k = {
        "1": (zero, zero),
        "u": (u_r, u_k),
        "v": (v_r, v_k),
        "uv": (uv_r, uv_k),
        "p_c": (zero + 0.5, zero + 0.5),
        "p_d": (zero - 0.5, zero + 0.5),
        "reciprocity": ((1 + k * v_r) / 2, (v + k * v_k) / 2),
        "opponent_reciprocity": (((r * r + 3) * of_rf + 2 * r * r * f + 2 * of_rh - 1) / 6, zero),
        "consistency": ((k * u_r + uv + r * uv_r) / 2, (k + r * v + k * u_k + r * uv_k) / 2),
    }
    found = {
        name: np.array([by_k + by_r, by_k - by_r]) for name, (by_r, by_k) in by_r_and_k.items()
    }

    h = _h(p_c, ArrayWorkspace(len(r)))
    # (h - 1/2) / p_c
    rest = np.where(
        p_c < _SERIES_RADIUS,
        _polynomial(_H_TERMS[1:], p_c),
        (h - 0.5) / np.maximum(p_c, _SERIES_RADIUS),
    )
    other = np.where(p_c < 1, h - 2 * rest, np.nan)
    found["opponent_niceness"] = np.array([other, zero])
    found["niceness"] = np.array([1 - (1 - p_c) * h - p_c * other, zero])
    return found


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
