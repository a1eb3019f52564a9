"""Convert data frames to sheets, which are rows of text cells.

A data frame may be in memory (pandas, polars or a structured array), in JSON, or in a dataset file:
Parquet, Feather, Stata or R.
"""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from reactive_core import InputError
from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.sheets import Limits, Sheet, clean_rows, format_cell, sheet_from_records


class RecordTable(NamedTuple):
    """A header, and an iterator over rows of values that are not yet text."""

    header: list[str]
    """An index column comes first, headed by nothing."""
    records: Iterator[Sequence[object]]

    def sheet(self, limits: Limits) -> Sheet:
        """Return the header and the records as a sheet of text cells."""
        return sheet_from_records(chain([self.header], self.records), limits)


def from_records(records: Sequence[Mapping[str, object]]) -> RecordTable:
    """Return a table with a row for each JSON object and a column for each key.

    An object may lack a key, since R leaves out values that are NA.
    """
    header = list(dict.fromkeys(chain.from_iterable(records)))
    return RecordTable(header, ([record.get(key) for key in header] for record in records))


def from_columns(value: object) -> RecordTable | None:
    """Return the table that a JSON object holds, or None if it is in no known table layout.

    The layouts are an object of equally long lists, and what pandas' `to_json` writes by default or
    with the orientation "split" or "table".
    """
    if not isinstance(value, dict) or not value:
        return None
    columns = list(value.values())
    if value.keys() - {"index"} == {"columns", "data"}:
        return _from_split(value["columns"], value["data"], value.get("index"))
    if value.keys() == {"schema", "data"} and isinstance(records := value["data"], list):
        return from_records(records) if all(isinstance(r, dict) for r in records) else None
    if _are_lists(columns) and len(set(map(len, columns))) == 1:
        return RecordTable(list(value), zip(*columns, strict=True))
    if all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        return RecordTable(
            ["", *value], ([i, *(column[i] for column in columns)] for i in columns[0])
        )
    return None


def _are_lists(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(value, list) for value in values)


def _from_split(header: Any, data: Any, index: Any) -> RecordTable | None:
    """Return the table in pandas' "split" JSON layout, or None if its parts are not lists."""
    if not _are_lists([header]) or not _are_lists(data):
        return None
    if not isinstance(index, list) or len(index) != len(data):
        index = range(len(data))
    return RecordTable(
        ["", *map(str, header)], ([i, *row] for i, row in zip(index, data, strict=True))
    )


def sheet_from_array(array: np.ndarray[Any, Any], limits: Limits) -> Sheet | None:
    """Return a structured array or a matrix of text as a sheet, and None for other arrays.

    A matrix of numbers has no headings, so it is left to the caller.
    """
    if array.dtype.names:
        fields = (_as_typed(array.ravel()[name]) for name in array.dtype.names)
        return RecordTable(list(array.dtype.names), zip(*fields, strict=True)).sheet(limits)
    if array.dtype.kind in "SU" and array.ndim == 2:
        return sheet_from_records(array.tolist(), limits)
    return None


def sheet_from_data_frame(frame: Any, limits: Limits) -> Sheet:
    """Return a pandas or polars data frame as a sheet of text cells.

    The index becomes columns, unless it only numbers the rows.
    """
    has_header = any(isinstance(label, str) for label in frame.columns)
    if hasattr(frame, "get_columns"):
        labelled = [(column.name, column) for column in frame.get_columns()]
    else:
        labelled = [*_index_columns(frame.index, has_header), *frame.items()]
    records = zip(*(_texts(column) for _, column in labelled), strict=True)
    header = [[str(label) for label, _ in labelled] if has_header else []]
    return Sheet(clean_rows(enumerate(chain(header, records)), limits))


def _index_columns(index: Any, has_header: bool) -> Iterator[tuple[object, Any]]:
    """Yield the heading and values of each level of a pandas index that should be a column.

    An unnamed level may be all that tells matches apart, as after `concat`. It then gets the
    heading that `reset_index` gives it, so that options can name it.
    """
    only_names_rows = index.nlevels == 1 and index.is_unique
    for i, level in enumerate(map(index.get_level_values, range(index.nlevels))):
        if level.name is not None:
            yield level.name, level
        elif has_header and not only_names_rows:
            yield f"level_{i}", level
        elif level.dtype.kind not in "iu":
            yield "", level


def _as_typed(values: np.ndarray[Any, Any]) -> list[Any]:
    """Return an array as a list, with each float16 or float32 at the value that it prints as.

    Widened directly to a double, a float32 0.7 would become 0.69999999.
    """
    is_short = values.dtype.kind == "f" and values.dtype.itemsize < 8
    return list((values.astype(str).astype(float) if is_short else values).tolist())


def _short_float(dtype: Any) -> str | None:
    """Return "float16" or "float32" if a pandas or Arrow dtype holds such floats, else None."""
    if hasattr(dtype, "categories") and hasattr(dtype.categories, "dtype"):
        dtype = dtype.categories.dtype
    if re.search(r"float16|halffloat", str(dtype), re.IGNORECASE):
        return "float16"
    return "float32" if re.search(r"float32|\bfloat\b", str(dtype), re.IGNORECASE) else None


def _texts(column: Any) -> list[str]:
    """Return a data frame's column as the text cells that a CSV file would have.

    A column of whole numbers loses its decimal points, since R and Stata store those as floats.
    """
    values = column.to_list()
    if short := _short_float(column.dtype):
        floats = list({value for value in values if isinstance(value, float | np.floating)})
        typed = dict(zip(floats, _as_typed(np.array(floats, dtype=short)), strict=True))
        values = [typed[v] if isinstance(v, float | np.floating) else v for v in values]
    if all(value.is_integer() for value in values if isinstance(value, float) and value == value):
        values = [int(v) if isinstance(v, float) and v == v else v for v in values]
    return [value if type(value) is str else _text(value) for value in values]


def _text(value: object) -> str:
    """Return one value as cell text, which is empty for NaN, NA and NaT."""
    text = format_cell(value.tolist() if isinstance(value, np.ndarray) else value)
    return "" if text in ("nan", "<NA>", "NaT") else text


_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_REPEATED = "\x1f"
"""The suffix for a repeated column name: a control character, which ends no real name."""


class Format(NamedTuple):
    """A dataset file format: its name in messages, its signature and its reader."""

    name: str
    beginning: bytes
    """A regular expression that matches the file's first bytes."""
    read: Callable[[bytes], Any]
    may_be_packed: bool = False


def _parquet(data: bytes) -> Any:
    """Read a Parquet file into a pandas data frame."""
    import pandas as pd
    import pyarrow  # noqa: F401

    # Plain integers would become floats beside a missing value, and long ids would merge.
    return pd.read_parquet(io.BytesIO(data), dtype_backend="numpy_nullable")


def _feather(data: bytes) -> Any:
    import pandas as pd
    import pyarrow  # noqa: F401

    return pd.read_feather(io.BytesIO(data), dtype_backend="numpy_nullable")


def _stata(data: bytes) -> Any:
    """Read a Stata file into a pandas data frame, with value labels in place of their codes.

    pandas refuses value labels that repeat, so a column that has such labels keeps its numbers.
    """
    import pandas as pd

    with suppress(ValueError):
        return pd.read_stata(io.BytesIO(data))
    frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    for name in frame.columns:
        with suppress(ValueError):
            frame[name] = pd.read_stata(io.BytesIO(data), columns=[name])[name]
    return frame


def _r_file(data: bytes, extension: str) -> Any:
    """Read the one data frame in an R .rda or .rds file."""
    import rdata

    parsed = rdata.parser.parse_data(data, extension=extension)
    _mark_repeated_names(parsed.object)
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "integer64": _integer64}
    objects = rdata.conversion.convert(parsed, classes)
    frame = _only_frame(objects if extension == ".rda" else {"its object": objects})
    return frame.rename(columns=lambda name: str(name).rstrip(_REPEATED))


def _mark_repeated_names(node: Any) -> None:
    """Make repeated column names unique, in place, in a parsed R object.

    rdata keeps only the last of two columns with one name, so later names get a suffix.
    """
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
    """Convert an R integer64 vector to a nullable pandas integer array.

    R's package bit64 keeps the bits of each integer in a double, and the least one for NA.
    """
    import pandas as pd

    numbers = np.ascontiguousarray(np.ma.getdata(doubles), dtype=float).view(np.int64)
    return pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min)


def _only_frame(objects: dict[str, Any]) -> Any:
    """Return the one data frame among an R file's objects, and refuse none or several."""
    tables = {str(name): value for name, value in objects.items() if hasattr(value, "columns")}
    if len(tables) > 1:
        raise refuse(
            f"the R file holds the data frames {cell_text.quoted_list(tables)}; "
            "save one with saveRDS, "
            "or open them with rdata in Python"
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


def detect_format(data: bytes) -> Format | None:
    """Return the dataset format that the file's first bytes indicate, or None."""
    unpacked = _beginning_when_unpacked(data)
    for each in _FORMATS:
        if re.match(each.beginning, unpacked if each.may_be_packed else data):
            return each
    return None


def _beginning_when_unpacked(data: bytes) -> bytes:
    """Return the first 16 bytes, after decompression if the file is gzip, bzip2 or xz."""
    for mark, unpack in _UNPACKERS.items():
        if data.startswith(mark):
            try:
                with unpack(io.BytesIO(data[: 2**20])) as stream:
                    return bytes(stream.read(16))
            except (OSError, EOFError, MemoryError, lzma.LZMAError, zlib.error):
                break
    return data[:16]


def read_dataset(data: bytes, format: Format, limits: Limits) -> Sheet:
    """Read a dataset file of a known format into a sheet.

    The file is refused if it is damaged, if the limits forbid datasets, or if the library for its
    format is not installed.
    """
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
    return sheet_from_data_frame(frame, limits)
