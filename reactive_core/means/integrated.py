"""Means over a continuous distribution of reactive opponents, refined strategy by strategy.

The solver averages over the opponent's p0 exactly. That leaves the integral over (p_c, p_d), which
a quadrature rule turns into a weighted sum over nodes. Each strategy gets ever finer rules until
its error is small. Niceness usually has a sequence of rules of its own, since it ignores the
horizon. Where opponents learn, the solver also gives a factor for each node's weight.

A rule may have several weightings of its nodes. The first gives the mean, and the others serve to
estimate its error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from reactive_core.engine.joint_states import PlayerGraph
from reactive_core.engine.solvers import ChainSolver, ReactiveSolver, Solver, chain_for
from reactive_core.means import rule_choice
from reactive_core.means.averages import Averages, largest, solved_for, weighted_mean
from reactive_core.means.rule_sequences import Level, RuleSequence
from reactive_core.model import quadrature
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import NICENESSES, SHARES, MetricSelection
from reactive_core.model.opponents import Continuous
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.model.strategies.memory_one import REACTIVE_TRANSITIONS
from reactive_core.model.strategies.moore import Transitions
from reactive_core.support import work
from reactive_core.support.arrays import Floats, Ints, spans

_LARGEST_BATCH = 100_000
_ROUNDING = 1e-13
# A step function gains a digit only for a hundred times the work, so it gets this share of it.
_SHARE_FOR_JUMPS = 0.01


class _Integral(NamedTuple):
    """Some of the metrics of a group, with the solver and the rules that integrate them."""

    selection: MetricSelection
    solver: Solver
    sequence: RuleSequence

    @property
    def first_cost(self) -> float:
        """The operations that the first rules take for each strategy."""
        return self.solver.cost_each.operations * self.sequence.first_size


class _RuleSums(NamedTuple):
    """What one rule gives for some strategies."""

    means: Floats
    """(measure, weighting, strategy)"""
    skipped: Floats
    """(measure, strategy): the weight of the opponents against whom the measure is undefined."""
    jump_error: Floats
    """(strategy,): the error in `win_rate`, whose integrand jumps."""


def integrate_means(
    players: StrategyArray,
    opponents: Continuous,
    conditions: Conditions,
    selection: MetricSelection,
    work_budget: float,
) -> Averages:
    """Return each strategy's means over continuous opponents, by adaptive quadrature.

    `work_budget` is the operations that one strategy may take before its refinement stops.
    """
    result = Averages.empty(selection, len(players))
    for group in players.groups:
        integrals = _integrals(group, opponents, conditions, selection)
        cost = sum(integral.first_cost for integral in integrals)
        work.expect(cost * len(group.members))
        moves, left, parts = conditions.moves(group.cooperate), work_budget, []
        for integral in integrals:
            # Reserve the later integrals' first levels. They also get what this one leaves.
            cost -= integral.first_cost
            part = _refine(integral, moves, conditions, left - cost)
            left -= part.cost / len(group.members)
            parts.append((integral.selection, part))
        result.absorb(group.members, Averages.joined(selection, parts))
    return result


def first_cost(
    group: Group, opponents: Continuous, conditions: Conditions, selection: MetricSelection
) -> float:
    """Return the operations that the first quadrature rules take for each member of the group."""
    return sum(i.first_cost for i in _integrals(group, opponents, conditions, selection))


def _integrals(
    group: Group, opponents: Continuous, conditions: Conditions, selection: MetricSelection
) -> list[_Integral]:
    """Split the metrics into one or two integrals, each with a solver and a sequence of rules.

    Niceness gets an integral of its own, unless it needs the same solve as the other metrics.
    """
    target, wanted = selection.tolerance, solved_for(selection, conditions)
    solver_for = solvers_against_all(group, REACTIVE_TRANSITIONS, conditions, wanted)
    horizon_rules = rule_choice.rule_sequence_for_horizon(
        group.transitions, opponents, conditions, target
    )
    niceness, others = selection.split(NICENESSES)
    if conditions.log_weight_by_outcome:
        if niceness:
            horizon_rules = rule_choice.for_learned_niceness(group, opponents, conditions, target)
        return [_Integral(selection, solver_for(wanted), horizon_rules)]
    if niceness is None or (
        # One solve of the long run then serves all measures.
        conditions.long_run and not solver_for(niceness.measures).one_state_after_cc
    ):
        return [_Integral(selection, solver_for(selection.measures), horizon_rules)]
    solver = solver_for(niceness.measures)
    if solver.one_state_after_cc:
        sequence = rule_choice.for_p_c_alone(opponents, target)
    else:
        sequence = rule_choice.for_niceness(group, opponents, conditions, target)
    rest = [_Integral(others, solver_for(others.measures), horizon_rules)] if others else []
    return [_Integral(niceness, solver, sequence), *rest]


def solvers_against_all(
    group: Group, transitions: Transitions, conditions: Conditions, measures: Sequence[str]
) -> Callable[[Sequence[str]], Solver]:
    """Return a function that builds a solver for any subset of `measures`.

    The solvers play the group against any opponents with those `transitions`, and share one chain.
    A reactive opponent's opening is averaged over.
    """
    reactive = transitions.key == REACTIVE_TRANSITIONS.key
    if group.reactive and reactive:
        return partial(ReactiveSolver, conditions, any_opening=True)
    own = PlayerGraph.from_moves(group.transitions, moves := conditions.moves(group.cooperate))
    joint = chain_for(own, PlayerGraph.with_all_moves(transitions), measures)
    # No node of a rule lies on an edge of the square, so only the group's members may lack an arc.
    all_arcs = reactive and bool((moves.all(axis=2) == own.possible).all())
    return partial(ChainSolver, joint, conditions, any_opening=reactive, all_arcs=all_arcs)


def _refine(
    integral: _Integral, moves: Floats, conditions: Conditions, work_budget: float
) -> Averages:
    """Apply ever finer rules to each strategy until its means converge or its budget runs out.

    `moves` is (move, state, strategy).
    """
    selection, solver, sequence = integral.selection, integral.solver, integral.sequence
    result = Averages.empty(selection, moves.shape[2])
    jumps = np.array([name == "win_rate" for name in selection.names])
    work_budgets = work_budget * np.where(jumps, _SHARE_FOR_JUMPS, 1)

    active, rules = np.arange(moves.shape[2]), [sequence.level(k) for k in sequence.first]
    level, size, cost_each = sequence.first[-1], sequence.first_size, 0.0
    by_rule: list[_RuleSums] = []
    while True:
        before, edge_error = solver.spent, rules[-1].nodes.edge_error
        by_rule += _integrate(integral, moves, conditions, active, rules)
        last_cost = (solver.spent - before) / len(active)
        cost_each += last_cost
        values, error = metrics_and_errors(
            selection, sequence, [sums.means for sums in by_rule], level, edge_error, conditions
        )
        error[jumps] += by_rule[-1].jump_error
        short = error > selection.tolerance * selection.scales[:, None]
        again = np.zeros(len(active), dtype=bool)
        if level < sequence.finest and edge_error < selection.tolerance:
            affordable = cost_each + last_cost * sequence.size(level + 1) / size < work_budgets
            again = (short & affordable[:, None]).any(axis=0)
        if (done := ~again).any():
            part = Averages(
                values[:, done],
                largest(error[:, done]),
                by_rule[-1].skipped[:, done].max(axis=1),
                {"quadrature"},
                set(compress(selection.names, short[:, done].any(axis=1))),
                cost_each * done.sum(),
            )
            result.absorb(active[done], part)
        if not again.any():
            return result
        active, level, size = active[again], level + 1, sequence.size(level + 1)
        by_rule = [_RuleSums(*(field[..., again] for field in old)) for old in by_rule]
        by_rule, rules = by_rule[1:], [sequence.level(level)]


def _integrate(
    integral: _Integral, moves: Floats, conditions: Conditions, chosen: Ints, rules: Sequence[Level]
) -> list[_RuleSums]:
    """Apply each rule to the `chosen` strategies of `moves`, in one batch."""
    measures = integral.selection.measures
    others = conditions.as_played(np.concatenate([rule.nodes.moves for rule in rules], axis=2))
    count, weightings = others.shape[2], len(rules[0].weights)
    by_rule = [
        _RuleSums(
            np.empty((len(measures), weightings, len(chosen))),
            np.zeros((len(measures), len(chosen))),
            np.zeros(len(chosen)),
        )
        for _ in rules
    ]
    for span in spans(len(chosen), _LARGEST_BATCH / count):
        values = integral.solver.play_each_with_all(moves[..., chosen[span]], others)
        for sums, (nodes, weights) in zip(by_rule, rules, strict=True):
            # (measure, strategy, node), for this rule and for those after it.
            part, values = np.split(values, [weights.shape[1]], axis=2)
            means, skipped = rule_means(part, weights, conditions)
            sums.means[..., span], sums.skipped[:, span] = means.transpose(0, 2, 1), skipped
            if "win_rate" in measures:
                wins = part[measures.index("win_rate")].reshape(-1, *nodes.weights.shape)
                learned = part[-1].reshape(wins.shape) if conditions.log_weight_by_outcome else None
                sums.jump_error[span] = _jump_error(wins, nodes.weights, learned)
    return by_rule


def rule_means(
    values: Floats, weights: Floats, conditions: Conditions
) -> tuple[Floats, Floats | float]:
    """Return the weighted means over a rule's nodes, and the share of weight that was undefined.

    values:  (measure, strategy, node), as `solved_for` lists them
    weights: (weighting, node)
    returns: (measure, strategy, weighting), and for the first weighting (measure, strategy) or 0
    """
    if conditions.log_weight_by_outcome:
        values, learned = values[:-1], values[-1]
        weights = weights * learned[:, None]
    elif not np.isnan(means := values @ np.ascontiguousarray(weights.T)).any():
        return means, 0.0
    means, skipped = weighted_mean(values[:, :, None], weights)
    return means, skipped[..., 0]


def _jump_error(wins: Floats, weights: Floats, learned: Floats | None) -> Floats:
    """Return each strategy's quadrature error in `win_rate`, whose integrand is a step.

    `wins` and `learned` have the axis of strategies before those of the nodes' `weights`.
    """
    if learned is None:
        return quadrature.jump_error(wins, weights)
    each = zip(wins, weights * learned, strict=True)
    return np.array([quadrature.jump_error(own, mass / mass.sum()) for own, mass in each])


def metrics_and_errors(
    selection: MetricSelection,
    sequence: RuleSequence,
    by_rule: Sequence[Floats],
    last: int,
    edge_error: Floats | float,
    conditions: Conditions,
) -> tuple[Floats, Floats]:
    """Return the finest level's metrics and their estimated errors, both (metric, strategy).

    by_rule:    the means of the latest levels up to `last`, each (measure, weighting, strategy)
    edge_error: the part of a measure's error that comes from the edges, and no finer rule lowers
    """
    target = selection.tolerance
    error_floor = edge_error + _ROUNDING * (1 + conditions.learning_strength)
    scales, sizes = selection.scales[:, None], np.array(selection.sizes)[:, None]
    # (measure or metric, level, weighting, strategy)
    measures = np.stack(by_rule, axis=1)
    metrics = selection.derive(measures)
    error = sequence.error(list(metrics.transpose(1, 2, 0, 3) / scales), last, target)
    # One metric can seem to converge by accident or by symmetry, which all four shares hardly do.
    # If the shares are absent, the first measures are the two nicenesses.
    probe = sequence.error(list(measures[: len(SHARES)].transpose(1, 2, 0, 3)), last, target)
    error = np.maximum(error, probe.max(axis=0)) * scales + error_floor * sizes
    return metrics[:, -1, 0], error
