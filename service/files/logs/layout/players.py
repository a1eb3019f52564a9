"""Choose the columns of a log that name the players in the two seats (sides) of a match."""

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import column_contents, roles
from service.files.logs.layout.columns import ColumnCandidates, Layout, top_ranked
from service.files.logs.roles import OPPONENT, OWN, HeadingRank, HeadingRole, SeatSides


def with_players(columns: ColumnCandidates, layout: Layout, move_sides: SeatSides) -> Layout:
    """Return the layout with its columns of players, opponents and seats filled in.

    `move_sides` says how the headings of the moves distinguish the two seats.
    """
    sides = _sides_of_players(columns, move_sides)
    found = _candidates(columns, sides.first, layout)
    player = _player(columns, found)
    opponent = _opponent(columns, _candidates(columns, sides.second, layout), player)
    rivals = [] if player is None or "match" in columns.given else _rivals(columns, found)
    # With both moves in a row, a column of seats matters only if each seat has such rows.
    rounds = [*columns.likely("match"), *columns.likely("round")]
    seats = [
        i
        for i in columns.candidates("seat")
        if columns.table.count_keys([i]) == 2
        and (
            layout.opponent_move is None
            or column_contents.has_two_in_each(columns.table, i, rounds)
        )
    ]
    if player is None and seats and move_sides.first == OWN:
        player = seats.pop(0)
    layout = layout._replace(player=player, opponent=opponent, seat=(*rivals, *seats))
    if sides.first in (OWN, OPPONENT):
        return layout
    # A user who names one seat's players, or else its moves, asks for that seat.
    asked = {"player", "opponent"} if player is not None else {"move", "moves"}
    marks = SeatSides(sides.first.upper(), sides.second.upper())
    return layout._replace(marks=marks, both_are_players=asked.isdisjoint(columns.given))


def _sides_of_players(columns: ColumnCandidates, own: SeatSides) -> SeatSides:
    """Return how the headings of the players distinguish the two seats.

    This is as for the moves, `own`, unless the players use another pair: model_A beside action_1.
    """

    def are_named(pair: SeatSides) -> bool:
        return all(columns.candidates("player", each) for each in pair)

    pair = next(filter(are_named, roles.SIDES), None)
    if not pair or are_named(own) or "player" in columns.given:
        return own
    if own.first == OWN and columns.candidates("player"):
        return own
    if own.first == OWN and columns.given.keys() & {"move", "moves"}:
        first, second = (columns.table.header[min(columns.candidates("player", s))] for s in pair)
        raise refuse(
            f"{first!r} and {second!r} name the players; say whose moves are whose, by adding "
            f"player={first},opponent={second} or the reverse to --columns"
        )
    return pair if roles.are_partners(*own) else pair.swapped


def _candidates(columns: ColumnCandidates, side: str, layout: Layout) -> dict[int, HeadingRole]:
    """Return, by position, the columns that could name the players on that side."""
    matches = [] if layout.whole_matches else columns.likely("match")
    return {
        i: heading
        for i, heading in columns.candidates("player", side).items()
        if not column_contents.numbers_rows(columns.table, i, matches)
        and not _is_per_round(columns, i, layout)
    }


def _rivals(columns: ColumnCandidates, found: dict[int, HeadingRole]) -> list[int]:
    """Return the unchosen candidates for the player's column, which still tell seats apart."""
    chosen = [] if "player" in columns.given else top_ranked(found)
    return [i for i in top_ranked(found, HeadingRank.USUAL) if i not in chosen]


def _player(columns: ColumnCandidates, found: dict[int, HeadingRole]) -> int | None:
    """Return the column that names the player, or None, and refuse candidates that disagree."""
    table = columns.table
    if "player" in columns.given or not found:
        return next(iter(columns.given.get("player", ())), None)
    # Of columns that agree, one of words makes better names than one of numbers.
    best = sorted(
        top_ranked(found),
        key=lambda i: (column_contents.holds_numbers(table, i), -table.count_keys([i])),
    )
    if any(table.count_keys([i]) != table.count_keys(best) for i in best):
        counted = (
            f"{table.header[i][:40]!r} ({cell_text.quoted_list(dict.fromkeys(table.names(i)), 3)})"
            for i in best
        )
        raise refuse(
            f"{' and '.join(counted)} could each name the player, and they group the rows "
            f"differently; say which does, as in --columns player={table.header[best[0]]}"
        )
    return best[0]


def _is_per_round(columns: ColumnCandidates, column: int, layout: Layout) -> bool:
    """Return whether a column headed like a player's describes single rounds instead.

    A `strategy` may say how each round was played, and a `player` may hold a payoff.
    """
    table, rounds = columns.table, columns.likely("round")
    if layout.whole_matches or layout.opponent_move is None:
        return False
    is_loose = columns.headings[column].rank == HeadingRank.LOOSE
    if not is_loose and not (rounds and column_contents.holds_numbers(table, column)):
        return False
    return column_contents.changes_within_matches(table, column, columns.likely("match"), rounds)


def _opponent(
    columns: ColumnCandidates, found: dict[int, HeadingRole], player: int | None
) -> int | None:
    """Return the column that names the opponent, preferring one like the player's, or None."""
    if "opponent" in columns.given or not found:
        return next(iter(columns.given.get("opponent", ())), None)
    names = set() if player is None else set(columns.table.names(player))
    word = columns.headings[player].word if player in columns.headings else None

    def priority(i: int) -> tuple[bool, bool, HeadingRank]:
        return found[i].word == word, not names.isdisjoint(columns.table.names(i)), found[i].rank

    return max(found, key=priority)
