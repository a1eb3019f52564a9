"""What figures and pages share: how names, conditions and the game are shown."""

from collections.abc import Mapping, Sequence
from typing import Any

import scipy

from reactive_core.model import PayoffsLike, as_game
from reactive_core.populations import DEFAULT_POPULATION
from reactive_core.support.errors import refuse
from reactive_core.support.naming import counted


def shortened(name: str, length: int = 32) -> str:
    shown = "".join(c if c.isprintable() else " " for c in name)
    return shown if len(shown) <= length else shown[: length - 1] + "…"


def _listed(payoffs: PayoffsLike) -> str:
    return ", ".join(f"{payoff:g}" for payoff in as_game(payoffs))


def conditions(fields: Mapping[str, Any]) -> list[str]:
    """The payoffs, the horizon, the noise and the learning of a request."""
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


def population_of(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The process, its size and its selection. Empty unless the request is about evolution."""
    if "process" not in fields:
        return {}
    size = fields.get("population_size") or sum(fields.get("start", ())) or DEFAULT_POPULATION
    selection = f"{fields['selection']:g}"
    return {"process": fields["process"], "population_size": f"{size:,}", "selection": selection}


def check_drawable(*scores: float) -> None:
    if max(map(abs, scores)) > 1e300:
        raise refuse("scores past 1e300 cannot be drawn", "payoffs")


def outcomes(payoffs: Sequence[float]) -> dict[str, tuple[float, float]]:
    """Both players' payoffs."""
    cc, cd, dc, dd = payoffs
    return {"CC": (cc, cc), "CD": (cd, dc), "DC": (dc, cd), "DD": (dd, dd)}


def outline(payoffs: Sequence[float]) -> list[tuple[float, float]]:
    """The corners of all pairs of scores in the game."""
    points = list(outcomes(payoffs).values())
    try:
        return [points[i] for i in scipy.spatial.ConvexHull(points).vertices]
    except scipy.spatial.QhullError:  # They lie on one line.
        return points
