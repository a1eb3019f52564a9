"""Advice for a user whose pair of strategies is too large to solve by Gaussian elimination."""

from __future__ import annotations

from collections.abc import Collection

from reactive_core.engine import measures
from reactive_core.model.conditions import Conditions


def how_to_avoid_elimination(conditions: Conditions, wanted: Collection[str] = ()) -> str:
    """Return the changes to a request after which its chain is only stepped, round by round.

    The long run and a discount need elimination. So does niceness, under every horizon.
    """
    changes = []
    if conditions.long_run:
        changes.append("give rounds in place of the long run")
    elif conditions.discount:
        changes.append("give rounds in place of discount")
    if not measures.NICENESS_MEASURES.isdisjoint(wanted):
        changes.append(
            "list the metrics that you need, such as score and cooperation, without niceness and "
            "opponent_niceness: those two follow the long run whatever the horizon"
        )
    return ", and ".join(changes)
