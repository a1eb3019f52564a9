"""Convert what a player's code returns to probabilities of C, or to an error that locates it.

An *answer* is the value returned for one move: a probability or logit, a boolean, a letter or word,
or one of the player's own labels.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sized
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import scipy

from reactive_core.played.move_encoding import BadAnswerError, Encoding, as_letters, named_move
from reactive_core.support import checks
from reactive_core.support.arrays import Bools, Floats, as_array
from reactive_core.support.errors import Code, InputError, refuse

ROUNDING = 1e-6
"""Two answers this close are the same. A network's last digits depend on the size of its batch."""

FAILURES = Exception, SystemExit
"""All that may come out of a player's code, but for the user's own interrupt."""

_BOOLEAN_TYPES = bool, np.bool_
_MOST_ROUNDS_SHOWN = 100
_ENCODING_ERRORS = AttributeError, LookupError, TypeError, ValueError, DeprecationWarning
"""What code raises when it meets moves that are not written as it expects. The last is older
numpy's, for the truth of an empty array, where warnings are errors."""


Made = TypeVar("Made")
Watcher: TypeAlias = "Callable[[Turn, Sized | None], AbstractContextManager[None]]"

WATCHER: ContextVar[Watcher] = ContextVar("watcher", default=lambda *_: nullcontext())
"""A context manager that wraps each run of a player's code, so that the command line can time it.

It gets the turn, and a list that grows with each call that returns, or None for a single call.
"""


class _NoMoveError(BadAnswerError):
    """The answer may be a label that we were not told of."""


def quoted_history(moves: Bools, opponent_moves: Bools) -> str:
    """Return a phrase that quotes one match's moves, each (round,), for an error message."""
    cut = "..." if len(moves) > _MOST_ROUNDS_SHOWN else ""
    own, other = as_letters(np.stack([moves, opponent_moves])[:, -_MOST_ROUNDS_SHOWN:])
    return f"after '{cut}{own}' against '{cut}{other}'" if own else "before any move"


class Turn(NamedTuple):
    """One player's next move in several matches, with the context that an error message needs.

    Both histories are (match, round).
    """

    player: str
    """What messages call it."""
    moves: Bools
    opponent_moves: Bools
    logits: bool = False
    encoding: Encoding | None = None
    """None for a player whose encoding is fixed, such as one of Axelrod's."""

    def one_by_one(self, answers: Iterator[object]) -> Floats:
        """Return the probabilities of C, (match,), from an iterator of one answer for each match.

        The iterator calls the player's code lazily, so the first bad answer or exception stops it
        and is raised as an `InputError`.
        """
        numbers: list[float] = []
        sure_c, sure_d = _certain(True, self.logits), _certain(False, self.logits)
        try:
            with WATCHER.get()(self, numbers):
                for answer in map(self.encoding.read, answers) if self.encoding else answers:
                    # Most answers are moves, and need no closer look.
                    if type(answer) in _BOOLEAN_TYPES:
                        numbers.append(sure_c if answer else sure_d)
                    elif type(answer) is str and answer in ("C", "D"):
                        numbers.append(sure_c if answer == "C" else sure_d)
                    else:
                        numbers.append(_checked(answer, self.logits))
            if len(numbers) < len(self.moves):
                raise StopIteration  # The player's own, which the loop took for its end.
        except FAILURES as error:
            raise self.failure(error, len(numbers)) from _cause(error)
        return self._probabilities(np.array(numbers))

    def together(self, ask: Callable[[], object]) -> Floats:
        """Call a batched player once through `ask`, and return its probabilities of C, (match,).

        A bad answer or an exception is raised as an `InputError`.
        """
        try:
            with WATCHER.get()(self, None):
                answers = ask()
            answers = self.encoding.read_batch(answers) if self.encoding else answers
            return self._probabilities(_checked_batch(answers, len(self.moves), self.logits))
        except FAILURES as error:
            match = error.match if isinstance(error, BadAnswerError) else None
            raise self.failure(error, match) from _cause(error)

    def _probabilities(self, numbers: Floats) -> Floats:
        return scipy.special.expit(numbers) if self.logits else numbers

    def failure(self, error: BaseException, match: int | None) -> InputError | MemoryError:
        """Return the error to raise for a failure, naming the player, the round and the history.

        `match` is None if a whole batch failed. A `MemoryError` is returned unchanged.
        """
        if isinstance(error, MemoryError):
            return error
        history = quoted_history(self.moves[match or 0], self.opponent_moves[match or 0])
        if match is None and len(self.moves) > 1:
            history = f"in a batch of {len(self.moves)} matches, the first of them {history}"
        detail = describe_exception(error)
        if self.encoding and isinstance(error, (*_ENCODING_ERRORS, _NoMoveError)):
            detail += self.encoding.advice
        place = f"{self.player}, in round {self.moves.shape[1] + 1}"
        return refuse(f"{place}: {history}, {detail}", code=Code.PLAYER_FAILED)


def describe_exception(error: BaseException) -> str:
    """Return a clause such as "it raised KeyError: ..." for an exception from a player's code."""
    if isinstance(error, SystemExit):
        return f"it exited with {checks.shown(error.code)}"
    return (
        str(error)
        if isinstance(error, BadAnswerError)
        else f"it raised {type(error).__name__}: {error}"
    )


def start_each(player: str, starts: Iterator[Made]) -> list[Made]:
    """Return `list(starts)`, reporting any exception as a failure of the named player.

    `starts` is a lazy iterator that runs the player's code to begin each of some matches.
    """
    turn, made = Turn(player, NO_MOVES, NO_MOVES), list[Made]()
    try:
        with WATCHER.get()(turn, made):
            made.extend(starts)
    except FAILURES as error:
        raise turn.failure(error, 0) from error
    return made


def _cause(error: BaseException) -> BaseException | None:
    """Return the error if its traceback leads into the player's code, and else None."""
    return None if isinstance(error, BadAnswerError | MemoryError) else error


def _checked(answer: object, logits: bool) -> float:
    """Return one answer as a probability or logit, and refuse NaN or a value out of range."""
    number = _number(answer, logits)
    if math.isnan(number) or not (logits or 0 <= number <= 1):
        hint = "; if it gives logits, say logits=True" if math.isfinite(number) else ""
        raise BadAnswerError(checks.not_a_probability(number).detail + hint)
    return number


def _number(answer: object, logits: bool) -> float:
    """Convert one answer to a float, without checking its range.

    It may be a number, an array of one, a boolean, a letter or word, or one of Axelrod's actions.
    """
    if isinstance(answer, float) or (type(answer) is int and answer in (0, 1)):
        return float(answer)
    if isinstance(answer, bool | np.bool_):
        return _certain(bool(answer), logits)
    if (cooperates := named_move(answer)) is not None:
        return _certain(cooperates, logits)
    try:
        numbers = checks.numbers(answer)
    except InputError:
        raise _NoMoveError(
            f"it answered {checks.shown(answer)}, and must give its chance to cooperate, C or D"
        ) from None
    if numbers.size != 1:
        raise BadAnswerError(
            f"its answer {checks.shown(answer)} has the shape {numbers.shape}, and needs one number"
        )
    is_move = as_array(answer).dtype == bool
    return _certain(bool(numbers.item()), logits) if is_move else float(numbers.item())


def _certain(cooperates: bool, logits: bool) -> float:
    """Return the number for a certain C or D: 1 or 0, or an infinite logit."""
    return (math.inf if cooperates else -math.inf) if logits else float(cooperates)


def _checked_batch(answers: object, matches: int, logits: bool) -> Floats:
    """Return a batch's answers as probabilities or logits, (match,), or raise `BadAnswerError`."""
    # In an array of a list, numbers beside letters would become text.
    if not isinstance(answers, list) or len(answers) != matches:
        array = as_array(answers)
        if array.size != matches:
            raise BadAnswerError(
                f"its answer {checks.shown(answers)} has the shape {array.shape}, and needs the "
                f"shape ({matches},): one chance to cooperate for each match"
            )
        if array.dtype.kind in ("iuf" if logits else "biuf"):
            numbers = array.ravel().astype(float)
            if (~np.isnan(numbers) if logits else (numbers >= 0) & (numbers <= 1)).all():
                return numbers
        answers = array.ravel().tolist()
    checked = np.empty(matches)
    for match, answer in enumerate(answers):
        try:
            checked[match] = _checked(answer, logits)
        except BadAnswerError as error:
            raise BadAnswerError(str(error), match) from None
    return checked


def called(kind: str, name: str | None, code: object) -> str:
    """Return the phrase that names a player in messages, such as "the policy 'grim'".

    Without a `name`, that of its function or class is used.
    """
    return f"the {kind} {name or getattr(code, '__name__', type(code).__name__)!r}"


NO_MOVES = np.empty((1, 0), dtype=bool)
"""The history of one match before its first round."""
