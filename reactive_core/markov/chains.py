"""Chains driven by outcomes: each state draws an outcome, and the outcome moves the state.

The chances of the outcomes, `draws`, are (outcome, state, column). They are all that differs
between the columns. `run` sums a chain's distributions over some steps, `visits` sums them until
it leaks, and `settle` follows it for ever. Distributions such as `start` are
(state, start, column).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple

import numpy as np
import scipy

from reactive_core import costs
from reactive_core.arrays import Bools, Floats, Ints, Matrix, Sparse, spans
from reactive_core.markov import dense, finite, graphs
from reactive_core.markov.graphs import Pieces
from reactive_core.markov.matrices import quick_matrix, sparse_matrix, summation
from reactive_core.markov.padding import DenseBlock, dense_blocks
from reactive_core.markov.sparse import Elimination, too_many_states
from reactive_core.markov.wide import Guard, Numbers, apply, dot, of_kind, zeros

_CACHED_DOUBLES = 60_000
_FEWEST_STATES_TO_CUT = 9


class Settled(NamedTuple, Generic[Numbers]):
    """Both are (state, start, column)."""

    visits: Numbers
    """The expected number of steps in a transient state. For a recurrent one it means nothing."""
    shares: Numbers
    """The share of all steps that is spent in a state, in the long run."""


class RunPlan(NamedTuple):
    demand: costs.Demand
    by_doubling: bool


class Chain(ABC):
    part: Ints
    """(state,): the part that each state belongs to, in ascending order."""

    @abstractmethod
    def advance(self, flow: Numbers) -> Numbers:
        """From the mass on each (outcome, state, start, column) to the next distribution."""

    @abstractmethod
    def expect(self, values: Floats) -> Floats:
        """From (state, ...) to (outcome, state, ...): the mean value after that outcome."""

    @abstractmethod
    def factorize(self, draws: Floats, leak: float, guard: Guard) -> dense.Factors: ...

    @property
    def component(self) -> Ints:
        """(state,): states with different numbers never share a recurrent class."""
        return self.part

    @property
    def only_closed_class(self) -> Bools | None:
        """(state,), if just one is known. If all arcs can be taken, every start ends in it."""
        return None

    @abstractmethod
    def confined(self, states: Ints) -> Chain:
        """The chain of the first outcome alone, on the states that this outcome leads to."""

    def settle(self, draws: Numbers, start: Numbers, guard: Guard) -> Settled[Numbers]:
        """Follow the chain for ever."""
        both = self._eliminate(draws, 0.0, start, guard, shares=True)
        return Settled(both[:, : start.shape[1]], both[:, start.shape[1] :])

    def visits(
        self, draws: Numbers, leak: Numbers | float, start: Numbers, guard: Guard
    ) -> Numbers:
        """The expected number of steps in each transient state of a chain that leaks.

        `leak` is (state, column): the chance to leave the chain, which `draws` falls short of 1 by.
        A discount is such a leak, and its weights are then the visits.
        """
        return self._eliminate(draws, leak, start, guard, shares=False)

    @abstractmethod
    def _eliminate(
        self, draws: Numbers, leak: Numbers | float, start: Numbers, guard: Guard, shares: bool
    ) -> Numbers:
        """What `dense.settle` returns."""

    @abstractmethod
    def settle_demand(self) -> costs.Demand:
        """What `settle` or `visits` needs."""

    @abstractmethod
    def _step(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _double(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _step_demand(self) -> costs.Demand: ...

    @cached_property
    def _pieces(self) -> Pieces:
        """What `_double` squares, each on its own."""
        return Pieces.whole(self.part)

    def run_plan(self, steps: int, starts: int = 1, *, whole: bool = False) -> RunPlan:
        """For `run`, or with `whole` for a caller who would square each part as one matrix."""
        step = self._step_demand()
        step = step._replace(operations=starts * step.operations)
        stepping = RunPlan(step._replace(operations=steps * step.operations), by_doubling=False)
        pieces = Pieces.whole(self.part) if whole else self._pieces
        sizes = Counter(pieces.sizes)
        if steps < pieces.opening or max(sizes) > dense.MAX_STATES:
            return stepping
        each = [(costs.doubling(size, steps), count) for size, count in sizes.items()]
        doubling = costs.Demand(
            pieces.opening * step.operations + sum(d.operations * count for d, count in each),
            step.doubles + sum(d.doubles * count for d, count in each),
        )
        cheaper = costs.doubling_is_cheaper(doubling.operations, step.operations, steps)
        return RunPlan(doubling, by_doubling=True) if cheaper else stepping

    def run(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        """The sum of the distributions before each step, and the distribution after the last."""
        method = self._double if self.run_plan(steps, start.shape[1]).by_doubling else self._step
        return method(draws, start, steps)


class SparseChain(Chain):
    """A chain given as a list of arcs, each taken with its weight when its outcome is drawn."""

    def __init__(
        self, part: Ints, outcomes: int, arcs: tuple[Ints, Ints, Ints], weight: Floats
    ) -> None:
        """`arcs` has each arc's outcome, source and target. They and `weight` are (arc,)."""
        self.part = part
        self._arcs, self._weight = arcs, weight
        outcome, source, target = arcs
        states = len(part)
        # Arcs between the same two states make one edge.
        codes, edge = np.unique(target * states + source, return_inverse=True)
        self._target, self._source = np.divmod(codes, states)
        self._draw = outcome * states + source
        self._edges_from_draws = quick_matrix(
            edge, self._draw, (len(codes), outcomes * states), weight
        )

    def _edges(self, draws: Numbers) -> Numbers:
        """From (outcome, state, ...) to (edge, ...)."""
        return apply(self._edges_from_draws, draws.reshape(-1, *draws.shape[2:]))

    @cached_property
    def _by_target(self) -> Matrix:
        return summation(self._target, len(self.part))

    @cached_property
    def _arrivals(self) -> Sparse:
        """(next state, outcome * states + state)"""
        shape = len(self.part), self._edges_from_draws.shape[1]
        return sparse_matrix(self._arcs[2], self._draw, shape, self._weight)

    @cached_property
    def _departures(self) -> Sparse:
        return self._arrivals.T.tocsr()

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self.part, self._source, self._target)

    @cached_property
    def _pieces(self) -> Pieces:
        # Several parts side by side have too few columns to repay the cutting.
        if len(self.part) < _FEWEST_STATES_TO_CUT or self.part.any():
            return Pieces.whole(self.part)
        return Pieces.of(len(self.part), self._source, self._target)

    @cached_property
    def _blocks(self) -> list[DenseBlock]:
        _, states, piece = self._pieces
        return list(dense_blocks(piece, states, self._source, self._target))

    def advance(self, flow: Numbers) -> Numbers:
        return apply(self._arrivals, flow.reshape(-1, *flow.shape[2:]))

    def expect(self, values: Floats) -> Floats:
        return apply(self._departures, values).reshape(-1, *values.shape)

    def factorize(self, draws: Floats, leak: float, guard: Guard) -> dense.Factors:
        return self._elimination.factorize(self._edges(draws), leak, guard)

    @cached_property
    def component(self) -> Ints:
        return graphs.components(len(self.part), self._source, self._target, "strong")

    @cached_property
    def only_closed_class(self) -> Bools | None:
        source, target = self.component[self._source], self.component[self._target]
        closed = np.bincount(source[source != target], minlength=self.component.max() + 1) == 0
        return closed[self.component] if closed.sum() == 1 else None

    def confined(self, states: Ints) -> Chain:
        outcome, source, target = self._arcs
        index = np.full(len(self.part), -1)
        index[states] = np.arange(len(states))
        kept = (outcome == 0) & (index[source] >= 0)
        arcs = outcome[kept], index[source[kept]], index[target[kept]]
        return SparseChain(self.part[states], 1, arcs, self._weight[kept])

    def _eliminate(
        self, draws: Numbers, leak: Numbers | float, start: Numbers, guard: Guard, shares: bool
    ) -> Numbers:
        return self._elimination.settle(self._edges(draws), leak, start, guard, shares)

    def settle_demand(self) -> costs.Demand:
        demand = self._elimination.demand
        return demand._replace(operations=demand.operations + len(self._weight))

    def _step_demand(self) -> costs.Demand:
        return costs.sparse_step(len(self.part), len(self._source))

    def _step(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        edges, source, by_target = self._edges(draws), self._source, self._by_target
        if start[0].size == 1:
            entries = edges[:, 0], (self._target, source)
            matrix = scipy.sparse.coo_array(entries, shape=(len(start), len(start)))
            total, last = finite.by_stepping(
                lambda mass: np.asarray(matrix @ mass).reshape(-1), start.ravel(), steps
            )
            return total.reshape(start.shape), last.reshape(start.shape)

        def step(chances: Floats, mass: Floats) -> Floats:
            flow = mass.take(source, axis=0)
            flow *= chances
            return apply(by_target, flow)

        total, last = np.empty_like(start), np.empty_like(start)
        # A few columns go through all steps together, so that they stay in the cache.
        for span in spans(start.shape[2], max(16, _CACHED_DOUBLES / len(source) / start.shape[1])):
            chances = edges[:, None, span].repeat(start.shape[1], axis=1)
            total[..., span], last[..., span] = finite.by_stepping(
                partial(step, chances), np.ascontiguousarray(start[..., span]), steps
            )
        return total, last

    def _double(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        edges, (_, starts, columns) = self._edges(draws), start.shape
        total, last = np.zeros_like(start), np.zeros_like(start)
        for _ in range(self._pieces.opening):
            total += start
            start, steps = self.advance(draws[:, :, None] * start), steps - 1
        for block in self._blocks:
            size, (row, position) = block.size, block.state_place
            matrix = finite.squares(size, block.parts * columns)
            matrix.reshape(size, size, -1, columns)[block.edge_place] = edges[block.edges]
            padded = np.zeros((size, starts, block.parts, columns))
            padded[row, :, position] = start[block.states]
            results = finite.by_doubling(matrix, padded.reshape(size, starts, -1), steps)
            for whole, result in zip((total, last), results, strict=True):
                whole[block.states] += result.reshape(padded.shape)[row, :, position]
        return total, last


class ProductChain(Chain):
    """Two machines side by side, each with a CSR matrix per outcome, with all pairs as states.

    For machines that move at random among many states, whose arcs would be too many to list.
    """

    def __init__(self, left: Sequence[Sparse], right: Sequence[Sparse]) -> None:
        self._left, self._right = left, right
        self._shape: tuple[int, int] = left[0].shape[0], right[0].shape[0]
        self.part = np.zeros(self._shape[0] * self._shape[1], dtype=np.intp)

    @cached_property
    def _movers(self) -> list[list[Matrix]]:
        """Per outcome, both transposed matrices, as arrays where they are mostly filled."""
        return [
            [m.T.toarray() if _is_filled(m) else m.T.tocsr() for m in pair]
            for pair in zip(self._left, self._right, strict=True)
        ]

    def advance(self, flow: Numbers) -> Numbers:
        total = zeros(flow, 1)
        for outcome, movers in enumerate(self._movers):
            total = total + self._moved(movers, flow[outcome])
        return total

    def expect(self, values: Floats) -> Floats:
        return np.array([self._moved([m.T for m in movers], values) for movers in self._movers])

    def _moved(self, movers: Sequence[Any], values: Numbers) -> Numbers:
        """Apply each machine's matrix along its own axis, which is brought to the front in turn."""
        moved = values.reshape(*self._shape, -1)
        for mover in movers:
            moved = apply(mover, moved).transpose(1, 0, 2)
        return moved.reshape(*values.shape)

    def confined(self, states: Ints) -> Chain:
        left, right = map(np.unique, np.divmod(states, self._shape[1]))
        return ProductChain([self._left[0][left][:, left]], [self._right[0][right][:, right]])

    def _fill(self, matrix: Numbers, draws: Numbers) -> None:
        """Write the steps' chances into the corner of `matrix`, (state, next state, column)."""
        states = len(self.part)
        left = np.array([m.toarray() for m in self._left])
        right = np.array([m.toarray() for m in self._right])
        for rows in spans(states, 100_000 / states):
            a, b = np.divmod(np.arange(rows.start, rows.stop), self._shape[1])
            moves = (left[:, a, :, None] * right[:, b, None, :]).reshape(len(left), -1, states)
            filled = dot(
                draws[:, rows].transpose(2, 0, 1), of_kind(draws, moves.transpose(0, 2, 1))
            )
            matrix[rows, :states] = filled.transpose(2, 1, 0)

    def _eliminate(
        self, draws: Numbers, leak: Numbers | float, start: Numbers, guard: Guard, shares: bool
    ) -> Numbers:
        return dense.settle(self._system(draws, leak, start), guard, shares)

    def factorize(self, draws: Floats, leak: float, guard: Guard) -> dense.Factors:
        no_start = np.empty((len(self.part), 0, draws.shape[2]))
        return dense.factorize(self._system(draws, leak, no_start), guard)

    def _system(self, draws: Numbers, leak: Numbers | float, start: Numbers) -> Numbers:
        states, starts, columns = start.shape
        system = dense.matrices(draws, states + starts, states + 2, columns)
        self._fill(system, draws)
        system[:states, states + dense.LEAK] = leak
        system[:states, states + dense.TIME] = 1.0
        system[states:, :states] = start.transpose(1, 0, 2)
        return system

    def settle_demand(self) -> costs.Demand:
        states = len(self.part)
        if states > dense.MAX_STATES:
            raise too_many_states()
        return costs.product_elimination(states)

    def _step_demand(self) -> costs.Demand:
        matrices = *self._left, *self._right
        sides = [m.shape[0] for m in matrices if _is_filled(m)]
        fans = [m.nnz / m.shape[0] for m in matrices if not _is_filled(m)]
        return costs.product_step(len(self.part), sides, fans)

    def _step(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        return finite.by_stepping(lambda mass: self.advance(draws[:, :, None] * mass), start, steps)

    def _double(self, draws: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        matrix = finite.squares(len(self.part), start.shape[2])
        self._fill(matrix, draws)
        return finite.by_doubling(matrix, start, steps)


def _is_filled(matrix: Sparse) -> bool:
    return bool(20 * matrix.nnz > matrix.shape[0] ** 2)
