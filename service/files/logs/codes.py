"""Give each label in a table's moves a code of one character, so that a seat's moves are a string.

The words that are known in any case have the codes C and D. What the others mean is for `labels`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs.layout.columns import Layout
from service.files.logs.options import LogOptions
from service.files.logs.table import Table
from service.files.sheets import Limits
from service.support import encoding

_KNOWN = {"c": "C", "cooperate": "C", "d": "D", "defect": "D"}
_CLOSING = ".,;:!?\u3002 "


class Label(NamedTuple):
    key: str
    """The same for all its spellings, in any file."""
    spelling: str
    """As it was first written."""
    variant: str | None = None
    """A second spelling, if there was one."""


def _exact(text: str) -> str:
    """As numpy and spreadsheets write them, 1., 1.00 and 1,0 are all 1."""
    return re.sub(r"^(-?\d+)(?:\.|[.,]0+)$", r"\1", unicodedata.normalize("NFKC", text).strip())


def _unpunctuated(text: str) -> str:
    return _exact(text).rstrip(_CLOSING) or _exact(text)


def _caseless(text: str) -> str:
    return _KNOWN.get(key := _exact(text).casefold(), key)


def _loose(text: str) -> str:
    return _caseless(_unpunctuated(text))


class Vocabulary(NamedTuple):
    key_of: Callable[[str], str]
    named: dict[str, str]
    """C or D, by the key of each label that the user named."""
    has_words: bool
    """Whether one of those is longer than a letter."""

    @classmethod
    def of(cls, options: LogOptions) -> Vocabulary:
        """It compares labels as loosely as it can without making the two moves alike."""
        has_words = any(len(text.strip()) > 1 for text in options.cooperate + options.defect)
        for key_of in _loose, _caseless, _unpunctuated, _exact:
            named = dict.fromkeys(map(key_of, options.cooperate), "C")
            if named.keys().isdisjoint(map(key_of, options.defect)):
                return cls(
                    key_of, named | dict.fromkeys(map(key_of, options.defect), "D"), has_words
                )
        raise refuse("names a label that --cooperate names too", "defect")

    def is_move(self, text: str) -> bool:
        return self.key_of(text) in ("C", "D", *self.named)

    def is_missing(self, label: Label) -> bool:
        return label.key not in self.named and cell_text.is_missing(label.spelling)


_FIRST_CODE, _MOST_LABELS = 0x100, 50_000
_BRACKETED = re.compile(
    r"(?:c|list|array|tensor)?\(\[(.*)\](?:,\s*dtype=.*)?\)|c?\((.*)\)|\[(.*)\]", re.DOTALL
)
_QUOTED = r"""'[^']*'|"[^"]*\""""
_WRAPPED = re.compile(r"np\.(?:\w+\((.+)\)|(True|False)_)")  # As numpy 2 prints a list's items.


class CodedMoves(NamedTuple):
    """For each row, the codes in its cells of moves."""

    own: list[str]
    other: list[str] | None
    labels: dict[str, Label]
    """By code."""
    intended: list[str] | None = None
    previous: list[str] | None = None
    other_intended: list[str] | None = None


def encode(table: Table, layout: Layout, vocabulary: Vocabulary, limits: Limits) -> CodedMoves:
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
        of_choices = layout.intended_move, layout.previous_move, layout.opponent_intended_move
        other, *choices = (
            None if position is None else coded(position)
            for position in (layout.opponent_move, *of_choices)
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
    """Hands out codes as it meets labels."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._codes = {"C": "C", "D": "D"}
        self.labels: dict[str, Label] = {}

    def code(self, text: str) -> str:
        key = self._vocabulary.key_of(text)
        if len(self._codes) > _MOST_LABELS:
            raise refuse(f"the moves have more than {_MOST_LABELS} different labels")
        code = self._codes.setdefault(key, chr(_FIRST_CODE + len(self._codes)))
        known = self.labels.setdefault(code, Label(key, text))
        if text != known.spelling and not known.variant:
            self.labels[code] = known._replace(variant=text)
        return code

    def codes_of_list(self, cell: str) -> str:
        """A cell with a match's moves: letters, or a list as Python, numpy, R or JSON prints it."""
        if not cell.strip("CD"):
            return cell
        items = _items(cell)
        alone = items == [cell]
        codes = {
            item: "".join(map(self.code, self._split(item, alone))) for item in dict.fromkeys(items)
        }
        return "".join(map(codes.__getitem__, items))

    def _split(self, item: str, alone: bool) -> list[str]:
        """An item is one label, or a run of letters. `alone` says that it fills the cell."""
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
