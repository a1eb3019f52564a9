"""Refuse a guessed layout that reads the table in an unlikely way, and show each reading's options.

A column of payoffs or of round numbers can pass for players or matches by its heading. The matches
that result give tight intervals around wrong numbers, so nothing later would notice.
"""

import shlex
from itertools import pairwise

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import column_contents
from service.files.logs.layout.columns import Layout, present
from service.files.logs.log_options import LogOptions
from service.files.logs.seats import ParsedLog, Seat
from service.files.logs.table import PART, LogTable


def check_player_columns(table: LogTable, layout: Layout, options: LogOptions) -> None:
    """Refuse guessed columns of players or opponents whose cells look like payoffs or moves."""
    named = {"player": layout.player, "opponent": layout.opponent}
    guessed = {r: i for r, i in named.items() if i is not None and r not in options.columns}
    if payoffs := {r: i for r, i in guessed.items() if _follows_the_outcome(table, layout, i)}:
        raise refuse(
            f"the cells under {table.headings(list(payoffs.values()))} change with the outcome of "
            "each round, as payoffs do. If they name nobody, give "
            f"{_columns(dict.fromkeys(payoffs, ''))}; if they do, give "
            f"{_columns({role: table.header[i] for role, i in payoffs.items()})}"
        )
    if (i := guessed.get("opponent")) is not None and _holds_moves(table, layout, i):
        name = table.header[i]
        raise refuse(
            f"the cells under {table.headings([i])} look like moves. If they are the opponent's, "
            f"give {_columns({'opponent_move': name})}, or for those of the round before "
            f"{_columns({'previous_opponent_move': name})}; if they are names, give "
            f"{_columns({'opponent': name})}"
        )


def _holds_moves(table: LogTable, layout: Layout, column: int) -> bool:
    """Return whether a supposed column of opponents' names may hold their moves instead."""
    if layout.opponent_move is not None or layout.player is None:
        return False
    texts = {text for text in set(table.columns[column]) if not cell_text.is_missing(text)}
    return texts <= set(table.columns[layout.move]) and texts != set(table.columns[layout.player])


def _follows_the_outcome(table: LogTable, layout: Layout, column: int) -> bool:
    """Return whether the column is a function of the round's two moves, as a payoff is."""
    if layout.whole_matches or layout.opponent_move is None or layout.previous:
        return False
    # Words such as win and lose are suspect only where a match has more of them than two players.
    if not column_contents.holds_numbers(table, column) and not (
        layout.match
        and layout.round is None
        and table.count_keys([*layout.match, column]) > 2 * table.count_keys(layout.match)
    ):
        return False
    moves = [layout.move, layout.opponent_move]
    values, outcomes = table.count_keys([column]), table.count_keys(moves)
    is_function = 2 <= values <= outcomes == table.count_keys([*moves, column])
    return is_function and values >= min(outcomes, 3) and len(table) >= 2 * outcomes


def check_matches(log: ParsedLog, options: LogOptions) -> None:
    """Refuse a guessed division into matches that looks wrong, and say which options settle it.

    The signs are an unused column of match ids, matches of only one round, and a match that resumes
    after another when no column numbers the rounds.
    """
    table, layout = log.table, log.layout
    if "match" in options.columns:
        return
    _check_no_column_parts_them(log)
    if layout.round is not None or _is_headed_match(table, layout):
        return
    if layout.whole_matches and options.columns.keys() & {"move", "moves"}:
        return
    matches = sum(1 if seat.opponent_rows is None else 1 / 2 for seat in log.seats)
    if matches > 1 and all(len(seat.moves) == 1 for seat in log.seats):
        raise refuse(f"every match has just one round. {_readings(table, layout)}")
    if (row := next(filter(None, map(_resumption, log.seats)), None)) is not None:
        raise refuse(
            f"{table.place(row)} goes on with an earlier match, and no column numbers the rounds. "
            + _readings(table, layout)
        )


def _check_no_column_parts_them(log: ParsedLog) -> None:
    """Refuse a log if an unused column that seems to identify matches changes within one.

    A column that changes in every round is allowed.
    """
    table, layout = log.table, log.layout
    for i, heading in enumerate(table.header):
        if i in layout.used or not column_contents.is_named_for_matches(table, i):
            continue
        names = table.names(i)
        for seat in log.seats:
            if 1 < len({names[row] for row in seat.rows}) < len(seat.rows):
                match = [table.header[j] for j in layout.match if table.header[j] != PART]
                apart = {"match": "+".join([*match, heading])}
                if layout.round is not None:  # Its numbers run on, so the rows' order must do.
                    apart["round"] = ""
                raise refuse(
                    f"{table.headings([i])} changes within the match that begins at "
                    f"{table.place(seat.rows[0])}. If it tells matches apart, give "
                    f"{_columns(apart)}; if not, give "
                    f"{_columns({'match': '+'.join(match)})}"
                )


def gap_notes(whole: LogTable, log: ParsedLog) -> list[str]:
    """Return a warning if `--rows` may have removed a round from the middle of a match.

    `whole` is the table before filtering. Logs with round numbers are checked elsewhere.
    """
    table, layout = log.table, log.layout
    if len(table) == len(whole) or layout.round is not None or layout.whole_matches:
        return []
    ends = {table.key(layout.identity, s.rows[0]): table.numbers[s.rows[-1]] for s in log.seats}
    kept = set(table.numbers)
    for number, key in zip(whole.numbers, whole.keys(layout.identity), strict=True):
        if number not in kept and number < ends.get(key, number):
            return [
                f"--rows left out row {number}, though its match goes on. If that row is a round, "
                "the later rounds are fitted to histories that never were"
            ]
    return []


def _is_headed_match(table: LogTable, layout: Layout) -> bool:
    """Return whether one of the match's columns has a heading that starts with "match"."""
    return any(cell_text.key(table.header[i]).startswith("match") for i in layout.match)


def _resumption(seat: Seat) -> int | None:
    """Return the seat's first row that follows an interruption by another match, or None."""
    rows, partner = seat.rows, set(seat.opponent_rows or ())
    if rows[-1] - rows[0] < len(rows):
        return None
    gaps = (range(a + 1, b) for a, b in pairwise(rows))
    return next((gap.stop for gap in gaps if not partner.issuperset(gap)), None)


def _readings(table: LogTable, layout: Layout) -> str:
    """Return advice that lists each way to read the table, with the option that selects it."""
    if layout.whole_matches:
        names = [table.header[i] for i in present(layout.move, layout.opponent_move)]
        single, whole = (
            _columns(dict(zip((f"move{s}", f"opponent_move{s}"), names, strict=False)))
            for s in ("", "s")
        )
        return f"If a row is a round, give {single}; if it is a match, give {whole}"
    match = [table.header[i] for i in layout.match if table.header[i] != PART]
    readings = []
    for name in match[:3]:
        rest = "+".join(other for other in match if other != name)
        readings.append(
            f"if {name[:40]!r} counts the rounds, give {_columns({'round': name, 'match': rest})}"
        )
    if not match:
        readings.append("if a column counts the rounds, give --columns round=COLUMN")
    if players := present(layout.player, layout.opponent):
        nobody = _columns({"player": "", "opponent": ""})
        readings.append(f"if the cells under {table.headings(players)} name nobody, give {nobody}")
    readings.append(f"if the matches really are so, give {_columns({'match': '+'.join(match)})}")
    return "I" + "; ".join(readings)[1:]


def _columns(roles: dict[str, str]) -> str:
    """Return the shell-quoted `--columns` option that assigns these columns to these roles."""
    return "--columns " + shlex.quote(",".join(map("=".join, roles.items())))
