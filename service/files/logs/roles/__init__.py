"""Give a table's columns their roles. A heading suggests one, and the cells must bear it out.

They are settled in turn: the moves, the players, the round, and last the match.
"""

from __future__ import annotations

from reactive_core.hosting import cells, refuse
from service.files.logs.options import LogOptions
from service.files.logs.roles.casting import Casting, Roles, present
from service.files.logs.roles.matches import round_column, with_match
from service.files.logs.roles.moves import (
    OTHER_MOVES,
    check_no_other_moves,
    holds_whole_matches,
    move_columns,
)
from service.files.logs.roles.players import with_players
from service.files.logs.table import PART, Table

__all__ = ["Roles", "roles_of"]

_AXELROD = "interactionindex", "playerindex", "playername"


def roles_of(table: Table, options: LogOptions, notes: list[str]) -> Roles:
    roles = _cast(Casting(table, options, notes))
    taken = {
        "match": [i for i in roles.match if table.header[i] != PART],
        "round": present(roles.round),
        "player": present(roles.player),
        "opponent": present(roles.opponent),
        "move" + "s" * roles.whole_matches: [roles.move],
        "opponent_move" + "s" * roles.whole_matches: present(roles.opponent_move),
    }
    said = {role: "+".join(table.header[i][:40] for i in at) for role, at in taken.items() if at}
    unused = [h for i, h in enumerate(table.header) if i not in roles.used and h not in ("", PART)]
    if unused or any(role != column for role, column in said.items()):
        rest = f"; not used: {cells.listed(unused)}" if unused else ""
        notes.append(f"took the columns {', '.join(map('='.join, said.items()))}{rest}")
    return roles


def _cast(cast: Casting) -> Roles:
    way, side, other_side = move_columns(cast)
    roles = Roles(way.own, way.other, holds_whole_matches(cast, way))
    if way.own == way.other:
        raise refuse("one column cannot hold the moves of both seats", "columns")
    keys = [cells.key(cell) for cell in cast.table.header]
    if set(_AXELROD) <= set(keys) and way.other is None and not cast.given:
        match, index, name = map(keys.index, _AXELROD)
        return roles._replace(match=(match,), player=index, axelrod_name=name)
    roles = with_players(cast, roles, side, other_side)
    if roles.opponent_move is None and roles.player is None:
        raise refuse(
            f"nothing says what the opponent played; the columns are {cast.table.headings()}. "
            "Name its moves with --columns opponent_move=COLUMN, or, if each seat has rows of "
            "its own, their players with --columns player=COLUMN"
        )
    if not roles.whole_matches:
        roles = roles._replace(round=round_column(cast, roles))
    roles = with_match(cast, roles)
    if roles.opponent_move is None and cast.given.keys().isdisjoint(OTHER_MOVES):
        check_no_other_moves(cast, roles)
    return roles
