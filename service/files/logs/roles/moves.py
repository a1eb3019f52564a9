"""Which columns hold the moves, and whether a cell has one move or a match of them."""

from __future__ import annotations

from reactive_core.hosting import refuse
from service.files.logs import contents, headings
from service.files.logs.headings import OPPONENT, OWN, MoveColumns, Rank
from service.files.logs.roles.casting import Casting, Roles

OTHER_MOVES = "opponent_move", "opponent_moves"


def move_columns(cast: Casting) -> tuple[MoveColumns, str, str]:
    """The columns of moves, and the sides that the two seats' other headings will have."""
    table = cast.table
    way, *ties = headings.move_columns(table.header, cast.options.columns)
    for tie in ties:
        if [table.columns[i] for i in tie.positions] != [table.columns[i] for i in way.positions]:
            columns = sorted({i for each in (way, *ties) for i in each.positions})
            roles = "move=COLUMN" + ",opponent_move=COLUMN" * (way.other is not None)
            raise refuse(
                f"each of {table.headings(columns)} could hold moves; say which do, with "
                f"--columns {roles.replace('=', 's=') if way.plural else roles}"
            )
    if Rank.GIVEN not in way.merit and (own := cast.headings[way.own]).side:
        seats = [i for i, h in cast.headings.items() if h._replace(side=own.side) == own]
        if len({cast.headings[i].side for i in seats} - {OWN, OPPONENT}) > 2:
            raise refuse(f"{table.headings(seats)} are the moves of more than two seats")
    cast.taken.update(way.positions)
    sides = cast.side(way.own) or OWN, cast.side(way.other) or OPPONENT
    if not headings.are_partners(*sides) and not headings.are_partners(*sides[::-1]):
        sides = OWN, OPPONENT
    # `--columns player=agent2` alone means that the second seat's moves are its own.
    named = [cast.side(i) for i in cast.given.get("player", ())]
    if named == [sides[1]] and way.other is not None and Rank.GIVEN not in way.merit:
        return way._replace(own=way.other, other=way.own), sides[1], sides[0]
    return way, *sides


def holds_whole_matches(cast: Casting, way: MoveColumns) -> bool:
    table = cast.table
    if not way.plural:
        return contents.holds_sequences(table, way.own)
    # A plural heading may stand over single moves, if the rows are laid out as rounds.
    matches = cast.likely("match")
    recur = bool(matches) and 2 * table.count_keys(matches) < len(table)
    are_rounds = recur or bool(cast.likely("round")) or way.rank < Rank.DOCUMENTED
    return not (are_rounds and contents.holds_single_moves(table, way.own))


def check_no_other_moves(cast: Casting, roles: Roles) -> None:
    """Before seats are paired row by row, be sure that no column has the opponent's moves."""
    table, role = cast.table, OTHER_MOVES[roles.whole_matches]
    for i in sorted(set(range(len(table.header))) - roles.used):
        if contents.may_be_other_moves(table, i, roles.move):
            raise refuse(
                f"the column {table.headings([i])} looks like moves too; if they are the "
                f"opponent's, give --columns {role}={table.header[i]}, and if each seat has "
                f"rows of its own, --columns {role}="
            )
