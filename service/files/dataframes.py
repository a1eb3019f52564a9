"""Tables that come as data frames: in memory, as JSON, or in R's, Stata's and Arrow's files."""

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
from service.files.sheets import Limits, Sheet, rows_of, sheet_of, text_of


class Frame(NamedTuple):
    header: list[str]
    """An index column comes first, headed by nothing."""
    records: Iterator[Sequence[object]]

    def sheet(self, limits: Limits) -> Sheet:
        return sheet_of(chain([self.header], self.records), limits)


def of_records(records: Sequence[Mapping[str, object]]) -> Frame:
    """A list of objects. One may lack a key, since R leaves out what is NA."""
    header = list(dict.fromkeys(chain.from_iterable(records)))
    return Frame(header, ([record.get(key) for key in header] for record in records))


def of_columns(value: object) -> Frame | None:
    """An object of lists, or what pandas' `to_json` writes by default, or as "split" or "table"."""
    if not isinstance(value, dict) or not value:
        return None
    columns = list(value.values())
    if value.keys() - {"index"} == {"columns", "data"}:
        return _of_split(value["columns"], value["data"], value.get("index"))
    if value.keys() == {"schema", "data"} and isinstance(records := value["data"], list):
        return of_records(records) if all(isinstance(r, dict) for r in records) else None
    if _are_lists(columns) and len(set(map(len, columns))) == 1:
        return Frame(list(value), zip(*columns, strict=True))
    if all(isinstance(column, dict) and column.keys() == columns[0].keys() for column in columns):
        return Frame(["", *value], ([i, *(column[i] for column in columns)] for i in columns[0]))
    return None


def _are_lists(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(value, list) for value in values)


def _of_split(header: Any, data: Any, index: Any) -> Frame | None:
    if not _are_lists([header]) or not _are_lists(data):
        return None
    if not isinstance(index, list) or len(index) != len(data):
        index = range(len(data))
    return Frame(["", *map(str, header)], ([i, *row] for i, row in zip(index, data, strict=True)))


def of_array(array: np.ndarray[Any, Any], limits: Limits) -> Sheet | None:
    """A structured array, or a matrix of text. A matrix of numbers has no headings: None."""
    if array.dtype.names:
        fields = (_as_typed(array.ravel()[name]) for name in array.dtype.names)
        return Frame(list(array.dtype.names), zip(*fields, strict=True)).sheet(limits)
    if array.dtype.kind in "SU" and array.ndim == 2:
        return sheet_of(array.tolist(), limits)
    return None


def of_data_frame(frame: Any, limits: Limits) -> Sheet:
    """From pandas or polars. An index counts as columns, unless it only numbers the rows."""
    has_header = any(isinstance(label, str) for label in frame.columns)
    if hasattr(frame, "get_columns"):
        labelled = [(column.name, column) for column in frame.get_columns()]
    else:
        labelled = [*_index_columns(frame.index, has_header), *frame.items()]
    records = zip(*(_texts(column) for _, column in labelled), strict=True)
    header = [[str(label) for label, _ in labelled] if has_header else []]
    return Sheet(rows_of(enumerate(chain(header, records)), limits))


def _index_columns(index: Any, has_header: bool) -> Iterator[tuple[object, Any]]:
    """An unnamed level may be all that tells matches apart, as after `concat`.

    It then gets the heading that `reset_index` gives it, so that options can name it.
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
    """A short float gets the digits that it is printed with. As a double, its 0.7 is 0.69999999."""
    is_short = values.dtype.kind == "f" and values.dtype.itemsize < 8
    return list((values.astype(str).astype(float) if is_short else values).tolist())


def _short_float(dtype: Any) -> str | None:
    """numpy's name for it, if that is a float of under 64 bits in any of pandas' wrappings."""
    if hasattr(dtype, "categories") and hasattr(dtype.categories, "dtype"):
        dtype = dtype.categories.dtype
    if re.search(r"float16|halffloat", str(dtype), re.IGNORECASE):
        return "float16"
    return "float32" if re.search(r"float32|\bfloat\b", str(dtype), re.IGNORECASE) else None


def _texts(column: Any) -> list[str]:
    """As a CSV file would have them. R and Stata keep whole numbers as floats."""
    values = column.to_list()
    if short := _short_float(column.dtype):
        floats = list({value for value in values if isinstance(value, float | np.floating)})
        typed = dict(zip(floats, _as_typed(np.array(floats, dtype=short)), strict=True))
        values = [typed[v] if isinstance(v, float | np.floating) else v for v in values]
    if all(value.is_integer() for value in values if isinstance(value, float) and value == value):
        values = [int(v) if isinstance(v, float) and v == v else v for v in values]
    return [value if type(value) is str else _text(value) for value in values]


def _text(value: object) -> str:
    text = text_of(value.tolist() if isinstance(value, np.ndarray) else value)
    return "" if text in ("nan", "<NA>", "NaT") else text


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
            f"the R file holds the data frames {cell_text.listed(tables)}; save one with saveRDS, "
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
    return of_data_frame(frame, limits)
