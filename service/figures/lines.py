"""Plot how statistics vary with options: the first option is the x axis, and others make panels."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reactive_core.support.errors import refuse
from service.support.captions import check_drawable, shortened

# Okabe and Ito's palette for colour-blind readers, without its pale yellow.
_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"
_DASHES, _MARKERS = ("-", "--", ":", "-."), "os^vDPX"
_MOST_LINES, _MOST_PANELS = len(_COLOURS) * len(_DASHES), 60
_MOST_COLUMNS, _MOST_MARKED = 3, 21


class Dot(NamedTuple):
    """One plotted value with its interval, and the panel and line that it belongs to."""

    quantity: str
    setting: str
    """The values of the further options. Each quantity has a panel for each setting."""
    series: str
    x: float | str
    y: float
    low: float
    high: float


def check_room(lines: int, panels: int) -> None:
    """Refuse a picture with too many lines in a panel, or too many panels."""
    if lines > _MOST_LINES or panels > _MOST_PANELS:
        needed = f"{lines:,} lines" if lines > _MOST_LINES else f"{panels:,} panels"
        raise refuse(
            f"a picture has room for {_MOST_LINES} lines and {_MOST_PANELS} panels, and this one "
            f"needs {needed}; ask for fewer, or write a .csv file",
            "output",
        )


def draw_lines(figure: Figure, dots: Sequence[Dot], option: str) -> None:
    """Fill a figure with line plots of the dots, with `option` as the label of the x axis.

    There is a panel for each quantity and setting, and in it a line with a band for each series.
    """
    check_drawable(*np.nan_to_num([dot.y for dot in dots]))
    quantities = list(dict.fromkeys(dot.quantity for dot in dots))
    settings = list(dict.fromkeys(dot.setting for dot in dots))
    series = list(dict.fromkeys(dot.series for dot in dots))
    lines = defaultdict(list)
    for dot in dots:
        lines[dot.quantity, dot.setting, dot.series].append(dot)
    panels = [(quantity, setting) for quantity in quantities for setting in settings]
    check_room(len(series), len(panels))
    if len(quantities) > 1 and len(settings) > 1:
        columns = len(settings)
    elif len(panels) == 4:
        columns = 2
    else:
        columns = min(len(panels), _MOST_COLUMNS)
    rows = -(-len(panels) // columns)
    figure.set_size_inches(1.8 + max(2.5 * columns, 3.8), 0.5 + max(2.1 * rows, 2.8))
    first_axes = dict[str, Axes]()
    for i, (quantity, setting) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, i + 1, sharey=first_axes.get(quantity))
        is_first = first_axes.setdefault(quantity, axes) is axes
        for number, name in enumerate(series):
            _draw_series(axes, lines[quantity, setting, name], number)
        _format_x_axis(axes, [dot.x for dot in dots])
        if quantity.startswith("Difference"):
            axes.axhline(0, color="0.2", linewidth=0.6, zorder=0)
        axes.set_title(shortened(setting, 44), fontsize=9, parse_math=False)
        axes.set_xlabel(_in_words(option) if i + columns >= len(panels) else "")
        axes.set_ylabel(_in_words(quantity) if is_first or i % columns == 0 else "")
        axes.spines[["top", "right"]].set_visible(False)
    handles = [Line2D([], [], **_style(number)) for number in range(len(series))]
    # A name is set afterwards, since the legend would drop one that begins with an underscore.
    legend = figure.legend(
        handles, ["x"] * len(series), loc="outside right upper", frameon=False, fontsize=8
    )
    for text, name in zip(legend.get_texts(), series, strict=True):
        text.set(text=shortened(name, 40), parse_math=False)


def _in_words(name: str) -> str:
    """Return a name as a capitalised axis label, leaving symbols such as p_c as they are."""
    name = name if "p_c" in name or "p_d" in name else name.replace("_", " ")
    return name if name.startswith("p_") else name[0].upper() + name[1:]


def _style(number: int) -> dict[str, Any]:
    """Return the colour, dashes and marker for the series with this index."""
    dashes, colour = divmod(number, len(_COLOURS))
    return {
        "color": _COLOURS[colour],
        "linestyle": _DASHES[dashes],
        "linewidth": 1.3,
        "marker": _MARKERS[colour],
        "markersize": 3.5,
    }


def _draw_series(axes: Axes, dots: list[Dot], number: int) -> None:
    """Draw one series as a line with a shaded interval, in the style for index `number`."""
    if not dots:
        return
    are_words = isinstance(dots[0].x, str)
    ordered = dots if are_words else sorted(dots)
    x: list[Any] = [dot.x for dot in ordered]
    low, high = [dot.low for dot in ordered], [dot.high for dot in ordered]
    style = _style(number)
    axes.plot(x, [dot.y for dot in ordered], **style, markevery=-(-len(dots) // _MOST_MARKED))
    axes.fill_between(x, low, high, color=style["color"], alpha=0.18, linewidth=0)


def _format_x_axis(axes: Axes, values: list[Any]) -> None:
    """Rotate tick labels that are text, or use a log scale if the values span a wide range."""
    distinct = sorted(set(values))
    if isinstance(distinct[0], str):
        for text in axes.get_xticklabels():
            text.set(rotation=20, horizontalalignment="right", fontsize=8, parse_math=False)
    # Values such as 0.01, 0.1, 1 and 10 would otherwise crowd at one end.
    elif (
        len(distinct) > 2
        and 0 < 50 * distinct[0] <= distinct[-1]
        and np.median(distinct) < distinct[-1] / 4
    ):
        axes.set_xscale("log")
