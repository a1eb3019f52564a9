"""Choose a log's columns of moves, and decide whether a cell holds one move or a whole match."""

from typing import NamedTuple

from reactive_core.support.errors import refuse
from service.files.logs import column_contents, roles
from service.files.logs.layout.columns import ColumnCandidates, Layout, WideColumns
from service.files.logs.roles import OPPONENT, OWN, HeadingRank, MoveColumns, SeatSides

OTHER_MOVES = "opponent_move", "opponent_moves"


class SeatedMoves(NamedTuple):
    """The chosen columns of moves, and how headings distinguish the two seats."""

    way: MoveColumns
    sides: SeatSides
    """The sides to expect in the two seats' other headings, such as those of the players."""


def choose_move_columns(columns: ColumnCandidates) -> SeatedMoves:
    """Return the columns that hold the moves, and refuse a tie or more than two seats."""
    table = columns.table
    way, *ties = roles.move_columns(table.header, columns.options.columns)
    for tie in ties:
        if [table.columns[i] for i in tie.positions] != [table.columns[i] for i in way.positions]:
            tied = sorted({i for each in (way, *ties) for i in each.positions})
            example = "move=COLUMN" if way.other is None else "move=COLUMN,opponent_move=COLUMN"
            raise refuse(
                f"each of {table.headings(tied)} could hold moves; say which do, with "
                f"--columns {example.replace('=', 's=') if way.plural else example}"
            )
    if not way.is_given and (own := columns.headings[way.own]).side:
        seats = [i for i, h in columns.headings.items() if h._replace(side=own.side) == own]
        if len({columns.headings[i].side for i in seats} - {OWN, OPPONENT}) > 2:
            raise refuse(
                f"{table.headings(seats)} are the moves of more than two seats; if they are the "
                f"rounds of a match, {roles.WIDE_ADVICE}"
            )
    sides = SeatSides(columns.side(way.own) or OWN, columns.side(way.other) or OPPONENT)
    if not roles.are_partners(*sides) and not roles.are_partners(*sides.swapped):
        sides = SeatSides(OWN, OPPONENT)
    # `--columns player=agent2` alone means that the second seat's moves are its own.
    named = [columns.side(i) for i in columns.given.get("player", ())]
    if named == [sides.second] and way.other is not None and not way.is_given:
        return SeatedMoves(way._replace(own=way.other, other=way.own), sides.swapped)
    return SeatedMoves(way, sides)


def wide_columns(columns: ColumnCandidates) -> WideColumns | None:
    """Return each seat's columns in round order, if every round has a column of its own.

    The result is None unless the user named the moves with a `*` for the round's number.
    """
    patterns = [columns.options.columns.get(role, "") for role in ("move", "opponent_move")]
    own, other = (roles.positions_by_round(p, columns.table.header) for p in patterns)
    if not own and not other:
        return None
    if not own or (patterns[1] and not other):
        raise refuse("give both move and opponent_move a *, or neither", "columns")
    first = min(*own, 1)
    rounds = range(first, first + len(own))
    # The column of the previous move has nothing to say in the first round.
    opponent_rounds = (
        (rounds[1:] if columns.options.has_previous_move else rounds) if other else range(0)
    )
    lacking = [(patterns[0], t) for t in (*rounds, *other) if t not in own]
    for pattern, t in [*lacking, *((patterns[1], t) for t in opponent_rounds if t not in other)][
        :1
    ]:
        raise refuse(f"there is no column for round {t} that fits {pattern[:40]!r}", "columns")
    return WideColumns([own[t] for t in rounds], [other[t] for t in opponent_rounds])


def with_choices(columns: ColumnCandidates, layout: Layout) -> Layout:
    """Return the layout with the user's columns of intended or previous moves added.

    These columns tell chosen moves from played ones under noise, and are never guessed.
    """
    for role in "intended_move", "opponent_intended_move", "previous_move":
        if (column := next(iter(columns.given.get(role, ())), None)) is None:
            continue
        if column in (layout.move, layout.opponent_move):
            raise refuse(f"{role} needs a column of its own", "columns")
        if layout.wide or (layout.whole_matches and role == "previous_move"):
            raise refuse(f"{role} needs a log with a row for each round", "columns")
        layout = layout._replace(**{role: column})  # type: ignore[arg-type]
    needed = layout.intended_move, layout.opponent_move
    if layout.opponent_intended_move is not None and (None in needed or layout.previous):
        raise refuse("opponent_intended_move needs intended_move and opponent_move", "columns")
    return layout


def holds_whole_matches(columns: ColumnCandidates, way: MoveColumns) -> bool:
    """Return whether each cell of moves holds a whole match, rather than one round's move."""
    table = columns.table
    if not way.plural:
        return column_contents.holds_sequences(table, way.own)
    # A plural heading may stand over single moves, if the rows are laid out as rounds.
    matches = columns.likely("match")
    recur = bool(matches) and 2 * table.count_keys(matches) < len(table)
    are_rounds = (
        recur or bool(columns.likely("round")) or way.priority.lower_rank < HeadingRank.DOCUMENTED
    )
    return not (are_rounds and column_contents.holds_single_moves(table, way.own))


def check_no_other_moves(columns: ColumnCandidates, layout: Layout) -> None:
    """Refuse a layout with no opponent's moves if an unused column looks as if it holds them."""
    table, role = columns.table, OTHER_MOVES[layout.whole_matches]
    for i in sorted(set(range(len(table.header))) - layout.used):
        if column_contents.may_be_other_moves(table, i, layout.move):
            previous = f"previous_opponent_move={table.header[i]}"
            raise refuse(
                f"the column {table.headings([i])} looks like moves too; if they are the "
                f"opponent's, give --columns {role}={table.header[i]}, or {previous} if they are "
                f"those of the round before. If each seat has rows of its own, give "
                f"--columns {role}="
            )
