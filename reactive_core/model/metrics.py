"""Define the metrics of a match, and derive those that a caller selects.

A *measure* is a metric that the engine or a closed form computes directly. The four *shares*, which
are the frequencies of the outcomes CC, CD, DC and DD, are measures. Every other metric is a
weighted sum of measures. A weighted sum commutes with averaging, so it is formed last, both for
single matches and for means over opponents.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from reactive_core.model.conditions import DEFAULT_TOLERANCE, checked
from reactive_core.model.games import SNOWDRIFT, Game, PayoffsLike
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import Faults, refuse

SHARES = "pi_cc", "pi_cd", "pi_dc", "pi_dd"


class Metric(NamedTuple):
    """The definition of one metric: its names, its meaning, and how it is derived from measures."""

    name: str
    symbol: str
    group: str
    meaning: str
    weights: Callable[[Game], Sequence[float]] | None = None
    """The weight of each metric in `of`. None for a metric that is measured."""
    of: tuple[str, ...] = SHARES
    default: bool = True


# fmt: off
_TABLE = (
    Metric("p_c", "p_C", "response", "Chance to cooperate after the opponent's C."),
    Metric("p_d", "p_D", "response", "Chance to cooperate after the opponent's D."),
    Metric("niceness", "n", "kindness",
           "From a round of mutual cooperation, the chance that the opponent defects strictly "
           "first, given that someone does."),
    Metric("opponent_niceness", "n'", "kindness",
           "From a round of mutual cooperation, the chance that this strategy defects strictly "
           "first, given that someone does."),
    Metric("cooperation", "c", "kindness", "Share of this strategy's moves that are C.",
           lambda _: (1, 1, 0, 0)),
    Metric("opponent_cooperation", "c'", "kindness", "Share of the opponent's moves that are C.",
           lambda _: (1, 0, 1, 0)),
    Metric("responsiveness", "r", "response",
           "How much likelier it is to cooperate after a C than after a D.",
           lambda _: (1, -1), of=("p_c", "p_d")),
    Metric("reciprocity", "t", "response",
           "Chance that its move equals the opponent's previous move."),
    Metric("opponent_reciprocity", "t'", "response",
           "Chance that the opponent's move equals this strategy's previous move."),
    Metric("score", "s_pr", "success", "Its payoff per round.", lambda game: game),
    Metric("opponent_score", "s'_pr", "success", "The opponent's payoff per round.",
           lambda game: game.mirrored),
    Metric("snowdrift_score", "s_sn", "success",
           "Its payoff per round in the snowdrift game (3, 1, 5, 0).", lambda _: SNOWDRIFT),
    Metric("opponent_snowdrift_score", "s'_sn", "success",
           "The opponent's payoff per round in the snowdrift game (3, 1, 5, 0).",
           lambda _: SNOWDRIFT.mirrored),
    Metric("pi_cc", "π_CC", "outcomes", "Share of rounds in which both cooperate."),
    Metric("pi_cd", "π_CD", "outcomes", "Share of rounds in which it alone cooperates."),
    Metric("pi_dc", "π_DC", "outcomes", "Share of rounds in which it alone defects."),
    Metric("pi_dd", "π_DD", "outcomes", "Share of rounds in which both defect."),
    Metric("coordination", "a", "outcomes", "Share of rounds in which both play alike.",
           lambda _: (1, 0, 0, 1), default=False),
    Metric("consistency", "m", "response", "Chance that its move repeats its own previous move.",
           default=False),
    Metric("win_rate", "w", "success",
           "Share of opponents against whom its expected score is strictly the higher.",
           default=False),
)
# fmt: on

METRICS = {metric.name: metric for metric in _TABLE}
DEFAULT_METRICS = tuple(metric.name for metric in _TABLE if metric.default)
TRAITS = "niceness", "cooperation", "responsiveness", "reciprocity", "score"
"""The metrics by which a report describes a strategy."""
NICENESSES = "niceness", "opponent_niceness"
"""The metrics that follow the long run, whatever the horizon."""
PAYOFF_METRICS = "score", "opponent_score"
"""The metrics that are in the units of the payoffs asked for."""


class MetricSelection:
    """The metrics that a caller asked for, with their payoffs, tolerance and required `measures`.

    The measures always begin with `first`, whether or not those are needed. That is the four
    shares, except in a selection made by `split`.
    """

    def __init__(
        self,
        names: tuple[str, ...],
        game: Game,
        opponent_game: Game,
        tolerance: float,
        first: tuple[str, ...] = SHARES,
    ) -> None:
        self.names, self.game, self.opponent_game = names, game, opponent_game
        self.tolerance = tolerance
        """The absolute error at which the refinement of an integral stops."""
        sums = {
            name: dict(zip(metric.of, metric.weights(self.scoring_game(name)), strict=True))
            if (metric := METRICS[name]).weights
            else {name: 1}
            for name in names
        }
        self.measures = tuple(dict.fromkeys([*first, *(m for sum_ in sums.values() for m in sum_)]))
        self._terms = [
            [(self.measures.index(m), float(weight)) for m, weight in sum_.items()]
            for sum_ in sums.values()
        ]
        self.bounds = [
            (min(sum_.values()), max(sum_.values())) if len(sum_) > 1 else (0, 1)
            for sum_ in sums.values()
        ]
        """The least and the greatest value of each metric."""
        self.scales = np.array([max(1, (high / 2 - low / 2) / 2.5) for low, high in self.bounds])
        """What a tolerance is multiplied by: 1, or more where payoffs span more than 5."""
        self.sizes = [float(max(-low, high)) for low, high in self.bounds]
        """The largest weight in each metric, by which an error in a measure can grow."""

    def scoring_game(self, name: str) -> Game:
        """Return the opponent's payoffs for "opponent_score", and otherwise the player's."""
        return self.opponent_game if name == "opponent_score" else self.game

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the opponent's payoffs, if they differ from the player's."""
        theirs = self.opponent_game.warnings if self.opponent_game != self.game else ()
        return tuple(f"opponent_payoffs: {text}" for text in theirs)

    def with_metrics(
        self, names: Iterable[str], first: tuple[str, ...] = SHARES
    ) -> MetricSelection:
        """Return a selection of other metrics, with the same payoffs and tolerance."""
        return _selection(
            tuple(dict.fromkeys(names)), self.game, self.opponent_game, self.tolerance, first
        )

    def in_standardized_games(self) -> MetricSelection:
        """Return this selection with both players' payoffs rescaled to run from 0 to 1.

        The tolerance is tightened so that it still holds once scores are converted back.
        """
        games = self.game.standardized, self.opponent_game.standardized
        # Back in the payoffs' own units, an error grows by as much as their range.
        growth = float((self.half_span[:, 0] / self.scales).max() * 2)
        by = growth if set(self.names) & set(PAYOFF_METRICS) else 1
        return _selection(self.names, *games, self.tolerance / max(by, 1))

    def with_tolerance(self, tolerance: float) -> MetricSelection:
        """Return a selection of the same metrics and payoffs, with another tolerance."""
        return _selection(self.names, self.game, self.opponent_game, tolerance)

    def split(
        self, measures: tuple[str, ...]
    ) -> tuple[MetricSelection | None, MetricSelection | None]:
        """Return a selection of the metrics that are in `measures`, and one of the others.

        Either is None if it would be empty.
        """
        among = tuple(name for name in self.names if name in measures)
        others = tuple(name for name in self.names if name not in measures)
        return self.with_metrics(among, measures) if among else None, self.with_metrics(
            others
        ) if others else None

    def derive(self, measured: Floats, out: Floats | None = None) -> Floats:
        """Return the selected metrics, (metric, ...), from the measures, (measure, ...).

        Rounding never carries a metric out of its range, nor a score past the largest double.
        """
        out = np.empty((len(self.names), *measured.shape[1:])) if out is None else out
        rows, weights = self._sums_of_shares
        with np.errstate(over="ignore"):
            if rows:
                shares = measured[: len(SHARES)].reshape(len(SHARES), -1)
                out[rows] = (weights @ shares).reshape(len(rows), *out.shape[1:])
        for row, terms in zip(out, self._terms, strict=True):
            if len(terms) == 1:
                row[...] = measured[terms[0][0]]
            elif len(terms) < len(SHARES):
                row[...] = sum(weight * measured[index] for index, weight in terms)
        return self.clipped(out)

    def clipped(self, values: Floats) -> Floats:
        """Clip values of shape (metric, ...) to each metric's range in place, and return them."""
        values.T.clip(*self._least_and_greatest, out=values.T)
        return values

    @cached_property
    def _sums_of_shares(self) -> tuple[list[int], Floats]:
        """The indices of the metrics that sum all four shares, and their weights."""
        rows = [i for i, terms in enumerate(self._terms) if len(terms) == len(SHARES)]
        return rows, self.weights[rows, : len(SHARES)]

    @cached_property
    def _least_and_greatest(self) -> Floats:
        """Each metric's least and greatest possible value, with shape (2, metric)."""
        return np.array(self.bounds, dtype=float).T

    @cached_property
    def low(self) -> Floats:
        """Each metric's least possible value, with shape (metric, 1)."""
        return self._least_and_greatest[0, :, None]

    @cached_property
    def half_span(self) -> Floats:
        """Half of each metric's range, with shape (metric, 1). The whole range may overflow."""
        return np.asarray(np.diff(self._least_and_greatest.T / 2))

    def standardized(self, values: Floats) -> Floats:
        """Map values of shape (metric, any) linearly from each metric's range onto [0, 1]."""
        shifted: Floats = values / 2 - self.low / 2
        return np.asarray(shifted / np.where(self.half_span > 0, self.half_span, 1))

    def unstandardized(self, values: Floats) -> Floats:
        """Map values of shape (metric, any) from [0, 1] back onto each metric's range."""
        half_way = self.half_span * values.clip(0, 1)
        return np.asarray(self.low + half_way + half_way)

    @cached_property
    def weights(self) -> Floats:
        """The weight of each measure in each metric, with shape (metric, measure)."""
        rows = map(dict, self._terms)
        return np.array([[row.get(i, 0.0) for i in range(len(self.measures))] for row in rows])

    def by_name(self, values: Floats, single: bool) -> dict[str, Any]:
        """Return the rows of a (metric, strategy) array by metric name, as floats if `single`."""
        return (
            self.floats_by_name(values[:, 0])
            if single
            else dict(zip(self.names, values, strict=True))
        )

    def floats_by_name(self, values: Floats) -> dict[str, float]:
        """Return a dict from each metric's name to its value in an array of shape (metric,)."""
        return dict(zip(self.names, values.tolist(), strict=True))


_selection = lru_cache(maxsize=64)(MetricSelection)


def as_metric_list(metrics: str | Iterable[str]) -> list[str]:
    """Return the `metrics` argument as a list, wrapping a single name, without validating it."""
    if isinstance(metrics, Iterable) and not isinstance(metrics, str):
        return list(metrics)
    return [metrics]


def select(
    metrics: str | Iterable[str] | None,
    game: Game,
    *,
    opponent_payoffs: PayoffsLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> MetricSelection:
    """Validate the requested metrics, payoffs and tolerance, and return them as a selection.

    If `metrics` is None, the default metrics are selected.
    """
    names = DEFAULT_METRICS if metrics is None else checked_names(metrics)
    tolerance = checked("tolerance", tolerance)
    if opponent_payoffs is None:
        return _selection(names, game, game, tolerance)
    if "win_rate" in names:
        detail = "cannot go with win_rate, since scores in different payoffs do not compare"
        raise refuse(detail, "opponent_payoffs")
    return _selection(names, game, checked("opponent_payoffs", opponent_payoffs), tolerance)


def checked_names(
    metrics: str | Iterable[str], known: Collection[str] = METRICS
) -> tuple[str, ...]:
    """Return the metric names without duplicates, and refuse any that is not in `known`."""
    names = as_metric_list(metrics)
    if not names:
        raise refuse("names no metric; leave it out for the usual 17", "metrics")
    faults = Faults()
    for i, name in enumerate(names):
        if not isinstance(name, str) or name not in known:
            hint = checks.suggestion(str(name), known)
            faults.add(f"unknown metric {checks.shown(name)}; {hint}", "metrics", i)
    faults.check()
    return tuple(dict.fromkeys(names))


def skipped_warning(name: str, weight: str) -> str:
    """Return the warning that a metric's mean leaves out opponents for whom it is undefined.

    `weight` is the total weight of those opponents, already formatted.
    """
    return f"{name} is undefined against opponents of weight {weight}, which its mean skips"
