"""GTH elimination on a sparse graph, planned once and then run on any batch of probabilities.

The plan removes a whole set of unconnected states at each level, choosing those that create the
fewest new edges, so a level is a handful of array operations. What has become dense is left to
`dense.solve`, where the method is described.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Generic, NamedTuple

import numpy as np

from reactive_core.engine import costs
from reactive_core.engine.markov import dense
from reactive_core.engine.markov.dense import LEAK, TIME
from reactive_core.engine.markov.graphs import DenseBlock, dense_blocks, summation
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, apply, zeros
from reactive_core.support import limits, work
from reactive_core.support.arrays import Bools, Floats, Ints, Matrix, fan_out, scattered
from reactive_core.support.errors import TooLargeError

_MOST_STATES_TO_LEAVE_DENSE = 10
_MOST_PLANNED_EDGES = 500_000
_MOST_FILL_IN = 8_000_000


_PAST_THE_LIMIT = "a pair is past the limit max_joint_states: more than"


def too_many_states(advice: str = "use strategies with fewer states") -> TooLargeError:
    """Return the error to raise for a chain that is too large to eliminate."""
    return TooLargeError(
        "max_joint_states",
        f"{_PAST_THE_LIMIT} {limits.MAX_JOINT_STATES} of its joint states are tightly linked; "
        f"{advice}",
    )


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Put `advice` into any error in the `with` block that says a chain is too large to solve.

    Only the caller knows why the chain had to be eliminated, and so how a user can avoid that.
    """
    try:
        yield
    except TooLargeError as error:
        if not error.detail.startswith(_PAST_THE_LIMIT):
            raise
        raise too_many_states(advice).at(*error.path) from None


class _Additions(NamedTuple):
    """A plan for adding terms to the rows of an array, where several terms may share a row."""

    rows: Ints
    sums: Matrix

    @classmethod
    def to(cls, rows: Ints) -> _Additions:
        distinct, group = np.unique(rows, return_inverse=True)
        return cls(distinct, summation(group, len(distinct)))

    def add(self, array: Numbers, terms: Numbers) -> None:
        array[self.rows] += apply(self.sums, terms)


class _Edges(NamedTuple):
    """The edges into, or out of, the states of a level."""

    slots: Ints
    """(edge,): where each one's probability is kept."""
    owner: Ints
    """(edge,): the place in the level of the state that it touches."""
    far_end: Ints
    """(edge,): the state at its other end, which stays."""
    by_owner: Matrix
    """(state of the level, edge): sums the edges of each."""
    at_far_end: _Additions


class _Level(NamedTuple):
    """A set of unconnected states that are eliminated together, with the edges affected."""

    states: Ints
    incoming: _Edges
    outgoing: _Edges
    factors: tuple[Ints, Ints]
    """Both are (fill-in,): its place among the `incoming` edges, and among the `outgoing` ones."""
    fill_in: _Additions


class _Removed(NamedTuple, Generic[Numbers]):
    """What substituting back needs of a level. See `dense.balance`."""

    into: Numbers
    """(edge, 1, batch): the probabilities of the edges that led to them."""
    start: Numbers
    """(state of the level, start, batch)"""
    leaving: Numbers
    closed: Bools
    time: Numbers
    """The last three are (state of the level, 1, batch)."""


class Elimination:
    """A plan for eliminating the states of a sparse graph, reusable for any probabilities.

    `part` is (state,), and `source` and `target` are the ends of the edges, each (edge,).
    """

    def __init__(self, part: Ints, source: Ints, target: Ints) -> None:
        if len(source) > _MOST_PLANNED_EDGES and np.bincount(part).max() > limits.MAX_JOINT_STATES:
            raise too_many_states()
        self._part = part
        self._slots = len(source)
        self._alive = np.ones(len(part), dtype=bool)
        self._fill_in = 0
        self._levels: list[_Level] = []
        # The edges still alive, with the slots that hold their values. Loops never matter.
        self._slot = np.flatnonzero(source != target)
        self._source, self._target = source[self._slot], target[self._slot]
        while self._fill_in < _MOST_FILL_IN and (chosen := self._choose()).any():
            work.spend(costs.elimination_plan(len(self._slot)))
            self._remove(chosen)
        remaining = np.flatnonzero(self._alive)
        self._blocks = list(dense_blocks(part, remaining, self._source, self._target))
        if any(block.size > limits.MAX_JOINT_STATES for block in self._blocks):
            raise too_many_states()

    @cached_property
    def cost_each(self) -> costs.Cost:
        """The operations and memory that solving one chain of a batch takes."""
        largest = max((block.parts * block.size**2 for block in self._blocks), default=0)
        sparse = costs.sparse_elimination(len(self._part), self._slots, self._fill_in, largest)
        rest = sum(block.parts * costs.dense_elimination(block.size) for block in self._blocks)
        return sparse._replace(operations=sparse.operations + rest)

    def _choose(self) -> Bools:
        """Return the mask of the states to eliminate next.

        They lie in parts that are still sparse, and each adds fewer edges than its neighbours.
        """
        part, source, target, states = self._part, self._source, self._target, len(self._part)
        size = np.bincount(part, self._alive)
        edges = np.bincount(part[source], minlength=len(size))
        sparse = (size > _MOST_STATES_TO_LEAVE_DENSE) & (edges < size * np.minimum(size / 4, 25))
        fill = np.bincount(source, minlength=states) * np.bincount(target, minlength=states)
        # Scattered tie-breaks remove a third of a long path at once; indices would remove one end.
        rank = fill + scattered(states)
        chosen: Bools = self._alive & sparse[part]
        chosen[np.where(rank[source] > rank[target], source, target)] = False
        return chosen

    def _edges(self, chosen: Bools, near_end: Ints, far_end: Ints) -> _Edges:
        """Collect the remaining edges whose `near_end` is a chosen state, sorted by that state."""
        edges = np.flatnonzero(chosen[near_end])
        edges = edges[np.argsort(near_end[edges], kind="stable")]
        owner = (np.cumsum(chosen) - 1)[near_end[edges]]
        by_owner = summation(owner, int(chosen.sum()))
        return _Edges(
            self._slot[edges], owner, far_end[edges], by_owner, _Additions.to(far_end[edges])
        )

    def _remove(self, chosen: Bools) -> None:
        """Add a level that eliminates the chosen states, and update the remaining graph."""
        incoming = self._edges(chosen, self._target, self._source)
        outgoing = self._edges(chosen, self._source, self._target)
        first_out = outgoing.owner.searchsorted(np.arange(chosen.sum() + 1))
        into, place = fan_out(np.diff(first_out)[incoming.owner])
        out_of = first_out[incoming.owner[into]] + place
        not_loop = incoming.far_end[into] != outgoing.far_end[out_of]
        into, out_of = into[not_loop], out_of[not_loop]

        states = len(self._part)
        kept = ~(chosen[self._source] | chosen[self._target])
        old = self._source[kept] * states + self._target[kept]
        new = incoming.far_end[into] * states + outgoing.far_end[out_of]
        codes, edge = np.unique(np.concatenate([old, new]), return_inverse=True)
        slot = np.full(len(codes), -1)
        slot[edge[: len(old)]] = self._slot[kept]
        fresh = np.flatnonzero(slot < 0)
        slot[fresh] = self._slots + np.arange(len(fresh))

        fill_in = _Additions.to(slot[edge[len(old) :]])
        self._levels.append(
            _Level(np.flatnonzero(chosen), incoming, outgoing, (into, out_of), fill_in)
        )
        self._source, self._target = np.divmod(codes, states)
        self._slot = slot
        self._slots += len(fresh)
        self._fill_in += len(into)
        self._alive &= ~chosen

    def solve(
        self, edges: Numbers, leak: Numbers | float, start: Numbers, guard: RangeGuard, shares: bool
    ) -> Numbers:
        """Return the expected visits to each state, and with `shares` its share of the long run.

        edges:   (edge, batch), their probabilities
        leak:    (state, batch), the probability of leaving the chain
        start:   (state, start, batch)
        returns: what `dense.solve` does
        """
        states, starts, batch = start.shape
        _, history, systems = self._eliminate(edges, leak, start, guard)
        weights = zeros(edges, states, (1 + shares) * starts, batch)
        for block, system in zip(self._blocks, systems, strict=True):
            weights[block.states] = _unpadded(block, dense.solve(system, guard, shares))
        for level in reversed(self._levels):
            removed, incoming = history.pop(), level.incoming
            inflow = apply(incoming.by_owner, removed.into * weights[incoming.far_end])
            weights[level.states] = dense.balance(inflow, *removed[1:])
        return weights

    def factorize(self, edges: Floats, leak: float, guard: RangeGuard) -> dense.Factors:
        """Eliminate the chain's states, and return factors that give expected total rewards.

        `edges` is (edge, batch), their probabilities, and `leak` is that of leaving the chain.
        """
        states, batch = len(self._part), edges.shape[1]
        values, history, systems = self._eliminate(edges, leak, np.empty((states, 0, batch)), guard)
        levels = list(zip(self._levels, history, strict=True))
        blocks = [
            (b, dense.factorize(s, guard)) for b, s in zip(self._blocks, systems, strict=True)
        ]
        closed = np.empty((states, 1, batch), dtype=bool)
        for level, removed in levels:
            closed[level.states] = removed.closed
        for block, factors in blocks:
            closed[block.states] = _unpadded(block, factors.closed[:, None].astype(float))

        def totals(rewards: Floats) -> Floats:
            sums = rewards.copy()
            for level, removed in levels:
                collected = (sums[level.states] / removed.leaving)[level.incoming.owner]
                level.incoming.at_far_end.add(sums, removed.into * collected)
            for block, factors in blocks:
                padded = np.zeros((block.size, sums.shape[1], block.parts, batch))
                padded[block.state_place[0], :, block.state_place[1]] = sums[block.states]
                solved = factors.totals(padded.reshape(block.size, sums.shape[1], -1))
                sums[block.states] = _unpadded(block, solved)
            for level, removed in reversed(levels):
                out = level.outgoing
                onward = apply(out.by_owner, values[out.slots, None] * sums[out.far_end])
                sums[level.states] = (sums[level.states] + onward) / removed.leaving
            return sums

        return dense.Factors(closed[:, 0], totals)

    def _eliminate(
        self, edges: Numbers, leak: Numbers | float, start: Numbers, guard: RangeGuard
    ) -> tuple[Numbers, list[_Removed[Numbers]], Iterator[Numbers]]:
        """Eliminate the sparse levels, and return what is needed to finish the solve.

        That is the values of the slots, a record of each level, and a system for each dense block.
        """
        states, starts, batch = start.shape
        # (slot, batch): the given edges, then those that elimination adds.
        values = zeros(edges, self._slots, batch)
        values[: edges.shape[0]] = edges
        # (state, 2 + start, batch): LEAK, TIME, then the mass of each start.
        per_state = zeros(edges, states, 2 + starts, batch)
        per_state[:, LEAK], per_state[:, TIME], per_state[:, 2:] = leak, 1.0, start
        history = [_eliminate_level(level, values, per_state, guard) for level in self._levels]
        systems = (
            _block_system(block, values[self._slot[block.edges]], per_state[block.states])
            for block in self._blocks
        )
        return values, history, systems


def _eliminate_level(
    level: _Level, values: Numbers, per_state: Numbers, guard: RangeGuard
) -> _Removed[Numbers]:
    """Eliminate one level's states in place, and return what substituting back needs.

    `values` and `per_state` are those of `Elimination._eliminate`.
    """
    incoming, outgoing = level.incoming, level.outgoing
    into, out_of, mine = values[incoming.slots], values[outgoing.slots], per_state[level.states]
    leaving, closed = dense.take_pivot(apply(outgoing.by_owner, out_of), mine[:, LEAK])
    mine[:, LEAK] += closed
    mine[:, :2] /= leaving[:, None]
    out_of /= leaving[outgoing.owner]
    for factors in into, out_of, mine:
        guard.check(factors)
    level.fill_in.add(values, into[level.factors[0]] * out_of[level.factors[1]])
    incoming.at_far_end.add(per_state[:, :2], into[:, None] * mine[incoming.owner, :2])
    outgoing.at_far_end.add(per_state[:, 2:], out_of[:, None] * mine[outgoing.owner, 2:])
    return _Removed(
        into[:, None], mine[:, 2:], leaving[:, None], closed[:, None], mine[:, TIME, None]
    )


def _block_system(block: DenseBlock, edges: Numbers, per_state: Numbers) -> Numbers:
    """Return a block's system for `dense.eliminate`, with its parts side by side in the batch.

    edges:     (edge of the block, batch)
    per_state: (state of the block, 2 + start, batch)
    """
    size, starts, batch = block.size, per_state.shape[1] - 2, per_state.shape[2]
    system = dense.zero_matrices(per_state, size + starts, size + 2, block.parts * batch)
    by_part = system.reshape(size + starts, size + 2, block.parts, batch)
    row, position = block.state_place
    by_part[block.edge_place] = edges
    by_part[:size, size + TIME] = 1.0
    by_part[row, size:, position] = per_state[:, :2]
    by_part[size:, row, position] = per_state[:, 2:].transpose(1, 0, 2)
    return system


def _unpadded(block: DenseBlock, solved: Numbers) -> Numbers:
    """Drop a block's padding, from (row, any, part * batch) to (state of block, any, batch)."""
    row, position = block.state_place
    return solved.reshape(block.size, solved.shape[1], block.parts, -1)[row, :, position]
