"""Hold a log's table as columns of text, with the means to group rows and to point at cells.

A row's key is the tuple of its values in some columns, which are given by position.
"""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from itertools import repeat

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse

PART = "(part)"
"""The heading of a column that we add where a file holds several lists of rounds: which one."""


class LogTable:
    """An immutable table of a log, stored as columns of text.

    Rows are indexed from 0, and `numbers` holds their numbers in the file. `notes` say what was
    skipped in the file.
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
        """Return a column's cells with equivalent texts, such as 1 and 1.0, made identical.

        The text that comes first stands for both.
        """
        if column not in self._names:
            texts, first = self.columns[column], dict[str, str]()
            spelt = {
                text: first.setdefault(cell_text.parse_label(text), text)
                for text in dict.fromkeys(texts)
            }
            self._names[column] = texts if len(first) == len(spelt) else [spelt[t] for t in texts]
        return self._names[column]

    def keys(self, columns: Sequence[int]) -> Iterator[tuple[str, ...]]:
        """Return an iterator over each row's tuple of values in these columns."""
        return zip(*map(self.names, columns), strict=True) if columns else repeat((), len(self))

    def key(self, columns: Sequence[int], row: int) -> tuple[str, ...]:
        """Return one row's tuple of values in these columns."""
        return tuple([self.names(column)[row] for column in columns])

    def count_keys(self, columns: Sequence[int]) -> int:
        """Return the number of distinct combinations of values in these columns."""
        if (chosen := frozenset(columns)) not in self._counts:
            self._counts[chosen] = len(set(self.keys(list(chosen))))
        return self._counts[chosen]

    def place(self, row: int, column: int | None = None) -> str:
        """Return a row's or cell's place in the file for a message, such as "row 4, move"."""
        heading = "" if column is None else f", {self.header[column][:40]}"
        return f"row {self.numbers[row]}{heading}"

    def leave_out(self, row: int, column: int) -> str:
        """Return advice that gives the `--rows` filter which drops rows with this cell's value."""
        condition = f"{self.header[column]}!={self.columns[column][row]}"
        return f"--rows {shlex.quote(condition[:100])} leaves such rows out"

    def subset(self, rows: list[int], notes: list[str]) -> LogTable:
        """Return a table of only these rows, with the notes added to its own."""
        columns = [[column[row] for row in rows] for column in self.columns]
        return LogTable(
            self.header, columns, [self.numbers[row] for row in rows], (*self.notes, *notes)
        )

    def check_has_no_twin(self, column: int, option: str) -> None:
        """Refuse a column that the user named, if another has its heading but not its cells."""
        heading = self.header[column]
        for other, texts in zip(self.header, self.columns, strict=True):
            if other == heading and texts != self.columns[column]:
                raise refuse(f"two columns are headed {heading[:40]!r}; rename one", option)

    def headings(self, columns: Sequence[int] | None = None) -> str:
        """Return the headings of these columns, or of all of them, as a list in a message."""
        return cell_text.quoted_list(
            self.header if columns is None else (self.header[i] for i in columns)
        )
