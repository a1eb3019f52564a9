"""Choose the method of averaging for each strategy, and cut the work into blocks.

The methods are the paper's closed forms, quadrature over a continuous distribution of opponents,
and a weighted sum over a population or a sample.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from reactive_core.means import costs, integrated, paper_case, summed
from reactive_core.means.averages import Averages
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import Continuous, Distribution, Population
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.model.strategies.reduction import distinct
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats, Ints


def average(
    players: StrategyArray,
    opponents: Distribution,
    conditions: Conditions,
    selection: MetricSelection,
    *,
    work_budget: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Averages:
    """Return each strategy's mean metrics over the opponents, by the best method that applies.

    `work_budget` is the operations that one strategy may take before its refinement stops.
    """
    tolerance = selection.tolerance

    stands_for: Ints | slice = slice(None)
    # Against a population, a strategy may play too few matches to repay minimising its machine.
    if not isinstance(opponents, Population) and not all(g.reactive for g in players.groups):
        players, stands_for = distinct(
            players,
            conditions,
            lambda g: costs.shares_a_cheap_chain(g, opponents, conditions, tolerance),
        )
    closed, others = paper_case.split_by_method(players, opponents, conditions)
    parts = [_by_closed_form(group, conditions, selection) for group in closed]
    if len(players.groups) == 1 == len(closed):  # Spares millions of triples a copy.
        return parts[0]
    result = Averages.empty(selection, len(players))
    for group, part in zip(closed, parts, strict=True):
        result.absorb(group.members, part)

    if not others or not len(players):
        return result
    members = np.concatenate([g.members for g in others])
    work_budget = work.refinement_budget(len(members)) if work_budget is None else work_budget
    if work.is_limited() and not isinstance(opponents, Population):
        costs.expect_large_groups(others, opponents, conditions, selection)
    each = costs.guess_member_costs(players, others, opponents, conditions, tolerance)
    tasks = (
        blocks.Block(
            cost, chosen, (players.subset(chosen), opponents, conditions, selection, work_budget)
        )
        for cost, chosen in _cut(members, each)
    )
    for chosen, part in blocks.run(_average_block, tasks, each.sum(), executor, progress):
        result.absorb(chosen, part)
    result.values = result.values[:, stands_for]
    return result


def _by_closed_form(group: Group, conditions: Conditions, selection: MetricSelection) -> Averages:
    """Return a reactive group's means from the paper's formulas, and charge for the work."""
    cost = costs.closed_form_cost(len(group.members), len(selection.names))
    work.spend(cost)
    p_c, p_d = group.cooperate[1:]
    result = paper_case.closed_form_averages(p_c, p_d, conditions.game, selection)
    result.cost = cost
    return result


def _cut(members: Ints, each: Floats) -> Iterator[tuple[float, Ints]]:
    """Split the members into blocks of about `BLOCK_COST`, and return (cost, members) for each."""
    cuts = np.flatnonzero(np.diff(np.cumsum(each) // blocks.BLOCK_COST)) + 1
    return zip(map(np.sum, np.split(each, cuts)), np.split(members, cuts), strict=True)


def _average_block(
    players: StrategyArray,
    opponents: Distribution,
    conditions: Conditions,
    selection: MetricSelection,
    work_budget: float,
) -> Averages:
    """Return one block's means, by quadrature or by a weighted sum as the opponents require."""
    if isinstance(opponents, Continuous):
        return integrated.integrate_means(players, opponents, conditions, selection, work_budget)
    result = summed.sum_means(players, opponents, conditions, selection)
    result.cost = costs.least_for_sums(len(players), opponents, conditions.rounds)
    return result
