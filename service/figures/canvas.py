"""What all figures share: the style, the caption, and the way to bytes."""

from __future__ import annotations

import io
import textwrap
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from reactive_core.hosting import METRICS, as_game, refuse
from service.encoding import Document

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "mathtext.fontset": "dejavusans",
    "pdf.fonttype": 42,
    "svg.hashsalt": "reactive-means",
}
_WITHOUT_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
# matplotlib's settings, font cache and formula parser are shared by all threads.
_LOCK = threading.Lock()


def render(draw: Callable[[Figure], None], picture_format: str) -> bytes:
    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, output = Figure(layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(
            output,
            format=picture_format,
            dpi=300,
            bbox_inches="tight",
            metadata=_WITHOUT_DATE.get(picture_format),
        )
    return output.getvalue()


def check_drawable(*scores: float) -> None:
    if max(map(abs, scores)) > 1e300:
        raise refuse("scores past 1e300 cannot be drawn", "payoffs")


def label(metric: str) -> str:
    return (
        metric if metric in ("p_c", "p_d") else metric.replace("pi_", "share of ").replace("_", " ")
    )


def symbol(metric: str) -> str:
    """As a formula without its dollar signs."""
    letter, _, index = METRICS[metric].symbol.partition("_")
    return letter.replace("π", r"\pi").replace("'", r"^\prime") + (
        rf"_{{\mathrm{{{index}}}}}" if index else ""
    )


def printable(name: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in name)
    return shown if len(shown) <= 32 else shown[:31] + "…"


def caption(
    figure: Figure,
    request: dict[str, Any],
    document: Document,
    averaged: bool = True,
    extra: str = "",
) -> None:
    """State the conditions, and any warning, so that a picture cannot be parted from them."""
    game = as_game(request.get("payoffs", "prisoners_dilemma"))
    parts = [f"R, S, T, P = {', '.join(f'{payoff:g}' for payoff in game)}"]
    if "rounds" in request:
        parts.append(f"{request['rounds']:,} round{'s' * (request['rounds'] > 1)}")
    else:
        parts.append(f"discount {request['discount']:g}" if "discount" in request else "long run")
    if request.get("noise"):
        parts.append(f"noise {request['noise']:g}")
    if averaged:
        parts.append(f"opponents: {_distribution(request.get('opponents'))}")
    if "players" in request:
        parts.append(f"players: {_distribution(request['players'])}")
    parts += [extra] * bool(extra)
    width = int(17 * figure.get_figwidth())
    lines = ["; ".join(parts), *(f"Note: {warning}" for warning in document["warnings"][:3])]
    text = "\n".join(textwrap.fill(line, width, max_lines=3) for line in lines)
    figure.supxlabel(text, fontsize=7, color="0.35", parse_math=False)


def _distribution(form: dict[str, Any] | None) -> str:
    fields = dict(form or {"kind": "uniform"})
    kind = fields.pop("kind")
    if kind == "population":
        return f"a population of {len(fields['strategies'])}"
    name = f"all {kind.replace('_', '-')}" if kind.startswith("memory") else f"{kind} reactive"
    return ", ".join([name, *(f"{key} {value}" for key, value in fields.items())])
