"""From a log's bytes to played matches."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from reactive_core import checks
from reactive_core.errors import Faults, refuse, within
from reactive_core.logs.matches import checked_matches
from service.encoding import Document
from service.files import cells, frames
from service.files.rows import HEADER, Limits, Row, Sheet
from service.files.source import Documents, open_file
from service.files.tables import at, under_header
from service.schemas.base import ListOf, parse, plain
from service.schemas.requests import History


class Vocabulary(NamedTuple):
    aliases: Mapping[str, str]
    """The column that each `cells.key` stands for."""
    suffices: Callable[[set[str]], bool]
    """Whether a row that names these columns is the header."""

    def columns(self, row: list[str]) -> list[str | None]:
        return [self.aliases.get(cells.key(cell[:100])) for cell in row]

    def is_header(self, row: list[str]) -> bool:
        return self.suffices({name for name in self.columns(row[:1000]) if name})


class Table(NamedTuple):
    header: list[str]
    position: dict[str, int]
    rows: list[Row]

    def cell(self, row: Row, column: str) -> str:
        i = self.position.get(column, len(row.cells))
        return row.cells[i] if i < len(row.cells) else ""


_COLUMNS = {
    "match": "match matchid game gameid episode interactionindex",
    "round": "round turn step",
    "move": "move action",
    "opponent_move": "opponentmove opponentaction",
    "moves": "moves actions",
    "opponent_moves": "opponentmoves opponentactions",
    "player_index": "playerindex",
    "player_name": "playername",
}
_BY_ROUND, _BY_MATCH = {"move", "opponent_move"}, {"moves", "opponent_moves"}
_AXELROD = {"match", "player_index", "player_name", "moves"}
_VOCABULARY = Vocabulary(
    {alias: column for column, aliases in _COLUMNS.items() for alias in aliases.split()},
    lambda names: any(layout <= names for layout in (_BY_ROUND, _BY_MATCH, _AXELROD)),
)
_NO_VALUE = re.compile(r"|nan|n/?a|null|none|-?inf(inity)?|#.*[!?A]", re.IGNORECASE)
_WORDS = {"c": "C", "cooperate": "C", "d": "D", "defect": "D"}

Match = dict[str, str]


def read_matches(data: bytes, limits: Limits, player: str | None = None) -> Document:
    """`matches` and `warnings`. `player` picks one from Axelrod's interactions file."""
    notes: list[str] = []
    content = open_file(data, limits, lambda row: HEADER * _VOCABULARY.is_header(row), notes)
    if isinstance(content, Documents):
        values = _listed(content)
        if not _are_rounds(values):
            return _document(_of_json(values), notes, player)
        content = frames.of_records(values).sheet(limits)
    rows = [row for row in content.rows if row.cells] if isinstance(content, Sheet) else []
    if not (found := under_header(rows, _VOCABULARY.is_header, notes)):
        raise refuse(
            "found no matches; a log needs the header match, move, opponent_move, or moves, "
            "opponent_moves, or that of Axelrod's interactions file"
        )
    position = {name: i for i, name in enumerate(_VOCABULARY.columns(found[0])) if name}
    table = Table(found[0], position, found[1])
    if table.position.keys() >= _BY_ROUND:
        return _document(_by_round(table, notes), notes, player)
    if table.position.keys() >= _BY_MATCH:
        return _document(
            _by_match(table, [(row, row) for row in table.rows], "opponent_moves"), notes, player
        )
    return _document(_by_match(table, _interactions(table, player), "moves"), notes, None)


def _document(matches: list[Match], notes: list[str], unused_player: str | None) -> Document:
    if unused_player is not None:
        raise refuse("applies only to Axelrod's interactions file", "player")
    if not matches:
        raise refuse("the file holds no matches")
    return {"matches": matches, "warnings": notes}


def _listed(content: Documents) -> list[Any]:
    values = list(content.lines.values())
    whole = values[0].get("matches", values) if isinstance(values[0], dict) else values[0]
    return whole if len(values) == 1 and isinstance(whole, list) else values


def _are_rounds(values: list[Any]) -> bool:
    records = bool(values) and all(isinstance(value, dict) for value in values)
    return records and set(_VOCABULARY.columns(list(values[0]))) >= _BY_ROUND


@cache
def _schema() -> TypeAdapter[Any]:
    return TypeAdapter(ListOf[History])


def _of_json(values: list[Any]) -> list[Match]:
    with within("matches"):
        matches = plain(parse(_schema(), values))
    return [match._asdict() for match in checked_matches(matches)]


def _move(cell: str) -> str:
    if move := _WORDS.get(cell.lower()):
        return move
    hint = "; libraries disagree on which of 0 and 1 is C" if cell in ("0", "1") else ""
    raise refuse(f"{checks.shown(cell)} is not C or D{hint}")


def _by_round(table: Table, notes: list[str]) -> list[Match]:
    numbered, faults = "round" in table.position, Faults()
    if "match" not in table.position:
        notes.append("there is no column match, so all rows were read as one match")
    previous, resumed = None, False
    played: dict[str, list[tuple[int, int, str, str]]] = defaultdict(list)
    for row in table.rows:
        with at(faults, f"row {row.number}"):
            match = cells.label(table.cell(row, "match"))
            if "match" in table.position and _NO_VALUE.fullmatch(match):
                raise refuse(f"{match!r} names no match", "match")
            if match != previous and match in played and not numbered and not resumed:
                resumed = True
                notes.append(f"row {row.number} goes on with the earlier match {match[:40]!r}")
            previous = match
            with within("round"):
                turn = cells.whole(table.cell(row, "round")) if numbered else len(played[match])
            with within("move"):
                move = _move(table.cell(row, "move"))
            with within("opponent_move"):
                played[match].append(
                    (turn, row.number, move, _move(table.cell(row, "opponent_move")))
                )
    faults.check()
    matches = []
    for rounds in played.values():
        turns, numbers, moves, opponent_moves = zip(*sorted(rounds), strict=True)
        for due, (turn, number) in enumerate(
            zip(turns, numbers, strict=True), min(max(turns[0], 0), 1)
        ):
            if turn != due:
                faults.add(f"row {number}: this match needs round {due} next, not round {turn}")
                break
        matches.append({"moves": "".join(moves), "opponent_moves": "".join(opponent_moves)})
    faults.check()
    return matches


def _by_match(table: Table, pairs: list[tuple[Row, Row]], opponents_column: str) -> list[Match]:
    matches, faults = [], Faults()
    for own, other in pairs:
        texts = (table.cell(own, "moves"), table.cell(other, opponents_column))
        moves, opponent_moves = (re.sub(r"[\s,]", "", text).upper() for text in texts)
        if stray := re.search("[^CD]", moves + opponent_moves):
            faults.add(f"row {own.number}: {stray[0]!r} is not C or D")
        elif len(moves) != len(opponent_moves) or not moves:
            faults.add(
                f"row {own.number}: the player has {len(moves)} moves, "
                f"and its opponent {len(opponent_moves)}"
            )
        matches.append({"moves": moves, "opponent_moves": opponent_moves})
    faults.check()
    return matches


def _interactions(table: Table, player: str | None) -> list[tuple[Row, Row]]:
    """The chosen player's rows, each with the other row of its match."""
    names = {table.cell(row, "player_index"): table.cell(row, "player_name") for row in table.rows}
    chosen = [
        i
        for i, name in names.items()
        if player is None or cells.key(name) == cells.key(player) != ""
    ]
    chosen = [player] if player in names else chosen
    if len(chosen) != 1 and names:
        choices = ", ".join(f"{i} ({name[:40]})" for i, name in list(names.items())[:30])
        raise refuse(f"name one of the file's players, or give its index: {choices}", "player")
    by_match, faults = defaultdict(list), Faults()
    for row in table.rows:
        by_match[table.cell(row, "match")].append(row)
    for rows in by_match.values():
        if len(rows) != 2:
            faults.add(f"row {rows[0].number}: this interaction has {len(rows)} rows, not 2")
    faults.check()
    sides = (pair for a, b in by_match.values() for pair in ((a, b), (b, a)))
    return [(own, other) for own, other in sides if table.cell(own, "player_index") in chosen]
