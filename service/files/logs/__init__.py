"""Read logs of played matches, and group the matches by player.

A seat is one of the two sides of a match, and a label is the text that stands for a move.
Each step makes a value from those before it, in the module named on the right:

    file                  -> `LogTable`    `json_rows` for JSON, and `sections`; then `--rows`
    table, options        -> `Layout`      `layout`, from `roles` and `column_contents`
    table, layout         -> `CodedMoves`  `codes`, with the labels that the user names
    table, layout, moves  -> `ParsedLog`   `match_rows` and `seats`: the matches, seat by seat
    all logs              -> `Meanings`    `move_labels`: which label is C, and which is D
    all logs, meanings    -> `Pools`       `pools`: the matches of each player or group

A trial or a file of counts skips these steps (`saved_logs`), and the log of a live interview
has known columns (`live`). A doubtful layout is refused (`ambiguities`), and so is a table that may
list a strategy's rules (`rules`). Each value's `notes` say what its step skipped or assumed.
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
    embedded,
    filters,
    json_rows,
    live,
    move_labels,
    pools,
    roles,
    rules,
    saved_logs,
)
from service.files.logs.codes import Vocabulary
from service.files.logs.layout import infer_layout
from service.files.logs.log_options import LogOptions
from service.files.logs.seats import ParsedLog, build_log
from service.files.logs.sections import find_table
from service.files.logs.table import LogTable
from service.files.saved import read_origin, refuse_residents
from service.files.sheets import HEADER, Limits, Sheet, Source, in_file, placed_in_file
from service.files.source import Documents, open_file
from service.files.strategies import read_strategy_forms
from service.support.encoding import Document

__all__ = ["LogOptions", "check_each_once", "holds_rules", "is_log", "read_logs"]


def read_logs(
    files: Iterable[tuple[str, Source]], limits: Limits, options: LogOptions, subjects: bool = True
) -> Document:
    """Read log files, and return a dict of their `players`, `warnings` and `origins`.

    Each player has a `name`, and either `matches` or `counts`. Each file comes with its name for
    messages, which may be empty. With `subjects`, a pooled match names the player who played it.
    """
    vocabulary, tables, logs, counted = Vocabulary.from_options(options), [], [], []
    kept_rows, origins, notes, live_logs = 0, [], list[str](), []
    for name, source in files:
        with restated(partial(placed_in_file, name)):
            content, interviews = _content(source, limits, options)
            if not isinstance(content, LogTable):
                for document in content:
                    counted.append(saved_logs.read_saved_player(document, composed(name), options))
                    if origin := read_origin(document):
                        origins.append(origin._replace(file=name, names=(counted[-1]["name"],)))
                continue
            tables.append(content)
            if len(table := _kept_rows(content, options)):
                logs.append(_log(name, table, vocabulary, limits, live.with_roles(table, options)))
                live_logs += [(logs[-1], interviews)] if live.is_live(table) else []
                notes += (in_file(name, note) for note in ambiguities.gap_notes(content, logs[-1]))
            kept_rows += len(table)
    if left_out := (rows := sum(map(len, tables))) - kept_rows:
        notes.append(f"--rows kept {kept_rows:,} of the {rows:,} rows, and left out {left_out:,}")
    read: Document = {"players": [], "warnings": []}
    if tables or not counted:
        read = _players(tables, logs, vocabulary, options, subjects)
    for log, interviews in live_logs:
        with restated(partial(placed_in_file, log.name)):
            origins += live.model_origins(log, interviews, [p["name"] for p in read["players"]])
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
    tables: list[LogTable],
    logs: list[ParsedLog],
    vocabulary: Vocabulary,
    options: LogOptions,
    subjects: bool,
) -> Document:
    """Decode the logs' moves to C and D, pool them, and return `players` and `warnings`.

    It is an error if the filters or unreadable moves leave no match.
    """
    if not logs:
        raise refuse(
            f"no row is left; {filters.describe_values(tables, options.rows, 'rows')}", "rows"
        )
    if not any(log.seats for log in logs):
        held = filters.describe_values([log.table for log in logs], options.where, "where")
        raise refuse(f"no match is left; {held}", "where")
    meanings = move_labels.meanings(logs, vocabulary, options)
    logs = [move_labels.in_letters(log, meanings) for log in logs]
    if not any(log.seats for log in logs):
        raise refuse(
            "no match is left, since none has a first round that can be read", "unreadable"
        )
    pooled = pools.pools(logs, options, subjects)
    return {
        "players": [{"name": name, "matches": matches} for name, matches in pooled.matches.items()],
        "warnings": [*_merged_notes(logs), *meanings.notes, *pooled.notes],
    }


def check_each_once(paths: Iterable[str | Path]) -> None:
    """Refuse paths of which two lead to the same file, whose matches would count twice."""
    seen = set()
    for path in paths:
        if (resolved := Path(path).resolve()) in seen:
            raise refuse(f"{path} is given twice, and its matches would count twice")
        seen.add(resolved)


def is_log(data: bytes, limits: Limits) -> bool:
    """Return whether the file looks like a log, a trial or counts, though it may have faults."""
    try:
        content, _ = _content(data, _for_a_hint(limits), LogOptions.from_keywords())
    except (InputError, TooLargeError):
        return False
    # A saved fit has counts too, but it stands for its strategy.
    return isinstance(content, LogTable) or not any(
        embedded.is_strategy(document.get("strategy")) for document in content
    )


def holds_rules(data: bytes, limits: Limits) -> bool:
    """Return whether the file would be refused as a possible table of rules."""
    options = LogOptions.from_keywords()
    try:
        table, _ = _content(data, _for_a_hint(limits), options)
        if isinstance(table, LogTable):
            rules.check_is_no_rule_table(table, infer_layout(table, options), options)
    except InputError as error:
        return error.faults[0].code is Code.RULE_TABLE
    except TooLargeError:
        pass
    return False


def _for_a_hint(limits: Limits) -> Limits:
    """Return tighter limits, since a hint is not worth reading a large workbook twice."""
    return limits._replace(unpacked_bytes=min(limits.unpacked_bytes, 2**22))


def _kept_rows(table: LogTable, options: LogOptions) -> LogTable:
    """Return the table with only the rows that pass the `--rows` filters."""
    if not options.rows:
        return table
    rows = filters.kept(table, range(len(table)), options.rows, "rows")
    return table.subset(rows, filters.unmatched_value_notes(table, options.rows, "rows"))


def _log(
    name: str, table: LogTable, vocabulary: Vocabulary, limits: Limits, options: LogOptions
) -> ParsedLog:
    """Infer and check a table's layout, and return the matches that pass `--where`."""
    layout = infer_layout(table, options)
    rules.check_is_no_rule_table(table, layout, options)
    ambiguities.check_player_columns(table, layout, options)
    log = build_log(name, table, layout, codes.encode(table, layout, vocabulary, limits))
    ambiguities.check_matches(log, options)
    return pools.narrowed(log, options)


def _content(
    data: Source, limits: Limits, options: LogOptions
) -> tuple[LogTable | list[Document], list[Document]]:
    """Open a log file, and return its content and the interviews saved with it, if any.

    The content is a table, or else the JSON of the file's trials or counts.
    """

    def rate(row: list[str]) -> int:
        return HEADER if roles.is_log_header(row, options.columns) else 0

    notes, interviews = list[str](), list[Document]()
    content = open_file(data, limits, rate, notes)
    if isinstance(content, Documents):
        refuse_residents(next(iter(content.lines.values()), None))
        if found := saved_logs.documents_in(content):
            return found, []
        content, interviews = live.split_interviews(content)
        return _table_from_json(data, content, limits, options, notes), interviews
    if not isinstance(content, Sheet):
        raise refuse("an array of plain numbers has no headings; save a structured array, or CSV")
    return find_table(content, options, notes), interviews


def _table_from_json(
    data: Source, content: Documents, limits: Limits, options: LogOptions, notes: list[str]
) -> LogTable:
    """Return the table of a log that is given as JSON.

    A file that holds strategies and no log is refused, with the strategies' own errors if any.
    """
    strategies, lines = list[Document](), content.lines
    if isinstance(data, bytes) and b'"kind"' in data.replace(b"\0", b""):  # In any encoding.
        lines = {i: embedded.without_strategies(value, strategies) for i, value in lines.items()}
    try:
        sheet = json_rows.as_sheet(Documents(lines), options.columns, limits)
        return find_table(sheet, options, notes)
    except InputError:
        if not strategies:
            raise
    read_strategy_forms(data, limits)
    raise refuse("the file holds strategies, and no played matches")


def _merged_notes(logs: list[ParsedLog]) -> Iterator[str]:
    """Yield each distinct note of the logs once, prefixed with the files to which it applies."""
    files = defaultdict(list)
    for log in logs:
        for note in log.notes:
            files[note].append(log.name)
    for note, (first, *others) in files.items():
        yield in_file(f"{first} and {len(others)} more" if first and others else first, note)
