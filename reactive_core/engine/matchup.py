"""Pairs with fixed wirings, played for any number of columns in blocks that fit the cache."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from reactive_core import work
from reactive_core.arrays import Floats, Ints, spans
from reactive_core.conditions import Conditions, both_moves
from reactive_core.engine import measures
from reactive_core.engine.joint import Side
from reactive_core.engine.measures import Measured
from reactive_core.engine.tallies import Batch, Tallies, guarded
from reactive_core.markov import finite
from reactive_core.numerics.reactive_pairs import independent, outcome_shares
from reactive_core.strategies.automaton import MIRROR, Wiring
from reactive_core.strategies.roster import Group

ONLY = np.zeros(1, dtype=np.intp)
"""The index of the only column, or of the start state of a single automaton."""

_BLOCK_DOUBLES = 1_500_000
_MOST_BLOCK_DOUBLES = 12_000_000

# Once glibc has seen an array this large freed, it keeps the memory of a block for the next one.
# Otherwise it returns every temporary to the system, and half the time goes into page faults.
np.empty(30 << 20, dtype=np.uint8)


def moves_of(group: Group, conditions: Conditions) -> Floats:
    return conditions.as_played(both_moves(group.cooperate))


def side_of(wiring: Wiring, moves: Floats, start: Ints = ONLY) -> Side:
    return Side(wiring, start, moves.any(axis=2))


class Matchup(ABC):
    cost: float
    """Operations per column."""
    spent = 0.0
    """The operations so far. Columns that need wide numbers cost more than `cost`."""
    _width: float
    _pairs = 1

    def __init__(self, conditions: Conditions, wanted: Sequence[str], openings: int) -> None:
        """With `openings`, the opponent's p0 is not read but averaged from that many starts."""
        self._conditions, self._wanted = conditions, wanted
        ends = np.eye(2) if openings == 2 else np.full((2, 1), 0.5)
        self._openings = conditions.as_played(ends)[:, None, :, None] if openings else None
        self._starts = ends.shape[1]

    @abstractmethod
    def _measure(self, own: Floats, other: Floats) -> Measured: ...

    def play(self, own: Floats, own_column: Ints, other: Floats, other_column: Ints) -> Floats:
        """The measures (wanted, pairs, columns) of those columns of the two players' moves."""
        self._spend(self.cost * len(own_column))
        values = np.empty((len(self._wanted), self._pairs, len(own_column)))
        # Few columns leave numpy's calls more costly than its loops, so large chains take more.
        size = max(_BLOCK_DOUBLES, min(200 * self._width, _MOST_BLOCK_DOUBLES)) / self._width
        for span in spans(len(own_column), size):
            measured = self._measure(
                own.take(own_column[span], 2), other.take(other_column[span], 2)
            )
            for row, name in zip(values, self._wanted, strict=True):
                row[:, span] = measured.get(name, np.nan)
        return values.clip(0, 1, out=values)

    def _spend(self, operations: float) -> None:
        work.spend(operations)
        self.spent += operations

    def _other_opening(self, moves: Floats) -> Floats:
        return moves[:, :, None] if self._openings is None else self._openings


class ReactiveMatchup(Matchup):
    """Two reactive strategies, in closed form. `any_opening` averages over the opponent's p0."""

    def __init__(
        self, conditions: Conditions, wanted: Sequence[str], any_opening: bool = False
    ) -> None:
        # Of the ratios, none depends on the opening here.
        super().__init__(conditions, wanted, any_opening * (1 + ("win_rate" in wanted)))
        self.cost = self._starts * (30 + 8 * len(wanted)) * (1 if conditions.long_run else 2)
        self._width = 100 * self._starts

    def _measure(self, own: Floats, other: Floats) -> Measured:
        conditions, wanted = self._conditions, self._wanted
        player = [own[:, state, None, None] for state in range(3)]
        opponent = [
            self._other_opening(other[:, :1]),
            other[:, 1, None, None],
            other[:, 2, None, None],
        ]
        shares = outcome_shares(player, opponent, conditions.rounds, conditions.discount)
        measured = measures.of_shares(shares, conditions.game, wanted)
        if not measures.OF_NICENESS.isdisjoint(wanted):
            measured |= measures.of_first_defections(independent(player[1], opponent[1])[1:])
        if conditions.only_first_round or set(wanted) <= measured.keys():
            return measured
        if conditions.rounds:
            shares = outcome_shares(player, opponent, conditions.rounds - 1, None)
        measured |= measures.of_replies(own[:, [1, 2, 1, 2], None, None] * shares, {"consistency"})
        other_replies = other[:, [1, 2, 1, 2], None, None] * shares[MIRROR]
        measured |= measures.of_opponent_replies(other_replies)
        return measured | {"p_c": own[0, 1], "p_d": own[0, 2]}


class ChainMatchup(Matchup):
    """Any automata, by the chain of their joint states."""

    def __init__(
        self,
        own: Side,
        other: Side,
        conditions: Conditions,
        wanted: Sequence[str],
        any_opening: bool = False,
    ) -> None:
        super().__init__(
            conditions, wanted, any_opening * (2 - measures.NONLINEAR.isdisjoint(wanted))
        )
        self._own, self._other, self._pairs = own, other, len(own.start)
        self._niceness = not measures.OF_NICENESS.isdisjoint(wanted)
        self._tallies = tallies = Tallies(
            own, other, np.array([self._niceness, False, False, False])
        )

        chain = tallies.chain
        demands = [((10.0 + 3 * len(wanted) * self._starts) * len(chain.part), 0)]
        if conditions.long_run or (self._niceness and tallies.must_settle(conditions)):
            demands.append(chain.settle_demand())
        if self._niceness and (confined := tallies.after_cc[1]):
            demands.append(confined.settle_demand())
        self._settling_cost = sum(cost for cost, _ in demands)
        if not conditions.long_run and not conditions.only_first_round:
            rounds = conditions.rounds
            demands.append(chain.run_demand(rounds - 2) if rounds else chain.settle_demand())
        self.cost = sum(cost for cost, _ in demands)
        self._width = 40 * len(chain.part) + max(width for _, width in demands)

    def _measure(self, own: Floats, other: Floats) -> Measured:
        conditions, wanted, tallies = self._conditions, self._wanted, self._tallies
        other_opening = self._other_opening(other[:, self._other.start])
        batch = Batch(own, other, independent(own[:, self._own.start, None], other_opening))
        measured = {} if conditions.long_run else tallies.over_horizon(batch, conditions, wanted)
        if conditions.long_run or self._niceness:
            solve = partial(tallies.in_long_run, conditions=conditions, wanted=wanted)
            measured |= guarded(solve, batch, self._settling_cost, self._spend)
        return measured


def least_cost(states: int, conditions: Conditions) -> float:
    """A low guess at the operations for a pair whose larger automaton has that many states."""
    if conditions.rounds is None or states <= 3:
        return 30 * states
    doubling = finite.doubling_cost(states, conditions.rounds)
    return 30 * states + min(3 * states * conditions.rounds, doubling / 2)
