"""Describe names, conditions and the game in the same way for figures and web pages.

`fields` are the fields of a request, as plain data. Nothing here imports matplotlib.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import scipy

from reactive_core.model import PayoffsLike, as_game
from reactive_core.populations import DEFAULT_POPULATION
from reactive_core.support.errors import refuse
from reactive_core.support.naming import counted


def shortened(name: str, length: int = 32) -> str:
    """Return a name cut to `length` characters, with unprintable characters replaced by spaces."""
    shown = "".join(c if c.isprintable() else " " for c in name)
    return shown if len(shown) <= length else shown[: length - 1] + "…"


def _listed(payoffs: PayoffsLike) -> str:
    return ", ".join(f"{payoff:g}" for payoff in as_game(payoffs))


def conditions(fields: Mapping[str, Any]) -> list[str]:
    """Return caption phrases for a request's payoffs, horizon, noise and learning."""
    payoffs = fields.get("payoffs", "prisoners_dilemma")
    parts = [f"R, S, T, P = {_listed(payoffs)}"]
    if isinstance(payoffs, Mapping) and "benefit" in payoffs:
        parts = ["donation game", f"benefit {payoffs['benefit']:g}", f"cost {payoffs['cost']:g}"]
    if theirs := fields.get("opponent_payoffs"):
        parts.append(f"the opponent's are {_listed(theirs)}")
    if rounds := fields.get("rounds"):
        parts.append(counted(rounds, "round"))
    elif fields.get("discount") is not None:
        parts.append(f"discount {fields['discount']:.12g}")
    else:
        parts.append("long run")
    if noise := fields.get("noise"):
        parts.append(f"noise {noise:g}")
    if learning := fields.get("learning"):
        parts.append(f"the opponents' learning {learning:g}")
    return parts


def population_labels(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return a request's evolutionary process, population size and selection strength as text.

    The dictionary is empty unless the request is about evolution.
    """
    if "process" not in fields:
        return {}
    size = fields.get("population_size") or sum(fields.get("start", ())) or DEFAULT_POPULATION
    selection = f"{fields['selection']:g}"
    return {"process": fields["process"], "population_size": f"{size:,}", "selection": selection}


def check_drawable(*scores: float) -> None:
    """Raise an `InputError` if any score is too large in magnitude to draw on an axis."""
    if max(map(abs, scores)) > 1e300:
        raise refuse("scores past 1e300 cannot be drawn", "payoffs")


def outcomes(payoffs: Sequence[float]) -> dict[str, tuple[float, float]]:
    """Return the pair (own payoff, opponent's payoff) for each of CC, CD, DC and DD."""
    cc, cd, dc, dd = payoffs
    return {"CC": (cc, cc), "CD": (cd, dc), "DC": (dc, cd), "DD": (dd, dd)}


def outline(payoffs: Sequence[float]) -> list[tuple[float, float]]:
    """Return the vertices of the convex hull of the game's four payoff pairs.

    The hull is the region of feasible scores. If the pairs are collinear, all four are returned.
    """
    points = list(outcomes(payoffs).values())
    try:
        return [points[i] for i in scipy.spatial.ConvexHull(points).vertices]
    except scipy.spatial.QhullError:  # They lie on one line.
        return points
