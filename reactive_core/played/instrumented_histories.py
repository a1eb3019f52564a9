"""Encodings that record how a player's code uses its histories, and what it answers.

The instrumented moves and histories behave almost, but not exactly, as the real ones do. What they
record is therefore only a sign for `convention_checks` to follow up. A compared value *fits* if a
move or a history could equal it, and is *foreign* otherwise.
"""

from __future__ import annotations

import inspect
import traceback
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from reactive_core.played.move_encoding import Encoding, answer_list, as_letters
from reactive_core.support.arrays import Bools


@dataclass(frozen=True)
class AnswerRecorder(Encoding):
    """An encoding that records the answers' types, and the answers strictly between 0 and 1."""

    types: set[type] = field(default_factory=set)
    fractions: set[float] = field(default_factory=set)

    def read(self, answer: object) -> object:
        """Record one answer, and return it unchanged."""
        self.read_batch(answer)
        return answer

    def read_batch(self, answers: object) -> object:
        """Record a batch of answers, and return it unchanged."""
        values = [each for answer in answer_list(answers) for each in answer_list(answer)]
        self.types.update(map(type, values))
        self.fractions.update(each for each in values if isinstance(each, float) and 0 < each < 1)
        return answers


class _UnreadableMove:
    """Raises an error at any attempt to read it."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("this move cannot be read")

    __bool__ = __eq__ = __str__ = _refuse


@dataclass(frozen=True)
class UnreadableEncoding(Encoding):
    """An encoding whose histories show only their length, so that reading a move fails."""

    def histories(self, moves: Bools) -> Any:
        """Return an array of the same shape, whose items raise TypeError when they are read."""
        return np.broadcast_to(np.array(_UnreadableMove()), moves.shape)


@dataclass(frozen=True)
class ComparisonRecorder(Encoding):
    """An encoding that records what the code compares moves with.

    The labels must be strings or integers.
    """

    compared_types: set[type] = field(default_factory=set)
    """Of the values that moves which are numbers or booleans were compared with."""
    _uses: list[_Use] = field(default_factory=list)
    _foreign: dict[object, dict[str, object]] = field(default_factory=lambda: defaultdict(dict))
    """By line of code, the values that could never be equal to what they were compared with."""
    _fitting: set[object] = field(default_factory=set)
    """The lines with a comparison that could."""

    @property
    def foreign_values(self) -> list[object]:
        """The values that the code compared with moves, and that no move could equal.

        A line of code that also has a fitting value accepts several conventions, and is left out.
        """
        lines = (values for line, values in self._foreign.items() if line not in self._fitting)
        return list({key: value for values in lines for key, value in values.items()}.values())

    @property
    def saw_a_fitting_value(self) -> bool:
        """Whether the code compared a move or a history with a value that it could equal."""
        return bool(self._fitting)

    @property
    def saw_truth_taken(self) -> bool:
        """Whether the code used a string move as a boolean, in a call that never compared it.

        A move that was also compared may only have been tested to tell it from None.
        """
        return any(use.truth_taken and not use.compared for use in self._uses)

    @property
    def saw_a_history_taken_for_a_move(self) -> bool:
        """Whether the code compared a whole history of several rounds with a single letter."""
        return any(use.taken_for_a_move for use in self._uses)

    def moves(self, moves: Bools) -> NDArray[Any]:
        """Return an instrumented label for each boolean move, in an array of the same shape."""
        # An agent's moves are None in round one, so it has good reason to take their truth.
        return np.asarray(_Use(self, compared=True).labels.take(moves))

    def histories(self, moves: Bools) -> Any:
        """Convert boolean moves, (match, round), to one instrumented history for each match."""
        uses = [_Use(self) for _ in moves]
        self._uses.extend(uses)
        if self.holder == "string":
            return list(map(_WholeString, as_letters(moves), uses))
        rows = [use.labels.take(row) for use, row in zip(uses, moves, strict=True)]
        return list(map(_List, rows, uses)) if self.holder == "list" else np.array(rows)

    def note(self, value: object, fits: bool) -> None:
        """Record that the current line of the player's code made a comparison with `value`."""
        frames = traceback.walk_stack(inspect.currentframe())
        line = next((f.f_code, number) for f, number in frames if f.f_globals is not globals())
        if fits:
            self._fitting.add(line)
        elif isinstance(value, str | int | list | tuple | Enum):
            self._foreign[line][repr(value)] = value


class _Use:
    """What one call did with one history."""

    def __init__(self, recorder: ComparisonRecorder, compared: bool = False) -> None:
        self.recorder, self.compared = recorder, compared
        self.truth_taken = self.taken_for_a_move = False
        labels = [_Word(c) if isinstance(c, str) else _Number(c) for c in recorder.labels[::-1]]
        for instrumented in labels:
            instrumented.use = self
        self.labels = np.fromiter(labels, object)
        """For D and for C."""

    def note(self, value: object, fits: bool) -> None:
        """Mark this history as compared, and record the value unless it is itself instrumented."""
        self.compared = True
        if isinstance(value, _Instrumented):
            value.use.compared = True
        else:
            self.recorder.note(value, fits)


class _Instrumented:
    """A mixin for `int` or `str` that records comparisons. It must come first among the bases."""

    use: _Use

    def fits(self, value: object) -> bool:
        """Return whether a move or a history in this encoding could equal `value`."""
        raise NotImplementedError

    def __eq__(self, value: object) -> bool:
        self.use.note(value, self.fits(value))
        return super().__eq__(value)

    def __ne__(self, value: object) -> bool:
        self.use.note(value, self.fits(value))
        return super().__ne__(value)

    def __hash__(self) -> int:
        return super().__hash__()

    def __deepcopy__(self, memo: object) -> _Instrumented:
        return self


class _Number(_Instrumented, int):
    def fits(self, value: object) -> bool:
        self.use.recorder.compared_types.add(type(value))
        is_number = isinstance(value, int | float | np.number | np.bool_)
        return is_number and value in self.use.recorder.labels


class _Word(_Instrumented, str):
    def fits(self, value: object) -> bool:
        return isinstance(value, str) and value in self.use.recorder.labels

    def __bool__(self) -> bool:
        self.use.truth_taken = True
        return len(self) > 0


class _String(_Instrumented, str):
    """An instrumented string of C and D, which is a history or a slice of one."""

    def __new__(cls, letters: str, use: _Use) -> _String:
        instrumented = super().__new__(cls, letters)
        instrumented.use = use
        return instrumented

    def fits(self, value: object) -> bool:
        return isinstance(value, str) and not value.strip("CD")

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        if isinstance(index, slice):
            return _String(part, self.use)
        return self.use.labels[int(part == "C")]

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def __contains__(self, part: Any) -> bool:
        self.use.note(part, self.fits(part))
        return super().__contains__(part)

    def count(self, part: Any, *span: Any) -> int:
        self.use.note(part, self.fits(part))
        return super().count(part, *span)

    def endswith(self, parts: Any, *span: Any) -> bool:
        for part in parts if isinstance(parts, tuple) else [parts]:
            self.use.note(part, self.fits(part))
        return super().endswith(parts, *span)


class _WholeString(_String):
    """A whole history as a string, which also records being compared with a single move."""

    def __eq__(self, value: object) -> bool:
        self.use.taken_for_a_move |= len(self) > 1 and type(value) is str and len(value) == 1
        return super().__eq__(value)

    def __ne__(self, value: object) -> bool:
        return self.__eq__(value) is not True

    __hash__ = _String.__hash__


class _List(list[Any]):
    """An instrumented list of moves, which records being compared with anything but a list."""

    def __init__(self, moves: Any, use: _Use) -> None:
        super().__init__(moves)
        self.use = use

    def __eq__(self, value: object) -> bool:
        # Against another list, the moves note what they are compared with.
        if not isinstance(value, list):
            self.use.note(value, fits=False)
        return super().__eq__(value)

    def __ne__(self, value: object) -> bool:
        return self.__eq__(value) is not True

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _List(part, self.use) if isinstance(index, slice) else part
