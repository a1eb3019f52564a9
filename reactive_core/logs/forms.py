"""One player's log, in either of its forms: played matches, or counts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reactive_core import checks
from reactive_core.errors import Faults, refuse
from reactive_core.logs.counts import Count, checked_counts
from reactive_core.logs.histories import LoggedMatch, checked_matches

LogLike: TypeAlias = Iterable[Any]
"""A list of matches or of counts, or a mapping with one of those under that key."""

_READ_LOG = "; service.reading.read_log reads a file or a data frame"


class Log(NamedTuple):
    """It has either matches or counts."""

    matches: list[LoggedMatch]
    counts: list[Count]

    @property
    def usual_depth(self) -> int:
        return max((len(count.moves) for count in self.counts), default=1)

    def to_dict(self) -> dict[str, Any]:
        if self.counts:
            return {"counts": [count._asdict() for count in self.counts]}
        return {"matches": [match.to_dict() for match in self.matches]}


def of_counts(counts: Iterable[Any]) -> Log:
    return Log([], checked_counts(_listed(counts, "counts")))


def checked_log(log: LogLike) -> Log:
    if isinstance(log, Mapping) and "counts" in log:
        return of_counts(log["counts"])
    items = _listed(
        log["matches"] if isinstance(log, Mapping) and "matches" in log else log, "matches"
    )
    first = items[0] if items else None
    if isinstance(first, Count) or (isinstance(first, Mapping) and "seen" in first):
        return of_counts(items)
    return Log(checked_matches(items), [])


def _listed(items: Any, kind: str) -> list[Any]:
    labels = {label for label in getattr(items, "columns", ()) if isinstance(label, str)}
    if isinstance(items, str | os.PathLike) or labels - {*Count._fields, "subject", "intended"}:
        raise refuse(f"needs a list of {kind}, each with moves and opponent_moves{_READ_LOG}")
    if not np.iterable(items):
        raise refuse(f"needs a list of {kind}, not {checks.shown(items)}")
    return list(checks.by_label(items))


def checked_logs(logs: Mapping[str, LogLike], argument: str) -> dict[str, Log]:
    """By the name of each player. Faults are placed under `argument`, and then that name."""
    if not isinstance(logs, Mapping) or not all(isinstance(name, str) for name in logs):
        raise refuse(f"needs a mapping from each player's name to its matches{_READ_LOG}", argument)
    checked, faults = {}, Faults()
    for name, log in logs.items():
        with faults.under(argument, name):
            checked[name] = checked_log(log)
    faults.check()
    return checked
