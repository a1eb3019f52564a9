"""From documents to JSON. NaN becomes null, and large arrays are written a piece at a time."""

from collections.abc import Iterator
from typing import Any, TypeAlias
from urllib.parse import quote

import numpy as np
import orjson

from reactive_core.arrays import spans
from reactive_core.errors import Path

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
