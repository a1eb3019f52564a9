"""Draw a result of the library or of the client on a user's own axes."""

from __future__ import annotations

import warnings

from matplotlib.axes import Axes

from reactive_core import Grid, Replicator
from reactive_core.model import StrategiesLike
from reactive_core.support.checks import suggestion
from reactive_core.support.display import Displayed
from reactive_core.support.errors import refuse
from service.figures import fonts, squares
from service.figures.canvas import Options
from service.means.grid import GridResponse
from service.populations.replicator import ReplicatorResponse
from service.questions import QUESTIONS

__all__ = ["plot"]

_APPLIES_TO = {
    "metric": "a grid or a fingerprint",
    "marks": "a grid",
    "triangle": "the replicator equation of three strategies",
}


def plot(
    result: Displayed,
    ax: Axes | None = None,
    *,
    metric: str | None = None,
    marks: StrategiesLike = (),
    triangle: bool = False,
) -> Axes:
    """Draw a result, such as a grid or a tournament, on matplotlib axes and return them.

    A result does not hold its conditions, so there is no caption that states them.

    Parameters
    ----------
    result : result
        A grid, fingerprint, statistics, tournament, audit, evolution, mixture, replicator,
        residents or comparison, from the library or the client.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Without it, a pyplot figure is made.
    metric : str, optional
        The one metric that a grid or a fingerprint shows: by default its score, or else its first.
    marks : many strategies
        Your own strategies, to show on a grid. One that is not reactive is hollow, and lies at its
        means of p_c and p_d under the default conditions.
    triangle : bool
        For the replicator equation of three strategies, its flow in place of the shares over time.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. A `UserWarning` names any characters that the font lacks.

    Examples
    --------
    >>> import reactive_core as rc
    >>> from matplotlib.figure import Figure
    >>> from service.plotting import plot
    >>> ax = Figure().subplots()
    >>> plot(rc.grid(11), ax, metric="niceness", marks=["generous_tit_for_tat"]) is ax
    True
    """
    kind = type(result).__name__.removesuffix("Response")
    question = "compare" if kind == "Comparison" else kind.lower()
    picture = next((q.picture for q in QUESTIONS if q.name == question), None)
    if not picture:
        raise refuse(f"a result of the kind {kind} has no figure; use its to_frame()", "result")
    drawing, placed = picture.drawing(), squares.locate_marks(marks, {})
    for option, value in {"metric": metric, "marks": placed, "triangle": triangle}.items():
        if value and option not in drawing.takes:
            raise refuse(f"applies only to {_APPLIES_TO[option]}", option)
    if (
        triangle
        and isinstance(result, Replicator | ReplicatorResponse)
        and len(result.shares[0]) != 3
    ):
        raise refuse(f"applies only to {_APPLIES_TO['triangle']}", "triangle")
    if isinstance(result, Grid | GridResponse):
        metrics = list(result.metrics.keys())
        metric = metric or ("score" if "score" in metrics else metrics[0])
        if metric not in metrics:
            raise refuse(f"the result has no {metric!r}; {suggestion(metric, metrics)}", "metric")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").subplots()
    name = getattr(result, "name", None) or (getattr(result, "names", None) or [None])[0]
    with fonts.without_glyph_warnings():
        drawing.on_axes(ax, result, Options(name, metric or "score", placed, triangle))
    if missing := fonts.missing_characters(ax):
        warnings.warn(fonts.missing_warning(missing), stacklevel=2)
    return ax
