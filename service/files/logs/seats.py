"""Give each logged seat its moves and its opponent's, so that every move counts once.

A row may hold both seats' moves, and the other seat may have rows of its own as well, or instead.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from reactive_core.hosting import Faults, cells, refuse
from service.files.logs.matches import Run, overlap
from service.files.logs.moves import Moves
from service.files.logs.roles import Roles
from service.files.logs.table import Table


@dataclass(slots=True)
class Seat:
    """The first seat of a run of rows. Moves are in the codes of `moves.Labels`."""

    rows: Run
    moves: str
    opponent_moves: str
    opponent_rows: Run | None = None
    """Those of the other seat, if it has any. It is then a `Seat` too."""


Pair: TypeAlias = tuple[Seat, Seat]


class Log(NamedTuple):
    name: str
    table: Table
    roles: Roles
    seats: list[Seat]

    def place_of(self, code: str) -> str | None:
        """The first cell that holds a move of this code."""
        roles = self.roles
        for seat in self.seats:
            theirs = (seat.rows, roles.opponent_move)
            if roles.opponent_move is None:
                theirs = (seat.opponent_rows or seat.rows, roles.move)
            for moves, (rows, column) in (
                (seat.moves, (seat.rows, roles.move)),
                (seat.opponent_moves, theirs),
            ):
                if (i := moves.find(code)) >= 0:
                    if roles.whole_matches:
                        return f"{self.table.place(rows[0], column)}, round {i + 1}"
                    return self.table.place(rows[i], column)
        return None


def census(logs: list[Log]) -> Counter[str]:
    """How often each code was played in the matches of these seats."""
    texts = []
    for log in logs:
        kept = {seat.rows[0] for seat in log.seats}
        for seat in log.seats:
            texts.append(seat.moves)
            if not seat.opponent_rows or seat.opponent_rows[0] not in kept:
                texts.append(seat.opponent_moves)
    return Counter("".join(texts))


def of(runs: list[Run], table: Table, roles: Roles, moves: Moves, notes: list[str]) -> list[Seat]:
    own, other = moves
    seats = [
        Seat(run, "".join([own[i] for i in run]), "".join([other[i] for i in run]) if other else "")
        for run in runs
    ]
    if roles.whole_matches:
        _check_not_cumulative(seats, table)
    if other is None:
        pairs = list(_partners(seats, table, roles))
    elif pairs := _twins(seats, table, roles) if roles.player is not None else []:
        notes.append(f"matches that are logged from both seats were counted once: {len(pairs)}")
    for a, b in pairs:
        a.opponent_moves, a.opponent_rows = b.moves, b.rows
        b.opponent_moves, b.opponent_rows = a.moves, a.rows
    faults = Faults()
    for seat in seats:
        if len(seat.moves) != len(seat.opponent_moves) or not seat.moves:
            faults.add(
                f"{table.place(seat.rows[0])}: the player has {len(seat.moves)} moves, and its "
                f"opponent {len(seat.opponent_moves)}"
            )
    faults.check()
    return seats


def _check_not_cumulative(seats: list[Seat], table: Table) -> None:
    """A row for each round, with the history so far, would count the early rounds many times."""
    growing = sum(
        b.moves[:-1] == a.moves and b.opponent_moves[:-1] == a.opponent_moves
        for a, b in pairwise(seats)
    )
    if growing > max(2, len(seats) / 2):
        raise refuse(
            "each row repeats the moves of the row above and adds one; keep only each match's last "
            "row, or name the columns of single moves with --columns move=COLUMN,"
            f"opponent_move=COLUMN. The columns are {table.headings()}"
        )


def _by_match(seats: list[Seat], table: Table, roles: Roles) -> list[list[Seat]]:
    by_match = defaultdict(list)
    for seat in seats:
        by_match[table.key(roles.match, seat.rows[0])].append(seat)
    return list(by_match.values())


def _name(seat: Seat, table: Table, column: int | None) -> str:
    return "" if column is None else cells.label(table.columns[column][seat.rows[0]])


def _by_names(seats: list[Seat], table: Table, roles: Roles) -> Iterator[Pair]:
    """Of seats with one match's name, each with the next that names it as the opponent in turn."""
    waiting: dict[tuple[str, str], deque[Seat]] = defaultdict(deque)
    for seat in seats:
        player, opponent = _name(seat, table, roles.player), _name(seat, table, roles.opponent)
        if queue := waiting.get((opponent, player)):
            yield queue.popleft(), seat
        else:
            waiting[player, opponent].append(seat)


def _partners(seats: list[Seat], table: Table, roles: Roles) -> Iterator[Pair]:
    """With no column of the opponent's moves, every seat needs the rows of the other."""
    faults = Faults()
    for group in _by_match(seats, table, roles):
        if roles.opponent is not None:
            pairs = list(_by_names(group, table, roles))
        else:
            pairs = _neighbours(group, table, roles)
        if 2 * len(pairs) == len(group):
            yield from pairs
            continue
        paired = {id(seat) for pair in pairs for seat in pair}
        place = table.place(next(seat for seat in group if id(seat) not in paired).rows[0])
        if len(group) == 1 or roles.opponent is not None:
            fault = "the other seat of this match has no rows"
            advice = "If a column holds its moves, name it with --columns opponent_move=COLUMN"
        else:
            fault = f"this match has {len(group)} seats, not 2"
            advice = (
                "Name all that tell a match from the others, with --columns match=COLUMN+COLUMN"
            )
        faults.add(f"{place}: {fault}. The columns are {table.headings()}. {advice}")
        faults.check()


def _neighbours(group: list[Seat], table: Table, roles: Roles) -> list[Pair]:
    """Seats with one match's name, two by two, or none if the order of the rows leaves doubt."""
    pairs = list(zip(group[::2], group[1::2], strict=False))
    if len(group) == 2 and roles.match:
        return pairs
    if any(overlap(a.rows + b.rows, c.rows + d.rows) for (a, b), (c, d) in pairwise(pairs)):
        return []
    names = {id(seat): _name(seat, table, roles.player) for seat in group}
    two_players = len(set(names.values())) == 2
    for a, b in pairs:
        if not overlap(a.rows, b.rows) and not (two_players and names[id(a)] != names[id(b)]):
            return []
    return pairs if len(group) % 2 == 0 else []


def _mirror(a: Seat, b: Seat) -> bool:
    return a.moves == b.opponent_moves and a.opponent_moves == b.moves


def _differ(a: Seat, b: Seat, table: Table, roles: Roles) -> bool:
    same = a.moves == b.moves and _name(a, table, roles.player) == _name(b, table, roles.player)
    return not same or overlap(a.rows, b.rows)


def _twins(seats: list[Seat], table: Table, roles: Roles) -> list[Pair]:
    """The pairs of seats whose rows tell one match twice, once from each side.

    A `match` may only count repetitions, and then A against B and B against A are two matches.
    """
    pairs: list[tuple[Pair, bool]] = []
    for group in _by_match(seats, table, roles):
        if len(group) > 1 and roles.opponent is not None:
            pairs += [(pair, len(group) == 2) for pair in _by_names(group, table, roles)]
        elif len(group) == 2 and _mirror(*group):
            pairs.append(((group[0], group[1]), True))
    if not roles.match:  # Then a self-play that is repeated after another is just that.
        pairs = [((a, b), alone) for (a, b), alone in pairs if _differ(a, b, table, roles)]
    if roles.marks:  # Seats 1 and 2 share their rows, so the same two again is a new match.
        pairs = [
            ((a, b), alone) for (a, b), alone in pairs if _mirror(a, b) and overlap(a.rows, b.rows)
        ]
    agreeing = [(pair, alone) for pair, alone in pairs if _mirror(*pair)]
    for (a, b), alone in pairs:
        if alone and not _mirror(a, b) and (agreeing or overlap(a.rows, b.rows)):
            apart = "+".join(table.header[i] for i in (*roles.match, roles.player or 0))
            raise refuse(
                f"{table.place(a.rows[0])} and {table.place(b.rows[0])} begin the two seats of one "
                "match, but disagree on its moves; if they are two matches, give "
                f"--columns match={apart}"
            )
    all_agree = len(agreeing) == len(pairs)
    return [(a, b) for (a, b), alone in agreeing if all_agree or alone or overlap(a.rows, b.rows)]
