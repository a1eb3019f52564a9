"""Parse the user's options for reading a log.

Command flags, query parameters and keyword arguments all use the same names.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, TypeAlias

from reactive_core.model import CheckpointOptions
from reactive_core.support.cell_text import composed
from reactive_core.support.checks import shown, suggestion
from reactive_core.support.errors import refuse
from service.files.logs import filters
from service.files.logs.filters import RowFilter
from service.files.logs.roles import Given

ROLES = (
    *("match", "round", "player", "opponent"),
    *("move", "opponent_move", "previous_opponent_move", "moves", "opponent_moves"),
    *("intended_move", "opponent_intended_move", "previous_move"),
)
Values: TypeAlias = str | float | Iterable[str | float] | None
"""One value, or several, as from a repeated flag."""
Equations: TypeAlias = str | Iterable[str] | Mapping[str, Values] | None
"""As `COLUMN=VALUE`, several of those, or a mapping."""
Unreadable: TypeAlias = Literal["refuse", "cut"]


class LogOptions(NamedTuple):
    """The parsed options for reading a log: labels of moves, roles of columns, and filters."""

    cooperate: tuple[str, ...]
    defect: tuple[str, ...]
    cuts_unreadable: bool
    columns: Given
    """`previous_opponent_move` stands here as `opponent_move`."""
    has_previous_move: bool
    player: str | None
    by: tuple[str, ...]
    rows: tuple[RowFilter, ...]
    where: tuple[RowFilter, ...]
    checkpoints: CheckpointOptions | None = None
    """If given, `by` is its run and then its stage, and a group is named `seed 0, step 100`."""

    @classmethod
    def from_keywords(
        cls,
        *,
        cooperate: Values = None,
        defect: Values = None,
        unreadable: Unreadable | None = None,
        columns: Equations = None,
        player: Values = None,
        by: Values = None,
        rows: Equations = None,
        where: Equations = None,
    ) -> LogOptions:
        """Parse and validate the options, which `service.reading.read_log` describes."""
        if unreadable not in (None, "refuse", "cut"):
            raise refuse(f"{shown(unreadable)} is neither refuse nor cut", "unreadable")
        if len(players := distinct_texts(player)) > 1:
            detail = "takes one name; leave it out to fit each, or keep some with --where"
            raise refuse(detail, "player")
        given = _given(",".join(equations(columns)))
        previous = given.pop("previous_opponent_move", "")
        return cls(
            tuple(distinct_texts(cooperate)),
            tuple(distinct_texts(defect)),
            unreadable == "cut",
            given | {"opponent_move": previous} if previous else given,
            bool(previous),
            next(iter(players), None),
            tuple(distinct_texts(by)),
            filters.parse_filters(equations(rows), "rows"),
            filters.parse_filters(equations(where), "where"),
        )


def distinct_texts(values: Values) -> list[str]:
    """Return one value, several or None as a list of distinct, Unicode-normalised strings."""
    if values is None:
        return []
    several = isinstance(values, Iterable) and not isinstance(values, str)
    texts = map(str, values if several else [values])  # type: ignore[arg-type]
    return list(dict.fromkeys(map(composed, texts)))


def equations(given: Equations) -> list[str]:
    """Return an option as a list of strings, writing a mapping's entries as `KEY=VALUE`."""
    if isinstance(given, Mapping):
        return [
            composed(f"{key}={value}")
            for key, values in given.items()
            for value in distinct_texts(values) or [""]
        ]
    return distinct_texts(given)


def _given(text: str) -> dict[str, str]:
    """Parse `ROLE=COLUMN,...` into a dict, and refuse unknown, repeated or conflicting roles."""
    given = {}
    # A comma that no role follows is part of a column's name.
    for part in re.split(r",(?=\s*[\w-]{1,40}\s*=)", text.rstrip(", ")) if text else ():
        role, equals, column = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise refuse(f"{shown(part)} is not of the form ROLE=COLUMN", "columns")
        role = role.lower().replace("-", "_")
        if role not in ROLES:
            raise refuse(f"{role[:40]!r} is no role; {suggestion(role, ROLES)}", "columns")
        if role in given:
            raise refuse(f"{role} is given twice; join a match's columns with +", "columns")
        given[role] = column
    singles = given.keys() & {"move", "opponent_move", "previous_opponent_move", "previous_move"}
    if singles and given.keys() & {"moves", "opponent_moves"}:
        raise refuse(
            "give move and opponent_move for a round a row, or moves and opponent_moves for a "
            "match a row, but not some of each",
            "columns",
        )
    rivals = ("opponent_move", "previous_opponent_move"), ("intended_move", "previous_move")
    for one, other in rivals:
        if given.get(one) and given.get(other):
            raise refuse(f"give {one} or {other}, not both", "columns")
    return given
