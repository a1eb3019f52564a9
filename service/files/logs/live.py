"""Recognise and read a live log, which `interview --against` writes as a model plays.

Its headings are fixed, and some columns hold the conditions: rounds, noise and payoffs.
"""

from collections.abc import Collection, Iterator
from typing import Any

from reactive_core.logs import REPLAY, reports_replay
from reactive_core.support import cell_text
from service.files.logs.log_options import LogOptions
from service.files.logs.roles import find_column
from service.files.logs.seats import ParsedLog
from service.files.logs.table import LogTable
from service.files.saved import Origin, checked_conditions, interviews_in, read_origin
from service.files.source import Documents
from service.support.encoding import Document

_ALWAYS = "match", "round", "player", "opponent", "move", "opponent_move"
CHOICES = "intended_move", "opponent_intended_move"
"""The columns of intended moves, which only a log with noise has."""
ROLES = *_ALWAYS, *CHOICES
"""The roles of the columns, which are also their headings."""
OF_CONDITIONS = "rounds", "noise", "payoff_R", "payoff_S", "payoff_T", "payoff_P"
ANSWERS = "answer", "opponent_answer"
REPLAYED = "replayed"
"""The column that is 1 in the rows of a cell whose replies were replayed. Other logs lack it."""
_REPLAYED_IN_LOG = f"{REPLAY.reason} in these matches; {REPLAY.advice}"


def as_cells(conditions: Document) -> Document:
    """Return the rounds, noise and four payoffs, keyed by their headings in a live log."""
    values = conditions["rounds"], conditions["noise"], *conditions["payoffs"]
    return dict(zip(OF_CONDITIONS, values, strict=True))


def _column(table: LogTable, name: str) -> list[str] | None:
    """Return the cells of the named column, ignoring the heading's case, or None if absent."""
    return None if (i := find_column(name, table.header)) is None else table.names(i)


def is_live(table: LogTable) -> bool:
    """Return whether the table has all the columns of a live log."""
    return all(_column(table, name) for name in (*_ALWAYS, *OF_CONDITIONS))


def with_roles(table: LogTable, options: LogOptions) -> LogOptions:
    """Return the options with the roles of a live log's columns filled in.

    They are unchanged for any other log, or if the user named columns for the moves.
    """
    if not is_live(table) or any("move" in role for role in options.columns.keys() - CHOICES):
        return options
    return options._replace(
        columns={**{r: r for r in ROLES if _column(table, r)}, **options.columns}
    )


def split_interviews(documents: Documents) -> tuple[Documents, list[Any]]:
    """Split a live study in JSON into its log and its interviews.

    Any other JSON is returned unchanged, with no interviews.
    """
    (line, first), *others = documents.lines.items()
    if others or (interviews := interviews_in(first))[0] is first or "log" not in first:
        return documents, []
    return Documents({line: first["log"]}), interviews


def model_origins(
    log: ParsedLog, interviews: list[Any], fitted: Collection[str]
) -> Iterator[Origin]:
    """Yield an `Origin`, with conditions and warnings, for each model in a live log.

    Only the models named in `fitted` are covered, or all whose matches were kept if none is named
    there. A CSV file has no `interviews`, so its only possible warning is of replayed replies.
    """
    table, told = log.table, {each.get("name"): read_origin(each) for each in interviews}
    players, replayed = _column(table, "player") or [], _column(table, REPLAYED)
    rows = {players[seat.rows[0]]: seat.rows[0] for seat in log.seats}
    all_fitted, fitted, has_several = tuple(fitted), set(fitted), len(set(players)) > 1
    for name in [name for name in rows if name in fitted] or rows:
        is_replayed = replayed and cell_text.required_number(replayed[rows[name]])
        warnings = (_REPLAYED_IN_LOG,) if is_replayed else ()
        origin = told.get(name) or Origin(_conditions(table, rows[name]), None, warnings)
        cell = name if has_several else None
        yield origin._replace(file=log.name, cell=cell, names=(name,) if name in fitted else ())
        if name not in fitted and reports_replay(origin.warnings):
            # Its matches were fitted under other names: those of groups, or of the other seat.
            yield Origin({}, None, (_REPLAYED_IN_LOG,), file=log.name, names=all_fitted)


def _conditions(table: LogTable, row: int) -> Document:
    """Return the validated rounds, noise and payoffs that one row states."""
    texts = (column[row] for name in OF_CONDITIONS if (column := _column(table, name)))
    rounds, noise, *payoffs = map(cell_text.required_number, texts)
    return checked_conditions({"rounds": int(rounds), "noise": noise, "payoffs": payoffs})
