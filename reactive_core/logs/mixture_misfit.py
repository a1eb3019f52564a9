"""Test whether a fitted mixture explains a log, or has shared it among the wrong candidates.

There are two tests, and each raises a false alarm in at most about 1 log in 100.

The first adds each classic to the candidates in turn, and compares the likelihoods.

The second needs no rival. Given a unit's earlier moves, the mixture predicts its next. If it is
right, the errors of those predictions form a martingale, and so do their sums over the rounds with
any one recent history. Freedman's inequality bounds each sum, also where slips are too rare for
the normal law.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from reactive_core.logs import costs
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.logs.mixture_likelihood import Likelihood, MixtureFit, cooperation_by_round
from reactive_core.model.strategies.base import compiled
from reactive_core.model.strategies.catalog import classics
from reactive_core.model.strategies.moore import MooreMachine
from reactive_core.support import work
from reactive_core.support.arrays import Floats, Ints

_FALSE_ALARMS = 0.01
_DEPTHS = 1, 2


def misfit(
    rounds: Rounds, unit: Ints, candidates: Sequence[MooreMachine], shares: Floats, fit: MixtureFit
) -> str | None:
    """Return a warning if either test finds that the candidates do not explain the log, else None.

    `unit` is (match,), and `shares` is (candidate,).
    """
    name, share, gain = _best_newcomer(rounds, unit, candidates, shares, fit)
    # A share cannot be negative, so in half of all logs a needless candidate gains nothing.
    if scipy.special.chdtrc(1, 2 * max(gain, 0)) / 2 < _FALSE_ALARMS / len(classics()):
        return (
            f"the candidates do not explain the log, so their shares may be far off; with the "
            f"classic {name} among them, it would take {share:.0%}, and explain the log clearly "
            "better"
        )
    work.spend(costs.predicting(len(rounds.match), int((shares > 0).sum())))
    if _has_patterned_errors(rounds, _predictions(rounds, unit, candidates, shares, fit.tremble)):
        return (
            "the candidates do not explain the log, so their shares may be far off; their mistakes "
            "are no random slips, but gather after certain moves, and no one classic mends that"
        )
    return None


def _best_newcomer(
    rounds: Rounds, unit: Ints, candidates: Sequence[MooreMachine], shares: Floats, fit: MixtureFit
) -> tuple[str, float, float]:
    """Return the name, share and log-likelihood gain of the classic that most improves the fit."""
    others = classics()
    wider = Likelihood(rounds, unit, [*candidates, *map(compiled, others)])
    shares, best = np.append(shares, np.zeros(len(others))), ("", 0.0, 0.0)
    for i, classic in enumerate(others, len(candidates)):
        if wider.group[i] not in wider.group[:i]:
            log_likelihood, share = wider.best_with(shares, fit.tremble, i)
            if (gain := log_likelihood - fit.log_likelihood) > best[2]:
                best = str(classic.name), share, gain
    return best


def _predictions(
    rounds: Rounds, unit: Ints, candidates: Sequence[MooreMachine], shares: Floats, tremble: float
) -> Floats:
    """Return the mixture's probability of C in each round, given the unit's earlier choices."""
    order = np.argsort(unit[rounds.match], kind="stable")
    units, defected = unit[rounds.match][order], rounds.chose_defection[order]
    first_of_unit = units.searchsorted(units)
    log_of_c = log_of_both = np.full(len(order), -np.inf)
    for i in np.flatnonzero(shares > 0).tolist():
        cooperate = tremble + (1 - 2 * tremble) * cooperation_by_round(rounds, candidates[i])[order]
        of_choice = np.log(np.where(defected, 1 - cooperate, cooperate))
        earlier = np.cumsum(of_choice) - of_choice
        log_weight = np.log(shares[i]) + earlier - earlier[first_of_unit]
        log_of_c = np.logaddexp(log_of_c, log_weight + np.log(cooperate))
        log_of_both = np.logaddexp(log_of_both, log_weight)
    return np.asarray(np.exp(log_of_c - log_of_both)[np.argsort(order)])


def _has_patterned_errors(rounds: Rounds, predicted: Floats) -> bool:
    """Return whether the prediction errors after some recent history exceed Freedman's bound."""
    errors, variances = ~rounds.chose_defection - predicted, predicted * (1 - predicted)
    exponents = []
    for depth in _DEPTHS:
        # Errors after a predicted C and a predicted D would cancel, so they are summed apart.
        cell = 2 * rounds.entries(depth) + (predicted > 0.5)
        seen = np.bincount(cell) > 0
        excess = abs(np.bincount(cell, errors))[seen]
        variance = np.bincount(cell, variances)[seen].clip(1e-300)
        exponents += ((variance + excess) * np.log1p(excess / variance) - excess).tolist()
    return bool(2 * len(exponents) * np.exp(-max(exponents)) < _FALSE_ALARMS)
