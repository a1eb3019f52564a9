"""Sums over the rounds of matches, from the chain of their joint states."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reactive_core import work
from reactive_core.arrays import Bools, Ints, spans
from reactive_core.conditions import Conditions
from reactive_core.engine import measures
from reactive_core.engine.joint import Side, join
from reactive_core.engine.measures import Measured
from reactive_core.markov import wide
from reactive_core.markov.chains import Chain
from reactive_core.markov.wide import Guard, Numbers, Wide, apply, is_zero, summation
from reactive_core.numerics.reactive_pairs import independent
from reactive_core.strategies.automaton import MIRROR


class Batch(NamedTuple):
    """The chances that differ between columns."""

    own: Numbers
    other: Numbers
    first: Numbers
    """The outcomes of round one: (4, pairs, starts, columns)."""


class Tallies:
    """The chain of some pairs, ready to be played with any batch of chances."""

    def __init__(self, own: Side, other: Side, forced: Bools) -> None:
        self._own, self._other = own, other
        self._joint = join(own, other, forced)
        self.chain = self._joint.chain
        self._pairs = len(own.start)
        self._by_pair = summation(self.chain.part, self._pairs)

    def draws(self, batch: Batch) -> Numbers:
        return independent(batch.own[:, self._joint.own], batch.other[:, self._joint.other])

    def enter(self, first: Numbers) -> Numbers:
        """The distribution over states in round two."""
        return apply(self._joint.entry, first.reshape(-1, *first.shape[2:]))

    def total(self, per_state: Numbers, mass: Numbers) -> Numbers:
        """Sum (k, states, columns) with weights (states, starts, columns), for each pair."""
        if self._pairs == 1:
            return wide.dot(per_state, mass)[:, None]
        terms = per_state.transpose(1, 0, 2)[:, :, None] * mass[:, None]
        return apply(self._by_pair, terms).transpose(1, 0, 2, 3)

    def settle(self, batch: Batch, draws: Numbers, guard: Guard) -> tuple[Numbers, Numbers]:
        """Each state's expected visits, and its share of the long run."""
        guard.check(draws)
        start = self.enter(batch.first)
        weights = self.chain.settle(draws, 0.0, start, guard)
        guard.check(weights)
        return weights[:, : start.shape[1]], weights[:, start.shape[1] :]

    def over_horizon(
        self, batch: Batch, conditions: Conditions, wanted: Collection[str]
    ) -> Measured:
        """The metrics that `rounds` or `discount` affect."""
        if conditions.only_first_round:
            return measures.of_shares(batch.first, conditions.game, wanted)
        draws, start = self.draws(batch), self.enter(batch.first)
        if (rounds := conditions.rounds) is not None:
            early, last = self.chain.run(draws, start, rounds - 2)
            shares = (batch.first + self.total(draws, early + last)) / rounds
            first, mass = batch.first / (rounds - 1), early / (rounds - 1)
        else:
            discount = conditions.discount or 0.0
            # No pivot is below 1 - discount, so what underflows is negligible and needs no guard.
            weights = self.chain.settle(
                discount * draws, 1 - discount, start, Guard(start.shape[2])
            )
            first = (1 - discount) * batch.first
            mass = discount * (1 - discount) * weights[:, : start.shape[1]]
            shares = first + self.total(draws, mass)
        replies = self._of_replies(batch, draws, mass, first, wanted)
        return measures.of_shares(shares, conditions.game, wanted) | replies

    def in_long_run(
        self, batch: Batch, guard: Guard, conditions: Conditions, wanted: Collection[str]
    ) -> Measured:
        """Niceness, and the other metrics too if there is no horizon."""
        draws = self.draws(batch)
        measured: Measured = {}
        weights = self.settle(batch, draws, guard) if self.must_settle(conditions) else None
        if weights and conditions.long_run:
            measured |= measures.of_shares(self.total(draws, weights[1]), conditions.game, wanted)
            measured |= self._of_replies(batch, draws, weights[1], None, wanted)
        if measures.OF_NICENESS.isdisjoint(wanted):
            return measured
        states, chain = self.after_cc
        inside = draws[:, states]
        if weights is None or chain is None:
            return measured | measures.of_first_defections(inside[1:, :, None])
        start = self._mass_after_cc(batch.first, draws, *weights)[states]
        guard.check(start)
        visits = wide.zeros(draws, *weights[0].shape)
        visits[states] = chain.settle(inside[:1], inside[1:].sum(0), start, guard)[
            :, : start.shape[1]
        ]
        guard.check(visits)
        return measured | measures.of_first_defections(self.total(draws[1:], visits))

    def must_settle(self, conditions: Conditions) -> bool:
        return conditions.long_run or self.after_cc[1] is not None

    @cached_property
    def after_cc(self) -> tuple[Ints, Chain | None]:
        """The states that can follow CC, and their chain, unless each pair has just one."""
        states = len(self.chain.part)
        first, flow = np.zeros((4, self._pairs, 1, 1)), np.zeros((4, states, 1, 1))
        first[0] = flow[0] = 1
        after = np.flatnonzero(self.enter(first) + self.chain.advance(flow))
        return after, self.chain.confined(after) if len(after) > self._pairs else None

    def _mass_after_cc(
        self, first: Numbers, draws: Numbers, visits: Numbers, limit: Numbers
    ) -> Numbers:
        """Where CC rounds lead: by frequency, else by expected count, else from round one."""
        part, (_, starts, columns) = self.chain.part, limit.shape
        flow = wide.zeros(draws, 4, len(part), 2 * starts, columns)
        flow[0, :, :starts], flow[0, :, starts:] = (
            draws[0, :, None] * limit,
            draws[0, :, None] * visits,
        )
        opening = wide.zeros(draws, 4, self._pairs, 2 * starts, columns)
        opening[0, :, :starts], opening[0, :, starts:] = first[0], 1.0
        later, early = self.chain.advance(flow), self.enter(opening)
        mass = later[:, :starts]
        for fallback in later[:, starts:] + early[:, :starts], early[:, starts:]:
            mass = mass + fallback * is_zero(apply(self._by_pair, mass).sum(1))[part, None]
        return mass / apply(self._by_pair, mass).sum(1)[part, None]

    def _of_replies(
        self, batch: Batch, draws: Numbers, mass: Numbers, first: Numbers, wanted: Collection[str]
    ) -> Measured:
        """From the weight of each state, and of each first outcome, as the round before a move."""

        def replies(side: Side, states: Ints, moves: Numbers, order: Ints) -> Numbers:
            following = apply(side.wiring.matrix, moves.transpose(1, 0, 2)).transpose(1, 0, 2)
            per_state = following[:, 4 * states + order[:, None]] * draws
            sums = self.total(per_state.reshape(8, *draws.shape[1:]), mass)
            sums = sums.reshape(2, 4, *sums.shape[1:])
            if first is not None:
                sums = sums + following[:, 4 * side.start + order[:, None], None] * first
            return sums[:, order]

        measured: Measured = {}
        if not measures.OF_REPLIES.isdisjoint(wanted):
            own = replies(self._own, self._joint.own, batch.own, np.arange(4))
            measured = measures.of_replies(own, wanted)
        if "opponent_reciprocity" in wanted:
            other = replies(self._other, self._joint.other, batch.other, MIRROR)
            measured |= measures.of_opponent_replies(other)
        return measured


def guarded(
    solve: Callable[[Batch, Guard], Measured],
    batch: Batch,
    cost: float,
    spend: Callable[[float], None] = work.spend,
) -> Measured:
    """Solve in doubles, and again in wide numbers where doubles may not have been enough."""
    columns = batch.first.shape[-1]
    guard = Guard(columns)
    with np.errstate(all="ignore"):
        guard.check(batch.own)
        guard.check(batch.other)
        measured = solve(batch, guard)
        unsafe = np.flatnonzero(guard.unsafe)
        spend(wide.SLOWDOWN * cost * len(unsafe))
        for span in spans(len(unsafe), columns / 3):
            chosen = unsafe[span]
            widened = Batch(*(Wide.of(chances[..., chosen]) for chances in batch))
            for name, values in solve(widened, Guard(len(chosen))).items():
                measured[name][..., chosen] = values
    return measured
