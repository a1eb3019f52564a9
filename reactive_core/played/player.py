"""The one form of every player whose rule is code, whatever it was written as."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import ClassVar, Protocol, TypeAlias, TypeVar

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import Game
from reactive_core.model.strategies.base import Strategy
from reactive_core.support.arrays import Bools, Floats, Ints
from reactive_core.support.errors import Path

MoveFunction: TypeAlias = Callable[[Bools, Bools], Floats]
"""From the histories (match, round) to the probabilities of C. Called once a round, in order."""
Starter: TypeAlias = Callable[[Ints], MoveFunction]
"""Starts the matches at those of a player's seats, and returns their move_function."""


Answer = TypeVar("Answer")


class Host(Protocol):
    """Another process, in which some players' code runs. Equal hosts are the same process."""

    def run(self, job: Callable[[], Answer], players: Mapping[Path, Player]) -> Answer:
        """Run a job there, which must pickle. `players` are those in it, by their faults' place."""


class Player(ABC):
    name: str | None
    can_travel: ClassVar[bool] = False
    """Whether it can be pickled and started anywhere. A caller's own code may be a lambda, or hold
    a device, and so stays in its process."""

    @property
    def host(self) -> Host | None:
        """Return where its code runs, if not in this process."""
        return None

    def ask(self, question: Callable[[Player], Answer]) -> Answer:
        """Return `question(self)`, computed where its code runs. A move then costs no message."""
        return run_where_hosted(partial(question, self), {(): self})

    @property
    def batched(self) -> bool:
        """Whether its code is called once a round for all its matches."""
        return False

    @property
    def identity(self) -> tuple[object, ...]:
        """Entrants with one identity get one call for all their seats, so a cache stays whole."""
        return (id(self),)

    @abstractmethod
    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Start that many new matches, and return the function that gives its moves in them."""

    @property
    def max_seats(self) -> int | None:
        """Return how many seats it may hold at once, if its memory needs limit that."""
        return None

    def starter(self, seats: int, conditions: Conditions, rng: np.random.Generator) -> Starter:
        """Return the function that starts all of that many seats, or a few of them at a time."""
        # `rng` is rewound for each part, so a part needs a stream of its own.
        return lambda chosen: self.start_matches(
            len(chosen), conditions, rng if len(chosen) == seats else rng.spawn(1)[0]
        )

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:  # noqa: B027
        """Refuse it beforehand if it would be judged wrongly.

        With `any_opponent` it is going to meet all kinds, and so must fail against none.
        """

    def screen_on_own_moves(self, conditions: Conditions) -> None:  # noqa: B027
        """Do as `screen` does, but ask only about histories in which it chose its own moves."""

    def check_reading(self, conditions: Conditions) -> None:  # noqa: B027
        """The part of `screen` for a player whose matches have had no chance to mix."""

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Doubts that it is understood. This calls its code, so ask only after it has played."""
        return ()

    def exact_form(self, game: Game) -> Strategy | None:
        """The strategy that plays alike, if its rule can be read off."""
        return None


def run_where_hosted(job: Callable[[], Answer], players: Mapping[Path, Player]) -> Answer:
    """Run a job on its players' host if they all have the same one, and otherwise here."""
    host, *others = {player.host for player in players.values()}
    return host.run(job, players) if host and not others else job()


def executor_for(players: Iterable[Player], executor: Executor | None) -> Executor | None:
    return executor if all(player.can_travel for player in players) else None
