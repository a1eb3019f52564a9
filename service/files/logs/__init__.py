"""From the bytes of logs to each player's matches. Each step makes a value from those before it.

    file                  -> `Table`       by `documents` for JSON, and `sections`; then `--rows`
    table, options        -> `Layout`      by `layout`, from `roles` and `contents`
    table, layout         -> `CodedMoves`  by `codes`, with the labels that the user names
    table, layout, moves  -> `Log`         by `runs` and `seats`: the file's matches, seat by seat
    all logs              -> `Meanings`    by `labels`: which label is C, and which is D
    all logs, meanings    -> `Pools`       by `pools`: the matches of each player or group

A `saved` trial or file of counts needs none of that, and the columns of a `live` log are known.
A guessed layout with `ambiguities` is refused, and so is what may be a table of `rules`. Each value
has the `notes` on what its step passed over or assumed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from reactive_core import InputError, TooLargeError
from reactive_core.support.cell_text import composed
from reactive_core.support.errors import Code, refuse, restated
from service.files.logs import (
    ambiguities,
    codes,
    documents,
    embedded,
    filters,
    labels,
    live,
    pools,
    roles,
    rules,
    saved,
)
from service.files.logs.codes import Vocabulary
from service.files.logs.layout import layout_of
from service.files.logs.options import LogOptions
from service.files.logs.seats import Log, log_of
from service.files.logs.sections import find_table
from service.files.logs.table import Table
from service.files.saved import origin_of, refuse_residents
from service.files.sheets import HEADER, Limits, Sheet, Source, in_file, placed_in_file
from service.files.source import Documents, open_file
from service.files.strategies import read_strategies
from service.support.encoding import Document

__all__ = ["LogOptions", "check_each_once", "holds_rules", "is_log", "read_logs"]


def read_logs(
    files: Iterable[tuple[str, Source]], limits: Limits, options: LogOptions, subjects: bool = True
) -> Document:
    """`players`, each a `name` and its `matches` or its `counts`; `warnings`; and `origins`.

    Each file comes with the name that messages call it by, which may be empty.
    """
    vocabulary, tables, logs, counted = Vocabulary.of(options), [], [], []
    kept_rows, origins, notes, of_live = 0, [], list[str](), []
    for name, source in files:
        with restated(partial(placed_in_file, name)):
            content, interviews = _content(source, limits, options)
            if not isinstance(content, Table):
                for document in content:
                    counted.append(saved.player_of(document, composed(name), options))
                    if origin := origin_of(document):
                        origins.append(origin._replace(file=name, names=(counted[-1]["name"],)))
                continue
            tables.append(content)
            if len(table := _kept_rows(content, options)):
                logs.append(_log(name, table, vocabulary, limits, live.with_roles(table, options)))
                of_live += [(logs[-1], interviews)] if live.is_live(table) else []
                notes += (in_file(name, note) for note in ambiguities.of_gaps(content, logs[-1]))
            kept_rows += len(table)
    if left_out := (rows := sum(map(len, tables))) - kept_rows:
        notes.append(f"--rows kept {kept_rows:,} of the {rows:,} rows, and left out {left_out:,}")
    read: Document = {"players": [], "warnings": []}
    if tables or not counted:
        read = _players(tables, logs, vocabulary, options, subjects)
    for log, interviews in of_live:
        with restated(partial(placed_in_file, log.name)):
            origins += live.origins_of(log, interviews, [p["name"] for p in read["players"]])
    read["players"] += counted
    read["warnings"] += notes
    read["origins"] = origins
    if twice := [
        n for n, times in Counter(p["name"] for p in read["players"]).items() if times > 1
    ]:
        raise refuse(
            f"two files hold a player called {twice[0][:40]!r}; counts and trials are never pooled"
        )
    return read


def _players(
    tables: list[Table],
    logs: list[Log],
    vocabulary: Vocabulary,
    options: LogOptions,
    subjects: bool,
) -> Document:
    if not logs:
        raise refuse(f"no row is left; {filters.none_left(tables, options.rows, 'rows')}", "rows")
    if not any(log.seats for log in logs):
        held = filters.none_left([log.table for log in logs], options.where, "where")
        raise refuse(f"no match is left; {held}", "where")
    meanings = labels.meanings(logs, vocabulary, options)
    logs = [labels.in_letters(log, meanings) for log in logs]
    if not any(log.seats for log in logs):
        raise refuse(
            "no match is left, since none has a first round that can be read", "unreadable"
        )
    pooled = pools.pools(logs, options, subjects)
    return {
        "players": [{"name": name, "matches": matches} for name, matches in pooled.matches.items()],
        "warnings": [*_notes_of(logs), *meanings.notes, *pooled.notes],
    }


def check_each_once(paths: Iterable[str | Path]) -> None:
    seen = set()
    for path in paths:
        if (resolved := Path(path).resolve()) in seen:
            raise refuse(f"{path} is given twice, and its matches would count twice")
        seen.add(resolved)


def is_log(data: bytes, limits: Limits) -> bool:
    """Whether it has a table with the headings of a log, though that may have faults."""
    try:
        content, _ = _content(data, _for_a_hint(limits), LogOptions.of())
    except (InputError, TooLargeError):
        return False
    # A saved fit has counts too, but it stands for its strategy.
    return isinstance(content, Table) or not any(
        embedded.is_strategy(document.get("strategy")) for document in content
    )


def holds_rules(data: bytes, limits: Limits) -> bool:
    """Return whether the file would be refused as a possible table of rules."""
    options = LogOptions.of()
    try:
        table, _ = _content(data, _for_a_hint(limits), options)
        if isinstance(table, Table):
            rules.check_is_no_rule_table(table, layout_of(table, options), options)
    except InputError as error:
        return error.faults[0].code is Code.RULE_TABLE
    except TooLargeError:
        pass
    return False


def _for_a_hint(limits: Limits) -> Limits:
    """Return tighter limits, since a hint is not worth reading a large workbook twice."""
    return limits._replace(unpacked_bytes=min(limits.unpacked_bytes, 2**22))


def _kept_rows(table: Table, options: LogOptions) -> Table:
    if not options.rows:
        return table
    rows = filters.kept(table, range(len(table)), options.rows, "rows")
    return table.subset(rows, filters.idle(table, options.rows, "rows"))


def _log(
    name: str, table: Table, vocabulary: Vocabulary, limits: Limits, options: LogOptions
) -> Log:
    layout = layout_of(table, options)
    rules.check_is_no_rule_table(table, layout, options)
    ambiguities.check_players(table, layout, options)
    log = log_of(name, table, layout, codes.encode(table, layout, vocabulary, limits))
    ambiguities.check_matches(log, options)
    return pools.narrowed(log, options)


def _content(
    data: Source, limits: Limits, options: LogOptions
) -> tuple[Table | list[Document], list[Document]]:
    """Its table, or the JSON of its trials or counts. And the interviews of a live log."""

    def rate(row: list[str]) -> int:
        return HEADER if roles.is_header(row, options.columns) else 0

    notes, interviews = list[str](), list[Document]()
    content = open_file(data, limits, rate, notes)
    if isinstance(content, Documents):
        refuse_residents(next(iter(content.lines.values()), None))
        if found := saved.documents_in(content):
            return found, []
        content, interviews = live.unpacked(content)
        return _table_of_json(data, content, limits, options, notes), interviews
    if not isinstance(content, Sheet):
        raise refuse("an array of plain numbers has no headings; save a structured array, or CSV")
    return find_table(content, options, notes), interviews


def _table_of_json(
    data: Source, content: Documents, limits: Limits, options: LogOptions, notes: list[str]
) -> Table:
    """Return the log in JSON. A file with strategies and no log gets the strategies' errors."""
    strategies, lines = list[Document](), content.lines
    if isinstance(data, bytes) and b'"kind"' in data.replace(b"\0", b""):  # In any encoding.
        lines = {i: embedded.without_strategies(value, strategies) for i, value in lines.items()}
    try:
        sheet = documents.as_sheet(Documents(lines), options.columns, limits)
        return find_table(sheet, options, notes)
    except InputError:
        if not strategies:
            raise
    read_strategies(data, limits)
    raise refuse("the file holds strategies, and no played matches")


def _notes_of(logs: list[Log]) -> Iterator[str]:
    """A note that several files share is said once."""
    files = defaultdict(list)
    for log in logs:
        for note in log.notes:
            files[note].append(log.name)
    for note, (first, *others) in files.items():
        yield in_file(f"{first} and {len(others)} more" if first and others else first, note)
