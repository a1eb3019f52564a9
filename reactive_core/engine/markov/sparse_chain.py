"""The usual kind of `Chain`, whose arcs are listed.

An arc is a step between two states that belongs to one outcome. An edge is the sum of all arcs
between the same two states. `chains` gives the shapes.
"""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np
import scipy

from reactive_core.engine import costs
from reactive_core.engine.markov import dense, finite_horizon, graphs
from reactive_core.engine.markov.chains import Chain
from reactive_core.engine.markov.graphs import (
    DenseBlock,
    Pieces,
    dense_blocks,
    quick_matrix,
    sparse_matrix,
    summation,
)
from reactive_core.engine.markov.sparse_elimination import Elimination
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard, apply
from reactive_core.support.arrays import Bools, Floats, Ints, Matrix, Sparse, spans

_CACHED_DOUBLES = 60_000
_FEWEST_STATES_TO_CUT = 9


class SparseChain(Chain):
    """A chain given as a list of arcs, each taken with its weight when its outcome is drawn."""

    def __init__(
        self, part: Ints, outcomes: int, arcs: tuple[Ints, Ints, Ints], weight: Floats
    ) -> None:
        """Build the chain from each arc's outcome, source, target and weight, which are (arc,)."""
        self.part = part
        self._arcs, self._weight = arcs, weight
        outcome, source, target = arcs
        states = len(part)
        # Arcs between the same two states make one edge.
        codes, edge = np.unique(target * states + source, return_inverse=True)
        self._target, self._source = np.divmod(codes, states)
        self._outcome_row = outcome * states + source
        self._edges_from_outcomes = quick_matrix(
            edge, self._outcome_row, (len(codes), outcomes * states), weight
        )

    def _edges(self, probabilities: Numbers) -> Numbers:
        """Return each edge's probability, from (outcome, state, ...) to (edge, ...)."""
        return apply(self._edges_from_outcomes, probabilities.reshape(-1, *probabilities.shape[2:]))

    @cached_property
    def _by_target(self) -> Matrix:
        return summation(self._target, len(self.part))

    @cached_property
    def _arrivals(self) -> Sparse:
        """The matrix of the arcs' weights, (next state, outcome * states + state)."""
        shape = len(self.part), self._edges_from_outcomes.shape[1]
        return sparse_matrix(self._arcs[2], self._outcome_row, shape, self._weight)

    @cached_property
    def _departures(self) -> Sparse:
        return self._arrivals.T.tocsr()

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self.part, self._source, self._target)

    @cached_property
    def _pieces(self) -> Pieces:
        # Several parts side by side have too small a batch to repay the cutting.
        if len(self.part) < _FEWEST_STATES_TO_CUT or self.part.any():
            return Pieces.whole(self.part)
        return Pieces.from_edges(len(self.part), self._source, self._target)

    @cached_property
    def _blocks(self) -> list[DenseBlock]:
        pieces = self._pieces
        return list(dense_blocks(pieces.piece, pieces.states, self._source, self._target))

    def advance(self, flow: Numbers) -> Numbers:
        """Return the next distribution, from the mass on each (outcome, state, start, batch)."""
        return apply(self._arrivals, flow.reshape(-1, *flow.shape[2:]))

    def expect(self, values: Floats) -> Floats:
        """Return the expected value of the next state, after each outcome in each state."""
        return apply(self._departures, values).reshape(-1, *values.shape)

    def factorize(self, probabilities: Floats, leak: float, guard: RangeGuard) -> dense.Factors:
        """Eliminate the chain's states, and return factors that give expected total rewards."""
        return self._elimination.factorize(self._edges(probabilities), leak, guard)

    @cached_property
    def component(self) -> Ints:
        """The number of each state's strongly connected component."""
        return graphs.components(len(self.part), self._source, self._target, "strong")

    @cached_property
    def only_closed_class(self) -> Bools | None:
        """The mask of the component that no edge leaves, or None if there are several."""
        source, target = self.component[self._source], self.component[self._target]
        closed = np.bincount(source[source != target], minlength=self.component.max() + 1) == 0
        return closed[self.component] if closed.sum() == 1 else None

    def confined(self, states: Ints) -> Chain:
        """Return the chain restricted to outcome 0 and to `states`, which that outcome leads to."""
        outcome, source, target = self._arcs
        index = np.full(len(self.part), -1)
        index[states] = np.arange(len(states))
        kept = (outcome == 0) & (index[source] >= 0)
        arcs = outcome[kept], index[source[kept]], index[target[kept]]
        return SparseChain(self.part[states], 1, arcs, self._weight[kept])

    def _eliminate(
        self,
        probabilities: Numbers,
        leak: Numbers | float,
        start: Numbers,
        guard: RangeGuard,
        shares: bool,
    ) -> Numbers:
        return self._elimination.solve(self._edges(probabilities), leak, start, guard, shares)

    def elimination_cost(self) -> costs.Cost:
        """Return the cost of sparse elimination, or refuse a chain that is too large for it."""
        cost_each = self._elimination.cost_each
        return cost_each._replace(operations=cost_each.operations + len(self._weight))

    def _step_cost(self) -> costs.Cost:
        return costs.sparse_step(len(self.part), len(self._source))

    def _step(self, probabilities: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the results of `run` by taking the steps one at a time."""
        edges, source, by_target = self._edges(probabilities), self._source, self._by_target
        if start[0].size == 1:
            entries = edges[:, 0], (self._target, source)
            matrix = scipy.sparse.coo_array(entries, shape=(len(start), len(start)))
            total, last = finite_horizon.by_stepping(
                lambda mass: np.asarray(matrix @ mass).reshape(-1), start.ravel(), steps
            )
            return total.reshape(start.shape), last.reshape(start.shape)

        def step(edge_probabilities: Floats, mass: Floats) -> Floats:
            flow = mass.take(source, axis=0)
            flow *= edge_probabilities
            return apply(by_target, flow)

        total, last = np.empty_like(start), np.empty_like(start)
        # A few chains go through all steps together, so that they stay in the cache.
        for span in spans(start.shape[2], max(16, _CACHED_DOUBLES / len(source) / start.shape[1])):
            edge_probabilities = edges[:, None, span].repeat(start.shape[1], axis=1)
            total[..., span], last[..., span] = finite_horizon.by_stepping(
                partial(step, edge_probabilities), np.ascontiguousarray(start[..., span]), steps
            )
        return total, last

    def _double(self, probabilities: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the results of `run` by stepping through the opening, then squaring each piece."""
        edges, (_, starts, batch) = self._edges(probabilities), start.shape
        total, last = np.zeros_like(start), np.zeros_like(start)
        for _ in range(self._pieces.opening):
            total += start
            start, steps = self.advance(probabilities[:, :, None] * start), steps - 1
        for block in self._blocks:
            size, (row, position) = block.size, block.state_place
            matrix = finite_horizon.squares(size, block.parts * batch)
            matrix.reshape(size, size, -1, batch)[block.edge_place] = edges[block.edges]
            padded = np.zeros((size, starts, block.parts, batch))
            padded[row, :, position] = start[block.states]
            results = finite_horizon.by_doubling(matrix, padded.reshape(size, starts, -1), steps)
            for whole, result in zip((total, last), results, strict=True):
                whole[block.states] += result.reshape(padded.shape)[row, :, position]
        return total, last
