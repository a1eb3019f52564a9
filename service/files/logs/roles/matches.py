"""Which column numbers the rounds, and which ones tell the matches apart."""

from __future__ import annotations

from collections.abc import Iterable

from reactive_core.hosting import cells, refuse
from service.files.logs import contents
from service.files.logs.headings import Heading, Rank
from service.files.logs.roles.casting import Casting, Roles, best_of, present
from service.files.logs.table import PART


def round_column(cast: Casting, roles: Roles) -> int | None:
    if "round" in cast.given:
        return next(iter(cast.given["round"]), None)
    table = cast.table
    matches = cast.likely("match")
    groups = [*matches, *roles.identity]

    def bears_out(column: int, heading: Heading) -> bool:
        check = contents.counts_up if heading.rank == Rank.LOOSE else contents.may_be_rounds
        return check(table, column, groups)

    found = {
        i: heading
        for i, heading in cast.candidates("round").items()
        if heading.rank == Rank.DOCUMENTED or bears_out(i, heading)
    }
    best = list(best_of(found))
    if len(best) > 1 and cast.headings[best[0]].rank < Rank.DOCUMENTED:
        best = [i for i in best if contents.counts_up(table, i, groups)] or best
    if any(table.count_keys([i]) != table.count_keys(best) for i in best):
        raise refuse(
            f"{table.headings(best)} could each number the rounds, and they differ; say which "
            "does, with --columns round=COLUMN"
        )
    cast.taken.update(best)
    return next(iter(best), None)


def with_match(cast: Casting, roles: Roles) -> Roles:
    table = cast.table
    parts = tuple(i for i, cell in enumerate(table.header) if cell == PART)
    parts = parts if table.count_keys(parts) > 1 else ()
    if "match" in cast.given:
        return roles._replace(match=tuple(cast.given["match"]), seat=roles.seat + parts)
    found = cast.candidates("match")
    # An `iteration` or a `trial` that does not number the rounds may number the matches.
    spare = [i for i, h in cast.candidates("round").items() if h.word.startswith(("it", "tr"))]
    usual = sorted(best_of(found, Rank.USUAL), key=lambda i: -found[i].rank)
    first = [i for i in usual[:1] if found[i].rank == Rank.DOCUMENTED]
    roles = _joined(cast, roles._replace(match=tuple(first)), usual[len(first) :])
    if roles.marks:
        roles = _joined(cast, roles, _seatless_players(cast, roles))
    if contents.name_games(table, roles.match):
        roles = roles._replace(match=roles.match + parts)
    else:
        roles = roles._replace(seat=roles.seat + parts)
    if not _tells_matches_apart(cast, roles):
        roles = _joined(cast, roles, [i for i in found if i not in usual] + spare)
    if roles.round is None and not roles.whole_matches and contents.name_games(table, roles.match):
        _account_for_long_matches(cast, roles)
    return roles


def _joined(cast: Casting, roles: Roles, columns: Iterable[int]) -> Roles:
    """With those of the columns in `match` that do not change with every round."""
    table, players = cast.table, present(roles.player)
    for i in columns:
        if not roles.whole_matches and table.count_keys([*roles.identity, i]) == len(table):
            continue
        # A seed that each seat has for itself must not part the seats of a match.
        seats = table.count_keys([*roles.match, *players]) if roles.match else 0
        if table.count_keys(roles.match) < seats == table.count_keys([*roles.match, i]):
            roles = roles._replace(seat=(*roles.seat, i))
        else:
            roles = roles._replace(match=(*roles.match, i))
    return roles


def _seatless_players(cast: Casting, roles: Roles) -> list[int]:
    """Columns such as `model` beside two marked seats. They part matches, but name no seat."""
    table, options = cast.table, cast.options
    found = [i for i in cast.candidates("player") if 1 < table.count_keys([i]) < len(table)]
    if found and roles.marks and roles.player is None and not (options.by or options.where):
        name = table.header[found[0]]
        cast.notes.append(
            f"the column {name!r} belongs to neither seat, so each seat pools all its values; "
            f"to fit one seat for each value, give --player {roles.marks[0]} --by {name!r}"
        )
    return found


def _tells_matches_apart(cast: Casting, roles: Roles) -> bool:
    """Whether rounds do not repeat within a seat's match, and each seat can find the other."""
    if roles.round is None or (
        roles.opponent_move is None and contents.name_games(cast.table, roles.match)
    ):
        return False
    return cast.table.count_keys([*roles.identity, roles.round]) == len(cast.table)


def _account_for_long_matches(cast: Casting, roles: Roles) -> None:
    """Nothing says where a match ends. Say so, and refuse if another column seems to know."""
    table = cast.table
    hints = [
        i
        for i in range(len(table.header))
        if i not in roles.used and contents.parts_rows(table, i, roles.identity)
    ]
    advice = "name the match with --columns match=COLUMN, or the round with round=COLUMN"
    cause = "there is no column match"
    if roles.match:
        games = cells.listed(dict.fromkeys(table.names(roles.match[0])), 3)
        cause = f"the column {table.headings(roles.match[:1])} seems to name the game ({games})"
    if hints and roles.match:
        raise refuse(f"{cause}, and {table.headings(hints)} may tell its matches apart; {advice}")
    whose = (
        "all rows"
        if not roles.identity
        else f"the rows that agree in {table.headings(roles.identity)}"
    )
    hint = f"; if {table.headings(hints)} parts them, {advice}" if hints else ""
    cast.notes.append(f"{cause}, so {whose} were read as one match{hint}")
