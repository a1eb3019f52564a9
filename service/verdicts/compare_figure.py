"""The picture of a comparison: each difference from the baseline, with its interval."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.figures.canvas import Drawing, Options, caption, in_words
from service.support.captions import check_drawable, shortened
from service.support.encoding import Document

_MOST_SIDES, _COLUMNS = 40, 3
_COLOURS = {"higher": "#0072b2", "lower": "#d55e00", "equal": "0.45", "unclear": "0.45"}


def _rows(axes: Axes, document: Document, rows: list[tuple[str, int]], labels: list[str]) -> None:
    """A row for each figure and side. A dot is filled if the evidence tells the way."""
    for place, (figure, side) in enumerate(rows):
        verdict = document["verdicts"][figure][side]
        ends = np.array(document["intervals"][figure][side], dtype=float)
        difference = np.array(document["differences"][figure][side], dtype=float)
        check_drawable(*np.nan_to_num([difference, *ends]))
        colour = _COLOURS[verdict]
        axes.plot(ends, [place, place], color=colour, linewidth=1.4)
        fill = "white" if verdict == "unclear" else colour
        axes.plot(difference, place, "o", color=colour, markerfacecolor=fill, markersize=4.5)
    axes.axvline(0, color="0.2", linewidth=0.6, zorder=0)
    axes.set_yticks(range(len(rows)), labels, fontsize=8, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.locator_params(axis="x", nbins=4)
    axes.spines[["top", "right"]].set_visible(False)


def _sides(document: Document) -> dict[int, str]:
    return {i: shortened(name) for i, name in enumerate(document["names"][1 : 1 + _MOST_SIDES], 1)}


def _title(document: Document) -> str:
    return f"Difference from {shortened(document['names'][0])}, with its 95% interval"


def _figure(document: Document, request: dict[str, Any], options: Options, figure: Figure) -> None:
    sides, figures = _sides(document), list(document["differences"])
    rows = -(-len(figures) // _COLUMNS)
    figure.set_size_inches(7.5, 0.8 + rows * (0.75 + 0.22 * len(sides)))
    panels = figure.subplots(rows, _COLUMNS, squeeze=False).ravel()
    for i, (axes, name) in enumerate(zip(panels, figures, strict=False)):
        _rows(axes, document, [(name, side) for side in sides], list(sides.values()))
        axes.set_title(in_words(name), fontsize=9)
        axes.tick_params(labelleft=i % _COLUMNS == 0)
    for axes in panels[len(figures) :]:
        axes.remove()
    figure.suptitle(_title(document), fontsize=10, parse_math=False)
    extra = "a hollow dot is unclear"
    if np.isnan(np.array(list(document["intervals"].values()), dtype=float)).any():
        extra += ", and one without a line has no interval"
    if (others := len(document["names"]) - 1) > len(sides):
        extra += f"; these are the first {len(sides)} of {others} sides"
    caption(figure, request, document, extra=extra)


def _on_axes(axes: Axes, document: Document, options: Options) -> None:
    sides = _sides(document)
    rows = [(figure, side) for figure in document["differences"] for side in sides]
    _rows(axes, document, rows, [f"{in_words(figure)}: {sides[side]}" for figure, side in rows])
    axes.set_xlabel(_title(document), parse_math=False)


DRAWING = Drawing(_figure, _on_axes)
