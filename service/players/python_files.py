"""The players in a Python file. Finding them runs that file."""

from __future__ import annotations

import inspect
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, cast

import numpy as np

import reactive_core as rc
from reactive_core import InputError, cells
from reactive_core.arrays import Bools, Floats
from reactive_core.black_box import as_player, timeouts
from reactive_core.black_box.axelrod_bridge import is_player as is_axelrod_player
from reactive_core.black_box.player import Mover, Player
from reactive_core.checks import suggestion
from reactive_core.conditions import Conditions
from reactive_core.errors import Code, Fault, refuse
from reactive_core.games import Game

_ARGUMENT = re.compile(r"(.+\.py)(?::(\w+))?")


def is_python(argument: str) -> bool:
    return bool(_ARGUMENT.fullmatch(argument))


class _File(NamedTuple):
    """It travels with its text, so that a worker on another machine needs no copy."""

    path: Path
    source: bytes

    def described(self, error: BaseException) -> str:
        """Where in this file it was raised, if it was."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(self.path)]
        return f" ({self.path.name}, line {lines[-1]})" if lines else ""


@cache
def _module(file: _File) -> ModuleType:
    module = ModuleType(f"_players_{file.path.stem}_{hash(file):x}")
    module.__file__, sys.modules[module.__name__] = str(file.path), module
    sys.path.append(str(file.path.parent))  # As for a script, its neighbours can be imported.
    try:
        exec(compile(file.source, file.path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        detail = f"running it raised {type(error).__name__}: {error}{file.described(error)}"
        raise refuse(f"{file.path.name}: {detail}", code=Code.PLAYER_FAILED) from None
    return module


@dataclass(frozen=True)
class FilePlayer(Player):
    """A player of a Python file. It is made anew from the file's text in each process."""

    can_travel = True
    name: str
    file: _File
    variable: str
    letters: bool
    timeout: float

    @property
    def _inner(self) -> Player:
        return cast(Player, _player(self.file, self.variable, self.letters))

    @contextmanager
    def _timed(self) -> Iterator[None]:
        try:
            with timeouts.limited_to(self.timeout):
                yield
        except InputError as error:
            place = self.file.described(error.__cause__) if error.__cause__ else ""
            faults = [
                Fault(fault.path, _for_flags(fault.detail) + place, fault.code)
                for fault in error.faults
            ]
            raise InputError(faults) from None

    def screen(self, rounds: int, any_opponent: bool) -> None:
        inner = self._inner
        with self._timed():
            inner.screen(rounds, any_opponent)

    def exact_form(self, game: Game) -> rc.Strategy | None:
        strategy = self._inner.exact_form(game)
        return strategy and replace(strategy, name=self.name)

    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
        inner = self._inner
        with self._timed():
            mover = inner.mover(matches, conditions, rng)

        def move(own: Bools, other: Bools) -> Floats:
            with self._timed():
                return mover(own, other)

        return move


def _for_flags(detail: str) -> str:
    return detail.replace("say letters=True", "give --letters")


class Found(NamedTuple):
    players: list[FilePlayer | rc.Strategy]
    failures: list[InputError]
    """Of the variables that should have been players."""
    notes: list[str]


def players_in(argument: str, letters: bool, timeout: float) -> Found:
    """`argument` is `bots.py` or `bots.py:name`."""
    parts = _ARGUMENT.fullmatch(argument)
    assert parts
    try:
        file = _File(path := Path(parts[1]).resolve(), path.read_bytes())
    except OSError as error:
        raise refuse(f"{parts[1]}: {error.strerror}") from None
    found, values = Found([], [], []), vars(_module(file))
    variables = (
        [parts[2]] if parts[2] else values.get("__all__") or _defined(_module(file), found.notes)
    )
    if not variables:
        raise refuse(f"{argument} defines no player; docs/programs.md says what counts as one")
    for variable in variables:
        if variable not in values:
            hint = suggestion(str(variable), _defined(_module(file), []))
            raise refuse(f"{parts[1]} has no {variable!r}; {hint}")
        try:
            player = _player(file, variable, letters)
        except InputError as error:
            found.failures.append(error)
        else:
            if not isinstance(player, rc.Strategy):
                player = FilePlayer(str(player.name), file, variable, letters, timeout)
            found.players.append(player)
    return found


def _is_axelrod_class(value: object) -> bool:
    base = getattr(sys.modules.get("axelrod"), "Player", None)
    return base is not None and isinstance(value, type) and issubclass(value, base)


def _defined(module: ModuleType, notes: list[str]) -> list[str]:
    """The public players that it makes itself. A function that another of them uses is none."""
    public = {key: value for key, value in vars(module).items() if not key.startswith("_")}
    used = [
        getattr(v, key, None) for v in public.values() if as_player(v) for key in ("policy", "step")
    ]
    players, others = list[str](), list[str]()
    for key, value in public.items():
        is_own = getattr(value, "__module__", None) == module.__name__
        if isinstance(value, rc.Strategy) or as_player(value):
            players.append(key)
        elif is_own and callable(value) and not any(value is part for part in used):
            (players if _is_axelrod_class(value) or _is_policy(value) else others).append(key)
    if others:
        notes.append(
            f"{cells.listed(others)} were not taken for players, as a policy takes two histories"
        )
    return players


def _is_policy(value: Any) -> bool:
    try:
        inspect.signature(value).bind("moves", "opponent_moves")
    except (TypeError, ValueError):
        return False
    return not isinstance(value, type)


@cache
def _player(file: _File, variable: str, letters: bool) -> Player | rc.Strategy:
    """It has the variable's name, unless it has one of its own."""
    value = vars(_module(file))[variable]
    try:
        if _is_axelrod_class(value):
            value = value()
        if is_axelrod_player(value):
            if "name" not in vars(type(value)) | vars(value):  # It would go by that of its parent.
                value.name = variable
        elif callable(value) and not _is_policy(value):
            raise refuse("is no policy, which takes the two histories")
        elif callable(value):
            value = rc.BlackBox(value, letters=letters, name=variable)
        else:
            value = value if as_player(value) else rc.as_strategy(value)
            value = value if value.name else replace(value, name=variable)
        return as_player(value) or cast(rc.Strategy, value)
    except (Exception, SystemExit) as error:
        raised = (
            "" if isinstance(error, InputError) else f"making it raised {type(error).__name__}: "
        )
        detail = f"{file.path.name}:{variable}: {raised}{error}{file.described(error)}"
        raise refuse(detail, code=Code.PLAYER_FAILED) from None
