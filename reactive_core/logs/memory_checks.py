"""Test whether a player looks back further than a given depth, or depends on the round's number.

If it does neither, then among the rounds with one recent history its moves have nothing to do with
anything else. We try a few other facts, each with four values. The G statistic measures how far
the share of C differs between those values, summed over the recent histories. Logs are too sparse
for the chi-squared law, so G is compared with that of random permutations of the moves.

End games are common, and G misses them in small logs. So they also have a one-sided test of their
own, for an excess of defections in the last rounds (Cochran-Mantel-Haenszel, by permutation).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import scipy

from reactive_core.logs import costs
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints

_FURTHER_ROUNDS = 3
_PERMUTATIONS = 999
_LEVEL = 0.005
"""For each fact. A match's rounds are not quite exchangeable, so false alarms are commoner."""
_END_GAME_LEVEL = 0.01
_LONGEST_END_GAME = 20
_MOST_HISTORIES = 128
"""Only the commonest are tested, which bounds the work for deep tables."""


def looks_further(rounds: Rounds, depth: int) -> bool:
    """Return whether the moves depend significantly on rounds more than `depth` back."""
    return _depends_on(_older_facts(rounds, depth), rounds, depth)


def minds_the_round(rounds: Rounds, depth: int) -> bool:
    """Return whether the moves depend on the rounds left, or on the quarter of the match."""
    everywhere = np.ones(len(rounds.match), dtype=bool)
    quarter = 4 * rounds.before // (rounds.before.max() + 1)
    facts = [(np.minimum(rounds.after, 3), everywhere), (quarter, everywhere)]
    return _defects_at_the_end(rounds, depth) or _depends_on(facts, rounds, depth)


def end_game_length(rounds: Rounds, depth: int) -> int:
    """Return how many last rounds of a match differ from the rest, or 0 if none seem to.

    This is the split at which two tables, one for each part, make the log most likely.
    """
    if not _defects_at_the_end(rounds, depth):
        return 0
    entry, longest = rounds.entries(depth), min((rounds.before.max() + 1) // 2, _LONGEST_END_GAME)
    likelihoods = {}
    for length in range(1, longest + 1):
        seen, defected = _count(entry, rounds.after < length, rounds.chose_defection)
        likelihoods[length] = _log_likelihood(seen, defected).sum() + scipy.special.entr(seen).sum()
    return max(likelihoods, key=likelihoods.__getitem__, default=0)


def _defects_at_the_end(rounds: Rounds, depth: int) -> bool:
    """Return whether the last one, two or three rounds hold more defections than a table gives."""
    left = np.minimum(rounds.after, 3)
    seen, defected = _count(rounds.entries(depth), left, rounds.chose_defection)
    totals = np.zeros((1 + _PERMUTATIONS, 4))
    for _, defections in _permute(seen, defected, np.random.default_rng(0)):
        totals += defections
    in_last = totals.cumsum(axis=1)[:, :3]
    excess = (in_last - in_last.mean(axis=0)) / (in_last.std(axis=0) + 1e-12)
    return _share_as_large(excess.max(axis=1)) <= _END_GAME_LEVEL


def _count(entry: Ints, fact: Ints | Bools, defected: Bools) -> tuple[Ints, Ints]:
    """Return the numbers of rounds and of defections, each as (recent history, fact)."""
    cell, size = 4 * entry + fact, 4 * (int(entry.max(initial=0)) + 1)
    seen, defections = (
        np.bincount(c, minlength=size).reshape(-1, 4) for c in (cell, cell[defected])
    )
    return seen, defections


def _depends_on(facts: Iterable[tuple[Ints, Bools]], rounds: Rounds, depth: int) -> bool:
    """Return whether a permutation test finds that the moves depend on any of these facts.

    Each fact comes with a mask of the rounds for which it is known.
    """
    entry, rng = rounds.entries(depth), np.random.default_rng(0)
    for fact, known in facts:
        seen, defected = _count(entry[known], fact[known], rounds.chose_defection[known])
        if _p_value(seen, defected, rng) <= _LEVEL:
            return True
    return False


def _older_facts(rounds: Rounds, depth: int) -> Iterator[tuple[Ints, Bools]]:
    """Yield facts about the rounds before the last `depth`, with masks of where they are known.

    A fact has a value from 0 to 3 for each round. It is known once the match is old enough.
    """
    outcome = rounds.outcomes
    for back in range(depth + 1, depth + 1 + _FURTHER_ROUNDS):
        yield np.roll(outcome, back), rounds.before >= back
    # Grudges and majorities: the opponent's older moves had no D, one, a minority, or more.
    older = np.maximum(rounds.before - depth, 0)
    start = np.arange(len(older)) - rounds.before
    so_far = np.concatenate([[0], np.cumsum(rounds.opponent_defected)])
    defections = so_far[start + older] - so_far[start]
    yield np.where(2 * defections > older, 3, np.minimum(defections, 2)), older > 0


def _p_value(seen: Ints, defected: Ints, rng: np.random.Generator) -> float:
    """Return the permutation p-value of the G statistic, for counts of (recent history, fact)."""
    statistics = np.zeros(1 + _PERMUTATIONS)
    for counts in _permute(seen, defected, rng):
        statistics += _log_likelihood(*counts)
    return _share_as_large(statistics)


def _permute(seen: Ints, defected: Ints, rng: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
    """Yield each informative history's rounds by fact, and its defections by arrangement and fact.

    Both arguments are (recent history, fact). The first arrangement is the observed one.
    """
    total, defections = seen.sum(axis=1), defected.sum(axis=1)
    telling = (defections > 0) & (defections < total) & (seen.max(axis=1) < total)
    chosen = np.argsort(-total * telling, kind="stable")[: min(telling.sum(), _MOST_HISTORIES)]
    work.spend(costs.permuting(len(chosen), _PERMUTATIONS))
    for i in chosen:
        permutations = rng.multivariate_hypergeometric(seen[i], defections[i], _PERMUTATIONS)
        yield seen[i], np.vstack([defected[i], permutations])


def _share_as_large(statistics: Floats) -> float:
    """Return the share of the statistics that are at least as large as the first."""
    return float((statistics >= statistics[0] - 1e-9).mean())


def _log_likelihood(seen: Ints, defected: Ints) -> Floats:
    """Return half of the G statistic, up to a constant that no permutation changes.

    The facts are on the last axis.
    """
    terms: Floats = -(scipy.special.entr(defected) + scipy.special.entr(seen - defected)).sum(-1)
    return terms
