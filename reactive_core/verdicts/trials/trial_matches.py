"""Define a trial's schedule and record, and play players through its matches.

A *trial* is a fixed list of matches. A match's *role* says what it measures: the means, the
fingerprint, or the score against a classic, the player's own copy or a possible exploiter. Its
*script* fixes the opponent's moves and the noise beforehand.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from operator import methodcaller
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.opponents import Distribution
from reactive_core.played import Player, Scripts, ask_player, executor_for
from reactive_core.support import blocks
from reactive_core.support.arrays import Bools, Floats, Ints, spans
from reactive_core.support.display import Fields, View
from reactive_core.support.errors import within

Role: TypeAlias = Literal["means", "fingerprint", "classic", "self", "exploiter"]
ROLES: tuple[Role, ...] = "means", "fingerprint", "classic", "self", "exploiter"
"""Without matches for a `fingerprint`, those for the `means` serve for it too."""
EXPLOITERS = 2**5
"""The number of deterministic memory-one strategies."""


class Opponent(NamedTuple):
    """One opponent of a trial: its name and, if it was sampled, its weight, p_c and p_d."""

    name: str
    weight: float | None = None
    """Its weight in the means."""
    p_c: float | None = None
    p_d: float | None = None
    """Its place in the fingerprint."""


class Section(NamedTuple):
    """The matches of one role: `each` against the first opponent, then the second, and so on."""

    opponents: list[Opponent]
    each: int

    @property
    def matches(self) -> int:
        """The number of matches in the section."""
        return len(self.opponents) * self.each


class Schedule(NamedTuple):
    """A trial that is ready to play: its conditions, its matches by role, and their scripts."""

    conditions: Conditions
    opponents: Distribution
    sections: dict[Role, Section]
    """In the order of the matches."""
    scripts: Scripts

    def span(self, role: Role) -> slice:
        """Return the slice of all matches that have this role."""
        earlier = list(self.sections)[: list(self.sections).index(role)]
        start = sum(self.sections[each].matches for each in earlier)
        return slice(start, start + self.sections[role].matches)

    def only(self, *roles: Role) -> tuple[Schedule, Ints]:
        """Return a schedule of just these roles' matches, and their indices in this one.

        The matches keep their random draws.
        """
        sections = {role: section for role, section in self.sections.items() if role in roles}
        matches = np.r_[*map(self.span, sections)]
        return self._replace(sections=sections, scripts=self.scripts.subset(matches)), matches

    @property
    def round_weights(self) -> Floats:
        """Each round's weight in a match's score: the powers of the discount, or else all 1."""
        discount = self.conditions.discount
        return (1.0 if discount is None else discount) ** np.arange(
            self.scripts.rounds, dtype=float
        )


class Record(NamedTuple):
    """A trial that one player has been through."""

    name: str | None
    schedule: Schedule
    moves: Bools
    """(2, round, match): the player's and the opponent's, as played, True for C."""
    note: str | None = None
    warnings: tuple[str, ...] = ()
    """The warnings of the interview that filled it in."""


def trial_view(fields: Fields) -> View:
    """Return a table of a trial, with the role and the opponent of each match."""
    return View({}, {key: [m[key] for m in fields["matches"]] for key in ("role", "opponent")})


_MATCHES_AT_A_TIME = 1024
"""The batch size. It does not depend on the executor, so neither does the result."""


def play_trials(
    players: Mapping[int, Player],
    schedule: Schedule,
    seed: int,
    executor: Executor | None,
    progress: blocks.Progress | None,
) -> Iterator[tuple[int, Record]]:
    """Play each player through the schedule, and yield its index and its record of moves.

    `players` is keyed by index among the caller's `strategies`, which is where errors are reported.
    """
    scripts, matches = schedule.scripts, len(schedule.scripts.states)
    for i, player in players.items():
        with within("strategies", i):
            player.screen(schedule.conditions, any_opponent=True)
    parts = [
        partial(_play, scripts.subset(np.arange(matches)[span]), schedule.conditions, [seed, 1, k])
        for k, span in enumerate(spans(matches, _MATCHES_AT_A_TIME))
    ]
    tasks = [
        blocks.Block(1, i, (methodcaller("ask", part), i, each))
        for i, each in players.items()
        for part in parts
    ]
    executor, pieces = executor_for(players.values(), executor), []
    for i, moves in blocks.run(ask_player, tasks, len(tasks), executor, progress):
        pieces.append(moves)
        if len(pieces) == len(parts):
            yield i, Record(players[i].name, schedule, np.concatenate(pieces, axis=2))
            pieces.clear()


def _play(scripts: Scripts, conditions: Conditions, seed: list[int], player: Player) -> Bools:
    rng = np.random.default_rng(seed)
    return scripts.play_against(player, conditions, rng)
