"""Draw the long-run distribution of the resident strategies of an evolving population."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reactive_core.model import OUTCOMES
from reactive_core.support.arrays import Floats
from reactive_core.support.display import raw_document
from service.figures import squares
from service.figures.canvas import Drawing, Options, caption
from service.populations.evolution_figure import stated_population

if TYPE_CHECKING:
    import reactive_core as rc
    from service.populations.residents import ResidentPopulation, ResidentsResponse

_PURPLE = "#54278f"
_INK = 9000
"""The area of all discs together, in square points."""
_BINS = np.linspace(0, 1, 21)


def _figure(
    result: rc.Residents | ResidentsResponse,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Size the figure, and draw the residents with a caption."""
    figure.set_size_inches(4.4, 4.5)
    _draw(figure.subplots(), result, options)
    caption(figure, request, result, averaged=False, extra=stated_population(request))


def _draw(axes: Axes, result: rc.Residents | ResidentsResponse, options: Options) -> None:
    """Draw memory-one residents as histograms, or reactive ones as discs at (p_c, p_d)."""
    # The library holds a `Population` and the client a mapping; they share only the written form.
    population: ResidentPopulation = raw_document(result)["population"]
    strategies, shares = population["strategies"], population["weights"]
    if "p" in result.mean_strategy:
        _draw_histograms(
            axes, np.array([[s["p0"], *s["p"]] for s in strategies]).T, np.array(shares)
        )
        key = "width is the share of the time"
    else:
        _draw_discs(axes, np.array([[s["p_c"], s["p_d"]] for s in strategies]), np.array(shares))
        key = "area is the share of the time"
    cooperation = f"{result.cooperation:.3f} ± {max(result.error['cooperation'], 1e-3):.3f}"
    axes.set_title(f"The residents' cooperation is {cooperation}\n({key})", pad=8)


def _draw_discs(axes: Axes, points: Floats, shares: Floats) -> None:
    """Draw a disc at each resident's (p_c, p_d), whose area is its share of the time.

    `points` has the shape (resident, 2). Residents that differ only in their opening share a disc.
    """
    distinct, disc = np.unique(points, axis=0, return_inverse=True)
    (p_c, p_d), areas = distinct.T, _INK * np.bincount(disc.ravel(), shares)
    axes.scatter(p_c, p_d, areas, color=_PURPLE, alpha=0.55, linewidths=0, clip_on=False)
    axes.set_aspect("equal")
    squares.set_square_axes(axes)
    squares.mark_players(axes, ())


def _draw_histograms(axes: Axes, probabilities: Floats, shares: Floats) -> None:
    """Draw a vertical histogram of the residents' probability of cooperating in each state.

    `probabilities` has the shape (state, resident), and `shares` weights the residents. Round one
    is left out if all residents have the same opening.
    """
    names = ["round one", *(f"after {outcome}" for outcome in OUTCOMES)]
    first = 0 if np.ptp(probabilities[0]) else 1
    by_bin = np.array(
        [np.histogram(each, _BINS, weights=shares)[0] for each in probabilities[first:]]
    )
    for place, widths in enumerate(0.9 * by_bin / by_bin.max()):
        left = place - widths / 2
        axes.barh(_BINS[:-1], widths, np.diff(_BINS), left, align="edge", color=_PURPLE)
    axes.set_xticks(range(len(by_bin)), names[first:])
    axes.set(ylim=(0, 1), xlim=(-0.55, len(by_bin) - 0.45), ylabel="Chance to cooperate")


DRAWING = Drawing(_figure, _draw)
