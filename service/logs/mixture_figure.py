"""The picture of a mixture."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reactive_core.support.naming import label
from service.figures.canvas import Drawing, Options
from service.support.captions import shortened
from service.support.encoding import Document

_MOST_GROUPS, _COLUMNS = 24, 3


def _figure(document: Document, request: dict[str, Any], options: Options, figure: Figure) -> None:
    groups = document.get("mixtures", [document])
    shown = groups[:_MOST_GROUPS]
    rows, columns = math.ceil(len(shown) / _COLUMNS), min(len(shown), _COLUMNS)
    figure.set_size_inches(1.8 + 2.6 * columns, rows * (0.9 + 0.24 * len(shown[0]["shares"])) + 0.3)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for i, axes in enumerate(panels):
        if i < len(shown):
            _draw(axes, shown[i], options)
            axes.tick_params(labelleft=i % columns == 0)
        else:
            axes.remove()
    text = "Lines are 95% intervals."
    if any(any(_tied(group)) for group in shown):
        text += " Hatched candidates cannot be told apart."
    if len(shown) < len(groups):
        text += f" These are the first {len(shown)} of {len(groups)} groups."
    figure.supxlabel(text, fontsize=7, color="0.35")


def _tied(document: Document) -> list[bool]:
    """Only candidates that split a share have the same memberships throughout."""
    columns = np.transpose(document["memberships"])
    return [bool(own.any() and (columns == own).all(axis=1).sum() > 1) for own in columns]


def _draw(axes: Axes, document: Document, options: Options) -> None:
    shares, (low, high) = np.asarray(document["shares"]), np.transpose(document["share_intervals"])
    places = range(len(shares))
    hatches = ["///" if tied else "" for tied in _tied(document)]
    axes.barh(places, shares, color="#b3aed6", edgecolor="white", hatch=hatches)
    axes.hlines(places, low, high, color="0.15", linewidth=1)
    for place, share in enumerate(shares):
        axes.text(1.03, place, f"{share:.0%}", va="center", fontsize=8)
    names = [shortened(label(name, i)) for i, name in enumerate(document["names"])]
    axes.set_yticks(places, names, fontsize=8, parse_math=False)
    axes.set(xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5), xlabel="Share")
    axes.spines[["top", "right"]].set_visible(False)
    facts = f"n = {len(document['units']):,}, tremble {document['tremble']:.2f}"
    name = shortened(document.get("name", ""), 20)
    axes.set_title(f"{name} ({facts})" if name else facts, parse_math=False)


DRAWING = Drawing(_figure, _draw)
