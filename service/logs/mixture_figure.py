"""Draw a mixture: the estimated share of each candidate strategy, as bars with intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.figures.canvas import Drawing, Options
from service.logs.mixture import MixturesByGroup
from service.support.captions import shortened
from service.support.tables import strategy_labels

if TYPE_CHECKING:
    import reactive_core as rc
    from service.logs.mixture import MixtureResponse

_MOST_GROUPS, _COLUMNS = 24, 3


def _figure(
    result: rc.Mixture | MixtureResponse | MixturesByGroup,
    request: dict[str, Any],
    options: Options,
    figure: Figure,
) -> None:
    """Draw a panel of shares for each group, up to `_MOST_GROUPS`, and a note below them."""
    groups: Sequence[tuple[str, rc.Mixture | MixtureResponse]] = (
        result.groups if isinstance(result, MixturesByGroup) else [("", result)]
    )
    shown = [mixture for _, mixture in groups[:_MOST_GROUPS]]
    rows, columns = math.ceil(len(shown) / _COLUMNS), min(len(shown), _COLUMNS)
    figure.set_size_inches(1.8 + 2.6 * columns, rows * (0.9 + 0.24 * len(shown[0].shares)) + 0.3)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for i, axes in enumerate(panels):
        if i < len(shown):
            name, mixture = groups[i]
            _draw(axes, mixture, options, name)
            axes.tick_params(labelleft=i % columns == 0)
        else:
            axes.remove()
    text = "Lines are 95% intervals."
    if any(any(_tied(each)) for each in shown):
        text += " Hatched candidates cannot be told apart."
    if len(shown) < len(groups):
        text += f" These are the first {len(shown)} of {len(groups)} groups."
    figure.supxlabel(text, fontsize=7, color="0.35")


def _tied(result: rc.Mixture | MixtureResponse) -> list[bool]:
    """Return for each candidate whether the log cannot tell it apart from another.

    Such candidates split one share, and only they have equal, nonzero columns of memberships.
    """
    columns = np.transpose(result.memberships)
    return [bool(own.any() and (columns == own).all(axis=1).sum() > 1) for own in columns]


def _draw(
    axes: Axes, result: rc.Mixture | MixtureResponse, options: Options, group: str = ""
) -> None:
    """Draw one mixture's shares as horizontal bars with intervals, hatching tied candidates."""
    shares, (low, high) = np.asarray(result.shares), np.transpose(result.share_intervals)
    places = range(len(shares))
    hatches = ["///" if tied else "" for tied in _tied(result)]
    axes.barh(places, shares, color="#b3aed6", edgecolor="white", hatch=hatches)
    axes.hlines(places, low, high, color="0.15", linewidth=1)
    for place, share in enumerate(shares):
        axes.text(1.03, place, f"{share:.0%}", va="center", fontsize=8)
    names = list(map(shortened, strategy_labels(result.names, len(shares))))
    axes.set_yticks(places, names, fontsize=8, parse_math=False)
    axes.set(xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5), xlabel="Share")
    axes.spines[["top", "right"]].set_visible(False)
    facts = f"n = {len(result.units):,}, tremble {result.tremble:.2f}"
    name = shortened(group, 20)
    axes.set_title(f"{name} ({facts})" if name else facts, parse_math=False)


DRAWING: Drawing[rc.Mixture | MixtureResponse] = Drawing(_figure, _draw)
