"""Choose the way to average each strategy, and cut the work into blocks."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from reactive_core.engine.costs import building_a_chain, least_for_pair, least_for_path, own_chain
from reactive_core.means import integrated, paper_case, rule_sequences, summed
from reactive_core.means.averages import Averages
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import Selection
from reactive_core.model.opponents import Continuous, Distribution, Family, Population, finite
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.model.strategies.moore import Transitions
from reactive_core.model.strategies.reduction import distinct
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats, Ints

_MATCHES_WORTH_A_CHAIN = 5000
_STRATEGIES_WORTH_A_CHAIN = 5


def average(
    players: StrategyArray,
    opponents: Distribution,
    conditions: Conditions,
    selection: Selection,
    *,
    allowance: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Averages:
    """`allowance` is the operations that one strategy may take before its refinement stops."""
    tolerance = selection.tolerance

    def shares_a_cheap_chain(group: Group) -> bool:
        """Made smaller, each member might need a chain of its own."""
        many = len(group.members) >= _STRATEGIES_WORTH_A_CHAIN
        return many and cost_guess(
            group.transitions, opponents, conditions, tolerance
        ) < building_a_chain(conditions.rounds)

    stands_for: Ints | slice = slice(None)
    # Against a population, a strategy may play too few matches to repay making it smaller.
    if not isinstance(opponents, Population) and not all(g.reactive for g in players.groups):
        players, stands_for = distinct(players, conditions, shares_a_cheap_chain)
    closed, others = _by_method(players, opponents, conditions)
    parts = [
        paper_case.closed_form_averages(g.cooperate[1], g.cooperate[2], conditions.game, selection)
        for g in closed
    ]
    if len(players.groups) == 1 == len(closed):  # Spares millions of triples a copy.
        return parts[0]
    result = Averages.empty(selection, len(players))
    for group, part in zip(closed, parts, strict=True):
        result.absorb(group.members, part)

    if not others or not len(players):
        return result
    members = np.concatenate([g.members for g in others])
    allowance = work.allowance(len(members)) if allowance is None else allowance
    if work.is_limited() and not isinstance(opponents, Population):
        _expect_large_groups(others, opponents, conditions, selection)
    each = guess_member_costs(players, others, opponents, conditions, tolerance)
    tasks = (
        blocks.Block(
            cost, chosen, (players.subset(chosen), opponents, conditions, selection, allowance)
        )
        for cost, chosen in _cut(members, each)
    )
    for chosen, part in blocks.run(_average_block, tasks, each.sum(), executor, progress):
        result.absorb(chosen, part)
    result.values = result.values[:, stands_for]
    return result


def _by_method(
    players: StrategyArray, opponents: Distribution, conditions: Conditions
) -> tuple[list[Group], list[Group]]:
    """The groups that have a closed form, and the others."""
    applies = paper_case.has_closed_form(opponents, conditions)
    return (
        [g for g in players.groups if g.reactive and applies],
        [g for g in players.groups if not (g.reactive and applies)],
    )


def total_cost_guess(
    players: StrategyArray, opponents: Distribution, conditions: Conditions, tolerance: float
) -> float:
    _, others = _by_method(players, opponents, conditions)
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
    """With its share of building the group's chains."""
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
    """A low guess at the operations for one strategy."""
    states = transitions.states
    if isinstance(opponents, Continuous):
        nodes = rule_sequences.rule_sequence_for_horizon(
            transitions, opponents, conditions, tolerance
        ).first_size
        return nodes * least_for_pair(states, conditions.rounds)
    if isinstance(opponents, Family):
        return opponents.samples * least_for_pair(
            max(states, finite.transitions_of(opponents).states), conditions.rounds
        )
    players, weights = finite.members(opponents)
    states = max(states, players.fewest_states)
    return int(np.count_nonzero(weights)) * least_for_pair(states, conditions.rounds)


def _expect_large_groups(
    groups: list[Group],
    opponents: Continuous | Family,
    conditions: Conditions,
    selection: Selection,
) -> None:
    """A guess can be ten times too low. Where one chain serves many matches, ask the chain."""
    total = 0.0
    for group in groups:
        count = len(group.members)
        if isinstance(opponents, Continuous) and count >= _STRATEGIES_WORTH_A_CHAIN:
            total += count * integrated.first_cost(group, opponents, conditions, selection)
        elif isinstance(opponents, Family) and count * opponents.samples >= _MATCHES_WORTH_A_CHAIN:
            transitions, measures = finite.transitions_of(opponents), selection.measures
            solver = integrated.solvers_against_all(group, transitions, conditions, measures)(
                measures
            )
            total += count * opponents.samples * solver.cost_each.operations
        work.expect(total)


def _cut(members: Ints, each: Floats) -> Iterator[tuple[float, Ints]]:
    """Blocks of members and their costs, from the cost of each member."""
    cuts = np.flatnonzero(np.diff(np.cumsum(each) // blocks.BLOCK_COST)) + 1
    return zip(map(np.sum, np.split(each, cuts)), np.split(members, cuts), strict=True)


def _average_block(
    players: StrategyArray,
    opponents: Distribution,
    conditions: Conditions,
    selection: Selection,
    allowance: float,
) -> Averages:
    if isinstance(opponents, Continuous):
        return integrated.average(players, opponents, conditions, selection, allowance)
    return summed.average(players, opponents, conditions, selection)
