"""The table of metrics.

A metric is either measured, by the engine and by the closed forms, or a weighted sum of measured
ones. A weighted sum commutes with averaging, so it is formed last, from pairs and means alike.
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


class Selection:
    """The metrics asked for, in which games and how closely, and the `measures` they need.

    The measures begin with `first`, needed or not: the four shares, unless it was `split`.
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
            name: dict(zip(metric.of, metric.weights(self.game_of(name)), strict=True))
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

    def game_of(self, name: str) -> Game:
        """Whose payoffs that metric is in, if it is in any."""
        return self.opponent_game if name == "opponent_score" else self.game

    @property
    def warnings(self) -> tuple[str, ...]:
        theirs = self.opponent_game.warnings if self.opponent_game != self.game else ()
        return tuple(f"opponent_payoffs: {text}" for text in theirs)

    def of(self, names: Iterable[str], first: tuple[str, ...] = SHARES) -> Selection:
        """Other metrics, in the same games."""
        return _selection(
            tuple(dict.fromkeys(names)), self.game, self.opponent_game, self.tolerance, first
        )

    def in_standardized_games(self) -> Selection:
        games = self.game.standardized, self.opponent_game.standardized
        # Back in the payoffs' own units, an error grows by as much as their range.
        growth = float((self.half_span[:, 0] / self.scales).max() * 2)
        by = growth if set(self.names) & set(PAYOFF_METRICS) else 1
        return _selection(self.names, *games, self.tolerance / max(by, 1))

    def to_within(self, tolerance: float) -> Selection:
        return _selection(self.names, self.game, self.opponent_game, tolerance)

    def split(self, measures: tuple[str, ...]) -> tuple[Selection | None, Selection | None]:
        """The metrics that are among these measures, and the others. None where there are none."""
        among = tuple(name for name in self.names if name in measures)
        others = tuple(name for name in self.names if name not in measures)
        return self.of(among, measures) if among else None, self.of(others) if others else None

    def derive(self, measured: Floats, out: Floats | None = None) -> Floats:
        """The metrics from the measures, both along the first axis.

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
        """(metric, ...), brought into each metric's range in place."""
        values.T.clip(*self._least_and_greatest, out=values.T)
        return values

    @cached_property
    def _sums_of_shares(self) -> tuple[list[int], Floats]:
        """The places of those metrics, and their weights, (metric, share)."""
        rows = [i for i, terms in enumerate(self._terms) if len(terms) == len(SHARES)]
        return rows, self.weights[rows, : len(SHARES)]

    @cached_property
    def _least_and_greatest(self) -> Floats:
        """(2, metric)"""
        return np.array(self.bounds, dtype=float).T

    @cached_property
    def low(self) -> Floats:
        """(metric, 1)"""
        return self._least_and_greatest[0, :, None]

    @cached_property
    def half_span(self) -> Floats:
        """(metric, 1): half of each range, since the whole range of the payoffs may overflow."""
        return np.asarray(np.diff(self._least_and_greatest.T / 2))

    def standardized(self, values: Floats) -> Floats:
        """(metric, any), shifted and scaled to run from 0 to 1."""
        shifted: Floats = values / 2 - self.low / 2
        return np.asarray(shifted / np.where(self.half_span > 0, self.half_span, 1))

    def unstandardized(self, values: Floats) -> Floats:
        half_way = self.half_span * values.clip(0, 1)
        return np.asarray(self.low + half_way + half_way)

    @cached_property
    def weights(self) -> Floats:
        """(metric, measure)"""
        rows = map(dict, self._terms)
        return np.array([[row.get(i, 0.0) for i in range(len(self.measures))] for row in rows])

    def by_name(self, values: Floats, single: bool) -> dict[str, Any]:
        """From (metric, strategy)."""
        return self.of_one(values[:, 0]) if single else dict(zip(self.names, values, strict=True))

    def of_one(self, values: Floats) -> dict[str, float]:
        """From (metric,)."""
        return dict(zip(self.names, values.tolist(), strict=True))


_selection = lru_cache(maxsize=64)(Selection)


def listed(metrics: str | Iterable[str]) -> list[str]:
    """The `metrics` argument as a list, unchecked. It may be a single name."""
    if isinstance(metrics, Iterable) and not isinstance(metrics, str):
        return list(metrics)
    return [metrics]


def select(
    metrics: str | Iterable[str] | None,
    game: Game,
    *,
    opponent_payoffs: PayoffsLike | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Selection:
    """Check the arguments that say what is measured, and how closely."""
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
    """Return the names, which must all be `known`. A name given twice counts once."""
    names = listed(metrics)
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
    return f"{name} is undefined against opponents of weight {weight}, which its mean skips"
