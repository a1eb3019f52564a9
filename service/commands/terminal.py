"""Lay out tables as text for a terminal."""

import math
import textwrap
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from rich.cells import cell_len, chop_cells

from service.support.tables import Table, is_undefined

_GAP = "   "


_WIDEST = 60


def printable(text: str) -> str:
    """Return the text with control characters escaped, so that a terminal does not obey them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _shown(value: Any) -> str:
    """Return a cell's text: a dash if it is missing, and six decimals for a float."""
    if is_undefined(value):
        return "-"
    if isinstance(value, float):
        return f"{round(value, 6) + 0:.6f}" if abs(value) < 1e9 else f"{value:.6e}"
    return printable(str(value))


def render_table(table: Table, bold: bool, room: int | None) -> str:
    """Return a table as aligned text, with bold headings if `bold`.

    `room` is the available width in characters, or None for no limit. A wider table is split into
    several, so that no number is ever cut short.
    """
    given = list(table.rows)
    header, rows = list(map(printable, table.header)), [list(map(_shown, row)) for row in given]
    widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]
    is_text = [any(isinstance(row[i], str) for row in given[:50]) for i in range(len(widths))]
    # One long name is folded, and does not widen every row. Text in the last column pads nothing.
    padded = len(widths) - is_text[-1]
    widths[:padded] = [min(width, _WIDEST) for width in widths[:padded]]
    # A name, or a rank and a name, leads each part.
    lead = 2 if is_text[1:2] == [True] and not is_text[0] else 1
    if room and _width(widths) > room:
        # Long names and headings are folded, so that each part has room for one more column.
        widths[:lead] = [min(width, max(room // 3, 14)) for width in widths[:lead]]
        rest = max(room - _width([*widths[:lead], 0]), 14)
        widths[lead:] = [min(width, rest) for width in widths[lead:]]

    def lines(row: list[str], part: list[int]) -> Iterator[str]:
        for line in zip_longest(*(_folded(row[i], widths[i]) for i in part), fillvalue=""):
            pads = (
                (text, " " * (widths[i] - cell_len(text)), i)
                for text, i in zip(line, part, strict=True)
            )
            yield _GAP.join(
                text + pad if is_text[i] else pad + text for text, pad, i in pads
            ).rstrip()

    def heading(line: str) -> str:
        return f"\x1b[1m{line}\x1b[0m" if bold else line

    text = [heading(line) for line in _folded(printable(table.title), room or math.inf) if line]
    for n, part in enumerate(_parts(widths, lead, room or math.inf)):
        if n:
            text.append("")
        text += map(heading, lines(header, part))
        text.append("─" * _width([widths[i] for i in part]))
        text += (line for row in rows for line in lines(row, part))
    return "".join(f"{line}\n" for line in text)


def _width(widths: list[int]) -> int:
    """Return the total width of columns with these widths, including the gaps between them."""
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _folded(text: str, width: float) -> list[str]:
    """Wrap text into lines of at most `width` terminal cells."""
    if cell_len(text) <= width:
        return [text]
    # textwrap counts characters, and some take two cells.
    return [
        part for line in textwrap.wrap(text, int(width)) for part in chop_cells(line, int(width))
    ]


def _parts(widths: list[int], lead: int, room: float) -> Iterator[list[int]]:
    """Split the columns into groups that fit. Each group repeats the first `lead`."""
    part = list(range(lead))
    for i in range(lead, len(widths)):
        if len(part) > lead and _width([widths[j] for j in (*part, i)]) > room:
            yield part
            part = list(range(lead))
        part.append(i)
    yield part
