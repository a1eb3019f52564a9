"""The Markov chain of two machines' joint states, and the sums over it.

A joint state is one state of each machine. In joint state j, outcome o has the probability
probabilities[o, j], the product of the probabilities of the two moves, and the outcome moves both
machines. If the match spends the weight w[j] in j, then the share of outcome o is the sum over j of
probabilities[o, j] w[j]. Other metrics put something else in the place of `probabilities`.

Round one stays outside the chain, so one chain serves every opening and every forced first outcome.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from functools import cached_property, lru_cache
from typing import Generic, NamedTuple, Protocol

import numpy as np
import scipy

from reactive_core.engine import costs
from reactive_core.engine.joint_states import PlayerGraph, joint_states, possible_outcomes
from reactive_core.engine.markov import wide_numbers
from reactive_core.engine.markov.chains import Chain, LimitingDistribution
from reactive_core.engine.markov.graphs import summation
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, Wide, apply, independent
from reactive_core.engine.measures import Measured
from reactive_core.engine.next_moves import NextMoves
from reactive_core.model.games import OUTCOMES
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, spans

MOST_STATES_TO_KEEP = 50
"""A chain is cached if the product of the two machines' sizes is at most this."""


class MoveProbabilities(NamedTuple, Generic[Numbers]):
    """Both players' probabilities of C and D, which are all that varies within a batch."""

    own: Numbers
    """(move, state, batch)"""
    other: Numbers
    """(move, state, batch)"""
    first: Numbers
    """(outcome, pair, start, batch): the outcome probabilities of round one."""


class JointChain:
    """The chain of two players' joint states, built once and played with any probabilities."""

    def __init__(self, own: PlayerGraph, other: PlayerGraph, forced: Bools) -> None:
        """Find the joint states that the two players can reach, and build their chain.

        `forced` is (outcome,), and marks the first outcomes to follow even if they cannot happen.
        """
        self.own, self.other, self.pairs = own, other, len(own.first_state)
        states = joint_states(own, other, forced)
        self.chain, self._entry = states.chain, states.entry
        self.own_state, self.other_state = states.own, states.other
        self.size = len(self.chain.part)
        self._by_pair = summation(self.chain.part, self.pairs)

    def outcome_probabilities(self, move_probabilities: MoveProbabilities[Numbers]) -> Numbers:
        """Return the probability of each outcome in each joint state, (outcome, joint, batch)."""
        return independent(
            move_probabilities.own[:, self.own_state], move_probabilities.other[:, self.other_state]
        )

    def enter(self, first: Numbers) -> Numbers:
        """Return the distribution over joint states in round two, from round one's outcomes.

        first:   (outcome, pair, start, batch)
        returns: (joint, start, batch)
        """
        return apply(self._entry, first.reshape(-1, *first.shape[2:]))

    def after_round_one(self, values: Floats) -> Floats:
        """Return the expected value of the joint state that each first outcome leads to.

        This is the transpose of `enter`: from (joint, ...) to (outcome * pairs + pair, ...).
        """
        return apply(scipy.sparse.csr_array(self._entry.T), values)

    def sum_by_pair(self, values: Numbers) -> Numbers:
        """Sum values over the joint states of each pair, from (joint, ...) to (pair, ...)."""
        return apply(self._by_pair, values)

    def total(self, values: Numbers, weights: Numbers) -> Numbers:
        """Return the weighted sums of some quantities over each pair's joint states.

        values:  (quantity, joint, batch)
        weights: (joint, start, batch)
        returns: (quantity, pair, start, batch)
        """
        if self.pairs == 1:
            return wide_numbers.dot(values, weights)[:, None]
        terms = values.transpose(1, 0, 2)[:, :, None] * weights[:, None]
        return self.sum_by_pair(terms).transpose(1, 0, 2, 3)

    def long_run(
        self, first: Numbers, probabilities: Numbers, guard: RangeGuard
    ) -> LimitingDistribution[Numbers]:
        """Return each joint state's expected visits from round two on, and its long-run share.

        first:         (outcome, pair, start, batch)
        probabilities: (outcome, joint, batch)
        returns:       two arrays of (joint, start, batch)
        """
        guard.check(probabilities)
        limit = self.chain.limiting_distribution(probabilities, self.enter(first), guard)
        guard.check(limit.visits)
        guard.check(limit.shares)
        return limit

    @cached_property
    def own_replies(self) -> NextMoves:
        """The counter of the first player's moves after each outcome."""
        return NextMoves(self.own, np.arange(4), self.own_state, self.chain.part, self._can_happen)

    @cached_property
    def other_replies(self) -> NextMoves:
        """The counter of the second player's moves after each outcome."""
        return NextMoves(self.other, MIRROR, self.other_state, self.chain.part, self._can_happen)

    @property
    def _can_happen(self) -> Bools:
        return possible_outcomes(self.own, self.own_state, self.other, self.other_state)

    @property
    def forgets_the_opening(self) -> bool:
        """Whether round one cannot affect the long run or niceness, if all arcs can be taken."""
        closed = self.chain.only_closed_class
        return closed is not None and bool(self._can_happen[0, closed].any())

    @cached_property
    def after_cc(self) -> tuple[Ints, Chain | None]:
        """The joint states that can follow CC, and their chain, unless each pair has just one."""
        first, flow = np.zeros((4, self.pairs, 1, 1)), np.zeros((4, self.size, 1, 1))
        first[0] = flow[0] = 1
        after = np.flatnonzero(self.enter(first) + self.chain.advance(flow))
        return after, self.chain.confined(after) if len(after) > self.pairs else None


def joint_chain(own: PlayerGraph, other: PlayerGraph, forced: Container[str]) -> JointChain:
    """Return the chain of two players' joint states, from a cache if it is small.

    The chain also follows the `forced` first outcomes, such as "CC", even if they cannot happen.
    Small chains take longer to build than to solve, and a cached one costs no work.
    """
    marks = tuple(outcome in forced for outcome in OUTCOMES)
    if own.transitions.states * other.transitions.states > MOST_STATES_TO_KEEP:
        return JointChain(own, other, np.array(marks))
    return _kept(own, other, marks)


@lru_cache(maxsize=32)
def _kept(own: PlayerGraph, other: PlayerGraph, forced: tuple[bool, ...]) -> JointChain:
    return JointChain(own, other, np.array(forced))


class Solve(Protocol):
    """A function that measures a batch of matches, in doubles or in wide numbers."""

    def __call__(
        self, move_probabilities: MoveProbabilities[Numbers], guard: RangeGuard, /
    ) -> Measured: ...


def guarded(
    solve: Solve,
    move_probabilities: MoveProbabilities[Floats],
    cost: float,
    spend: Callable[[float], None] = work.spend,
) -> Measured:
    """Run `solve` in doubles, then in wide numbers for matches that risked under- or overflow.

    `cost` is that of one match in doubles. `spend` is told of the second solve before it runs.
    What `solve` returns may have any shapes that end in the batch.
    """
    batch = move_probabilities.first.shape[-1]
    guard = RangeGuard(batch)
    with np.errstate(all="ignore"):
        guard.check(move_probabilities.own)
        guard.check(move_probabilities.other)
        measured = solve(move_probabilities, guard)
        unsafe = np.flatnonzero(guard.unsafe)
        spend(costs.WIDE_SLOWDOWN * cost * len(unsafe))
        # A third at a time, since wide numbers take about three times the memory.
        for span in spans(len(unsafe), batch / 3):
            chosen = unsafe[span]
            widened = MoveProbabilities(
                *(Wide.from_values(array[..., chosen]) for array in move_probabilities)
            )
            for name, values in solve(widened, RangeGuard(len(chosen))).items():
                measured[name][..., chosen] = values
    return measured
