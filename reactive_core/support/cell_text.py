"""Parse the text of one cell of a table as a number, a name or a column heading.

Cells come from CSV files, workbooks and data frames, so the conventions of spreadsheets, R and
pandas are all accepted. To *refuse* a cell is to raise an `InputError`.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from reactive_core.support import checks
from reactive_core.support.errors import refuse

_NUMBER = r"[+-]?(?:\d{1,30}(?:[.,]\d{0,400})?|[.,]\d{1,400})(?:[eE][+-]?\d{1,3})?"
_FORMS = re.compile(rf"({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(%?)", re.ASCII)
_SIGNS = str.maketrans("\u2212\u2044\u2215", "-//", "\u200b\u200e\u200f\ufeff")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-. ]+[^\W\d]{3,}\.?|[^\W\d]{3,}[-. ]+\d\d")

UNSAVED = "=(no saved value)"
"""Stands in a workbook's cell for a formula that was never calculated."""
UNSAVED_FAULT = (
    "the cell is a formula with no saved value; open the workbook in a spreadsheet, recalculate "
    "it and save it, or write the number in its place"
)

# What Excel, Sheets and LibreOffice show for a failed formula, in the commoner languages.
_ERROR = re.compile(
    r"#(?:[¡¿]?(?:NULL?|NULO|DIV/0|DEEL/0|VALUE|VALEUR|VALORE?|WERT|WAARDE|REF|RIF|BEZUG|VERW|NAME"
    r"|NOME?|NOMBRE|NAAM|N[UÚ]M|ZAHL|GETAL|SPILL|CALC|FIELD|BLOCKED|UNKNOWN|ERROR)[!?]"
    r"|N/[ABD]|NV|NA|GETTING_DATA)"
)


def at(row: list[str], position: int) -> str:
    """Return the cell at that position, or "" if the row is too short to have one."""
    return row[position] if position < len(row) else ""


def is_error(cell: str) -> bool:
    """Return whether the cell holds a spreadsheet's error code, such as `#DIV/0!`."""
    return bool(_ERROR.fullmatch(cell))


_MISSING = re.compile(
    r"|nan|nat|n/?a|<na>|null|none|-?inf(inity)?|\.+|…|\?|#.*[!?]|#{4,}", re.IGNORECASE
)


def is_missing(cell: str) -> bool:
    """Return whether the cell is empty or marks a missing value, as `NA` and `null` do."""
    return cell == UNSAVED or is_error(cell) or bool(_MISSING.fullmatch(cell))


def is_no_name(cell: str) -> bool:
    """Return whether a cell in a column of names marks a missing value.

    This accepts fewer markers than `is_missing`, since Nat, Nan and None are plausible names.
    """
    return cell in ("", "NA", "N/A", "NaN", "nan", "NaT", UNSAVED) or is_error(cell)


def why_missing(cell: str, complaint: str) -> str:
    """Return the error message for an unusable cell: its quoted text followed by `complaint`.

    An empty cell and an uncalculated formula each get a message of their own.
    """
    special = {"": "the cell is empty", UNSAVED: UNSAVED_FAULT}
    return special.get(cell) or f"{cell[:40]!r} {complaint}"


def quoted_list(texts: Iterable[str], most: int = 20) -> str:
    """Return the first `most` texts, quoted and joined by commas, and the number of the others."""
    quoted = [repr(text[:40]) for text in texts]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def parse_number(cell: str, percent: bool = False) -> float | None:
    """Return the finite number in a cell such as 0.25, 0,25, 25% or 1/4, or None if there is none.

    With `percent`, a bare 25 also means 25%.
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip()
    # Spreadsheets keep a number as text with a leading apostrophe, or as ="0.25".
    if not (match := _FORMS.fullmatch(cell.lstrip("'=").strip('"'))):
        return None
    top, bottom, sign = (part and part.replace(",", ".") for part in match.groups())
    value = float(Decimal(top).scaleb(-2)) if sign or (percent and not bottom) else float(top)
    if bottom:
        value = value / float(bottom) if float(bottom) else math.inf
    return value if math.isfinite(value) else None


def required_number(cell: str, percent: bool = False) -> float:
    """Return the number in a cell as `parse_number` does, but refuse a cell that has none."""
    if (value := parse_number(cell, percent)) is None:
        hint = (
            "; a spreadsheet may have turned a fraction into a date"
            if _DATE.fullmatch(cell)
            else ""
        )
        raise refuse(why_missing(cell, f"is not a number{hint}"))
    return value


def parse_probability(cell: str, percent: bool = False) -> float:
    """Return the number in a cell, and refuse it unless it is from 0 to 1.

    With `percent`, a bare 25 means 25%.
    """
    value = required_number(cell, percent)
    if not 0 <= value <= 1:
        hint = (
            f"; write {value / 100:g} or {value:g}%"
            if 1 < value <= 100 and not (percent or "%" in cell)
            else ""
        )
        detail = f"{cell[:40]} is not a probability{hint or ' between 0 and 1'}"
        raise refuse(detail, code=checks.not_a_probability(value).code)
    return value + 0.0


def parse_whole(cell: str) -> int:
    """Return the integer in a cell, which may be written as 200.0, and refuse anything else."""
    return checks.whole(required_number(cell))


def composed(name: str) -> str:
    """Return a name in Unicode's composed form (NFC), so that its encodings compare equal.

    A text too long for a name is returned as it is, since normalising can take quadratic time.
    """
    return name if len(name) > 1000 else unicodedata.normalize("NFC", name)


def parse_label(cell: str) -> str:
    """Return a cell as a label, without the ".0" that pandas or a spreadsheet adds to integers."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].removeprefix("-").isdecimal() else cell


def key(cell: str) -> str:
    """Return a heading in lower case, without spaces and punctuation, so `P(C)` equals `p_c`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell).casefold())


def passed_over(numbers: list[int], what: str) -> str:
    """Return a note that the rows with these numbers were skipped, with `what` as the reason."""
    if len(numbers) == 1:
        return f"row {numbers[0]} was passed over as {what}"
    more = f" and {len(numbers) - 10} more" if len(numbers) > 10 else ""
    return f"rows {', '.join(map(str, numbers[:10]))}{more} were each passed over as {what}"


_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""Characters that control a terminal, or that a spreadsheet may read as the end of a cell."""


def with_controls_spelt_out(text: str) -> str:
    """Return the text with each control character replaced by a visible Unicode escape."""
    return _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def with_controls_read_back(text: str) -> str:
    """Return the text with the escapes of `with_controls_spelt_out` turned back into characters."""

    def read(found: re.Match[str]) -> str:
        return control if _CONTROLS.match(control := chr(int(found[1], 16))) else found[0]

    return re.sub(r"\\u([0-9a-f]{4})", read, text)
