"""Draw the correlation matrix of the reactive means over players."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.figures.canvas import Drawing, Options, caption, in_words, symbol

if TYPE_CHECKING:
    import reactive_core as rc
    from service.means.statistics import StatisticsResponse


def _figure(
    result: rc.Statistics | StatisticsResponse,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Size the figure, and draw the correlation matrix with its caption."""
    side = max(3.6, 0.36 * len(result.metrics) + 0.9)
    figure.set_size_inches(side + 2.2, side + 0.3)
    _draw(figure.subplots(), result, options)
    caption(figure, request, result)


def _draw(axes: Axes, result: rc.Statistics | StatisticsResponse, options: Options) -> None:
    """Draw the correlation matrix as a heat map, with each value written in its cell."""
    names, values = result.metrics, np.asarray(result.correlation, dtype=float)
    image = axes.imshow(
        values, matplotlib.colormaps["PuOr"].with_extremes(bad="0.85"), vmin=-1, vmax=1
    )
    symbols = [rf"$\overline{{{symbol(name)}}}$" for name in names]
    axes.set_xticks(range(len(names)), symbols)
    axes.set_yticks(range(len(names)), map("{}  {}".format, map(in_words, names), symbols))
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


DRAWING = Drawing(_figure, _draw)
