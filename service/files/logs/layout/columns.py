"""A table's layout, and the columns from which it is chosen."""

from __future__ import annotations

from typing import NamedTuple

from reactive_core.support import cell_text
from reactive_core.support.errors import refuse
from service.files.logs import roles
from service.files.logs.options import LogOptions
from service.files.logs.roles import OWN, Heading, Rank, Sides
from service.files.logs.table import Table


class Wide(NamedTuple):
    """The columns of each seat's moves, round by round."""

    own: list[int]
    other: list[int]


class Layout(NamedTuple):
    """Positions of columns. A row's first seat is `player`'s, and its second is `opponent`'s."""

    move: int
    opponent_move: int | None = None
    whole_matches: bool = False
    """Whether a row is a match, with all of a seat's moves in one cell, rather than a round."""
    wide: Wide | None = None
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
    marks: Sides | None = None
    """The seats' names where they have no column of players."""
    both_are_players: bool = False
    """Whether the second seat's players are fitted unasked, as the first one's are."""
    axelrod_name: int | None = None
    """In Axelrod's interactions file `player` is an index, and this column has its name."""
    notes: tuple[str, ...] = ()
    """What was assumed."""

    def noting(self, note: str) -> Layout:
        return self._replace(notes=(*self.notes, note))

    @property
    def identity(self) -> list[int]:
        """The columns in which all rows of one seat in one match agree."""
        return [*self.match, *present(self.player, self.opponent), *self.seat]

    @property
    def used(self) -> set[int]:
        others = [self.move, self.opponent_move, self.round, self.axelrod_name]
        others += self.intended_move, self.opponent_intended_move, self.previous_move
        by_round = (*self.wide.own, *self.wide.other) if self.wide else ()
        return {*self.identity, *present(*others), *by_round}


def present(*columns: int | None) -> list[int]:
    return [column for column in columns if column is not None]


def _is_blank(cell: str) -> bool:
    return cell_text.is_no_name(cell) or cell in ("None", "null", "<NA>")


class Columns:
    """The columns that the user gave, and what the headings suggest of the others."""

    def __init__(self, table: Table, options: LogOptions) -> None:
        self.table, self.options = table, options
        self.given = {
            role: roles.positions_of(name, table.header) or []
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

    def candidates(self, topic: str, side: str = OWN) -> dict[int, Heading]:
        return {
            i: heading
            for i, heading in self.headings.items()
            if (heading.topic, heading.side) == (topic, side)
            and i not in self._named
            and not all(map(_is_blank, self.table.columns[i]))
        }

    def side(self, column: int | None) -> str | None:
        if column is None:
            return None
        found = self.headings.get(column)
        return found.side if found else roles.mark_of(self.table.header[column])

    def likely(self, role: str) -> list[int]:
        """The columns that may be the match, or the round, before that is decided."""
        return self.given.get(role) or best_of(self.candidates(role), Rank.USUAL)


def best_of(found: dict[int, Heading], least: Rank | None = None) -> list[int]:
    """The columns of at least that rank, or else of the highest that there is."""
    if least is None:
        least = max((heading.rank for heading in found.values()), default=Rank.LOOSE)
    return [i for i, heading in found.items() if heading.rank >= least]
