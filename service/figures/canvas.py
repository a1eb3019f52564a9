"""Provide what all figures share: the style, captions, label placement and rendering."""

import io
import textwrap
import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from reactive_core.model import METRICS, described
from reactive_core.support.display import Displayed
from service.figures.fonts import missing_characters, without_glyph_warnings
from service.support import captions
from service.support.results import Shown_contra, result_warnings

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "mathtext.fontset": "dejavusans",
    "pdf.fonttype": 42,
    "svg.hashsalt": "reactive-means",
}
_WITHOUT_DATE: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MISSING_CHARACTERS_NOTE = (
    "Note: a box stands for a character that the font lacks; rename that player, or add a font to "
    "matplotlib's font.family"
)
# matplotlib's settings, font cache and formula parser are shared by all threads.
_LOCK = threading.Lock()


class Mark(NamedTuple):
    """One of a user's strategies on a heat map."""

    name: str
    p_c: float
    p_d: float
    reactive: bool


class Options(NamedTuple):
    """The options for drawing a result."""

    name: str | None = None
    """The strategy's name, if the result is about a single strategy."""
    metric: str = "score"
    marks: Sequence[Mark] = ()
    triangle: bool = False


class Drawing(NamedTuple, Generic[Shown_contra]):
    """The functions that draw a result of the core, or the client's response for it."""

    figure: Callable[[Shown_contra, dict[str, Any], Options, Figure], None]
    """Fills a whole figure, whose caption states the request."""
    on_axes: Callable[[Axes, Shown_contra, Options], None]
    takes: tuple[str, ...] = ()
    """The options that a user may give."""


class Rendered(NamedTuple):
    """The bytes of a picture's file, and the characters that show as boxes in it."""

    content: bytes
    missing: list[str]


def render(draw: Callable[[Figure], None], picture_format: str) -> Rendered:
    """Draw on a new figure and encode it. Its caption says if the font lacks any characters."""
    with _LOCK, matplotlib.rc_context(_STYLE), without_glyph_warnings():
        figure, output = Figure(layout="constrained"), io.BytesIO()
        draw(figure)
        if missing := missing_characters(figure):
            _set_caption(figure, [*figure.get_supxlabel().splitlines(), _MISSING_CHARACTERS_NOTE])
        figure.savefig(
            output,
            format=picture_format,
            dpi=300,
            bbox_inches="tight",
            metadata=_WITHOUT_DATE.get(picture_format),
        )
    return Rendered(output.getvalue(), missing)


def in_words(metric: str) -> str:
    """Return a metric's name as words for a label, such as "share of cc" for `pi_cc`."""
    return (
        metric if metric in ("p_c", "p_d") else metric.replace("pi_", "share of ").replace("_", " ")
    )


def symbol(metric: str) -> str:
    """Return a metric's symbol as matplotlib mathtext, without the enclosing dollar signs."""
    letter, _, index = METRICS[metric].symbol.partition("_")
    return letter.replace("π", r"\pi").replace("'", r"^\prime") + (
        rf"_{{\mathrm{{{index}}}}}" if index else ""
    )


def _conditions(request: dict[str, Any], averaged: bool) -> list[str]:
    """Return caption phrases for a request's conditions, including the opponents if `averaged`."""
    parts = captions.conditions(request)
    if averaged:
        parts.append(f"opponents: {described(request.get('opponents'))}")
    parts += (
        f"{key}: {described(request[key])}" for key in ("players", "mutants") if key in request
    )
    return parts


def caption(
    figure: Figure,
    request: dict[str, Any],
    result: Displayed,
    averaged: bool = True,
    extra: str = "",
    varied: Sequence[dict[str, Any]] = (),
) -> None:
    """Write the request's conditions and the result's first three warnings below a figure.

    They are part of the picture so that it cannot be shared without them. `averaged` says whether
    to name the opponents, and `extra` is one more phrase. If the picture also shows the requests in
    `varied`, only the conditions that all of them share are stated.
    """
    parts = _conditions(request, averaged)
    for other in varied:
        parts = [part for part in parts if part in _conditions(other, averaged)]
    if extra:
        parts.append(extra)
    notes = (f"Note: {warning}" for warning in result_warnings(result)[:3])
    _set_caption(figure, ["; ".join(parts), *notes])


def _set_caption(figure: Figure, lines: Sequence[str]) -> None:
    width = int(17 * figure.get_figwidth())
    text = "\n".join(textwrap.fill(line, width, max_lines=3) for line in lines)
    figure.supxlabel(text, fontsize=7, color="0.35", parse_math=False)


HALO = withStroke(linewidth=1.6, foreground="white")
_DIRECTIONS = (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)


def place_labels(axes: Axes, labels: dict[Any, str]) -> None:
    """Write each label in the nearest free spot beside its point, omitting those that do not fit.

    `labels` maps a point in data coordinates to its text. Earlier labels are placed first.
    """
    figure = axes.get_figure(root=True)
    assert figure
    figure.draw_without_rendering()
    taken = [Bbox([xy - 3, xy + 3]) for xy in axes.transData.transform(list(labels))]
    taken += [text.get_window_extent() for text in axes.texts]
    for point, text in labels.items():
        for distance, (dx, dy) in (
            (d, direction) for d in (5, 14, 26) for direction in _DIRECTIONS
        ):
            style: Any = {
                "xytext": (distance * dx, distance * dy),
                "textcoords": "offset points",
                "ha": ("center", "left", "right")[dx],
                "va": ("center", "bottom", "top")[dy],
                "fontsize": 7,
                "parse_math": False,
                "path_effects": [HALO],
                "in_layout": False,
            }
            trial = axes.annotate(text, point, **style)
            box = trial.get_window_extent().padded(1)
            trial.remove()
            if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4:
                line = {"arrowstyle": "-", "lw": 0.4, "color": "0.5", "shrinkA": 0, "shrinkB": 3}
                axes.annotate(text, point, arrowprops=line if distance > 5 else None, **style)
                taken.append(box)
                break
