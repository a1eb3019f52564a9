"""A `Chain` on all pairs of two machines' states, for when its arcs are too many to list.

Each outcome's matrix is the Kronecker product of the machines' own matrices. `chains` gives the
shapes.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from reactive_core.engine import costs
from reactive_core.engine.markov import dense, finite_horizon
from reactive_core.engine.markov.chains import Chain
from reactive_core.engine.markov.sparse_elimination import too_many_states
from reactive_core.engine.markov.wide_numbers import (
    Numbers,
    RangeGuard,
    apply,
    convert_like,
    dot,
    zeros,
)
from reactive_core.support import limits
from reactive_core.support.arrays import Floats, Ints, Matrix, Sparse, spans


class ProductChain(Chain):
    """Two machines side by side, each with a CSR matrix per outcome, with all pairs as states.

    For machines that move at random among many states, whose arcs would be too many to list.
    """

    def __init__(self, left: Sequence[Sparse], right: Sequence[Sparse]) -> None:
        self._left, self._right = left, right
        self._shape: tuple[int, int] = left[0].shape[0], right[0].shape[0]
        self.part = np.zeros(self._shape[0] * self._shape[1], dtype=np.intp)

    @cached_property
    def _step_matrices(self) -> list[list[Matrix]]:
        """Both machines' transposed matrices for each outcome, dense if they are well filled."""
        return [
            [m.T.toarray() if _is_filled(m) else m.T.tocsr() for m in pair]
            for pair in zip(self._left, self._right, strict=True)
        ]

    def advance(self, flow: Numbers) -> Numbers:
        """Return the next distribution, from the mass on each (outcome, state, start, batch)."""
        total = zeros(flow, 1)
        for outcome, matrices in enumerate(self._step_matrices):
            total = total + self._moved(matrices, flow[outcome])
        return total

    def expect(self, values: Floats) -> Floats:
        """Return the expected value of the next state, after each outcome in each state."""
        return np.array(
            [self._moved([m.T for m in matrices], values) for matrices in self._step_matrices]
        )

    def _moved(self, matrices: Sequence[Any], values: Numbers) -> Numbers:
        """Apply each machine's matrix along its own axis, which is brought to the front in turn."""
        moved = values.reshape(*self._shape, -1)
        for matrix in matrices:
            moved = apply(matrix, moved).transpose(1, 0, 2)
        return moved.reshape(*values.shape)

    def confined(self, states: Ints) -> Chain:
        """Return the chain restricted to outcome 0 and to each machine's states among `states`."""
        left, right = map(np.unique, np.divmod(states, self._shape[1]))
        return ProductChain([self._left[0][left][:, left]], [self._right[0][right][:, right]])

    def _fill(self, matrix: Numbers, probabilities: Numbers) -> None:
        """Write the transition probabilities into the corner of `matrix`, (state, next, batch)."""
        states = len(self.part)
        left = np.array([m.toarray() for m in self._left])
        right = np.array([m.toarray() for m in self._right])
        for rows in spans(states, 100_000 / states):
            a, b = np.divmod(np.arange(rows.start, rows.stop), self._shape[1])
            moves = (left[:, a, :, None] * right[:, b, None, :]).reshape(len(left), -1, states)
            filled = dot(
                probabilities[:, rows].transpose(2, 0, 1),
                convert_like(probabilities, moves.transpose(0, 2, 1)),
            )
            matrix[rows, :states] = filled.transpose(2, 1, 0)

    def _eliminate(
        self,
        probabilities: Numbers,
        leak: Numbers | float,
        start: Numbers,
        guard: RangeGuard,
        shares: bool,
    ) -> Numbers:
        return dense.solve(self._system(probabilities, leak, start), guard, shares)

    def factorize(self, probabilities: Floats, leak: float, guard: RangeGuard) -> dense.Factors:
        """Eliminate the chain's states, and return factors that give expected total rewards."""
        no_start = np.empty((len(self.part), 0, probabilities.shape[2]))
        return dense.factorize(self._system(probabilities, leak, no_start), guard)

    def _system(self, probabilities: Numbers, leak: Numbers | float, start: Numbers) -> Numbers:
        """Return the matrix, leaks, times and starts in one array, for `dense.eliminate`."""
        states, starts, batch = start.shape
        system = dense.zero_matrices(probabilities, states + starts, states + 2, batch)
        self._fill(system, probabilities)
        system[:states, states + dense.LEAK] = leak
        system[:states, states + dense.TIME] = 1.0
        system[states:, :states] = start.transpose(1, 0, 2)
        return system

    def elimination_cost(self) -> costs.Cost:
        """Return the cost of dense elimination, or refuse a chain with too many states."""
        states = len(self.part)
        if states > limits.MAX_JOINT_STATES:
            raise too_many_states()
        return costs.product_elimination(states)

    def _step_cost(self) -> costs.Cost:
        matrices = *self._left, *self._right
        sides = [m.shape[0] for m in matrices if _is_filled(m)]
        fans = [m.nnz / m.shape[0] for m in matrices if not _is_filled(m)]
        return costs.product_step(len(self.part), sides, fans)

    def _step(self, probabilities: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        return finite_horizon.by_stepping(
            lambda mass: self.advance(probabilities[:, :, None] * mass), start, steps
        )

    def _double(self, probabilities: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        matrix = finite_horizon.squares(len(self.part), start.shape[2])
        self._fill(matrix, probabilities)
        return finite_horizon.by_doubling(matrix, start, steps)


def _is_filled(matrix: Sparse) -> bool:
    return bool(20 * matrix.nnz > matrix.shape[0] ** 2)
