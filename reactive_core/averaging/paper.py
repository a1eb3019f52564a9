"""The paper's own case: reactive players, uniform opponents, no noise, the long run."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from reactive_core import work
from reactive_core.arrays import Floats, spans
from reactive_core.averaging.averages import Averages
from reactive_core.conditions import Conditions
from reactive_core.games import TIE, Game
from reactive_core.metrics import SHARES, Selection
from reactive_core.numerics import closed_form
from reactive_core.numerics.closed_form import Value
from reactive_core.numerics.quadrature import TARGET
from reactive_core.opponents import UNIFORM, Distribution

_BLOCK = 8192


def applies(opponents: Distribution, conditions: Conditions) -> bool:
    return (
        conditions.long_run
        and not conditions.noise
        and (opponents is UNIFORM or opponents == UNIFORM)
    )


def measures(p_c: Value, p_d: Value, wanted: Collection[str]) -> dict[str, Any]:
    """The mean of each wanted measure but `win_rate`, for floats or arrays."""
    moments = closed_form.moments(p_c, p_d)
    measured = dict(zip(SHARES, closed_form.outcome_shares(moments), strict=True), p_c=p_c, p_d=p_d)
    if "niceness" in wanted or "opponent_niceness" in wanted:
        measured["opponent_niceness"] = closed_form.opponent_niceness(p_c)
        measured["niceness"] = p_c * (1 - measured["opponent_niceness"])
    for name, formula in _FORMULAS.items():
        if name in wanted:
            measured[name] = formula(moments)
    return measured


_FORMULAS = {
    "reciprocity": closed_form.reciprocity,
    "opponent_reciprocity": closed_form.opponent_reciprocity,
    "consistency": closed_form.consistency,
}


def _win_rate(p_c: Floats, p_d: Floats, game: Game) -> tuple[Floats, float]:
    """Strict wins, with the weight of the near ties as their error, unless that weight matters."""
    strict, clear = (closed_form.win_rate(p_c, p_d, game.lead, tie) for tie in (0, TIE))
    near_ties = strict - clear
    negligible = near_ties < TARGET / 2
    return np.where(negligible, strict, clear), near_ties.max(where=negligible, initial=0)


def average(p_c: Floats, p_d: Floats, game: Game, selection: Selection) -> Averages:
    result = Averages.empty(selection, len(p_c))
    result.cost = (30 + 3 * len(selection.names)) * len(p_c)
    work.spend(result.cost)
    result.methods.add("closed_form")
    result.error = closed_form.ERROR * np.array(selection.sizes)
    for span in spans(len(p_c), _BLOCK):
        block = np.ascontiguousarray(p_c[span]), np.ascontiguousarray(p_d[span])
        measured = measures(*block, selection.measures)
        if "win_rate" in selection.names:
            measured["win_rate"], error = _win_rate(*block, game)
            row = selection.names.index("win_rate")
            result.error[row] = max(result.error[row], error)
        selection.derive([measured[name] for name in selection.measures], result.values[:, span])
    return result
