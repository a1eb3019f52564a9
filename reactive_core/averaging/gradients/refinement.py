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
from reactive_core.averaging import rule_sequences
from reactive_core.averaging.averages import PAIR_ERROR
from reactive_core.averaging.gradients.sums import Errors, Gradients, Players
from reactive_core.averaging.rule_sequences import RuleSequence, Smooth
from reactive_core.engine.gradients import PairGradients
from reactive_core.engine.search import PlayerGraph
from reactive_core.games import TIE
from reactive_core.numerics import quadrature
from reactive_core.opponents import Continuous
from reactive_core.strategies.memory_one import REACTIVE_TRANSITIONS

_FIRST_LEVEL_TO_DIVERGE = 7
_HARDLY_SHRINKS = 0.95
_LEAST_DIVERGENT_STEP = 1e-6


def integrated(players: Players, opponents: Continuous, allowance: float) -> Gradients:
    solver, active = players.solver(PlayerGraph.of_any(REACTIVE_TRANSITIONS)), players.all
    conditions = players.conditions
    sequence = rule_sequences.for_horizon(
        players.graph.transitions, opponents, conditions, players.tolerance
    )
    cost = solver.cost_each.operations * sequence.first_size
    work.expect(cost * len(active))

    def integrate(level: int) -> tuple[PairGradients, float]:
        """Each part of the sums has the axis of tilts in front."""
        nodes, weights = sequence.level(level)
        sums = players.sums(solver, active, conditions.as_played(nodes.moves), weights)
        return sums, nodes.edge_error

    levels = [integrate(level)[0] for level in sequence.first[:-1]]
    finished: list[tuple[Ints, Gradients]] = []
    for level in range(sequence.first[-1], sequence.finest + 1):
        sums, edge_error = integrate(level)
        found = PairGradients(*(part[0] for part in sums))
        values, gradients, jumps, _ = zip(*levels, sums, strict=True)
        of_means, of_gradients = players.targets(found)
        # Half of a derivative's target is left for its rounding errors.
        aims = (values, of_means - PAIR_ERROR), (gradients, of_gradients / 2), (jumps, 0.0)
        errors = Errors(*(_error(sequence, x, level, t) + edge_error + PAIR_ERROR for x, t in aims))
        missing = abs(found.jumps) > TIE + errors.jumps
        if conditions.long_run and not conditions.noise and level >= _FIRST_LEVEL_TO_DIVERGE:
            missing |= _diverges(gradients, players.moves[..., active], level)
        if affordable := level < sequence.finest and edge_error < players.gradient_tolerance:
            cost += solver.cost_each.operations * sequence.size(level + 1)
            affordable = cost < allowance
        again = players.short(found, errors, missing).any(axis=0) & affordable
        result = players.finished(found, errors, missing)
        finished.append((active[~again], Gradients._make(part[..., ~again] for part in result)))
        if not again.any():
            break
        active = active[again]
        levels = [PairGradients(*(x[..., again] for x in old)) for old in (*levels[1:], sums)]
    members, results = zip(*finished, strict=True)
    order = np.argsort(np.concatenate(members))
    return Gradients(*(np.concatenate(x, -1)[..., order] for x in zip(*results, strict=True)))


def _steps(levels: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The size of the last change, and its ratio to the one before, on a `Singular` sequence."""
    first, second, third = (tilted[0] for tilted in levels)
    with np.errstate(all="ignore"):
        return abs(third - second), np.nan_to_num((third - second) / (second - first))


def _error(
    sequence: RuleSequence, levels: Sequence[Floats], last: int, target: Floats | float
) -> Floats:
    with np.errstate(invalid="ignore"):
        error = sequence.error(levels, last, target)
        if isinstance(sequence, Smooth):
            return error
        # Here a derivative's integrand can be unbounded. Slowly shrinking steps add up to several.
        step, ratio = _steps(levels)
        ratio = ratio.clip(0, _HARDLY_SHRINKS)
        return np.maximum(error, 2 * step * ratio / (1 - ratio))


def _diverges(gradients: Sequence[Floats], moves: Floats, level: int) -> Bools:
    """(state, metric, strategy), from the last three levels' gradients and the players' moves."""
    step, ratio = _steps(gradients)
    on_edge = moves.min(axis=0)[:, None] == 0
    # A chance just short of 0 or 1 looks like one on it, until the nodes come nearer still.
    nearest = moves.min(axis=(0, 1), where=moves > 0, initial=1)
    resolved = nearest > 100 * quadrature.rule(level).points.min()
    return np.asarray(
        on_edge & resolved & (ratio > _HARDLY_SHRINKS) & (step > _LEAST_DIVERGENT_STEP)
    )
