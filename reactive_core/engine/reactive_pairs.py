"""Outcome shares of two reactive strategies under any horizon, in closed form.

Each move answers only the other's last one, so a match is two independent two-state chains that
swap players every round. Over two rounds a chain's distance from its fixed point shrinks by the
factor rho = r r', and every average is a geometric sum in rho and rho².

A player is given as three arrays (opening, after C, after D), each with the probabilities of C and
of D on its first axis. The other axes broadcast. r and r' are the two players' p_c - p_d.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from reactive_core.engine.markov.wide_numbers import independent
from reactive_core.support.arrays import Floats

Player: TypeAlias = Sequence[Floats]


def _answer(player: Player, move: Floats) -> Floats:
    """Return the player's probabilities of C and D in reply to a move with these probabilities."""
    answer: Floats = player[1] * move[0] + player[2] * move[1]
    return answer


def _geometric_sums(gap: Floats, cogap: Floats, terms: int) -> tuple[Floats, Floats]:
    """Return the sums of rho^j and rho^2j over j < terms, from gap = 1 - rho, cogap = 1 + rho."""
    if terms == 0:
        return np.zeros_like(gap), np.zeros_like(gap)
    with np.errstate(divide="ignore", invalid="ignore"):
        decayed = -np.expm1(terms * np.log1p(-np.minimum(np.minimum(gap, cogap), 1)))
        shortfall = np.where(gap > 1, 2 - decayed, decayed) if terms % 2 else decayed
        # So near the ends the sums equal their limits, and the quotients could be subnormal.
        return (
            np.where(gap > 1e-100, shortfall / gap, terms),
            np.where(gap * cogap > 1e-100, decayed * (2 - decayed) / (gap * cogap), terms),
        )


def _round_weights(
    gap: Floats, cogap: Floats, rounds: int | None, discount: float | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the sums of rho^j and rho^2j over rounds t = 2j, then over rounds t = 2j + 1.

    Each round has its weight under the horizon. `gap` is 1 - rho, and `cogap` is 1 + rho.
    """
    if rounds is not None:
        even = _geometric_sums(gap, cogap, (rounds + 1) // 2)
        odd = _geometric_sums(gap, cogap, rounds // 2) if rounds % 2 else even
        return even[0] / rounds, even[1] / rounds, odd[0] / rounds, odd[1] / rounds
    if discount is not None:
        stop, two_rounds = 1 - discount, discount * discount
        linear = stop / (stop * (1 + discount) + two_rounds * gap)
        square = stop / (stop * (1 + discount) + two_rounds * gap * cogap)
        return linear, square, discount * linear, discount * square
    linear, square = np.where(gap == 0, 0.5, 0), np.where((gap == 0) | (cogap == 0), 0.5, 0)
    return linear, square, linear, square


def outcome_shares(
    player: Player, opponent: Player, rounds: int | None, discount: float | None
) -> Floats:
    """Return the probabilities of CC, CD, DC and DD, averaged over the rounds of a match.

    With neither `rounds` nor `discount`, return their long-run (Cesàro) limit.
    """
    echo_of_c, echo_of_d = _answer(player, opponent[1]), _answer(player, opponent[2])
    # 1 - rho and 1 + rho as sums of probabilities: subtraction would lose them next to Tit-for-Tat.
    gap, cogap = echo_of_d[0] + echo_of_c[1], echo_of_c[0] + echo_of_d[1]
    with np.errstate(invalid="ignore"):
        own = np.stack([echo_of_d[0], echo_of_c[1]]) / gap
    if not gap.all():
        own[:, gap == 0] = 0.5  # Every point is fixed; any will do.
    other = _answer(opponent, own)
    if rounds is None and discount is None and gap.all() and cogap.all():
        return independent(own, other)

    r, r_other = player[1][0] - player[2][0], opponent[1][0] - opponent[2][0]
    even, even_square, odd, odd_square = _round_weights(gap, cogap, rounds, discount)
    offset, other_offset = player[0][0] - own[0], opponent[0][0] - other[0]
    drift = offset * even + other_offset * (r * odd)
    other_drift = other_offset * even + offset * (r_other * odd)
    covariance = offset * other_offset * (even_square + r * r_other * odd_square)
    covariance -= drift * other_drift
    shares = independent(
        np.stack([own[0] + drift, own[1] - drift]),
        np.stack([other[0] + other_drift, other[1] - other_drift]),
    )
    shares[::3] += covariance  # CC and DD
    shares[1:3] -= covariance  # CD and DC
    return shares.clip(0, 1, out=shares)
