"""Flatten a log in JSON to a sheet: nested objects become columns, and lists become rows.

A record is a flat dict that becomes one row. A seat is one side of a match. A key's topic is the
role that its name suggests, such as "round" or "player". The added column `PART` says which nested
list a row came from, so that separate matches stay separate.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from reactive_core.support import cell_text, work
from reactive_core.support.errors import refuse
from service.files import dataframes
from service.files.logs.roles import Given, heading, is_log_header, move_columns
from service.files.logs.table import PART
from service.files.sheets import Limits, Sheet, format_cell, sheet_from_records
from service.files.source import Documents
from service.support import costs, encoding

Record: TypeAlias = dict[str, object]

_DEEPEST = 8
_SEAT = "(seat)"
"""The heading of a column that we add where a round is a list of two: which of them."""
_SEATS = "players", "agents", "models"
"""A list of two under such a key names the seats."""
_SEQUENCE = re.compile(r"[CDcd]{2,}|c?[\[(].*", re.DOTALL)


def as_sheet(documents: Documents, given: Given, limits: Limits) -> Sheet:
    """Flatten a log in JSON to a sheet, whose first row is the header.

    `given` holds the columns that the user named for each role.
    """
    values = list(documents.lines.values())
    whole = values[0] if len(values) == 1 else values
    if isinstance(whole, dict) and ("columns" in whole or _all_are(dict, whole.values())):
        frame = dataframes.from_columns(whole)
        if frame and is_log_header(frame.header, given):
            return frame.sheet(limits)
    is_matrix = isinstance(whole, list) and whole and _all_are(list, whole)
    if is_matrix and _all_are(str, whole[0]):
        return sheet_from_records(whole, limits)
    return dataframes.from_records(_Unfolding(given, limits).records(whole, 0)).sheet(limits)


def _all_are(kind: type, values: Iterable[object]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _topic(key: str) -> str | None:
    """Return the role that a key's name suggests, such as "round" or "move", or None."""
    return found.topic if (found := heading(key[:100])) else None


def _flat(value: Record, prefix: str = "", depth: int = 0) -> Iterator[tuple[str, object]]:
    """Yield the leaves of nested objects under dotted keys such as `config.model`."""
    for key, item in value.items():
        if not isinstance(item, dict):
            yield prefix + key[:100], item
        elif depth < _DEEPEST:
            yield from _flat(item, f"{prefix}{key[:100]}.", depth + 1)


class _Unfolding:
    """A recursive flattener of nested JSON into records, which counts the cells that it makes."""

    def __init__(self, given: Given, limits: Limits) -> None:
        self._given, self._limits, self._cells = given, limits, 0
        self._headers: dict[tuple[str, ...], bool] = {}

    def _is_log(self, record: Record) -> bool:
        """Return whether the record's keys could be the header of a log."""
        if (keys := tuple(record)) not in self._headers:
            self._headers[keys] = is_log_header(keys, self._given)
        return self._headers[keys]

    def records(self, value: object, depth: int) -> list[Record]:
        """Return the flat records of rounds or matches in a JSON value at this nesting depth."""
        if depth > _DEEPEST:
            return []
        if isinstance(value, dict):
            is_plain = {list, dict}.isdisjoint(map(type, value.values()))
            return [value] if is_plain else self._object_records(value, depth)
        items = value if isinstance(value, list) else []
        parts = [self.records(item, depth + 1) for item in items]
        if self._are_two_seats(parts):
            return [seat for part in parts for seat in _seated(part)]
        records = []
        for i, (item, part) in enumerate(zip(items, parts, strict=True)):
            if not depth and not part and item not in (None, []):
                raise refuse(f"entry {i + 1} is not an object with a match or a round in it")
            is_unfolded = isinstance(item, list) or (part and PART in part[0])
            if is_unfolded and not (isinstance(item, dict) and self._is_round(item)):
                part = [record | {PART: f"{i + 1}/{record.get(PART, '')}"} for record in part]
            records += part
        return records

    @staticmethod
    def _is_round(value: Record) -> bool:
        """Return whether the object has a key that holds a single round number."""
        return any(_topic(key) == "round" and type(value[key]) is not list for key in value)

    def _are_two_seats(self, parts: list[list[Record]]) -> bool:
        """Return whether each part is one round with a record for each seat, and not a match."""
        if not parts or any(len(part) != 2 for part in parts):
            return False
        keys = list(parts[0][0])
        way = next(iter(move_columns([*keys, _SEAT], self._given)), None)
        if not way or way.plural or _SEQUENCE.fullmatch(str(parts[0][0][keys[way.own]])):
            return False
        rounds = [key for key in keys if _topic(key) == "round"][:1]
        if any(_text(a.get(key)) != _text(b.get(key)) for key in rounds for a, b in parts):
            return False
        if way.other is None:
            return True
        own, other = keys[way.own], keys[way.other]
        are_named = any(_topic(key) == "player" for key in keys)
        return are_named and all(
            _text(a.get(own)) == _text(b.get(other))
            for pair in parts
            for a, b in (pair, pair[::-1])
        )

    def _object_records(self, value: Record, depth: int) -> list[Record]:
        """Return the records in a JSON object that contains lists or other objects."""
        if rows := self._by_name(value, depth):
            return rows
        # Rounds or matches under numbered keys are a list, and not so many columns.
        listed = {
            key: [item]
            for key, item in value.items()
            if isinstance(item, dict) and _numbering(item) and self._by_name(item, depth + 1)
        }
        flat = dict(_flat(value | listed))
        lists = {key: item for key, item in flat.items() if isinstance(item, list)}
        shared = {key: item for key, item in flat.items() if key not in lists}
        nested = {key: item for key, item in lists.items() if item and isinstance(item[0], dict)}
        simple = {key: item for key, item in lists.items() if key not in nested}
        for key in [key for key in simple if key.lower() in _SEATS and len(simple[key]) == 2]:
            shared |= dict(zip((f"{key[:-1]}1", f"{key[:-1]}2"), simple.pop(key), strict=True))
        if self._is_log(shared | simple):
            rows = self._column_records(simple)
            return self._sharing(shared, rows) if rows else [shared | simple]
        if rows := self._child_records(shared, lists, depth):
            return rows
        if match := _between_keys(simple):
            return [shared | match]
        # No log. The headings of what looks most like one go into the error.
        return self.records(next(iter(nested.values()))[:1], depth + 1) if nested else [flat]

    def _child_records(
        self, shared: Record, lists: dict[str, list[object]], depth: int
    ) -> list[Record]:
        """Return the records of the lists that hold rounds or matches, with `shared` in each."""
        children = {key: self.records(items, depth + 1) for key, items in lists.items()}
        priorities = {
            key: ways[0].priority
            for key, rows in children.items()
            if rows and (ways := move_columns(list(shared | rows[0]), self._given))
        }
        best = [key for key in priorities if priorities[key] == max(priorities.values())]
        keys = ["matches"] if "matches" in priorities else best
        return self._sharing(
            shared, self._joined({key: self._sharing({}, children[key]) for key in keys})
        )

    def _by_name(self, value: Record, depth: int) -> list[Record] | None:
        """Return the records of an object keyed by player, match or round, or else None.

        An object that only holds the two seats of one round gives None.
        """
        if not _all_are(dict, value.values()):
            return None
        entries = {key: self.records(item, depth + 1) for key, item in value.items()}
        first = next(iter(entries.values()))
        ways = move_columns(list(first[0]), self._given) if first else []
        if not ways or (len(entries) == 2 and len(first) == 1 and ways[0].other is None):
            return None
        return self._joined(entries)

    def _column_records(self, lists: dict[str, list[object]]) -> list[Record] | None:
        """Transpose parallel lists into records, or return None if they are not columns.

        Lists that hold only the moves of one match, one list for each seat, give None.
        """
        roles = {name: role for role, name in self._given.items()}
        topics = {key: roles.get(key) or _topic(key) or "" for key in lists}
        moves = [lists[key] for key in lists if "move" in topics[key]]
        if not moves or len(set(map(len, moves))) > 1:
            return None
        columns = {key: items for key, items in lists.items() if len(items) == len(moves[0])}
        are_matches = any(
            isinstance(item, list) or _SEQUENCE.fullmatch(str(item)) for item in moves[0]
        )
        if not are_matches and set(map(topics.get, columns)) <= {"moves", "opponent_moves", ""}:
            return None
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _sharing(self, shared: Record, rows: list[Record]) -> list[Record]:
        """Return the rows with the parent object's `shared` fields copied into each."""
        self._cells += len(shared) * len(rows)
        encoding.check_values(self._cells, self._limits.values)
        # Trimmed here, so that all the rows hold one copy of each text.
        texts = {
            k: format_cell(v).strip() for k, v in shared.items() if isinstance(v, str | list | dict)
        }
        work.spend(costs.SCANNING_A_CHARACTER * sum(map(len, texts.values())) * len(rows))
        return [{PART: ""} | shared | texts | row for row in rows]

    def _joined(self, parts: dict[str, list[Record]]) -> list[Record]:
        """Concatenate the records under each key, keeping what the key says about them.

        Keys such as 7 or game_7 number rounds or matches. Other keys are taken as players' names.
        """
        numbering = _numbering(parts)
        are_rows = all(len(rows) == 1 and PART not in rows[0] for rows in parts.values())
        are_seats = len(parts) > 1 and self._are_two_seats(list(parts.values()))
        if numbering and (are_rows or (are_seats and numbering.topic != "match")):
            records: list[Record] = []
            for key in sorted(parts, key=numbering.numbers.__getitem__):
                is_told = numbering.topic == "round" and not self._is_round(parts[key][0])
                count = {"round": numbering.numbers[key]} if is_told else {}
                records += (
                    count | row for row in (parts[key] if are_rows else _seated(parts[key]))
                )
            return records
        records, numbered = [], all(map(_is_number_of_part, map(_stem, parts)))
        for key, rows in parts.items():
            name = {} if numbered or len(parts) == 1 else {"name": key}
            is_row = numbered and len(rows) == 1 and PART not in rows[0]
            work.spend(costs.repeated_text(len(key) * len(rows)))
            for row in rows:
                records.append(row if is_row else name | row | {PART: f"{key}/{row.get(PART, '')}"})
        return records


def _text(value: object) -> str:
    """Return a value as the normalised text by which it will be compared once it is a cell."""
    return cell_text.parse_label(cell_text.composed(format_cell(value).strip()))


def _seated(two: list[Record]) -> list[Record]:
    """Return a round's two records with a seat number added to each.

    Seats follow the players' names, so they stay the same whichever player is listed first.
    """
    names = [[_text(value) for key, value in r.items() if _topic(key) == "player"][:1] for r in two]
    seats = (2, 1) if names[0] > names[1] else (1, 2)
    return [record | {_SEAT: seat} for record, seat in zip(two, seats, strict=True)]


class _Numbering(NamedTuple):
    """The number in each of an object's keys, and what those numbers count."""

    topic: str | None
    """What the keys say that they count: round, match, or nothing."""
    numbers: dict[str, int]


def _stem(key: str) -> str:
    """Return the letters of a numbered key, such as "round" for `round_7`."""
    return re.sub(r"[\W\d_]", "", max(key.split("."), key=_has_digit))


def _is_number_of_part(stem: str) -> bool:
    """Return whether a key with this stem numbers a match or a round, rather than a player."""
    return len(stem) < 2 or _topic(stem) in ("match", "round")


def _numbering(keys: Collection[str]) -> _Numbering | None:
    """Return the numbers of keys such as 7, r7 or round_7, or None if they are not all alike."""
    stems, found = set(map(_stem, keys)), {key: re.findall(r"\d{1,18}", key) for key in keys}
    if (
        len(stems) != 1
        or not _is_number_of_part(*stems)
        or any(len(n) != 1 for n in found.values())
    ):
        return None
    return _Numbering(_topic(*stems), {key: int(number) for key, (number,) in found.items()})


def _between_keys(lists: dict[str, list[object]]) -> Record | None:
    """Return two lists of moves, keyed by their players, as one match's record, or else None.

    Keys that suggest another role, such as `rounds` or `matches`, are not taken as players.
    """
    if len(lists) != 2 or "matches" in lists or set(map(_topic, lists)) - {None, "player"}:
        return None
    if lists.keys() == {"player", "opponent"}:
        return {"moves": lists["player"], "opponent_moves": lists["opponent"]}
    (first, moves), (second, other_moves) = lists.items()
    return {"player1": first, "player2": second, "moves1": moves, "moves2": other_moves}
