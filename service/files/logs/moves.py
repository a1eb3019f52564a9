"""Decide which of a log's labels is C and which is D.

Until then each label has a code of one character, so that a seat's moves are a string. The words
that are known in any case have the codes C and D.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from reactive_core import InputError
from reactive_core.hosting import Faults, cells, refuse
from service import decoding
from service.files.logs.roles import Roles
from service.files.logs.table import Table
from service.files.rows import Limits

_KNOWN = {"c": "C", "cooperate": "C", "d": "D", "defect": "D"}
_FIRST_CODE, _MOST_LABELS = 0x100, 50_000
_BRACKETED = re.compile(
    r"(?:c|list|array|tensor)?\(\[(.*)\](?:,\s*dtype=.*)?\)|c?\((.*)\)|\[(.*)\]", re.DOTALL
)
_QUOTED = r"""'[^']*'|"[^"]*\""""
_WRAPPED = re.compile(r"np\.(?:\w+\((.+)\)|(True|False)_)")  # As numpy 2 prints a list's items.


class Moves(NamedTuple):
    """For each row, the codes in its cells of moves."""

    own: list[str]
    other: list[str] | None


class Labels:
    """The labels of all the files that are read together."""

    def __init__(self, cooperate: str | None) -> None:
        self._cooperate = None if cooperate is None else cooperate.strip()
        self._codes = dict(_KNOWN)
        self._spellings: dict[str, str] = {}
        """By code, the label as it was first written."""

    def _code(self, label: str) -> str:
        key = _key(label)
        if key not in self._codes:
            if len(self._codes) > _MOST_LABELS:
                raise refuse(f"the moves have more than {_MOST_LABELS} different labels")
            self._codes[key] = chr(_FIRST_CODE + len(self._codes))
        self._spellings.setdefault(self._codes[key], label)
        return self._codes[key]

    def of_table(self, table: Table, roles: Roles, limits: Limits) -> Moves:
        def coded(position: int) -> list[str]:
            texts = dict.fromkeys(table.columns[position])
            if not roles.whole_matches:
                codes = {text: self._code(text) for text in texts}
            else:
                decoding.check_values(sum(text.count(",") for text in texts), limits.values)
                codes = {text: self._codes_of_list(text) for text in texts}
            return list(map(codes.__getitem__, table.columns[position]))

        other = roles.opponent_move
        return Moves(coded(roles.move), None if other is None else coded(other))

    def _codes_of_list(self, cell: str) -> str:
        """A cell with a match's moves: letters, or a list as Python, numpy, R or JSON prints it."""
        if cell and not cell.strip("CD"):
            return cell
        items = _items(cell)
        alone = items == [cell]
        codes = {
            item: "".join(map(self._code, self._labels(item, alone)))
            for item in dict.fromkeys(items)
        }
        return "".join(map(codes.__getitem__, items))

    def _labels(self, item: str, alone: bool) -> list[str]:
        """An item is one label, or a run of letters. `alone` says that it fills the cell."""
        label = item.strip()
        if wrapped := _WRAPPED.fullmatch(label):
            label = wrapped[1] or wrapped[2]
        label = label.strip("'\" ")
        if cells.is_missing(label) or _key(label) in (*_KNOWN, _key(self._cooperate or "")):
            return [label]
        letters = "".join(label.split())
        are_known = not letters.upper().strip("CD")
        # Such as JJF, unless the user's own label shows that labels are words.
        are_other = len(set(letters.casefold())) <= 2 and len(self._cooperate or "") <= 1
        return (
            list(letters) if are_known or (alone and are_other and letters.isalnum()) else [label]
        )

    def letters(
        self, census: Counter[str], place_of: Callable[[str], str], notes: list[str]
    ) -> dict[int, str]:
        """The table that translates codes to C and D. `census` counts the moves by code."""
        faults = Faults()
        for code in census:
            if cells.is_missing(label := self._spelt(code)):
                faults.add(f"{place_of(code)}: {cells.why_missing(label, 'is no move')}")
        faults.check()
        if self._cooperate is None:
            if census.keys() - {"C", "D"}:
                raise self._unknown(census, place_of)
            return {}
        cooperation = self._codes.get(_key(self._cooperate), "")
        # A player may never cooperate, but a label that is nowhere in the files is a mistake.
        is_known = cooperation in self._spellings or cooperation in census
        if not is_known and (cooperation, set(census)) != ("C", {"D"}):
            found = f"the labels are {self._counted(census)}"
            raise refuse(f"no move is labelled {self._cooperate[:40]!r}; {found}", "cooperate")
        others = [code for code, _ in census.most_common() if code != cooperation]
        if len(others) > 1:
            raise refuse(
                f"{place_of(others[-1])}: {self._spelt(others[-1])[:40]!r} is a third label; the "
                f"moves are {self._counted(census)}, and a log must have two"
            )
        for code in others:
            notes.append(
                f"{self._spelt(cooperation)[:40]!r} was taken as cooperation, and "
                f"{self._spelt(code)[:40]!r} as defection, "
                f"in {census[code]} of {census.total()} moves"
            )
        return {ord(code): "D" for code in others} | {ord(cooperation): "C"}

    def _unknown(self, census: Counter[str], place_of: Callable[[str], str]) -> InputError:
        rarest = next(code for code, _ in reversed(census.most_common()) if code not in "CD")
        fault = f"{place_of(rarest)}: {self._spelt(rarest)[:40]!r} is not C or D"
        found = f"the moves are {self._counted(census)}"
        if len(census) > 2:
            return refuse(f"{fault}; {found}, and a log must have two labels")
        digits = not {"0", "1"}.isdisjoint(map(self._spelt, census))
        why = ", and libraries disagree on which of 0 and 1 is C" if digits else ""
        return refuse(f"{fault}; {found}{why}. Say which label is cooperation, with --cooperate")

    def _spelt(self, code: str) -> str:
        return self._spellings.get(code, code)

    def _counted(self, census: Counter[str]) -> str:
        shown = [f"{self._spelt(code)[:40]!r} ({n}×)" for code, n in census.most_common(8)]
        return ", ".join(shown) + (f" and {len(census) - 8} more" if len(census) > 8 else "")


def _key(label: str) -> str:
    return cells.label(label).casefold()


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
