"""Turn each kind of played player that a user may pass into the one `Player` protocol."""

from __future__ import annotations

from typing import Any, TypeAlias

from reactive_core.model.strategies.forms import as_strategy
from reactive_core.played import axelrod_bridge
from reactive_core.played.agents import Agent, AgentPlayer
from reactive_core.played.player import Player
from reactive_core.played.policies import BlackBox, PolicyPlayer

PlayerLike: TypeAlias = "BlackBox | Agent | Player | axelrod_bridge.TheirPlayer"


def as_player(entry: object) -> Player | None:
    """Return the entry as a `Player`, or None if it is not code (it may then be a strategy)."""
    if isinstance(entry, BlackBox):
        return PolicyPlayer(entry)
    if isinstance(entry, Agent):
        return AgentPlayer(entry)
    if axelrod_bridge.is_player(entry):
        return axelrod_bridge.AxelrodPlayer(entry)
    return entry if isinstance(entry, Player) else None


def read_entrant(entry: Any) -> object:
    """Return one entry of a batch as a `Player` if it is code, and else as a checked strategy."""
    return as_player(entry) or as_strategy(entry)
