"""The text of one cell as a number or as a column's name."""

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
    """A row may lack the empty cells at its end."""
    return row[position] if position < len(row) else ""


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell))


_MISSING = re.compile(
    r"|nan|nat|n/?a|<na>|null|none|-?inf(inity)?|\.+|…|\?|#.*[!?]|#{4,}", re.IGNORECASE
)


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the ways in which tools write that there is no value."""
    return cell == UNSAVED or is_error(cell) or bool(_MISSING.fullmatch(cell))


def is_no_name(cell: str) -> bool:
    """Stricter than `is_missing`, since Nat, Nan and None are fair names."""
    return cell in ("", "NA", "N/A", "NaN", "nan", "NaT", UNSAVED) or is_error(cell)


def why_missing(cell: str, complaint: str) -> str:
    special = {"": "the cell is empty", UNSAVED: UNSAVED_FAULT}
    return special.get(cell) or f"{cell[:40]!r} {complaint}"


def listed(texts: Iterable[str], most: int = 20) -> str:
    """Quoted for a message, and cut short."""
    quoted = [repr(text[:40]) for text in texts]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def number(cell: str, percent: bool = False) -> float | None:
    """Reads 0.25, 0,25, 25% and 1/4. With `percent`, a bare 25 is 25% too. Else None."""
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
    if (value := number(cell, percent)) is None:
        hint = (
            "; a spreadsheet may have turned a fraction into a date"
            if _DATE.fullmatch(cell)
            else ""
        )
        raise refuse(why_missing(cell, f"is not a number{hint}"))
    return value


def probability(cell: str, percent: bool = False) -> float:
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


def whole(cell: str) -> int:
    return checks.whole(required_number(cell))


def composed(name: str) -> str:
    """Return a name in Unicode's composed form (NFC), so that its two spellings compare equal.

    A text too long for a name is returned as it is, since normalising can take quadratic time.
    """
    return name if len(name) > 1000 else unicodedata.normalize("NFC", name)


def label(cell: str) -> str:
    """A name is text, except that a spreadsheet or pandas may have turned 1 into 1.0."""
    return cell[:-2] if cell.endswith(".0") and cell[:-2].removeprefix("-").isdecimal() else cell


def key(cell: str) -> str:
    """A column's name without case, spaces and punctuation, so that `P(C)` and `p_c` are alike."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", cell).casefold())


def passed_over(numbers: list[int], what: str) -> str:
    if len(numbers) == 1:
        return f"row {numbers[0]} was passed over as {what}"
    more = f" and {len(numbers) - 10} more" if len(numbers) > 10 else ""
    return f"rows {', '.join(map(str, numbers[:10]))}{more} were each passed over as {what}"


_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""What a terminal obeys, or a spreadsheet may take for the start of another cell."""


def with_controls_spelt_out(text: str) -> str:
    return _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def with_controls_read_back(text: str) -> str:
    def read(found: re.Match[str]) -> str:
        return control if _CONTROLS.match(control := chr(int(found[1], 16))) else found[0]

    return re.sub(r"\\u([0-9a-f]{4})", read, text)
