"""Assemble a log's matches, giving each seat its own and its opponent's moves exactly once.

A seat is one side of one match, and a run is the list of its rows. A row may hold both seats'
moves, and the other seat may have rows of its own as well, or instead. Two seats whose rows both
record the whole of the same match are called twins.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from reactive_core.support import cell_text
from reactive_core.support.errors import Faults, refuse
from service.files.logs.codes import CodedMoves, MoveLabel
from service.files.logs.layout.columns import Layout, present
from service.files.logs.match_rows import Run, cut, overlap
from service.files.logs.roles import OPPONENT_ADVICE
from service.files.logs.table import LogTable
from service.files.sheets import in_file


class Seat(NamedTuple):
    """One side of one match: its rows, and both sides' moves as strings of one-character codes."""

    rows: Run
    moves: str
    opponent_moves: str
    opponent_rows: Run | None = None
    """Those of the other seat, if it has any. It is then a `Seat` too."""
    intended: str | None = None
    """What it chose, if the log tells that from what it played."""
    opponent_intended: str | None = None


class Pair(NamedTuple):
    """Two seats that face each other."""

    first: Seat
    second: Seat


class ParsedLog(NamedTuple):
    """One file's matches, seat by seat, with the table and layout from which they were read."""

    name: str
    table: LogTable
    layout: Layout
    labels: dict[str, MoveLabel]
    seats: list[Seat]
    notes: tuple[str, ...]
    """What all the steps so far skipped or assumed."""

    def label_key(self, code: str) -> str:
        """Return the normalised label for which a move's code stands."""
        return self.labels[code].key if code in self.labels else code

    def count_moves(self) -> Counter[str]:
        """Return how often each label, by its key, was played in the matches of these seats."""
        kept, texts = {seat.rows[0] for seat in self.seats}, list[str]()
        for seat in self.seats:
            texts += seat.moves, seat.intended or ""
            if not seat.opponent_rows or seat.opponent_rows[0] not in kept:
                texts += seat.opponent_moves, seat.opponent_intended or ""
        return Counter({self.label_key(code): n for code, n in Counter("".join(texts)).items()})

    def locate_label(self, key: str) -> str | None:
        """Return the file, row and column of a move with this label, for a message, or None."""
        layout, code = (
            self.layout,
            {self.label_key(c): c for c in ("C", "D", *self.labels)}.get(key),
        )
        if code is None:
            return None
        for seat in self.seats:
            if (i := (seat.intended or "").find(code)) >= 0:
                rows, (column, *_) = seat.rows, present(layout.intended_move, layout.move)
            elif (i := (seat.opponent_intended or "").find(code)) >= 0:
                rows, (column,) = seat.rows, present(layout.opponent_intended_move)
            elif (i := seat.moves.find(code)) >= 0 and layout.previous_move is not None:
                rows, column = seat.rows[1:], layout.previous_move
            elif i >= 0:
                rows, column = seat.rows, layout.wide.own[i] if layout.wide else layout.move
            elif (i := seat.opponent_moves.find(code)) < 0:
                continue
            elif layout.opponent_move is None:
                rows = seat.opponent_rows or seat.rows
                column = layout.wide.own[i] if layout.wide else layout.move
            elif layout.wide:
                rows, column = seat.rows, layout.wide.other[min(i, len(layout.wide.other) - 1)]
            else:  # The last move of a twin is in no row of this seat, so the twin tells of it.
                rows, column = seat.rows[layout.previous :], layout.opponent_move
                if not layout.whole_matches and i >= len(rows):
                    continue
            if layout.whole_matches:
                return in_file(self.name, f"{self.table.place(rows[0], column)}, round {i + 1}")
            return in_file(self.name, self.table.place(rows[i], column))
        return None


def build_log(name: str, table: LogTable, layout: Layout, moves: CodedMoves) -> ParsedLog:
    """Cut the table into seats, pair the two seats of each match, and return the checked log."""
    other, (runs, notes) = moves.other, cut(table, layout, moves)
    seats = [_seat(run, layout, moves) for run in runs]
    if layout.whole_matches and not layout.wide:
        _check_not_cumulative(seats, table)
    if other is None:
        pairs = list(_partners(seats, table, layout))
    elif pairs := _twins(seats, table, layout) if layout.player is not None else []:
        notes += (f"matches that are logged from both seats were counted once: {len(pairs)}",)
    facing = {a.rows[0]: b for pair in pairs for a, b in (pair, pair[::-1])}
    # The last moves are known only as they were chosen, where each row has the move before.
    known = slice(None if layout.previous_move is None else -1)
    seats = [
        seat._replace(opponent_moves=b.moves[known], opponent_rows=b.rows)
        if (b := facing.get(seat.rows[0]))
        else seat
        for seat in seats
    ]

    _check_lengths(seats, table, may_lack_the_last=bool(other or moves.previous))
    return ParsedLog(
        name, table, layout, moves.labels, seats, (*table.notes, *layout.notes, *notes)
    )


def _seat(run: Run, layout: Layout, moves: CodedMoves) -> Seat:
    """Return the seat whose moves are those of the run's rows, joined in order."""

    def joined(column: list[str], rows: Run = run) -> str:
        return "".join([column[i] for i in rows])

    skip = int(layout.previous and not layout.wide)  # Round one has no move before it.
    own, other = joined(moves.own), joined(moves.other, run[skip:]) if moves.other else ""
    if moves.previous:
        # No row says how its last choice was played, so that round has no known outcome.
        played = joined(moves.previous, run[1:]) + own[-1]
        return Seat(run, played, other[: len(own) - 1], intended=own)
    choices = (joined(each) if each else None for each in (moves.intended, moves.other_intended))
    return Seat(run, own, other, None, *choices)


def _check_lengths(seats: list[Seat], table: LogTable, may_lack_the_last: bool) -> None:
    """Refuse a seat with no moves, or whose own, opponent's and intended moves differ in number.

    With `may_lack_the_last`, the opponent's last move may be missing, since nothing responds to it.
    """
    faults = Faults()
    for seat in seats:
        own, other = len(seat.moves), len(seat.opponent_moves)
        if not own or not own - may_lack_the_last <= other <= own:
            faults.add(
                f"{table.place(seat.rows[0])}: the player has {own} moves, and its opponent "
                f"{other}; --rows can leave that match out"
            )
        for who, moves, chosen in (
            ("player", own, seat.intended),
            ("opponent", other, seat.opponent_intended),
        ):
            if chosen is not None and len(chosen) != moves:
                faults.add(
                    f"{table.place(seat.rows[0])}: the {who} has {moves} moves, but "
                    f"{len(chosen)} that it intended"
                )
    faults.check()


def _check_not_cumulative(seats: list[Seat], table: LogTable) -> None:
    """Refuse a log in which most rows repeat the moves of the row above and add one.

    Reading such rows as matches would count the early rounds many times.
    """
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


def _by_match(seats: list[Seat], table: LogTable, layout: Layout) -> list[list[Seat]]:
    """Group the seats by their values in the columns that identify a match."""
    by_match = defaultdict(list)
    for seat in seats:
        by_match[table.key(layout.match, seat.rows[0])].append(seat)
    return list(by_match.values())


def _name(seat: Seat, table: LogTable, column: int | None) -> str:
    """Return the seat's normalised value in a column of names, or "" if `column` is None."""
    return "" if column is None else cell_text.parse_label(table.columns[column][seat.rows[0]])


def _by_names(seats: list[Seat], table: LogTable, layout: Layout) -> Iterator[Pair]:
    """Yield pairs of seats that name each other as the opponent, first come first paired."""
    waiting: dict[tuple[str, str], deque[Seat]] = defaultdict(deque)
    for seat in seats:
        player, opponent = _name(seat, table, layout.player), _name(seat, table, layout.opponent)
        if queue := waiting.get((opponent, player)):
            yield Pair(queue.popleft(), seat)
        else:
            waiting[player, opponent].append(seat)


def _partners(seats: list[Seat], table: LogTable, layout: Layout) -> Iterator[Pair]:
    """Yield the two seats of each match in a log with no column of the opponent's moves.

    A seat whose opponent has no rows is refused.
    """
    for group in _by_match(seats, table, layout):
        if layout.opponent is not None:
            pairs = list(_by_names(group, table, layout))
        else:
            pairs = _neighbours(group, table, layout)
        if 2 * len(pairs) == len(group):
            yield from pairs
            continue
        paired = {id(seat) for pair in pairs for seat in pair}
        place = table.place(next(seat for seat in group if id(seat) not in paired).rows[0])
        if len(group) == 1 or layout.opponent is not None:
            fault = "the other seat of this match has no rows"
            advice = f"If a column holds its moves, name it with {OPPONENT_ADVICE}"
        else:
            fault = f"this match has {len(group)} seats, not 2"
            advice = (
                "Name all that tell a match from the others, with --columns match=COLUMN+COLUMN"
            )
        raise refuse(f"{place}: {fault}. The columns are {table.headings()}. {advice}")


def _neighbours(group: list[Seat], table: LogTable, layout: Layout) -> list[Pair]:
    """Pair consecutive seats that share a match's name, or return no pairs if that is doubtful."""
    pairs = list(map(Pair, group[::2], group[1::2]))
    if len(group) == 2 and layout.match:
        return pairs
    if any(overlap(a.rows + b.rows, c.rows + d.rows) for (a, b), (c, d) in pairwise(pairs)):
        return []
    names = {id(seat): _name(seat, table, layout.player) for seat in group}
    two_players = len(set(names.values())) == 2
    for a, b in pairs:
        if not overlap(a.rows, b.rows) and not (two_players and names[id(a)] != names[id(b)]):
            return []
    return pairs if len(group) % 2 == 0 else []


def _mirror(a: Seat, b: Seat) -> bool:
    """Return whether two seats record the same moves, each from its own side.

    The opponent's last move may be missing on either side.
    """
    is_alike = a.moves.startswith(b.opponent_moves) and b.moves.startswith(a.opponent_moves)
    return is_alike and len(a.moves) == len(b.moves)


def _differ(a: Seat, b: Seat, table: LogTable, layout: Layout) -> bool:
    """Return whether two seats differ in moves or player, or have interleaved rows."""
    same = a.moves == b.moves and _name(a, table, layout.player) == _name(b, table, layout.player)
    return not same or overlap(a.rows, b.rows)


def _twins(seats: list[Seat], table: LogTable, layout: Layout) -> list[Pair]:
    """Return the pairs of seats whose rows record one match twice, once from each side.

    A `match` may only count repetitions, and then A against B and B against A are two matches.
    """
    pairs, alone = list[Pair](), set[int]()  # The first rows of seats with just one other.
    for group in _by_match(seats, table, layout):
        if len(group) > 1 and layout.opponent is not None:
            pairs += _by_names(group, table, layout)
        elif len(group) == 2 and _mirror(*group):
            pairs.append(Pair(*group))
        if len(group) == 2:
            alone.update(seat.rows[0] for seat in group)
    if not layout.match:  # Then a self-play that is repeated after another is just that.
        pairs = [pair for pair in pairs if _differ(*pair, table, layout)]
    if layout.marks:  # Seats 1 and 2 share their rows, so the same two again is a new match.
        pairs = [Pair(a, b) for a, b in pairs if _mirror(a, b) and overlap(a.rows, b.rows)]
    agreeing = [pair for pair in pairs if _mirror(*pair)]
    for a, b in pairs:
        if a.rows[0] in alone and not _mirror(a, b) and (agreeing or overlap(a.rows, b.rows)):
            apart = "+".join(table.header[i] for i in (*layout.match, layout.player or 0))
            raise refuse(
                f"{table.place(a.rows[0])} and {table.place(b.rows[0])} begin the two seats of one "
                "match, but disagree on its moves; if they are two matches, give "
                f"--columns match={apart}"
            )
    if len(agreeing) == len(pairs):
        return agreeing
    return [Pair(a, b) for a, b in agreeing if a.rows[0] in alone or overlap(a.rows, b.rows)]
