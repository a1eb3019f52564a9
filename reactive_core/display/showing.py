"""How a result shows itself: as plain data, as a data frame, in a terminal and in a notebook."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reactive_core.display.numbering import numbered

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
        return len(next(iter(self.columns.values()), ()))


class Displayed:
    # A subclass says in `_view` what its table is. Its fields are its document, unless it says so.

    def _view(self) -> View:
        raise NotImplementedError

    def _document(self) -> dict[str, object]:
        return dict(vars(self))

    def to_dict(self) -> dict[str, Any]:
        """Its fields as plain JSON values. What is undefined is None."""
        return {key: _plain(value) for key, value in self._document().items()}

    def to_frame(self) -> Any:
        """Its table as a pandas DataFrame, indexed by name where strategies have names."""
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
        facts = [f"{view.rows:,} rows"] * (view.rows != 1)
        facts += [str(fact) for fact in map(vars(self).get, ("method", "game")) if fact]
        return type(self).__name__ + (f" ({', '.join(facts)})" if facts else "")

    def _warnings(self) -> list[str]:
        return list(vars(self).get("warnings", ()))

    def _notes(self) -> list[str]:
        notes = self._warnings()
        more = [f"and {len(notes) - _MOST_WARNINGS} more"] * (len(notes) > _MOST_WARNINGS)
        return notes[:_MOST_WARNINGS] + more


def page_in_notebook(report: Displayed) -> str:
    """A report's page, in a frame that keeps its styles and script apart from the notebook's.

    The core draws no pages. Without a package that offers to, the report shows as a table.
    """
    from importlib.metadata import entry_points  # Here, since it is slow to load.

    if not (offers := list(entry_points(group="reactive_core.pages", name="report"))):
        return Displayed._repr_html_(report)
    page = offers[0].load()(report)
    return (
        f'<iframe title="Report" sandbox="allow-scripts" srcdoc="{html.escape(page)}" '
        'style="width: 100%; height: 45rem; border: 0; background: white"></iframe>'
    )


def document_of(result: Displayed) -> dict[str, Any]:
    """What `to_dict` gives, but with arrays and objects left as they are."""
    return result._document()  # noqa: SLF001


def _plain(value: object) -> object:
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _cell(value: object) -> str:
    text = f"{value:.6g}" if isinstance(value, float) else _printable(str(value)[:41])
    return text if len(text) <= 40 else text[:39] + "…"


def _corner(view: View, rows: int, columns: int) -> list[list[str]]:
    """The header and the first rows and columns, as text, with dots for the rest."""
    shown = view.labels | dict(list(view.columns.items())[:columns])
    if "name" in view.labels:  # In a data frame, a strategy without a name goes by its index.
        shown["name"] = [numbered(n) if isinstance(n, int) else n for n in shown["name"][:rows]]
    cells = [list(map(_cell, shown))]
    cells += [[_cell(v[i]) for v in shown.values()] for i in range(min(rows, view.rows))]
    cells += [["…"] * len(shown)] * (view.rows > rows)
    return [row + ["…"] * (len(view.columns) > columns) for row in cells]
