"""Infer a log's `Layout`, which says what role each column of its table has.

A heading suggests a role, and the cells must bear it out. The roles are decided in turn: the moves,
the players, the round, and last the match.
"""

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs.layout.columns import ColumnCandidates, Layout, present
from service.files.logs.layout.moves import (
    OTHER_MOVES,
    check_no_other_moves,
    choose_move_columns,
    holds_whole_matches,
    wide_columns,
    with_choices,
)
from service.files.logs.layout.players import with_players
from service.files.logs.layout.rounds import round_columns, with_match
from service.files.logs.log_options import LogOptions
from service.files.logs.roles import OPPONENT_ADVICE
from service.files.logs.table import PART, LogTable

_AXELROD = "interactionindex", "playerindex", "playername"


def infer_layout(table: LogTable, options: LogOptions) -> Layout:
    """Return the role of each column, with a note of the choices unless they are obvious."""
    layout = _chosen(ColumnCandidates(table, options))
    taken = {
        "match": [i for i in layout.match if table.header[i] != PART],
        "round": present(layout.round),
        "player": present(layout.player),
        "opponent": present(layout.opponent),
        "moves" if layout.whole_matches else "move": [layout.move],
        "opponent_moves" if layout.whole_matches else "opponent_move": present(
            layout.opponent_move
        ),
        "intended_move": present(layout.intended_move),
        "opponent_intended_move": present(layout.opponent_intended_move),
        "previous_move": present(layout.previous_move),
    }
    said = {role: "+".join(table.header[i][:40] for i in at) for role, at in taken.items() if at}
    if layout.wide or layout.previous:  # As the user named them.
        said = {r: name for r, name in said.items() if not r.startswith(("move", "opponent_move"))}
    unused = [
        cell
        for i, cell in enumerate(table.header)
        if i not in layout.used and cell not in (f"level_{i}", PART)
    ]
    if unused or any(role != column for role, column in said.items()):
        rest = f"; not used: {cell_text.quoted_list(unused)}" if unused else ""
        if layout.intended_move is None and any("inten" in cell.lower() for cell in unused):
            rest += "; name the moves that were chosen with --columns intended_move=COLUMN"
        return layout.noting(
            f"took the columns {', '.join(map('='.join, said.items())) or 'named'}{rest}"
        )
    return layout


def _chosen(columns: ColumnCandidates) -> Layout:
    """Assign columns to the moves, players, round and match in turn, and return the layout."""
    way, sides = choose_move_columns(columns)
    wide, previous = wide_columns(columns), columns.options.has_previous_move
    if wide and not wide.other:
        way = way._replace(other=None)
    is_whole = bool(wide) or (not previous and holds_whole_matches(columns, way))
    layout = with_choices(columns, Layout(way.own, way.other, is_whole, wide, previous))
    if way.own == way.other:
        raise refuse("one column cannot hold the moves of both seats", "columns")
    keys = [cell_text.key(cell) for cell in columns.table.header]
    if set(_AXELROD) <= set(keys) and way.other is None and not columns.given:
        match, index, name = map(keys.index, _AXELROD)
        return layout._replace(match=(match,), player=index, axelrod_name=name)
    layout = with_players(columns, layout, sides)
    has_choices = bool(present(layout.intended_move, layout.previous_move))
    only_one_seat_has_choices = has_choices and layout.opponent_intended_move is None
    if layout.both_are_players and only_one_seat_has_choices:
        if columns.given.keys().isdisjoint({"move", "moves"}):
            detail = "a row has two seats; name the one whose choices are logged, with move=COLUMN"
            raise refuse(detail, "columns")
        layout = layout._replace(both_are_players=False)
    if layout.opponent_move is None and layout.player is None:
        raise refuse(
            f"nothing says what the opponent played; the columns are {columns.table.headings()}. "
            f"Name its moves with {OPPONENT_ADVICE}. If each seat has rows of its own, name their "
            "players with --columns player=COLUMN"
        )
    rounds = [] if layout.whole_matches else round_columns(columns, layout)
    layout = with_match(columns, layout._replace(round=next(iter(rounds), None)), rounds)
    if layout.opponent_move is None and columns.given.keys().isdisjoint(OTHER_MOVES):
        check_no_other_moves(columns, layout)
    return layout
