"""Read the cells of an .xlsx workbook as the text that a spreadsheet program would show.

openpyxl builds an object for every style and shared string before it reads a cell, which takes a
gigabyte for a padded file of 27 kB. So the parts are streamed here, and only what a cell's text
depends on is kept. openpyxl still says what a number format means.
"""

import posixpath
import re
from collections.abc import Callable
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from service.files.archive import Archive, Attributes, DamagedError

_USUAL_WORKBOOK = "xl/workbook.xml"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
"""The parts of a number format that are only shown, and do not scale the number."""
_LONGEST_FORMAT = 255
_MOST_FORMATS = _MOST_SHEETS = 5000

Cells = dict[int, str | None]
"""One row's filled cells by column, from 0. None stands for a formula with no saved value."""


class Worksheet(NamedTuple):
    """One worksheet's title, visibility and filled cells."""

    title: str
    hidden: bool
    rows: dict[int, Cells]
    """By row number, without the empty ones."""


def _links(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """Return the kind and path of each part that `part` links to, by relationship id.

    An empty `part` stands for the whole archive.
    """
    folder, name = posixpath.split(part)
    links = {}

    def note(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship":
            path = posixpath.join("/", folder, attributes["Target"].replace("\\", "/"))
            kind = attributes["Type"].rpartition("/")[2]
            links[attributes["Id"]] = kind, posixpath.normpath(path).lstrip("/")

    if (listing := posixpath.join(folder, "_rels", f"{name}.rels")).lower() in archive.names:
        archive.admit(listing)
        archive.parse(listing, note)
    return {key: link for key, link in links.items() if link[1].lower() in archive.names}


def worksheets(archive: Archive) -> list[Worksheet] | None:
    """Read all the worksheets in an archive, or return None if it is not a workbook."""
    workbook = dict(_links(archive, "").values()).get("officeDocument", _USUAL_WORKBOOK)
    if workbook.lower() not in archive.names or not workbook.lower().endswith(".xml"):
        return None
    listed: list[Attributes] = []
    settings: dict[str, Attributes] = {}

    def note(tag: str, attributes: Attributes) -> None:
        if tag == "sheet" and "name" in attributes:
            listed.append({key.rpartition(":")[2]: value for key, value in attributes.items()})
            if len(listed) > _MOST_SHEETS:
                raise DamagedError("it has too many sheets")
        elif tag in ("workbook", "workbookPr", "calcPr"):
            settings[tag] = attributes

    def is_set(tag: str, key: str) -> bool:
        return settings.get(tag, {}).get(key) in ("1", "true")

    archive.admit(workbook)
    archive.parse(workbook, note)
    if "workbook" not in settings:  # Such as a Word document.
        return None
    present = _links(archive, workbook)
    sheets = [
        (s, present[s["id"]][1])
        for s in listed
        if present.get(s.get("id", ""), ("",))[0] == "worksheet"
    ]
    # Some programs leave these two out of the links.
    paths = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedStrings.xml"} | dict(
        present.values()
    )
    styles, strings = (
        paths[k] if paths[k].lower() in archive.names else "" for k in ("styles", "sharedStrings")
    )
    for part in filter(None, (styles, strings, *(path for _, path in sheets))):
        archive.admit(part)

    shared = _shared_strings(archive, strings) if strings else []
    formats = _number_formats(archive, styles, is_set("workbookPr", "date1904")) if styles else []
    uncalculated = is_set("calcPr", "fullCalcOnLoad")
    return [
        Worksheet(
            _unescaped(sheet["name"]),
            sheet.get("state", "visible") != "visible",
            _SheetReader(archive, shared, formats, uncalculated).read(path),
        )
        for sheet, path in sheets
    ]


def _unescaped(text: str) -> str:
    """Decode a workbook's UTF-16 escapes, such as `_x000D_` for a carriage return."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


class _RichText:
    """A collector of a string's formatted pieces, which leaves out phonetic hints."""

    def __init__(self) -> None:
        self._runs: list[str] = []

    def closed(self, tag: str, text: str) -> None:
        """Handle the end of an XML element, keeping its text if it is a piece of the string."""
        if tag == "t":
            self._runs.append(text)
        elif tag == "rPh":
            del self._runs[-1:]

    def take(self) -> str:
        """Return the string collected so far, and start a new one."""
        text, self._runs = "".join(self._runs), []
        return _unescaped(text)


def _shared_strings(archive: Archive, part: str) -> list[str]:
    """Return the workbook's table of shared strings, to which cells refer by index."""
    strings, rich = [], _RichText()

    def closed(tag: str, text: str) -> None:
        if tag == "si":
            strings.append(rich.take().strip())
        rich.closed(tag, text)

    archive.parse(part, lambda tag, attributes: None, closed)
    return strings


def _number_formats(archive: Archive, part: str, in_1904: bool) -> list[Callable[[str], str]]:
    """Return, for each cell style, a function that turns a stored number into its shown text."""
    codes, used, section = dict(BUILTIN_FORMATS), [], ""

    def opened(tag: str, attributes: Attributes) -> None:
        nonlocal section
        if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes["formatCode"][:_LONGEST_FORMAT]
            if len(codes) > _MOST_FORMATS:
                raise DamagedError("it has too many number formats")
        elif (section, tag) == ("cellXfs", "xf"):
            used.append(int(attributes.get("numFmtId", 0)))

    @cache
    def formatter(code: str) -> Callable[[str], str]:
        if is_date_format(code):
            return partial(_date, in_1904, is_timedelta_format(code))
        return partial(_percentage, "%" in _LITERALS.sub("", code)) if "%" in code else _plain

    archive.parse(part, opened)
    return [formatter(codes.get(number, "General")) for number in used]


def _plain(saved: str) -> str:
    """Return a stored number as Python prints that integer or float."""
    return str(int(saved) if saved.lstrip("-").isdigit() else float(saved))


def _percentage(is_scaled: bool, saved: str) -> str:
    """Return a stored number with a percent sign, multiplied by 100 if `is_scaled`."""
    return f"{Decimal(_plain(saved)).scaleb(2 if is_scaled else 0):f}%"


def _date(in_1904: bool, is_duration: bool, saved: str) -> str:
    """Return a stored serial number as a date or duration, or "#VALUE!" if it is out of range."""
    try:
        return str(from_excel(float(saved), MAC_EPOCH if in_1904 else WINDOWS_EPOCH, is_duration))
    except (OverflowError, ValueError):
        return "#VALUE!"


class _SheetReader:
    """A streaming parser that collects the text of one worksheet's cells."""

    def __init__(
        self,
        archive: Archive,
        shared: list[str],
        formats: list[Callable[[str], str]],
        uncalculated: bool,
    ) -> None:
        """Store the workbook's shared strings and number formats.

        `uncalculated` says that the workbook asks for its formulas to be calculated on opening.
        """
        self._uncalculated = uncalculated
        self._archive, self._shared, self._formats = archive, shared, formats
        self._rows: dict[int, Cells] = {}
        self._row, self._column, self._rich = 0, -1, _RichText()
        # Of the cell that is open.
        self._cell: Attributes = {}
        self._saved, self._has_formula = "", False

    def read(self, part: str) -> dict[int, Cells]:
        """Parse the worksheet, and return its filled cells by row number, in order."""
        self._archive.parse(part, self._opened, self._closed)
        return dict(sorted(self._rows.items()))

    def _opened(self, tag: str, attributes: Attributes) -> None:
        """Update the current row and column when an XML element opens."""
        if tag == "c":
            self._cell, self._saved, self._has_formula = attributes, "", False
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
        elif tag == "row":
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), -1

    def _closed(self, tag: str, text: str) -> None:
        """Record a value, a formula or a finished cell when an XML element closes."""
        if tag == "v":
            self._saved = text
        elif tag == "c":
            if (shown := self._shown()) != "":
                self._rows.setdefault(self._row, {})[self._column] = shown
        elif tag == "f":
            self._has_formula = True
        else:
            self._rich.closed(tag, text)

    def _shown(self) -> str | None:
        """Return the current cell's text, or None for a formula with no saved value."""
        kind, saved = self._cell.get("t", "n"), self._saved
        if kind == "inlineStr":
            return self._rich.take().strip()
        if not saved:  # A formula that gives empty text is saved with the kind "str".
            return None if self._has_formula and kind != "str" else ""
        if self._has_formula and self._uncalculated and saved.strip() in ("0", "0.0"):
            return None  # The placeholder that XlsxWriter and writexl save, unless told the value.
        if kind == "n":
            style = int(self._cell.get("s") or 0)
            return (self._formats[style] if 0 <= style < len(self._formats) else _plain)(saved)
        if kind == "s":
            if (index := int(saved)) < 0:
                raise DamagedError("a cell has no string")
            text = self._shared[index]
            self._archive.charge_text(text)  # Many cells can stand for one long string.
            return text
        if kind == "b":
            return str(bool(int(saved)))
        return str(from_ISO8601(saved)) if kind == "d" else _unescaped(saved).strip()
