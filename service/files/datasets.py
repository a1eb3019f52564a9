"""The binary formats of laboratory data, which pandas, pyarrow and rdata open as data frames."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reactive_core import InputError
from reactive_core.errors import refuse
from reactive_core.tables import cells
from service.files import frames
from service.files.rows import Limits, Sheet

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_REPEATED = "\x1f"
"""A control character, which ends no real name."""


class Format(NamedTuple):
    name: str
    beginning: bytes
    """A regular expression."""
    read: Callable[[bytes], Any]
    may_be_packed: bool = False


def _parquet(data: bytes) -> Any:
    import pandas as pd
    import pyarrow  # noqa: F401

    # Plain integers would become floats beside a missing value, and long ids would merge.
    return pd.read_parquet(io.BytesIO(data), dtype_backend="numpy_nullable")


def _feather(data: bytes) -> Any:
    import pandas as pd
    import pyarrow  # noqa: F401

    return pd.read_feather(io.BytesIO(data), dtype_backend="numpy_nullable")


def _stata(data: bytes) -> Any:
    """pandas refuses value labels that repeat. A column that has such labels keeps its numbers."""
    import pandas as pd

    with suppress(ValueError):
        return pd.read_stata(io.BytesIO(data))
    frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    for name in frame.columns:
        with suppress(ValueError):
            frame[name] = pd.read_stata(io.BytesIO(data), columns=[name])[name]
    return frame


def _r_file(data: bytes, extension: str) -> Any:
    import rdata

    parsed = rdata.parser.parse_data(data, extension=extension)
    _mark_repeated_names(parsed.object)
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "integer64": _integer64}
    objects = rdata.conversion.convert(parsed, classes)
    frame = _only_frame(objects if extension == ".rda" else {"its object": objects})
    return frame.rename(columns=lambda name: str(name).rstrip(_REPEATED))


def _mark_repeated_names(node: Any) -> None:
    """rdata keeps only the last of two columns with one name, so the later names get a mark."""
    while node is not None and node.info.type.name == "LIST":  # Of objects, or of attributes.
        (item, rest), tag = node.value, node.tag
        symbol = tag and (tag.referenced_object or tag)
        if symbol and symbol.value.value == b"names" and item.info.type.name == "STR":
            seen = set()
            for name in (name for name in item.value if name.value is not None):
                while name.value in seen:
                    name.value += _REPEATED.encode()
                seen.add(name.value)
        _mark_repeated_names(item)
        node = rest
    if node is not None and node.info.type.name == "VEC":
        _mark_repeated_names(node.attributes)


def _integer64(doubles: Any, _: object) -> Any:
    """R's package bit64 keeps the bits of each integer in a double, and the least one for NA."""
    import pandas as pd

    numbers = np.ascontiguousarray(np.ma.getdata(doubles), dtype=float).view(np.int64)
    return pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min)


def _only_frame(objects: dict[str, Any]) -> Any:
    tables = {str(name): value for name, value in objects.items() if hasattr(value, "columns")}
    if len(tables) > 1:
        raise refuse(
            f"the R file holds the data frames {cells.listed(tables)}; save one with saveRDS, or "
            "open them with rdata in Python"
        )
    if not tables:
        raise refuse("the R file holds no data frame")
    return next(iter(tables.values()))


_FORMATS = (
    Format("a Parquet file", rb"PAR1", _parquet),
    Format("a Feather file", rb"ARROW1\0|FEA1\0", _feather),
    Format("a Stata file", rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00", _stata),
    Format(
        "an R .rda file",
        rb"RD[AXB][23]\r?\n[AXB]\r?\n",
        partial(_r_file, extension=".rda"),
        may_be_packed=True,
    ),
    Format(
        "an R .rds file",
        rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n",
        partial(_r_file, extension=".rds"),
        may_be_packed=True,
    ),
)


def format_of(data: bytes) -> Format | None:
    unpacked = _beginning_when_unpacked(data)
    for each in _FORMATS:
        if re.match(each.beginning, unpacked if each.may_be_packed else data):
            return each
    return None


def _beginning_when_unpacked(data: bytes) -> bytes:
    for mark, unpack in _UNPACKERS.items():
        if data.startswith(mark):
            try:
                with unpack(io.BytesIO(data[: 2**20])) as stream:
                    return bytes(stream.read(16))
            except (OSError, EOFError, MemoryError, lzma.LZMAError, zlib.error):
                break
    return data[:16]


def read(data: bytes, format: Format, limits: Limits) -> Sheet:
    if not limits.opens_datasets:
        raise refuse(
            f"the file is {format.name}, which the service does not open; use the command line or "
            "service.reading, or save it as CSV"
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # Such as of R classes unknown to rdata.
            frame = format.read(data)
    except ImportError:
        raise refuse(
            f"the file is {format.name}, which needs the extra `data`: pip install '.[data]' in "
            "the folder of reactive-means"
        ) from None
    except (InputError, MemoryError):
        raise
    except Exception as error:  # These libraries raise all kinds on a damaged file.
        cause = f"{type(error).__name__}: {error}"[:200]
        raise refuse(f"the file is {format.name}, but cannot be read; {cause}") from None
    return frames.of_data_frame(frame, limits)
