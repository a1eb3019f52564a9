"""Compute a strategy's mean score, and the cooperation it gets, against opponents who learn.

*Learning* multiplies each opponent's weight by exp(learning times its score against the strategy).
At a learning of 0 the distribution of opponents is unchanged. The means are computed with the
payoffs rescaled to run from 0 to 5, so that a curve and its accuracy do not depend on their unit.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reactive_core.means import Averages, average_by_learning, few_warning
from reactive_core.model.games import Game
from reactive_core.model.metrics import select
from reactive_core.model.strategies.base import Strategy
from reactive_core.support import work
from reactive_core.support.errors import TooLargeError
from reactive_core.verdicts.reports.context import Context

LEARNINGS = 0, 1, 3, 10, 30
"""The strengths of learning for payoffs with the usual range of 5. They are scaled for others."""
_USUAL_RANGE = 5
_METRICS = "score", "opponent_cooperation"
_DEFAULT_TOLERANCE = 1e-3
"""Enough for a curve that is drawn to two digits."""
_WORK_BUDGET = 5e8
"""The operations after which a curve's refinement stops, unless the caller gave a tolerance."""
_MOST_CURVES = 10
"""A report describes about ten players at most, whose curves share its limit on work."""
_VISIBLE_ERRORS = np.array([0.01, 0.002])
"""For each of `_METRICS`, about the last digit that a report shows."""


class AgainstLearners(NamedTuple):
    """A strategy's mean results at each strength of learning in `LEARNINGS`."""

    learning: tuple[float, ...]
    score: tuple[float, ...]
    opponent_cooperation: tuple[float, ...]
    error: tuple[float, ...]
    """The estimated error in the score."""


def against_learners(
    strategy: Strategy, best_response_score: float, context: Context
) -> tuple[AgainstLearners | None, tuple[str, ...]]:
    """Return the strategy's means at each strength of learning, and their warnings.

    `best_response_score` is the most that any opponent earns against it. The means are None if they
    are too costly, or if all payoffs are equal, so that nothing is learned.
    """
    game = context.conditions.game
    if not game.half_range:
        return None, ()
    try:
        found = _means(strategy, best_response_score, context)
    except TooLargeError as error:  # The rest of the report is still worth having.
        return None, (f"its means against learners are left out: {error.detail}",)
    unit = game.half_range / _USUAL_RANGE * 2  # One rescaled point, in the game's own payoffs.
    learnings = [each / unit for each in LEARNINGS]
    rescaled_score, cooperation = np.hstack([means.values for means in found])
    score = game.unstandardized(rescaled_score / _USUAL_RANGE)
    # The conversion rounds, which shows if the payoffs are far larger than their range.
    errors = unit * np.array([means.error[0] for means in found]) + 2 * abs(np.spacing(score))
    result = AgainstLearners(
        tuple(learnings), *(tuple(each.tolist()) for each in (score, cooperation, errors))
    )
    return result, tuple(_warnings(found, learnings, context))


def _means(strategy: Strategy, best_response_score: float, context: Context) -> list[Averages]:
    """Return the means of `_METRICS` for each of `LEARNINGS`, in the rescaled payoffs."""
    own_game = context.conditions.game
    game = Game(*(_USUAL_RANGE * payoff for payoff in own_game.standardized))
    best_score = _USUAL_RANGE * own_game.standardized_score(best_response_score)
    learned = [context.conditions._replace(game=game).with_learning(each) for each in LEARNINGS]
    selection = select(_METRICS, game, tolerance=context.given_tolerance or _DEFAULT_TOLERANCE)
    work_budget = _WORK_BUDGET
    if context.given_tolerance:
        work_budget = max(work_budget, work.refinement_budget(_MOST_CURVES))
    return average_by_learning(
        strategy, best_score, context.opponents, learned, selection, work_budget
    )


def _warnings(found: list[Averages], learnings: list[float], context: Context) -> Iterator[str]:
    """Yield one warning for the weakest learning whose means are unreliable, if there is one."""
    for means, learning in zip(found, learnings, strict=True):
        if few_warning(means.effective_sample):
            doubt = "rest on a few of the sampled opponents, and are unsure"
        elif (means.error > _VISIBLE_ERRORS).any() and means.method != "sampled":
            doubt = f"are rough{_advice(means, context)}"
        elif means.unconverged and context.given_tolerance:
            doubt = f"fall short of the tolerance{_advice(means, context)}"
        else:
            continue
        yield f"its means against opponents who learn with strength {learning:g} or more {doubt}"
        return


def _advice(means: Averages, context: Context) -> str:
    """Return the end of a warning that says how to get a finer mean, if there is a way."""
    conditions = context.conditions
    if means.method == "exact":  # The error is that of the list of opponents itself.
        return ""
    if not (means.unconverged and context.given_tolerance):
        return "; give a smaller tolerance"
    return "; give noise or rounds" if conditions.rounds is None and not conditions.noise else ""
