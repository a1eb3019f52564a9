"""Draw a comparison: each side's difference from the baseline, with its interval."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.figures.canvas import Drawing, Options, caption, in_words
from service.support.captions import check_drawable, shortened

if TYPE_CHECKING:
    import reactive_core as rc
    from service.verdicts.compare import CompareResponse

_MOST_SIDES, _COLUMNS = 40, 3
_COLOURS = {"higher": "#0072b2", "lower": "#d55e00", "equal": "0.45", "unclear": "0.45"}


def _rows(
    axes: Axes,
    result: rc.Comparison | CompareResponse,
    rows: list[tuple[str, int]],
    labels: list[str],
) -> None:
    """Draw a dot and an interval for each (statistic, side) in `rows`, hollow if it is unclear."""
    for place, (figure, side) in enumerate(rows):
        verdict = result.verdicts[figure][side]
        ends = np.array(result.intervals[figure][side], dtype=float)
        difference = np.array(result.differences[figure][side], dtype=float)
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


def _sides(result: rc.Comparison | CompareResponse) -> dict[int, str]:
    """Return the shortened names of the sides to draw, by index, without the baseline."""
    return {i: shortened(name) for i, name in enumerate(result.names[1 : 1 + _MOST_SIDES], 1)}


def _title(result: rc.Comparison | CompareResponse) -> str:
    return f"Difference from {shortened(result.names[0])}, with its 95% interval"


def _figure(
    result: rc.Comparison | CompareResponse,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Draw a panel of differences for each statistic, with a title and a caption."""
    sides, figures = _sides(result), list(result.differences)
    rows = -(-len(figures) // _COLUMNS)
    figure.set_size_inches(7.5, 0.8 + rows * (0.75 + 0.22 * len(sides)))
    panels = figure.subplots(rows, _COLUMNS, squeeze=False).ravel()
    for i, (axes, name) in enumerate(zip(panels, figures, strict=False)):
        _rows(axes, result, [(name, side) for side in sides], list(sides.values()))
        axes.set_title(in_words(name), fontsize=9)
        axes.tick_params(labelleft=i % _COLUMNS == 0)
    for axes in panels[len(figures) :]:
        axes.remove()
    figure.suptitle(_title(result), fontsize=10, parse_math=False)
    extra = "a hollow dot is unclear"
    if np.isnan(np.array(list(result.intervals.values()), dtype=float)).any():
        extra += ", and one without a line has no interval"
    if (others := len(result.names) - 1) > len(sides):
        extra += f"; these are the first {len(sides)} of {others} sides"
    caption(figure, request, result, extra=extra)


def _on_axes(axes: Axes, result: rc.Comparison | CompareResponse, options: Options) -> None:
    """Draw the differences in all the statistics on one set of axes."""
    sides = _sides(result)
    rows = [(figure, side) for figure in result.differences for side in sides]
    _rows(axes, result, rows, [f"{in_words(figure)}: {sides[side]}" for figure, side in rows])
    axes.set_xlabel(_title(result), parse_math=False)


DRAWING = Drawing(_figure, _on_axes)
