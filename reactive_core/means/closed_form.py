"""The closed forms of the reactive means, rearranged so that doubles can evaluate them anywhere.

They are those of Molnar, Hammond and Fu (arXiv:2302.13909), for a reactive player against uniform
reactive opponents, in the long run and without noise. The player cooperates with probability p_c
after the opponent's C, and p_d after its D. c is its rate of cooperation, and a prime marks the
opponent's quantities.

With r = p_c - p_d and k = p_c + p_d - 1, each mean is a polynomial in k, r and the functions h
and d of `special_functions`. h is taken at r² and at p_c. docs/method.md lists the formulas.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from reactive_core.engine.special_functions import (
    BELOW_ONE,
    Value,
    h_and_d_functions,
    h_function,
    h_remainder,
    mean_lighter_share,
)
from reactive_core.support.arrays import Floats

ERROR = 2e-14
"""The bound on the absolute error of each probability, which the tests hold against mpmath."""


def opponent_niceness(p_c: Value) -> Value:
    """Return the opponents' mean niceness against a reactive player with this p_c."""
    return mean_lighter_share(p_c)


def _moments(r: Value, k: Value, h: Value, d: Value) -> tuple[Value, Value, Value]:
    """Return the means of u = 2c - 1, of v = 2c' - 1 and of their product."""
    v = k * r * (2 * d - h)
    u = k + r * v
    uv = r * (2 * k * k * (h - d) - 2 * (2 * d - h) - (1 - r * r) * h + 1)
    return u, v, uv


def _shares(one: float, u: Value, v: Value, uv: Value) -> dict[str, Value]:
    """Return the four outcome shares (1 ± u ± v ± uv) / 4. For their derivatives, `one` is 0."""
    alike, unlike = one + uv, one - uv
    return {
        "pi_cc": (alike + (u + v)) / 4,
        "pi_cd": (unlike + (u - v)) / 4,
        "pi_dc": (unlike - (u - v)) / 4,
        "pi_dd": (alike - (u + v)) / 4,
    }


def closed_form_means(p_c: Value, p_d: Value, wanted: Collection[str]) -> dict[str, Value]:
    """Return a reactive player's mean measures by name, including all that are `wanted`.

    The exception is `win_rate`, which has a function of its own.
    """
    r, k = p_c - p_d, p_c - 1 + p_d
    h, d = h_and_d_functions(r)
    u, v, uv = _moments(r, k, h, d)
    found = _shares(1, u, v, uv) | {"p_c": p_c, "p_d": p_d}
    if "reciprocity" in wanted:
        found["reciprocity"] = (1 + r + k * v) / 2
    if "opponent_reciprocity" in wanted:
        r2 = r * r
        found["opponent_reciprocity"] = (
            1 / 2 + r * ((r2 + 3) * (2 * d - h) + 2 * (1 - r2) * h - 1) / 6
        )
    if "consistency" in wanted:  # By the mean of u²: in the long run, two moves are independent.
        found["consistency"] = (1 + k * u + r * uv) / 2
    if "niceness" in wanted or "opponent_niceness" in wanted:
        found["opponent_niceness"] = opponent_niceness(p_c)
        found["niceness"] = p_c * (1 - found["opponent_niceness"])
    return found


def closed_form_gradients(p_c: Floats, p_d: Floats) -> dict[str, Floats]:
    """Return the derivatives of each mean measure by p_c and p_d, as (2, strategy) by name.

    They follow from r h' = 2 / (1 - r²) - 4h and r d' = 1 / (1 - r²) - 3d. Each h and d comes with
    a factor r, so nothing is divided by r. At p_c = 1 the nicenesses rise vertically, and get NaN.
    """
    r, k, zero = p_c - p_d, p_c - 1 + p_d, np.zeros_like(p_c)
    h, d = h_and_d_functions(r)
    _, v, uv = _moments(r, k, h, d)
    f = 2 * d - h
    # A suffix _r or _k marks a derivative by r or by k: here those of r f and of r (1 - r²) h.
    rf_r, rh_r = 3 * h - 4 * d, 2 - (3 - r * r) * h
    v_r, v_k = k * rf_r, r * f
    u_r, u_k = v + r * v_r, 1 + r * v_k
    pole = 1 / (1 - np.minimum(r * r, BELOW_ONE))
    uv_r, uv_k = 2 * k * k * (pole - 3 * h + 2 * d) - 2 * rf_r - rh_r + 1, 4 * r * k * (h - d)

    def by_probabilities(by_r: Floats, by_k: Floats) -> Floats:
        return np.array([by_k + by_r, by_k - by_r])

    found = _shares(
        0, by_probabilities(u_r, u_k), by_probabilities(v_r, v_k), by_probabilities(uv_r, uv_k)
    )
    found |= {
        "p_c": np.array([zero + 1, zero]),
        "p_d": np.array([zero, zero + 1]),
        "reciprocity": by_probabilities(1 + k * v_r, v + k * v_k) / 2,
        "opponent_reciprocity": by_probabilities(
            (r * r + 3) * rf_r + 2 * r * r * f + 2 * rh_r - 1, zero
        )
        / 6,
        "consistency": by_probabilities(k * u_r + uv + r * uv_r, k + r * v + k * u_k + r * uv_k)
        / 2,
    }

    h = h_function(p_c)
    other = np.where(p_c < 1, h - 2 * h_remainder(p_c, h), np.nan)
    found["opponent_niceness"] = np.array([other, zero])
    found["niceness"] = np.array([1 - (1 - p_c) * h - p_c * other, zero])
    return found


def share_of_half_plane(a: Floats, b: Floats, level: Floats) -> Floats:
    """Return the area of the unit square on which a x + b y > level."""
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
    """Return the share of uniform opponents whom the player outscores by more than `tie`.

    With x = 1 - p_c and y = p_d, the margin is `lead` times c' - c = (x y' - y x') / (1 - r r'),
    and 1 - r r' = x + y + r (x' + y'). So the beaten opponents fill a half-plane.
    """
    x, y, r = 1 - p_c, p_d, p_c - p_d
    return share_of_half_plane(-lead * y - tie * r, lead * x - tie * r, tie * (x + y))
