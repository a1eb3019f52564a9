"""The players in a Python file. Finding them runs that file."""

from __future__ import annotations

import inspect
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum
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
from reactive_core.failures import Malformed
from reactive_core.games import Game
from service.players import calls
from service.players.conventions import OTHER_SIGNATURES, Convention, for_flags
from service.players.neighbours import Neighbours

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
def _neighbours(file: _File) -> Neighbours:
    return Neighbours(file.path.parent)


@cache
def _module(file: _File) -> ModuleType:
    module = ModuleType(f"_players_{file.path.stem}_{hash(file):x}")
    module.__file__, sys.modules[module.__name__] = str(file.path), module
    try:
        with _neighbours(file).importable():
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
    convention: Convention
    timeout: float

    @property
    def _inner(self) -> Player:
        return cast(Player, _player(self.file, self.variable, self.convention))

    @property
    def _follows_the_flags(self) -> bool:
        """An `Agent` or a `BlackBox` has its own arguments in their place."""
        return not as_player(vars(_module(self.file))[self.variable])

    @contextmanager
    def _running(self) -> Iterator[Player]:
        """The block runs the player's code."""
        inner = self._inner
        try:
            with _neighbours(self.file).importable(), timeouts.limited_to(self.timeout):
                yield inner
        except InputError as error:
            faults = [
                Fault(fault.path, self._explained(fault.detail, error.__cause__), fault.code)
                for fault in error.faults
            ]
            raise InputError(faults) from None

    def _explained(self, detail: str, cause: BaseException | None) -> str:
        place = self.file.described(cause) if cause else ""
        if not self._follows_the_flags:
            return detail + place
        advice = self.convention.spelling.advice
        may_be_misread = bool(advice) and detail.endswith(advice)
        if not may_be_misread:
            detail = for_flags(detail) + place
        else:
            detail = detail.removesuffix(advice) + place + for_flags(advice)
        if self.convention.call and isinstance(cause, AttributeError | NotImplementedError):
            return f"{detail}; if it is no player, name the players by __all__ or FILE.py:name"
        if not self.convention.call and (may_be_misread or "must give" in detail):
            return f"{detail}; {OTHER_SIGNATURES}"
        return detail

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:
        with self._running() as inner:
            inner.screen(conditions, any_opponent)

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        with self._running() as inner:
            return tuple(self._explained(text, None) for text in inner.warnings(conditions))

    def exact_form(self, game: Game) -> rc.Strategy | None:
        with self._running() as inner:
            strategy = inner.exact_form(game)
        return strategy and replace(strategy, name=self.name)

    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
        with self._running() as inner:
            mover = inner.mover(matches, conditions, rng)

        def move(own: Bools, other: Bools) -> Floats:
            with self._running():
                return mover(own, other)

        return move


class Found(NamedTuple):
    players: list[FilePlayer | rc.Strategy | Malformed]
    """A `Malformed` stands for a player that could not be made, or for a file that did not run."""
    notes: list[str]


def players_in(argument: str, convention: Convention, timeout: float) -> Found:
    """`argument` is `bots.py` or `bots.py:name`."""
    parts = _ARGUMENT.fullmatch(argument)
    assert parts
    try:
        file = _File(path := Path(parts[1]).resolve(), path.read_bytes())
    except OSError as error:
        raise refuse(f"{parts[1]}: {error.strerror}") from None
    try:
        found, values = Found([], []), vars(_module(file))
    except InputError as error:
        return Found([Malformed(error, argument)], [])
    defined, others = _defined(_module(file), convention)
    variables = [parts[2]] if parts[2] else values.get("__all__") or defined
    why = (
        "as --call takes functions and concrete classes"
        if convention.call
        else "as a policy takes two histories"
    )
    skipped = f"{cells.listed(others)} were not taken for players, {why}"
    if not variables and others and not convention.call:
        raise refuse(f"{argument} defines no player: {skipped}; {OTHER_SIGNATURES}")
    if not variables:
        raise refuse(f"{argument} defines no player; docs/programs.md says what counts as one")
    if others and variables is defined:
        found.notes.append(skipped)
    for variable in variables:
        if variable not in values:
            hint = suggestion(str(variable), defined)
            raise refuse(f"{parts[1]} has no {variable!r}; {hint}")
        try:
            player = _player(file, variable, convention)
        except InputError as error:
            found.players.append(Malformed(error, variable))
        else:
            if not isinstance(player, rc.Strategy):
                player = FilePlayer(str(player.name), file, variable, convention, timeout)
            found.players.append(player)
    return found


def _is_axelrod_class(value: object) -> bool:
    base = getattr(sys.modules.get("axelrod"), "Player", None)
    return base is not None and isinstance(value, type) and issubclass(value, base)


def _defined(module: ModuleType, convention: Convention) -> tuple[list[str], list[str]]:
    """The public players that it makes itself, and its other public functions and classes.

    A function that one of the players uses is neither.
    """
    public = {key: value for key, value in vars(module).items() if not key.startswith("_")}
    used = [
        getattr(v, key, None) for v in public.values() if as_player(v) for key in ("policy", "step")
    ]
    players, others = list[str](), list[str]()
    for key, value in public.items():
        is_own = getattr(value, "__module__", None) == module.__name__
        if isinstance(value, rc.Strategy) or as_player(value):
            (others if convention.call else players).append(key)
        elif is_own and callable(value) and not any(value is part for part in used):
            is_bot = _is_bot(value) if convention.call else _is_policy(value)
            (players if is_bot or _is_axelrod_class(value) else others).append(key)
    return players, others


def _is_bot(value: object) -> bool:
    if isinstance(value, type):
        return not (issubclass(value, Enum | BaseException) or inspect.isabstract(value))
    return inspect.isroutine(inspect.unwrap(cast(Any, value)))


def _is_policy(value: Any) -> bool:
    try:
        inspect.signature(value).bind("moves", "opponent_moves")
    except (TypeError, ValueError):
        return False
    return not isinstance(value, type)


@cache
def _player(file: _File, variable: str, convention: Convention) -> Player | rc.Strategy:
    """It has the variable's name, unless it has one of its own."""
    names = vars(_module(file))
    try:
        with _neighbours(file).importable():
            return _made(names, variable, convention)
    except (Exception, SystemExit) as error:
        raised = (
            "" if isinstance(error, InputError) else f"making it raised {type(error).__name__}: "
        )
        detail = f"{file.path.name}:{variable}: {raised}{error}{file.described(error)}"
        raise refuse(detail, code=Code.PLAYER_FAILED) from None


def _made(names: dict[str, Any], variable: str, convention: Convention) -> Player | rc.Strategy:
    value, (letters, labels, call) = names[variable], convention
    if _is_axelrod_class(value):
        value = value()
    is_form = isinstance(value, rc.Strategy | str | list | tuple | dict)
    if is_axelrod_player(value):
        if "name" not in vars(type(value)) | vars(value):  # It would go by that of its parent.
            value.name = variable
    elif call and not (is_form or as_player(value)):
        return calls.CalledPlayer(variable, value, calls.compiled(call, names), convention.spelling)
    elif callable(value) and not _is_policy(value):
        raise refuse(f"is no policy; {OTHER_SIGNATURES}")
    elif callable(value):
        value = rc.BlackBox(value, letters=letters, labels=labels, name=variable)
    else:
        value = value if as_player(value) else rc.as_strategy(value)
        value = value if value.name else replace(value, name=variable)
    return as_player(value) or cast(rc.Strategy, value)
