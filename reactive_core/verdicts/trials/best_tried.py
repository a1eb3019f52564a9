"""Find which of the opponents in a trial earned most against the player.

Scores are the opponent's, in the standardized game, whose payoffs run from 0 to 1. The *fixed*
opponents are the classics, the player's copy and the deterministic memory-one strategies. The
*sampled* ones were drawn from a distribution.

The highest of many estimates is biased upward, so the low ends of their intervals must all hold at
once (a Bonferroni correction). Half of the tail probability goes to the fixed opponents, and half
to the sampled ones or to what the search found.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE, Game, outcome_index
from reactive_core.model.intervals import TAIL
from reactive_core.model.results import Unpacking
from reactive_core.played import as_letters, match_shares, round_weights
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.naming import counted
from reactive_core.verdicts.trials.excerpts import ROUNDS_SHOWN, Excerpt
from reactive_core.verdicts.trials.margins import Margins
from reactive_core.verdicts.trials.trial_matches import Record, Role, Schedule

_FIXED: tuple[Role, ...] = "classic", "self", "exploiter"
_SAMPLED: tuple[Role, ...] = "means", "fingerprint"
_FAVOURITES, _LEADS = 16, 24


@dataclass(frozen=True, eq=False)
class TriedReply(Unpacking):
    """The opponent that earned most against a player."""

    _fields = "name", "score", "interval", "moves", "opponent_moves"

    name: str
    score: float
    interval: tuple[float, float]
    """At 95%, for the most that any of those that were tried earns on average."""
    moves: str
    opponent_moves: str
    """How a typical one of its matches begins. `moves` are the player's."""
    excerpt: Excerpt | None = None
    """The rounds of that match around the player's weak spot."""
    player_score: float | None = None
    """What the player earned in the same matches, as measured."""


class Tried(NamedTuple):
    """The matches against one opponent."""

    name: str
    scores: Floats
    """(repetition,)"""
    moves: Bools
    """(2, round, repetition)"""

    def as_contender(self, low: float, high: float) -> Contender:
        """Return these matches with an interval. They are copied, so that the rest can be freed."""
        return Contender(self.name, self.scores.copy(), self.moves.copy(), (low, high))


class Contender(NamedTuple):
    """The opponent that earned most among some of those tried, with its matches as in `Tried`."""

    name: str
    scores: Floats
    moves: Bools
    interval: tuple[float, float]
    """At 95%, for the most that any of those opponents earns on average."""


class Leads(NamedTuple):
    """The starting points that the sampled opponents' matches give to the exploit search."""

    name: str
    match: int
    """The one that earned most, and its first match in the trial."""
    sequences: list[str]
    """The opponents' moves in the single matches that paid best."""


class Replies(NamedTuple):
    """The best fixed opponent and the best other opponent that were tried against a player."""

    fixed: Contender
    other: Contender
    """The best of the sampled opponents, or else what the search found and measured anew."""
    leads: Leads
    self_score_high: float
    searched: bool = False
    searchable: bool = False
    """Whether the player can play more matches, which a filled-in trial cannot."""

    @classmethod
    def from_record(
        cls, record: Record, shares: Floats, margins: Margins, self_high: float
    ) -> Replies:
        """Find the best fixed and the best sampled opponent in a played trial.

        shares:    (outcome, match), the share of each outcome
        self_high: the high end of the interval of the player's standardized self-play score
        """
        schedule = record.schedule
        scores = np.array(schedule.conditions.game.standardized.mirrored) @ shares
        variants = last_round_variants(
            scores, record.moves, schedule.scripts.slips, schedule.conditions
        )

        fixed, sampled = (
            [
                Tried(name + ending, earned[span], played[..., span])
                for ending, earned, played in variants
                for name, span in _opponents(schedule, roles)
            ]
            for roles in (_FIXED, _SAMPLED)
        )
        best_sampled = _best_of_the_sampled(sampled, len(variants), margins)
        return cls(
            best_reply(fixed, margins, TAIL / 2), best_sampled, _leads(record, scores), self_high
        )

    def best(self, conditions: Conditions) -> TriedReply:
        """Return the opponent that earned most, with the scores in the payoffs' own units."""
        # In a tie, the search's words are plainer than the name of a memory-one strategy.
        is_plainer = self.searched and self.fixed.name.startswith("memory-one")
        replies = (self.other, self.fixed) if is_plainer else (self.fixed, self.other)
        best = replies[_first_of_the_best([reply.scores.mean() for reply in replies])]
        game, mean = conditions.game, best.scores.mean()
        shares = match_shares(best.moves, round_weights(conditions)).mean(axis=1)
        ends = np.max([reply.interval for reply in replies], axis=0)
        standardized = np.clip([mean, shares @ game.standardized, *ends], 0, 1)
        score, player_score, low, high = game.unstandardized(standardized).tolist()
        typical_match = abs(best.scores - mean).argmin()
        own, other = as_letters(best.moves[..., typical_match])
        return TriedReply(
            best.name,
            score,
            (low, high),
            own[:ROUNDS_SHOWN],
            other[:ROUNDS_SHOWN],
            Excerpt.from_moves(own, other, game, self.self_score_high),
            player_score,
        )

    def least_exploitability(self, game: Game) -> float:
        """Return a lower confidence bound on the player's exploitability, in the payoffs' units."""
        low = max(reply.interval[0] for reply in (self.fixed, self.other))
        return max(low - self.self_score_high, 0.0) * game.half_range * 2


def last_round_variants(
    scores: Floats, moves: Bools, slips: Bools, conditions: Conditions
) -> list[tuple[str, Floats, Bools]]:
    """Return the matches as played and, under `rounds`, with a last-round defection added.

    The player cannot respond to the opponent's last move, so that variant needs no new match. Each
    variant is a suffix for the opponent's name, the opponent's scores, and the moves.
    """
    if not conditions.rounds:
        return [("", scores, moves)]
    changed, payoffs = moves.copy(), np.array(conditions.game.standardized.mirrored)
    changed[1, -1] = slips[1, -1]
    before, after = (payoffs[outcome_index(*each[:, -1])] for each in (moves, changed))
    gained = scores + (after - before) / conditions.rounds
    return [("", scores, moves), (" with a last-round defection", gained, changed)]


def _opponents(schedule: Schedule, roles: Sequence[Role]) -> Iterator[tuple[str, slice]]:
    """Yield the description of each opponent with these roles, and the slice of its matches."""
    for role in filter(schedule.sections.__contains__, roles):
        (opponents, each), start = schedule.sections[role], schedule.span(role).start
        for i, opponent in enumerate(opponents):
            p_c, p_d = opponent.p_c, opponent.p_d
            rule = (
                ""
                if p_c is None
                else f" (it plays C with probability {p_c:.2f} after a C, and {p_d:.2f} after a D)"
            )
            yield opponent.name + rule, slice(start + i * each, start + (i + 1) * each)


def _first_of_the_best(scores: Sequence[float] | Floats) -> int:
    """Return the index of the first score that ties for the highest.

    Callers list the opponents that are simplest to describe first.
    """
    return int((np.asarray(scores) >= max(scores) - TIE).argmax())


def best_reply(tried: Sequence[Tried], margins: Margins, tail: float) -> Contender:
    """Return the opponent with the highest mean score, with an interval for the best true mean.

    All must have equally many matches. The low end is too high with a probability of at most
    `tail`.
    """
    scores = np.array([each.scores for each in tried])  # (opponent, repetition)
    means = scores.mean(axis=1)
    low = (means - margins.half_width(scores, tail / len(tried))).max()
    high = (means + margins.half_width(scores)).max()
    return tried[_first_of_the_best(means)].as_contender(float(low), float(high))


def _best_of_the_sampled(sampled: Sequence[Tried], variants: int, margins: Margins) -> Contender:
    """Return the sampled opponent with the highest mean, with a lower bound from held-out matches.

    Each has too few matches for an interval of its own. So half of their matches pick some
    favourites, and the other half measure those together. The best of them earns at least their
    mean.
    """
    best = sampled[_first_of_the_best([each.scores.mean() for each in sampled])]
    low, half = 0.0, min(len(each.scores) for each in sampled) // 2
    if half:
        # The variants of one opponent share its matches, so only the last is used.
        candidates = sampled[-len(sampled) // variants :]
        favourites = sorted(candidates, key=lambda each: -each.scores[:half].mean())[:_FAVOURITES]
        held_out = np.array([each.scores[half:].mean() for each in favourites])
        low = float(held_out.mean() - margins.half_width(held_out, TAIL / 2))
    score = float(best.scores.mean())
    few = f", in only {counted(len(best.scores), 'match', 'matches')}"
    return best._replace(name=best.name + few).as_contender(min(low, score), score)


def _leads(record: Record, scores: Floats) -> Leads:
    """Return the best sampled opponent, and the opponents' moves in the highest-scoring matches."""
    opponents = list(_opponents(record.schedule, _SAMPLED))
    name, span = opponents[_first_of_the_best([scores[span].mean() for _, span in opponents])]
    best_matches = np.argsort(-scores[: opponents[-1][1].stop], kind="stable")[:_LEADS]
    return Leads(name, span.start, as_letters(record.moves[1][:, best_matches].T))
