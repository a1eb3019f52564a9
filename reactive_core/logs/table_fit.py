"""Fit a lookup table to one log, and compute its means, their intervals and its warnings.

The intervals are taken over the tables of `plausible_tables`. The warnings say if the log refutes
every table of the fitted depth.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactive_core.logs import costs
from reactive_core.logs.log_forms import Count, History, Log, Tally
from reactive_core.logs.logged_rounds import (
    Rounds,
    first_entry,
    number_subjects,
    observed,
    table_transitions,
)
from reactive_core.logs.plausible_tables import DRAWS, ROUGH, PlausibleTables, fitted_table
from reactive_core.logs.refutation import Refutation, find_refutation
from reactive_core.means import Averages, average, input_warnings, rough_averages
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.opponents import (
    Distribution,
    DistributionLike,
    as_distribution,
)
from reactive_core.model.results import IntervalMeans
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.lookup import (
    Lookup,
    checked_depth,
    lookup_from_tables,
)
from reactive_core.support import checks, work
from reactive_core.support.arrays import Floats
from reactive_core.support.limits import MAX_DEPTH

_MINDS_THE_ROUND = (
    "the log seems to depend on the round's number, as in an end game; no table can show that, so "
    "the means and intervals describe the player's average over the rounds that were logged"
)

Intervals = dict[str, tuple[float, float]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(IntervalMeans):
    """A lookup table fitted to a log, with its reactive means and their 95% intervals.

    The means are those of `strategy`. `error` is their numerical error alone.
    """

    strategy: Lookup
    unseen: tuple[History, ...]
    """The histories that no match reached. The table holds 1/2 for them."""
    counts: tuple[Count, ...] = ()
    """The evidence for each entry: those of the opening rounds first, each table in its order."""
    observed: dict[str, float] | None = None
    """The plain `cooperation`, `opponent_cooperation`, `score` and `opponent_score` of the logged
    rounds, as played. None for counts."""


class Fit(NamedTuple):
    """An estimate, the tables behind its intervals, and whether the log refutes them all."""

    estimate: Estimate
    tables: PlausibleTables
    refutation: Refutation | None


class Fitting(NamedTuple):
    """The settings that all the fits of one call share."""

    depth: int | None
    seed: int
    conditions: Conditions
    opponents: Distribution
    selection: MetricSelection
    work_budget: float
    """The operations that one fit may take."""

    @classmethod
    def from_arguments(
        cls,
        depth: int | None,
        seed: int,
        conditions: Conditions,
        opponents: DistributionLike,
        selection: MetricSelection,
        fits: int,
    ) -> Fitting:
        """Check the user's arguments, and return the settings for that number of fits."""
        return cls(
            None if depth is None else checked_depth(depth),
            checks.whole(seed, "seed", least=0),
            conditions,
            as_distribution(opponents, "opponents"),
            selection,
            work.refinement_budget(2 * fits),
        )

    def depth_for(self, log: Log) -> int:
        """Return the depth at which to fit this log: the one asked for, or else its default."""
        return checked_depth(log.usual_depth) if self.depth is None else self.depth

    def estimate(self, log: Log, name: str | None = None) -> Estimate:
        """Fit a table to the log, and return only its `Estimate`."""
        return self.fit(log, name).estimate

    def fit(self, log: Log, name: str | None) -> Fit:
        """Fit a table to the log, and return its estimate, plausible tables and any refutation."""
        depth, selection = self.depth_for(log), self.selection
        work.expect(costs.least_for_fit(self, log))
        work.spend(costs.counting_and_drawing(log, depth))
        rounds = Rounds.from_matches(log.matches) if log.matches else None
        tally = rounds.tally(depth) if rounds else Tally.from_counts(log.counts, depth)
        by_subject = rounds and _by_subject(rounds, log, depth)
        work.spend(costs.resampling(by_subject))
        tables = PlausibleTables.from_tally(tally, by_subject, self.seed)
        by_round = np.split(tables.landmarks[:, 0], first_entry(np.arange(1, depth + 1)))
        strategy = lookup_from_tables(by_round, name)
        means = average(
            StrategyArray.from_one(strategy), self.opponents, self.conditions, selection
        )
        intervals = self._intervals(tables, depth, means.values)

        counts = tally.counts(depth)
        unseen = tuple(History(each.moves, each.opponent_moves) for each in counts if not each.seen)
        notes = [*input_warnings(self.conditions, self.opponents), *means.warnings(selection)]
        if unseen:
            notes.append(
                f"{len(unseen)} of {len(counts)} histories were never seen, and were set to 1/2; "
                "the intervals allow for both moves there"
            )
        refutation = find_refutation(rounds, depth) if rounds else None
        if rounds and refutation:
            notes += self._beyond_a_table(refutation, rounds, depth, means.values[:, 0], intervals)
        estimate = Estimate(
            names=None if name is None else (name,),
            metrics=selection.by_name(means.values, single=True),
            method=means.method,
            error=means.errors(selection),
            intervals=intervals,
            game=self.conditions.game.kind,
            warnings=tuple(notes),
            strategy=strategy,
            unseen=unseen,
            counts=counts,
            observed=observed(log.matches, self.conditions.game) if rounds else None,
        )
        return Fit(estimate, tables, refutation)

    def rough_means(self, depth: int, tables: Floats) -> Averages:
        """Return the means of some tables, (entry, table), to the loose tolerance `ROUGH`."""
        players = StrategyArray.stacked(table_transitions(depth), tables)
        selection, work_budget = self.selection.with_tolerance(ROUGH), self.work_budget / DRAWS
        return average(players, self.opponents, self.conditions, selection, work_budget=work_budget)

    def _intervals(self, tables: PlausibleTables, depth: int, fitted_means: Floats) -> Intervals:
        """Return each metric's interval over the plausible tables.

        `fitted_means` is (metric, 1).
        """
        selection, landmarks = self.selection, [fitted_means]
        if tables.landmarks.shape[1] > 1:
            corners = self.rough_means(depth, tables.landmarks[:, 1:])
            # A corner may be the truth itself, and the interval's very end.
            error = np.nan_to_num(corners.error)[:, None]
            landmarks += (selection.clipped(corners.values + sign * error) for sign in (-1, 1))
        work_budget = self.work_budget / tables.draws.shape[1]
        draw_means = rough_averages(
            table_transitions(depth),
            tables.draws,
            self.opponents,
            self.conditions,
            selection,
            work_budget,
        )
        ends = map(tables.interval, np.hstack(landmarks), draw_means)
        return dict(zip(selection.names, ends, strict=True))

    def _beyond_a_table(
        self,
        refutation: Refutation,
        rounds: Rounds,
        depth: int,
        means: Floats,
        intervals: Intervals,
    ) -> Iterator[str]:
        """Yield a warning for each way in which the log refutes a table of this depth."""
        if refutation.minds_the_round:
            yield f"{_MINDS_THE_ROUND}; {refutation.advice}"
        if refutation.looks_further:
            text = (
                f"the log seems to depend on rounds further back than depth {depth}: the player "
                "has a longer memory, or the log pools players who differ, as a mixture can show"
            )
            if 2 * (depth + 1) <= MAX_DEPTH:
                deeper = self.rough_means(depth + 1, fitted_table(rounds.tally(depth + 1))[:, None])
                text += _one_depth_further(depth + 1, means, deeper, intervals, self.selection)
            yield text


def _by_subject(rounds: Rounds, log: Log, depth: int) -> Tally | None:
    """Return each subject's tally, or None unless the log pools several subjects.

    The matches that name no subject count as one more subject's.
    """
    subject = number_subjects(log.matches)
    return rounds.tally(depth, subject) if subject.any() else None


def _one_depth_further(
    depth: int, means: Floats, deeper: Averages, intervals: Intervals, selection: MetricSelection
) -> str:
    """Return a sentence on how the means change when the table is one round deeper.

    It names the mean that goes furthest beyond its interval, or else the one that moves most.
    """
    ends, further = np.array(list(intervals.values())), deeper.values[:, 0]
    # Halved, since scores may be near the largest double.
    beyond = np.fmax(ends[:, 0] / 2 - further / 2, further / 2 - ends[:, 1] / 2) - deeper.error / 2
    matters = bool((beyond > 0).any())
    size = beyond if matters else abs(further / 2 - means / 2)
    i = np.nan_to_num(size / (selection.half_span[:, 0] + 1e-300), nan=-1).argmax()
    moves = f"{selection.names[i]} moves from {means[i]:.3g} to {further[i]:.3g}"
    if matters:
        interval = f"{ends[i, 0]:.3g} to {ends[i, 1]:.3g}"
        return f". At depth {depth}, {moves}, beyond its interval of {interval}; try depth {depth}"
    return f". One depth further, every mean stays within its interval; at most, {moves}"
