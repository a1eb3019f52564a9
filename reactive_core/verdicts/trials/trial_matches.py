"""What a trial holds, and how a player goes through its matches."""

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
"""The deterministic memory-one strategies."""


class Opponent(NamedTuple):
    name: str
    weight: float | None = None
    """In the means."""
    p_c: float | None = None
    p_d: float | None = None
    """Its place in the fingerprint."""


class Section(NamedTuple):
    """The matches of one role: `each` against the first opponent, then the second, and so on."""

    opponents: list[Opponent]
    each: int

    @property
    def matches(self) -> int:
        return len(self.opponents) * self.each


class Schedule(NamedTuple):
    conditions: Conditions
    opponents: Distribution
    sections: dict[Role, Section]
    """In the order of the matches."""
    scripts: Scripts

    def span(self, role: Role) -> slice:
        """Where the matches of that role lie among all matches."""
        earlier = list(self.sections)[: list(self.sections).index(role)]
        start = sum(self.sections[each].matches for each in earlier)
        return slice(start, start + self.sections[role].matches)

    def only(self, *roles: Role) -> tuple[Schedule, Ints]:
        """The matches of those roles, with the same luck, and where they lie among all."""
        sections = {role: section for role, section in self.sections.items() if role in roles}
        matches = np.r_[*map(self.span, sections)]
        return self._replace(sections=sections, scripts=self.scripts.subset(matches)), matches

    @property
    def round_weights(self) -> Floats:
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
    """Those of the interview that filled it in."""


def trial_view(fields: Fields) -> View:
    """A row for each match."""
    return View({}, {key: [m[key] for m in fields["matches"]] for key in ("role", "opponent")})


_MATCHES_AT_A_TIME = 1024
"""The same with or without an executor, so that the result is too."""


def play_trials(
    players: Mapping[int, Player],
    schedule: Schedule,
    seed: int,
    executor: Executor | None,
    progress: blocks.Progress | None,
) -> Iterator[tuple[int, Record]]:
    """The players are by their index among the `strategies`, where their faults are placed."""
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
