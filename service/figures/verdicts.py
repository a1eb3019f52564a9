"""Pictures of an audit and of evolution."""

from __future__ import annotations

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reactive_core.hosting import label
from service import captions
from service.captions import check_drawable, shortened
from service.encoding import Document
from service.figures.canvas import caption

_PURPLE, _ORANGE = "#54278f", "#e66101"
_MOST_STRATEGIES = 16


def audit(document: Document, name: str, request: dict[str, Any], figure: Figure) -> None:
    figure.set_size_inches(4.4, 4.5)
    draw_audit(figure.subplots(), document, name)
    caption(figure, request, document, averaged=False)


def draw_audit(axes: Axes, document: Document, name: str | None) -> None:
    check_drawable(*document["payoffs"])
    outline = np.array(captions.outline(payoffs := document["payoffs"]))
    axes.fill(*outline.T, facecolor="0.95", edgecolor="0.7", lw=0.6, label="any two players")
    for text, point in captions.outcomes(payoffs).items():
        axes.annotate(text, point, (5, 4), textcoords="offset points", fontsize=7, color="0.4")
    axes.axline((payoffs[0], payoffs[0]), slope=1, color="0.7", lw=0.6, ls=":")
    reach = "it and any opponent" if document["exact"] else "at most, it and any opponent"
    axes.fill(*np.transpose(document["region"]), fc=f"{_PURPLE}44", ec=_PURPLE, lw=1.5, label=reach)
    reply = document["score_against_best_response"], document["best_response_score"]
    axes.plot(*reply, "D", color=_ORANGE, ms=5, label="best response", zorder=4)
    if not np.isnan(own := np.float64(document["self_score"])):
        axes.plot(own, own, "o", mfc="none", mec="black", ms=10, label="against itself", zorder=3)
    axes.set(xlabel="Its score", ylabel="The opponent's score", aspect="equal")
    axes.margins(0.08)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(fontsize=7, frameon=False, loc="best")
    whose = f"{shortened(name)}\n" if name else ""
    axes.set_title(f"{whose}the scores that opponents can bring about", parse_math=False)


def evolution(document: Document, request: dict[str, Any], figure: Figure) -> None:
    side = 2.6 + 0.22 * min(len(document["abundance"]), _MOST_STRATEGIES)
    figure.set_size_inches(side + 2.6, side + 0.2)
    draw_evolution(figure.subplots(), document)
    population = f"{request['process']}, N = {request['population_size']:,}"
    extra = f"{population}, selection {request['selection']:g}"
    caption(figure, request, document, averaged=False, extra=extra)


def draw_evolution(axes: Axes, document: Document) -> None:
    """The commonest strategies: who replaces whom, with each one's abundance beside its row."""
    abundance, fixation = np.asarray(document["abundance"]), np.asarray(document["fixation"])
    shown = np.argsort(-abundance, kind="stable")[:_MOST_STRATEGIES]
    given = document["names"] or [None] * len(abundance)
    names = [shortened(label(given[i], i)) for i in shown]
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
    axes.set_title("Who invades whom" + among * (len(shown) < len(abundance)))
