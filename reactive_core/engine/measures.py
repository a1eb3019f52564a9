"""Turn the sums over a match into measures, which are the metrics that the engine computes.

A sum has the shape (..., pair, start, batch). With one start it describes the match itself. With
two, the opponent opens with C in the first and with D in the second, and `averaged` takes the mean
over its p0.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from reactive_core.engine import openings
from reactive_core.engine.markov.wide_numbers import Numbers, as_floats, is_zero
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE, Game
from reactive_core.model.metrics import NICENESSES, SHARES
from reactive_core.support.arrays import Floats

Measured: TypeAlias = dict[str, Floats]
"""Arrays of (pair, start, batch) by name. What is left out is undefined.

`win_rate` is the margin by which it wins. With two starts, a ratio also has its denominators.
"""

LEARNED = "learned weight"
"""A further measure: the factor by which learning multiplies the opponent's weight, up to 1."""

REPLY_MEASURES = frozenset({"p_c", "p_d", "reciprocity", "consistency"})
NICENESS_MEASURES = frozenset(NICENESSES)
RATIOS = NICENESS_MEASURES | {"p_c", "p_d"}
NONLINEAR = RATIOS | {"win_rate", LEARNED}


def averaged(
    measured: Measured, wanted: Sequence[str], conditions: Conditions
) -> Iterator[Floats | float]:
    """Yield each wanted measure as (pair, batch), averaged over the opponent's opening.

    The opponent's p0 is uniform, unless `LEARNED` is wanted: then it is weighted by learning. A
    measure that is missing from `measured` is NaN.
    """
    opening = openings.UniformOpening()
    if LEARNED in wanted:
        log_weights = sum(
            a * measured[s]
            for a, s in zip(conditions.log_weight_by_outcome or (), SHARES, strict=True)
        )
        opening = learned = openings.LearnedOpening(np.asarray(log_weights)[..., [0, -1], :])
    for name in wanted:
        if name == LEARNED:
            yield learned.weight
        elif (ends := measured.get(name)) is None:
            yield np.nan
        elif name == "win_rate":
            yield opening.share_above_zero(ends)
        elif ends.shape[-2] == 1:
            yield ends[..., 0, :]
        elif (weights := measured.get(f"{name} denominator")) is None:
            yield opening.mean_linear(ends)
        else:
            yield opening.mean_ratio(ends, weights)


def store_averaged(
    measured: Measured, wanted: Sequence[str], conditions: Conditions, out: Floats
) -> None:
    """Write the `averaged` measures into `out`, (measure, pair, batch), clipped to 0 to 1."""
    for row, values in zip(out, averaged(measured, wanted, conditions), strict=True):
        if isinstance(values, float):
            row[:] = values
        else:
            values.clip(0, 1, out=row)


def _ratios(names: Sequence[str], parts: Numbers, wholes: Numbers) -> Measured:
    """Return `parts / wholes` by name, with the denominators if there are two starts.

    A ratio's mean is NaN where its whole is 0. One whole may serve all the parts.
    """
    with np.errstate(invalid="ignore"):
        if wholes.shape[-2] == 1:
            return dict(zip(names, as_floats(parts / wholes), strict=True))
        ends: Floats = as_floats(parts / (wholes + is_zero(wholes)))
        weights: Floats = as_floats(wholes / wholes.sum(-2)[..., None, :])
    keys = *names, *(f"{name} denominator" for name in names)
    return dict(zip(keys, np.concatenate(np.broadcast_arrays(ends, weights)), strict=True))


def measure_shares(shares: Numbers, game: Game, wanted: Collection[str]) -> Measured:
    """Return the four outcome shares by name, and the winning margin if `win_rate` is wanted.

    `shares` is (outcome, pair, start, batch).
    """
    measured = dict(zip(SHARES, as_floats(shares), strict=True))
    if "win_rate" in wanted:
        measured["win_rate"] = game.lead * (measured["pi_dc"] - measured["pi_cd"]) - TIE
    return measured


def measure_replies(replies: Numbers, wanted: Collection[str], rarest: float = 0) -> Measured:
    """Return a player's reciprocity, and its consistency, p_c and p_d if they are wanted.

    `replies` is (move, outcome, pair, start, batch): how often that move follows that outcome. The
    probability of cooperating after a move that is rarer than `rarest` is left undefined.
    """
    c, d = replies[0], replies[1]
    measured = {"reciprocity": as_floats(c[0] + c[2] + d[1] + d[3])}
    if "consistency" in wanted:
        measured["consistency"] = as_floats(c[0] + c[1] + d[2] + d[3])
    if "p_c" in wanted or "p_d" in wanted:
        # (move, the other's last move, ...), from the outcomes with own move C and with own move D.
        by_last = replies[:, :2] + replies[:, 2:]
        measured |= _ratios(("p_c", "p_d"), by_last[0], seen := by_last.sum(0))
        if rarest:
            for name, rare in zip(("p_c", "p_d"), as_floats(seen).sum(-2) < rarest, strict=True):
                np.copyto(measured[name], np.nan, where=rare[:, None])
    return measured


def measure_opponent_replies(replies: Numbers) -> Measured:
    """Return `opponent_reciprocity`, from the opponent's replies to outcomes as it sees them."""
    return {"opponent_reciprocity": measure_replies(replies, ())["reciprocity"]}


def measure_niceness(endings: Numbers) -> Measured:
    """Return both players' niceness, from how runs of mutual cooperation end.

    `endings` is (3, pair, start, batch): the weights of CD, DC and DD as the end of a run of CC.
    """
    return _ratios(NICENESSES, endings[:2], endings.sum(0))
