"""The `Player` protocol, to which every player whose rule is code is adapted.

A match has two *seats*, and a player may hold many seats at once. Its *move function* is called
once a round, and gives its probability of C in each of them. To *screen* a player is to test,
before it plays, that its matches would not affect each other and that it understands the histories.
"""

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
"""Starts the matches at those of a player's seats, and returns their move function."""


Answer = TypeVar("Answer")


class Host(Protocol):
    """Another process, in which some players' code runs. Equal hosts are the same process."""

    def run(self, job: Callable[[], Answer], players: Mapping[Path, Player]) -> Answer:
        """Run a job in that process, and return its result.

        The job must pickle. `players` are the players in it, keyed by the path at which to report
        their faults.
        """


class Player(ABC):
    """A player whose rule is code, so that its matches can only be run and sampled."""

    name: str | None
    can_travel: ClassVar[bool] = False
    """Whether it can be pickled and started anywhere. A caller's own code may be a lambda, or hold
    a device, and so stays in its process."""

    @property
    def host(self) -> Host | None:
        """The process in which its code runs, or None for this process."""
        return None

    def ask(self, question: Callable[[Player], Answer]) -> Answer:
        """Return `question(self)`, computed in the process where the player's code runs.

        This avoids one message between processes for each move.
        """
        return run_where_hosted(partial(question, self), {(): self})

    @property
    def batched(self) -> bool:
        """Whether its code is called once a round for all its matches."""
        return False

    @property
    def identity(self) -> tuple[object, ...]:
        """A key that is equal for entrants which run the same code.

        Such entrants get one call for all their seats, so a cache in that code stays consistent.
        """
        return (id(self),)

    @abstractmethod
    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Start that many new matches, and return the function that gives its moves in them."""

    @property
    def max_seats(self) -> int | None:
        """The number of seats that it may hold at once, or None if memory sets no limit."""
        return None

    def starter(self, seats: int, conditions: Conditions, rng: np.random.Generator) -> Starter:
        """Return the function that starts all of that many seats, or a few of them at a time."""
        # `rng` is rewound for each part, so a part needs a stream of its own.
        return lambda chosen: self.start_matches(
            len(chosen), conditions, rng if len(chosen) == seats else rng.spawn(1)[0]
        )

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:  # noqa: B027
        """Test the player on a few fixed matches, and refuse it if it would be judged wrongly.

        With `any_opponent` it is going to meet all kinds of opponent, so an exception in those
        matches refuses it too. The default does nothing.
        """

    def screen_on_own_moves(self, conditions: Conditions) -> None:  # noqa: B027
        """Do as `screen` does, but ask only about histories in which it chose its own moves."""

    def check_reading(self, conditions: Conditions) -> None:  # noqa: B027
        """Refuse the player if it misreads its histories, or mixes up the rows of a batch.

        This is `screen` without the test for state kept between calls, for a player whose matches
        could not have affected each other in that way. The default does nothing.
        """

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Return warnings that the player's code may follow another convention than we assume.

        This calls its code, so ask only after it has played.
        """
        return ()

    def exact_form(self, game: Game) -> Strategy | None:
        """Return an equivalent exact strategy, or None if its rule cannot be read off."""
        return None


def run_where_hosted(job: Callable[[], Answer], players: Mapping[Path, Player]) -> Answer:
    """Run a job on its players' host if they all have the same one, and otherwise here."""
    host, *others = {player.host for player in players.values()}
    return host.run(job, players) if host and not others else job()


def executor_for(players: Iterable[Player], executor: Executor | None) -> Executor | None:
    """Return the executor if all these players can be sent to other processes, and else None."""
    return executor if all(player.can_travel for player in players) else None
