"""Encode each label of a move as one character, so that a seat's moves form a string.

A label is the text that a log uses for a move. Its key is its normalised text, and its code is the
character that stands for it. C, D, "cooperate" and "defect" get the codes C and D. The module
`move_labels` decides what the other labels mean.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs.layout.columns import Layout
from service.files.logs.log_options import LogOptions
from service.files.logs.table import LogTable
from service.files.sheets import Limits
from service.support import encoding

_KNOWN = {"c": "C", "cooperate": "C", "d": "D", "defect": "D"}
_CLOSING = ".,;:!?\u3002 "


class MoveLabel(NamedTuple):
    """A move's label: its normalised key, and up to two ways in which the log writes it."""

    key: str
    """The normalised text, which is the same in every file."""
    text: str
    """As it was first written."""
    variant: str | None = None
    """A second way in which it was written, if there was one."""


def _exact(text: str) -> str:
    """Return the text trimmed and Unicode-normalised, with no zero decimals on a whole number.

    As numpy and spreadsheets write them, 1., 1.00 and 1,0 are all 1.
    """
    return re.sub(r"^(-?\d+)(?:\.|[.,]0+)$", r"\1", unicodedata.normalize("NFKC", text).strip())


def _unpunctuated(text: str) -> str:
    """Return the normalised text without closing punctuation, unless nothing else is left."""
    return _exact(text).rstrip(_CLOSING) or _exact(text)


def _caseless(text: str) -> str:
    """Return the normalised text in lower case, or C or D for a standard name of a move."""
    return _KNOWN.get(key := _exact(text).casefold(), key)


def _loose(text: str) -> str:
    """Return a label's key, ignoring both case and closing punctuation."""
    return _caseless(_unpunctuated(text))


class Vocabulary(NamedTuple):
    """The function that normalises labels to keys, and the labels that the user named as moves."""

    normalize: Callable[[str], str]
    named: dict[str, str]
    """C or D, by the key of each label that the user named."""
    has_words: bool
    """Whether a label that the user named is longer than one letter."""

    @classmethod
    def from_options(cls, options: LogOptions) -> Vocabulary:
        """Build the vocabulary for the labels given with `--cooperate` and `--defect`.

        It uses the loosest normalisation that still keeps the two moves' labels apart.
        """
        has_words = any(len(text.strip()) > 1 for text in options.cooperate + options.defect)
        for normalize in _loose, _caseless, _unpunctuated, _exact:
            named = dict.fromkeys(map(normalize, options.cooperate), "C")
            if named.keys().isdisjoint(map(normalize, options.defect)):
                return cls(
                    normalize, named | dict.fromkeys(map(normalize, options.defect), "D"), has_words
                )
        raise refuse("names a label that --cooperate names too", "defect")

    def is_move(self, text: str) -> bool:
        """Return whether the text is a standard label of a move, or one that the user named."""
        return self.normalize(text) in ("C", "D", *self.named)

    def is_missing(self, label: MoveLabel) -> bool:
        """Return whether the label marks a missing value and was not named as a move."""
        return label.key not in self.named and cell_text.is_missing(label.text)


_FIRST_CODE, _MOST_LABELS = 0x100, 50_000
_BRACKETED = re.compile(
    r"(?:c|list|array|tensor)?\(\[(.*)\](?:,\s*dtype=.*)?\)|c?\((.*)\)|\[(.*)\]", re.DOTALL
)
_QUOTED = r"""'[^']*'|"[^"]*\""""
_WRAPPED = re.compile(r"np\.(?:\w+\((.+)\)|(True|False)_)")  # As numpy 2 prints a list's items.


class CodedMoves(NamedTuple):
    """A table's moves as codes: for each column of moves, one string for each row."""

    own: list[str]
    other: list[str] | None
    labels: dict[str, MoveLabel]
    """The label for which each code stands."""
    intended: list[str] | None = None
    previous: list[str] | None = None
    other_intended: list[str] | None = None


def encode(table: LogTable, layout: Layout, vocabulary: Vocabulary, limits: Limits) -> CodedMoves:
    """Encode the moves in each of the layout's columns of moves, one character for each move."""
    coder = _Coder(vocabulary)

    def coded(position: int) -> list[str]:
        texts = dict.fromkeys(table.columns[position])
        if layout.whole_matches and not layout.wide:
            encoding.check_values(sum(text.count(",") for text in texts), limits.values)
            codes = {text: coder.codes_of_list(text) for text in texts}
        else:
            codes = {text: coder.code(text) for text in texts}
        return list(map(codes.__getitem__, table.columns[position]))

    if not layout.wide:
        own = coded(layout.move)
        choice_columns = layout.intended_move, layout.previous_move, layout.opponent_intended_move
        other, *choices = (
            None if position is None else coded(position)
            for position in (layout.opponent_move, *choice_columns)
        )
        return CodedMoves(own, other, coder.labels, *choices)
    own, others = (list(map("".join, zip(*map(coded, side), strict=True))) for side in layout.wide)
    # The columns after the end of a shorter match are empty.
    empty = "".join(code for code, label in coder.labels.items() if vocabulary.is_missing(label))
    rounds = [len(moves.rstrip(empty)) for moves in own]
    for i, moves in enumerate(others):
        played = len(moves.rstrip(empty))
        rounds[i] = max(rounds[i], played + (layout.previous and played > 0))
        others[i] = moves[: max(rounds[i] - layout.previous, 0)]
    return CodedMoves(
        [m[:n] for m, n in zip(own, rounds, strict=True)], others or None, coder.labels
    )


def keys_of_moves(cell: str, vocabulary: Vocabulary) -> list[str]:
    """Return the key of each label in a cell, which is read as a list of moves."""
    coder = _Coder(vocabulary)
    codes = coder.codes_of_list(cell)
    return [coder.labels[code].key if code in coder.labels else code for code in codes]


class _Coder:
    """An encoder that assigns a new one-character code to each new label."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._codes = {"C": "C", "D": "D"}
        self.labels: dict[str, MoveLabel] = {}

    def code(self, text: str) -> str:
        """Return the label's code, assigning one if the label is new."""
        key = self._vocabulary.normalize(text)
        if len(self._codes) > _MOST_LABELS:
            raise refuse(f"the moves have more than {_MOST_LABELS} different labels")
        code = self._codes.setdefault(key, chr(_FIRST_CODE + len(self._codes)))
        known = self.labels.setdefault(code, MoveLabel(key, text))
        if text != known.text and not known.variant:
            self.labels[code] = known._replace(variant=text)
        return code

    def codes_of_list(self, cell: str) -> str:
        """Return the codes of a cell that holds a whole match's moves.

        The cell holds letters, or a list as Python, numpy, R or JSON prints it.
        """
        if not cell.strip("CD"):
            return cell
        items = _items(cell)
        alone = items == [cell]
        codes = {
            item: "".join(map(self.code, self._split(item, alone))) for item in dict.fromkeys(items)
        }
        return "".join(map(codes.__getitem__, items))

    def _split(self, item: str, alone: bool) -> list[str]:
        """Return the labels in a list item, which is one label or a string of one-letter labels.

        `alone` says that the item fills its cell.
        """
        label = item.strip()
        if wrapped := _WRAPPED.fullmatch(label):
            label = wrapped[1] or wrapped[2]
        label = label.strip("'\" ")
        if cell_text.is_missing(label) or self._vocabulary.is_move(label):
            return [label]
        letters = "".join(label.split())
        are_known = not letters.upper().strip("CD")
        # Such as JJF, unless the user's own label shows that labels are words.
        are_other = len(set(letters.casefold())) <= 2 and not self._vocabulary.has_words
        return (
            list(letters) if are_known or (alone and are_other and letters.isalnum()) else [label]
        )


def _items(cell: str) -> list[str]:
    """Split a cell that holds a printed list or separated values into its items."""
    if bracketed := _BRACKETED.fullmatch(cell):
        cell = bracketed[bracketed.lastindex or 0].strip()
    # Whatever stands between quoted items, such as None, must not be lost.
    if (quoted := re.findall(_QUOTED, cell)) and not re.sub(_QUOTED, "", cell).strip():
        return quoted
    for separator in ",;|":
        if separator in cell:
            return cell.removesuffix(separator).split(separator)
    if re.fullmatch(r"[^\W\d](?:-[^\W\d])+", cell):
        return cell.split("-")
    return cell.split() or ([] if bracketed else [""])
