"""Means and their derivatives, over the same opponents and in the same three ways as the means.

Each metric is scaled to run from 0 to 1. A reward is a metric, or a measure from which metrics
follow, and a free probability is one to differentiate by. Over a continuous distribution,
quadrature rules of growing size are tried. The derivative of a mean is the mean of the pairs'
derivatives, where that is finite. At a probability of 0 or 1 it may not be: Grim gains without
bound from forgiving the most faithful opponents. Then the rules do not converge, but grow from
level to level, and that is how it is recognised.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from reactive_core.engine.joint_states import ONLY, PlayerGraph
from reactive_core.engine.solvers import block_size
from reactive_core.gradients import costs, learner_derivatives
from reactive_core.gradients.match_derivatives import GradientSolver, PairGradients
from reactive_core.means import (
    PAIR_ERROR,
    VERY_NEAR_AN_EDGE,
    RuleSequence,
    Smooth,
    Tails,
    closed_form_averages,
    closed_form_gradients,
    has_closed_form,
    rule_sequence_for_horizon,
)
from reactive_core.model import quadrature
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import TIE
from reactive_core.model.metrics import SHARES, MetricSelection
from reactive_core.model.opponents import Continuous, Distribution, Family, Population, finite
from reactive_core.model.results import Method
from reactive_core.model.sampling import (
    REPLICATES,
    jackknife_error,
    standard_error,
    without_each_replicate,
)
from reactive_core.model.strategies.array import Group
from reactive_core.model.strategies.memory_one import REACTIVE_TRANSITIONS
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, spans


class Gradients(NamedTuple):
    """A group of strategies' means and their derivatives, with errors, in the metrics' units."""

    means: Floats
    """(metric, strategy)"""
    gradients: Floats
    """(state, metric, strategy), with NaN where there is none. Only free states count."""
    error: Floats
    """(metric, strategy): the largest in the mean and its gradients."""
    unconverged: Bools
    """(metric, strategy): whether that fell short of its target."""


class Errors(NamedTuple):
    """The quadrature or sampling errors in the parts of `PairGradients` with these names."""

    values: Floats
    gradients: Floats
    jumps: Floats


class Players:
    """A group of strategies, with the rewards and accuracy targets for their gradients.

    `free` is (state,), and marks the probabilities to differentiate by.
    """

    def __init__(
        self, group: Group, free: Bools, conditions: Conditions, selection: MetricSelection
    ) -> None:
        self.conditions, self.moves = conditions, conditions.moves(group.cooperate)
        self.all = np.arange(len(group.members))
        self._free, self._selection = free, selection
        self.graph = PlayerGraph(group.transitions, ONLY, np.asarray(self.moves.any(axis=2) | free))
        self.tolerance = tolerance = selection.tolerance
        self.gradient_tolerance = min(10 * tolerance, max(tolerance, 10 * DEFAULT_TOLERANCE))
        """The target for a derivative of up to 100. Above that it grows in proportion."""
        self._unit = selection.scales[:, None] / np.maximum(selection.half_span, 0.5) / 2
        # The shares add up to 1, so their weights take the shift. Other measures need none.
        weights = selection.weights.copy()
        weights[:, : len(SHARES)] = selection.standardized(weights[:, : len(SHARES)])
        # Solve for the metrics, or for their measures if those are fewer.
        metrics, measures = weights.shape
        self._rewards: Floats = weights if metrics <= measures else np.eye(measures)
        self._to_metrics: Floats = np.eye(metrics) if metrics <= measures else weights
        if conditions.log_weight_by_outcome:  # One more reward: the opponent's score, from 0 to 1.
            score_weights = np.zeros(measures)
            score_weights[: len(SHARES)] = 1 + np.divide(
                conditions.log_weight_by_outcome, conditions.learning_strength
            )
            self._rewards = np.vstack([self._rewards, score_weights])
        self.pair_error = PAIR_ERROR * (1 + conditions.learning_strength)

    def solver(self, other: PlayerGraph) -> GradientSolver:
        """Return a gradient solver for these strategies against opponents with that graph."""
        return GradientSolver(
            self.graph, other, self.conditions, self._rewards, self._selection.measures
        )

    def sums(
        self, solver: GradientSolver, chosen: Ints, ends: Sequence[Floats], weights: Floats
    ) -> PairGradients:
        """Return the `chosen` strategies' rewards and derivatives, summed over the opponents.

        `ends` has the opponents' moves, (move, state, opponent). For opponents who learn how to
        open, it has their moves when they open with C, and with D. `weights` is (sum, opponent).
        Each part of the result has the axis of sums in front, and strategies in the place of the
        batch.
        """
        count, states, rewards = weights.shape[1], len(self._free), len(self._rewards)
        work.spend(solver.cost_each.operations * count * len(chosen) * len(ends))
        block = block_size(solver.cost_each, count * len(chosen))
        shapes = (rewards,), (states, rewards), (states, rewards), (states,)
        sums = PairGradients(*(np.zeros((len(weights), *shape, len(chosen))) for shape in shapes))
        # Once weighted, the rounding errors that are let pass stay far below the target.
        tolerance = 1e-8 + 1e-11 / np.maximum(weights.max(axis=0), 1e-300)
        if strength := self.conditions.learning_strength:  # Any opponent may come to weigh most.
            tolerance[:] = 1e-8 / (1 + strength)
        for mine, theirs in product(spans(len(chosen), block / count), spans(count, block)):
            own, other = np.mgrid[mine, theirs].reshape(2, -1)
            moves, limits = self.moves.take(chosen[own], 2), (self._free, tolerance[other])
            solved = [solver.solve(moves, end.take(other, 2), *limits) for end in ends]
            with np.errstate(invalid="ignore", over="ignore"):
                found = learner_derivatives.weighted(solved, strength) if strength else solved[0]
            for total, part in zip(sums, found, strict=True):
                by_opponent = part.reshape(*part.shape[:-1], mine.stop - mine.start, -1)
                with np.errstate(invalid="ignore", over="ignore"):
                    total[..., mine] += np.moveaxis(by_opponent @ weights[:, theirs].T, -1, 0)
        return sums

    def means(self, sums: PairGradients) -> PairGradients:
        """Convert the sums of rewards from `sums` into the metrics' means and derivatives."""
        if self.conditions.log_weight_by_outcome:
            with np.errstate(all="ignore"):
                sums = learner_derivatives.quotient(sums)
        for part in sums[1:]:
            part[:, ~self._free] = 0
        with np.errstate(invalid="ignore"):
            values, gradients, jumps = (self._to_metrics @ part for part in sums[:3])
        return PairGradients(values, gradients, jumps, sums.rounding)

    def targets(self, found: PairGradients) -> tuple[Floats, Floats]:
        """Return the largest errors that are acceptable in the means and in the gradients."""
        gradient_targets = self.gradient_tolerance * np.maximum(
            self._unit, abs(found.gradients) / 100
        )
        return self.tolerance * self._unit, gradient_targets

    def short(self, found: PairGradients, errors: Errors, missing: Bools) -> Bools:
        """Return where a mean or any of its gradients misses its target, (metric, strategy).

        The gradients that are marked as `missing` are ignored.
        """
        mean_targets, gradient_targets = self.targets(found)
        past = (errors.gradients > gradient_targets) & ~missing
        return np.asarray((errors.values > mean_targets) | past.any(axis=0))

    def finished(self, found: PairGradients, errors: Errors, missing: Bools) -> Gradients:
        """Return the result in the metrics' own units, with the rounding errors added.

        Gradients that are `missing` or not finite become NaN.
        """
        missing = missing | ~np.isfinite(found.gradients)
        errors = errors._replace(gradients=errors.gradients + found.rounding[:, None])
        largest = np.maximum(errors.values, np.where(missing, 0, errors.gradients).max(axis=0))
        selection = self._selection
        with np.errstate(over="ignore", invalid="ignore"):
            return Gradients(
                selection.unstandardized(found.values),
                np.where(missing, np.nan, selection.half_span * found.gradients * 2),
                selection.half_span * largest * 2 + np.spacing(abs(selection.low)),
                self.short(found, errors, missing),
            )


_FIRST_LEVEL_TO_DIVERGE = 7
_HARDLY_SHRINKS = 0.95
_LEAST_DIVERGENT_STEP = 1e-6


def integrated(players: Players, opponents: Continuous, work_budget: float) -> Gradients:
    """Return the means and gradients over continuous opponents, by ever finer quadrature rules.

    A strategy's refinement stops once it meets its targets, or would cost more than `work_budget`.
    """
    solver, active = players.solver(PlayerGraph.with_all_moves(REACTIVE_TRANSITIONS)), players.all
    conditions = players.conditions
    sequence = rule_sequence_for_horizon(
        players.graph.transitions, opponents, conditions, players.tolerance
    )
    cost = solver.cost_each.operations * sequence.first_size
    work.expect(cost * len(active))

    def integrate(level: int) -> tuple[PairGradients, float]:
        """Return a level's means, with the axis of weightings in front, and its edge error."""
        nodes, weights = sequence.level(level)
        ends = [conditions.as_played(moves) for moves in _ends(nodes.moves, conditions)]
        return players.means(players.sums(solver, active, ends, weights)), nodes.edge_error

    levels = [integrate(level)[0] for level in sequence.first[:-1]]
    finished: list[tuple[Ints, Gradients]] = []
    for level in range(sequence.first[-1], sequence.finest + 1):
        sums, edge_error = integrate(level)
        found = PairGradients(*(part[0] for part in sums))
        so_far = [*levels, sums]
        values, jumps = [each.values for each in so_far], [each.jumps for each in so_far]
        gradients = [each.gradients for each in so_far]
        mean_targets, gradient_targets = players.targets(found)
        # Half of a derivative's target is left for its rounding errors.
        aims = (
            (values, mean_targets - players.pair_error),
            (gradients, gradient_targets / 2),
            (jumps, 0.0),
        )
        least = edge_error + players.pair_error
        errors = Errors(*(_error(sequence, x, level, t) + least for x, t in aims))
        missing = abs(found.jumps) > TIE + errors.jumps
        if conditions.long_run and not conditions.noise:
            missing |= _diverges(sequence, gradients, players.moves[..., active], level)
        if affordable := level < sequence.finest and edge_error < players.gradient_tolerance:
            cost += solver.cost_each.operations * sequence.size(level + 1)
            affordable = cost < work_budget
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


def _ends(moves: Floats, conditions: Conditions) -> list[Floats]:
    """Return the nodes' moves, or if opponents learn, two copies that open with C and with D."""
    if not conditions.log_weight_by_outcome:
        return [moves]
    ends = [moves.copy(), moves.copy()]
    ends[0][:, 0], ends[1][:, 0] = [[1], [0]], [[0], [1]]
    return ends


def _steps(levels: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Return the size of the last change over three levels, and its ratio to the one before."""
    first, second, third = (by_weighting[0] for by_weighting in levels)
    with np.errstate(all="ignore"):
        return abs(third - second), np.nan_to_num((third - second) / (second - first))


def _error(
    sequence: RuleSequence, levels: Sequence[Floats], last: int, target: Floats | float
) -> Floats:
    """Return the last level's error, allowing for slow convergence on an unbounded integrand."""
    with np.errstate(invalid="ignore"):
        error = sequence.error(levels, last, target)
        if isinstance(sequence, Smooth):
            return error
        # Here a derivative's integrand can be unbounded. Slowly shrinking steps add up to several.
        step, ratio = _steps(levels)
        ratio = ratio.clip(0, _HARDLY_SHRINKS)
        return np.maximum(error, 2 * step * ratio / (1 - ratio))


def _diverges(
    sequence: RuleSequence, gradients: Sequence[Floats], moves: Floats, level: int
) -> Bools:
    """Return which derivatives are infinite, as (state, metric, strategy).

    Those belong to a probability of exactly 0 or 1, and keep growing as the nodes near the edges.
    `gradients` has the last three levels, and `moves` the players' move probabilities.
    """
    if isinstance(sequence, Tails):
        whole, _, inner = gradients[-1]
        with np.errstate(invalid="ignore"):
            grows = abs(whole - inner) > _LEAST_DIVERGENT_STEP + abs(whole) / 100
        unresolved = VERY_NEAR_AN_EDGE
    else:
        step, ratio = _steps(gradients)
        grows = (ratio > _HARDLY_SHRINKS) & (step > _LEAST_DIVERGENT_STEP)
        grows &= level >= _FIRST_LEVEL_TO_DIVERGE
        unresolved = quadrature.rule(level).points.min()
    on_edge = moves.min(axis=0)[:, None] == 0
    # A probability very near 0 or 1 looks like exactly 0 or 1, until the nodes come nearer still.
    resolved = moves.min(axis=(0, 1), where=moves > 0, initial=1) > 100 * unresolved
    return np.asarray(on_edge & resolved & grows)


_CLOSED_FORM_ERROR = 1e-12


def average_gradients(
    group: Group,
    free: Bools,
    opponents: Distribution,
    conditions: Conditions,
    selection: MetricSelection,
    work_budget: float,
) -> tuple[Gradients, Method]:
    """Return a group's means over the opponents with their gradients, and the method used.

    `free` is (state,), and marks the probabilities to differentiate by.
    """
    if group.reactive and has_closed_form(opponents, conditions):
        return _closed(group, conditions, selection), "closed_form"
    players = Players(group, free, conditions, selection)
    if isinstance(opponents, Continuous):
        return integrated(players, opponents, work_budget), "quadrature"
    return _summed(players, opponents), "sampled" if isinstance(opponents, Family) else "exact"


def _closed(group: Group, conditions: Conditions, selection: MetricSelection) -> Gradients:
    """Return a reactive group's means and gradients from the paper's closed forms."""
    _, p_c, p_d = group.cooperate
    work.spend(costs.closed_form(len(p_c), len(selection.names)))
    means = closed_form_averages(p_c, p_d, conditions.game, selection).values
    found = closed_form_gradients(p_c, p_d)
    measures = [found[name] for name in selection.measures]
    gradients = np.zeros((3, *means.shape))  # The opening is forgotten in the long run.
    for row, weights in enumerate(selection.weights):
        gradients[1:, row] = sum(
            w * gradient for w, gradient in zip(weights, measures, strict=True) if w
        )
    error = np.broadcast_to(_CLOSED_FORM_ERROR * np.array(selection.sizes)[:, None], means.shape)
    return Gradients(means, gradients, error, np.zeros(means.shape, dtype=bool))


def _summed(players: Players, opponents: Population | Family) -> Gradients:
    """Return the means and gradients over a population or a sample, as weighted sums."""
    others, given = finite.members(opponents)
    replicates = REPLICATES if isinstance(opponents, Family) else 1
    # (sum, opponent): all together, and then what the error is read from.
    weights = given[None]
    estimate_error: Callable[[Floats], Floats] = standard_error
    if replicates > 1 and players.conditions.log_weight_by_outcome:
        weights = np.vstack([given, given * without_each_replicate(len(given))])
        estimate_error = jackknife_error
    elif replicates > 1:
        weights = np.vstack([given, replicates * given * (1 - without_each_replicate(len(given)))])
    parts = []
    for group in others.groups:
        if len((present := group.subset(np.flatnonzero(given[group.members]))).members):
            moves = players.conditions.moves(present.cooperate)
            solver = players.solver(PlayerGraph.from_moves(group.transitions, moves))
            parts.append(players.sums(solver, players.all, [moves], weights[:, present.members]))
    sums = players.means(PairGradients(*(np.sum(x, axis=0) for x in zip(*parts, strict=True))))
    found = PairGradients(*(part[0] for part in sums))
    errors = Errors(
        *(
            estimate_error(np.moveaxis(part[1:], 0, -1))
            if part[1:].size
            else np.array(players.pair_error)
            for part in sums[:3]
        )
    )
    result = players.finished(found, errors, abs(found.jumps) > TIE + 4 * errors.jumps)
    # A standard error has no target.
    return result._replace(unconverged=result.unconverged & (replicates == 1))
