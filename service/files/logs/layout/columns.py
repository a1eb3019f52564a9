"""Define a log's layout, and the candidate columns from which it is chosen.

Columns are given by position. A seat is one of the two sides of a match. A heading's topic is the
role that it suggests, its side is the seat that it refers to, and its rank is how sure that is.
"""

from __future__ import annotations

from typing import NamedTuple

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import roles
from service.files.logs.log_options import LogOptions
from service.files.logs.roles import OWN, HeadingRank, HeadingRole, SeatSides
from service.files.logs.table import LogTable


class WideColumns(NamedTuple):
    """The columns of each seat's moves, round by round."""

    own: list[int]
    other: list[int]


class Layout(NamedTuple):
    """The position of the column that has each role in a log's table.

    A row's first seat is the `player`'s, and its second is the `opponent`'s.
    """

    move: int
    opponent_move: int | None = None
    whole_matches: bool = False
    """Whether a row is a match, with all of a seat's moves in one cell, rather than a round."""
    wide: WideColumns | None = None
    """Set if a row is a match with a column for each round."""
    previous: bool = False
    """Whether `opponent_move` holds the opponent's move of the round before."""
    intended_move: int | None = None
    """The move that the first seat chose, where `move` is the one that was played."""
    opponent_intended_move: int | None = None
    previous_move: int | None = None
    """The first seat's move of the round before as played, where `move` is its choice."""
    match: tuple[int, ...] = ()
    round: int | None = None
    player: int | None = None
    opponent: int | None = None
    seat: tuple[int, ...] = ()
    """Further columns that tell the seats of a match apart, though they do not name them."""
    marks: SeatSides | None = None
    """The seats' names where they have no column of players."""
    both_are_players: bool = False
    """Whether the second seat's players are fitted unasked, as the first one's are."""
    axelrod_name: int | None = None
    """In Axelrod's interactions file `player` is an index, and this column has its name."""
    notes: tuple[str, ...] = ()
    """What was assumed."""

    def noting(self, note: str) -> Layout:
        """Return a copy of the layout with one more note."""
        return self._replace(notes=(*self.notes, note))

    @property
    def identity(self) -> list[int]:
        """The columns in which all rows of one seat in one match agree."""
        return [*self.match, *present(self.player, self.opponent), *self.seat]

    @property
    def used(self) -> set[int]:
        """The positions of all the columns that have a role."""
        others = [self.move, self.opponent_move, self.round, self.axelrod_name]
        others += self.intended_move, self.opponent_intended_move, self.previous_move
        by_round = (*self.wide.own, *self.wide.other) if self.wide else ()
        return {*self.identity, *present(*others), *by_round}


def present(*columns: int | None) -> list[int]:
    """Return the given column positions that are not None."""
    return [column for column in columns if column is not None]


def _is_blank(cell: str) -> bool:
    return cell_text.is_no_name(cell) or cell in ("None", "null", "<NA>")


class ColumnCandidates:
    """A table's columns, with the roles that the user gave and those that headings suggest."""

    def __init__(self, table: LogTable, options: LogOptions) -> None:
        self.table, self.options = table, options
        self.given = {
            role: roles.find_columns(name, table.header) or []
            for role, name in options.columns.items()
        }
        for role, columns in self.given.items():
            for column in columns:
                table.check_has_no_twin(column, "columns")
            by_round = role in ("move", "opponent_move") and "*" in options.columns[role]
            if len(columns) > 1 and role != "match" and not by_round:
                detail = "only match joins several with +, and only move and opponent_move take a *"
                raise refuse(f"{role} takes one column; {detail}", "columns")
        self.headings = {
            i: found for i, cell in enumerate(table.header) if (found := roles.heading(cell[:100]))
        }
        self._named = {i for columns in self.given.values() for i in columns}

    def candidates(self, topic: str, side: str = OWN) -> dict[int, HeadingRole]:
        """Return, by position, the columns whose headings suggest this topic and side.

        Blank columns, and those to which the user gave a role, are left out.
        """
        return {
            i: heading
            for i, heading in self.headings.items()
            if (heading.topic, heading.side) == (topic, side)
            and i not in self._named
            and not all(map(_is_blank, self.table.columns[i]))
        }

    def side(self, column: int | None) -> str | None:
        """Return which seat a column's heading refers to, or None if `column` is None."""
        if column is None:
            return None
        found = self.headings.get(column)
        return found.side if found else roles.seat_mark(self.table.header[column])

    def likely(self, role: str) -> list[int]:
        """Return the columns that the user gave for a role, or else those with a usual heading.

        This serves as a provisional choice of the match or the round.
        """
        return self.given.get(role) or top_ranked(self.candidates(role), HeadingRank.USUAL)


def top_ranked(found: dict[int, HeadingRole], least: HeadingRank | None = None) -> list[int]:
    """Return the columns whose rank is at least `least`, by default the highest rank present."""
    if least is None:
        least = max((heading.rank for heading in found.values()), default=HeadingRank.LOOSE)
    return [i for i, heading in found.items() if heading.rank >= least]
