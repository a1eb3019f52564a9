"""From the moves of a trial to figures with 95% intervals. No model of the player is assumed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from reactive_core import costs, work
from reactive_core.arrays import Bools, Floats
from reactive_core.black_box import simulation
from reactive_core.black_box.spelling import as_letters
from reactive_core.games import TIE, outcome_index
from reactive_core.metrics import Selection
from reactive_core.numerics.sampling import standard_error
from reactive_core.questions.sampled import averages_of, bias_warning, half_widths_of, intervals_of
from reactive_core.questions.trial.model import Record, Role
from reactive_core.questions.trial.smoothing import Likeness
from reactive_core.strategies.catalog import CATALOG

ROUNDS_SHOWN = 12
_TAIL = 0.025
_MANY_SKIPPED = 0.25
_ROUNDING = 1e-12
_FEW_MATCHES = 30


class TriedReply(NamedTuple):
    """The opponent that earned most against a player."""

    name: str
    score: float
    interval: tuple[float, float]
    """At 95%, for the most that any of those that were tried earns on average."""
    moves: str
    opponent_moves: str
    """How a typical one of its matches begins. `moves` are the player's."""


class Margins(NamedTuple):
    """How far a mean over some matches may be from the truth, for figures that run from 0 to 1."""

    slips: float
    """The chance that a match has any slip, or more."""
    bias: float
    """The weight of the rounds that a discounted match leaves out, and rounding."""
    tosses_coins: bool

    @classmethod
    def of(cls, record: Record) -> Margins:
        schedule = record.schedule
        _, noise, _, discount = schedule.conditions
        slips = 2 * min(noise, 1 - noise) * schedule.scripts.rounds
        bias = (discount or 0) ** schedule.scripts.rounds + _ROUNDING
        return cls(slips, bias, _tosses_coins(record))

    def at_least(self, half_width: Floats, matches: int, tail: float = _TAIL) -> Floats:
        """The half width of an interval, widened where the matches all came out alike.

        If chance is at work, those may all have missed a rare match that comes out otherwise.
        """
        of_noise = min(3 / matches, self.slips)
        unseen = _rarest_unseen(matches, tail) if self.tosses_coins else of_noise
        return np.asarray(np.where(half_width < TIE, unseen, half_width) + self.bias)

    def half_width(self, values: Floats, tail: float = _TAIL) -> Floats:
        """Half the width of a t interval for the mean of `values`, which is (..., match).

        Scores are often skewed, so it is widened by the largest deviation over the matches' number.
        """
        matches = values.shape[-1]
        oddest = abs(values - values.mean(axis=-1, keepdims=True)).max(axis=-1)
        if matches < _FEW_MATCHES and (self.tosses_coins or self.slips):
            oddest = np.maximum(oddest, 0.5)  # So few can easily miss every odd one.
        student = -scipy.special.stdtrit(matches - 1, tail) * standard_error(values)
        half_width = self.at_least(student + oddest / matches, matches, tail)
        if self.tosses_coins:
            # An odd match against one opponent may have been missed against the others.
            half_width = np.maximum(half_width, oddest.max() * _rarest_unseen(matches, tail))
        return half_width


def _rarest_unseen(matches: int, tail: float) -> float:
    """The share of matches that so many would all miss with the chance `tail`."""
    return float(1 - tail ** (1 / matches))


def _tosses_coins(record: Record) -> bool:
    """Whether it was seen to choose both moves after one and the same history."""
    own, other = record.moves
    history = np.zeros(own.shape[1], dtype=np.intp)  # Equal numbers for equal histories.
    for t, chosen in enumerate(own ^ record.schedule.scripts.slips[0]):
        cooperated = np.bincount(history, chosen)
        if ((cooperated > 0) & (cooperated < np.bincount(history))).any():
            return True
        longer = 4 * history + 2 * own[t] + other[t]
        history = (np.cumsum(np.bincount(longer) > 0) - 1)[longer]
    return False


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
    reply: TriedReply
    least_exploitability: float
    warnings: tuple[str, ...]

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

        sample = schedule.sections["means"]
        sums = simulation.sums_of(moves[..., schedule.span("means")], weights)
        by_opponent = np.array([opponent.weight for opponent in sample.opponents])
        means = averages_of(sums, by_opponent, schedule.conditions, selection)
        # That a ratio skips a few opponents is part of its bias, which has a warning anyway.
        means.skipped[means.skipped < _MANY_SKIPPED] = 0
        half_widths = margins.at_least(half_widths_of(means, selection), sample.matches)

        # The two copies share what they earn, so neither can have the most that a seat earns.
        both_seats = np.add(game.standardized, game.standardized.mirrored) / 2
        own = both_seats @ shares[:, schedule.span("self")]
        ends = own.mean() + margins.half_width(own) * np.array([-1, 1])
        low, high = ends.clip(both_seats.min(), both_seats.max())
        reply, least = _best_reply(record, shares, margins)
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
            reply,
            max(least - float(high), 0.0) * game.half_range * 2,
            (*warnings, *means.warnings(selection), *bias_warning(selection)),
        )


class _Tried(NamedTuple):
    name: str
    scores: Floats
    """(repetition,): the opponent's, in the standardized game."""
    moves: Bools
    """(2, round, repetition)"""


def _tried(record: Record, shares: Floats) -> list[_Tried]:
    """Under `rounds` each also defects in the last round, which nothing can answer."""
    schedule, moves = record.schedule, record.moves
    payoffs = np.array(schedule.conditions.game.standardized.mirrored)
    scores = payoffs @ shares
    variants = [("", scores, moves)]
    if rounds := schedule.conditions.rounds:
        changed = moves.copy()
        changed[1, -1] = schedule.scripts.slips[1, -1]
        before, after = (payoffs[outcome_index(*each[:, -1])] for each in (moves, changed))
        variants.append(
            (" with a last-round defection", scores + (after - before) / rounds, changed)
        )
    roles: tuple[Role, ...] = "classic", "self", "exploiter"
    found = []
    for ending, earned, played in variants:
        for role in filter(schedule.sections.__contains__, roles):
            (opponents, each), start = schedule.sections[role], schedule.span(role).start
            for i, opponent in enumerate(opponents):
                span = slice(start + i * each, start + (i + 1) * each)
                found.append(_Tried(opponent.name + ending, earned[span], played[..., span]))
    return found


def _best_reply(record: Record, shares: Floats, margins: Margins) -> tuple[TriedReply, float]:
    """The opponent that earned most, and its interval's low end in the standardized game."""
    tried, game = _tried(record, shares), record.schedule.conditions.game
    scores = np.array([each.scores for each in tried])  # (opponent, repetition)
    means = scores.mean(axis=1)
    # The best of many is likely to have been lucky, so the low ends must all hold at once.
    low = (means - margins.half_width(scores, _TAIL / len(tried))).max()
    high = (means + margins.half_width(scores)).max()
    best = tried[int((means >= means.max() - TIE).argmax())]  # Of equals, the plainest is first.
    typical = best.moves[:, :ROUNDS_SHOWN, abs(best.scores - best.scores.mean()).argmin()]
    score, *ends = game.unstandardized(np.clip([best.scores.mean(), low, high], 0, 1)).tolist()
    own, other = as_letters(typical)
    return TriedReply(best.name, score, (ends[0], ends[1]), own, other), float(low)
