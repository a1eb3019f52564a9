"""Give each label in a table's moves a code of one character, so that a seat's moves are a string.

The words that are known in any case have the codes C and D. What the others mean is for `labels`.
"""

import re
from typing import NamedTuple

from reactive_core.hosting import cells, refuse
from service import decoding
from service.files.logs.layout.columns import Layout
from service.files.logs.options import LogOptions
from service.files.logs.table import Table
from service.files.rows import Limits

_KNOWN = {"c": "C", "cooperate": "C", "d": "D", "defect": "D"}
_FIRST_CODE, _MOST_LABELS = 0x100, 50_000
_BRACKETED = re.compile(
    r"(?:c|list|array|tensor)?\(\[(.*)\](?:,\s*dtype=.*)?\)|c?\((.*)\)|\[(.*)\]", re.DOTALL
)
_QUOTED = r"""'[^']*'|"[^"]*\""""
_WRAPPED = re.compile(r"np\.(?:\w+\((.+)\)|(True|False)_)")  # As numpy 2 prints a list's items.


class Label(NamedTuple):
    key: str
    """The same for all its spellings, in any file."""
    spelling: str
    """As it was first written."""


class CodedMoves(NamedTuple):
    """For each row, the codes in its cells of moves."""

    own: list[str]
    other: list[str] | None
    labels: dict[str, Label]
    """By code."""


def key_of(label: str) -> str:
    key = cells.label(label.strip()).casefold()
    return _KNOWN.get(key, key)


def encode(table: Table, layout: Layout, options: LogOptions, limits: Limits) -> CodedMoves:
    coder = _Coder(options.cooperate)

    def coded(position: int) -> list[str]:
        texts = dict.fromkeys(table.columns[position])
        if layout.whole_matches:
            decoding.check_values(sum(text.count(",") for text in texts), limits.values)
        codes = {
            t: coder.codes_of_list(t) if layout.whole_matches else coder.code(t) for t in texts
        }
        return list(map(codes.__getitem__, table.columns[position]))

    other = layout.opponent_move
    return CodedMoves(coded(layout.move), None if other is None else coded(other), coder.labels)


class _Coder:
    """Hands out codes as it meets labels."""

    def __init__(self, cooperate: str | None) -> None:
        self._cooperate = (cooperate or "").strip()
        self._codes = {"C": "C", "D": "D"}
        self.labels: dict[str, Label] = {}

    def code(self, label: str) -> str:
        key = key_of(label)
        if len(self._codes) > _MOST_LABELS:
            raise refuse(f"the moves have more than {_MOST_LABELS} different labels")
        code = self._codes.setdefault(key, chr(_FIRST_CODE + len(self._codes)))
        self.labels.setdefault(code, Label(key, label))
        return code

    def codes_of_list(self, cell: str) -> str:
        """A cell with a match's moves: letters, or a list as Python, numpy, R or JSON prints it."""
        if cell and not cell.strip("CD"):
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
        if cells.is_missing(label) or key_of(label) in ("C", "D", key_of(self._cooperate)):
            return [label]
        letters = "".join(label.split())
        are_known = not letters.upper().strip("CD")
        # Such as JJF, unless the user's own label shows that labels are words.
        are_other = len(set(letters.casefold())) <= 2 and len(self._cooperate) <= 1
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
    return cell.split() or [""] * (not bracketed)
