"""Play a batch of matches between machines with fixed transitions, in blocks that fit the cache.

The matches of a batch differ only in their probabilities. A start is a version of round one, and a
measure is a metric that the engine computes. `reactive_core.engine` lists the axes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache

import numpy as np

from reactive_core.engine import costs, horizons, measures
from reactive_core.engine.advice import how_to_avoid_elimination
from reactive_core.engine.joint_chain import JointChain, MoveProbabilities, guarded, joint_chain
from reactive_core.engine.joint_states import PlayerGraph
from reactive_core.engine.markov.sparse_elimination import advising
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, independent
from reactive_core.engine.measures import Measured
from reactive_core.engine.reactive_pairs import outcome_shares
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.support import work
from reactive_core.support.arrays import Floats, Ints, spans

_BLOCK_DOUBLES = 1_500_000
_MOST_BLOCK_DOUBLES = 12_000_000
_SMALLEST_BATCH = 200
"""With fewer, numpy's calls cost more than its loops. So large chains take larger blocks."""
_FEWEST_DOUBLES_TO_KEEP = 100_000


@cache
def _keep_freed_memory() -> None:
    """Allocate and free one large array, so that glibc keeps freed memory for the next block.

    Otherwise it returns every temporary to the system, and half the time goes into page faults.
    The array is never touched, so it takes no real memory.
    """
    np.empty(30 << 20, dtype=np.uint8)


def block_size(cost_each: costs.Cost, batch: int) -> int:
    """Return how many matches of a batch to solve at a time, given the memory that each needs."""
    if batch * cost_each.doubles > _FEWEST_DOUBLES_TO_KEEP:
        _keep_freed_memory()
    block = max(_BLOCK_DOUBLES, min(_SMALLEST_BATCH * cost_each.doubles, _MOST_BLOCK_DOUBLES))
    return max(1, block // cost_each.doubles)


class Solver(ABC):
    """The base of the solvers that compute the wanted measures for batches of matches."""

    cost_each: costs.Cost
    spent = 0.0
    """The operations so far. Matches that need wide numbers cost more than `cost_each` says."""
    one_state_after_cc = True
    """Whether CC always leads to the same joint state, which alone then decides niceness."""
    _pairs = 1

    def __init__(self, conditions: Conditions, wanted: Sequence[str], starts: int | None) -> None:
        """Store the conditions, and set up the opponent's openings.

        With `starts`, the opponent's p0 is not read, but averaged over from 0 to 1. One start at p0
        = 1/2 does that for linear measures. The others need two, at 1 and at 0.
        """
        self._conditions, self._wanted, self._starts = conditions, wanted, starts or 1
        p0 = np.array([1.0, 0.0] if starts == 2 else [0.5])
        self._openings = conditions.moves(p0)[:, None, :, None] if starts else None

    @abstractmethod
    def _measure(self, own: Floats, other: Floats) -> Measured:
        """Return the measures of one block. Both players' moves are (move, state, batch)."""

    def play(self, own: Floats, own_strategy: Ints, other: Floats, other_strategy: Ints) -> Floats:
        """Return the measures of the matches `own_strategy[i]` against `other_strategy[i]`.

        own, other: (move, state, strategy)
        returns:    (measure, pair, batch), with NaN for what is undefined
        """
        batch = len(own_strategy)
        self._spend(self.cost_each.operations * batch)
        values = np.empty((len(self._wanted), self._pairs, batch))
        for span in spans(batch, block_size(self.cost_each, batch)):
            moves = own.take(own_strategy[span], 2), other.take(other_strategy[span], 2)
            self._store(self._measure(*moves), values[..., span])
        return values

    def play_each_with_all(self, own: Floats, other: Floats) -> Floats:
        """Return the measures of every strategy of `own` against every strategy of `other`.

        Both are (move, state, strategy), and the result is (measure, own strategy, other strategy).
        The chain must hold only one pair.
        """
        shape = own.shape[2], other.shape[2]
        own_strategy, other_strategy = np.indices(shape).reshape(2, -1)
        return self.play(own, own_strategy, other, other_strategy).reshape(-1, *shape)

    def shares_by_opening(self, own: Floats, other: Floats) -> Floats:
        """Return one strategy's outcome shares against each of `other`, before p0 is averaged out.

        Both are (move, state, strategy), and the result is (outcome, pair, start, other strategy).
        """
        batch = other.shape[2]
        self._spend(self.cost_each.operations * batch)
        shares = np.empty((len(SHARES), self._pairs, self._starts, batch))
        for span in spans(batch, block_size(self.cost_each, batch)):
            others = other[..., span]
            measured = self._measure(own.repeat(others.shape[2], axis=2), others)
            shares[..., span] = [measured[name] for name in SHARES]
        return shares

    def _store(self, measured: Measured, out: Floats) -> None:
        measures.store_averaged(measured, self._wanted, self._conditions, out)

    def _spend(self, operations: float) -> None:
        work.spend(operations)
        self.spent += operations

    def _other_opening(self, moves: Floats) -> Floats:
        """Return the opponent's first moves for each start, as (move, pair, start, batch).

        Its own `moves`, (move, pair, batch), are used unless its p0 is averaged over.
        """
        return moves[:, :, None] if self._openings is None else self._openings


class ReactiveSolver(Solver):
    """The closed-form solver for matches between two reactive strategies.

    With `any_opening`, the measures are averaged over the opponent's p0.
    """

    def __init__(
        self, conditions: Conditions, wanted: Sequence[str], any_opening: bool = False
    ) -> None:
        # Between reactive strategies, no ratio depends on the opening.
        learns_to_open = measures.LEARNED in wanted and not conditions.long_run
        starts = 2 if "win_rate" in wanted or learns_to_open else 1
        super().__init__(conditions, wanted, starts if any_opening else None)
        self.cost_each = costs.reactive_pair(len(wanted), self._starts, conditions.long_run)

    def play_each_with_all(self, own: Floats, other: Floats) -> Floats:
        """Return the measures of every strategy of `own` against every strategy of `other`.

        There is no chain, so `own` can lie along the axis of pairs, and nothing is copied.
        """
        shape = own.shape[2], other.shape[2]
        if (block := block_size(self.cost_each, shape[0] * shape[1])) < shape[1]:
            return super().play_each_with_all(own, other)
        self._spend(self.cost_each.operations * shape[0] * shape[1])
        values = np.empty((len(self._wanted), *shape))
        for span in spans(shape[0], block / shape[1]):
            self._store(
                self._measure_pairs(own[:, :, span, None], other[:, :, None]), values[:, span]
            )
        return values

    def _measure(self, own: Floats, other: Floats) -> Measured:
        return self._measure_pairs(own[:, :, None], other[:, :, None])

    def _measure_pairs(self, own: Floats, other: Floats) -> Measured:
        """Return the wanted measures of reactive pairs, from the closed form of their shares.

        Both players' moves are (move, state, pair, batch), and the last two axes broadcast.
        """
        conditions, wanted = self._conditions, self._wanted
        # For the opening, after C and after D, each (move, pair, start, batch).
        player = [own[:, state, :, None] for state in range(3)]
        opponent = [self._other_opening(other[:, 0]), other[:, 1, :, None], other[:, 2, :, None]]
        measured: Measured = {}
        if not measures.NICENESS_MEASURES.isdisjoint(wanted):
            measured = measures.measure_niceness(independent(player[1], opponent[1])[1:])
        if set(wanted) <= measured.keys():
            return measured
        shares = outcome_shares(player, opponent, conditions.rounds, conditions.discount)
        measured |= measures.measure_shares(shares, conditions.game, wanted)
        if conditions.only_first_round or set(wanted) <= {*measured, measures.LEARNED}:
            return measured
        if conditions.rounds:
            shares = outcome_shares(player, opponent, conditions.rounds - 1, None)
        after = [1, 2, 1, 2]  # The state that each outcome leads to.
        measured |= measures.measure_replies(
            own[:, after, :, None] * shares, {"consistency"} & {*wanted}
        )
        measured |= measures.measure_opponent_replies(other[:, after, :, None] * shares[MIRROR])
        return measured | {"p_c": player[1][0], "p_d": player[2][0]}


def chain_for(own: PlayerGraph, other: PlayerGraph, wanted: Sequence[str]) -> JointChain:
    """Return the two players' joint chain, with the states that the `wanted` measures need.

    Niceness may force round one to be CC, so it needs the states that follow CC.
    """
    niceness = not measures.NICENESS_MEASURES.isdisjoint(wanted)
    return joint_chain(own, other, forced=["CC"] if niceness else [])


class ChainSolver(Solver):
    """The solver for any two machines, by the Markov chain of their joint states."""

    def __init__(
        self,
        joint: JointChain,
        conditions: Conditions,
        wanted: Sequence[str],
        any_opening: bool = False,
        all_arcs: bool = False,
    ) -> None:
        """Choose the solves that the `wanted` measures need, and estimate their cost.

        With `any_opening`, the measures are averaged over the opponent's p0. `all_arcs` promises
        that every match can take every arc of the chain.
        """
        niceness = not measures.NICENESS_MEASURES.isdisjoint(wanted)
        others = not measures.NICENESS_MEASURES.issuperset(wanted)
        self._over_horizon = others and not conditions.long_run
        self._over_long_run = niceness or conditions.long_run
        one_start = measures.NONLINEAR.isdisjoint(wanted) or (
            all_arcs and not self._over_horizon and joint.forgets_the_opening
        )
        super().__init__(conditions, wanted, (1 if one_start else 2) if any_opening else None)
        self._joint, self._pairs = joint, joint.pairs

        after_cc = joint.after_cc[1] if niceness else None
        self.one_state_after_cc = after_cc is None
        whole = joint.chain if horizons.needs_long_run(joint, conditions, wanted) else None
        with advising(how_to_avoid_elimination(conditions, wanted)):
            long_run = [chain.elimination_cost() for chain in (whole, after_cc) if chain]
            horizon = self._horizon_solves()
        measuring = costs.measuring(joint.size, len(wanted), self._starts)
        if self._starts == 2 and measures.LEARNED in wanted:
            measuring = costs.with_learned_opening(measuring, len(measures.RATIOS & {*wanted}))
        self._long_run_cost = measuring.operations + sum(d.operations for d in long_run)
        self.cost_each = costs.Cost(
            self._long_run_cost + sum(d.operations for d in horizon),
            measuring.doubles + max((d.doubles for d in long_run + horizon), default=0),
        )

    def _horizon_solves(self) -> list[costs.Cost]:
        """Return the costs of the solves over n rounds or with a discount, if any is needed."""
        chain, conditions = self._joint.chain, self._conditions
        if not self._over_horizon or conditions.only_first_round:
            return []
        if conditions.rounds:
            return [chain.run_plan(conditions.rounds - 2, self._starts).cost_each]
        return [chain.elimination_cost()]

    def _measure(self, own: Floats, other: Floats) -> Measured:
        work.spend(costs.CALLS_FOR_A_BLOCK)
        joint = self._joint
        other_opening = self._other_opening(other[:, joint.other.first_state])
        move_probabilities = MoveProbabilities(
            own, other, independent(own[:, joint.own.first_state, None], other_opening)
        )
        measured: Measured = {}
        if self._over_horizon:
            measured = horizons.with_rounds_or_discount(
                joint, move_probabilities, self._conditions, self._wanted
            )
        if self._over_long_run:
            measured |= guarded(
                self._long_run, move_probabilities, self._long_run_cost, self._spend
            )
        return measured

    def _long_run(
        self, move_probabilities: MoveProbabilities[Numbers], guard: RangeGuard
    ) -> Measured:
        return horizons.long_run_and_niceness(
            self._joint, move_probabilities, guard, self._conditions, self._wanted
        )
