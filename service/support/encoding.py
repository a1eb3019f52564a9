"""From bytes to text and JSON, as real clients and editors write them, and from documents back.

In JSON, NaN becomes null, and large arrays are written a piece at a time.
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
"""Where orjson stops."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
LEGACY = "cp1252"
_BYTES_AT_A_TIME = 2**20


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    # Unmarked UTF-16 shows in the zero halves of digits and punctuation.
    for zeros, encoding in (odd, "utf-16-le"), (even, "utf-16-be"):
        if 2 * zeros.count(0) > len(zeros):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return LEGACY
    return "utf-8"


def _legacy_text(data: bytes) -> str:
    """Text that is mostly sound UTF-8 stays so, and only its stray bytes take the code page."""
    # Five bytes have no meaning in this code page, though they have in its neighbours.
    letters = bytes(range(128, 256)).decode(LEGACY, "replace")
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(text.encode(errors="ignore"))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")):
        return data.decode(LEGACY, "replace")
    return text.translate(dict(enumerate(letters, 0xDC80)))


def text_of(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        text = _legacy_text(data) if encoding == LEGACY else data.decode(encoding)
    except UnicodeDecodeError as error:
        raise refuse(
            f"byte {error.start} is not valid {encoding.upper()}; is it cut off?"
        ) from None
    return text.lstrip("\ufeff")


def check_values(count: int, max_values: float) -> None:
    if count > max_values:
        raise TooLargeError(
            "max_values",
            f"the input holds more values than the limit max_values, {max_values}; send less in "
            "each request, or use the command line",
        )


def count_values(data: bytes, max_values: float, separators: bytes = b",[{") -> None:
    """Refuse JSON before parsing: a parsed value takes many times the memory of its text."""
    if len(data) > max_values and sum(map(data.count, separators)) > max_values:
        check_values(_outside_strings(text_of(data).encode(), separators), max_values)


def _outside_strings(utf8: bytes, separators: bytes) -> int:
    """How many of them there are, since those in prose separate nothing."""
    codes = np.frombuffer(utf8.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    count, begins_inside = 0, False
    for span in spans(len(codes), _BYTES_AT_A_TIME):
        inside = np.logical_xor.accumulate(codes[span] == ord('"')) ^ begins_inside
        count += sum(map(codes[span][~inside].tobytes().count, separators))
        begins_inside = inside[-1]
    return count


def json_of(data: bytes) -> Any:
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError:
        text = text_of(data)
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
    """The value of a flag or query parameter: JSON, a list without brackets, or a word."""
    if text.lstrip().startswith(("{", "[")):
        return json_of(text.encode(errors="replace"))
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

_PIECE = 5000
"""Numbers a call. orjson holds the interpreter's lock throughout one, so they are kept short."""


def dumps(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY, default=np.ndarray.tolist)


def pieces(value: Any) -> Iterator[bytes]:
    """What `dumps` gives, in pieces, so that the text of a large answer is never held whole."""
    if isinstance(value, dict) and any(
        isinstance(item, dict | list | np.ndarray) for item in value.values()
    ):
        for i, (key, item) in enumerate(value.items()):
            yield (b"," if i else b"{") + dumps(key) + b":"
            yield from pieces(item)
        yield b"}"
    elif isinstance(value, list | np.ndarray) and len(value):
        width = value[0].size if isinstance(value, np.ndarray) else 25
        for span in spans(len(value), _PIECE / max(width, 1)):
            yield b"," if span.start else b"["
            yield dumps(value[span])[1:-1]
        yield b"]"
    else:
        yield dumps(value)


def encodable(text: str) -> str:
    """With any half of a surrogate pair spelt out."""
    return text.encode(errors="backslashreplace").decode()


def pointer(path: Path) -> str:
    """A fault's place as a JSON pointer, in the form of a URI fragment."""
    keys = (str(key).replace("~", "~0").replace("/", "~1") for key in path)
    return "/".join(["#", *(quote(encodable(key), safe="!$&'()*+,;=:@?") for key in keys)])
