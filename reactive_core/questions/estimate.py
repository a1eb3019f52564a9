"""A lookup table fitted to played matches, and how far its reactive means can be trusted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactive_core import blocks, checks, costs, work
from reactive_core.arrays import Floats
from reactive_core.averaging.dispatch import average, cost_guess
from reactive_core.averaging.rule_sequences import Effort
from reactive_core.black_box.answers import as_letters
from reactive_core.black_box.policies import checked_depth, histories, lookup_of
from reactive_core.conditions import Conditions
from reactive_core.display import views
from reactive_core.display.showing import Displayed, View
from reactive_core.errors import Faults, within
from reactive_core.games import Payoffs
from reactive_core.logs.histories import History, Matches, check_is_by_name, checked_matches
from reactive_core.logs.memory import looks_further
from reactive_core.logs.rounds import Rounds, first_entry
from reactive_core.metrics import Selection, select
from reactive_core.opponents import Distribution, DistributionLike, as_distribution
from reactive_core.questions.means import input_warnings
from reactive_core.results import IntervalMeans
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.base import compiled
from reactive_core.strategies.lookup import MAX_DEPTH, Lookup, lookup_transitions

_DRAWS = 400
_ROUGH = 1e-3
"""The accuracy of each draw's means, well below the width of an interval."""


class Count(NamedTuple):
    """How often a history was seen, and how often the player's next move was C."""

    moves: str
    opponent_moves: str
    cooperated: int
    seen: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(IntervalMeans):
    """The means are those of `strategy`. `error` is their numerical error alone."""

    strategy: Lookup
    unseen: tuple[History, ...]
    """The histories that no match reached. The table holds 1/2 for them."""
    counts: tuple[Count, ...] = ()
    """The evidence for each entry: those of the opening rounds first, each table in its order."""


class Estimates(Displayed, dict[str, Estimate]):
    """By the name of each player."""

    def _document(self) -> dict[str, object]:
        return dict(self)

    def _view(self) -> View:
        return views.fits({"fits": [vars(fit) | {"name": name} for name, fit in self.items()]})

    def _warnings(self) -> list[str]:
        return [f"{name}: {text}" for name, fit in self.items() for text in fit.warnings]


def estimate(
    matches: Matches,
    /,
    *,
    depth: int = 1,
    seed: int = 0,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
) -> Estimate:
    """Fit a table over both players' last `depth` moves, and give its means with 95% intervals.

    Each entry of the table is the share of C seen after that history, or 1/2 if it was never seen.
    The intervals come from tables drawn from the Jeffreys posterior. The conditions apply to the
    means, not to the matches.

    Parameters
    ----------
    matches : iterable
        One player's matches. Each is a mapping of `moves` and `opponent_moves`, or those two
        strings as a pair. They have a letter C or D for each round.
    depth : int
        How many rounds the table looks back, from 0 to 6. The intervals hold only if the player
        looks back no further, and the result warns if the matches show that it does.
    seed : int
        Seeds the draws behind the intervals.
    payoffs, noise, rounds, discount, opponents, metrics : see `reactive_means`

    Returns
    -------
    Estimate
        Maps each metric's name to its mean for `strategy`, the fitted `Lookup`. `intervals` has the
        ends of each mean's interval, while `error` is its numerical error alone. `counts` has the
        evidence for each entry, and `unseen` the histories that no match reached.

    Examples
    --------
    This player copies its opponent's last move. The table is in the order CC, CD, DC, DD.

    >>> import reactive_core as rc
    >>> fit = rc.estimate([("CCDDCC", "CDDCCD")], rounds=10, metrics=["score"])
    >>> fit.strategy.table
    (1.0, 0.0, 1.0, 0.0)
    >>> low, high = fit.intervals["score"]
    >>> low <= fit["score"] <= high
    True
    """
    fitting = _Fitting.of(
        depth, seed, Conditions.of(payoffs, noise, rounds, discount), opponents, metrics, 1
    )
    with within("matches"):
        checked = checked_matches(matches)
    return fitting.fit(checked)


def estimate_players(
    players: Mapping[str, Matches],
    /,
    *,
    depth: int = 1,
    seed: int = 0,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    opponents: DistributionLike = None,
    metrics: Iterable[str] | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Estimates:
    """For each name, what `estimate` gives for its matches.

    Parameters
    ----------
    players : mapping
        From each player's name to its matches, written as for `estimate`.
    depth, seed : int
        As in `estimate`, and the same for every player.
    payoffs, noise, rounds, discount, opponents, metrics, executor, progress : see `reactive_means`

    Returns
    -------
    dict of str to Estimate
        In the order of `players`. Each fitted table bears its player's name. With an `executor`,
        each fit is one task. It shows itself as a table, which `to_frame` gives as a data frame.

    Examples
    --------
    At depth 0 a table has one entry, the player's share of C:

    >>> import reactive_core as rc
    >>> logs = {"dove": [("CCCD", "CDCD")], "hawk": [("CDDD", "CCDC")]}
    >>> fits = rc.estimate_players(logs, depth=0, metrics=["score"])
    >>> {name: fit.strategy.table for name, fit in fits.items()}
    {'dove': (0.75,), 'hawk': (0.25,)}
    """
    check_is_by_name(players, "players")
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    fitting = _Fitting.of(depth, seed, conditions, opponents, metrics, len(players))
    tasks, faults, cost = [], Faults(), fitting.least_cost()
    for name, matches in players.items():
        with faults.under("players", name):
            tasks.append(blocks.Block(cost, name, (checked_matches(matches), name)))
    faults.check()
    return Estimates(blocks.run(fitting.fit, tasks, cost * len(tasks), executor, progress))


class _Fitting(NamedTuple):
    """What all the fits of one call share."""

    depth: int
    seed: int
    conditions: Conditions
    opponents: Distribution
    selection: Selection
    effort: Effort
    """For each of the drawn tables."""

    @classmethod
    def of(
        cls,
        depth: int,
        seed: int,
        conditions: Conditions,
        opponents: DistributionLike,
        metrics: Iterable[str] | None,
        fits: int,
    ) -> _Fitting:
        return cls(
            checked_depth(depth),
            checks.whole(seed, "seed", least=0),
            conditions,
            as_distribution(opponents, "opponents"),
            select(metrics, conditions.game),
            Effort(work.allowance(2 * _DRAWS * fits), _ROUGH),
        )

    def least_cost(self) -> float:
        transitions = lookup_transitions((self.depth, self.depth, 0), True)
        return _DRAWS * cost_guess(transitions, self.opponents, self.conditions, self.effort.target)

    def fit(self, matches: list[History], name: str | None = None) -> Estimate:
        depth, selection = self.depth, self.selection
        work.spend(costs.counting(sum(len(match.moves) for match in matches), depth))
        rounds = Rounds.of(matches)
        cooperated, seen = rounds.counts(depth)
        fitted = np.divide(cooperated, seen, out=np.full(len(seen), 0.5), where=seen > 0)
        strategy = lookup_of(np.split(fitted, first_entry(np.arange(1, depth + 1))), name)

        shapes = cooperated[:, None] + 0.5, (seen - cooperated)[:, None] + 0.5
        drawn = np.random.default_rng(self.seed).beta(*shapes, (len(seen), _DRAWS))
        draws = StrategyArray.stacked(compiled(strategy).transitions, drawn)
        spread = average(draws, self.opponents, self.conditions, selection, effort=self.effort)
        means = average(StrategyArray.of_one(strategy), self.opponents, self.conditions, selection)
        intervals = map(_interval, means.values[:, 0], spread.values)

        every = (
            pair
            for t in range(depth + 1)
            for pair in zip(*map(as_letters, histories(t)), strict=True)
        )
        counts = tuple(
            Count(own, other, c, n)
            for (own, other), c, n in zip(every, cooperated.tolist(), seen.tolist(), strict=True)
        )
        unseen = tuple(History(*count[:2]) for count in counts if not count.seen)
        notes = input_warnings(self.conditions, self.opponents) + means.warnings(selection)
        if unseen:
            notes += (
                f"{len(unseen)} of {len(counts)} histories were never seen, and were set to 1/2",
            )
        if looks_further(rounds, depth):
            notes += (_longer_memory(depth),)
        return Estimate(
            names=None if name is None else (name,),
            metrics=selection.by_name(means.values, single=True),
            method=means.method,
            error=means.errors(selection),
            intervals=dict(zip(selection.names, intervals, strict=True)),
            game=self.conditions.game.kind,
            warnings=notes,
            strategy=strategy,
            unseen=unseen,
            counts=counts,
        )


def _longer_memory(depth: int) -> str:
    mend = f"; try depth {depth + 1}" if 2 * (depth + 1) <= MAX_DEPTH else ""
    return (
        f"the moves depend on rounds further back than depth {depth}, so the means and intervals "
        f"may be off: the player has a longer memory, or the log pools players who differ{mend}"
    )


def _interval(mean: float, draws: Floats) -> tuple[float, float]:
    """The central 95% of the draws, stretched to the fitted value.

    No draw has an entry of exactly 0 or 1, so without that a deterministic player is never covered.
    """
    defined = draws[~np.isnan(draws)]
    if not len(defined):
        return np.nan, np.nan
    low, high = np.quantile(defined, [0.025, 0.975], method="nearest")
    return float(np.fmin(low, mean)), float(np.fmax(high, mean))
