"""Write a result as a table, JSON or CSV, to the terminal or, all or nothing, to a file."""

import csv
import io
import math
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from reactive_core.hosting import refuse
from service.encoding import Document, pieces
from service.tables import Table, Tabulated

_FORMULA_SIGNS = "=", "+", "-", "@", "\t", "\r"
_MOST_ROWS_FOR_RICH = 300


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def tell(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def write_whole(path: Path, chunks: Iterable[bytes]) -> None:
    """Replace the file in one step, once all of it is written."""
    if path.exists() and not path.is_file():  # A pipe or a device.
        with path.open("wb") as stream:
            stream.writelines(chunks)
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            stream.writelines(chunks)
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def check_destination(path: Path) -> None:
    """Fail before the work, rather than after it."""
    if path.is_dir():
        raise refuse(f"{path} is a folder", "output")
    if not path.parent.is_dir():
        raise refuse(f"there is no folder {path.parent}", "output")


@dataclass(frozen=True)
class Output:
    format: Annotated[
        Literal["table", "json", "csv"] | None,
        typer.Option("--format", "-f", help="Default: by the output's ending, or else a table."),
    ] = None
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")] = (
        None
    )

    def __post_init__(self) -> None:
        if self.output:
            check_destination(self.output)
            if not self.format and self.output.suffix.lower() not in ("", ".txt", ".json", ".csv"):
                raise refuse("needs the ending .json, .csv or .txt, or else --format", "output")

    @property
    def chosen(self) -> str:
        ending = self.output.suffix.lower()[1:] if self.output else ""
        return self.format or (ending if ending in ("json", "csv") else "table")

    def write(self, document: Document, question: Tabulated | None = None) -> None:
        """Without a question to make tables of it, the document is written as JSON."""
        for warning in document.get("warnings", ()):
            tell("warning", warning)
        chunks: Iterable[bytes]
        if self.chosen == "json" or not question:
            chunks = chain(pieces(document), [b"\n"])
        elif self.chosen == "csv":
            chunks = _csv(question.flat(document))
        else:
            terminal = not self.output and sys.stdout.isatty()
            encoding = "utf-8" if self.output else sys.stdout.encoding
            narrow = terminal or (not self.output and "COLUMNS" in os.environ)
            room = shutil.get_terminal_size().columns if narrow else None
            text = "\n".join(_table(table, terminal, room) for table in question.tables(document))
            chunks = [text.encode(encoding, "replace")]
        if self.output:
            write_whole(self.output, chunks)
        else:
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would run it as a formula.
        return f"'{value}" if value.lstrip(" ").startswith(_FORMULA_SIGNS) else value
    return "" if _is_missing(value) else value


def _csv(table: Table) -> Iterator[bytes]:
    line = io.StringIO()
    writer = csv.writer(line)
    for row in chain([table.header], table.rows):
        writer.writerow(map(_csv_cell, row))
        yield line.getvalue().removesuffix("\r\n").encode() + b"\n"
        line.seek(0)
        line.truncate()


def _shown(value: Any) -> str:
    if _is_missing(value):
        return "-"
    if isinstance(value, float):
        return f"{round(value, 6) + 0:.6f}" if abs(value) < 1e9 else f"{value:.6e}"
    return printable(str(value))


def _table(table: Table, terminal: bool, room: int | None) -> str:
    """No number is ever cut short: a table of more than `room` columns is split into several."""
    from rich import box
    from rich.cells import cell_len, chop_cells
    from rich.console import Console
    from rich.table import Column
    from rich.table import Table as Drawn
    from rich.text import Text

    given = list(table.rows)
    rows = [
        [printable(name) for name in table.header],
        *([_shown(value) for value in row] for row in given),
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    worded = [any(isinstance(row[i], str) for row in given[:50]) for i in range(len(widths))]
    room = room or sum(widths) + 3 * len(widths) + len(table.title)
    if sum(widths) + 3 * (len(widths) - 1) > room:
        # Long names and headings are folded, so that each part has room for one more column.
        lead = _lead(worded)
        widths[:lead] = [min(width, max(room // 3, 12)) for width in widths[:lead]]
        rest = max(room - sum(widths[:lead]) - 3 * lead, 14)
        widths[lead:] = [min(width, rest) for width in widths[lead:]]
    text = io.StringIO()
    console = Console(file=text, width=max(room, 44), force_terminal=terminal)
    if table.title:
        console.print(Text(printable(table.title), style="bold"))
    for n, part in enumerate(_column_sets(widths, worded, room)):
        text.write("\n" * bool(n))
        if len(rows) > _MOST_ROWS_FOR_RICH:  # It takes about a millisecond a row.
            for row in rows:
                for line in zip_longest(
                    *(chop_cells(row[i], widths[i]) for i in part), fillvalue=""
                ):
                    cells = zip(line, part, strict=True)
                    padded = ((c.ljust if worded[i] else c.rjust)(widths[i]) for c, i in cells)
                    text.write("   ".join(padded) + "\n")
            continue
        columns = (
            Column(
                Text(rows[0][i]),
                justify="left" if worded[i] else "right",
                width=widths[i],
                overflow="fold",
            )
            for i in part
        )
        drawn = Drawn(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in rows[1:]:
            drawn.add_row(*(Text(row[i]) for i in part))
        console.print(drawn)
    return "".join(line.rstrip() + "\n" for line in text.getvalue().splitlines())


def _lead(worded: list[bool]) -> int:
    """How many columns name a row: a name, or a rank and a name."""
    return 2 if worded[1:2] == [True] and not worded[0] else 1


def _column_sets(widths: list[int], worded: list[bool], room: int) -> Iterator[list[int]]:
    """Runs of columns that fit, each led by the column that names the rows."""
    lead = list(range(_lead(worded)))
    part = lead.copy()
    for i in range(len(lead), len(widths)):
        if len(part) > len(lead) and sum(widths[j] + 3 for j in part) + widths[i] > room:
            yield part
            part = lead.copy()
        part.append(i)
    yield part
