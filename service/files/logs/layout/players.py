"""Which columns name the players of the two seats."""

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import contents, roles
from service.files.logs.layout.columns import Columns, Layout, best_of
from service.files.logs.roles import OPPONENT, OWN, Heading, Rank, Sides


def with_players(columns: Columns, layout: Layout, of_moves: Sides) -> Layout:
    sides = _sides_of_players(columns, of_moves)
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
        and (layout.opponent_move is None or contents.has_two_in_each(columns.table, i, rounds))
    ]
    if player is None and seats and of_moves.first == OWN:
        player = seats.pop(0)
    layout = layout._replace(player=player, opponent=opponent, seat=(*rivals, *seats))
    if sides.first in (OWN, OPPONENT):
        return layout
    # A user who names one seat's players, or else its moves, asks for that seat.
    asked = {"player", "opponent"} if player is not None else {"move", "moves"}
    marks = Sides(sides.first.upper(), sides.second.upper())
    return layout._replace(marks=marks, both_are_players=asked.isdisjoint(columns.given))


def _sides_of_players(columns: Columns, own: Sides) -> Sides:
    """Those of the moves, unless the players come as another pair: model_A beside action_1."""

    def are_named(pair: Sides) -> bool:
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


def _candidates(columns: Columns, side: str, layout: Layout) -> dict[int, Heading]:
    """The columns that could name the players of that side."""
    matches = [] if layout.whole_matches else columns.likely("match")
    return {
        i: heading
        for i, heading in columns.candidates("player", side).items()
        if not contents.numbers_rows(columns.table, i, matches)
        and not _is_per_round(columns, i, layout)
    }


def _rivals(columns: Columns, found: dict[int, Heading]) -> list[int]:
    """Columns that could have named the player too, and so still tell seats apart."""
    chosen = [] if "player" in columns.given else best_of(found)
    return [i for i in best_of(found, Rank.USUAL) if i not in chosen]


def _player(columns: Columns, found: dict[int, Heading]) -> int | None:
    table = columns.table
    if "player" in columns.given or not found:
        return next(iter(columns.given.get("player", ())), None)
    # Of columns that agree, one of words makes better names than one of numbers.
    best = sorted(
        best_of(found), key=lambda i: (contents.holds_numbers(table, i), -table.count_keys([i]))
    )
    if any(table.count_keys([i]) != table.count_keys(best) for i in best):
        counted = (
            f"{table.header[i][:40]!r} ({cell_text.listed(dict.fromkeys(table.names(i)), 3)})"
            for i in best
        )
        raise refuse(
            f"{' and '.join(counted)} could each name the player, and they group the rows "
            f"differently; say which does, as in --columns player={table.header[best[0]]}"
        )
    return best[0]


def _is_per_round(columns: Columns, column: int, layout: Layout) -> bool:
    """Whether a `strategy` says how each round was played, or a `player` holds its payoff."""
    table, rounds = columns.table, columns.likely("round")
    if layout.whole_matches or layout.opponent_move is None:
        return False
    is_loose = columns.headings[column].rank == Rank.LOOSE
    if not is_loose and not (rounds and contents.holds_numbers(table, column)):
        return False
    return contents.changes_within_matches(table, column, columns.likely("match"), rounds)


def _opponent(columns: Columns, found: dict[int, Heading], player: int | None) -> int | None:
    """The column that calls the opponent what the player's column would."""
    if "opponent" in columns.given or not found:
        return next(iter(columns.given.get("opponent", ())), None)
    names = set() if player is None else set(columns.table.names(player))
    word = columns.headings[player].word if player in columns.headings else None

    def priority(i: int) -> tuple[bool, bool, Rank]:
        return found[i].word == word, not names.isdisjoint(columns.table.names(i)), found[i].rank

    return max(found, key=priority)
