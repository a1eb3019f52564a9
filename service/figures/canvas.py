"""What all figures share: the style, the caption, and the way to bytes."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from reactive_core.metrics import METRICS
from reactive_core.opponents.forms import described
from service import captions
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


def in_words(metric: str) -> str:
    return (
        metric if metric in ("p_c", "p_d") else metric.replace("pi_", "share of ").replace("_", " ")
    )


def symbol(metric: str) -> str:
    """As a formula without its dollar signs."""
    letter, _, index = METRICS[metric].symbol.partition("_")
    return letter.replace("π", r"\pi").replace("'", r"^\prime") + (
        rf"_{{\mathrm{{{index}}}}}" if index else ""
    )


def caption(
    figure: Figure,
    request: dict[str, Any],
    document: Document,
    averaged: bool = True,
    extra: str = "",
) -> None:
    """State the conditions, and any warning, so that a picture cannot be parted from them."""
    parts = captions.conditions(request)
    if averaged:
        parts.append(f"opponents: {described(request.get('opponents'))}")
    if "players" in request:
        parts.append(f"players: {described(request['players'])}")
    parts += [extra] * bool(extra)
    width = int(17 * figure.get_figwidth())
    lines = ["; ".join(parts), *(f"Note: {warning}" for warning in document["warnings"][:3])]
    text = "\n".join(textwrap.fill(line, width, max_lines=3) for line in lines)
    figure.supxlabel(text, fontsize=7, color="0.35", parse_math=False)
