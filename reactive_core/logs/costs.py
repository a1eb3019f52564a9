"""Estimate the cost of fitting tables and mixtures to logs.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from reactive_core.logs.log_forms import Log, Tally
from reactive_core.logs.logged_rounds import table_transitions
from reactive_core.logs.plausible_tables import DRAWS, ROUGH
from reactive_core.means import cost_guess
from reactive_core.model.opponents import Population

if TYPE_CHECKING:
    from reactive_core.logs.table_fit import Fitting


def least_for_fit(fitting: Fitting, log: Log) -> float:
    """Return a low guess at the cost of fitting one log, with the means of its plausible tables."""
    depth = fitting.depth_for(log)
    each = cost_guess(table_transitions(depth), fitting.opponents, fitting.conditions, ROUGH)
    # The rule for the draws has about a quarter of the nodes that are guessed at.
    share = 1 if isinstance(fitting.opponents, Population) else 1 / 4
    return DRAWS * share * each + counting_and_drawing(log, depth)


def counting_and_drawing(log: Log, depth: int) -> float:
    """Return the cost of counting a log's histories, and of drawing its plausible tables.

    That includes preparing the tests of its memory, and listing the counts in the answer.
    """
    rounds = sum(len(match.played.moves) for match in log.matches)
    counting = (40.0 * (depth + 1) + 220) * rounds
    return counting + 2e6 + table_transitions(depth).states * (100.0 * DRAWS + 1e4)


def resampling(by_subject: Tally | None) -> float:
    """Return the cost of the bootstrap over subjects, which is 0 unless the log pools several."""
    if by_subject is None:
        return 0.0
    subjects, entries = by_subject.seen.shape
    return float(subjects * (DRAWS * (50 + entries / 5) + 10.0 * entries))


def permuting(histories: int, permutations: int) -> float:
    """Return the cost of the random permutations in one test of memory."""
    return 1000.0 * histories * permutations


def following(rounds: int, candidates: int) -> float:
    """Return the cost of following each candidate of a mixture through a log."""
    return candidates * (3e5 + 250.0 * rounds)


def predicting(rounds: int, candidates: int) -> float:
    """Return the cost of predicting each move of a log from a mixture of that many candidates."""
    return 2 * following(rounds, candidates)


def mixing(entries: int, pairs: int) -> float:
    """Return the cost of one evaluation of a mixture's likelihood.

    `pairs` counts the pairs of a candidate and a unit.
    """
    return 5e4 + 4 * entries + 20 * pairs
