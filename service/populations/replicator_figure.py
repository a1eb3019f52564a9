"""Draw replicator dynamics: the shares over time, and for three strategies the simplex."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reactive_core.populations import growth as replicator_growth
from service.figures.canvas import Drawing, Options, caption
from service.support.captions import check_drawable, shortened
from service.support.tables import strategy_labels

if TYPE_CHECKING:
    import reactive_core as rc
    from service.populations.replicator import ReplicatorResponse

_MOST_LINES = 9
_CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
_ORBIT = "#e66101"


def _figure(
    result: rc.Replicator | ReplicatorResponse,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Draw the shares over time with a caption, and for three strategies the simplex too."""
    if len(result.shares[0]) == len(_CORNERS):
        figure.set_size_inches(8.6, 3.8)
        over_time, triangle = figure.subplots(1, 2)
        _draw_triangle(triangle, result)
    else:
        figure.set_size_inches(6.4, 3.8)
        over_time = figure.subplots()
    _draw_shares(over_time, result)
    caption(figure, request, result, averaged=False)


def _draw(axes: Axes, result: rc.Replicator | ReplicatorResponse, options: Options) -> None:
    """Draw the simplex if `options.triangle` is set, and otherwise the shares over time."""
    (_draw_triangle if options.triangle else _draw_shares)(axes, result)


def _names(result: rc.Replicator | ReplicatorResponse) -> list[str]:
    return list(map(shortened, strategy_labels(result.names, len(result.shares[0]))))


def _draw_shares(axes: Axes, result: rc.Replicator | ReplicatorResponse) -> None:
    """Plot shares over time: a line each for those that peak highest, and one for the rest."""
    times, shares, names = result.times, np.asarray(result.shares), _names(result)
    by_peak = np.lexsort((-shares[-1], -shares.max(axis=0)))
    shown, rest = np.sort(by_peak[:_MOST_LINES]), by_peak[_MOST_LINES:]
    lines, texts = [], [names[i] for i in shown]
    for i in shown:
        lines += axes.plot(times, shares[:, i], lw=1.4)
        if (intervals := result.share_intervals) is not None:
            low, high = np.asarray(intervals)[:, i].T
            axes.fill_between(times, low, high, color=lines[-1].get_color(), alpha=0.15, lw=0)
    if len(rest):
        lines += axes.plot(times, shares[:, rest].sum(axis=1), color="black", lw=1, ls=":")
        texts.append(f"the other {len(rest):,}" if len(rest) > 1 else names[rest[0]])
    # Without its labels at first, since matplotlib hides one that starts with an underscore.
    legend = axes.legend(
        lines,
        ["."] * len(lines),
        fontsize=7,
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    for entry, text in zip(legend.get_texts(), texts, strict=True):
        entry.set(text=text, parse_math=False)
    bands = ", with 95% intervals" if result.share_intervals is not None else ""
    axes.set(xlabel="Time", ylabel="Share", title=f"Shares over time{bands}", xlim=(0, times[-1]))
    axes.set_ylim(bottom=0)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_triangle(axes: Axes, result: rc.Replicator | ReplicatorResponse) -> None:
    """Draw the flow of three strategies on the simplex, with the population's orbit.

    Each corner is a population of one strategy. The orbit runs from the ring to the dot.
    """
    scores = np.asarray(result.scores)
    check_drawable(*scores.ravel())
    x, y = np.linspace(0, 1, 150), np.linspace(0, _CORNERS[2, 1], 130)
    points = np.dstack([*np.meshgrid(x, y), np.ones((len(y), len(x)))]).reshape(-1, 3)
    shares = points @ np.linalg.inv(np.column_stack([_CORNERS, np.ones(3)]))
    if spread := np.ptp(scores):
        flow = shares * replicator_growth((scores - scores.min()) / spread, shares) @ _CORNERS
        flow[(shares < 0).any(axis=1)] = np.nan
        across, up = flow.T.reshape(2, len(y), len(x))
        axes.streamplot(
            x, y, across, up, density=1.1, color="#9e9ac8", linewidth=0.6, arrowsize=0.7
        )
    axes.fill(*_CORNERS.T, fill=False, lw=0.8)
    orbit = np.asarray(result.shares) @ _CORNERS
    axes.plot(*orbit.T, color=_ORBIT, lw=1.6, zorder=3)
    axes.plot(*orbit[0], "o", color=_ORBIT, markerfacecolor="white", zorder=4, label="Start")
    axes.plot(*orbit[-1], "o", color=_ORBIT, zorder=4, label="End")
    for name, corner, lift in zip(_names(result), _CORNERS, (-12, -12, 6), strict=True):
        style: Any = {"ha": "center", "fontsize": 8, "parse_math": False}
        axes.annotate(name, corner, (0, lift), textcoords="offset points", **style)
    axes.legend(fontsize=7, frameon=False, loc="upper right")
    axes.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.08, 0.96), title="The flow")
    axes.set_axis_off()


DRAWING = Drawing(_figure, _draw, takes=("triangle",))
