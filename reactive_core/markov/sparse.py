"""GTH elimination on a sparse graph, planned once and then run on any batch of probabilities.

The plan removes a whole set of unconnected states at each level, choosing those that create the
fewest new edges, so a level is a handful of array operations. What has become dense is left to
`dense.settle`, where the method is described.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from reactive_core import work
from reactive_core.arrays import Bools, Ints, fan_out
from reactive_core.errors import TooLargeError
from reactive_core.markov import dense
from reactive_core.markov.blocks import Block, dense_blocks
from reactive_core.markov.dense import LEAK, TIME
from reactive_core.markov.wide import Guard, Numbers, apply, summation, zeros

_MOST_PLANNED_EDGES = 500_000
_MOST_PRODUCTS = 8_000_000


def too_many_states() -> TooLargeError:
    return TooLargeError(
        "max_joint_states",
        "the long run of a pair is past the limit max_joint_states: more than "
        f"{dense.MAX_STATES} of its joint states are tightly linked; give rounds instead, "
        "and metrics other than the two nicenesses",
    )


class _Additions(NamedTuple):
    """Adds terms to the rows of an array, where several terms may share a row."""

    rows: Ints
    sums: Any

    @classmethod
    def to(cls, rows: Ints) -> _Additions:
        distinct, group = np.unique(rows, return_inverse=True)
        return cls(distinct, summation(group, len(distinct)))

    def add(self, array: Numbers, terms: Numbers) -> None:
        array[self.rows] += apply(self.sums, terms)


class _Side(NamedTuple):
    """The edges into, or out of, the states of a level."""

    slots: Ints
    owner: Ints
    far_end: Ints
    by_owner: Any
    at_far_end: _Additions


class _Level(NamedTuple):
    states: Ints
    incoming: _Side
    outgoing: _Side
    factors: tuple[Ints, Ints]
    """The incoming and the outgoing edge of each detour through a removed state."""
    detours: _Additions


class Elimination:
    """A plan for the graph of `part.size` states with the given distinct edges."""

    def __init__(self, part: Ints, source: Ints, target: Ints) -> None:
        if len(source) > _MOST_PLANNED_EDGES and np.bincount(part).max() > dense.MAX_STATES:
            raise too_many_states()
        self._part = part
        self._slots = len(source)
        self._alive = np.ones(len(part), dtype=bool)
        self._products = 0
        self._levels: list[_Level] = []
        # The edges still alive, with the slots that hold their values. Loops never matter.
        self._slot = np.flatnonzero(source != target)
        self._source, self._target = source[self._slot], target[self._slot]
        while self._products < _MOST_PRODUCTS and (chosen := self._choose()).any():
            work.spend(3e5 + 300 * len(self._slot))
            self._remove(chosen)
        remaining = np.flatnonzero(self._alive)
        self._blocks = list(dense_blocks(part, remaining, self._source, self._target))
        if any(block.size > dense.MAX_STATES for block in self._blocks):
            raise too_many_states()

    @property
    def cost(self) -> float:
        """Operations per column."""
        tails = sum(block.parts * dense.cost(block.size) for block in self._blocks)
        return tails + 4 * self._products + 15 * self._slots + 20 * len(self._part)

    @property
    def width(self) -> int:
        """Doubles in use per column."""
        tail = max((block.parts * block.size**2 for block in self._blocks), default=0)
        return tail + 2 * self._slots + 8 * len(self._part)

    def _choose(self) -> Bools:
        """States in the parts that are still sparse, each cheaper than all its neighbours."""
        part, source, target, states = self._part, self._source, self._target, len(self._part)
        size = np.bincount(part, self._alive)
        edges = np.bincount(part[source], minlength=len(size))
        sparse = (size > 4) & (edges < size * np.minimum(size / 4, 25))
        fill = np.bincount(source, minlength=states) * np.bincount(target, minlength=states)
        # Scattered tie-breaks remove a third of a long path at once; indices would remove one end.
        rank = fill + np.arange(states) * 0.6180339887498949 % 1
        chosen: Bools = self._alive & sparse[part]
        chosen[np.where(rank[source] > rank[target], source, target)] = False
        return chosen

    def _side(self, chosen: Bools, near_end: Ints, far_end: Ints) -> _Side:
        edges = np.flatnonzero(chosen[near_end])
        edges = edges[np.argsort(near_end[edges], kind="stable")]
        owner = (np.cumsum(chosen) - 1)[near_end[edges]]
        by_owner = summation(owner, int(chosen.sum()))
        return _Side(
            self._slot[edges], owner, far_end[edges], by_owner, _Additions.to(far_end[edges])
        )

    def _remove(self, chosen: Bools) -> None:
        incoming = self._side(chosen, self._target, self._source)
        outgoing = self._side(chosen, self._source, self._target)
        first_out = outgoing.by_owner.indptr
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

        detours = _Additions.to(slot[edge[len(old) :]])
        self._levels.append(
            _Level(np.flatnonzero(chosen), incoming, outgoing, (into, out_of), detours)
        )
        self._source, self._target = np.divmod(codes, states)
        self._slot = slot
        self._slots += len(fresh)
        self._products += len(into)
        self._alive &= ~chosen

    def settle(self, edges: Numbers, leak: Numbers, start: Numbers, guard: Guard) -> Numbers:
        """What `dense.settle` returns, from each edge's chance and each state's leak."""
        states, starts, columns = start.shape
        values = zeros(edges, self._slots, columns)
        values[: edges.shape[0]] = edges
        # Per state: LEAK, TIME, then the mass of each start.
        own = zeros(edges, states, 2 + starts, columns)
        own[:, LEAK], own[:, TIME], own[:, 2:] = leak, 1.0, start

        history = [_eliminate(level, values, own, guard) for level in self._levels]
        weights = zeros(edges, states, 2 * starts, columns)
        for block in self._blocks:
            weights[block.states] = _settle_block(
                block, values[self._slot[block.edges]], own[block.states], guard
            )
        for level in reversed(self._levels):
            into, *pivot = history.pop()
            side = level.incoming
            inflow = apply(side.by_owner, into * weights[side.far_end])
            weights[level.states] = dense.balance(inflow, *pivot)
        return weights


def _eliminate(level: _Level, values: Numbers, own: Numbers, guard: Guard) -> tuple[Numbers, ...]:
    """Remove one level in place. Returns its incoming chances, then the arguments of `balance`."""
    incoming, outgoing = level.incoming, level.outgoing
    into, out_of, mine = values[incoming.slots], values[outgoing.slots], own[level.states]
    leaving, closed = dense.take_pivot(apply(outgoing.by_owner, out_of), mine[:, LEAK])
    mine[:, LEAK] += closed
    mine[:, :2] /= leaving[:, None]
    out_of /= leaving[outgoing.owner]
    for factors in into, out_of, mine:
        guard.check(factors)
    level.detours.add(values, into[level.factors[0]] * out_of[level.factors[1]])
    incoming.at_far_end.add(own[:, :2], into[:, None] * mine[incoming.owner, :2])
    outgoing.at_far_end.add(own[:, 2:], out_of[:, None] * mine[outgoing.owner, 2:])
    return into[:, None], mine[:, 2:], leaving[:, None], closed[:, None], mine[:, TIME, None]


def _settle_block(block: Block, edges: Numbers, own: Numbers, guard: Guard) -> Numbers:
    size, starts, columns = block.size, own.shape[1] - 2, own.shape[2]
    system = dense.matrices(own, size + starts, size + 2, block.parts * columns)
    by_part = system.reshape(size + starts, size + 2, block.parts, columns)
    row, position = block.state_place
    by_part[block.edge_place] = edges
    by_part[:size, size + TIME] = 1.0
    by_part[row, size:, position] = own[:, :2]
    by_part[size:, row, position] = own[:, 2:].transpose(1, 0, 2)
    weights = dense.settle(system, guard)
    return weights.reshape(size, 2 * starts, block.parts, columns)[row, :, position]
