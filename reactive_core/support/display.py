"""Show a result as plain data, as a data frame, in a terminal and in a notebook.

All of that follows from its `View`, which is one table. A view is made from a result's fields, and
not from the result, so that the client's answers can show the same ones.
"""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reactive_core.support.naming import numbered

Column: TypeAlias = "Sequence[object] | NDArray[Any]"

_TEXT_ROWS, _TEXT_COLUMNS, _HTML_ROWS, _HTML_COLUMNS = 6, 5, 30, 60
_MOST_WARNINGS = 3


class View(NamedTuple):
    """A result as one table."""

    labels: dict[str, Column]
    """The columns that name the rows, if there are any."""
    columns: dict[str, Column]

    @property
    def rows(self) -> int:
        """The number of rows in the table."""
        return len(next(iter(self.columns.values()), ()))


class Displayed:
    """Base class that gives a result `to_dict`, `to_frame`, and text and HTML representations.

    A subclass defines its table in `_view`. It may override `_document`, which supplies the fields
    for `to_dict` and by default returns all attributes.
    """

    def _view(self) -> View:
        raise NotImplementedError

    def _document(self) -> dict[str, object]:
        return dict(vars(self))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as plain JSON values, with None for undefined numbers."""
        return {key: _plain(value) for key, value in self._document().items()}

    def to_frame(self) -> Any:
        """Return the table as a pandas DataFrame, indexed by name if the strategies have names."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        index, columns = self._view()
        levels = [pd.Index(values, name=name) for name, values in index.items()]
        if len(levels) > 1:
            return pd.DataFrame(columns, index=pd.MultiIndex.from_arrays(levels))
        return pd.DataFrame(columns, index=levels[0] if levels else None)

    def __repr__(self) -> str:
        view = self._view()
        if view.rows == 1:
            pairs = (f"{k}={_cell(v[0])}" for k, v in (view.labels | view.columns).items())
            body = textwrap.fill(", ".join(pairs), 96, max_lines=8, placeholder=" …")
        else:
            cells = _corner(view, _TEXT_ROWS, _TEXT_COLUMNS)
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            body = "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)
        notes = (f"warning: {textwrap.shorten(_printable(text), 200)}" for text in self._notes())
        return "\n".join([self._title(view), body, *notes])

    def _repr_html_(self) -> str:
        view = self._view()
        header, *rows = _corner(view, _HTML_ROWS, _HTML_COLUMNS)
        if view.rows == 1:  # One long row reads better as a column.
            header, *rows = map(list, zip(header, *rows, strict=True))
        lines = [
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in (("td" if view.rows == 1 else "th", header), *(("td", r) for r in rows))
        ]
        notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self._notes())
        caption = f"<caption>{html.escape(self._title(view))}</caption>"
        # The classes keep a notebook from typesetting a name with dollar signs.
        table = f"<table>{caption}{''.join(lines)}</table>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{notes}</div>'

    def _title(self, view: View) -> str:
        """Return the class name, with the number of rows, the method and the game in brackets."""
        facts = [] if view.rows == 1 else [f"{view.rows:,} rows"]
        facts += [str(fact) for fact in map(vars(self).get, ("method", "game")) if fact]
        return type(self).__name__ + (f" ({', '.join(facts)})" if facts else "")

    def _warnings(self) -> list[str]:
        """Return a line for each failed strategy, followed by the result's warnings."""
        fields = vars(self)
        failed = [f"strategies[{f.index}] failed: {f.detail}" for f in fields.get("failures", ())]
        return [*failed, *fields.get("warnings", ())]

    def _notes(self) -> list[str]:
        """Return the first few warnings, and a line that counts the others."""
        notes = self._warnings()
        if (more := len(notes) - _MOST_WARNINGS) > 0:
            return [*notes[:_MOST_WARNINGS], f"and {more} more"]
        return notes


def page_in_notebook(report: Displayed) -> str:
    """Return a report's HTML page in an iframe, which isolates its styles and script.

    The core cannot render pages itself, so it looks for a renderer among the installed entry
    points. If there is none, the report is returned as an HTML table.
    """
    from importlib.metadata import entry_points  # Here, since it is slow to load.

    if not (offers := list(entry_points(group="reactive_core.pages", name="report"))):
        return Displayed._repr_html_(report)
    page = offers[0].load()(report)
    return (
        f'<iframe title="Report" sandbox="allow-scripts" srcdoc="{html.escape(page)}" '
        'style="width: 100%; height: 45rem; border: 0; background: white"></iframe>'
    )


def raw_document(result: Displayed) -> dict[str, Any]:
    """Return the fields that `to_dict` would, but without converting arrays and objects to JSON."""
    return result._document()  # noqa: SLF001


def _plain(value: object) -> object:
    """Convert a value recursively to plain JSON types, with None for NaN and infinity."""
    if isinstance(value, str):  # YAML and HDF5 writers refuse a subclass, as a name may be.
        return str(value)
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _cell(value: object) -> str:
    """Format a value for display, with six significant digits or at most 40 characters."""
    text = f"{value:.6g}" if isinstance(value, float) else _printable(str(value)[:41])
    return text if len(text) <= 40 else text[:39] + "…"


def _corner(view: View, rows: int, columns: int) -> list[list[str]]:
    """Return the header and the first rows and columns as text, with an ellipsis for the rest."""
    shown = view.labels | dict(list(view.columns.items())[:columns])
    if "name" in view.labels:  # In a data frame, a strategy without a name goes by its index.
        shown["name"] = [numbered(n) if isinstance(n, int) else n for n in shown["name"][:rows]]
    cells = [list(map(_cell, shown))]
    cells += [[_cell(v[i]) for v in shown.values()] for i in range(min(rows, view.rows))]
    if view.rows > rows:
        cells.append(["…"] * len(shown))
    return [[*row, "…"] for row in cells] if len(view.columns) > columns else cells


Fields: TypeAlias = Mapping[str, Any]


def name_labels(names: Sequence[str | None] | None, rows: int) -> dict[str, Column]:
    """Return a view's `labels`: a "name" column, in which unnamed strategies have their index.

    The result is empty if no strategy has a name, or if there is not one name for each row.
    """
    if not names or not any(names) or len(names) != rows:
        return {}
    return {"name": [i if name is None else name for i, name in enumerate(names)]}


def _flat(fields: Fields) -> dict[str, object]:
    """Return a record without its name and warnings, and with its means as `mean_*` entries."""
    means = {f"mean_{k}": v for k, v in (fields.get("reactive_means") or {}).items()}
    return {
        k: v for k, v in fields.items() if k not in ("name", "reactive_means", "warnings")
    } | means


def view_of_records(records: Sequence[Fields]) -> View:
    """Return a table with a row for each record, and a column for each field that any has."""
    rows = list(map(_flat, records))
    keys = dict.fromkeys(key for row in rows for key in row)
    columns: dict[str, Column] = {key: [row.get(key) for row in rows] for key in keys}
    return View(name_labels([record.get("name") for record in records], len(rows)), columns)


def record_view(fields: Fields) -> View:
    """Return a one-row table with a column for each field."""
    return view_of_records([fields])


def records_view(fields: Fields, key: str) -> View:
    """Return a table with a row for each item of the list `fields[key]`.

    An item that is not a mapping goes into a column called "strategy".
    """
    return view_of_records([r if isinstance(r, Mapping) else {"strategy": r} for r in fields[key]])


def with_intervals(fields: Fields) -> dict[str, Any]:
    """Return a result's metrics by name, with `low_*` and `high_*` entries for any intervals."""
    intervals = fields.get("intervals", {}).items()
    ends = {f"{end}_{k}": v[i] for k, v in intervals for i, end in enumerate(("low", "high"))}
    return dict(fields["metrics"]) | ends


def metrics_view(fields: Fields) -> View:
    """Return a table with a row for each strategy, and a column for each metric."""
    columns: dict[str, Column] = {k: np.atleast_1d(v) for k, v in with_intervals(fields).items()}
    names = fields.get("names") or [fields.get("name")]
    return View(name_labels(names, View({}, columns).rows), columns)


def add_column(columns: dict[str, Column], key: str, strategy: int, column: Column) -> None:
    """Add a column under `key`, appending the strategy's index to the key if it is already used."""
    columns[f"{key} ({strategy})" if key in columns else key] = column
