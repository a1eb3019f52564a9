"""Lay out all the rounds of a log end to end, and count what followed each history.

A table of some *depth* has an *entry* for each history of up to that many rounds. The entries for
the opening rounds come first. A *subject* is one individual in a log that pools several.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.logs.log_forms import LoggedMatch, Tally
from reactive_core.model.games import Game
from reactive_core.model.strategies.lookup import lookup_transitions
from reactive_core.model.strategies.moore import Transitions
from reactive_core.support.arrays import Bools, Floats, Ints, fan_out


def first_entry(length: Ints) -> Ints:
    """Return the index of the first entry for histories of that length."""
    return (4**length - 1) // 3


def _defections(texts: list[str]) -> Bools:
    """Return all the strings' moves end to end, True for D."""
    return np.asarray(np.frombuffer("".join(texts).encode(), np.uint8) == ord("D"))


def observed(matches: Sequence[LoggedMatch], game: Game) -> dict[str, float]:
    """Return both sides' mean cooperation and score over the logged rounds, as played.

    All but the player's cooperation leave out a round that lacks the opponent's move.
    """
    played = [match.played for match in matches]
    own = _defections([match.moves for match in played])
    answered = _defections([moves[: len(other)] for moves, other in played])
    other = _defections([match.opponent_moves for match in played])
    with np.errstate(invalid="ignore"):
        shares = np.bincount(2 * answered + other, minlength=4) / len(other)
    return {
        "cooperation": float((~own).mean()),
        "opponent_cooperation": float(shares[0] + shares[2]),
        "score": float(shares @ game),
        "opponent_score": float(shares @ game.mirrored),
    }


def number_subjects(matches: Sequence[LoggedMatch]) -> Ints:
    """Return each match's subject, numbered from 0. Those that name none share one more number."""
    numbers: dict[str | None, int] = {}
    return np.array([numbers.setdefault(match.subject, len(numbers)) for match in matches])


class ObservedByUnit(NamedTuple):
    """The totals behind a log's observed cooperation and score, for each independent unit.

    Both arrays are (2, unit), with cooperation first. An average is its sums over its weights.
    """

    sums: Floats
    """The moves that were C, and the payoffs in the standardized game."""
    weights: Floats
    """The numbers of rounds. The score leaves out a round that lacks the opponent's move."""


def observe_by_unit(matches: Sequence[LoggedMatch], game: Game) -> ObservedByUnit:
    """Return the totals of each subject, or of each match if no subject is named."""
    matches = [match for match in matches if match.played.moves]
    are_named = any(match.subject is not None for match in matches)
    rounds = Rounds.from_matches(matches)
    unit = number_subjects(matches)[rounds.match] if are_named else rounds.match
    answered = np.array([len(match.played.opponent_moves) for match in matches])
    is_complete = rounds.before < answered[rounds.match]
    payoffs = np.array(game.standardized)[rounds.outcomes] * is_complete
    return ObservedByUnit(
        np.array([np.bincount(unit, ~rounds.defected), np.bincount(unit, payoffs)]),
        np.array([np.bincount(unit), np.bincount(unit, is_complete)]),
    )


class Rounds(NamedTuple):
    """All the rounds of some matches, end to end, with one item for each round in each array."""

    defected: Bools
    opponent_defected: Bools
    """Both as played. Histories are made of these."""
    chose_defection: Bools
    """What the player meant to play. This is what a fit explains."""
    match: Ints
    before: Ints
    """How many rounds of its match came before it."""

    @classmethod
    def from_matches(cls, matches: Sequence[LoggedMatch]) -> Rounds:
        """Return the rounds of these matches, in order."""
        played = [match.played for match in matches]
        # No history holds the opponent's last move, so any letter can stand for a missing one.
        return cls(
            _defections([match.moves for match in played]),
            _defections([other.ljust(len(own), "C") for own, other in played]),
            _defections([match.intended or match.played.moves for match in matches]),
            *fan_out(np.array([len(match.moves) for match in played])),
        )

    @property
    def outcomes(self) -> Ints:
        """Each round's outcome, from 0 to 3 for CC, CD, DC and DD."""
        return np.asarray(2 * self.defected + self.opponent_defected)

    @property
    def after(self) -> Ints:
        """For each round, how many rounds of its match follow it."""
        return np.asarray(np.bincount(self.match)[self.match] - 1 - self.before)

    def without_last(self, count: int) -> Rounds:
        """Return the rounds that remain when each match loses its last `count`."""
        kept = self.after >= count
        return Rounds._make(array[kept] for array in self)

    def entries(self, depth: int) -> Ints:
        """Return, for each round, the entry of a table of that depth that its history selects."""
        window = np.minimum(self.before, depth)
        entry = first_entry(window)
        for back in range(depth):
            own, other = np.roll(self.defected, back + 1), np.roll(self.opponent_defected, back + 1)
            entry += np.where(back < window, ((own << window) + other) << back, 0)
        return entry

    def tally(self, depth: int, subject: Ints | None = None) -> Tally:
        """Count how often each history was seen, and how often the player then chose C.

        The arrays are (entry,). Given the `subject` of each match, numbered from 0, they are
        (subject, entry).
        """
        cell, shape = self.entries(depth), [int(first_entry(np.array(depth + 1)))]
        if subject is not None:
            cell, shape = cell + shape[0] * subject[self.match], [subject.max() + 1, *shape]
        counted = cell[~self.chose_defection], cell
        return Tally(*(np.bincount(c, minlength=math.prod(shape)).reshape(shape) for c in counted))


def table_transitions(depth: int) -> Transitions:
    """Return the transitions of a table that looks back that many rounds."""
    return lookup_transitions((depth, depth, 0), True)
