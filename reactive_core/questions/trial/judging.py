"""From the moves of a trial to figures with 95% intervals. No model of the player is assumed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from reactive_core import costs, work
from reactive_core.arrays import Floats
from reactive_core.averaging.averages import Averages
from reactive_core.averaging.summed import by_replicate, summarize
from reactive_core.black_box import simulation
from reactive_core.black_box.probing import ShortMatch
from reactive_core.games import Game
from reactive_core.metrics import Selection
from reactive_core.questions.sampled import (
    bias_warning,
    half_widths_of,
    intervals_of,
    measures_by_opponent,
)
from reactive_core.questions.trial.margins import Margins
from reactive_core.questions.trial.model import Record
from reactive_core.questions.trial.replies import Replies
from reactive_core.questions.trial.smoothing import Likeness
from reactive_core.strategies.catalog import CATALOG

_MANY_SKIPPED = 0.25


class Played(NamedTuple):
    """What a trial shows of one player."""

    name: str | None
    note: str | None
    matches: int
    margins: Margins
    opening: float
    means: Floats
    """(metric,)"""
    intervals: Floats
    """(metric, 2)"""
    fingerprint: Floats
    distances: Floats
    """As `Likeness.of` gives these two."""
    with_classics: Floats
    """(outcome, classic, repetition): the shares."""
    self_score: float
    self_interval: tuple[float, float]
    replies: Replies
    warnings: tuple[str, ...]
    short_match: ShortMatch | None = None

    @classmethod
    def of(cls, record: Record, likeness: Likeness, selection: Selection) -> Played:
        name, schedule, moves, note, warnings = record
        game, margins, weights = (
            schedule.conditions.game,
            Margins.of(record),
            schedule.round_weights,
        )
        replayed = len(CATALOG) * (likeness.span.stop - likeness.span.start)
        work.spend(costs.judging(moves.shape[2], replayed, len(weights)))
        shares = simulation.shares_of(moves, weights)

        sample, (means, _) = schedule.sections["means"], means_of(record, selection)
        half_widths = margins.at_least(half_widths_of(means, selection), sample.matches)

        both_seats = self_play_payoffs(game)
        own = both_seats @ shares[:, schedule.span("self")]
        ends = own.mean() + margins.half_width(own) * np.array([-1, 1])
        low, high = ends.clip(both_seats.min(), both_seats.max())
        return cls(
            name,
            note,
            moves.shape[2],
            margins,
            float((moves[0, 0] ^ schedule.scripts.slips[0, 0]).mean()),
            means.values[:, 0],
            intervals_of(means, half_widths, selection),
            *likeness.of(shares[:, likeness.span]),
            shares[:, schedule.span("classic")].reshape(4, len(CATALOG), -1),
            float(game.unstandardized(own.mean())),
            (float(game.unstandardized(low)), float(game.unstandardized(high))),
            Replies.of(record, shares, margins, float(high)),
            (*warnings, *means.warnings(selection), *bias_warning(selection)),
        )


def means_of(record: Record, selection: Selection) -> tuple[Averages, Floats]:
    """The reactive means, and those of each replicate of the opponents: (metric, replicate)."""
    schedule = record.schedule
    sums = simulation.sums_of(record.moves[..., schedule.span("means")], schedule.round_weights)
    weights = np.array([opponent.weight for opponent in schedule.sections["means"].opponents])
    measured = measures_by_opponent(sums, len(weights), schedule.conditions, selection)
    means = summarize(measured, weights, selection, sampled=True)
    # That a ratio skips a few opponents is part of its bias, which has a warning anyway.
    means.skipped[means.skipped < _MANY_SKIPPED] = 0
    return means, by_replicate(measured, weights, selection)[:, 0]


def self_play_payoffs(game: Game) -> Floats:
    """(outcome,), standardized. The two copies share what they earn."""
    return np.asarray(np.add(game.standardized, game.standardized.mirrored) / 2)
