"""Low guesses at the work of a report's later steps, which its earlier ones keep in reserve."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from reactive_core.engine import costs
from reactive_core.logs import transitions_of
from reactive_core.means import total_cost_guess
from reactive_core.model.strategies.array import StrategyArray, count_states
from reactive_core.model.strategies.catalog import CATALOG, classics
from reactive_core.model.strategies.reduction import for_guessing
from reactive_core.tournaments import exact_blocks
from reactive_core.verdicts.reports import behaviour
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.reactive_reference import ROUGH, computed_strategies


def with_stand_ins(given: StrategyArray, depths: Iterable[int], context: Context) -> StrategyArray:
    """Everyone, before the logs are fitted: each is a table of its depth that tosses coins."""
    tables = [
        StrategyArray.stacked(transitions, np.broadcast_to(0.5, (transitions.states, count)))
        for transitions, count in Counter(map(transitions_of, depths)).items()
    ]
    small = for_guessing(given, context.conditions)
    return StrategyArray.joined([small, *tables, StrategyArray.of(classics())])


def of_reference(context: Context) -> float:
    conditions, opponents, *_ = context
    return total_cost_guess(
        computed_strategies(opponents, conditions), opponents, conditions, ROUGH
    )


def of_evidence(everyone: StrategyArray, context: Context) -> float:
    conditions, opponents, selection, *_ = context
    of_means = total_cost_guess(everyone, opponents, conditions, selection.tolerance)
    return of_means + of_verdicts(everyone, context)


def of_verdicts(everyone: StrategyArray, context: Context) -> float:
    """The least work for the audits and fingerprints. `everyone` ends in the classics."""
    rounds = context.conditions.rounds
    return sum(
        costs.least_for_audit(n, rounds) + behaviour.SIDE**2 * costs.least_for_pair(n, rounds)
        for n in count_states(everyone)[: -len(CATALOG)].tolist()
    )


def of_standings(everyone: StrategyArray, context: Context) -> float:
    """The least work for the round robin, and for the classics' exploitability."""
    _, of_matches = exact_blocks(everyone, None, context.conditions)
    return of_matches + costs.induction(0, 1, context.conditions.rounds or 0)
