"""Draw evolution in a finite population: fixation probabilities, with abundances beside them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.figures.canvas import Drawing, Options, caption
from service.support.captions import population_labels, shortened
from service.support.tables import strategy_labels

if TYPE_CHECKING:
    import reactive_core as rc
    from service.populations.evolution import EvolutionResponse

_MOST_STRATEGIES = 16


def _figure(
    result: rc.Evolution | EvolutionResponse,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Size the figure, and draw the fixation matrix with its caption."""
    side = 2.6 + 0.22 * min(len(result.abundance), _MOST_STRATEGIES)
    figure.set_size_inches(side + 2.6, side + 0.2)
    _draw(figure.subplots(), result, options)
    caption(figure, request, result, averaged=False, extra=stated_population(request))


def stated_population(request: dict[str, Any]) -> str:
    """Return a caption's text for the request's process, population size and selection strength."""
    return "{process}, N = {population_size}, selection {selection}".format(
        **population_labels(request)
    )


def _draw(axes: Axes, result: rc.Evolution | EvolutionResponse, options: Options) -> None:
    """Draw the commonest strategies' fixation probabilities as a heat map, with bars of abundance.

    The colours show each probability as a multiple of the neutral one, 1/N.
    """
    abundance, fixation = np.asarray(result.abundance), np.asarray(result.fixation)
    shown = np.argsort(-abundance, kind="stable")[:_MOST_STRATEGIES]
    everyone = strategy_labels(result.names, len(abundance))
    names = [shortened(everyone[i]) for i in shown]
    times_neutral = fixation[np.ix_(shown, shown)] / fixation[0, 0]
    colours = matplotlib.colormaps["PuOr_r"]
    image = axes.imshow(np.log10(times_neutral.clip(0.01, 100)), colours, vmin=-2, vmax=2)
    style: Any = {"fontsize": 7, "parse_math": False}
    axes.set_xticks(
        range(len(shown)), names, rotation=45, ha="right", rotation_mode="anchor", **style
    )
    axes.set_yticks(range(len(shown)), names, **style)
    axes.set(xlabel="Mutant", ylabel="Resident")
    axes.tick_params(length=0)

    bars = axes.inset_axes((1.04, 0, 0.35, 1), ylim=axes.get_ylim(), yticks=[], xticks=[])
    drawn = bars.barh(range(len(shown)), abundance[shown], color="0.35")
    bars.bar_label(drawn, [f"{share:.1%}" for share in abundance[shown]], fontsize=7, padding=2)
    bars.set(xlim=(0, 1.5 * abundance.max()), title="Abundance")
    bars.spines[["top", "right", "bottom"]].set_visible(False)
    scale = axes.figure.colorbar(image, cax=axes.inset_axes((1.45, 0.1, 0.035, 0.8)), extend="both")
    scale.set_ticks([-2, -1, 0, 1, 2], labels=["1/100", "1/10", "neutral", "10", "100"], fontsize=7)
    scale.set_label("Chance of taking over, times neutral", fontsize=7)
    among = f", among the commonest {len(shown)} of {len(abundance):,}"
    axes.set_title(f"Who invades whom{among if len(shown) < len(abundance) else ''}")


DRAWING = Drawing(_figure, _draw)
