"""Choose the seats that are fitted, and pool them only as far as the user asked."""

import fnmatch
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import NamedTuple

from reactive_core.hosting import History, cells, refuse
from service.files.logs.headings import counterpart, position_of
from service.files.logs.labels import Meanings
from service.files.logs.options import LogOptions
from service.files.logs.seats import Log, Seat

_FILE = "file"
"""`--by` takes this for the file's name, unless a column has that heading."""


class _Held(NamedTuple):
    """A seat of either side, and who held it."""

    player: str | None
    is_listed: bool
    """Whether the name stands under `player`, and not just under `opponent`."""
    group: str
    match: History


class Pools(NamedTuple):
    matches: dict[str, list[History]]
    """By the name of each fit."""
    notes: tuple[str, ...]


def narrowed(log: Log, options: LogOptions) -> Log:
    """With only the seats that `--where` keeps."""
    seats, notes = log.seats, log.notes
    if options.by is not None and not _is_by_file(log, options.by):
        facing = _facing(log, _steady_column(log, options.by, "by"))
        if facing is not None:
            other = log.table.header[facing]
            _steady_column(log, other, "by")
            notes += (
                f"a row's first seat is grouped by {options.by!r}, and its second by {other!r}",
            )
    for name, wanted in options.where.items():
        texts = log.table.names(_steady_column(log, name, "where"))
        present = set(texts)
        kept = {text for value in wanted for text in _spellings(value, present)}
        seats = [seat for seat in seats if texts[seat.rows[0]] in kept]
    return log._replace(seats=seats, notes=notes)


def check_some_are_left(logs: list[Log], options: LogOptions) -> None:
    if any(log.seats for log in logs):
        return
    found = []
    for name in options.where:
        texts = (
            t for log in logs for t in log.table.names(position_of(name, log.table.header) or 0)
        )
        found.append(f"{name[:40]} has {cells.listed(dict.fromkeys(texts))}")
    raise refuse(f"no match is left; {'; '.join(found)}", "where")


def _spellings(value: str, present: set[str]) -> set[str]:
    """The value as typed, or failing that in another case, or as the same number."""
    if value in present:
        return {value}
    number = cells.number(value)
    return {
        text
        for text in present
        if text.casefold() == value.casefold()
        or (number is not None and cells.number(text) == number)
    }


def _is_by_file(log: Log, by: str) -> bool:
    return by == _FILE and bool(log.name) and position_of(by, log.table.header) is None


def _steady_column(log: Log, name: str, option: str) -> int:
    """The position of a column that has one value in each seat's match."""
    table = log.table
    if (column := position_of(name, table.header)) is None:
        raise refuse(
            f"there is no column {name[:40]!r}; the columns are {table.headings()}", option
        )
    texts = table.names(column)
    for seat in log.seats if column not in log.layout.identity else ():
        first = texts[seat.rows[0]]
        for row in seat.rows:
            if texts[row] != first:
                raise refuse(
                    f"{table.place(row, column)}: {texts[row][:40]!r} follows {first[:40]!r} "
                    "within one match, and a match is taken whole or not at all",
                    option,
                )
    return column


def _axelrod_names(log: Log) -> dict[str, str]:
    """For Axelrod's interactions file, by index. Players of one name get their index after it."""
    if log.layout.axelrod_name is None or log.layout.player is None:
        return {}
    indexes, texts = log.table.names(log.layout.player), log.table.columns[log.layout.axelrod_name]
    names = dict(zip(indexes, texts, strict=True))
    shared = Counter(names.values())
    return {i: name if shared[name] == 1 else f"{name} ({i})" for i, name in names.items()}


def _namers(log: Log, unnamed: str | None) -> tuple[Callable[[int], str | None], ...]:
    """For the first seat and the second, the function from a row to who sat there."""
    table, layout = log.table, log.layout
    spelt = _axelrod_names(log)
    first_spelling: dict[str, str] = {}

    def namer(column: int | None, otherwise: str | None) -> Callable[[int], str | None]:
        if column is None:
            return lambda _: otherwise
        texts = table.names(column)
        names = {
            text: spelt.get(text) or first_spelling.setdefault(cells.label(text), text) or None
            for text in dict.fromkeys(texts)
        }
        return lambda row: names[texts[row]]

    first, second = layout.marks or (unnamed, None)
    return namer(layout.player, first), namer(layout.opponent, second)


def _facing(log: Log, column: int) -> int | None:
    """The column that takes this one's place when a row is seen from its second seat."""
    layout = log.layout
    if column in (layout.player, layout.opponent):
        return layout.opponent if column == layout.player else layout.player
    return counterpart(column, log.table.header, layout.marks) if layout.marks else None


def _held(log: Log, by: str | None, unnamed: str | None, meanings: Meanings) -> Iterator[_Held]:
    letters = {
        ord(code): meanings.letters.get(log.key_of(code)) for code in ("C", "D", *log.labels)
    }
    layout, (player, opponent) = log.layout, _namers(log, unnamed)
    column = None if by is None else position_of(by, log.table.header)

    facing = None if column is None else _facing(log, column)

    def group(seat: Seat, second: bool) -> str:
        if column is None:
            return log.name if by else ""
        return log.table.names(facing if second and facing is not None else column)[seat.rows[0]]

    for seat in log.seats:
        row = seat.rows[0]
        own, other = seat.moves.translate(letters), seat.opponent_moves.translate(letters)
        yield _Held(player(row), True, group(seat, False), History(own, other))
        if seat.opponent_rows is None and (name := opponent(row)) is not None:
            yield _Held(name, layout.both_are_players, group(seat, True), History(other, own))


def pools(logs: list[Log], meanings: Meanings, options: LogOptions) -> Pools:
    notes = []
    nameless = [log for log in logs if log.layout.player is None and not log.layout.marks]
    # Beside files that name their players, a file that does not is a player of its own.
    some = len(nameless) < len(logs)
    held = [
        h
        for log in logs
        for h in _held(log, options.by, PurePath(log.name).name if some else None, meanings)
    ]
    listed = dict.fromkeys(h.player for h in held if h.is_listed)
    others = [n for n in dict.fromkeys(h.player for h in held) if n is not None and n not in listed]
    if options.player is not None:
        chosen = _chosen(options.player, list(listed), others, logs)
    else:
        chosen = set(listed)
        if others:
            notes.append(
                f"{cells.listed(others, 10)} played only as the opponent, and had no fit; "
                "--player NAME gives one"
            )
        if len(nameless) > 1 and not some and options.by is None:
            notes.append("the files name no player and were read as one's; --by file fits each")
    if len(chosen) > 1 and options.player is not None:
        names = cells.listed((str(name) for name in listed if name in chosen), 10)
        notes.append(f"{options.player[:40]!r} pools {names}")

    found = defaultdict(list)
    for seat in held:
        if seat.player in chosen:
            own = options.player if options.player and len(chosen) > 1 else seat.player
            found[(own or "") if options.by is None else seat.group].append(seat.match)
    return Pools(dict(found), tuple(notes))


def _chosen(
    wanted: str, listed: list[str | None], others: list[str], logs: list[Log]
) -> set[str | None]:
    names = [name for name in (*listed, *others) if name is not None]
    by_index = {i: name for log in logs for i, name in _axelrod_names(log).items()}
    if wanted in by_index or wanted in names:
        return {by_index.get(wanted, wanted)}
    if "*" in wanted:
        pattern = re.compile(fnmatch.translate(re.sub(r"([\[?])", r"[\1]", wanted)))
        alike = {name for name in listed if pattern.match(name or "")}
        if alike:
            return alike
    else:
        alike = {*_spellings(wanted, set(names))} or {
            name for name in names if cells.key(name) == cells.key(wanted) != "" and by_index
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
    rest = f"; only an exact name reaches the opponents {cells.listed(others)}" if others else ""
    players = cells.listed(name for name in listed if name is not None)
    raise refuse(
        f"no player is called {wanted[:40]!r}; the players are {players or 'unnamed'}{rest}",
        "player",
    )
