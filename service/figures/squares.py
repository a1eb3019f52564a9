"""Draw heat maps and fingerprints over the unit square of reactive strategies (p_c, p_d).

A *heat map* shows a mean for each reactive strategy. A *fingerprint* shows one strategy's metric
against each reactive opponent. A *mark* is one of the user's strategies, placed on a heat map.
Colours run from white to dark purple, as in Molnar, Hammond and Fu (arXiv:2302.13909).
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from string import ascii_lowercase
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import reactive_core as rc
from reactive_core import Reactive
from reactive_core.model import CATALOG, CONDITIONS, StrategiesLike, StrategyArray
from reactive_core.support.errors import refuse
from reactive_core.support.naming import label
from service.figures.canvas import (
    HALO,
    Drawing,
    Mark,
    Options,
    caption,
    in_words,
    place_labels,
    symbol,
)
from service.support.captions import check_drawable, shortened

if TYPE_CHECKING:
    from service.means.grid import GridResponse

_COLOURS = matplotlib.colormaps["Purples"].with_extremes(bad="#d9c9a3")
_MARKED = (
    "tit_for_tat",
    "generous_tit_for_tat",
    "always_cooperate",
    "always_defect",
    "bully",
    "random",
)
_OPPONENTS = {
    "copies": (1, 0),
    "does the opposite": (0, 1),
    "replies C": (1, 1),
    "replies D": (0, 0),
    "tosses a coin": (0.5, 0.5),
}
"""Labels for a fingerprint. Its opponents open at random, so the classic names do not fit."""
_DOT: dict[str, Any] = {
    "marker": "o",
    "ms": 4,
    "mfc": "#f28e2b",
    "mec": "black",
    "mew": 0.5,
    "clip_on": False,
}
_MOST_NAMED = 12
_TICKS = 0, 0.25, 0.5, 0.75, 1


def set_square_axes(axes: Axes, prime: str = "") -> None:
    """Set the limits, ticks and labels of axes that show the (p_c, p_d) unit square.

    `prime` is mathtext to put after each p, which marks the probabilities as the opponent's.
    """
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"$p{prime}_C$", ylabel=f"$p{prime}_D$")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_ticks(_TICKS, [f"{tick:g}" for tick in _TICKS])


def _draw_metric(axes: Axes, result: rc.Grid | GridResponse, metric: str, prime: str = "") -> None:
    """Draw one metric of a grid as a coloured image with a colour bar."""
    values = np.asarray(result.metrics[metric], dtype=float)
    defined = values[~np.isnan(values)]
    low, high = (float(defined.min()), float(defined.max())) if defined.size else (0.0, 1.0)
    check_drawable(low, high)
    # Variation within the numerical error is not drawn as if it were a pattern.
    if high - low <= np.fmax(2 * result.error[metric], 1e-12 * abs(high)):
        pad = 0.05 * max(abs(high), 1)
        low, high = low - pad, high + pad
    half = 0.5 / (len(values) - 1)
    image = axes.imshow(
        values,
        _COLOURS,
        vmin=low,
        vmax=high,
        origin="lower",
        extent=(-half, 1 + half, -half, 1 + half),
        interpolation="nearest",
    )
    set_square_axes(axes, prime)
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.05, 0, 0.05, 1)))
    bar.ax.ticklabel_format(useOffset=False)
    if defined.size < values.size:
        axes.set_xlabel(f"{axes.get_xlabel()}   (sand: undefined)")


def _mark(axes: Axes, name: str, x: float, y: float) -> None:
    """Draw a labelled dot at (x, y), with the label on the side that keeps it inside the square."""
    axes.plot(x, y, zorder=3, **_DOT)
    axes.annotate(
        name,
        (x, y),
        (-4 if x > 0.7 else 4, -4 if y > 0.95 else 3),
        textcoords="offset points",
        ha="right" if x > 0.7 else "left",
        va="top" if y > 0.95 else "bottom",
        fontsize=7,
        path_effects=[HALO],
    )


def mark_players(axes: Axes, marks: Sequence[Mark]) -> None:
    """Mark six classic strategies and the user's `marks` on the (p_c, p_d) square.

    The user's marks are labelled only if there are few of them.
    """
    for name in _MARKED:
        strategy, aliases = CATALOG[name].strategy, CATALOG[name].aliases
        assert isinstance(strategy, Reactive)
        _mark(axes, aliases[0] if aliases else name.title(), strategy.p_c, strategy.p_d)
    names: dict[tuple[float, float], list[str]] = defaultdict(list)
    for mark in marks:
        style: dict[str, Any] = {"marker": "D", "mfc": "#1b9e77" if mark.reactive else "white"}
        axes.plot(mark.p_c, mark.p_d, zorder=4, **_DOT | style)
        names[mark.p_c, mark.p_d].append(shortened(mark.name, 24))
    if 0 < len(marks) <= _MOST_NAMED:
        place_labels(axes, {point: "\n".join(alike) for point, alike in names.items()})


def locate_marks(strategies: StrategiesLike, request: dict[str, Any]) -> list[Mark]:
    """Return a `Mark` for each strategy, giving its position on the (p_c, p_d) square.

    A reactive strategy lies at its own probabilities. Any other lies at its means of p_c and p_d
    under the request's conditions, with the effect of noise removed.
    """
    conditions = {
        key: request[key] for key in CONDITIONS.keys() & request.keys() - {"metrics", "tolerance"}
    }
    noise, marks = conditions.get("noise", 0), []
    for i, strategy in enumerate(StrategyArray.from_argument(strategies, "marks")[0].strategies()):
        if isinstance(strategy, Reactive):
            point = np.array([strategy.p_c, strategy.p_d])
        else:  # The means include noise, whereas the axes show intended moves.
            means = rc.reactive_means(strategy, metrics=["p_c", "p_d"], **conditions)
            point = (np.array(list(means.values())) - noise) / (1 - 2 * noise or np.nan)
        if np.isnan(point).any():
            raise refuse("has no place on the map: its p_c or p_d is undefined here", "marks", i)
        x, y = point.clip(0, 1).tolist()
        marks.append(Mark(label(strategy.name, i), x, y, isinstance(strategy, Reactive)))
    return marks


def _hollow_mark_note(marks: Sequence[Mark]) -> str:
    """Return the caption's explanation of hollow marks, or "" if there are none."""
    hollow = any(not mark.reactive for mark in marks)
    return "a hollow mark is not reactive, and lies at its mean p_c and p_d" if hollow else ""


def _title(metric: str) -> str:
    """Return a panel's title: the symbol for the metric's mean, usually after its name."""
    formula = rf"$\overline{{{symbol(metric)}}}$"
    return formula if metric.startswith(("p_", "pi_")) else f"{in_words(metric)} {formula}"


def _heatmap(
    result: rc.Grid | GridResponse, request: dict[str, Any], options: Options, figure: Figure
) -> None:
    """Fill a figure with one heat map and its caption."""
    figure.set_size_inches(4.4, 4)
    _draw_heatmap(figure.subplots(), result, options)
    caption(figure, request, result, extra=_hollow_mark_note(options.marks))


def _draw_heatmap(axes: Axes, result: rc.Grid | GridResponse, options: Options) -> None:
    """Draw a grid's chosen metric on the axes, with marked strategies and a title."""
    _draw_metric(axes, result, options.metric)
    mark_players(axes, options.marks)
    axes.set_title(f"Mean {_title(options.metric)}", pad=8)


def heatmaps(
    result: rc.Grid, request: dict[str, Any], marks: Sequence[Mark], figure: Figure
) -> None:
    """Fill a figure with a heat map for each metric of a grid, and a caption."""
    metrics = list(result.metrics)
    columns = min(len(metrics), 4 if len(metrics) > 9 else 3)
    rows = math.ceil(len(metrics) / columns)
    figure.set_size_inches(3.1 * columns, 2.65 * rows + 0.3)
    for i, metric in enumerate(metrics):
        axes = figure.add_subplot(rows, columns, i + 1)
        _draw_metric(axes, result, metric)
        mark_players(axes, marks)
        axes.set_title(f"({ascii_lowercase[i]}) {_title(metric)}", pad=8)
    caption(figure, request, result, extra=_hollow_mark_note(marks))


def _fingerprint(
    result: rc.Grid | GridResponse, request: dict[str, Any], options: Options, figure: Figure
) -> None:
    """Fill a figure with one fingerprint and its caption."""
    figure.set_size_inches(4.4, 4.15)
    _draw_fingerprint(figure.subplots(), result, options)
    caption(figure, request, result, averaged=False, extra="opponents open with C half the time")


def _draw_fingerprint(axes: Axes, result: rc.Grid | GridResponse, options: Options) -> None:
    """Draw a strategy's chosen metric against each reactive opponent, with landmarks labelled."""
    name, metric = options.name, options.metric
    _draw_metric(axes, result, metric, prime=r"^\prime")
    for words, point in _OPPONENTS.items():
        _mark(axes, words, *point)
    whose = f"{shortened(name)}\n" if name else ""
    axes.set_title(f"{whose}{in_words(metric)} against each opponent", pad=8, parse_math=False)


HEATMAP = Drawing(_heatmap, _draw_heatmap, takes=("metric", "marks"))
FINGERPRINT = Drawing(_fingerprint, _draw_fingerprint, takes=("metric",))
