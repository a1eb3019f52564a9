"""Choose the worksheet of an .xlsx workbook that holds the table, and read it as a sheet."""

import zipfile
import zlib
from collections.abc import Iterator
from xml.parsers.expat import ExpatError

from reactive_core import InputError, TooLargeError
from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.archive import Archive, DamagedError
from service.files.sheets import ADVICE, Limits, Rate, Row, Sheet, clean_rows
from service.files.xlsx import Cells, worksheets

_ROWS_TO_RATE = 60, 3000
"""The top of each sheet, and if that shows nothing, as far as a later section may begin."""

_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ExpatError),
    *(LookupError, ValueError, ArithmeticError),
)
"""What zipfile and expat raise, and what a missing attribute or a garbled number does."""


def read_workbook(data: bytes, limits: Limits, rate: Rate, notes: list[str]) -> Sheet:
    """Return the worksheet whose rows score best under `rate`, and note those left unread."""
    try:
        archive = Archive(data, limits)
        if any(name.endswith("/data.pkl") for name in archive.names):
            raise refuse(
                "the file is a PyTorch checkpoint, and nothing is unpickled here; load it in "
                "Python, and convert its policy with reactive_core.from_policy"
            )
        if (every_sheet := worksheets(archive)) is None:
            raise refuse(f"the file is an archive but no .xlsx workbook; {ADVICE}")
        found = [sheet for sheet in every_sheet if sheet.rows]
    except (InputError, TooLargeError):
        raise
    except (DamagedError, *_SIGNS_OF_DAMAGE) as error:
        cause = error if isinstance(error, DamagedError) else type(error).__name__
        raise refuse(f"the workbook is damaged ({cause}); {ADVICE}") from None
    if not found:
        raise refuse("the workbook is empty")
    sheets, hidden = {}, {sheet.title for sheet in found if sheet.hidden}
    while found:
        sheet = found.pop(0)
        sheets[sheet.title] = rows = list(clean_rows(_records(sheet.rows), limits))
        limits = limits._replace(values=limits.values - sum(len(row.cells) for row in rows))
    title = _choose(sheets, hidden, rate)
    if others := [name for name in sheets if name != title]:
        names = ", ".join(f"{name!r} (hidden)" if name in hidden else repr(name) for name in others)
        kind = "hidden sheet" if title in hidden else "sheet"
        notes.append(f"only the {kind} {title!r} was read, and not {names[:200]}")
    return Sheet(sheets[title])


def _records(rows: dict[int, Cells]) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cell texts, emptying `rows` as it goes.

    A gap between rows gives one blank row, and a formula with no saved value gives `UNSAVED`.

    Such formulas come from a program that wrote the workbook. Beside the table, in a row that has
    values, they are left out.
    """
    filled = {column for row in rows.values() for column, text in row.items() if text}
    last = 0
    for number in list(rows):
        row = rows.pop(number)  # So that a large sheet is not held twice.
        if number > last + 1:
            yield last + 1, []
        texts, last, has_values = [""] * (max(row) + 1), number, any(row.values())
        for column, text in row.items():
            texts[column] = text or (
                cell_text.UNSAVED if column in filled or not has_values else ""
            )
        yield number, texts


def _choose(sheets: dict[str, list[Row]], hidden: set[str], rate: Rate) -> str:
    """Return the title of the worksheet that has the best-scoring row near its top.

    A hidden sheet counts only if no visible one holds more than a single cell.
    """
    filled = {title: [row.cells for row in rows if row.cells] for title, rows in sheets.items()}
    visible = [title for title in sheets if title not in hidden]
    if not any(sum(map(len, filled[title])) > 1 for title in visible):
        visible += [title for title in sheets if title in hidden]
    if len(visible) == 1:
        return visible[0]
    for rows in _ROWS_TO_RATE:
        ratings = {title: max(map(rate, filled[title][:rows]), default=-1) for title in visible}
        if max(ratings.values()) > 0:
            break
    return max(visible, key=ratings.__getitem__)
