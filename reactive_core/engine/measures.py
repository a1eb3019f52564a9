"""From the sums over a match to its measured metrics.

A sum has the shape (..., pair, start, batch). With one start it describes the match itself.
With two, the opponent opens with C in the first and with D in the second. Every sum is linear in
the opponent's p0, so the average over a uniform p0 follows exactly from those two ends.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TypeAlias

import numpy as np

from reactive_core.arrays import Floats
from reactive_core.games import TIE, Game
from reactive_core.markov.wide import Numbers, Wide, as_floats, is_zero
from reactive_core.metrics import NICENESSES, SHARES
from reactive_core.numerics import closed_form

Measured: TypeAlias = dict[str, Floats]
"""Arrays of (pair, batch) by name. What is left out is undefined."""

OF_REPLIES = frozenset({"p_c", "p_d", "reciprocity", "consistency"})
OF_NICENESS = frozenset(NICENESSES)
NONLINEAR = OF_NICENESS | {"p_c", "p_d", "win_rate"}


def _linear(sums: Floats | Wide) -> Floats:
    """The mean over the starts."""
    values = as_floats(sums)
    first, last = values[..., 0, :], values[..., -1, :]
    return first if values.shape[-2] == 1 else 0.5 * (first + last)


def _ratio(part: Numbers, whole: Numbers) -> Floats:
    """The mean of part / whole, or NaN where the whole is 0."""
    with np.errstate(invalid="ignore"):
        if whole.shape[-2] == 1:
            return as_floats(part / whole)[..., 0, :]
        ends = as_floats(part / (whole + is_zero(whole)))
        weight = as_floats(whole / whole.sum(-2)[..., None, :])
        first, second = weight[..., 0, :], weight[..., 1, :]
        # The share of the lighter end is the integral of a q / (a q + b (1 - q)) over q, which the
        # paper's opponent niceness also is.
        excess = abs(first - second) / np.maximum(first, second)
        lighter = closed_form.opponent_niceness(excess.ravel())
    lighter = lighter.reshape(excess.shape)
    share: Floats = np.where(first < second, lighter, 1 - lighter)
    return share * ends[..., 0, :] + (1 - share) * ends[..., 1, :]


def of_shares(shares: Numbers, game: Game, wanted: Collection[str]) -> Measured:
    """From the shares, (outcome, pair, start, batch)."""
    measured = dict(zip(SHARES, _linear(shares), strict=True))
    if "win_rate" in wanted:
        margin = game.lead * (as_floats(shares[2]) - as_floats(shares[1])) - TIE
        best, worst = margin.max(-2), margin.min(-2)
        crossing = (best > 0) & (worst < 0)
        always_wins = (best > 0).astype(float)
        measured["win_rate"] = np.divide(best, best - worst, out=always_wins, where=crossing)
    return measured


def of_replies(replies: Numbers, wanted: Collection[str], rarest: float = 0) -> Measured:
    """From (move, outcome, pair, start, batch): how often that move follows that outcome.

    The chance to cooperate after a move that is rarer than `rarest` is left undefined.
    """
    c, d = replies[0], replies[1]
    measured = {"reciprocity": _linear(c[0] + c[2] + d[1] + d[3])}
    if "consistency" in wanted:
        measured["consistency"] = _linear(c[0] + c[1] + d[2] + d[3])
    if "p_c" in wanted or "p_d" in wanted:
        # (move, the other's last move, ...), from the outcomes with own move C and with own move D.
        by_last = replies[:, :2] + replies[:, 2:]
        chances = _ratio(by_last[0], seen := by_last.sum(0))
        if rarest:
            chances[as_floats(seen).sum(-2) < rarest] = np.nan
        measured["p_c"], measured["p_d"] = chances
    return measured


def of_opponent_replies(replies: Numbers) -> Measured:
    """From the same sums as the opponent sees them."""
    return {"opponent_reciprocity": of_replies(replies, ())["reciprocity"]}


def of_first_defections(endings: Numbers) -> Measured:
    """From the weights of CD, DC and DD as the end of a run of CC: (3, pair, start, batch)."""
    niceness, opponent_niceness = _ratio(endings[:2], endings.sum(0))
    return {"niceness": niceness, "opponent_niceness": opponent_niceness}
