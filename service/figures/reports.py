"""Pictures of the statistics and of a tournament."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from service.encoding import Document
from service.figures.canvas import caption, check_drawable, printable, symbol

_MOST_LABELS = 30
_DIRECTIONS = (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)


def correlation(document: Document, request: dict[str, Any], figure: Figure) -> None:
    side = max(3.6, 0.36 * len(document["metrics"]) + 0.9)
    figure.set_size_inches(side + 0.7, side + 0.3)
    draw_correlation(figure.subplots(), document)
    caption(figure, request, document)


def draw_correlation(axes: Axes, document: Document) -> None:
    names, values = document["metrics"], np.asarray(document["correlation"], dtype=float)
    image = axes.imshow(
        values, matplotlib.colormaps["PuOr"].with_extremes(bad="0.85"), vmin=-1, vmax=1
    )
    for axis in axes.xaxis, axes.yaxis:
        axis.set_ticks(range(len(names)), [rf"$\overline{{{symbol(name)}}}$" for name in names])
    axes.tick_params(length=0)
    for (i, j), value in np.ndenumerate(values):
        text = "n/a" if np.isnan(value) else f"{round(value, 2) + 0:.2f}".replace("-", "−")
        axes.text(
            j,
            i,
            text,
            ha="center",
            va="center",
            fontsize=6.5,
            color="white" if abs(value) > 0.6 else "black",
        )
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
    axes.set_title("Correlation of the reactive means over players", pad=8)


def tournament(document: Document, request: dict[str, Any], figure: Figure) -> None:
    figure.set_size_inches(6, 4.4)
    FigureCanvasAgg(figure)  # The labels are placed by their size as drawn.
    caption(figure, request, document, averaged=False)
    draw_tournament(figure.subplots(), document)


def draw_tournament(axes: Axes, document: Document) -> None:
    players = document["players"]
    check_drawable(*(player["score"] for player in players))
    points = [(player["cooperation_rating"], player["score"]) for player in players]
    axes.plot(
        *zip(*points, strict=True),
        "o",
        ms=5 if len(points) < 200 else 2,
        color="#54278f",
        mec="white",
        mew=0.4,
    )
    axes.set(xlim=(-0.04, 1.04), xlabel="Cooperation rating", ylabel="Score per round")
    axes.margins(y=0.1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92", lw=0.5)
    axes.set_title(f"Tournament of {len(players):,} strategies")

    names = defaultdict(list)
    for i in sorted(range(len(players)), key=lambda i: players[i]["rank"])[:_MOST_LABELS]:
        names[tuple(np.round(points[i], 9))].append(printable(players[i]["name"] or f"#{i + 1}"))
    labels = {
        point: "\n".join(alike[:3] + ["…"] * (len(alike) > 3)) for point, alike in names.items()
    }
    _place_labels(axes, labels)


def _place_labels(axes: Axes, labels: dict[Any, str]) -> None:
    """Put each label in the nearest free spot, best player first. One without room is left out."""
    figure = axes.get_figure(root=True)
    assert figure
    figure.draw_without_rendering()
    taken = [Bbox([xy - 3, xy + 3]) for xy in axes.transData.transform(list(labels))]
    for point, text in labels.items():
        for distance, (dx, dy) in (
            (d, direction) for d in (5, 14, 26) for direction in _DIRECTIONS
        ):
            style: Any = {
                "xytext": (distance * dx, distance * dy),
                "textcoords": "offset points",
                "ha": ("center", "left", "right")[dx],
                "va": ("center", "bottom", "top")[dy],
                "fontsize": 7,
                "parse_math": False,
                "in_layout": False,
            }
            trial = axes.annotate(text, point, **style)
            box = trial.get_window_extent().padded(1)
            trial.remove()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                line = {"arrowstyle": "-", "lw": 0.4, "color": "0.5", "shrinkA": 0, "shrinkB": 3}
                axes.annotate(text, point, arrowprops=line if distance > 5 else None, **style)
                taken.append(box)
                break
