"""Choose the column of a log that numbers the rounds, and those that identify the matches."""

import shlex
from collections.abc import Iterable

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import column_contents
from service.files.logs.layout.columns import ColumnCandidates, Layout, present, top_ranked
from service.files.logs.roles import HeadingRank, HeadingRole
from service.files.logs.table import PART


def round_columns(columns: ColumnCandidates, layout: Layout) -> list[int]:
    """Return the columns that number the rounds, and refuse candidates that disagree."""
    if "round" in columns.given:
        return columns.given["round"]
    table = columns.table
    matches = columns.likely("match")
    groups = [*matches, *layout.identity]

    def bears_out(column: int, heading: HeadingRole) -> bool:
        check = (
            column_contents.counts_up
            if heading.rank == HeadingRank.LOOSE
            else column_contents.may_be_rounds
        )
        return check(table, column, groups)

    found = {
        i: heading
        for i, heading in columns.candidates("round").items()
        if heading.rank == HeadingRank.DOCUMENTED or bears_out(i, heading)
    }
    best = list(top_ranked(found))
    if len(best) > 1 and columns.headings[best[0]].rank < HeadingRank.DOCUMENTED:
        best = [i for i in best if column_contents.counts_up(table, i, groups)] or best
    if any(table.count_keys([i]) != table.count_keys(best) for i in best):
        raise refuse(
            f"{table.headings(best)} could each number the rounds, and they differ; say which "
            "does, with --columns round=COLUMN"
        )
    return best


def with_match(columns: ColumnCandidates, layout: Layout, rounds: list[int]) -> Layout:
    """Return the layout with the columns that identify a match filled in.

    `rounds` are the columns that are already taken to number the rounds.
    """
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
    usual = sorted(top_ranked(found, HeadingRank.USUAL), key=lambda i: -found[i].rank)
    first = [i for i in usual[:1] if found[i].rank == HeadingRank.DOCUMENTED]
    layout = _joined(columns, layout._replace(match=tuple(first)), usual[len(first) :])
    if layout.marks:
        layout = _with_seatless_players(columns, layout)
    if column_contents.name_games(table, layout.match):
        layout = layout._replace(match=layout.match + parts)
    else:
        layout = layout._replace(seat=layout.seat + parts)
    if not _tells_matches_apart(columns, layout):
        layout = _joined(columns, layout, [i for i in found if i not in usual] + spare)
    if (
        layout.round is None
        and not layout.whole_matches
        and column_contents.name_games(table, layout.match)
    ):
        return layout.noting(_account_for_long_matches(columns, layout))
    return layout


def _joined(columns: ColumnCandidates, layout: Layout, extra: Iterable[int]) -> Layout:
    """Return the layout with each `extra` column added to those that identify a match or seat.

    A column that changes in every round is skipped.
    """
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


def _with_seatless_players(columns: ColumnCandidates, layout: Layout) -> Layout:
    """Return the layout with players' columns of neither seat used to tell matches apart.

    An example is `model` beside `move1` and `move2`.
    """
    table, options = columns.table, columns.options
    found = [i for i in columns.candidates("player") if 1 < table.count_keys([i]) < len(table)]
    if found and layout.marks and layout.player is None and not (options.by or options.where):
        name = table.header[found[0]]
        layout = layout.noting(
            f"the column {name!r} belongs to neither seat, so each seat pools all its values; "
            f"to fit one seat for each value, give --player {layout.marks[0]} --by {name!r}"
        )
    return _joined(columns, layout, found)


def _tells_matches_apart(columns: ColumnCandidates, layout: Layout) -> bool:
    """Return whether the layout's columns already suffice to identify each match.

    They do if no round repeats within a seat's match, and each seat can find the other.
    """
    if layout.round is None or (
        layout.opponent_move is None and column_contents.name_games(columns.table, layout.match)
    ):
        return False
    return columns.table.count_keys([*layout.identity, layout.round]) == len(columns.table)


def _account_for_long_matches(columns: ColumnCandidates, layout: Layout) -> str:
    """Return a note on how rows were grouped when no column says where a match ends.

    The log is refused if an unused column seems to separate the matches.
    """
    table = columns.table
    hints = [
        i
        for i in range(len(table.header))
        if i not in layout.used and column_contents.parts_rows(table, i, layout.identity)
    ]
    cause = "there is no column match"
    if layout.match:
        games = cell_text.quoted_list(dict.fromkeys(table.names(layout.match[0])), 3)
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
