"""Find the joint states of two machines, and the arcs between them.

A joint state (a, b) is one state of each machine, and an arc is a step that one outcome can cause.
Outcome o leads from (a, b) to (a', b') with the product of the two machines' transition
probabilities for o. The second machine sees o mirrored, with its own move first. Only the states
that play can reach are kept.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.engine import costs
from reactive_core.engine.markov.chains import Chain
from reactive_core.engine.markov.graphs import quick_matrix
from reactive_core.engine.markov.product_chain import ProductChain
from reactive_core.engine.markov.sparse_chain import SparseChain
from reactive_core.model.strategies.moore import MIRROR, Transitions
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, Matrix, Sparse, fan_out
from reactive_core.support.errors import TooLargeError

MAX_ARCS = 3_000_000


ONLY = np.zeros(1, dtype=np.intp)
"""The index of the only batch, or of the start state of a single machine."""

_FINEST_ARC = np.finfo(float).tiny


@dataclass(frozen=True, eq=False)
class PlayerGraph:
    """One player's transitions and possible moves, without the moves' probabilities."""

    transitions: Transitions
    first_state: Ints
    """(pair,). For several pairs, the transitions hold their machines side by side."""
    possible: Bools
    """(move, state): whether any strategy of the batch plays that move there."""

    @classmethod
    def from_moves(
        cls, transitions: Transitions, moves: Floats, first_state: Ints = ONLY
    ) -> PlayerGraph:
        """Build the graph that allows each move that some strategy of a batch may play.

        `moves` is (move, state, strategy), the probabilities of C and D.
        """
        return cls(transitions, first_state, np.asarray(moves.any(axis=2)))

    @classmethod
    def with_all_moves(cls, transitions: Transitions) -> PlayerGraph:
        """Build the graph of a machine that may play either move in every state."""
        return cls(transitions, ONLY, np.ones((2, transitions.states), dtype=bool))

    @cached_property
    def _key(self) -> tuple[bytes, ...]:
        return *self.transitions.key, self.first_state.tobytes(), self.possible.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PlayerGraph) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def too_many_joint_states() -> TooLargeError:
    """Return the error to raise for a pair with more than `MAX_ARCS` arcs."""
    return TooLargeError(
        "max_joint_states",
        "a pair is past the limit max_joint_states: its joint states are linked in "
        f"more than {MAX_ARCS} ways; give one of the two strategies fewer states",
    )


def possible_outcomes(own: PlayerGraph, a: Ints, other: PlayerGraph, b: Ints) -> Bools:
    """Return which outcomes can occur in each joint state, as (outcome, joint).

    `a` and `b` are each (joint,), and hold the states of `own` and of `other`.
    """
    return (own.possible[:, None, a] & other.possible[None, :, b]).reshape(4, -1)


class JointStates(NamedTuple):
    """The chain of two machines, what its states stand for, and how round one enters it."""

    chain: Chain
    own: Ints
    other: Ints
    """Both are (joint,): the state that each machine is in."""
    entry: Matrix
    """(joint, outcome * pairs + pair): where each outcome of round one leads."""


def joint_states(own: PlayerGraph, other: PlayerGraph, forced: Bools) -> JointStates:
    """Return the joint states that two players can reach, with the chain between them.

    `forced` is (outcome,), and marks the first outcomes to follow even if they cannot happen.
    """
    fan = own.transitions.branching * other.transitions.branching
    arcs = 4 * own.transitions.states * other.transitions.states * fan
    # Machines that move at random among many states have too many arcs to list.
    if len(own.first_state) == 1 and (
        (fan >= 16 and arcs > 200_000) or (fan > 2 and arcs > MAX_ARCS)
    ):
        return _product(own.transitions, other.transitions)
    return _reachable(own, other, forced)


def _product(own: Transitions, other: Transitions) -> JointStates:
    """Return every pair of the two machines' states as a `ProductChain`, with no search."""

    def by_outcome(
        transitions: Transitions, order: Ints
    ) -> tuple[Ints, list[Sparse], list[Sparse]]:
        """Return the states after round one, the matrices among them, and the rows into them."""
        later = np.unique(transitions.target)
        matrices = [transitions.matrix[outcome::4][:, later] for outcome in order]
        return later, [m[later] for m in matrices], [m[[0]] for m in matrices]

    own_states, left, own_entry = by_outcome(own, np.arange(4))
    other_states, right, other_entry = by_outcome(other, MIRROR)
    rows = [scipy.sparse.kron(a, b) for a, b in zip(own_entry, other_entry, strict=True)]
    return JointStates(
        ProductChain(left, right),
        own_states.repeat(len(other_states)),
        np.tile(other_states, len(own_states)),
        scipy.sparse.csr_array(scipy.sparse.vstack(rows).T),
    )


def _reachable(own: PlayerGraph, other: PlayerGraph, forced: Bools) -> JointStates:
    """Find the reachable joint states by breadth-first search, and build their sparse chain.

    A state's code is its flat index in an array of shape (pair, own state, other state).
    """
    pairs = len(own.first_state)
    shape = pairs, own.transitions.states, other.transitions.states
    listed = 0

    def arcs_from(codes: Ints, extra: Bools | bool) -> tuple[Ints, Ints, Ints, Floats]:
        """Return the outcomes, sources, targets and weights of the arcs out of these states."""
        nonlocal listed
        pair, a, b = np.unravel_index(codes, shape)
        outcome, source = np.nonzero(possible_outcomes(own, a, other, b) | extra)
        row, other_row = 4 * a[source] + outcome, 4 * b[source] + MIRROR[outcome]
        first, other_first = own.transitions.bounds[row], other.transitions.bounds[other_row]
        other_count = other.transitions.bounds[other_row + 1] - other_first
        counts = (own.transitions.bounds[row + 1] - first) * other_count
        listed += (total := int(counts.sum()))
        if listed > MAX_ARCS:
            raise too_many_joint_states()
        work.spend(costs.search_level(total))
        arc, place = fan_out(counts)
        i, j = np.divmod(place, other_count[arc])
        i, j = i + first[arc], j + other_first[arc]
        source = source[arc]
        ends = pair[source], own.transitions.target[i], other.transitions.target[j]
        target = np.ravel_multi_index(ends, shape)
        # An arc that exists never rounds away.
        weight = np.maximum(own.transitions.weight[i] * other.transitions.weight[j], _FINEST_ARC)
        return outcome[arc], codes[source], target, weight

    starts = np.ravel_multi_index((np.arange(pairs), own.first_state, other.first_state), shape)
    levels = [arcs_from(starts, forced[:, None])]
    seen: set[int] = set()
    while fresh := set(levels[-1][2].tolist()) - seen:
        seen |= fresh
        levels.append(arcs_from(np.array(sorted(fresh)), False))

    codes = np.sort(np.fromiter(seen, np.intp, len(seen)))
    pair, own_state, other_state = np.unravel_index(codes, shape)
    outcome, source, target, weight = levels[0]
    places = codes.searchsorted(target), outcome * pairs + starts.searchsorted(source)
    entry = quick_matrix(*places, (len(codes), 4 * pairs), weight)
    outcome, source, target, weight = map(np.concatenate, zip(*levels[1:], strict=True))
    arcs = outcome, codes.searchsorted(source), codes.searchsorted(target)
    return JointStates(SparseChain(pair, 4, arcs, weight), own_state, other_state, entry)
