"""Find a log's table among a file's rows, which may include titles, comments and other tables.

A section is a header that could be a log's, together with the rows that belong under it.
"""

import re
from array import array
from bisect import bisect
from collections.abc import Sequence
from itertools import compress, islice, zip_longest

from reactive_core import InputError
from reactive_core.support import cell_text, work
from reactive_core.support.errors import refuse
from service.files import sheets
from service.files.logs import roles, rules
from service.files.logs.log_options import LogOptions
from service.files.logs.roles import Given
from service.files.logs.table import PART, LogTable
from service.files.sheets import Row, Sheet
from service.support import costs

_ROWS_AT_A_TIME = 500
_MOST_HEADERS = 50
_FIRST_ROWS = 50
"""In this many first rows, the header needs no blank row or title before it."""
_LOOKS_LIKE_MOVES = re.compile(r"cooperate|defect|[cd][cd ,]*|[\[(].*[\])]", re.IGNORECASE)


class _Section:
    """A header and the rows under it so far, as columns in which equal cells are one object."""

    def __init__(self, top: Row, given: Given) -> None:
        self.top, self.header, self._given = top, top.cells, given
        self.ways = roles.move_columns(top.cells, given)
        self.waiting: list[Row] = []
        self.columns: list[list[str]] = []
        self.numbers = array("q")
        self.fault: str | None = None
        """Raised only if this section turns out to be the log."""
        self.titles: dict[int, str] = {}
        """By the number of its row, the title above each copy of the header that has one."""
        self._seen: list[dict[str, str]] = []

    def flush(self) -> None:
        """Move the waiting rows into the columns, and record a fault if one is too wide."""
        if not self.waiting:
            return
        if not self.columns:
            self.header = roles.with_names(sheets.aligned(self.top.cells, self.waiting))
            self.ways = roles.move_columns(self.header, self._given)
            self.columns, self._seen = [[] for _ in self.header], [{} for _ in self.header]
        numbers, rows = zip(*self.waiting, strict=True)
        # Short rows are padded, so beside a wide one a small file unfolds into many cells.
        width = max(len(self.header), *map(len, rows))
        work.spend(costs.READING_A_CELL * (width * len(rows) - sum(map(len, rows))))
        given = list(zip_longest(*rows, fillvalue=""))
        if len(given) > len(self.header) and not self.fault:
            wide = next(row for row in self.waiting if len(row.cells) > len(self.header))
            self.fault = sheets.too_wide(wide, self.header)
        given += [("",) * len(rows)] * (len(self.header) - len(given))
        for column, seen, texts in zip(self.columns, self._seen, given, strict=False):
            column.extend(map(seen.setdefault, texts, texts))
        self.numbers.extend(numbers)
        self.waiting.clear()

    def count_moves(self, row: list[str]) -> int:
        """Return how many of the row's cells in the columns of moves look like moves."""
        self.flush()
        positions = self.ways[0].positions
        texts = [row[i] for i in positions if i < len(row) and row[i]]
        known = [self._seen[i] for i in positions] if self.columns else []
        letters = {c for i in positions for last in self.columns[i : i + 1] for c in last[-1]}
        return sum(
            any(text in seen for seen in known)
            or bool(_LOOKS_LIKE_MOVES.fullmatch(text))
            or (self.ways[0].plural and letters.issuperset(text))
            for text in texts
        )

    def holds_moves(self, row: list[str]) -> bool:
        """Return whether the row has what looks like a move in every column of moves."""
        return self.count_moves(row) == len(self.ways[0].positions)

    def resembles(self, row: list[str]) -> bool:
        """Return whether a row with no moves is a broken row of this table, not a new table."""
        if not self.columns:
            return len(row) > 1
        shared = [bool(text) and text in seen for text, seen in zip(row, self._seen, strict=False)]
        if (
            shared[0]
            or cell_text.parse_number(row[0]) is not None
            or (row[0] and cell_text.is_missing(row[0]))
        ):
            return True
        positions = self.ways[0].positions
        if len(row) <= max(positions):
            return False
        labels = {text for i in positions for text in (row[i], *islice(self._seen[i], 3))}
        has_numbers = len(row) == len(self.header) and sheets.count_numbers(row) > 0
        return any(shared) or has_numbers or len(labels) <= 2

    def has_seen(self, row: list[str], columns: list[int]) -> bool:
        """Return whether one of these cells of the row stands higher up in its column too."""
        return any(row[i] in self._seen[i] for i in columns if i < len(self._seen))

    def owns(self, row: list[str]) -> bool:
        """Return whether a row that starts with # may be data: a name such as #1, or free text."""
        if not self.holds_moves(row):
            return False
        rest = row[0].lstrip("# ")
        is_known = bool(self.columns) and rest in self._seen[0]
        is_text = not roles.heading(self.header[0][:100]) and cell_text.parse_number(rest) is None
        return bool(re.fullmatch(r"#\d+", row[0])) or (is_text and not is_known)

    @property
    def is_numbered(self) -> bool:
        """Whether a heading suggests a column of matches or rounds."""
        found = filter(None, map(roles.heading, self.header))
        return any(heading.topic in ("match", "round") for heading in found)


class _Scan:
    """One pass over a file's rows, which sorts them into sections, comments and other rows."""

    def __init__(self, options: LogOptions) -> None:
        self._given, self._is_filtered = options.columns, bool(options.rows)
        self._header_row, self._after_blank = 0, False
        self.sections: list[_Section] = []
        self.current: _Section | None = None
        self.comments: list[Row] = []
        self.others: list[int] = []
        self.unexplained: list[Row] = []
        """The other rows, except those under a header of their own."""
        self.first_others: list[list[str]] = []
        """The cells of the first rows that are in no section."""
        self._other_width, self._title = 0, ""
        self._header_width = 0
        """The width of the last header, whether or not it is a log's."""

    def read(self, sheet: Sheet) -> None:
        """Sort every row of the sheet into a section, the comments or the other rows."""
        fresh = True  # Whether a new section may begin here.
        for count, row in enumerate(sheet.rows):
            texts, section = row.cells, self.current
            if not texts:
                fresh = self._after_blank = True
            elif section and row.number == self._header_row + 1 and sheets.is_rule(texts):
                continue
            elif (
                section
                and not fresh
                and count > _FIRST_ROWS
                and len(texts) > 1
                and texts != section.top.cells
                and texts[0][:1] != "#"
            ):
                section.waiting.append(row)
                if len(section.waiting) >= _ROWS_AT_A_TIME:
                    section.flush()
            else:
                fresh, self._after_blank = self._sort(row, fresh), False
        for section in self.sections:
            section.flush()

    def _sort(self, row: Row, fresh: bool) -> bool:
        """Classify a row that is not plainly data, and return whether a section may begin next.

        `fresh` says whether a section may begin at this row.
        """
        section, texts = self.current, row.cells
        if repeated := next((s for s in self.sections if s.top.cells == texts), None):
            self._enter(repeated, row)
            return False
        if section and sheets.is_comment(row):
            if section.owns(texts):
                section.waiting.append(row)  # If #1 is a row switched off, `_table` drops it.
                return False
            self.comments.append(row)
            return True
        if section and section.count_moves(texts):
            section.waiting.append(row)
            return False
        if roles.is_log_header(texts, self._given):
            new = _Section(row, self._given)
            may_begin = not section or fresh or new.ways[0].priority > section.ways[0].priority
            if may_begin and not self._is_data(new):
                self._begin(new)
                return True
        # A row that `--rows` is going to leave out may be too short to resemble the others.
        is_adjacent = not self._after_blank if self._is_filtered else len(texts) > 1 and not fresh
        if section and (is_adjacent or section.resembles(texts)):
            section.waiting.append(row)
            return False
        if not sheets.is_comment(row):
            self._pass_over(row, fresh)
        return len(texts) == 1 or sheets.is_comment(row)

    def _is_data(self, new: _Section) -> bool:
        """Return whether a row with words such as Player and Decision is data of the table above.

        It is if it fits under that table's header and holds a number or a move, or if the word
        that would head its moves is already a value in that column.
        """
        texts = [text for text in new.header if text not in self._given.values()]
        if len(new.header) > self._header_width:
            return False
        is_as_wide = len(new.header) == self._header_width
        return (
            any(cell_text.parse_number(text) is not None for text in texts)
            or (is_as_wide and any(map(_LOOKS_LIKE_MOVES.fullmatch, texts)))
            or bool(self.current and self.current.has_seen(new.header, new.ways[0].positions))
        )

    def _begin(self, section: _Section) -> None:
        """Add a new section and make it the current one, unless there are too many."""
        if len(self.sections) >= _MOST_HEADERS:
            raise refuse(
                f"row {section.top.number}: the file has over {_MOST_HEADERS} different headers"
            )
        self.sections.append(section)
        self._enter(section, section.top)

    def _enter(self, section: _Section, header: Row) -> None:
        """Make the section current at a copy of its header, and record the title above that."""
        if self._title:
            section.titles[header.number] = self._title
        self.current, self._title, self._header_row = section, "", header.number
        self._header_width = len(header.cells)

    def _pass_over(self, row: Row, fresh: bool) -> None:
        """Record a row that belongs to no section, which usually ends the current section."""
        self.others.append(row.number)
        if len(self.first_others) < _FIRST_ROWS:
            self.first_others.append(row.cells)
        is_title = len(row.cells) == 1
        self._title = row.cells[0] if is_title else self._title
        # A title between matches does no harm where columns tell the matches apart.
        if not (is_title and fresh and self.current and self.current.is_numbered):
            self.current = None
        if fresh or is_title:
            self._other_width = 0 if sheets.count_numbers(row.cells) else len(row.cells)
            if self._other_width > 1:
                self._header_width = self._other_width
        if fresh or len(row.cells) > self._other_width:
            self.unexplained.append(row)


def find_table(sheet: Sheet, options: LogOptions, file_notes: Sequence[str]) -> LogTable:
    """Return the one table of moves in a sheet, and refuse a sheet with none or with several.

    `file_notes` holds the notes from opening the file, which the table's own notes follow.
    """
    scan, given = _Scan(options), options.columns
    scan.read(sheet)
    if not scan.sections:
        error = _no_header(scan.unexplained, given)
        raise error if given else rules.with_advice(error, scan.first_others)
    filled = [section for section in scan.sections if section.columns]
    if not filled:
        raise refuse("the file holds no matches")
    best = max(section.ways[0].priority for section in filled)
    section, *rivals = (section for section in filled if section.ways[0].priority == best)
    if rivals:
        raise refuse(
            f"rows {section.top.number} and {rivals[0].top.number} head two different tables of "
            "moves; save each as a file of its own, and give the files that you want"
        )
    _check_quotes(section, sheet.delimiter)
    if section.fault:
        raise refuse(section.fault)
    for row in scan.unexplained:
        if section.holds_moves(row.cells):
            raise refuse(
                f"row {row.number}: this looks like data, but stands outside the table whose "
                f"header is row {section.top.number}; remove what stands between"
            )
    others = scan.others + [
        n for s in scan.sections if s is not section for n in (s.top.number, *s.numbers)
    ]
    notes = [*file_notes]
    if others:
        notes.append(cell_text.passed_over(sorted(others), "a title or a part of another table"))
    return _table(
        section, [row.number for row in scan.comments if section.holds_moves(row.cells)], notes
    )


def _table(section: _Section, disabled: list[int], earlier: Sequence[str]) -> LogTable:
    """Return a section as a table, with a column `PART` if titles divide it into parts.

    A row that starts with #1 is dropped as a comment if other rows start with plain numbers.
    Otherwise #1 is a name. `disabled` holds the numbers of rows already found to be commented out,
    and `earlier` the notes so far.
    """
    columns, numbers, notes = section.columns, list(section.numbers), [*earlier]
    firsts = set(columns[0])
    if any(text[:1] == "#" for text in firsts) and any(text.isdigit() for text in firsts):
        rows = map(Row, numbers, map(list, zip(*columns, strict=True)))
        kept = [not sheets.is_comment(row) for row in rows]
        disabled = disabled + [
            number for number, keep in zip(numbers, kept, strict=True) if not keep
        ]
        columns, numbers = [list(compress(c, kept)) for c in columns], list(compress(numbers, kept))
    if disabled:
        notes.append(cell_text.passed_over(sorted(disabled), "a comment"))
    starts = [start for start in section.titles if start > section.top.number]
    if not starts:
        return LogTable(section.header, columns, array("q", numbers), notes)
    titles = [section.titles.get(section.top.number, ""), *map(section.titles.__getitem__, starts)]
    if len(set(titles)) < len(titles):
        titles = [f"{title} ({i + 1})" for i, title in enumerate(titles)]
    notes.append(
        f"the table comes in the parts {cell_text.quoted_list(titles, 5)}; no match spans two, and "
        "--by part fits each by itself"
    )
    parts = [titles[bisect(starts, number)] for number in numbers]
    return LogTable([*section.header, PART], [*columns, parts], array("q", numbers), notes)


def _check_quotes(section: _Section, delimiter: str) -> None:
    """Refuse an unclosed quote, which shows as a cell whose lines look like rows of the table."""
    width = len(section.header)
    for i, column in enumerate(section.columns if delimiter else ()):
        for text in (text for text in dict.fromkeys(column) if "\n" in text):
            lines = [
                [cell.strip(' "') for cell in line.split(delimiter)] for line in text.split("\n")
            ]
            lines[0] = [""] * i + lines[0]
            whole = [line for line in lines[:-1] if len(line) == width]
            ending = lines[-1:] if len(lines[-1]) in (i + 1, width) else []
            if any(map(section.holds_moves, whole + ending)):
                raise sheets.open_quote(section.numbers[column.index(text)])


def _no_header(rows: list[Row], given: Given) -> InputError:
    """Return the error for a file with no log's header, showing the row most like a header."""

    def likeness(row: Row) -> tuple[int, bool, int]:
        named = sum(roles.find_columns(name, row.cells) is not None for name in given.values())
        known = sum(roles.heading(cell[:100]) is not None for cell in row.cells[:1000])
        return named + known, not sheets.count_numbers(row.cells), len(row.cells)

    if not rows:
        return refuse("found no matches, since the file holds no table")
    if all(len(row.cells) == 1 for row in rows):  # Blanks part cells only under a known header.
        rows = [Row(number, texts[0].split()) for number, texts in rows[:1000]]
    # A row that has all the headings of a log and began no section was found to be data.
    candidates = [row for row in rows[:1000] if not roles.is_log_header(row.cells, given)]
    header = max(candidates or rows[:1], key=likeness).cells
    seen = f"the columns are {cell_text.quoted_list(header, 40)}"
    if missing := [n for n in given.values() if roles.find_columns(n, header) is None]:
        return refuse(f"there is no column {cell_text.quoted_list(missing)}; {seen}", "columns")
    return refuse(
        f"found no matches, since no heading says where both seats' moves are; {seen}. If two of "
        "them hold the moves, name them with --columns move=COLUMN,opponent_move=COLUMN, or with "
        "moves= and opponent_moves= if a cell holds a whole match. Name the opponent's move of the "
        "round before with previous_opponent_move=. If each round has columns of its own, "
        f"{roles.WIDE_ADVICE}. If these are not headings, add a header"
    )
