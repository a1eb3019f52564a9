"""Find the strategies in JSON, so that a machine's transitions are never read as rounds."""

from dataclasses import fields
from typing import Any

from reactive_core.model import STRATEGY_KINDS, plain_triple
from service.files.logs.roles import heading

_FIELDS = {field.name for kind in STRATEGY_KINDS.values() for field in fields(kind)} - {"name"}
_DEEPEST = 8


def is_strategy(value: object) -> bool:
    """Return whether it has a strategy's `kind`, or a misspelt one beside a strategy's field."""
    if not isinstance(value, dict) or "kind" not in value:
        return False
    kind = value["kind"]
    return (isinstance(kind, str) and kind in STRATEGY_KINDS) or not _FIELDS.isdisjoint(value)


def without_strategies(value: Any, found: list[Any], depth: int = 0) -> Any:
    """Return the JSON with each strategy cut down to what a log may say of a player.

    That is its plain values, such as its name, and any list of its moves. The strategies are
    appended to `found`.
    """
    if depth > _DEEPEST or not isinstance(value, list | dict):
        return value
    if isinstance(value, list):
        return [without_strategies(item, found, depth + 1) for item in value]
    if is_strategy(value):
        found.append(value)
        return {
            key: item
            for key, item in value.items()
            if not isinstance(item, list | dict)
            or ((known := heading(key[:100])) and known.topic == "moves")
        }
    has_strategies = any(map(is_strategy, value.values()))
    return {
        key: without_strategies(item, found, depth + 1)
        for key, item in value.items()
        if not (has_strategies and plain_triple(item))
    }
