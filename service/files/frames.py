"""Tables that come as a data frame, or as the JSON and arrays that pandas, R and numpy write."""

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
        fields = (array.ravel()[name].tolist() for name in array.dtype.names)
        return Frame(list(array.dtype.names), zip(*fields, strict=True)).sheet(limits)
    if array.dtype.kind in "SU" and array.ndim == 2:
        return sheet_of(array.tolist(), limits)
    return None


def of_data_frame(frame: Any, limits: Limits) -> Sheet:
    """From pandas or polars. An index counts as columns, unless it only numbers the rows."""
    if hasattr(frame, "get_columns"):
        labelled = [(column.name, column) for column in frame.get_columns()]
    else:
        levels = map(frame.index.get_level_values, range(frame.index.nlevels))
        index = [level for level in levels if level.name is not None or level.dtype.kind != "i"]
        labelled = [*((level.name or "", level) for level in index), *frame.items()]
    records = zip(*(_texts(column) for _, column in labelled), strict=True)
    has_header = any(isinstance(label, str) for label in frame.columns)
    header = [[str(label) for label, _ in labelled] if has_header else []]
    return Sheet(rows_of(enumerate(chain(header, records)), limits))


def _texts(column: Any) -> list[str]:
    """As a CSV file would have them. R and Stata keep whole numbers as floats."""
    values = column.to_list()
    if str(column.dtype).lower() == "float32":  # As a double, its 0.7 is 0.699999988.
        values = [float(str(np.float32(v))) if isinstance(v, float) else v for v in values]
    if all(value.is_integer() for value in values if isinstance(value, float) and value == value):
        values = [int(v) if isinstance(v, float) and v == v else v for v in values]
    return [value if type(value) is str else _text(value) for value in values]


def _text(value: object) -> str:
    text = text_of(value.tolist() if isinstance(value, np.ndarray) else value)
    return "" if text in ("nan", "<NA>", "NaT") else text
