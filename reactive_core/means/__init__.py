"""Reactive means: a strategy's metrics, averaged over a distribution of opponents.

This is the subject of the paper by Molnar, Hammond and Fu (arXiv:2302.13909). A *measure* is what
the engine computes for a pair. A *metric* is what the user asks for: a measure, or a weighted sum
of some, such as the score.

The public functions:

    strategy_means    `reactive_means`
    pair_outcomes     `stationary` and `pair_metrics`, for given opponents
    grids             `grid` and `fingerprint`, over the square of (p_c, p_d)
    mean_statistics   `statistics`: how the means vary and correlate over players
    custom_metric     `custom_mean`, of a user's own function of a pair

How a mean is computed, in reading order:

    dispatch          chooses one of the three methods below for each strategy
    closed_form       the paper's formulas, which `paper_case` applies where they hold
    integrated        quadrature over a continuous distribution, by the rules of `rule_sequences`
    rule_choice       which of those rules an integral gets
    summed            a weighted sum over a population or a sample
    averages          what each method returns, and how that becomes a user's result
    learning_curves   one strategy's means at several strengths of learning
    rough_means       rough means of many similar strategies
    costs             the work that a mean takes
"""

from reactive_core.means.averages import (
    PAIR_ERROR,
    Averages,
    few_warning,
    unconverged_warning,
    weighted_mean,
)
from reactive_core.means.closed_form import closed_form_gradients
from reactive_core.means.costs import (
    closed_form_cost,
    cost_guess,
    guess_member_costs,
    total_cost_guess,
)
from reactive_core.means.custom_metric import CustomMean, custom_mean
from reactive_core.means.dispatch import average
from reactive_core.means.grids import Grid, fingerprint, grid, grid_view, square
from reactive_core.means.learning_curves import average_by_learning
from reactive_core.means.mean_statistics import Statistics, statistics, statistics_view
from reactive_core.means.pair_outcomes import Stationary, pair_metrics, stationary
from reactive_core.means.paper_case import closed_form_averages, has_closed_form
from reactive_core.means.rough_means import rough_averages
from reactive_core.means.rule_choice import rule_sequence_for_horizon
from reactive_core.means.rule_sequences import (
    VERY_NEAR_AN_EDGE,
    RuleSequence,
    Smooth,
    Tails,
)
from reactive_core.means.strategy_means import input_warnings, reactive_means
from reactive_core.means.summed import by_replicate, summarize

__all__ = [
    "PAIR_ERROR",
    "VERY_NEAR_AN_EDGE",
    "Averages",
    "CustomMean",
    "Grid",
    "RuleSequence",
    "Smooth",
    "Stationary",
    "Statistics",
    "Tails",
    "average",
    "average_by_learning",
    "by_replicate",
    "closed_form_averages",
    "closed_form_cost",
    "closed_form_gradients",
    "cost_guess",
    "custom_mean",
    "few_warning",
    "fingerprint",
    "grid",
    "grid_view",
    "guess_member_costs",
    "has_closed_form",
    "input_warnings",
    "pair_metrics",
    "reactive_means",
    "rough_averages",
    "rule_sequence_for_horizon",
    "square",
    "stationary",
    "statistics",
    "statistics_view",
    "summarize",
    "total_cost_guess",
    "unconverged_warning",
    "weighted_mean",
]
