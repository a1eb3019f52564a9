"""Run a Python file and make its players, within the file's worker process.

A policy is a function of the two histories. A bot is any function or class that is played through
`--call`. The watchdog reports code that stalls.
"""

from __future__ import annotations

import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum
from functools import cached_property
from types import ModuleType
from typing import Any, TypeAlias, cast

import numpy as np

import reactive_core as rc
from reactive_core import InputError, TooLargeError
from reactive_core.model import Conditions, Game, attached_warnings
from reactive_core.played import MoveFunction, Player, Starter, as_player, describe_exception
from reactive_core.played import is_player as is_axelrod_player
from reactive_core.support import cell_text
from reactive_core.support.arrays import Bools, Floats, Ints
from reactive_core.support.checks import suggestion
from reactive_core.support.errors import Code, Fault, refuse
from service.played import call_expressions
from service.played.convention_flags import OTHER_SIGNATURES, Convention, reword_for_flags
from service.played.messages import PlayerReference, PythonFile
from service.played.watchdog import Watchdog

# These go to the command, so they hold no class that only this process knows.
Listing: TypeAlias = tuple[list[str], list[str]]
"""The variables that are players, and notes on those that were passed over."""
PlayerSummary: TypeAlias = tuple[str, int | None]
"""A player's name and its `max_seats`."""
PortableStrategy: TypeAlias = tuple[dict[str, Any], tuple[str, ...]]
"""A strategy's JSON form, and the warnings that this form would lose."""


def _failure(detail: str) -> InputError:
    return refuse(detail, code=Code.PLAYER_FAILED)


class LoadedFile:
    """A file's module and players, each made when it is first needed."""

    def __init__(self, file: PythonFile, watchdog: Watchdog) -> None:
        self.file, self.watchdog = file, watchdog
        self.last_player: LoadedPlayer | None = None
        """The one whose code is running, or ran last."""
        # Python finalises the globals of a module that is still held, and so flushes its files.
        self._module = ModuleType(f"_players_{file.path.stem}")
        self._players: dict[str, Player | rc.Strategy] = {}

    def line_in(self, stack: traceback.StackSummary) -> str:
        """Return a suffix such as " (bots.py, line 7)" for this file's innermost frame in a stack.

        It is empty if the stack has no frame of this file.
        """
        lines = [frame.lineno for frame in stack if frame.filename == str(self.file.path)]
        return f" ({self.file.path.name}, line {lines[-1]})" if lines else ""

    def line_raising(self, error: BaseException | None) -> str:
        """Return a message suffix with this file's last line in the error's traceback, if any."""
        return self.line_in(traceback.extract_tb(error.__traceback__)) if error else ""

    def explain_stall(self, detail: str, stack: traceback.StackSummary) -> str:
        """Return the watchdog's message with the player's full name and current line added."""
        named = self.last_player.with_full_name(detail) if self.last_player else detail
        return named + self.line_in(stack)

    @cached_property
    def variables(self) -> dict[str, Any]:
        """The file's global variables. The file is run when they are first needed."""
        path, shown = self.file.path, self.file.shown
        module = self._module
        module.__file__, sys.modules[module.__name__] = str(path), module
        try:
            with self.watchdog.loading(f"{shown}, while it was being run"):
                exec(compile(self.file.source, path, "exec", dont_inherit=True), vars(module))
        except BaseException as error:
            detail = f"running it raised {type(error).__name__}: {error}{self.line_raising(error)}"
            raise _failure(f"{shown}: {detail}") from None
        return vars(module)

    def list_players(self, variable: str | None) -> Listing:
        """Return the names of the variables that hold players, and notes on any that were skipped.

        The players are the given `variable`, or else those in `__all__`, or else all that the file
        defines.
        """
        values, call, shown = self.variables, self.file.convention.call, self.file.shown
        defined, others = _players_and_others(values, self.file.convention)
        chosen = [variable] if variable else list(values.get("__all__") or ())
        if missing := [name for name in chosen if name not in values]:
            raise _failure(f"{shown} has no {missing[0]!r}; {suggestion(str(missing[0]), defined)}")
        if chosen:
            return list(map(str, chosen)), []
        why = (
            "as --call takes functions and concrete classes"
            if call
            else "as a policy takes two histories"
        )
        skipped = f"{cell_text.quoted_list(others)} were not taken for players, {why}"
        if not defined and others and not call:
            advice = "".join(
                call_expressions.constructor_advice(name, values[name]) for name in others[-1:]
            )
            raise _failure(f"{shown} defines no player: {skipped}; {OTHER_SIGNATURES}{advice}")
        if not defined:
            raise _failure(f"{shown} defines no player; docs/programs.md says what counts as one")
        players = call_expressions.asked_by(call, defined) if call else defined
        notes = [skipped] if others else []
        return players, notes

    def describe_player(self, variable: str) -> PlayerSummary | PortableStrategy:
        """Return a player's summary, or the strategy if the variable holds an exact one."""
        player = self.player(variable)
        if isinstance(player, rc.Strategy):
            return player.to_dict(), attached_warnings(player)
        return f"{player.name}", player.max_seats

    def player(self, variable: str) -> Player | rc.Strategy:
        """Return the player in a variable. It has the variable's name, unless it has its own."""
        if variable not in self._players:
            values, who = self.variables, f"{self.file.shown}:{variable}"
            try:
                with self.watchdog.loading(who):
                    self._players[variable] = _make_player(values, variable, self.file.convention)
            except InputError as error:
                raise _failure(f"{who}: {error}{self.line_raising(error)}") from None
            except BaseException as error:
                raised = f"making it raised {type(error).__name__}: {error}"
                raise _failure(f"{who}: {raised}{self.line_raising(error)}") from None
        return self._players[variable]


class LoadedPlayer(Player):
    """A wrapper that runs a file's player under the watchdog, and words its errors for flags."""

    def __init__(self, loaded: LoadedFile, reference: PlayerReference) -> None:
        self._loaded, self._reference, self.name = loaded, reference, reference.name
        self._own_name: str | None = None

    @contextmanager
    def _running(self) -> Iterator[Player]:
        """Yield the wrapped player to a block that runs its code under the watchdog.

        An error from the block is raised again with the player's name and the file's line.
        """
        loaded, who = self._loaded, f"the player {self.name!r}"
        loaded.watchdog.blame(self._reference.number)
        loaded.last_player = self
        inner = cast(Player, loaded.player(self._reference.variable))
        self._own_name = inner.name
        try:
            with loaded.watchdog.loading(who):
                yield inner
        except InputError as error:
            faults = [
                Fault(fault.path, self._explain(fault.detail, error.__cause__), fault.code)
                for fault in error.faults
            ]
            raise InputError(faults) from None
        except TooLargeError:
            raise
        except BaseException as error:  # Such as a MemoryError, which the library lets through.
            raise _failure(
                f"{who}: {describe_exception(error)}{loaded.line_raising(error)}"
            ) from None

    def with_full_name(self, detail: str) -> str:
        """Return a message with the file's path in the player's name, if the command added that."""
        if self._own_name == self.name:
            return detail
        return detail.replace(f" {self._own_name!r}", f" {self.name!r}", 1)

    def _explain(self, detail: str, cause: BaseException | None) -> str:
        """Add the file's line to one of the core's messages, and turn its advice into flags."""
        detail, place = self.with_full_name(detail), self._loaded.line_raising(cause)
        convention = self._loaded.file.convention
        if as_player(self._loaded.variables[self._reference.variable]):
            return detail + place  # An `Agent` or a `BlackBox` has arguments in place of the flags.
        advice = convention.encoding.advice
        may_be_misread = bool(advice) and detail.endswith(advice)
        if not may_be_misread:
            detail = reword_for_flags(detail) + place
        else:
            detail = detail.removesuffix(advice) + place + reword_for_flags(advice)
        if convention.call and isinstance(cause, AttributeError | NotImplementedError):
            return f"{detail}; if it is no player, name the players by __all__ or FILE.py:name"
        if not convention.call and (may_be_misread or "must give" in detail):
            return f"{detail}; {OTHER_SIGNATURES}"
        return detail

    def screen(self, conditions: Conditions, any_opponent: bool) -> None:
        """Run the wrapped player's checks before play, which refuse it if it is unfit."""
        with self._running() as inner:
            inner.screen(conditions, any_opponent)

    def screen_on_own_moves(self, conditions: Conditions) -> None:
        """Run the wrapped player's checks, using only histories that its own moves lead to."""
        with self._running() as inner:
            inner.screen_on_own_moves(conditions)

    def warnings(self, conditions: Conditions) -> tuple[str, ...]:
        """Return the wrapped player's warnings, with their advice reworded for the command line."""
        with self._running() as inner:
            return tuple(self._explain(text, None) for text in inner.warnings(conditions))

    def exact_form(self, game: Game) -> rc.Strategy | None:
        """Return the exact strategy that the wrapped player is equal to, or None if it has none."""
        with self._running() as inner:
            return inner.exact_form(game)

    @property
    def max_seats(self) -> int | None:
        """The most matches that the wrapped player can be in at once, or None for no limit."""
        with self._running() as inner:
            return inner.max_seats

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Return the wrapped player's move function for this many matches, under the watchdog."""
        return self.starter(matches, conditions, rng)(np.arange(matches))

    def starter(self, seats: int, conditions: Conditions, rng: np.random.Generator) -> Starter:
        """Return a function that starts the chosen seats and gives their move function.

        Both the start and every move run under the watchdog.
        """
        with self._running() as inner:
            start_inner = inner.starter(seats, conditions, rng)

        def start(chosen: Ints) -> MoveFunction:
            with self._running():
                inner_move = start_inner(chosen)

            def move(own: Bools, other: Bools) -> Floats:
                with self._running():
                    return inner_move(own, other)

            return move

        return start


def _is_axelrod_class(value: object) -> bool:
    base = getattr(sys.modules.get("axelrod"), "Player", None)
    return base is not None and isinstance(value, type) and issubclass(value, base)


def _players_and_others(
    variables: dict[str, Any], convention: Convention
) -> tuple[list[str], list[str]]:
    """Return the names of a file's public players, and of its other functions and classes.

    Imported functions and classes are in neither list, nor is a function that one of the players
    wraps.
    """
    public = {key: value for key, value in variables.items() if not key.startswith("_")}
    used = [
        getattr(v, key, None) for v in public.values() if as_player(v) for key in ("policy", "step")
    ]
    players, others = list[str](), list[str]()
    for key, value in public.items():
        is_own = getattr(value, "__module__", None) == variables["__name__"]
        if isinstance(value, rc.Strategy) or as_player(value):
            (others if convention.call else players).append(key)
        elif is_own and callable(value) and not any(value is part for part in used):
            is_bot = _is_bot(value) if convention.call else _is_policy(value)
            (players if is_bot or _is_axelrod_class(value) else others).append(key)
    return players, others


def _is_bot(value: object) -> bool:
    """Return whether the value is a function or concrete class that --call could play."""
    if isinstance(value, type):
        return not (issubclass(value, Enum | BaseException) or inspect.isabstract(value))
    return inspect.isroutine(inspect.unwrap(cast(Any, value)))


def _is_policy(value: Any) -> bool:
    """Return whether the value is a callable, other than a class, that takes two histories."""
    try:
        inspect.signature(value).bind("moves", "opponent_moves")
    except (TypeError, ValueError):
        return False
    return not isinstance(value, type)


def _make_player(
    variables: dict[str, Any], variable: str, convention: Convention
) -> Player | rc.Strategy:
    """Convert the value of a file's variable to a named player or exact strategy, or refuse it."""
    value, (letters, labels, call) = variables[variable], convention
    if _is_axelrod_class(value):
        value = value()
    is_form = isinstance(value, rc.Strategy | str | list | tuple | dict)
    if is_axelrod_player(value):
        if "name" not in vars(type(value)) | vars(value):  # It would go by that of its parent.
            value.name = variable
    elif call and not (is_form or as_player(value)):
        return call_expressions.CalledPlayer(variable, call, variables, convention.encoding)
    elif callable(value) and not _is_policy(value):
        advice = call_expressions.constructor_advice(variable, value)
        raise refuse(f"is no policy; {OTHER_SIGNATURES}{advice}")
    elif callable(value):
        value = rc.BlackBox(value, letters=letters, labels=labels, name=variable)
    else:
        value = value if as_player(value) else rc.as_strategy(value)
        value = value if value.name else replace(value, name=variable)
    return as_player(value) or cast(rc.Strategy, value)
