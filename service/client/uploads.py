"""The clients' methods that send a file, as plans like those of `calls`."""

from __future__ import annotations

from pathlib import Path

from service.client.plans import Plan, upload
from service.files.logs.options import Equations, Unreadable, Values, equations, listed
from service.questions.matches import MatchesResponse
from service.questions.strategies import StrategiesResponse


def strategies(
    file: bytes | str | Path, /, *, order: str | None = None, logits: bool = False
) -> Plan[StrategiesResponse]:
    """Have the service read a strategy file, as its bytes, its path or a data frame."""
    return upload(StrategiesResponse, "strategies", file, order=order, logits=logits)


def matches(
    file: bytes | str | Path,
    /,
    *,
    cooperate: Values = None,
    defect: Values = None,
    unreadable: Unreadable | None = None,
    columns: Equations = None,
    player: str | int | None = None,
    by: Values = None,
    rows: Equations = None,
    where: Equations = None,
) -> Plan[MatchesResponse]:
    """Have the service read a log of played matches, as its bytes, its path or a data frame.

    The options are those of `service.reading.read_log`.
    """
    query = {
        "cooperate": listed(cooperate),
        "defect": listed(defect),
        "unreadable": unreadable,
        "columns": ",".join(equations(columns)) or None,
        "player": player,
        "by": listed(by),
        "rows": equations(rows),
        "where": equations(where),
        "subjects": True,
    }
    return upload(MatchesResponse, "matches", file, **query)
