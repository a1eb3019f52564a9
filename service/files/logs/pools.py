"""Choose whose matches are to be fitted, and pool them by player or by the columns of `--by`.

A seat is one side of one match. Different players are pooled only if the user asks for it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import PurePath
from typing import NamedTuple

from reactive_core.model import Cell, Checkpoint, checkpoint_name
from reactive_core.support import cell_text, work
from reactive_core.support.errors import refuse
from reactive_core.support.naming import fitting
from service.files.logs import filters
from service.files.logs.log_options import LogOptions
from service.files.logs.roles import counterpart, find_column
from service.files.logs.seats import ParsedLog
from service.support import costs

_FILE = "file"
"""`--by` takes this for the file's name, unless a column has that heading."""


class _Seating(NamedTuple):
    """One side of one match, with its player, group and moves."""

    player: str | None
    is_listed: bool
    """Whether the name stands under `player`, and not just under `opponent`."""
    group: tuple[str, ...]
    """Its values in the columns of `--by`."""
    moves: str
    opponent_moves: str
    intended: str | None = None


class Pools(NamedTuple):
    """The matches of each player or group that is to be fitted, with notes on the pooling."""

    matches: dict[str, list[dict[str, str]]]
    """By the name of each fit. A match names its `subject` only where players may be pooled."""
    notes: tuple[str, ...]


def narrowed(log: ParsedLog, options: LogOptions) -> ParsedLog:
    """Return the log with only the seats that pass `--where`.

    The columns of `--where` and `--by` are refused if they change within a match.
    """
    table, notes = log.table, log.notes
    for by in (by for by in options.by if not _is_by_file(log, by)):
        if (facing := _facing(log, _steady_column(log, by, "by"))) is not None:
            other = table.header[facing]
            _steady_column(log, other, "by")
            notes += (f"a row's first seat is grouped by {by!r}, and its second by {other!r}",)
    if not options.where:
        return log._replace(notes=notes)
    for condition in options.where:
        _steady_column(log, condition.column, "where")
    kept = set(filters.kept(table, [s.rows[0] for s in log.seats], options.where, "where"))
    notes += tuple(filters.unmatched_value_notes(table, options.where, "where"))
    seats = [seat for seat in log.seats if seat.rows[0] in kept]
    if len(seats) < len(log.seats):
        rows = sum(len(seat.rows) for seat in seats)
        notes += (f"--where kept the matches in {rows:,} of the {len(table):,} rows",)
    return log._replace(seats=seats, notes=notes)


def _is_by_file(log: ParsedLog, by: str) -> bool:
    """Return whether this value of `--by` means the file's name, rather than a column."""
    return by == _FILE and bool(log.name) and find_column(by, log.table.header) is None


def _steady_column(log: ParsedLog, name: str, option: str) -> int:
    """Return the named column's position, and refuse it if it changes within a seat's match."""
    table, column = log.table, filters.require_column(log.table, name, option)
    texts = table.names(column)
    for seat in log.seats if column not in log.layout.identity else ():
        first = texts[seat.rows[0]]
        for row in seat.rows:
            if texts[row] != first:
                raise refuse(
                    f"{table.place(row, column)}: {texts[row][:40]!r} follows {first[:40]!r} "
                    "within one match, and a match is taken whole or not at all; --rows keeps "
                    "single rows",
                    option,
                )
    return column


def _axelrod_names(log: ParsedLog) -> dict[str, str]:
    """Return the players' names by index in an Axelrod interactions file, or else an empty dict.

    Players that share a name get their index after it.
    """
    if log.layout.axelrod_name is None or log.layout.player is None:
        return {}
    indexes, texts = log.table.names(log.layout.player), log.table.columns[log.layout.axelrod_name]
    names = dict(zip(indexes, texts, strict=True))
    shared = Counter(names.values())
    return {i: name if shared[name] == 1 else f"{name} ({i})" for i, name in names.items()}


def _namers(log: ParsedLog, unnamed: str | None) -> tuple[Callable[[int], str | None], ...]:
    """Return two functions that map a row to the name of its first and its second player."""
    table, layout = log.table, log.layout
    spelt = _axelrod_names(log)

    def namer(column: int | None, otherwise: str | None) -> Callable[[int], str | None]:
        if column is None:
            return lambda _: otherwise
        texts = table.names(column)
        names = {
            text: spelt.get(text) or cell_text.parse_label(text) or None
            for text in dict.fromkeys(texts)
        }
        return lambda row: names[texts[row]]

    first, second = layout.marks or (unnamed, None)
    return namer(layout.player, first), namer(layout.opponent, second)


def _facing(log: ParsedLog, column: int) -> int | None:
    """Return the column that corresponds to this one for the other seat, or None."""
    layout = log.layout
    if column in (layout.player, layout.opponent):
        return layout.opponent if column == layout.player else layout.player
    return counterpart(column, log.table.header, layout.marks) if layout.marks else None


def _grouper(log: ParsedLog, by: str, second_seat: bool) -> Callable[[int], str]:
    """Return a function that maps a row to one seat's value of `by`, a column or the file."""
    if (column := find_column(by, log.table.header)) is None:
        return lambda _: log.name
    facing = _facing(log, column) if second_seat else None
    return log.table.names(column if facing is None else facing).__getitem__


def _seatings(log: ParsedLog, by: tuple[str, ...], unnamed: str | None) -> Iterator[_Seating]:
    """Yield each side of each match in the log, including named opponents that have no rows."""
    player, opponent = _namers(log, unnamed)
    first, second = ([_grouper(log, name, seat) for name in by] for seat in (False, True))
    for rows, own, other, opponent_rows, intended, opponent_intended in log.seats:
        row = rows[0]
        yield _Seating(player(row), True, tuple([get(row) for get in first]), own, other, intended)
        if opponent_rows is None and other and (name := opponent(row)) is not None:
            group = tuple([get(row) for get in second])
            is_listed = log.layout.both_are_players
            yield _Seating(name, is_listed, group, other, own[: len(other)], opponent_intended)


def pools(logs: list[ParsedLog], options: LogOptions, subjects: bool) -> Pools:
    """Group the logs' matches by player, or by the columns of `--by`, under a name for each.

    `--player` selects the players. With `subjects`, a pooled match names the player who played it.
    """
    notes = []
    nameless = [log for log in logs if log.layout.player is None and not log.layout.marks]
    # Beside files that name their players, a file that does not is a player of its own.
    some_are_named = len(nameless) < len(logs)
    seatings = [
        h
        for log in logs
        for h in _seatings(
            log, options.by, cell_text.composed(PurePath(log.name).name) if some_are_named else None
        )
    ]
    listed = dict.fromkeys(h.player for h in seatings if h.is_listed)
    others = [
        n for n in dict.fromkeys(h.player for h in seatings) if n is not None and n not in listed
    ]
    if options.player is not None:
        chosen = _chosen(cell_text.parse_label(options.player), list(listed), others, logs)
    else:
        chosen = set(listed)
        if others:
            notes.append(
                f"{cell_text.quoted_list(others, 10)} played only as the opponent, and had no fit; "
                "--player NAME gives one"
            )
        if len(nameless) > 1 and not some_are_named and not options.by:
            notes.append("the files name no player and were read as one's; --by file fits each")
    if len(chosen) > 1 and options.player is not None:
        names = cell_text.quoted_list((str(name) for name in listed if name in chosen), 10)
        notes.append(f"{options.player[:40]!r} pools {names}")

    found = defaultdict(list)
    subjects &= bool(options.by) or "*" in (options.player or "")
    for seat in seatings:
        if seat.player in chosen:
            own = options.player if options.player and len(chosen) > 1 else seat.player
            match = {"moves": seat.moves, "opponent_moves": seat.opponent_moves}
            if seat.intended:
                match["intended"] = seat.intended
            if subjects and seat.player is not None:
                match["subject"] = seat.player
            found[seat.group or (own or "",)].append(match)
    subject_names = (match.get("subject", "") for each in found.values() for match in each)
    work.spend(costs.repeated_text(sum(map(len, chain(subject_names, *found)))))
    by_name = {_group_name(group, options): found[group] for group in found}
    if len(by_name) < len(found):
        raise refuse("two groups would have the same name; give the columns in another order", "by")
    return Pools(by_name, tuple(notes))


def _group_name(group: tuple[str, ...], options: LogOptions) -> str:
    """Return the name of the player that pools the seats with these values of `by`."""
    if not options.checkpoints:
        return ", ".join(group)
    cells, runs = tuple(map(Cell, options.by, group)), len(options.checkpoints.run or ())
    return checkpoint_name(Checkpoint("", run=cells[:runs], stage=cells[runs:]))


def _chosen(
    wanted: str, listed: list[str | None], others: list[str], logs: list[ParsedLog]
) -> set[str | None]:
    """Return the players that `--player` selects by name, index or `*` pattern, or refuse it.

    `quoted_list` are the log's players, and `others` are those that appear only as opponents.
    """
    names = [name for name in (*listed, *others) if name is not None]
    by_index = {i: name for log in logs for i, name in _axelrod_names(log).items()}
    if wanted in by_index or wanted in names:
        return {by_index.get(wanted, wanted)}
    if "*" in wanted:
        texts = {name: cell_text.composed(name or "") for name in listed}
        found = set(fitting(texts.values(), wanted))
        alike = {name for name in listed if texts[name] in found}
        if alike:
            return alike
    else:
        alike = {name for name in names if name.casefold() == wanted.casefold()} or {
            name
            for name in names
            if cell_text.key(name) == cell_text.key(wanted) != "" and by_index
        }
        if len(alike) == 1:
            return alike
    if not names:
        raise refuse(
            "no column names the players; if one of "
            f"{logs[0].table.headings()} does, name it with --columns player=COLUMN",
            "player",
        )
    if by_index:
        choices = ", ".join(f"{i} ({name[:40]})" for i, name in list(by_index.items())[:30])
        raise refuse(f"name one of the file's players, or give its index: {choices}", "player")
    rest = (
        f"; only an exact name reaches the opponents {cell_text.quoted_list(others)}"
        if others
        else ""
    )
    players = cell_text.quoted_list(name for name in listed if name is not None)
    raise refuse(
        f"no player is called {wanted[:40]!r}; the players are {players or 'unnamed'}{rest}",
        "player",
    )
