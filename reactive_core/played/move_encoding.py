"""Encode moves in the form that a player's code expects, and decode its answers.

Internally a move is a boolean, True for C. An *encoding* is a pair of labels for C and D, together
with the container that holds a history: an array, a string or a list.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reactive_core.support import checks
from reactive_core.support.arrays import Bools, as_array
from reactive_core.support.errors import refuse

Labels: TypeAlias = tuple[Any, Any]
"""The values that stand for cooperation and for defection."""
ANY_LABELS = "labels=(A, B) with its own values for C and D"
_IS_COOPERATION = {"c": True, "cooperate": True, "d": False, "defect": False}


def named_move(answer: object) -> bool | None:
    """Return whether a letter, a word or an Axelrod action means C, or None for anything else."""
    if not isinstance(answer, str) and type(answer).__name__ != "Action":
        return None
    text = answer if isinstance(answer, str) else str(answer)  # Not the name of a str enum.
    return _IS_COOPERATION.get(text.strip().lower())


class BadAnswerError(Exception):
    """An answer that is no valid move or probability.

    In a batch, `match` is the index of the match that got it, or None if the whole batch is at
    fault.
    """

    def __init__(self, detail: str, match: int | None = None) -> None:
        super().__init__(detail)
        self.match = match


def as_letters(moves: Bools) -> list[str]:
    """Convert boolean moves, (match, round), to one string of C and D for each match."""
    lines = np.full((len(moves), moves.shape[1] + 1), ord("\n"), dtype=np.uint8)
    lines[:, :-1] = ord("D") - moves.astype(np.uint8)
    return lines.tobytes().decode().split("\n")[:-1]


@dataclass(frozen=True)
class Encoding:
    """The labels for C and D that a player's code uses, and the container of its histories."""

    labels: Labels
    holder: Literal["array", "string", "list"]
    """The container in which a history is passed."""
    stated: bool = False
    """Whether the caller gave these labels. An answer is then a move, not a probability."""

    def moves(self, moves: Bools) -> NDArray[Any]:
        """Return the label of each boolean move, in an array of the same shape."""
        c, d = self.labels
        is_plain = type(c) is type(d) and type(c) in (bool, int, float, str)
        labels = np.array([d, c]) if is_plain else np.fromiter([d, c], object)
        return np.asarray(labels.take(moves))

    def histories(self, moves: Bools) -> Any:
        """Convert boolean moves, (match, round), to one encoded history for each match."""
        if self.holder == "string":
            return as_letters(moves)
        if self.holder == "list":
            return np.fromiter(self.labels[::-1], object).take(moves).tolist()
        view = moves.view() if self.labels[0] is True else self.moves(moves)
        view.flags.writeable = False
        return view

    def read(self, answer: object) -> object:
        """Return whether the answer is the label for C, or the answer itself if none were stated.

        Under stated labels, an answer that is neither move raises `BadAnswerError`.
        """
        if not self.stated:
            return answer
        if hasattr(answer, "shape") and (array := as_array(answer)).size == 1:
            answer = array.item()
        if isinstance(answer, Hashable) and answer in self.labels:
            return bool(answer == self.labels[0])
        # Beside labels such as "donate" and "cheat", a C or a D could mean either move.
        has_words = any(isinstance(x, str) and any(map(str.isalpha, x)) for x in self.labels)
        if not has_words and (cooperates := named_move(answer)) is not None:
            return cooperates
        c, d = map(checks.shown, self.labels)
        raise BadAnswerError(f"it answered {checks.shown(answer)}, and must give {c} or {d}")

    def read_batch(self, answers: object) -> object:
        """Apply `read` to each answer of a batch."""
        return list(map(self.read, answer_list(answers))) if self.stated else answers

    @property
    def described(self) -> str:
        """A phrase for messages that describes the histories, such as "lists of 0 and 1"."""
        if self.holder == "string":
            return "strings of C and D, as letters=True asks"
        if self == BOOLEANS:
            return "arrays of booleans, True for C"
        return (
            f"{self.holder}s of {checks.shown(self.labels[0])} and {checks.shown(self.labels[1])}"
        )

    @property
    def option(self) -> str:
        """The argument that asks for these labels."""
        return f"labels={self.labels!r}" if self.holder == "list" else "letters=True"

    @property
    def advice(self) -> str:
        """A suffix for an error message that suggests other encodings, unless one was stated."""
        if self.stated:
            return ""
        options = f"letters=True, or {ANY_LABELS}" if self == BOOLEANS else ANY_LABELS
        return f"; it is given {self.described}, so if it spells moves otherwise, say {options}"


BOOLEANS = Encoding((True, False), "array")
LETTERS = Encoding(("C", "D"), "string")
LISTS_OF_LETTERS = Encoding(("C", "D"), "list")


def answer_list(answers: object) -> Sequence[object]:
    """Return a batch's answers as a flat list of Python values."""
    return answers if isinstance(answers, list) else as_array(answers).ravel().tolist()


def checked_encoding(letters: bool, labels: Labels | None, logits: bool = False) -> Encoding:
    """Return the encoding that a policy's or an agent's arguments ask for, or refuse them."""
    if labels is None:
        return LETTERS if letters else BOOLEANS
    if letters:
        raise refuse("give letters or labels, not both", "labels")
    if logits:
        raise refuse("an answer is then one of the labels, and so cannot be a logit", "labels")
    is_pair = isinstance(labels, tuple | list) and len(labels) == 2
    if not is_pair or any(each is None or not isinstance(each, Hashable) for each in labels):
        raise refuse(
            f"needs the two values for cooperation and defection, not {checks.shown(labels)}",
            "labels",
        )
    if labels[0] == labels[1]:
        raise refuse(f"needs two values that differ, not {checks.shown(labels)}", "labels")
    return Encoding((labels[0], labels[1]), "list", stated=True)
