"""Estimate the cost of trials, reports and comparisons.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sized

import numpy as np

from reactive_core.audits import (
    least_cost_of_best_scores,
    least_cost_of_exploitabilities,
    least_for_audit,
)
from reactive_core.engine.costs import least_for_pair
from reactive_core.logs import DRAWS, Fitting, Log, least_for_fit, table_transitions
from reactive_core.means import total_cost_guess
from reactive_core.model.strategies.array import StrategyArray, count_states
from reactive_core.model.strategies.catalog import CATALOG, classics
from reactive_core.model.strategies.reduction import for_guessing
from reactive_core.support.costs import repeated_text
from reactive_core.tournaments import exact_blocks
from reactive_core.verdicts.reports import behaviour, reactive_reference
from reactive_core.verdicts.reports.context import Context


def reference_distribution(metrics: int) -> float:
    """Return the cost of interpolating and sorting the means of the reference strategies."""
    return 30.0 * reactive_reference.SIDE**2 * metrics


def planning_a_trial(matches: int) -> float:
    """Return the cost of planning a trial, mostly for each match's record in a form."""
    return 1e7 + 1e4 * matches


def scripting(states: int, matches: int, rounds: int) -> float:
    """Return the cost of making a trial's random draws, or of reading them back, as text."""
    return rounds * (5e4 + 10 * states + 40 * matches) + 5e3 * matches


def judging(matches: int, replayed: int, rounds: int) -> float:
    """Return the cost of judging a played player by its matches.

    `replayed` counts the matches that the classics play, for comparison.
    """
    return 1e8 + rounds * (2e6 + 60 * matches + 80 * replayed)


def comparing_a_side(side: Sized, baseline: Sized, baseline_name: str) -> float:
    """Return the cost of one side's verdicts, whose summary repeats the baseline's name."""
    return 1.5e5 + 8e3 * (len(side) + len(baseline)) + repeated_text(len(baseline_name))


def comparing_sides(sides: Mapping[str, Sized]) -> float:
    """Return the cost of all verdicts, given each side's members. The baseline comes first."""
    name, *others = sides
    return sum(comparing_a_side(sides[other], sides[name], name) for other in others)


def reading_stages(names: int, units: int) -> float:
    """Return the cost of searching each name for each of the words that order a training run."""
    # With many words, the regular expressions no longer fit into the cache of the module `re`.
    return names * units * (3e4 if units <= 200 else 1e6)


def comparing_endings(pairs: int) -> float:
    """Return the cost of the distances between pairs of final checkpoints, and of grouping them."""
    return 3e3 * pairs


# Low guesses at a report's later steps, which its earlier steps keep in reserve.


def with_stand_ins(given: StrategyArray, depths: Iterable[int], context: Context) -> StrategyArray:
    """Return a report's strategies for cost estimates, with placeholders for the unfitted logs.

    Each log is represented by a table of its depth that tosses coins. The classics come last.
    """
    tables = [
        StrategyArray.stacked(transitions, np.broadcast_to(0.5, (transitions.states, count)))
        for transitions, count in Counter(map(table_transitions, depths)).items()
    ]
    small = for_guessing(given, context.conditions)
    return StrategyArray.joined([small, *tables, StrategyArray.from_many(classics())])


def estimate_log_cost(fitting: Fitting, log: Log, fingerprint_matches: int) -> float:
    """Return a lower bound on the work for one log's fit, and for its tables' verdicts."""
    states, rounds = table_transitions(fitting.depth_for(log)).states, fitting.conditions.rounds
    matches = DRAWS * (1 + len(CATALOG)) + fingerprint_matches
    playing = matches * least_for_pair(states, rounds)
    return least_for_fit(fitting, log) + playing + least_cost_of_best_scores(states, DRAWS, rounds)


def estimate_reference_cost(context: Context) -> float:
    """Return a lower bound on the work for the means of the reference distribution."""
    grid = reactive_reference.computed_strategies(context.opponents, context.conditions)
    return total_cost_guess(grid, context.opponents, context.conditions, reactive_reference.ROUGH)


def estimate_evidence_cost(everyone: StrategyArray, context: Context) -> float:
    """Return a lower bound on the work for the means, audits and fingerprints."""
    tolerance = context.selection.tolerance
    means_cost = total_cost_guess(everyone, context.opponents, context.conditions, tolerance)
    return means_cost + estimate_verdicts_cost(everyone, context)


def estimate_verdicts_cost(everyone: StrategyArray, context: Context) -> float:
    """Return a lower bound on the work for the audits and fingerprints.

    `everyone` ends in the classics, which need neither.
    """
    rounds = context.conditions.rounds
    return sum(
        least_for_audit(n, rounds) + behaviour.SIDE**2 * least_for_pair(n, rounds)
        for n in count_states(everyone)[: -len(CATALOG)].tolist()
    )


def estimate_standings_cost(everyone: StrategyArray, context: Context) -> float:
    """Return a lower bound on the work for the round robin and the classics' exploitability."""
    _, matches_cost = exact_blocks(everyone, None, context.conditions)
    return matches_cost + least_cost_of_exploitabilities(context.conditions.rounds)
