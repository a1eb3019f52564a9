"""Gradients over a continuous distribution, by rules of growing size.

The derivative of a mean is the mean of the pairs' derivatives, where that is finite. At a chance of
0 or 1 it may not be: Grim gains without bound from forgiving the most faithful opponents. Then the
rules do not converge, but grow from level to level, and that is how it is recognised.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reactive_core import work
from reactive_core.arrays import Bools, Floats, Ints
from reactive_core.averaging.averages import PAIR_ERROR
from reactive_core.averaging.gradients.sums import TARGET, Errors, Gradients, Players
from reactive_core.averaging.integrated import Effort
from reactive_core.engine.search import PlayerGraph
from reactive_core.engine.slopes import Slopes
from reactive_core.games import TIE
from reactive_core.numerics import quadrature
from reactive_core.opponents import Continuous, continuous
from reactive_core.strategies.memory_one import REACTIVE_WIRING

_FIRST_LEVEL_TO_DIVERGE = 7
_HARDLY_SHRINKS = 0.95


def integrated(players: Players, opponents: Continuous, effort: Effort) -> Gradients:
    solver, active = players.solver(PlayerGraph.of_any(REACTIVE_WIRING)), players.all
    cost = solver.demand.operations * effort.first_nodes
    work.expect(cost * len(active))

    def integrate(level: int) -> tuple[Slopes, float]:
        nodes = continuous.nodes(opponents, quadrature.rule(level))
        others = players.conditions.as_played(nodes.moves)
        sums = players.sums(solver, active, others, nodes.weights.reshape(1, -1))
        return Slopes(*(part[0] for part in sums)), nodes.edge_error

    levels = [integrate(level)[0] for level in effort.first_levels[:-1]]
    finished: list[tuple[Ints, Gradients]] = []
    for level in range(effort.first_levels[-1], quadrature.FINEST + 1):
        found, edge_error = integrate(level)
        levels = [*levels[-2:], found]
        values, slopes, jumps, _ = zip(*levels, strict=True)
        errors = Errors(
            *(_error(x, level) + edge_error + PAIR_ERROR for x in (values, slopes, jumps))
        )
        missing = abs(found.jumps) > TIE + errors.jumps
        if players.conditions.long_run and level >= _FIRST_LEVEL_TO_DIVERGE:
            missing |= _diverges(slopes, players.moves[..., active], level)
        cost += solver.demand.operations * quadrature.side(level + 1) ** 2
        affordable = cost < effort.allowance and level < quadrature.FINEST and edge_error < TARGET
        again = players.short(found, errors, missing).any(axis=0) & affordable
        result = players.finished(found, errors, missing)
        finished.append((active[~again], Gradients._make(part[..., ~again] for part in result)))
        if not again.any():
            break
        active, levels = active[again], [Slopes(*(x[..., again] for x in old)) for old in levels]
    members, results = zip(*finished, strict=True)
    order = np.argsort(np.concatenate(members))
    return Gradients(*(np.concatenate(x, -1)[..., order] for x in zip(*results, strict=True)))


def _steps(levels: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The size of the last change, and its ratio to the one before."""
    with np.errstate(all="ignore"):
        step = levels[-1] - levels[-2]
        return abs(step), np.nan_to_num(step / (levels[-2] - levels[-3]))


def _error(levels: Sequence[Floats], last: int) -> Floats:
    """A slope's integrand can be unbounded. Slowly shrinking steps then add up to several."""
    step, ratio = _steps(levels)
    ratio = ratio.clip(0, _HARDLY_SHRINKS)
    with np.errstate(invalid="ignore"):
        return np.maximum(quadrature.error_estimate(levels, last), 2 * step * ratio / (1 - ratio))


def _diverges(slopes: Sequence[Floats], moves: Floats, level: int) -> Bools:
    """(state, metric, strategy), from the last three levels' slopes and the players' moves."""
    step, ratio = _steps(slopes)
    on_edge = moves.min(axis=0)[:, None] == 0
    # A chance just short of 0 or 1 looks like one on it, until the nodes come nearer still.
    nearest = moves.min(axis=(0, 1), where=moves > 0, initial=1)
    resolved = nearest > 100 * quadrature.rule(level).points.min()
    return np.asarray(on_edge & resolved & (ratio > _HARDLY_SHRINKS) & (step > TARGET))
