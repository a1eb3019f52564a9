"""Decode text and JSON from the bytes that clients and editors write, and encode responses as JSON.

Input may be UTF-8, UTF-16, UTF-32 or the legacy Windows code page 1252. In output, NaN becomes
null, and large arrays are written a piece at a time.
"""

import codecs
from collections.abc import Iterator
from typing import Any, TypeAlias
from urllib.parse import quote

import numpy as np
import orjson

from reactive_core import TooLargeError
from reactive_core.support.arrays import spans
from reactive_core.support.errors import Path, refuse

MAX_NESTING = 1024
"""The deepest nesting of JSON that orjson parses."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
LEGACY = "cp1252"
_BYTES_AT_A_TIME = 2**20


def detect_encoding(data: bytes) -> str:
    """Return the name of the text encoding of `data`, from its byte order mark or its content.

    Data that is neither UTF-16, UTF-32 nor valid UTF-8 is reported as `LEGACY`.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    # UTF-16 without a byte order mark has a zero in every other byte of its ASCII characters.
    for zeros, encoding in (odd, "utf-16-le"), (even, "utf-16-be"):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def _legacy_text(data: bytes) -> str:
    """Decode bytes that are not valid UTF-8, using the legacy code page.

    If the non-ASCII text is mostly valid UTF-8, only the invalid bytes are read in the code page.
    """
    # Five bytes have no meaning in this code page, though they have in its neighbours.
    letters = bytes(range(128, 256)).decode(LEGACY, "replace")
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(text.encode(errors="ignore"))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
        return data.decode(LEGACY, "replace")
    return text.translate(dict(enumerate(letters, 0xDC80)))


def decode_text(data: bytes) -> str:
    """Return `data` as text in its detected encoding, without any byte order mark."""
    encoding = detect_encoding(data)
    try:
        text = _legacy_text(data) if encoding == LEGACY else data.decode(encoding)
    except UnicodeDecodeError as error:
        raise refuse(
            f"byte {error.start} is not valid {encoding.upper()}; is it cut off?"
        ) from None
    return text.lstrip("\ufeff")


def check_values(count: int, max_values: float) -> None:
    """Raise a `TooLargeError` if a count of input values exceeds `max_values`."""
    if count > max_values:
        raise TooLargeError(
            "max_values",
            f"the input holds more values than the limit max_values, {max_values}; send less in "
            "each request, or use the command line",
        )


def count_values(data: bytes, max_values: float, separators: bytes = b",[{") -> None:
    """Raise a `TooLargeError` if unparsed JSON holds more than `max_values` values.

    Values are counted by their separators. This is done before parsing, because a parsed value
    takes many times the memory of its text.
    """
    if len(data) > max_values and sum(map(data.count, separators)) > max_values:
        check_values(_count_outside_strings(decode_text(data).encode(), separators), max_values)


def _count_outside_strings(utf8: bytes, separators: bytes) -> int:
    """Count the separator bytes in JSON text, ignoring those inside quoted strings."""
    codes = np.frombuffer(utf8.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    count, begins_inside = 0, False
    for span in spans(len(codes), _BYTES_AT_A_TIME):
        inside = np.logical_xor.accumulate(codes[span] == ord('"')) ^ begins_inside
        count += sum(map(codes[span][~inside].tobytes().count, separators))
        begins_inside = inside[-1]
    return count


def parse_json(data: bytes) -> Any:
    """Parse JSON in any supported encoding, or raise an `InputError` that locates the fault."""
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError:
        text = decode_text(data)
    if not text.strip():
        raise refuse("the body is empty; it must be a JSON object, if only {}")
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        cause = f"nested deeper than {MAX_NESTING} levels" if "depth" in error.msg else error.msg
        raise refuse(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {cause}"
        ) from None


def flag_value(text: str) -> Any:
    """Parse a flag or query parameter as JSON, a comma-separated list, a number or a word."""
    if text.lstrip().startswith(("{", "[")):
        return parse_json(text.encode(errors="replace"))
    items = [_number_or_word(item.strip()) for item in text.split(",")]
    return items if len(items) > 1 else items[0]


def _number_or_word(text: str) -> int | float | str:
    for convert in int, float:
        try:
            return convert(text)
        except ValueError:
            continue
    return text


Document: TypeAlias = dict[str, Any]
"""A response as plain data, which may hold numpy arrays. Its schema is in `questions`."""

_NUMBERS_PER_PIECE = 5000
"""How many numbers one call of orjson encodes. It holds the GIL, so each call is kept short."""


def dumps(value: Any) -> bytes:
    """Encode a value, which may hold numpy arrays, as JSON bytes in which NaN becomes null."""
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY, default=np.ndarray.tolist)


def pieces(value: Any) -> Iterator[bytes]:
    """Yield the JSON that `dumps` would return, in short pieces.

    The text of a large response is then never held in memory all at once.
    """
    if isinstance(value, dict) and any(
        isinstance(item, dict | list | np.ndarray) for item in value.values()
    ):
        for i, (key, item) in enumerate(value.items()):
            yield (b"," if i else b"{") + dumps(key) + b":"
            yield from pieces(item)
        yield b"}"
    elif isinstance(value, list | np.ndarray) and len(value):
        width = value[0].size if isinstance(value, np.ndarray) else 25
        for span in spans(len(value), _NUMBERS_PER_PIECE / max(width, 1)):
            yield b"," if span.start else b"["
            yield dumps(value[span])[1:-1]
        yield b"]"
    else:
        yield dumps(value)


def encodable(text: str) -> str:
    """Return text that UTF-8 can encode, with each lone surrogate written as an escape."""
    return text.encode(errors="backslashreplace").decode()


def pointer(path: Path) -> str:
    """Return a path into a request as a JSON pointer (RFC 6901), such as `#/strategies/2`."""
    keys = (str(key).replace("~", "~0").replace("/", "~1") for key in path)
    return "/".join(["#", *(quote(encodable(key), safe="!$&'()*+,;=:@?") for key in keys)])
