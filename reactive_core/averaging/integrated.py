"""Means over a continuous distribution of reactive opponents, refined strategy by strategy.

The solver averages over the opponent's p0 exactly. That leaves the integral over (p_c, p_d), which
a rule turns into a weighted sum over nodes. Rules come in levels of growing size. The differences
between the last three give a strategy's error, and it goes a level further until that is small.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from reactive_core import work
from reactive_core.arrays import Floats, Ints, spans
from reactive_core.averaging.averages import Averages, largest, weighted_mean
from reactive_core.conditions import Conditions
from reactive_core.engine.search import PlayerGraph
from reactive_core.engine.solvers import ChainSolver, ReactiveSolver, Solver
from reactive_core.metrics import SHARES, Selection
from reactive_core.numerics import quadrature
from reactive_core.opponents import Continuous, continuous
from reactive_core.opponents.continuous import Nodes
from reactive_core.strategies.array import Group, StrategyArray
from reactive_core.strategies.memory_one import REACTIVE_WIRING
from reactive_core.strategies.moore import Wiring

_MOST_COLUMNS = 100_000
_ROUNDING = 1e-13
# A step function gains a digit only for a hundred times the work, so it gets this share of it.
_SHARE_FOR_JUMPS = 0.01


class Effort(NamedTuple):
    allowance: float
    """The operations that one strategy may take before its refinement stops."""
    target: float = quadrature.TARGET
    coarsest: int = 2

    @property
    def first_levels(self) -> range:
        return range(self.coarsest, self.coarsest + 3)

    @property
    def first_nodes(self) -> int:
        return sum(quadrature.side(level) ** 2 for level in self.first_levels)


class _Verdict(NamedTuple):
    """One rule's verdict on some strategies."""

    means: Floats
    """(measure, strategy)"""
    skipped: Floats
    """(measure, strategy): the weight of the opponents against whom the measure is undefined."""
    jump_error: Floats
    """(strategy,): the error in `win_rate`, whose integrand jumps."""


def average(
    players: StrategyArray,
    opponents: Continuous,
    conditions: Conditions,
    selection: Selection,
    effort: Effort,
) -> Averages:
    nodes = cache(lambda level: continuous.nodes(opponents, quadrature.rule(level)))
    result = Averages.empty(selection, len(players))
    for group in players.groups:
        for members, part in _refine(group, nodes, conditions, selection, effort):
            result.absorb(members, part)
    return result


def _refine(
    group: Group,
    nodes: Callable[[int], Nodes],
    conditions: Conditions,
    selection: Selection,
    effort: Effort,
) -> Iterator[tuple[Ints, Averages]]:
    """Level by level, the members that are done, with their means."""
    moves = conditions.moves(group.cooperate)
    solver = solver_against_all(group, REACTIVE_WIRING, conditions, selection.measures)
    work.expect(solver.demand.operations * effort.first_nodes * len(group.members))
    integrate = partial(_integrate, solver, moves, conditions, selection)
    jumps = np.array([name == "win_rate" for name in selection.names])
    allowance = effort.allowance * np.where(jumps, _SHARE_FOR_JUMPS, 1)

    active, level = np.arange(len(group.members)), effort.first_levels[-1]
    levels = integrate(active, [nodes(k) for k in effort.first_levels])
    cost = solver.spent / len(active)  # For each strategy, so far and on the last level.
    last_cost = cost * quadrature.side(level) ** 2 / effort.first_nodes
    while True:
        part, error = _judge(levels, level, nodes(level).edge_error, selection)
        short = error > effort.target * selection.scales[:, None]
        affordable = cost + 2 * last_cost < allowance  # The next level has twice the nodes.
        affordable &= level < quadrature.FINEST and nodes(level).edge_error < effort.target
        again = (short & affordable[:, None]).any(axis=0)
        if not again.all():
            part.values, part.error = part.values[:, ~again], largest(error[:, ~again])
            part.unsettled = set(compress(selection.names, short[:, ~again].any(axis=1)))
            part.cost = cost * part.values.shape[1]
            yield group.members[active[~again]], part
        if not again.any():
            return
        active, level, before = active[again], level + 1, solver.spent
        kept = [_Verdict(*(field[..., again] for field in old)) for old in levels[-2:]]
        levels = [*kept, *integrate(active, [nodes(level)])]
        last_cost = (solver.spent - before) / len(active)
        cost += last_cost


def solver_against_all(
    group: Group, wiring: Wiring, conditions: Conditions, wanted: Sequence[str]
) -> Solver:
    """For any opponents with that wiring. A reactive one's opening is averaged over."""
    reactive = wiring is REACTIVE_WIRING
    if group.reactive and reactive:
        return ReactiveSolver(conditions, wanted, any_opening=True)
    own = PlayerGraph.of(group.wiring, conditions.moves(group.cooperate))
    return ChainSolver(own, PlayerGraph.of_any(wiring), conditions, wanted, any_opening=reactive)


def _integrate(
    solver: Solver,
    moves: Floats,
    conditions: Conditions,
    selection: Selection,
    columns: Ints,
    rules: Sequence[Nodes],
) -> list[_Verdict]:
    """Apply each rule to those columns of `moves`, (move, state, strategy), in one batch."""
    others = conditions.as_played(np.concatenate([rule.moves for rule in rules], axis=2))
    count, ends = others.shape[2], np.cumsum([rule.weights.size for rule in rules])
    shape = len(selection.measures), len(columns)
    levels = [_Verdict(np.empty(shape), np.empty(shape), np.zeros(len(columns))) for _ in rules]
    for span in spans(len(columns), _MOST_COLUMNS / count):
        own = columns[span]
        values = solver.play(moves, own.repeat(count), others, np.tile(np.arange(count), len(own)))
        # For each rule, (measure, strategy, node).
        parts = np.split(values.reshape(-1, len(own), count), ends[:-1], axis=2)
        for level, rule, part in zip(levels, rules, parts, strict=True):
            level.means[:, span], level.skipped[:, span] = weighted_mean(part, rule.weights.ravel())
            if "win_rate" in selection.measures:
                wins = part[selection.measures.index("win_rate")].reshape(-1, *rule.weights.shape)
                level.jump_error[span] = quadrature.jump_error(wins, rule.weights)
    return levels


def _judge(
    levels: Sequence[_Verdict], last: int, edge_error: float, selection: Selection
) -> tuple[Averages, Floats]:
    """The finest level's metrics, and their errors: (metric, strategy)."""
    metrics = [selection.derive(level.means) for level in levels]
    scales, sizes = selection.scales[:, None], np.array(selection.sizes)[:, None]
    error = quadrature.error_estimate([values / scales for values in metrics], last)
    # One metric can settle by chance or by symmetry. All four shares at once hardly do.
    probe = quadrature.error_estimate([level.means[: len(SHARES)] for level in levels], last).max(
        axis=0
    )
    error = np.maximum(error, probe) * scales + (_ROUNDING + edge_error) * sizes
    if "win_rate" in selection.names:
        error[selection.names.index("win_rate")] += levels[-1].jump_error
    return Averages(
        metrics[-1], largest(error), levels[-1].skipped.max(axis=1), {"quadrature"}
    ), error
