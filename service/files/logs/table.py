"""A log's table, as columns of text."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from itertools import repeat

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse

PART = "(part)"
"""The heading of a column that we add where a file holds several lists of rounds: which one."""


class Table:
    """Columns of text. Rows are counted from 0, and `numbers` has their numbers in the file.

    It never changes. `notes` say what was passed over in the file.
    """

    def __init__(
        self,
        header: list[str],
        columns: list[list[str]],
        numbers: Sequence[int],
        notes: Sequence[str] = (),
    ) -> None:
        self.header, self.columns, self.numbers, self.notes = header, columns, numbers, tuple(notes)
        self._names: dict[int, list[str]] = {}
        self._counts = {frozenset[int](): 1}

    def __len__(self) -> int:
        return len(self.numbers)

    def names(self, column: int) -> list[str]:
        """The cells as identifiers: of 1 and 1.0, the spelling that comes first stands for both."""
        if column not in self._names:
            texts, first = self.columns[column], dict[str, str]()
            spelt = {
                text: first.setdefault(cell_text.label(text), text) for text in dict.fromkeys(texts)
            }
            self._names[column] = texts if len(first) == len(spelt) else [spelt[t] for t in texts]
        return self._names[column]

    def keys(self, columns: Sequence[int]) -> Iterator[tuple[str, ...]]:
        """For each row, its names in these columns."""
        return zip(*map(self.names, columns), strict=True) if columns else repeat((), len(self))

    def key(self, columns: Sequence[int], row: int) -> tuple[str, ...]:
        return tuple([self.names(column)[row] for column in columns])

    def count_keys(self, columns: Sequence[int]) -> int:
        """How many different keys there are."""
        if (chosen := frozenset(columns)) not in self._counts:
            self._counts[chosen] = len(set(self.keys(list(chosen))))
        return self._counts[chosen]

    def place(self, row: int, column: int | None = None) -> str:
        heading = "" if column is None else f", {self.header[column][:40]}"
        return f"row {self.numbers[row]}{heading}"

    def leave_out(self, row: int, column: int) -> str:
        """The advice for a row that cannot be read because of this cell."""
        condition = f"{self.header[column]}!={self.columns[column][row]}"
        return f"--rows {shlex.quote(condition[:100])} leaves such rows out"

    def subset(self, rows: list[int], notes: list[str]) -> Table:
        columns = [[column[row] for row in rows] for column in self.columns]
        return Table(
            self.header, columns, [self.numbers[row] for row in rows], (*self.notes, *notes)
        )

    def check_has_no_twin(self, column: int, option: str) -> None:
        """Refuse a column that the user named, if another has its heading but not its cells."""
        heading = self.header[column]
        for other, texts in zip(self.header, self.columns, strict=True):
            if other == heading and texts != self.columns[column]:
                raise refuse(f"two columns are headed {heading[:40]!r}; rename one", option)

    def headings(self, columns: Sequence[int] | None = None) -> str:
        return cell_text.listed(
            self.header if columns is None else (self.header[i] for i in columns)
        )
