"""Give a table's columns their roles. A heading suggests one, and the cells must bear it out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from reactive_core.errors import refuse
from service.files import cells
from service.files.logs import contents, headings
from service.files.logs.documents import PART
from service.files.logs.headings import OPPONENT, OWN, Heading, MoveColumns, Rank
from service.files.logs.options import LogOptions
from service.files.logs.table import Table

_AXELROD = "interactionindex", "playerindex", "playername"


class Roles(NamedTuple):
    """Positions of columns. A row's first seat is `player`'s, and its second is `opponent`'s."""

    move: int
    opponent_move: int | None = None
    whole_matches: bool = False
    """Whether a row is a match, with all of a seat's moves in one cell, rather than a round."""
    match: tuple[int, ...] = ()
    round: int | None = None
    player: int | None = None
    opponent: int | None = None
    seat: tuple[int, ...] = ()
    """Further columns that tell the seats of a match apart, though they do not name them."""
    marks: tuple[str, str] | None = None
    """The seats' names where they have no column of players."""
    both_are_players: bool = False
    """Whether the second seat's players are fitted unasked, as the first one's are."""
    axelrod_name: int | None = None
    """In Axelrod's interactions file `player` is an index, and this column has its name."""

    @property
    def identity(self) -> list[int]:
        """The columns in which all rows of one seat in one match agree."""
        return [*self.match, *_present(self.player, self.opponent), *self.seat]

    @property
    def used(self) -> set[int]:
        others = self.move, self.opponent_move, self.round, self.axelrod_name
        return {*self.identity, *_present(*others)}


def _present(*columns: int | None) -> list[int]:
    return [column for column in columns if column is not None]


def roles_of(table: Table, options: LogOptions, notes: list[str]) -> Roles:
    roles = _Casting(table, options, notes).roles()
    taken = {
        "match": [i for i in roles.match if table.header[i] != PART],
        "round": _present(roles.round),
        "player": _present(roles.player),
        "opponent": _present(roles.opponent),
        "move" + "s" * roles.whole_matches: [roles.move],
        "opponent_move" + "s" * roles.whole_matches: _present(roles.opponent_move),
    }
    said = {role: "+".join(table.header[i][:40] for i in at) for role, at in taken.items() if at}
    unused = [h for i, h in enumerate(table.header) if i not in roles.used and h not in ("", PART)]
    if unused or any(role != column for role, column in said.items()):
        rest = f"; not used: {cells.listed(unused)}" if unused else ""
        notes.append(f"took the columns {', '.join(map('='.join, said.items()))}{rest}")
    return roles


class _Casting:
    """Settles the roles in turn: the moves, the players, the round, and last the match."""

    def __init__(self, table: Table, options: LogOptions, notes: list[str]) -> None:
        self._table, self._options, self._notes = table, options, notes
        self._given = {
            role: headings.positions_of(name, table.header) or []
            for role, name in options.columns.items()
        }
        for role, columns in self._given.items():
            if len(columns) > 1 and role != "match":
                raise refuse(f"{role} takes one column; only match joins several", "columns")
        self._headings = {
            i: found
            for i, cell in enumerate(table.header)
            if (found := headings.heading(cell[:100]))
        }
        self._taken = {i for columns in self._given.values() for i in columns}

    def roles(self) -> Roles:
        way, side, other_side = self._moves()
        roles = Roles(way.own, way.other, self._holds_whole_matches(way))
        if way.own == way.other:
            raise refuse("one column cannot hold the moves of both seats", "columns")
        keys = [cells.key(cell) for cell in self._table.header]
        if set(_AXELROD) <= set(keys) and way.other is None and not self._given:
            match, index, name = map(keys.index, _AXELROD)
            return roles._replace(match=(match,), player=index, axelrod_name=name)
        roles = self._with_players(roles, side, other_side)
        if roles.opponent_move is None and roles.player is None:
            raise refuse(
                f"nothing says what the opponent played; the columns are {self._table.headings()}. "
                "Name its moves with --columns opponent_move=COLUMN, or, if each seat has rows of "
                "its own, their players with --columns player=COLUMN"
            )
        if not roles.whole_matches:
            roles = roles._replace(round=self._round(roles))
        return self._with_match(roles)

    def _candidates(self, topic: str, side: str = OWN) -> dict[int, Heading]:
        return {
            i: heading
            for i, heading in self._headings.items()
            if (heading.topic, heading.side) == (topic, side)
            and i not in self._taken
            and not all(map(cells.is_missing, self._table.columns[i]))
        }

    def _side(self, column: int | None) -> str | None:
        return self._headings[column].side if column in self._headings else None

    def _moves(self) -> tuple[MoveColumns, str, str]:
        """The columns of moves, and the sides that the two seats' other headings will have."""
        table = self._table
        way, *ties = headings.move_columns(table.header, self._options.columns)
        for tie in ties:
            if [table.columns[i] for i in tie.positions] != [
                table.columns[i] for i in way.positions
            ]:
                columns = sorted({i for each in (way, *ties) for i in each.positions})
                roles = "move=COLUMN" + ",opponent_move=COLUMN" * (way.other is not None)
                raise refuse(
                    f"each of {table.headings(columns)} could hold moves; say which do, with "
                    f"--columns {roles.replace('=', 's=') if way.plural else roles}"
                )
        if Rank.GIVEN not in way.merit and (own := self._headings[way.own]).side:
            seats = [i for i, h in self._headings.items() if h._replace(side=own.side) == own]
            if len({self._headings[i].side for i in seats} - {OWN, OPPONENT}) > 2:
                raise refuse(f"{table.headings(seats)} are the moves of more than two seats")
        self._taken.update(way.positions)
        sides = self._side(way.own) or OWN, self._side(way.other) or OPPONENT
        if not headings.are_partners(*sides) and not headings.are_partners(*sides[::-1]):
            sides = OWN, OPPONENT
        # `--columns player=agent2` alone means that the second seat's moves are its own.
        named = [self._side(i) for i in self._given.get("player", ())]
        if named == [sides[1]] and way.other is not None and Rank.GIVEN not in way.merit:
            return way._replace(own=way.other, other=way.own), sides[1], sides[0]
        return way, *sides

    def _likely(self, role: str) -> list[int]:
        """The columns that may be the match, or the round, before that is settled."""
        return self._given.get(role) or list(self._candidates(role))

    def _holds_whole_matches(self, way: MoveColumns) -> bool:
        table = self._table
        if not way.plural:
            return contents.holds_sequences(table, way.own)
        # A plural heading may stand over single moves, if the rows are laid out as rounds.
        matches = self._likely("match")
        recur = bool(matches) and 2 * table.count_keys(matches) < len(table)
        are_rounds = recur or bool(self._likely("round"))
        return not (are_rounds and contents.holds_single_moves(table, way.own))

    def _with_players(self, roles: Roles, side: str, other_side: str) -> Roles:
        player, rivals = self._player("player", side, roles)
        opponent, _ = self._player("opponent", other_side, roles, like=player)
        if "match" in self._given:
            rivals = []
        # With both moves in a row, a column of seats matters only if each seat has such rows.
        rounds = [*self._likely("match"), *self._likely("round")]
        seats = [
            i
            for i in self._candidates("seat")
            if self._table.count_keys([i]) == 2
            and (roles.opponent_move is None or contents.doubles(self._table, i, rounds))
        ]
        if player is None and seats and side == OWN:
            player = seats.pop(0)
        roles = roles._replace(player=player, opponent=opponent, seat=(*rivals, *seats))
        if side in (OWN, OPPONENT):
            return roles
        unasked = self._given.keys() <= {"match", "round"}
        return roles._replace(marks=(side.upper(), other_side.upper()), both_are_players=unasked)

    def _player(
        self, role: str, side: str, roles: Roles, like: int | None = None
    ) -> tuple[int | None, list[int]]:
        """The column that names a seat, and the others that could have."""
        table = self._table
        matches = [] if roles.whole_matches else self._likely("match")
        found = {
            i: heading
            for i, heading in self._candidates("player", side).items()
            if not contents.numbers_rows(table, i, matches)
        }
        usual = [i for i, heading in found.items() if heading.rank > Rank.LOOSE]
        if role in self._given:
            return next(iter(self._given[role]), None), usual if self._given[role] else []
        if not found:
            return None, []
        if role == "opponent":
            return self._opponent(found, like), []
        # Of columns that agree, one of words makes better names than one of numbers.
        best = sorted(_best(found), key=lambda i: cells.number(table.columns[i][0]) is not None)
        if any(table.count_keys([i]) != table.count_keys(best) for i in best):
            counted = (
                f"{table.header[i][:40]!r} ({cells.listed(dict.fromkeys(table.names(i)), 3)})"
                for i in best
            )
            raise refuse(
                f"{' and '.join(counted)} could each name the player, and they group the rows "
                f"differently; say which does, as in --columns player={table.header[best[0]]}"
            )
        return best[0], [i for i in usual if i not in best]

    def _opponent(self, found: dict[int, Heading], player: int | None) -> int:
        """The column that calls the opponent what the player's column would."""
        names = set() if player is None else set(self._table.names(player))
        word = self._headings[player].word if player in self._headings else None

        def merit(i: int) -> tuple[bool, bool, Rank]:
            return found[i].word == word, not names.isdisjoint(self._table.names(i)), found[i].rank

        return max(found, key=merit)

    def _round(self, roles: Roles) -> int | None:
        if "round" in self._given:
            return next(iter(self._given["round"]), None)
        table = self._table
        matches = self._given.get("match") or list(_best(self._candidates("match"), Rank.USUAL))
        groups = [*matches, *roles.identity]

        def bears_out(column: int, heading: Heading) -> bool:
            check = contents.counts_up if heading.rank == Rank.LOOSE else contents.may_be_rounds
            return check(table, column, groups)

        found = {
            i: heading
            for i, heading in self._candidates("round").items()
            if heading.rank == Rank.DOCUMENTED or bears_out(i, heading)
        }
        best = list(_best(found))
        if len(best) > 1 and self._headings[best[0]].rank < Rank.DOCUMENTED:
            best = [i for i in best if contents.counts_up(table, i, groups)] or best
        if any(table.count_keys([i]) != table.count_keys(best) for i in best):
            raise refuse(
                f"{table.headings(best)} could each number the rounds, and they differ; say which "
                "does, with --columns round=COLUMN"
            )
        self._taken.update(best)
        return next(iter(best), None)

    def _with_match(self, roles: Roles) -> Roles:
        table = self._table
        parts = tuple(i for i, cell in enumerate(table.header) if cell == PART)
        if "match" in self._given:
            return roles._replace(match=tuple(self._given["match"]), seat=roles.seat + parts)
        found = self._candidates("match")
        # An `iteration` or a `trial` that does not number the rounds may number the matches.
        spare = [i for i, h in self._candidates("round").items() if h.word.startswith(("it", "tr"))]
        usual = sorted(_best(found, Rank.USUAL), key=lambda i: -found[i].rank)
        first = [i for i in usual[:1] if found[i].rank == Rank.DOCUMENTED]
        roles = self._joined(roles._replace(match=tuple(first)), usual[len(first) :])
        if roles.marks:
            roles = self._joined(roles, self._seatless_players(roles))
        if not contents.name_games(table, roles.match):
            return roles._replace(seat=roles.seat + parts)
        roles = roles._replace(match=roles.match + parts)
        if not self._tells_matches_apart(roles):
            roles = self._joined(roles, [i for i in found if i not in usual] + spare)
        if (
            roles.round is None
            and not roles.whole_matches
            and contents.name_games(table, roles.match)
        ):
            self._account_for_long_matches(roles)
        return roles

    def _joined(self, roles: Roles, columns: Iterable[int]) -> Roles:
        """With those of the columns in `match` that do not change with every round."""
        for i in columns:
            if roles.whole_matches or self._table.count_keys([*roles.identity, i]) < len(
                self._table
            ):
                roles = roles._replace(match=(*roles.match, i))
        return roles

    def _seatless_players(self, roles: Roles) -> list[int]:
        """Columns such as `model` beside two marked seats. They part matches, but name no seat."""
        table, options = self._table, self._options
        found = [i for i in self._candidates("player") if 1 < table.count_keys([i]) < len(table)]
        if found and roles.marks and roles.player is None and not (options.by or options.where):
            name = table.header[found[0]]
            self._notes.append(
                f"the column {name!r} belongs to neither seat, so each seat pools all its values; "
                f"to fit one seat for each value, give --player {roles.marks[0]} --by {name!r}"
            )
        return found

    def _tells_matches_apart(self, roles: Roles) -> bool:
        if roles.opponent_move is None:
            return False
        if roles.round is None:
            return roles.whole_matches
        return self._table.count_keys([*roles.identity, roles.round]) == len(self._table)

    def _account_for_long_matches(self, roles: Roles) -> None:
        """Nothing says where a match ends. Say so, and refuse if another column seems to know."""
        table = self._table
        hints = [
            i
            for i in range(len(table.header))
            if i not in roles.used and contents.parts_rows(table, i, roles.identity)
        ]
        advice = "name the match with --columns match=COLUMN, or the round with round=COLUMN"
        cause = "there is no column match"
        if roles.match:
            games = cells.listed(dict.fromkeys(table.names(roles.match[0])), 3)
            cause = f"the column {table.headings(roles.match[:1])} seems to name the game ({games})"
        if hints and roles.match:
            raise refuse(
                f"{cause}, and {table.headings(hints)} may tell its matches apart; {advice}"
            )
        whose = (
            "all rows"
            if not roles.identity
            else f"the rows that agree in {table.headings(roles.identity)}"
        )
        hint = f"; if {table.headings(hints)} parts them, {advice}" if hints else ""
        self._notes.append(f"{cause}, so {whose} were read as one match{hint}")


def _best(found: dict[int, Heading], least: Rank | None = None) -> list[int]:
    """The columns of at least that rank, or else of the highest that there is."""
    if least is None:
        least = max((heading.rank for heading in found.values()), default=Rank.LOOSE)
    return [i for i, heading in found.items() if heading.rank >= least]
