"""The log that `interview --against` writes. Its columns are known, and hold its conditions."""

from collections.abc import Collection, Iterator
from typing import Any

from reactive_core.logs import REPLAY, reports_replay
from reactive_core.support import cell_text
from service.files.logs.options import LogOptions
from service.files.logs.roles import position_of
from service.files.logs.seats import Log
from service.files.logs.table import Table
from service.files.saved import Origin, checked_conditions, interviews_in, origin_of
from service.files.source import Documents
from service.support.encoding import Document

_ALWAYS = "match", "round", "player", "opponent", "move", "opponent_move"
CHOICES = "intended_move", "opponent_intended_move"
"""Only under noise."""
ROLES = *_ALWAYS, *CHOICES
"""Each is its column's heading."""
OF_CONDITIONS = "rounds", "noise", "payoff_R", "payoff_S", "payoff_T", "payoff_P"
ANSWERS = "answer", "opponent_answer"
REPLAYED = "replayed"
"""The column that is 1 in the rows of a cell whose replies were replayed. Other logs lack it."""
_REPLAYED_IN_LOG = f"{REPLAY.reason} in these matches; {REPLAY.advice}"


def as_cells(conditions: Document) -> Document:
    values = conditions["rounds"], conditions["noise"], *conditions["payoffs"]
    return dict(zip(OF_CONDITIONS, values, strict=True))


def _column(table: Table, name: str) -> list[str] | None:
    """A spreadsheet's owner may have changed the case of its heading."""
    return None if (i := position_of(name, table.header)) is None else table.names(i)


def is_live(table: Table) -> bool:
    return all(_column(table, name) for name in (*_ALWAYS, *OF_CONDITIONS))


def with_roles(table: Table, options: LogOptions) -> LogOptions:
    """Unless the user names other columns for the moves."""
    if not is_live(table) or any("move" in role for role in options.columns.keys() - CHOICES):
        return options
    return options._replace(
        columns={**{r: r for r in ROLES if _column(table, r)}, **options.columns}
    )


def unpacked(documents: Documents) -> tuple[Documents, list[Any]]:
    """The rows of such a log in JSON, and its interviews. Other JSON stays as it is."""
    (line, first), *others = documents.lines.items()
    if others or (interviews := interviews_in(first))[0] is first or "log" not in first:
        return documents, []
    return Documents({line: first["log"]}), interviews


def origins_of(log: Log, interviews: list[Any], fitted: Collection[str]) -> Iterator[Origin]:
    """One for each model that was fitted, or else for each whose matches were kept.

    A CSV file has no `interviews`, and so no notes, and no warning but that of a replay.
    """
    table, told = log.table, {each.get("name"): origin_of(each) for each in interviews}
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


def _conditions(table: Table, row: int) -> Document:
    texts = (column[row] for name in OF_CONDITIONS if (column := _column(table, name)))
    rounds, noise, *payoffs = map(cell_text.required_number, texts)
    return checked_conditions({"rounds": int(rounds), "noise": noise, "payoffs": payoffs})
