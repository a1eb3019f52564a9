"""Find out what kind of file some bytes are, and open it as JSON values, an array or a sheet."""

import io
import json
import math
import re
import tokenize
import warnings
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from reactive_core.support.cell_text import composed
from reactive_core.support.errors import refuse
from service.files import dataframes, delimited
from service.files.sheets import ADVICE, Limits, Rate, Sheet, Source
from service.support import encoding


class Documents(NamedTuple):
    """The value of a JSON file, or those of JSON Lines, by line number."""

    lines: dict[int, Any]


_NOT_READ = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, and nothing is unpickled here",
    (b"\xd0\xcf\x11\xe0",): "an old or encrypted Office file",
    (b"\x1f\x8b",): "compressed with gzip",
    (b"\x89HDF",): "an HDF5 file",
    (b"%PDF",): "a PDF",
}


def open_file(
    data: Source, limits: Limits, rate: Rate, notes: list[str]
) -> Documents | np.ndarray[Any, Any] | Sheet:
    """Detect a file's format, and return its content as JSON values, an array or a sheet.

    `rate` scores rows in order to choose the delimiter or the worksheet. Warnings are appended to
    `notes`. Unsupported formats are refused.
    """
    if isinstance(data, Sheet):
        return data
    if format := dataframes.detect_format(data):
        return dataframes.read_dataset(data, format, limits)
    for marks, what in _NOT_READ.items():
        if data.startswith(marks):
            raise refuse(f"the file is {what}; {ADVICE}")
    if data.startswith(b"\x93NUMPY"):
        array = _array(data, limits)
        return dataframes.sheet_from_array(array, limits) or array
    if data.startswith(b"PK\x03\x04"):
        from service.files import workbook  # Only now, since openpyxl is slow to load.

        return workbook.read_workbook(data, limits, rate, notes)
    text = re.sub(r"\r\r?\n|\r", "\n", encoding.decode_text(data).rstrip("\x1a\0"))
    if fenced := re.fullmatch(r"\s*```\w*(\n.*)```\s*", text, re.DOTALL):  # Copied from Markdown.
        text = fenced[1]
    if "\0" in text:
        raise refuse(f"the file is not text; {ADVICE}")
    if not text.strip():
        raise refuse("the file is empty")
    if encoding.detect_encoding(data) == encoding.LEGACY:
        notes.append("the file is not UTF-8 and was read as Windows-1252; check its names")
    if re.match(r'\s*(\{|\[\s*[-\d"\[\]{])', text):
        encoding.count_values(data, limits.values, b",[{\n")
        return _documents(text)
    return delimited.read_delimited(text, limits, rate)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Return a JSON object with its `name` in composed Unicode. A repeated key is an error."""
    if len(fields := dict(pairs)) < len(pairs):
        twin, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise ValueError(f"the key {twin[:40]!r} stands twice in one object")
    if isinstance(name := fields.get("name"), str):
        fields["name"] = composed(name)
    return fields


def _documents(text: str) -> Documents:
    """Parse JSON or JSON Lines, and return each value by the line on which it starts."""
    decoder, blank = json.JSONDecoder(object_pairs_hook=_object), re.compile(r"\s*")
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
    """Parse a .npy file into an array, and refuse one that is pickled, damaged or too large."""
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
        for field in [array[name] for name in dtype.names] if dtype.names else [array]:
            if field.dtype.kind == "U":  # numpy does not check that its text is valid Unicode.
                field.astype(field.dtype.newbyteorder("<")).tobytes().decode("utf-32-le")
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise refuse(f"the .npy file cannot be read: {str(error)[:200]}") from None
    encoding.check_values(array.size * len(dtype.names or "1"), limits.values)
    return array
