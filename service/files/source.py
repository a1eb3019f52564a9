"""Find out what kind of file some bytes are, and open it as JSON values, an array or rows."""

from __future__ import annotations

import csv
import io
import json
import math
import re
import tokenize
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from reactive_core import checks
from reactive_core.errors import InputError, TooLargeError, refuse
from service import decoding


class Limits(NamedTuple):
    values: float = math.inf
    unpacked_bytes: float = math.inf


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Trimmed, and without the empty cells at the end. Never empty."""


class Documents(NamedTuple):
    """The value of a JSON file, or those of JSON Lines, by line number."""

    lines: dict[int, Any]


Rate = Callable[[list[str]], int]
"""How much a row looks like what is sought. It picks the delimiter and the sheet."""

HEADER = 10_000
"""The rating of a header, which outweighs that of all other rows."""

_NOT_READ = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, and nothing is unpickled here",
    (b"\xd0\xcf\x11\xe0",): "an old or encrypted Office file",
    (b"\x1f\x8b",): "compressed with gzip",
    (b"PAR1",): "a Parquet file",
    (b"\x89HDF",): "an HDF5 file",
    (b"%PDF",): "a PDF",
}
_ADVICE = "save it as CSV, JSON, .npy or .xlsx"
_ROWS_TO_RATE = 60


def open_file(
    data: bytes, limits: Limits, rate: Rate, notes: list[str]
) -> Documents | np.ndarray[Any, Any] | list[Row]:
    for marks, what in _NOT_READ.items():
        if data.startswith(marks):
            raise refuse(f"the file is {what}; {_ADVICE}")
    if data.startswith(b"\x93NUMPY"):
        return _array(data, limits)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, limits, rate, notes)
    text = re.sub(r"\r\r?\n|\r", "\n", decoding.text_of(data).rstrip("\x1a\0"))
    if fenced := re.fullmatch(r"\s*```\w*(\n.*)```\s*", text, re.DOTALL):  # Copied from Markdown.
        text = fenced[1]
    if "\0" in text:
        raise refuse(f"the file is not text; {_ADVICE}")
    if not text.strip():
        raise refuse("the file is empty")
    if decoding.encoding_of(data) == decoding.LEGACY:
        notes.append("the file is not UTF-8 and was read as Windows-1252; check its names")
    if re.match(r'\s*(\{|\[\s*[-\d"\[\]{])', text):
        decoding.count_values(data, limits.values, b",[{\n")
        return _documents(text)
    return _delimited(text, limits, rate)


def _without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        twin = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise ValueError(f"the key {twin[:40]!r} stands twice in one object")
    return fields


def _documents(text: str) -> Documents:
    decoder, blank = json.JSONDecoder(object_pairs_hook=_without_twins), re.compile(r"\s*")
    lines, line, done = {}, 1, 0
    while (gap := blank.match(text, done)) and (start := gap.end()) < len(text):
        line += text.count("\n", done, start)
        try:
            if line in lines:
                raise json.JSONDecodeError("a line holds more than one value", text, start)
            lines[line], done = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise refuse(
                f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
            ) from None
        except (ValueError, RecursionError) as error:
            cause = "it is nested too deep" if isinstance(error, RecursionError) else error
            raise refuse(f"line {line}: not valid JSON: {cause}") from None
        line += text.count("\n", start, done)
    if re.search(r"\\ud[89a-f]", text, re.IGNORECASE):
        try:
            json.dumps(lines, ensure_ascii=False).encode()
        except UnicodeEncodeError:
            raise refuse("not valid JSON: it holds half of a surrogate pair") from None
    return Documents(lines)


def _array(data: bytes, limits: Limits) -> np.ndarray[Any, Any]:
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            old = npy.read_magic(stream) == (1, 0)
            shape, fortran, dtype = (
                npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            )(stream)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, and nothing is unpickled here")
        if stream.tell() + math.prod(shape) * dtype.itemsize != len(data) or not dtype.itemsize:
            raise ValueError("its size does not fit its header")
        array = np.frombuffer(data, dtype, offset=stream.tell()).reshape(
            shape, order="F" if fortran else "C"
        )
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise refuse(f"the .npy file cannot be read: {str(error)[:200]}") from None
    decoding.check_values(array.size * len(dtype.names or "1"), limits.values)
    return array


def rows_of(records: Iterable[tuple[int, Iterable[object]]], limits: Limits) -> Iterator[Row]:
    count = 0
    for number, values in records:
        cells = ["" if value is None else str(value).strip().lstrip("\ufeff") for value in values]
        decoding.check_values(count := count + max(len(cells), 1), limits.values)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def rows_of_records(records: list[dict[str, Any]]) -> list[Row]:
    """JSON objects as a table, under the first one's keys as row 0."""
    columns = list(records[0])
    flat = (
        [checks.shown(v) if isinstance(v := record.get(key), list | dict) else v for key in columns]
        for record in records
    )
    return list(rows_of(enumerate([columns, *flat]), Limits()))


def _workbook(data: bytes, limits: Limits, rate: Rate, notes: list[str]) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise refuse(f"the file is an archive but no .xlsx workbook; {_ADVICE}")
            # Reading a member stops at its declared size, so this sum is a true bound.
            if sum(member.file_size for member in archive.infolist()) > limits.unpacked_bytes:
                detail = f"the workbook is past max_unpacked_bytes, {limits.unpacked_bytes}"
                raise TooLargeError("max_unpacked_bytes", detail)
        sheets = {}
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
                sheet.reset_dimensions()
                if rows := list(rows_of(enumerate(sheet.iter_rows(values_only=True), 1), limits)):
                    sheets[sheet.title] = rows
                    limits = limits._replace(
                        values=limits.values - sum(len(row.cells) for row in rows)
                    )
    except (InputError, TooLargeError):
        raise
    except Exception as error:  # A damaged workbook raises whatever its parser happens to meet.
        raise refuse(f"the workbook is damaged ({type(error).__name__}); {_ADVICE}") from None
    if not sheets:
        raise refuse("the workbook is empty")
    chosen = max(
        sheets, key=lambda title: max(rate(row.cells) for row in sheets[title][:_ROWS_TO_RATE])
    )
    if others := [title for title in sheets if title != chosen]:
        notes.append(f"only the sheet {chosen!r} was read, and not {str(others)[1:-1][:200]}")
    return sheets[chosen]


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines: Iterable[str] = io.StringIO(text)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    csv.field_size_limit(2**31 - 1)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        if reader.line_num > number and any("\n" in c and c.count(delimiter) > 1 for c in cells):
            raise refuse(f"row {number}: a quote is not closed, and takes in the rows below")
        yield number, cells
        number = reader.line_num + 1


def _delimited(text: str, limits: Limits, rate: Rate) -> list[Row]:
    def fitness(delimiter: str) -> int:
        try:
            rows = rows_of(_records(text[:200_000], delimiter), Limits())
            return sum(rate(row.cells) for row in islice(rows, _ROWS_TO_RATE))
        except InputError:
            return 0

    if declared := re.match(r'"?sep=([,;\t| ])"?[,;]*\n', text, re.IGNORECASE):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        scores = {delimiter: fitness(delimiter) for delimiter in ",\t;| "}
        # Splitting at blanks closes up empty cells, so it yields to any delimiter that makes sense.
        if scores["\t"] or scores[";"] or scores["|"] or scores[","] >= HEADER:
            del scores[" "]
        delimiter = max(scores, key=lambda d: (scores[d], d != " " and d in text[:1000]))
    if delimiter != " ":
        decoding.check_values(text.count(delimiter), limits.values)
    return list(rows_of(_records(text, delimiter), limits))
