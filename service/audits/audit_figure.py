"""Draw an audit: the region of score pairs that opponents can bring about against a strategy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.figures.canvas import Drawing, Options, caption
from service.support import captions
from service.support.captions import check_drawable, shortened

if TYPE_CHECKING:
    import reactive_core as rc
    from service.audits.audit import AuditResponse

_PURPLE, _ORANGE = "#54278f", "#e66101"


def _figure(
    result: rc.Audit | AuditResponse, request: dict[str, Any], options: Options, figure: Figure
) -> None:
    """Size the figure, and draw the audit's region with its caption."""
    figure.set_size_inches(4.4, 4.5)
    _draw(figure.subplots(), result, options)
    caption(figure, request, result, averaged=False)


def _draw(axes: Axes, result: rc.Audit | AuditResponse, options: Options) -> None:
    """Draw the reachable scores within the feasible ones, and mark best response and self-play."""
    check_drawable(*result.payoffs)
    outline = np.array(captions.outline(payoffs := result.payoffs))
    axes.fill(*outline.T, facecolor="0.95", edgecolor="0.7", lw=0.6, label="any two players")
    for text, point in captions.outcomes(payoffs).items():
        axes.annotate(text, point, (5, 4), textcoords="offset points", fontsize=7, color="0.4")
    axes.axline((payoffs[0], payoffs[0]), slope=1, color="0.7", lw=0.6, ls=":")
    region_label = "it and any opponent" if result.exact else "at most, it and any opponent"
    axes.fill(
        *np.transpose(result.region), fc=f"{_PURPLE}44", ec=_PURPLE, lw=1.5, label=region_label
    )
    response = result.score_against_best_response, result.best_response_score
    axes.plot(*response, "D", color=_ORANGE, ms=5, label="best response", zorder=4)
    if not np.isnan(own := np.float64(result.self_score)):
        axes.plot(own, own, "o", mfc="none", mec="black", ms=10, label="against itself", zorder=3)
    axes.set(xlabel="Its score", ylabel="The opponent's score", aspect="equal")
    axes.margins(0.08)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(fontsize=7, frameon=False, loc="best")
    whose = f"{shortened(options.name)}\n" if options.name else ""
    axes.set_title(f"{whose}the scores that opponents can bring about", parse_math=False)


DRAWING = Drawing(_figure, _draw)
