"""Tables that come as a data frame, or as the JSON and arrays that pandas, R and numpy write."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from service.files.rows import Limits, Sheet, rows_of, sheet_of, text_of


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
