"""The reactive mean of a user's own function of a pair."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reactive_core.means.averages import (
    PAIR_ERROR,
    effective_number,
    few_warning,
    unconverged_warning,
    weighted_mean,
)
from reactive_core.means.pair_outcomes import play_all
from reactive_core.means.rule_choice import into_the_tails
from reactive_core.means.strategy_means import input_warnings
from reactive_core.means.summed import list_error
from reactive_core.model import quadrature
from reactive_core.model.conditions import DEFAULT_TOLERANCE, Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.metrics import METRICS, SHARES, select, skipped_warning
from reactive_core.model.opponents import (
    Continuous,
    DistributionLike,
    Family,
    Population,
    as_distribution,
    continuous,
    finite,
)
from reactive_core.model.results import Method
from reactive_core.model.sampling import (
    REPLICATES,
    jackknife_error,
    standard_error,
    without_each_replicate,
)
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.forms import StrategyLike, as_strategy
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Displayed, View, record_view
from reactive_core.support.errors import refuse, within

_COARSEST, _FINEST = 4, 8


@dataclass(frozen=True, repr=False, kw_only=True)
class CustomMean(Displayed):
    """The mean of a user's function over opponents, with its error, method and warnings."""

    value: float
    error: float
    method: Method
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return record_view(vars(self))


def custom_mean(
    function: Callable[[Mapping[str, Any]], Any],
    strategy: StrategyLike,
    /,
    *,
    batched: bool = False,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    tolerance: float = DEFAULT_TOLERANCE,
    learning: float = 0.0,
) -> CustomMean:
    """Average `function(pair)` over opponents, skipping those for which it returns NaN.

    Parameters
    ----------
    function : callable
        Gets `pair`, and returns a finite number or NaN. `pair` maps each metric's name to its value
        for the strategy against one opponent. For reactive opponents it also holds `opponent_p0`,
        `opponent_p_c` and `opponent_p_d`, before noise.
    strategy : strategy
        One strategy, in any form that `as_strategy` reads.
    batched : bool
        If true, the values in `pair` are arrays over many opponents, and `function` returns such an
        array. That saves a call for each opponent.
    payoffs, noise, rounds, discount, opponents, tolerance, learning : see `reactive_means`

    Returns
    -------
    CustomMean
        The mean as `value`, with its `error`, `method` and `warnings`. In an integral, a feature of
        the function narrower than about 0.05 can fall between the nodes, unseen by `error`.

    Examples
    --------
    What the two players earn together:

    >>> import reactive_core as rc
    >>> def welfare(pair):
    ...     return pair["score"] + pair["opponent_score"]
    >>> round(rc.custom_mean(welfare, "always_defect", batched=True).value, 3)
    3.5
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount).with_learning(learning)
    distribution = as_distribution(opponents, "opponents")
    selection = select(METRICS, conditions.game, tolerance=tolerance)
    with within("strategy"):
        own = StrategyArray.from_one(as_strategy(strategy))

    def against(others: StrategyArray) -> Floats:
        """Return the function's values and learning's factors for the weights, (2, opponent)."""
        pair = selection.by_name(play_all(own, others, conditions, selection), single=False)
        if all(group.reactive for group in others.groups):
            triples = others.groups[0].cooperate[:, others.places[1]]
            pair |= zip(("opponent_p0", "opponent_p_c", "opponent_p_d"), triples, strict=True)
        rows = (dict(zip(pair, row.tolist(), strict=True)) for row in np.array([*pair.values()]).T)
        returned = function(pair) if batched else [function(row) for row in rows]
        values = checks.numbers(returned, "function", shape=(len(others),))
        if np.isinf(values).any():
            raise refuse("returned an infinite value", "function")
        shares = [pair[name] for name in SHARES]
        return np.stack(
            [values, np.exp(np.dot(conditions.log_weight_by_outcome or np.zeros(4), shares))]
        )

    notes = input_warnings(conditions, distribution, own.warnings("strategy"))
    method: Method
    if isinstance(distribution, Continuous):
        method = "quadrature"
        mean, skipped, error = _integrated(distribution, against, conditions, selection.tolerance)
        if error > selection.tolerance * max(1, abs(mean)):
            notes += unconverged_warning({"function": error})
    else:
        others, weights = finite.members(distribution)
        values, learned = against(others)
        weights = weights * learned
        method, (mean, skipped) = "exact", map(float, weighted_mean(values, weights))
        error = PAIR_ERROR * (1 + conditions.learning_strength) * max(1, abs(mean))
        if isinstance(distribution, Population) and distribution.error:
            error += float(list_error(values, distribution.error, conditions))
        if isinstance(distribution, Family) and conditions.log_weight_by_outcome:
            estimates, _ = weighted_mean(values, weights * without_each_replicate(len(weights)))
            method, error = "sampled", float(jackknife_error(estimates))
            notes += few_warning(effective_number(weights))
        elif isinstance(distribution, Family):
            replicates, _ = weighted_mean(*(x.reshape(REPLICATES, -1) for x in (values, weights)))
            method, error = "sampled", float(standard_error(replicates))
    if skipped:
        notes += (skipped_warning("the function", f"{skipped:.6g}"),)
    return CustomMean(value=mean, error=error, method=method, warnings=notes)


def _integrated(
    opponents: Continuous,
    against: Callable[[StrategyArray], Floats],
    conditions: Conditions,
    tolerance: float,
) -> tuple[float, float, float]:
    """Integrate the user's function over p0, p_c and p_d, with ever finer rules.

    Return the mean, the share of weight for which the function was NaN, and the estimated error.
    """
    means: list[float] = []
    tails = into_the_tails(opponents, conditions.learning_strength, tolerance)
    for step, level in enumerate(range(_COARSEST, _FINEST + 1)):
        opening = quadrature.rule(level - 3)
        if conditions.log_weight_by_outcome:
            nodes = tails.level(tails.first.start + step).nodes
        else:
            nodes = continuous.nodes(opponents, quadrature.rule(level))
        p_c, p_d = nodes.moves[0, 1:].clip(0, np.nextafter(1, 0))
        values, learned = against(StrategyArray.from_product(opening.points[0], p_c, p_d))
        weights = np.outer(opening.weights, nodes.weights).ravel() * learned
        mean, skipped = weighted_mean(values, weights)
        means.append(float(mean))
        # Nothing is known of the function's smoothness, so both of the last steps count in full.
        error = float(abs(np.diff(means[-3:])).max(initial=0)) + nodes.edge_error + PAIR_ERROR
        if len(means) >= 3 and not error > tolerance * max(1, abs(means[-1])):
            break
    return means[-1], float(skipped), error
