"""Represent a Python file's players in the command, while their code runs in a worker process.

A worker is lost when it crashes or stalls, and has to be killed.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from operator import methodcaller
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

import reactive_core as rc
from reactive_core import InputError
from reactive_core.model import Conditions, Game, with_warnings
from reactive_core.played import MoveFunction, Player
from reactive_core.support import errors
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import Code, refuse
from reactive_core.support.failures import Malformed
from service.played.convention_flags import Convention
from service.played.file_workers import Worker, WorkerLostError, worker_for
from service.played.messages import PlayerReference, PythonFile

Answer = TypeVar("Answer")

_ARGUMENT = re.compile(r"(.+\.py)(?::(\w+))?")


def is_python(argument: str) -> bool:
    """Return whether an argument names a Python file, as in `bots.py` or `bots.py:name`."""
    return bool(_ARGUMENT.fullmatch(argument))


@dataclass(eq=False)
class FilePlayer(Player):
    """A proxy for a player of a Python file, which passes every call on to the file's worker."""

    can_travel = True
    name: str
    file: PythonFile
    variable: str
    own_name: str
    """The name that it has in its file. `name` also has the file's path if that is needed."""
    seat_limit: int | None = None
    """The `max_seats` of the player in the worker."""
    loss: str | None = None
    """Why its worker had to be killed. Running it again would only cost another timeout."""
    lost_in_round: int = 0
    """The round in which that happened, from 1, or 0 if it was not being asked for a move."""

    @property
    def host(self) -> FileHost:
        """The host that runs jobs for this player in its file's worker."""
        return FileHost(self.file)

    @property
    def max_seats(self) -> int | None:
        """The most matches that the player can be in at once, or None for no limit."""
        return self.seat_limit

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:
        """Run the player's checks in the worker, which refuse it if it is unfit to play.

        If it crashes or stalls after round one of a made-up history, it is checked again on
        histories that its own moves lead to.
        """
        was_lost = bool(self.loss)
        try:
            self.ask(methodcaller("screen", conditions, any_opponent))
        except InputError:
            if was_lost or not self.loss or self.lost_in_round < 2:
                raise
            # Its own moves in those histories were made up, so it may never meet them.
            self.loss = None
            self.ask(methodcaller("screen_on_own_moves", conditions))

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Return the warnings about the player, which are found in the worker."""
        return cast(tuple[str, ...], self.ask(methodcaller("warnings", conditions)))

    def exact_form(self, game: Game) -> rc.Strategy | None:
        """Return the exact strategy that the player is equal to, or None if it has none."""
        strategy: rc.Strategy | None = self.ask(methodcaller("exact_form", game))
        return strategy and replace(strategy, name=self.name)

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Return a move function that asks the worker once a round, for matches across files."""
        worker = worker_for(self.file)
        key, in_use = next(worker.keys), list(worker.move_functions)
        start = "start_matches", key, in_use, self, matches, conditions, rng
        _sync_generator(rng, _request(worker, {(): self}, *start))

        def move(own: Bools, other: Bools) -> Floats:
            last_moves = np.stack([own[:, -1:].T, other[:, -1:].T])
            return cast(Floats, _request(worker, {(): self}, "move", key, own.shape[1], last_moves))

        worker.move_functions[key] = move
        return move


def _sync_generator(rng: np.random.Generator, used_copy: np.random.Generator) -> None:
    """Bring a generator to the state in which the worker has left its copy."""
    rng.bit_generator.state = used_copy.bit_generator.state
    ours, theirs = (cast(Any, each.bit_generator.seed_seq) for each in (rng, used_copy))
    ours.spawn(theirs.n_children_spawned - ours.n_children_spawned)


class FileHost(NamedTuple):
    """A host that runs whole jobs in the worker process of one file."""

    file: PythonFile

    def run(self, job: Callable[[], Answer], players: Mapping[errors.Path, Player]) -> Answer:
        """Run the job in the file's worker, and return its result.

        `players` are those that the job may run, keyed by the path at which their errors are
        reported.
        """
        own = cast(Mapping[errors.Path, FilePlayer], players)
        return cast(Answer, _request(worker_for(self.file), own, "run", job))


def _request(
    worker: Worker, players: Mapping[errors.Path, FilePlayer], method: str, *arguments: object
) -> Any:
    """Call a method in the worker, and blame a crash or stall on the player that was running.

    `players` are those that may run, keyed by the path at which their errors are reported. A player
    that has already lost a worker is refused at once.
    """
    for place, player in players.items():
        if player.loss:
            raise refuse(player.loss, *place, code=Code.PLAYER_FAILED)
    numbers = {id(player): number for number, player in enumerate(players.values(), 1)}

    def refer(each: object) -> PlayerReference | None:
        if isinstance(each, FilePlayer):
            return PlayerReference(numbers.get(id(each), 0), each.variable, each.name)
        return None

    try:
        return worker.ask(method, *arguments, refer=refer)
    except WorkerLostError as lost:
        place, player = list(players.items())[min(max(lost.status.player, 1), len(players)) - 1]
        when = f", in round {lost.status.round}" if lost.status.round else ""
        player.lost_in_round = lost.status.round
        player.loss = _describe_loss(f"the player {player.name!r}{when}", lost)
        raise refuse(player.loss, *place, code=Code.PLAYER_FAILED) from None


def _describe_loss(who: str, lost: WorkerLostError) -> str:
    return lost.detail if lost.is_explained else f"{who}: {lost.detail}"


class Found(NamedTuple):
    """The players that were found in a Python file, and notes on variables that were skipped."""

    players: list[FilePlayer | rc.Strategy | Malformed]
    """A `Malformed` stands for a player that could not be made, or for a file that did not run."""
    notes: list[str]


def players_in(argument: str, convention: Convention, timeout: float) -> Found:
    """Run the file of `bots.py` or `bots.py:name` in its worker, and return its players."""
    parts = _ARGUMENT.fullmatch(argument)
    assert parts
    try:
        path = Path(parts[1]).resolve()
        file = PythonFile(path, path.read_bytes(), Path.cwd(), convention, timeout)
    except OSError as error:
        raise refuse(f"{parts[1]}: {error.strerror}") from None

    def load(who: str, method: str, variable: str | None) -> Any:
        try:
            return worker_for(file).ask(method, variable)
        except WorkerLostError as lost:
            raise refuse(_describe_loss(who, lost), code=Code.PLAYER_FAILED) from None

    def player(variable: str) -> FilePlayer | rc.Strategy | Malformed:
        try:
            made = load(f"{file.shown}:{variable}", "describe_player", variable)
        except InputError as error:
            return Malformed(error, variable)
        if isinstance(made[0], str):
            name, seat_limit = made
            return FilePlayer(name, file, variable, name, seat_limit)
        form, notes = made
        return with_warnings(rc.as_strategy(form), notes)

    try:
        variables, notes = load(f"{file.shown}, while it was being run", "list_players", parts[2])
    except InputError as error:
        return Found([Malformed(error, argument)], [])
    return Found(list(map(player, variables)), notes)


def tell_apart(entries: list[Any]) -> None:
    """Rename the files' players that share a name to `path:name`, as two checkpoints often need."""
    players = [entry for entry in entries if isinstance(entry, FilePlayer)]
    holders = Counter(player.own_name for player in players)
    for player in players:
        if holders[player.own_name] > 1:
            player.name = f"{os.path.relpath(player.file.path)}:{player.own_name}"
