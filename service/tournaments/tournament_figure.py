"""Draw a tournament as a scatter plot of each player's score against its cooperation rating."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from reactive_core.support.naming import label
from service.figures.canvas import Drawing, Options, caption, place_labels
from service.support.captions import check_drawable, shortened

if TYPE_CHECKING:
    import reactive_core as rc
    from service.tournaments.tournament import Standing, TournamentResponse

_ALL_ARE_NAMED_UP_TO, _BEST_FEW = 30, 8


def _figure(
    result: rc.Tournament | TournamentResponse,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Size the figure, and draw the scatter plot with its caption."""
    figure.set_size_inches(6, 4.4)
    FigureCanvasAgg(figure)  # The labels are placed by their size as drawn.
    caption(figure, request, result, averaged=False)
    _draw(figure.subplots(), result, options)


def _draw(axes: Axes, result: rc.Tournament | TournamentResponse, options: Options) -> None:
    """Plot score against cooperation rating, and name all players, or the best of many."""
    players: Sequence[rc.Standing | Standing] = result.players
    check_drawable(*(player.score for player in players))
    points = [(player.cooperation_rating, player.score) for player in players]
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

    ranked = sorted(range(len(players)), key=lambda i: players[i].rank)
    if len(ranked) > _ALL_ARE_NAMED_UP_TO:
        return _list_the_best(axes, {i: points[i] for i in ranked[:_BEST_FEW]}, players)
    names = defaultdict(list)
    for i in ranked:
        names[tuple(np.round(points[i], 9))].append(shortened(label(players[i].name, i)))
    labels = {
        point: "\n".join([*alike[:3], "…"] if alike[3:] else alike)
        for point, alike in names.items()
    }
    return place_labels(axes, labels)


def _list_the_best(
    axes: Axes, points: dict[int, tuple[float, float]], players: Sequence[rc.Standing | Standing]
) -> None:
    """Highlight the given players' points, and list their names in a column beside the axes.

    Among many players there is no room for names next to the points.
    """
    axes.plot(*zip(*points.values(), strict=True), "o", ms=5, color="#e66101", mec="white", mew=0.4)
    for line, (i, point) in enumerate(points.items()):
        axes.annotate(
            f"{players[i].rank}. {shortened(label(players[i].name, i))}",
            point,
            (1.02, 0.98 - 0.055 * line),
            textcoords="axes fraction",
            va="center",
            fontsize=7,
            parse_math=False,
            arrowprops={"arrowstyle": "-", "lw": 0.3, "color": "0.65", "relpos": (0, 0.5)},
        )


DRAWING = Drawing(_figure, _draw)
