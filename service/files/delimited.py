"""Parse text whose cells are separated by commas, tabs, semicolons, bars or spaces."""

import importlib.util
import math
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from types import ModuleType

from service.files.sheets import HEADER, Limits, Rate, Sheet, clean_rows
from service.support import encoding

_DELIMITERS = ",\t;| "
# Rows and characters to rate: first the top of the file, then as far as a later section may begin.
_WINDOWS = (60, 200_000), (3000, 1_000_000)
_LINE = re.compile(r".*\n|.+")


def read_delimited(text: str, limits: Limits, rate: Rate) -> Sheet:
    """Parse delimited text into a sheet, detecting the delimiter.

    A first line such as `sep=;` declares the delimiter. Otherwise the one whose rows get the best
    scores from `rate` is used.
    """
    text = text.replace("\ufeff", "")  # Files that were joined keep their byte-order marks.
    if declared := re.match(r'"?sep=([,;\t| ])"?[,;]*\n', text, re.IGNORECASE):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text, rate)
    has_many = delimiter != " " and text.count(delimiter) > limits.values
    records = _records(text, delimiter, limits.values if has_many else None)
    return Sheet(clean_rows(records, limits), delimiter)


@cache
def _csv() -> ModuleType:
    """Return a private instance of the `_csv` module that accepts very long cells.

    The limit on a cell's size applies to a whole instance, so the shared one must not be changed.
    """
    spec = importlib.util.find_spec("_csv")
    assert spec
    assert spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.field_size_limit(2**31 - 1)
    return module


def _records(
    text: str, delimiter: str, most_values: float | None = None
) -> Iterator[tuple[int, list[str]]]:
    """Yield each parsed record with the number of the line on which it starts.

    Cells are counted once they are parsed, since a comma may be prose. `most_values` guards against
    a single record that is too large to parse.
    """
    in_record = 0

    def counted(line: str) -> str:
        nonlocal in_record
        in_record += line.count(delimiter)
        encoding.check_values(in_record, most_values or math.inf)
        return line

    lines: Iterator[str] = map(re.Match.group, _LINE.finditer(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    if most_values:
        lines = map(counted, lines)
    reader, number = _csv().reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        yield number, cells
        number, in_record = reader.line_num + 1, 0


def _delimiter(text: str, rate: Rate) -> str:
    """Return the delimiter under which the first rows get the highest total from `rate`."""

    def fitness(delimiter: str, rows: int, characters: int) -> int:
        top = clean_rows(_records(text[:characters], delimiter), Limits())
        return sum(map(rate, islice((row.cells for row in top if row.cells), rows)))

    for window in _WINDOWS:
        scores = {delimiter: fitness(delimiter, *window) for delimiter in _DELIMITERS}
        if any(scores.values()):
            break
    else:
        return max(_DELIMITERS[:-1], key=text.count)
    # Splitting at blanks closes up empty cells, so it yields to any delimiter that makes sense.
    if scores["\t"] or scores[";"] or scores["|"] or scores[","] >= HEADER:
        del scores[" "]
    return max(scores, key=lambda d: (scores[d], d != " " and d in text[:1000]))
