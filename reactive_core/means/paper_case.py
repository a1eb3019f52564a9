"""Apply the closed forms of Molnar, Hammond and Fu (arXiv:2302.13909) where they hold.

That is for reactive players against uniform reactive opponents who do not learn, in the long run
and without noise.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from reactive_core.engine.special_functions import Value
from reactive_core.means import closed_form
from reactive_core.means.averages import Averages
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import TIE, Game
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import UNIFORM, Distribution
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.support.arrays import Floats, spans

_BLOCK = 16384
"""Strategies at a time, so that the formulas' arrays stay in the cache."""


def has_closed_form(opponents: Distribution, conditions: Conditions) -> bool:
    """Return whether the paper's formulas give reactive players' means in this setting."""
    return (
        conditions.long_run
        and not (conditions.noise or conditions.log_weight_by_outcome)
        and (opponents is UNIFORM or opponents == UNIFORM)
    )


def split_by_method(
    players: StrategyArray, opponents: Distribution, conditions: Conditions
) -> tuple[list[Group], list[Group]]:
    """Return the groups that have a closed form, and the others."""
    applies = has_closed_form(opponents, conditions)
    return (
        [g for g in players.groups if g.reactive and applies],
        [g for g in players.groups if not (g.reactive and applies)],
    )


def _metrics(p_c: Value, p_d: Value, selection: MetricSelection, out: Floats) -> Floats:
    """Write the closed-form means into `out` and return them, with 0 for `win_rate`.

    `out` is (metric,) for one strategy, or (metric, strategy).
    """
    found = closed_form.closed_form_means(p_c, p_d, selection.measures) | {"win_rate": 0 * p_c}
    with np.errstate(over="ignore"):  # A score next to the largest double is clipped back.
        np.matmul(
            selection.weights, np.array([found[name] for name in selection.measures]), out=out
        )
    return selection.clipped(out)


@lru_cache(maxsize=64)
def _errors(selection: MetricSelection) -> dict[str, float]:
    return selection.floats_by_name(closed_form.ERROR * np.array(selection.sizes))


def single_strategy_means(
    p_c: float, p_d: float, selection: MetricSelection
) -> tuple[dict[str, float], dict[str, float]]:
    """Return one reactive strategy's closed-form means and their errors, both by name.

    This is the fast path for training loops. It does not compute `win_rate`.
    """
    means = _metrics(p_c, p_d, selection, np.empty(len(selection.names)))
    return selection.floats_by_name(means), _errors(selection).copy()


def _win_rate(p_c: Floats, p_d: Floats, game: Game, tolerance: float) -> tuple[Floats, float]:
    """Return each strategy's win rate, and a bound on the error that near ties cause.

    Near ties count as wins and as error while their weight is negligible. Otherwise they are ties.
    """
    strict, clear = (closed_form.win_rate(p_c, p_d, game.lead, tie) for tie in (0, TIE))
    near_ties = strict - clear
    negligible = near_ties < min(tolerance, DEFAULT_TOLERANCE) / 2
    return np.where(negligible, strict, clear), near_ties.max(where=negligible, initial=0)


def closed_form_averages(
    p_c: Floats, p_d: Floats, game: Game, selection: MetricSelection
) -> Averages:
    """Return the closed-form means of many reactive strategies, with their error bounds."""
    result = Averages.empty(selection, len(p_c))
    result.methods.add("closed_form")
    result.error[:] = list(_errors(selection).values())
    for span in spans(len(p_c), _BLOCK):
        # A column of a table of triples is strided, and quicker to read once it is copied.
        block = p_c[span].copy(), p_d[span].copy()
        _metrics(*block, selection, result.values[:, span])
        if "win_rate" in selection.names:
            row = selection.names.index("win_rate")
            result.values[row, span], error = _win_rate(*block, game, selection.tolerance)
            result.error[row] = max(result.error[row], error)
    return result
