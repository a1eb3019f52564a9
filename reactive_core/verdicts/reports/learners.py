"""Compute a strategy's mean score, and the cooperation it gets, against opponents who learn.

*Learning* reweights the distribution of opponents toward those that score well against the
strategy. At a learning of 0 the distribution is unchanged.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reactive_core.means import Averages, average, few_warning
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.base import Strategy
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import TooLargeError
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.reactive_reference import ROUGH

LEARNINGS = 0, 1, 3, 10, 30
"""The strengths of learning for payoffs with the usual range of 5. They are scaled for others."""
_USUAL_RANGE = 5
_METRICS = "score", "opponent_cooperation"
_WORK_BUDGET = 2e8
"""The operations after which one mean's refinement stops. Strong learning can take far more."""
_VISIBLE_ERROR = 0.002
"""A share of a metric's range: about the last digit that a report shows."""


class AgainstLearners(NamedTuple):
    """A strategy's mean results at each strength of learning in `LEARNINGS`."""

    learning: tuple[float, ...]
    score: tuple[float, ...]
    opponent_cooperation: tuple[float, ...]
    error: tuple[float, ...]
    """The estimated error in the score."""


def against_learners(
    strategy: Strategy, context: Context
) -> tuple[AgainstLearners | None, tuple[str, ...]]:
    """Return the strategy's means at each strength of learning, and their warnings.

    The means are None if they are too costly, or if all payoffs are equal, so that nothing is
    learned.
    """
    if not (half_range := context.conditions.game.half_range):
        return None, ()
    try:
        found = list(_means(strategy, context))
    except TooLargeError as error:  # The rest of the report is still worth having.
        return None, (f"its means against learners are left out: {error.detail}",)
    learnings = [each * _USUAL_RANGE / 2 / half_range for each in LEARNINGS]
    score, cooperation = np.hstack([means.values for means in found]).tolist()
    errors = np.array([means.error for means in found])  # (learning, metric)
    result = AgainstLearners(*map(tuple, (learnings, score, cooperation, errors[:, 0].tolist())))
    return result, tuple(_warnings(found, learnings, errors / [half_range, 0.5] / 2, context))


def _means(strategy: Strategy, context: Context) -> Iterator[Averages]:
    """Yield the mean score and opponent's cooperation for each of `LEARNINGS`."""
    conditions, selection = context.conditions, context.selection
    selection = selection.with_metrics(_METRICS).with_tolerance(max(selection.tolerance, ROUGH))
    player, standardized = StrategyArray.from_one(strategy), conditions.game.standardized
    for learning in LEARNINGS:
        learned = conditions.with_learning(learning * _USUAL_RANGE, standardized)
        yield average(player, context.opponents, learned, selection, work_budget=_WORK_BUDGET)


def _warnings(
    found: list[Averages], learnings: list[float], errors: Floats, context: Context
) -> Iterator[str]:
    """Yield one warning for the weakest learning whose means are unreliable, if there is one.

    `errors` is (learning, metric), as shares of each metric's range.
    """
    for means, learning, error in zip(found, learnings, errors.max(axis=1), strict=True):
        if few_warning(means.effective_sample):
            doubt = "rest on a few of the sampled opponents, and are unsure"
        elif error > _VISIBLE_ERROR and means.method != "sampled":
            doubt = f"are rough{_advice(means, context)}"
        else:
            continue
        yield f"from a learning of {learning:g} on, its means against learners {doubt}"
        return


def _advice(means: Averages, context: Context) -> str:
    """Return the end of a warning that says how to get a finer mean, if there is a way."""
    conditions = context.conditions
    if means.method == "exact":  # The error is that of the list of opponents itself.
        return ""
    if not means.unconverged:
        return "; give a smaller tolerance"
    return "; give noise or rounds" if conditions.rounds is None and not conditions.noise else ""
