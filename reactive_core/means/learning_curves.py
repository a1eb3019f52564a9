"""One strategy's means at several strengths of learning, all from the same matches.

Learning multiplies an opponent's weight by a factor that grows with its score, and changes no
match. So each rule's matches are solved once, and then weighted for each strength in turn.

A single mean allows for the worst case, in which an opponent far out in a tail earns the game's
highest payoff. Here the caller knows the most that any opponent earns against the strategy. That
bounds how far learning can raise the weight of a tail, and the rules leave out what cannot matter.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from reactive_core.engine.measures import store_averaged
from reactive_core.means import rule_choice
from reactive_core.means.averages import Averages, solved_for
from reactive_core.means.dispatch import average
from reactive_core.means.integrated import metrics_and_errors, rule_means, solvers_against_all
from reactive_core.means.rule_sequences import Level, RuleSequence, Tails, TrimmedTails
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES, MetricSelection
from reactive_core.model.opponents import Continuous, Distribution
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.memory_one import REACTIVE_TRANSITIONS
from reactive_core.model.strategies.reduction import distinct
from reactive_core.support.arrays import Floats


def average_by_learning(
    strategy: Strategy,
    best_response_score: float,
    opponents: Distribution,
    learned: Sequence[Conditions],
    selection: MetricSelection,
    work_budget: float,
) -> list[Averages]:
    """Return the strategy's means under each of the conditions in `learned`.

    best_response_score: the most that any opponent earns against the strategy
    learned:             conditions that differ only in their learning, with the strongest last
    selection:           metrics that are weighted sums of the four outcome shares
    work_budget:         the operations after which the refinement stops
    """
    player = StrategyArray.from_one(strategy)
    if not isinstance(opponents, Continuous):
        return [average(player, opponents, conditions, selection) for conditions in learned]
    (group,) = distinct(player, learned[0])[0].groups
    curve = _Curve(group, best_response_score, learned, selection)
    return curve.refine(curve.choose_rules(opponents), work_budget)


class _Curve:
    """The integrals of one strategy at each strength of learning, which share one solver."""

    def __init__(
        self,
        group: Group,
        best_response_score: float,
        learned: Sequence[Conditions],
        selection: MetricSelection,
    ) -> None:
        self._group, self._learned, self._selection = group, learned, selection
        strongest = learned[-1]
        wanted = solved_for(selection, strongest)
        self._solver = solvers_against_all(group, REACTIVE_TRANSITIONS, strongest, wanted)(wanted)
        shortfall = 1 - strongest.game.standardized_score(best_response_score)
        # (learning,): the log of the greatest factor that any opponent gets.
        self._log_best_factor = -shortfall * np.array([each.learning_strength for each in learned])

    def choose_rules(self, opponents: Continuous) -> RuleSequence:
        """Return the rules for the strongest learning, which are fine enough for the others."""
        transitions, target = self._group.transitions, self._selection.tolerance
        sequence = rule_choice.rule_sequence_for_horizon(
            transitions, opponents, self._learned[-1], target
        )
        if not isinstance(sequence, Tails):
            return sequence
        # One coarse rule is enough for a guess, since `refine` accounts for what is left out.
        coarse = rule_choice.trimmed_tails(opponents, 0, target)
        _, log_ratios = self._integrate(coarse.level(coarse.first[1]))
        return rule_choice.trimmed_tails(opponents, float(log_ratios[-1]) + 1, target)

    def refine(self, sequence: RuleSequence, work_budget: float) -> list[Averages]:
        """Apply ever finer rules until every mean converges or the budget runs out."""
        selection, by_rule = self._selection, list[Floats]()
        for level in range(sequence.first.start, sequence.finest + 1):
            rule, spent_before = sequence.level(level), self._solver.spent
            means, log_ratios = self._integrate(rule)
            by_rule = [*by_rule, means][-len(sequence.first) :]
            if level < sequence.first[-1]:
                continue
            edge_error: Floats | float = rule.nodes.edge_error
            if isinstance(sequence, TrimmedTails):
                edge_error += sequence.weight_left_out * np.exp(log_ratios)
            values, error = metrics_and_errors(
                selection, sequence, by_rule, level, edge_error, self._learned[-1]
            )
            short = error > selection.tolerance * selection.scales[:, None]
            # Each rule has about twice the nodes of the one before.
            next_cost = 2 * (self._solver.spent - spent_before)
            can_improve = short.any() and np.max(edge_error) < selection.tolerance
            if not can_improve or self._solver.spent + next_cost > work_budget:
                break
        return [
            Averages(
                values[:, [k]],
                error[:, k],
                np.zeros(len(selection.measures)),
                {"quadrature"},
                set(compress(selection.names, short[:, k])),
            )
            for k in range(len(self._learned))
        ]

    def _integrate(self, rule: Level) -> tuple[Floats, Floats]:
        """Return one rule's means, (measure, weighting, learning), and the log ratios, (learning,).

        A log ratio compares the greatest factor that any opponent gets with the mean factor.
        """
        strongest = self._learned[-1]
        shares = self._solver.shares_by_opening(
            strongest.moves(self._group.cooperate), strongest.as_played(rule.nodes.moves)
        )
        measured, means, mean_factors = dict(zip(SHARES, shares, strict=True)), [], []
        for conditions in self._learned:
            wanted = solved_for(self._selection, conditions)
            values = np.empty((len(wanted), 1, shares.shape[-1]))
            store_averaged(measured, wanted, conditions, values)
            means.append(rule_means(values, rule.weights, conditions)[0][:, 0])
            learns = conditions.log_weight_by_outcome is not None
            mean_factors.append(values[-1, 0] @ rule.weights[0] if learns else 1.0)
        return np.stack(means, axis=-1), np.maximum(self._log_best_factor - np.log(mean_factors), 0)
