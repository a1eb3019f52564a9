"""Means over a continuous distribution of reactive opponents, refined strategy by strategy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from reactive_core import work
from reactive_core.arrays import Floats, Ints, spans
from reactive_core.averaging.averages import Averages, largest, weighted_mean
from reactive_core.conditions import Conditions
from reactive_core.engine.joint import Side
from reactive_core.engine.matchup import (
    ONLY,
    ChainMatchup,
    Matchup,
    ReactiveMatchup,
    moves_of,
    side_of,
)
from reactive_core.metrics import SHARES, Selection
from reactive_core.numerics import quadrature
from reactive_core.opponents import Continuous, Nodes
from reactive_core.strategies.memory_one import REACTIVE_WIRING
from reactive_core.strategies.roster import Group, Roster

_ANY_REACTIVE = Side(REACTIVE_WIRING, ONLY, np.ones((2, 3), dtype=bool))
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


class _Level(NamedTuple):
    """One rule's verdict on some strategies, which are on the last axis."""

    means: Floats
    skipped: Floats
    jump_error: Floats


def average(
    roster: Roster,
    opponents: Continuous,
    conditions: Conditions,
    selection: Selection,
    effort: Effort,
) -> Averages:
    nodes = cache(lambda level: opponents._nodes(quadrature.rule(level)))
    result = Averages.empty(selection, len(roster))
    for group in roster.groups:
        moves = moves_of(group, conditions)
        matchup = _matchup(group, moves, conditions, selection.measures)
        work.expect(matchup.cost * effort.first_nodes * len(group.members))
        integrate = partial(_integrate, matchup, moves, conditions, selection)

        active = np.arange(len(group.members))
        level = effort.first_levels[-1]
        levels = integrate(active, [nodes(k) for k in effort.first_levels])
        cost = matchup.spent / len(active)
        last_cost = cost * quadrature.side(level) ** 2 / effort.first_nodes
        while True:
            part, error = _judge(levels, level, nodes(level).moved, selection)
            short = error > effort.target * selection.scales[:, None]
            next_cost = cost + 2 * last_cost
            jumps = np.array([name == "win_rate" for name in selection.names])
            affordable = next_cost < effort.allowance * np.where(jumps, _SHARE_FOR_JUMPS, 1)
            affordable &= level < quadrature.FINEST and nodes(level).moved < effort.target
            again = (short & affordable[:, None]).any(axis=0)
            if not again.all():
                part.values, part.error = part.values[:, ~again], largest(error[:, ~again])
                part.unsettled = {
                    n for n, row in zip(selection.names, short, strict=True) if row[~again].any()
                }
                part.cost = cost * part.values.shape[1]
                result.absorb(group.members[active[~again]], part)
            if not again.any():
                break
            active, level, before = active[again], level + 1, matchup.spent
            kept = [_Level(*(field[..., again] for field in old)) for old in levels[-2:]]
            levels = [*kept, *integrate(active, [nodes(level)])]
            last_cost = (matchup.spent - before) / len(active)
            cost += last_cost
    return result


def _matchup(group: Group, moves: Floats, conditions: Conditions, wanted: Sequence[str]) -> Matchup:
    if group.reactive:
        return ReactiveMatchup(conditions, wanted, any_opening=True)
    return ChainMatchup(
        side_of(group.wiring, moves), _ANY_REACTIVE, conditions, wanted, any_opening=True
    )


def _integrate(
    matchup: Matchup,
    moves: Floats,
    conditions: Conditions,
    selection: Selection,
    columns: Ints,
    rules: Sequence[Nodes],
) -> list[_Level]:
    """Apply each rule to those columns of `moves`. The rules share one batch."""
    others = conditions.as_played(np.concatenate([rule.moves for rule in rules], axis=2))
    count, ends = others.shape[2], np.cumsum([rule.weights.size for rule in rules])
    shape = len(selection.measures), len(columns)
    levels = [_Level(np.empty(shape), np.empty(shape), np.zeros(len(columns))) for _ in rules]
    for span in spans(len(columns), _MOST_COLUMNS / count):
        own = columns[span]
        values = matchup.play(moves, own.repeat(count), others, np.tile(np.arange(count), len(own)))
        parts = np.split(values.reshape(-1, len(own), count), ends[:-1], axis=2)
        for level, rule, part in zip(levels, rules, parts, strict=True):
            level.means[:, span], level.skipped[:, span] = weighted_mean(part, rule.weights.ravel())
            if "win_rate" in selection.measures:
                wins = part[selection.measures.index("win_rate")].reshape(-1, *rule.weights.shape)
                level.jump_error[span] = quadrature.jump_error(wins, rule.weights)
    return levels


def _judge(
    levels: Sequence[_Level], last: int, moved: float, selection: Selection
) -> tuple[Averages, Floats]:
    """The finest level's metrics, and the error of each for each strategy."""
    metrics = [selection.derive(level.means) for level in levels]
    scales, sizes = selection.scales[:, None], np.array(selection.sizes)[:, None]
    error = quadrature.error_estimate([values / scales for values in metrics], last)
    # One metric can settle by chance or by symmetry. All four shares at once hardly do.
    probe = quadrature.error_estimate([level.means[: len(SHARES)] for level in levels], last).max(
        axis=0
    )
    error = np.maximum(error, probe) * scales + (_ROUNDING + moved) * sizes
    if "win_rate" in selection.names:
        error[selection.names.index("win_rate")] += levels[-1].jump_error
    return Averages(
        metrics[-1], largest(error), levels[-1].skipped.max(axis=1), {"quadrature"}
    ), error
