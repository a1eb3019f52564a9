"""From the bytes of logs to each player's matches. Each step makes a value from those before it.

    file                  -> `Table`       by `documents` for JSON, and `sections`
    table, options        -> `Layout`      by `layout`, from `headings` and `contents`
    table, layout         -> `CodedMoves`  by `codes`
    table, layout, moves  -> `Log`         by `runs` and `seats`: the file's matches, seat by seat
    all logs              -> `Meanings`    by `labels`: which label is C, and which is D
    all logs, meanings    -> `Pools`       by `pools`: the matches of each player or group

Each value has the `notes` on what its step passed over or assumed.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from reactive_core import InputError, TooLargeError
from reactive_core.hosting import Fault, refuse, restated
from service.encoding import Document
from service.files.logs import codes, documents, headings, labels, pools
from service.files.logs.layout import layout_of
from service.files.logs.options import LogOptions
from service.files.logs.seats import Log, in_file, log_of
from service.files.logs.sections import find_table
from service.files.logs.table import Table
from service.files.rows import HEADER, Limits, Sheet
from service.files.source import Documents, open_file

__all__ = ["LogOptions", "is_log", "read_logs"]


def read_logs(files: Iterable[tuple[str, bytes]], limits: Limits, options: LogOptions) -> Document:
    """`players`, each a `name` and its `matches`, and `warnings`.

    Each file comes with the name that messages call it by, which may be empty.
    """
    logs = [_log(name, data, limits, options) for name, data in files]
    pools.check_some_are_left(logs, options)
    meanings = labels.meanings(logs, options)
    pooled = pools.pools(logs, meanings, options)
    return {
        "players": [
            {"name": name, "matches": [match._asdict() for match in matches]}
            for name, matches in pooled.matches.items()
        ],
        "warnings": [*_notes_of(logs), *meanings.notes, *pooled.notes],
    }


def is_log(data: bytes, limits: Limits) -> bool:
    """Whether it has a table with the headings of a log, though that may have faults."""
    # This is for a hint, which is not worth reading a large workbook twice.
    limits = limits._replace(unpacked_bytes=min(limits.unpacked_bytes, 2**22))
    try:
        _table(data, limits, LogOptions.of())
    except (InputError, TooLargeError):
        return False
    return True


def _log(name: str, data: bytes, limits: Limits, options: LogOptions) -> Log:
    with restated(lambda fault: Fault(fault.path, in_file(name, fault.detail))):
        table = _table(data, limits, options)
        layout = layout_of(table, options)
        moves = codes.encode(table, layout, options, limits)
        return pools.narrowed(log_of(name, table, layout, moves), options)


def _table(data: bytes, limits: Limits, options: LogOptions) -> Table:
    def rate(row: list[str]) -> int:
        return HEADER * headings.is_header(row, options.columns)

    notes: list[str] = []
    content = open_file(data, limits, rate, notes)
    if isinstance(content, Documents):
        content = documents.as_sheet(content, options.columns, limits)
    if not isinstance(content, Sheet):
        raise refuse("an array of plain numbers has no headings; save a structured array, or CSV")
    return find_table(content, options.columns, notes)


def _notes_of(logs: list[Log]) -> Iterator[str]:
    """A note that several files share is said once."""
    files = defaultdict(list)
    for log in logs:
        for note in log.notes:
            files[note].append(log.name)
    for note, (first, *others) in files.items():
        yield in_file(first + f" and {len(others)} more" * bool(first and others), note)
