"""Rough means of many similar strategies, of which only the spread matters.

A rule is a way to approximate the mean: a quadrature rule, or a sample of opponents. One small rule
serves all the strategies. To choose it, a few pilot strategies try ever larger rules, until the
next one shifts all their means by the same amount, to within a small part of their spread. That
common shift is subtracted as the rule's bias.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from reactive_core.engine.solvers import Solver
from reactive_core.means import integrated, rule_choice, summed
from reactive_core.means.averages import solved_for
from reactive_core.model import quadrature
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import Continuous, Distribution, Family, Population, continuous
from reactive_core.model.opponents.continuous import Nodes
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.memory_one import REACTIVE_TRANSITIONS
from reactive_core.model.strategies.moore import Transitions
from reactive_core.support.arrays import Floats, spans

_SIDES = 4, 6, 9, 14, 22
_SAMPLES = 128, 512, 2048
_ROUGH = 1e-3
_PILOTS = 16
_SHARE_OF_SPREAD = 0.1
"""A rule's allowed error, in standard deviations of the means. A 95% interval is four wide."""
_NEGLIGIBLE = 1e-6
_LARGEST_BATCH = 100_000

Rule = Callable[[Floats], Floats]
"""A function from probabilities of C (state, strategy) to means (metric, strategy)."""


def rough_averages(
    transitions: Transitions,
    cooperate: Floats,
    opponents: Distribution,
    conditions: Conditions,
    selection: MetricSelection,
    work_budget: float,
) -> Floats:
    """Return approximate means of many strategies with the same transitions, (metric, strategy).

    `cooperate` is (state, strategy), their probabilities of C. The first few strategies set the
    accuracy. No rule but the smallest may take more than `work_budget` operations for each
    strategy.
    """
    rules: list[Rule]
    if isinstance(opponents, Continuous):
        (group,) = StrategyArray.stacked(transitions, cooperate).groups
        measures = solved_for(selection, conditions)
        solver_for = integrated.solvers_against_all(
            group, REACTIVE_TRANSITIONS, conditions, measures
        )
        solver = solver_for(measures)
        first, *larger = _levels(transitions, opponents, conditions)
        larger = [x for x in larger if x.weights.size * solver.cost_each.operations <= work_budget]
        rules = [partial(_integrated, solver, conditions, selection, x) for x in (first, *larger)]
    else:
        samples = []
        if isinstance(opponents, Family):
            samples = [replace(opponents, samples=n) for n in _SAMPLES if n < opponents.samples]
        by_members = partial(_summed, transitions, conditions, selection)
        rules = [partial(by_members, members) for members in (*samples, opponents)]
    rule, bias = _first_that_will_do(rules, cooperate[:, :_PILOTS], selection)
    return selection.unstandardized(selection.standardized(rule(cooperate)) - bias)


def _first_that_will_do(
    rules: list[Rule], pilots: Floats, selection: MetricSelection
) -> tuple[Rule, Floats]:
    """Return the smallest rule that is accurate enough for the pilot strategies, and its bias.

    The bias is (metric, 1), for metrics that are scaled to run from 0 to 1.
    """
    rule, *larger = rules
    means = selection.standardized(rule(pilots)) if larger else np.empty(0)
    for following in larger:
        better = selection.standardized(following(pilots))
        errors = np.nan_to_num(means - better)
        if not (errors.std(axis=1) > _SHARE_OF_SPREAD * better.std(axis=1) + _NEGLIGIBLE).any():
            return rule, errors.mean(axis=1, keepdims=True)
        rule, means = following, better
    return rule, np.zeros((1, 1))


def _levels(transitions: Transitions, opponents: Continuous, conditions: Conditions) -> list[Nodes]:
    """Return the nodes of the candidate quadrature rules, from the smallest to the largest."""
    if not conditions.log_weight_by_outcome:
        return [continuous.nodes(opponents, quadrature.jacobi_rule(side)[0]) for side in _SIDES]
    # Such small rules would miss where learners gather.
    sequence = rule_choice.rule_sequence_for_horizon(transitions, opponents, conditions, _ROUGH)
    return [sequence.level(sequence.first.start + i).nodes for i in range(len(_SIDES))]


def _integrated(
    solver: Solver,
    conditions: Conditions,
    selection: MetricSelection,
    nodes: Nodes,
    cooperate: Floats,
) -> Floats:
    """Return the means, (metric, strategy), from one quadrature rule with these `nodes`."""
    own, others = conditions.moves(cooperate), conditions.as_played(nodes.moves)
    means = []
    for span in spans(own.shape[2], _LARGEST_BATCH / others.shape[2]):
        values = solver.play_each_with_all(own[..., span], others)
        means.append(integrated.rule_means(values, nodes.weights.reshape(1, -1), conditions)[0])
    return selection.derive(np.hstack(means)[..., 0])


def _summed(
    transitions: Transitions,
    conditions: Conditions,
    selection: MetricSelection,
    opponents: Population | Family,
    cooperate: Floats,
) -> Floats:
    """Return the means, (metric, strategy), from a weighted sum over these opponents."""
    players = StrategyArray.stacked(transitions, cooperate)
    return summed.sum_means(players, opponents, conditions, selection).values
