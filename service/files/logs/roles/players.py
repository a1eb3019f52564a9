"""Which columns name the players of the two seats."""

from __future__ import annotations

from reactive_core.hosting import cells, refuse
from service.files.logs import contents, headings
from service.files.logs.headings import OPPONENT, OWN, Heading, Rank
from service.files.logs.roles.casting import Casting, Roles, best_of


def with_players(cast: Casting, roles: Roles, side: str, other_side: str) -> Roles:
    sides = _sides_of_players(cast, side, other_side)
    player, rivals = _player(cast, "player", sides[0], roles)
    opponent, _ = _player(cast, "opponent", sides[1], roles, like=player)
    if "match" in cast.given:
        rivals = []
    # With both moves in a row, a column of seats matters only if each seat has such rows.
    rounds = [*cast.likely("match"), *cast.likely("round")]
    seats = [
        i
        for i in cast.candidates("seat")
        if cast.table.count_keys([i]) == 2
        and (roles.opponent_move is None or contents.doubles(cast.table, i, rounds))
    ]
    if player is None and seats and side == OWN:
        player = seats.pop(0)
    roles = roles._replace(player=player, opponent=opponent, seat=(*rivals, *seats))
    if sides[0] in (OWN, OPPONENT):
        return roles
    # A user who names one seat's players, or else its moves, asks for that seat.
    asked = {"player", "opponent"} if player is not None else {"move", "moves"}
    marks = sides[0].upper(), sides[1].upper()
    return roles._replace(marks=marks, both_are_players=asked.isdisjoint(cast.given))


def _sides_of_players(cast: Casting, side: str, other_side: str) -> tuple[str, str]:
    """Those of the moves, unless the players come as another pair: model_A beside action_1."""

    def are_named(pair: tuple[str, str]) -> bool:
        return all(cast.candidates("player", each) for each in pair)

    pair = next(filter(are_named, ((OWN, OPPONENT), *headings.SEAT_PAIRS)), None)
    own = (side, other_side)
    if not pair or are_named(own) or "player" in cast.given:
        return own
    if side == OWN and cast.candidates("player"):
        return own
    if side == OWN and cast.given.keys() & {"move", "moves"}:
        first, second = (cast.table.header[min(cast.candidates("player", s))] for s in pair)
        raise refuse(
            f"{first!r} and {second!r} name the players; say whose moves are whose, by adding "
            f"player={first},opponent={second} or the reverse to --columns"
        )
    return pair if headings.are_partners(*own) else (pair[1], pair[0])


def _player(
    cast: Casting, role: str, side: str, roles: Roles, like: int | None = None
) -> tuple[int | None, list[int]]:
    """The column that names a seat, and the others that could have."""
    table = cast.table
    matches = [] if roles.whole_matches else cast.likely("match")
    found = {
        i: heading
        for i, heading in cast.candidates("player", side).items()
        if not contents.numbers_rows(table, i, matches) and not _is_per_round(cast, i, roles)
    }
    usual = [i for i, heading in found.items() if heading.rank > Rank.LOOSE]
    if role in cast.given:
        return next(iter(cast.given[role]), None), usual if cast.given[role] else []
    if not found:
        return None, []
    if role == "opponent":
        return _opponent(cast, found, like), []
    # Of columns that agree, one of words makes better names than one of numbers.
    best = sorted(
        best_of(found), key=lambda i: (contents.holds_numbers(table, i), -table.count_keys([i]))
    )
    if any(table.count_keys([i]) != table.count_keys(best) for i in best):
        counted = (
            f"{table.header[i][:40]!r} ({cells.listed(dict.fromkeys(table.names(i)), 3)})"
            for i in best
        )
        raise refuse(
            f"{' and '.join(counted)} could each name the player, and they group the rows "
            f"differently; say which does, as in --columns player={table.header[best[0]]}"
        )
    return best[0], [i for i in usual if i not in best]


def _is_per_round(cast: Casting, column: int, roles: Roles) -> bool:
    """Whether a `strategy` says how each round was played, or a `player` holds its payoff."""
    table, rounds = cast.table, cast.likely("round")
    if roles.whole_matches or roles.opponent_move is None:
        return False
    is_loose = cast.headings[column].rank == Rank.LOOSE
    if not is_loose and not (rounds and contents.holds_numbers(table, column)):
        return False
    return contents.changes_within_matches(table, column, cast.likely("match"), rounds)


def _opponent(cast: Casting, found: dict[int, Heading], player: int | None) -> int:
    """The column that calls the opponent what the player's column would."""
    names = set() if player is None else set(cast.table.names(player))
    word = cast.headings[player].word if player in cast.headings else None

    def merit(i: int) -> tuple[bool, bool, Rank]:
        return found[i].word == word, not names.isdisjoint(cast.table.names(i)), found[i].rank

    return max(found, key=merit)
