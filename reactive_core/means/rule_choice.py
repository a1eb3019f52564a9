"""Choose the sequence of quadrature rules for an integral over opponents, and where it starts.

`rule_sequences` defines the sequences, and explains the boundary layers that decide between them.
The constants were set on one set of hard cases, and `make bench ARGS=accuracy` tests them on
another.
"""

from __future__ import annotations

import math
from dataclasses import replace

from reactive_core.means.rule_sequences import (
    SMOOTH_SIDES,
    RuleSequence,
    Singular,
    Smooth,
    Tails,
    TrimmedTails,
)
from reactive_core.model import quadrature
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.opponents import Continuous, Uniform
from reactive_core.model.strategies.array import Group
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS, REACTIVE_TRANSITIONS
from reactive_core.model.strategies.moore import Transitions

_THINNEST_SMOOTH_LAYER = 1e-4
# A machine that is deterministic can make a layer as thin as 2^-states. Up to here it still shows.
_MOST_STATES_WITH_VISIBLE_LAYERS = 36
_GROWTH_BY_TRANSITIONS = {REACTIVE_TRANSITIONS.key: 0.75, MEMORY_ONE_TRANSITIONS.key: 1.25}
_LEARNING_WITHOUT_A_PEAK = 10
"""Learning that is stronger than this makes a layer thinner in proportion."""
_LEAST_HALF_WIDTH = 8.5
"""The half-width at which some nodes of `Tails` are very near an edge."""


def _singular(
    opponents: Continuous, target: float, coarsest: int, by_p_c_alone: bool = False
) -> Singular:
    """Return a `Singular` sequence from level `coarsest`, or two lower for a rough target."""
    if target > DEFAULT_TOLERANCE:
        coarsest -= 2
    return Singular(opponents, range(coarsest, coarsest + 3), by_p_c_alone)


def _smooth(opponents: Continuous, target: float, side: float, margin: float = 2) -> Smooth:
    """Return a `Smooth` sequence whose first rule has about `side` nodes a side.

    That holds at the default target. For another, `side` is scaled by its number of digits.
    """
    side *= math.log(target) / math.log(DEFAULT_TOLERANCE)
    coarsest = min(range(len(SMOOTH_SIDES)), key=lambda level: abs(SMOOTH_SIDES[level] - side))
    return Smooth(opponents, range(coarsest, coarsest + 2), margin)


def _for_layer(
    transitions: Transitions,
    opponents: Continuous,
    target: float,
    width: float,
    strength: float = 0,
) -> Smooth | None:
    """Return `Smooth` rules for a boundary layer of that `width`, or None if they will not do.

    They will not if the layer is too thin, or if the opponents are not uniform, since the density's
    quantiles then bring a singularity. Learning of that `strength` adds a peak, whose width falls
    with its square root.
    """
    if width < _THINNEST_SMOOTH_LAYER or not isinstance(opponents, Uniform):
        return None
    # It starts where most such strategies converge. A poor start costs time, not digits.
    growth = _GROWTH_BY_TRANSITIONS.get(transitions.key, 2.7)
    return _smooth(opponents, target, 7 + growth * (0.6 * math.sqrt(strength) - math.log(width)))


def rule_sequence_for_horizon(
    transitions: Transitions, opponents: Continuous, conditions: Conditions, target: float
) -> RuleSequence:
    """Choose the quadrature rules for the measures that average over the rounds of a match."""
    per_round = 1 / conditions.rounds if conditions.rounds else 0
    stopping = 0 if conditions.discount is None else 1 - conditions.discount
    width = max(_noise_layer(conditions), per_round, stopping)
    strength = conditions.learning_strength
    width /= max(1, strength / _LEARNING_WITHOUT_A_PEAK)
    if sequence := _for_layer(transitions, opponents, target, width, strength):
        return sequence
    # No thin layer hides a score against a reactive strategy that is not also found outside it.
    is_reactive = transitions.key == REACTIVE_TRANSITIONS.key
    if strength and not (is_reactive and isinstance(opponents, Uniform)):
        return into_the_tails(opponents, strength, target)
    return _singular(opponents, target, 2)


def into_the_tails(opponents: Continuous, strength: float, target: float) -> Tails:
    """Return `Tails` rules that extend far enough for learning of that `strength`.

    The weight beyond their nodes stays far below the target, however learning favours it.
    """
    half_width = max(_half_width(strength, target), _LEAST_HALF_WIDTH)
    return Tails(opponents, _first_levels(half_width), half_width)


def trimmed_tails(opponents: Continuous, log_ratio: float, target: float) -> TrimmedTails:
    """Return rules for a learning that raises no node's weight more than exp(`log_ratio`) times."""
    half_width = _half_width(log_ratio, target)
    return TrimmedTails(opponents, _first_levels(half_width), half_width)


def _half_width(log_ratio: float, target: float) -> float:
    """Return the radius beyond which the weight, times exp(`log_ratio`), is far below `target`."""
    return math.sqrt(2 * (log_ratio - math.log(target) + 5))


def _first_levels(half_width: float) -> range:
    """Return the three levels with which `Tails` of that half-width begin."""
    # With a step of 1, the rule first sees every peak of a normal density.
    coarsest = next(
        level for level in range(quadrature.FINEST) if quadrature.side(level) > 2 * half_width
    )
    return range(coarsest, coarsest + 3)


def for_learned_niceness(
    group: Group, opponents: Continuous, conditions: Conditions, target: float
) -> RuleSequence:
    """Choose one sequence of rules for niceness and all other measures, when opponents learn.

    Niceness then needs the learned weights too, and those depend on the horizon.
    """
    horizon_rules = rule_sequence_for_horizon(group.transitions, opponents, conditions, target)
    if not isinstance(horizon_rules, Smooth):
        return horizon_rules
    niceness_rules = for_niceness(group, opponents, conditions, target)
    if isinstance(niceness_rules, Smooth):
        return replace(horizon_rules, margin=niceness_rules.margin)
    return niceness_rules


def for_niceness(
    group: Group, opponents: Continuous, conditions: Conditions, target: float
) -> RuleSequence:
    """Choose the quadrature rules for integrating a group's niceness.

    Niceness follows the long run under any horizon, so only noise makes it smooth for sure.
    """
    transitions = group.transitions
    if sequence := _for_layer(transitions, opponents, target, _noise_layer(conditions)):
        return sequence
    after_round_one = group.cooperate[transitions.target]
    if (
        isinstance(opponents, Uniform)
        and not conditions.noise
        and transitions.branching == 1
        and transitions.states <= _MOST_STATES_WITH_VISIBLE_LAYERS
        and (after_round_one == after_round_one.round()).all()
    ):
        # What the nodes miss of a layer that they barely see is up to ten times the change.
        return _smooth(opponents, target, 16, margin=10)
    return _singular(opponents, target, 2)


def for_p_c_alone(opponents: Continuous, target: float) -> RuleSequence:
    """Return quadrature rules for an integrand that depends on the opponent's p_c only.

    Rules in one dimension are cheap, so these start a level finer, for a safer error estimate.
    """
    return _singular(opponents, target, 3, by_p_c_alone=True)


def _noise_layer(conditions: Conditions) -> float:
    return min(conditions.noise, 1 - conditions.noise)
