"""Estimate the cost of reactive means.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

import numpy as np

from reactive_core.engine.costs import building_a_chain, least_for_pair, least_for_path, own_chain
from reactive_core.means import integrated, paper_case, rule_choice
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import Continuous, Distribution, Family, Population, finite
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.model.strategies.moore import Transitions
from reactive_core.support import work
from reactive_core.support.arrays import Floats

_MATCHES_WORTH_A_CHAIN = 5000
_STRATEGIES_WORTH_A_CHAIN = 5


def closed_form_cost(strategies: int, metrics: int) -> float:
    """Return the cost of the paper's formulas for that many strategies."""
    return (30 + 3 * metrics) * strategies


def total_cost_guess(
    players: StrategyArray, opponents: Distribution, conditions: Conditions, tolerance: float
) -> float:
    """Return a low guess at the cost of all these means. A closed form counts as free."""
    _, others = paper_case.split_by_method(players, opponents, conditions)
    if not others:
        return 0.0
    return float(guess_member_costs(players, others, opponents, conditions, tolerance).sum())


def guess_member_costs(
    players: StrategyArray,
    groups: list[Group],
    opponents: Distribution,
    conditions: Conditions,
    tolerance: float,
) -> Floats:
    """Return a low guess at the operations for each member of these groups, group by group."""
    sizes = [len(g.members) for g in groups]
    guesses = [_guess_for_each(g, opponents, conditions, tolerance) for g in groups]
    as_chains = np.repeat(guesses, sizes)
    if conditions.noise or not isinstance(opponents, Population):
        return as_chains
    # A deterministic strategy needs no chain against the deterministic opponents.
    others, weights = finite.members(opponents)
    is_path = others.is_deterministic[weights > 0]
    each_path = [least_for_path(g.transitions.states, conditions.rounds) for g in groups]
    mixed = is_path.sum() * np.repeat(each_path, sizes) + (1 - is_path.mean()) * as_chains
    members = np.concatenate([g.members for g in groups])
    return np.where(players.is_deterministic[members], mixed, as_chains)


def _guess_for_each(
    group: Group, opponents: Distribution, conditions: Conditions, tolerance: float
) -> float:
    """Return a low guess for one member, with its share of building the group's chains."""
    building = 0.0
    if isinstance(opponents, Continuous) and not group.reactive:
        building = own_chain(group.transitions.states) / max(len(group.members), 1)
    return building + cost_guess(group.transitions, opponents, conditions, tolerance)


def cost_guess(
    transitions: Transitions,
    opponents: Distribution,
    conditions: Conditions,
    tolerance: float,
) -> float:
    """Return a low guess at the cost of one strategy's means."""
    states = transitions.states
    if isinstance(opponents, Continuous):
        nodes = rule_choice.rule_sequence_for_horizon(
            transitions, opponents, conditions, tolerance
        ).first_size
        return nodes * least_for_pair(states, conditions.rounds)
    if isinstance(opponents, Family):
        return opponents.samples * least_for_pair(
            max(states, finite.family_transitions(opponents).states), conditions.rounds
        )
    players, weights = finite.members(opponents)
    states = max(states, players.fewest_states)
    return int(np.count_nonzero(weights)) * least_for_pair(states, conditions.rounds)


def expect_large_groups(
    groups: list[Group],
    opponents: Continuous | Family,
    conditions: Conditions,
    selection: MetricSelection,
) -> None:
    """Announce the large groups' cost to the work budget, which refuses it if it is too high.

    A group is large if its chain serves many matches. Its cost is read from the chain itself,
    because a guess that is made without the chain can be ten times too low.
    """
    total = 0.0
    for group in groups:
        count = len(group.members)
        if isinstance(opponents, Continuous) and count >= _STRATEGIES_WORTH_A_CHAIN:
            total += count * integrated.first_cost(group, opponents, conditions, selection)
        elif isinstance(opponents, Family) and count * opponents.samples >= _MATCHES_WORTH_A_CHAIN:
            transitions, measures = finite.family_transitions(opponents), selection.measures
            solver = integrated.solvers_against_all(group, transitions, conditions, measures)(
                measures
            )
            total += count * opponents.samples * solver.cost_each.operations
        work.expect(total)


def shares_a_cheap_chain(
    group: Group, opponents: Distribution, conditions: Conditions, tolerance: float
) -> bool:
    """Return whether the group should be solved as it is, on one shared chain.

    Minimising its machines could give each of them a different chain to build.
    """
    if len(group.members) < _STRATEGIES_WORTH_A_CHAIN:
        return False
    each = cost_guess(group.transitions, opponents, conditions, tolerance)
    return each < building_a_chain(conditions.rounds)


def least_for_sums(strategies: int, opponents: Population | Family, rounds: int | None) -> float:
    """Return a low guess at the cost of that many strategies' sums over these opponents."""
    if isinstance(opponents, Family):
        states = finite.family_transitions(opponents).states
        return strategies * opponents.samples * least_for_pair(states, rounds)
    others, weights = finite.members(opponents)
    states = max(group.transitions.states for group in others.groups)
    return strategies * int(np.count_nonzero(weights)) * least_for_pair(states, rounds)
