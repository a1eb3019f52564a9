"""Which column numbers the rounds, and which ones tell the matches apart."""

import shlex
from collections.abc import Iterable

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import contents
from service.files.logs.layout.columns import Columns, Layout, best_of, present
from service.files.logs.roles import Heading, Rank
from service.files.logs.table import PART


def round_columns(columns: Columns, layout: Layout) -> list[int]:
    """Those that number the rounds, all alike."""
    if "round" in columns.given:
        return columns.given["round"]
    table = columns.table
    matches = columns.likely("match")
    groups = [*matches, *layout.identity]

    def bears_out(column: int, heading: Heading) -> bool:
        check = contents.counts_up if heading.rank == Rank.LOOSE else contents.may_be_rounds
        return check(table, column, groups)

    found = {
        i: heading
        for i, heading in columns.candidates("round").items()
        if heading.rank == Rank.DOCUMENTED or bears_out(i, heading)
    }
    best = list(best_of(found))
    if len(best) > 1 and columns.headings[best[0]].rank < Rank.DOCUMENTED:
        best = [i for i in best if contents.counts_up(table, i, groups)] or best
    if any(table.count_keys([i]) != table.count_keys(best) for i in best):
        raise refuse(
            f"{table.headings(best)} could each number the rounds, and they differ; say which "
            "does, with --columns round=COLUMN"
        )
    return best


def with_match(columns: Columns, layout: Layout, rounds: list[int]) -> Layout:
    table = columns.table
    parts = tuple(i for i, cell in enumerate(table.header) if cell == PART)
    parts = parts if table.count_keys(parts) > 1 else ()
    if "match" in columns.given:
        return layout._replace(match=tuple(columns.given["match"]), seat=layout.seat + parts)
    found = columns.candidates("match")
    # An `iteration` or a `trial` that does not number the rounds may number the matches.
    spare = [
        i
        for i, h in columns.candidates("round").items()
        if h.word.startswith(("it", "tr")) and i not in rounds
    ]
    usual = sorted(best_of(found, Rank.USUAL), key=lambda i: -found[i].rank)
    first = [i for i in usual[:1] if found[i].rank == Rank.DOCUMENTED]
    layout = _joined(columns, layout._replace(match=tuple(first)), usual[len(first) :])
    if layout.marks:
        layout = _with_seatless_players(columns, layout)
    if contents.name_games(table, layout.match):
        layout = layout._replace(match=layout.match + parts)
    else:
        layout = layout._replace(seat=layout.seat + parts)
    if not _tells_matches_apart(columns, layout):
        layout = _joined(columns, layout, [i for i in found if i not in usual] + spare)
    if (
        layout.round is None
        and not layout.whole_matches
        and contents.name_games(table, layout.match)
    ):
        return layout.noting(_account_for_long_matches(columns, layout))
    return layout


def _joined(columns: Columns, layout: Layout, extra: Iterable[int]) -> Layout:
    """With those of the columns in `match` that do not change with every round."""
    table, players = columns.table, present(layout.player)
    for i in extra:
        if not layout.whole_matches and table.count_keys([*layout.identity, i]) == len(table):
            continue
        # A seed that each seat has for itself must not part the seats of a match.
        seats = table.count_keys([*layout.match, *players]) if layout.match else 0
        if table.count_keys(layout.match) < seats == table.count_keys([*layout.match, i]):
            layout = layout._replace(seat=(*layout.seat, i))
        else:
            layout = layout._replace(match=(*layout.match, i))
    return layout


def _with_seatless_players(columns: Columns, layout: Layout) -> Layout:
    """Columns such as `model` beside two marked seats. They part matches, but name no seat."""
    table, options = columns.table, columns.options
    found = [i for i in columns.candidates("player") if 1 < table.count_keys([i]) < len(table)]
    if found and layout.marks and layout.player is None and not (options.by or options.where):
        name = table.header[found[0]]
        layout = layout.noting(
            f"the column {name!r} belongs to neither seat, so each seat pools all its values; "
            f"to fit one seat for each value, give --player {layout.marks[0]} --by {name!r}"
        )
    return _joined(columns, layout, found)


def _tells_matches_apart(columns: Columns, layout: Layout) -> bool:
    """Whether rounds do not repeat within a seat's match, and each seat can find the other."""
    if layout.round is None or (
        layout.opponent_move is None and contents.name_games(columns.table, layout.match)
    ):
        return False
    return columns.table.count_keys([*layout.identity, layout.round]) == len(columns.table)


def _account_for_long_matches(columns: Columns, layout: Layout) -> str:
    """Nothing says where a match ends. Say so, and refuse if another column seems to know."""
    table = columns.table
    hints = [
        i
        for i in range(len(table.header))
        if i not in layout.used and contents.parts_rows(table, i, layout.identity)
    ]
    cause = "there is no column match"
    if layout.match:
        games = cell_text.listed(dict.fromkeys(table.names(layout.match[0])), 3)
        cause = f"the column {table.headings(layout.match[:1])} seems to name the game ({games})"
    if hints:
        as_read = "+".join(table.header[i] for i in layout.match if table.header[i] != PART)
        raise refuse(
            f"{cause}, and {table.headings(hints)} may tell its matches apart; name the match with "
            f"--columns match=COLUMN, or the round with round=COLUMN. If no column parts them, "
            f"give --columns {shlex.quote(f'match={as_read}')}"
        )
    if not layout.identity:
        return f"{cause}, so all rows were read as one match"
    agreeing = f"the rows that agree in {table.headings(layout.identity)}"
    return f"{cause}, so {agreeing} were read as one match"
