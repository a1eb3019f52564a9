"""Text with commas, tabs, semicolons, bars or blanks between its cells."""

import importlib.util
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from types import ModuleType

from service import decoding
from service.files.rows import HEADER, Limits, Rate, Sheet, rows_of

_DELIMITERS = ",\t;| "
# Rows and characters to rate: first the top of the file, then as far as a later section may begin.
_WINDOWS = (60, 200_000), (3000, 1_000_000)
_LINE = re.compile(r".*\n|.+")


def read(text: str, limits: Limits, rate: Rate) -> Sheet:
    text = text.replace("\ufeff", "")  # Files that were joined keep their byte-order marks.
    if declared := re.match(r'"?sep=([,;\t| ])"?[,;]*\n', text, re.IGNORECASE):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text, rate)
    if delimiter != " ":
        decoding.check_values(text.count(delimiter), limits.values)
    return Sheet(rows_of(_records(text, delimiter), limits), delimiter)


@cache
def _csv() -> ModuleType:
    """Our own instance of csv's parser. Its limit on a cell's size is set for a whole instance."""
    spec = importlib.util.find_spec("_csv")
    assert spec
    assert spec.loader
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    module.field_size_limit(2**31 - 1)
    return module


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record, with the number of the line that it starts on."""
    lines: Iterator[str] = map(re.Match.group, _LINE.finditer(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    reader, number = _csv().reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        yield number, cells
        number = reader.line_num + 1


def _delimiter(text: str, rate: Rate) -> str:
    def fitness(delimiter: str, rows: int, characters: int) -> int:
        top = rows_of(_records(text[:characters], delimiter), Limits())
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
