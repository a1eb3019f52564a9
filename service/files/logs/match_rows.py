"""Cut a log's table into runs. A run lists one seat's rows in one match, in round order.

A seat is one of the two sides of a match. Rows are given by their indices in the table.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from reactive_core import InputError
from reactive_core.support import cell_text
from reactive_core.support.errors import Faults
from service.files.logs.codes import CodedMoves
from service.files.logs.layout.columns import Layout, present
from service.files.logs.table import PART, LogTable

Run: TypeAlias = list[int]


class RowRuns(NamedTuple):
    """The runs of a table, with notes on what was assumed in cutting it."""

    runs: list[Run]
    notes: tuple[str, ...] = ()


class _Pieces(NamedTuple):
    """The runs into which a group of rows was split, and where it was split."""

    runs: list[Run]
    cuts: list[int]
    """The rows at which a new match was begun."""


def cut(table: LogTable, layout: Layout, moves: CodedMoves) -> RowRuns:
    """Split the table's rows into one run for each seat of each match, ordered by first row."""
    _check_names(table, layout)
    if layout.whole_matches:
        return RowRuns([[row] for row in range(len(table))])
    groups: dict[tuple[str, ...], Run] = defaultdict(list)
    for row, key in enumerate(table.keys(layout.identity)):
        groups[key].append(row)
    cutting = _Cutting(table, layout, moves)
    if layout.round is None:
        runs, notes = cutting.in_file_order(list(groups.values()))
    else:
        runs, notes = cutting.by_round(groups.values(), _round_numbers(table, layout.round))
    if len(runs) == len(table) > 2:
        notes += ("every match has just one round; if that is wrong, see --columns",)
    return RowRuns(sorted(runs, key=min), notes)


def overlap(a: Run, b: Run) -> bool:
    """Return whether the ranges of rows that two runs span overlap."""
    return min(a) < max(b) and min(b) < max(a)


def _check_names(table: LogTable, layout: Layout) -> None:
    """Refuse rows in which the name of the match or of the player is missing."""
    faults = Faults()
    named = [] if layout.whole_matches and layout.opponent_move is not None else list(layout.match)
    named = [column for column in named if table.header[column] != PART]
    players = [layout.player, layout.opponent] if layout.both_are_players else [layout.player]
    for what, columns in ("match", named), ("player", players):
        for column in (column for column in columns if column is not None):
            texts = table.columns[column]
            bad = set(filter(cell_text.is_no_name, set(texts)))
            for row in (row for row, text in enumerate(texts if bad else ()) if text in bad):
                fault = cell_text.why_missing(texts[row], f"names no {what}")
                faults.add(f"{table.place(row, column)}: {fault}; {table.leave_out(row, column)}")
    faults.check()


def _round_numbers(table: LogTable, column: int) -> list[int]:
    """Return the column as integers, and refuse cells that are not whole numbers."""
    texts, numbers, faults = table.columns[column], {}, Faults()
    for text in dict.fromkeys(texts):
        try:
            numbers[text] = (
                int(text) if text.isdecimal() and len(text) < 19 else cell_text.parse_whole(text)
            )
        except InputError as error:
            row = texts.index(text)
            faults.add(f"{table.place(row, column)}: {error}; {table.leave_out(row, column)}")
    faults.check()
    return list(map(numbers.__getitem__, texts))


class _Cutting:
    """The methods that turn groups of rows with the same match and players into runs."""

    def __init__(self, table: LogTable, layout: Layout, moves: CodedMoves) -> None:
        self._table, self._layout, self._moves = table, layout, moves

    def _face_each_other(self, a: Run, b: Run) -> bool:
        """Return whether two runs could be the two seats of one match."""
        own, other = self._moves.own, self._moves.other
        if len(a) != len(b) or self._layout.player is None:
            return False
        if self._layout.opponent is not None:
            players, opponents = map(
                self._table.names, (self._layout.player, self._layout.opponent)
            )
            if cell_text.parse_label(players[a[0]]) != cell_text.parse_label(opponents[b[0]]):
                return False
        pairs = zip(a, b, strict=True)
        return other is None or all(own[i] == other[j] and own[j] == other[i] for i, j in pairs)

    def in_file_order(self, groups: list[Run]) -> RowRuns:
        """Return the groups as runs in the file's order, for a log with no round numbers.

        If seats have rows of their own, a group that holds a self-play is split into its two seats.
        """
        by_match = defaultdict(list)
        for group in groups:
            by_match[self._table.key(self._layout.match, group[0])].append(group)
        pair = next(
            (g for g in by_match.values() if len(g) == 2 and self._face_each_other(*g)), None
        )
        if not pair:
            return RowRuns(groups, self._resumed(groups))
        # Each seat has rows of its own. So has each seat of a self-play, laid out like the others.
        runs, alone = [], 0
        for first, *others in by_match.values():
            half = len(first) // 2
            seats = [first[::2], first[1::2]] if overlap(*pair) else [first[:half], first[half:]]
            is_self_play = not others and self._face_each_other(*seats)
            runs += seats if is_self_play else [first, *others]
            alone += is_self_play
        note = f"matches with one player's rows alone were read as self-play: {alone}"
        return RowRuns(runs, (note,) if alone else ())

    def _resumed(self, groups: list[Run]) -> tuple[str, ...]:
        """Return a note on the first match that resumes after other rows, if there is one."""
        resumed = (b for g in groups if g[-1] - g[0] >= len(g) for a, b in pairwise(g) if b > a + 1)
        if (row := next(resumed, None)) is None:
            return ()
        name = "+".join(self._table.key(self._layout.identity, row))
        return (f"{self._table.place(row)} goes on with the earlier match {name[:40]!r}",)

    def by_round(self, groups: Iterable[Run], turn: list[int]) -> RowRuns:
        """Return the groups as runs sorted by round, starting a new run where the numbers restart.

        `turn` holds each row's round number. Missing and repeated rounds are refused.
        """
        runs, cuts, notes, faults = [], [], [], Faults()
        for group in groups:
            turns = [turn[row] for row in group]
            if turns[0] in (0, 1) and turns == list(range(turns[0], turns[0] + len(turns))):
                runs.append(group)
                continue
            if len(set(turns)) == len(turns):
                pieces = [sorted(group, key=turn.__getitem__)]
            else:
                pieces, more_cuts = self._pieces(group, turn)
                cuts += more_cuts
            for piece in pieces:
                if fault := self._out_of_step(piece, turn):
                    faults.add(fault)
            runs += pieces
        faults.check()
        if cuts:
            more = f" and {len(cuts) - 1} more" if len(cuts) > 1 else ""
            notes.append(
                "round numbers repeat, so a new match was begun wherever the first one recurs: at "
                f"{self._table.place(min(cuts))}{more}"
            )
        late = [run[0] for run in runs if turn[run[0]] == 1]
        if 0 < len(late) < len(runs):
            notes.append(
                f"some matches begin with round 0, but that of {self._table.place(late[0])} with "
                "round 1; check that it does not lack its first round"
            )
        return RowRuns(runs, tuple(notes))

    def _pieces(self, group: Run, turn: list[int]) -> _Pieces:
        """Split a group of rows into runs wherever its first round number recurs."""
        starts = [i for i, row in enumerate(group) if turn[row] == turn[group[0]]]
        pieces = [group[a:b] for a, b in pairwise([*starts, len(group)])][::-1]
        runs, cuts = list[Run](), []
        while pieces:
            piece = pieces.pop()
            if piece[0] != group[0]:
                cuts.append(piece[0])
            # Self-play with a row for each seat runs 1, 1, 2, 2, and was just cut after one row.
            both = piece + pieces[-1] if len(piece) == 1 and pieces else []
            a, b = both[::2], both[1::2]
            if (
                len(a) > 1
                and [turn[i] for i in a] == [turn[i] for i in b]
                and self._face_each_other(a, b)
            ):
                pieces.pop()
                runs += (sorted(seat, key=turn.__getitem__) for seat in (a, b))
            else:
                runs.append(piece[::-1] if turn[piece[0]] > turn[piece[-1]] else piece)
        return _Pieces(runs, cuts)

    def _out_of_step(self, run: Run, turn: list[int]) -> str | None:
        """Return an error message unless the run's rounds count up from 0 or 1, and else None."""
        turns, table = [turn[row] for row in run], self._table
        first = min(max(turns[0], 0), 1)
        i = next((i for i, number in enumerate(turns) if number != first + i), None)
        if i is None:
            return None
        if turns.count(turns[i]) > 1 or first + i in turns:
            cause = (
                "a row is repeated, and --rows can leave it out. Or else --columns must name the "
                "match or the player among " + table.headings()
            )
        else:
            cause = "a round is missing" if i else "it must be logged from its start"
            if identity := self._layout.identity:
                cause += f", or a row is misspelt in {table.headings(identity)}"
            if min(turn) > 1:
                cause += ". If that column does not count rounds, say so with --columns round="
            elif named := present(self._layout.player, self._layout.opponent):
                cause += (
                    f". If {table.headings(named)} name nobody, give --columns player=,opponent="
                )
        place = table.place(run[i])
        return f"{place}: this match needs round {first + i} next, not round {turns[i]}; {cause}"
