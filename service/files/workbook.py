"""The sheet of an .xlsx workbook that holds the table, with its cells as the user sees them."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from reactive_core import InputError, TooLargeError
from reactive_core.hosting import cells, refuse
from service.files.rows import ADVICE, Limits, Rate, Row, Sheet, rows_of, text_of

_ROWS_TO_RATE = 60, 3000
"""The top of each sheet, and if that shows nothing, as far as a later section may begin."""
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
"""The parts of a number format that are only shown, and do not scale the number."""


def read(data: bytes, limits: Limits, rate: Rate, notes: list[str]) -> Sheet:
    try:
        _check_archive(data, limits)
        with warnings.catch_warnings(action="ignore"):
            sheets, hidden = _sheets(data, limits)
            title = _choose(sheets, hidden, rate)
            rows = _with_unsaved_formulas(sheets[title], _open(data, values=False)[title])
    except (InputError, TooLargeError):
        raise
    except Exception as error:  # A damaged workbook raises whatever its parser happens to meet.
        raise refuse(f"the workbook is damaged ({type(error).__name__}); {ADVICE}") from None
    if not any(row.cells for row in rows):
        raise refuse("the workbook is empty")
    others = [name for name in sheets if name != title and any(r.cells for r in sheets[name])]
    if others:
        names = ", ".join(repr(name) + " (hidden)" * (name in hidden) for name in others)
        kind = "hidden sheet" if title in hidden else "sheet"
        notes.append(f"only the {kind} {title!r} was read, and not {names[:200]}")
    return Sheet(rows)


def _check_archive(data: bytes, limits: Limits) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise refuse(f"the file is an archive but no .xlsx workbook; {ADVICE}")
        # Reading a member stops at its declared size, so this sum is a true bound.
        if sum(member.file_size for member in archive.infolist()) > limits.unpacked_bytes:
            detail = f"the workbook is past max_unpacked_bytes, {limits.unpacked_bytes}"
            raise TooLargeError("max_unpacked_bytes", detail)


def _open(data: bytes, values: bool) -> Any:
    """openpyxl gives either the formulas or their saved values, never both."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for sheet in book:
        sheet.reset_dimensions()
    return book


def _sheets(data: bytes, limits: Limits) -> tuple[dict[str, list[Row]], set[str]]:
    """Each sheet's rows by its title, and the titles of the hidden ones."""
    book, sheets = _open(data, values=True), {}
    for sheet in book:
        records = enumerate((map(_shown, row) for row in sheet.iter_rows()), 1)
        sheets[sheet.title] = rows = list(rows_of(records, limits))
        limits = limits._replace(values=limits.values - sum(len(row.cells) for row in rows))
    return sheets, {sheet.title for sheet in book if sheet.sheet_state != "visible"}


_SAVED_EMPTY = "\0"
"""Marks a formula whose saved value is empty text, until the formulas have been looked at."""


def _shown(cell: Any) -> str:
    if cell.value is None:
        return _SAVED_EMPTY if cell.data_type == "str" else ""
    if cell.data_type != "n" or "%" not in cell.number_format:
        return text_of(cell.value)
    is_scaled = "%" in _LITERALS.sub("", cell.number_format)
    return f"{Decimal(str(cell.value)).scaleb(2 * is_scaled):f}%"


def _choose(sheets: dict[str, list[Row]], hidden: set[str], rate: Rate) -> str:
    """A hidden sheet counts only if no visible one holds more than a single cell."""
    filled = {title: [row.cells for row in rows if row.cells] for title, rows in sheets.items()}
    visible = [title for title in sheets if title not in hidden]
    if not any(sum(map(len, filled[title])) > 1 for title in visible):
        visible += [title for title in sheets if title in hidden]
    for rows in _ROWS_TO_RATE:
        ratings = {title: max(map(rate, filled[title][:rows]), default=-1) for title in visible}
        if max(ratings.values()) > 0:
            break
    return max(visible, key=ratings.__getitem__)


def _with_unsaved_formulas(rows: list[Row], formulas: Any) -> list[Row]:
    """Put `UNSAVED` where a formula has no value, as in a workbook that a program wrote.

    Such formulas beside the table, in a row that has values, are left out.
    """
    filled = {i for row in rows for i, cell in enumerate(row.cells) if cell}

    def texts(row: Row, sources: Any) -> Iterator[str]:
        for i, source in enumerate(sources):
            text = row.cells[i] if i < len(row.cells) else ""
            unsaved = source.data_type == "f" and not text and (i in filled or not row.cells)
            yield cells.UNSAVED if unsaved else text.strip(_SAVED_EMPTY)

    pairs = zip(rows, formulas.iter_rows(), strict=True)
    return list(rows_of(((row.number, texts(row, sources)) for row, sources in pairs), Limits()))
