"""Draw a result of the library or of the client on a user's own axes."""

from __future__ import annotations

from matplotlib.axes import Axes

from reactive_core.checks import suggestion
from reactive_core.display import showing
from reactive_core.errors import refuse
from reactive_core.strategies.array import Strategies
from service.figures import (
    audits,
    correlations,
    mixtures,
    orbits,
    populations,
    squares,
    tournaments,
)

__all__ = ["plot"]


def plot(
    result: showing.Displayed,
    ax: Axes | None = None,
    *,
    metric: str | None = None,
    marks: Strategies = (),
    triangle: bool = False,
) -> Axes:
    """Draw a grid, fingerprint, statistics, tournament, audit, evolution, replicator or mixture.

    A result does not hold its conditions, so there is no caption that states them.

    Parameters
    ----------
    result : result
        One of those kinds, from the library or the client.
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
        The axes that were drawn on.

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
    if kind not in (
        "Grid",
        "Fingerprint",
        "Statistics",
        "Tournament",
        "Audit",
        "Evolution",
        "Replicator",
        "Mixture",
    ):
        raise refuse(f"a result of the kind {kind} has no figure; use its to_frame()", "result")
    document = result.to_dict()
    if kind in ("Grid", "Fingerprint"):
        metrics = document["metrics"]
        metric = metric or ("score" if "score" in metrics else next(iter(metrics)))
        if metric not in metrics:
            raise refuse(f"the result has no {metric!r}; {suggestion(metric, metrics)}", "metric")
    elif metric:
        raise refuse("applies only to a grid or a fingerprint", "metric")
    if (placed := squares.marks_of(marks, {})) and kind != "Grid":
        raise refuse("applies only to a grid", "marks")
    if triangle and (kind != "Replicator" or len(document["shares"][0]) != 3):
        raise refuse("applies only to the replicator equation of three strategies", "triangle")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").subplots()
    if metric and kind == "Grid":
        squares.draw_heatmap(ax, document, metric, placed)
    elif metric:
        squares.draw_fingerprint(ax, document, metric, getattr(result, "names", [None])[0])
    elif kind == "Statistics":
        correlations.draw_correlation(ax, document)
    elif kind == "Audit":
        audits.draw_audit(ax, document, getattr(result, "name", None))
    elif kind == "Evolution":
        populations.draw_evolution(ax, document)
    elif kind == "Replicator":
        (orbits.draw_triangle if triangle else orbits.draw_shares)(ax, document)
    elif kind == "Mixture":
        mixtures.draw_mixture(ax, document)
    else:
        tournaments.draw_tournament(ax, document)
    return ax
