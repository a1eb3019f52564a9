"""Pictures over the (p_c, p_d) square, from white to dark purple as in the paper."""

from __future__ import annotations

import math
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from reactive_core import Reactive
from reactive_core.hosting import CATALOG
from service.encoding import Document
from service.figures.canvas import caption, check_drawable, label, printable, symbol

_COLOURS = matplotlib.colormaps["Purples"].with_extremes(bad="#d9c9a3")
_MARKED = (
    "tit_for_tat",
    "generous_tit_for_tat",
    "always_cooperate",
    "always_defect",
    "bully",
    "random",
)
_TICKS = 0, 0.25, 0.5, 0.75, 1


def _square(axes: Axes, document: Document, metric: str, prime: str = "") -> None:
    values = np.asarray(document["metrics"][metric], dtype=float)
    defined = values[~np.isnan(values)]
    low, high = (float(defined.min()), float(defined.max())) if defined.size else (0.0, 1.0)
    check_drawable(low, high)
    # Variation within the numerical error is not drawn as if it were a pattern.
    if high - low <= max(2 * (document["error"][metric] or 0), 1e-12 * abs(high)):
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
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"$p{prime}_C$", ylabel=f"$p{prime}_D$")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_ticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
    bar = axes.figure.colorbar(image, cax=axes.inset_axes((1.05, 0, 0.05, 1)))
    bar.ax.ticklabel_format(useOffset=False)
    if defined.size < values.size:
        axes.set_xlabel(f"{axes.get_xlabel()}   (sand: undefined)")
    _mark_classics(axes)


def _mark_classics(axes: Axes) -> None:
    for name in _MARKED:
        strategy, aliases, _ = CATALOG[name]
        assert isinstance(strategy, Reactive)
        x, y = strategy.p_c, strategy.p_d
        axes.plot(x, y, "o", ms=4, mfc="#f28e2b", mec="black", mew=0.5, clip_on=False, zorder=3)
        axes.annotate(
            aliases[0] if aliases else name.title(),
            (x, y),
            (-4 if x == 1 else 4, -4 if y == 1 else 3),
            textcoords="offset points",
            ha="right" if x == 1 else "left",
            va="top" if y == 1 else "bottom",
            fontsize=7,
            path_effects=[withStroke(linewidth=1.6, foreground="white")],
        )


def _title(metric: str) -> str:
    formula = rf"$\overline{{{symbol(metric)}}}$"
    return formula if metric.startswith(("p_", "pi_")) else f"{label(metric)} {formula}"


def heatmap(document: Document, metric: str, request: dict[str, Any], figure: Figure) -> None:
    figure.set_size_inches(4.4, 4)
    draw_heatmap(figure.subplots(), document, metric)
    caption(figure, request, document)


def draw_heatmap(axes: Axes, document: Document, metric: str) -> None:
    _square(axes, document, metric)
    axes.set_title(f"Mean {_title(metric)}", pad=8)


def heatmaps(document: Document, request: dict[str, Any], figure: Figure) -> None:
    """Every metric of the document on one sheet."""
    metrics = list(document["metrics"])
    columns = min(len(metrics), 4 if len(metrics) > 9 else 3)
    rows = math.ceil(len(metrics) / columns)
    figure.set_size_inches(3.1 * columns, 2.65 * rows + 0.3)
    for i, metric in enumerate(metrics):
        axes = figure.add_subplot(rows, columns, i + 1)
        _square(axes, document, metric)
        axes.set_title(f"({ascii_lowercase[i]}) {_title(metric)}", pad=8)
    caption(figure, request, document)


def fingerprint(
    document: Document, metric: str, name: str, request: dict[str, Any], figure: Figure
) -> None:
    figure.set_size_inches(4.4, 4.15)
    draw_fingerprint(figure.subplots(), document, metric, name)
    caption(figure, request, document, averaged=False)


def draw_fingerprint(axes: Axes, document: Document, metric: str, name: str | None) -> None:
    _square(axes, document, metric, prime=r"^\prime")
    whose = f"{printable(name)}\n" if name else ""
    axes.set_title(f"{whose}{label(metric)} against each opponent", pad=8, parse_math=False)
