"""Whether a player looks back further than a table of some depth.

If it does not, then among the rounds with one recent history its moves have nothing to do with
anything older. We try a few older facts, each with four values. The G statistic measures how far
the share of C differs between those values, summed over the recent histories. Logs are too sparse
for the chi-squared law, so G is compared with that of random permutations of the moves.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy

from reactive_core import costs, work
from reactive_core.arrays import Bools, Floats, Ints
from reactive_core.logs.rounds import Rounds

_FURTHER_ROUNDS = 3
_PERMUTATIONS = 999
_FALSE_ALARMS = 0.02
"""Shared among the facts tried. A match's rounds are not quite exchangeable, hence not 5%."""
_MOST_HISTORIES = 128
"""Only the commonest are tested, which bounds the work for deep tables."""


def looks_further(rounds: Rounds, depth: int) -> bool:
    entry, rng = rounds.entries(depth), np.random.default_rng(0)
    for fact, known in _older_facts(rounds, depth):
        cell, size = 4 * entry[known] + fact[known], 4 * (int(entry.max()) + 1)
        seen = np.bincount(cell, minlength=size).reshape(-1, 4)
        defected = np.bincount(cell[rounds.defected[known]], minlength=size).reshape(-1, 4)
        if _p_value(seen, defected, rng) <= _FALSE_ALARMS / (_FURTHER_ROUNDS + 1):
            return True
    return False


def _older_facts(rounds: Rounds, depth: int) -> Iterator[tuple[Ints, Bools]]:
    """For each round a fact from 0 to 3, and whether its match is old enough to have that fact."""
    outcome = 2 * rounds.defected + rounds.opponent_defected
    for back in range(depth + 1, depth + 1 + _FURTHER_ROUNDS):
        yield np.roll(outcome, back), rounds.before >= back
    # Grudges and majorities: the opponent's older moves had no D, one, a minority, or more.
    older = np.maximum(rounds.before - depth, 0)
    start = np.arange(len(older)) - rounds.before
    so_far = np.concatenate([[0], np.cumsum(rounds.opponent_defected)])
    defections = so_far[start + older] - so_far[start]
    yield np.where(2 * defections > older, 3, np.minimum(defections, 2)), older > 0


def _p_value(seen: Ints, defected: Ints, rng: np.random.Generator) -> float:
    """The share of permutations with as large a G. Both counts are (recent history, fact)."""
    total, defections = seen.sum(axis=1), defected.sum(axis=1)
    telling = (defections > 0) & (defections < total) & (seen.max(axis=1) < total)
    chosen = np.argsort(-total * telling, kind="stable")[: min(telling.sum(), _MOST_HISTORIES)]
    work.spend(costs.permuting(len(chosen), _PERMUTATIONS))
    observed, permuted = 0.0, np.zeros(_PERMUTATIONS)
    for i in chosen:
        observed += float(_log_likelihood(seen[i], defected[i]))
        permutations = rng.multivariate_hypergeometric(seen[i], defections[i], _PERMUTATIONS)
        permuted += _log_likelihood(seen[i], permutations)
    return (1 + int((permuted >= observed - 1e-9).sum())) / (1 + _PERMUTATIONS)


def _log_likelihood(seen: Ints, defected: Ints) -> Floats:
    """Half of G, but for a constant that no permutation changes. The facts are on the last axis."""
    terms: Floats = -(scipy.special.entr(defected) + scipy.special.entr(seen - defected)).sum(-1)
    return terms
