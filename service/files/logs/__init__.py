"""From the bytes of logs to each player's matches, in steps that each have a module:

documents   JSON becomes rows
sections    find the `table` among the rows
roles       say what each column holds, by its `headings` and its `contents`
matches     cut the rows into matches, in the order of their rounds
seats       give each seat its moves and its opponent's
moves       decide which label is C and which is D
players     choose and pool the seats that are fitted
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from reactive_core import InputError, TooLargeError
from reactive_core.hosting import Fault, refuse
from service.encoding import Document
from service.files.logs import documents, headings, matches, players, seats
from service.files.logs.moves import Labels
from service.files.logs.options import LogOptions
from service.files.logs.roles import roles_of
from service.files.logs.sections import find_table
from service.files.logs.table import Table
from service.files.rows import HEADER, Limits, Sheet
from service.files.source import Documents, open_file

__all__ = ["LogOptions", "is_log", "read_logs"]


def read_logs(files: Iterable[tuple[str, bytes]], limits: Limits, options: LogOptions) -> Document:
    """`players`, each a `name` and its `matches`, and `warnings`.

    Each file comes with the name that messages call it by, which may be empty.
    """
    labels, logs = Labels(options.cooperate), []
    files_by_note: dict[str, list[str]] = defaultdict(list)
    for name, data in files:
        notes: list[str] = []
        with _in_file(name):
            logs.append(_read(name, data, limits, options, labels, notes))
        for note in notes:
            files_by_note[note].append(name)
    notes = [_placed(names, note) for note, names in files_by_note.items()]

    players.check_some_are_left(logs, options)
    letters = labels.letters(seats.census(logs), lambda code: _place_of(code, logs), notes)
    pools = players.pools(logs, options, notes)
    return {
        "players": [
            {
                "name": name,
                "matches": [
                    {"moves": own.translate(letters), "opponent_moves": other.translate(letters)}
                    for own, other in pool
                ],
            }
            for name, pool in pools.items()
        ],
        "warnings": notes,
    }


def is_log(data: bytes, limits: Limits) -> bool:
    """Whether it has a table with the headings of a log, though that may have faults."""
    # This is for a hint, which is not worth reading a large workbook twice.
    limits = limits._replace(unpacked_bytes=min(limits.unpacked_bytes, 2**22))
    try:
        _table(data, limits, LogOptions.of(), [])
    except (InputError, TooLargeError):
        return False
    return True


def _table(data: bytes, limits: Limits, options: LogOptions, notes: list[str]) -> Table:
    def rate(row: list[str]) -> int:
        return HEADER * headings.is_header(row, options.columns)

    content = open_file(data, limits, rate, notes)
    if isinstance(content, Documents):
        content = documents.as_sheet(content, options.columns, limits)
    if not isinstance(content, Sheet):
        raise refuse("an array of plain numbers has no headings; save a structured array, or CSV")
    return find_table(content, options.columns, notes)


def _read(
    name: str, data: bytes, limits: Limits, options: LogOptions, labels: Labels, notes: list[str]
) -> seats.Log:
    table = _table(data, limits, options, notes)
    roles = roles_of(table, options, notes)
    moves = labels.of_table(table, roles, limits)
    runs = matches.cut(table, roles, moves, notes)
    log = seats.Log(name, table, roles, seats.of(runs, table, roles, moves, notes))
    return players.narrowed(log, options, notes)


def _place_of(code: str, logs: list[seats.Log]) -> str:
    return next(_placed([log.name], place) for log in logs if (place := log.place_of(code)))


def _placed(files: list[str], text: str) -> str:
    others = f" and {len(files) - 1} more" if len(files) > 1 else ""
    return f"{files[0]}{others}: {text}" if files[0] else text


@contextmanager
def _in_file(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError([Fault(at, _placed([name], text)) for at, text in error.faults]) from None
