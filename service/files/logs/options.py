"""What the user says about a log. The flags and the query parameters have these names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from reactive_core import hosting
from reactive_core.hosting import refuse

ROLES = "match", "round", "player", "opponent", "move", "opponent_move", "moves", "opponent_moves"

Given: TypeAlias = Mapping[str, str]
"""The column named for each role. An empty name says that no column has the role."""


class LogOptions(NamedTuple):
    cooperate: str | None
    columns: Given
    player: str | None
    by: str | None
    where: Mapping[str, list[str]]
    """For each column, the values of which a match must have one."""

    @classmethod
    def of(
        cls,
        cooperate: str | None = None,
        columns: str | None = None,
        player: str | None = None,
        by: str | None = None,
        where: Iterable[str] | None = None,
    ) -> LogOptions:
        wanted: dict[str, list[str]] = {}
        for condition in where or ():
            column, value = _sides(condition, "COLUMN=VALUE", "where")
            wanted.setdefault(column, []).append(value)
        return cls(cooperate, _given(columns) if columns else {}, player, by, wanted)


def _sides(text: str, form: str, option: str) -> tuple[str, str]:
    left, equals, right = text.partition("=")
    if not equals:
        raise refuse(f"{hosting.shown(text)} is not of the form {form}", option)
    return left.strip(), right.strip()


def _given(text: str) -> Given:
    given = {}
    # A comma that no role follows is part of a column's name.
    for part in re.split(r",(?=\s*[\w-]{1,40}\s*=)", text.rstrip(", ")):
        role, column = _sides(part, "ROLE=COLUMN", "columns")
        role = role.lower().replace("-", "_")
        if role not in ROLES:
            raise refuse(f"{role[:40]!r} is no role; {hosting.suggestion(role, ROLES)}", "columns")
        if role in given:
            raise refuse(f"{role} is given twice; join a match's columns with +", "columns")
        given[role] = column
    if given.keys() & {"move", "opponent_move"} and given.keys() & {"moves", "opponent_moves"}:
        raise refuse(
            "give move and opponent_move for a round a row, or moves and opponent_moves for a "
            "match a row, but not some of each",
            "columns",
        )
    return given
