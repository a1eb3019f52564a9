"""The Markov chain of two automata's joint states, from round two on.

Round one stays outside the chain, so one chain serves every opening and every forced first outcome.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy

from reactive_core import work
from reactive_core.arrays import Bools, Ints, fan_out
from reactive_core.errors import TooLargeError
from reactive_core.markov.chains import Chain, ProductChain, SparseChain
from reactive_core.numerics.reactive_pairs import independent
from reactive_core.strategies.automaton import MIRROR, Wiring

MAX_ARCS = 3_000_000


class Side(NamedTuple):
    """One player in each of some pairs."""

    wiring: Wiring
    start: Ints
    """Its first state in each pair."""
    possible: Any
    """Booleans of shape (2, states): whether C, and whether D, can be played there."""


class Joint(NamedTuple):
    chain: Chain
    own: Ints
    other: Ints
    """The state of each automaton in each state of the chain."""
    entry: Any
    """A CSR matrix from (first outcome, pair) to the distribution over states in round two."""


def join(own: Side, other: Side, forced: Bools) -> Joint:
    """The states that can be reached, also after the first outcomes marked in `forced`."""
    fan = own.wiring.branching * other.wiring.branching
    arcs = 4 * own.wiring.states * other.wiring.states * fan
    # Machines that move at random among many states have too many arcs to list.
    if len(own.start) == 1 and ((fan >= 16 and arcs > 200_000) or (fan > 2 and arcs > MAX_ARCS)):
        return _product(own.wiring, other.wiring)
    return _reachable(own, other, forced)


def _product(own: Wiring, other: Wiring) -> Joint:
    def by_outcome(wiring: Wiring, order: Ints) -> tuple[Ints, list[Any], list[Any]]:
        """The states after round one, the matrices among them, and the rows into them."""
        later = np.unique(wiring.target)
        matrices = [wiring.matrix[outcome::4][:, later] for outcome in order]
        return later, [m[later] for m in matrices], [m[[0]] for m in matrices]

    own_states, left, own_entry = by_outcome(own, np.arange(4))
    other_states, right, other_entry = by_outcome(other, MIRROR)
    rows = [scipy.sparse.kron(a, b) for a, b in zip(own_entry, other_entry, strict=True)]
    return Joint(
        ProductChain(left, right),
        own_states.repeat(len(other_states)),
        np.tile(other_states, len(own_states)),
        scipy.sparse.csr_array(scipy.sparse.vstack(rows).T),
    )


def _reachable(own: Side, other: Side, forced: Bools) -> Joint:
    """Search breadth first. A state's code counts through pairs, own states and the other's."""
    pairs = len(own.start)
    shape = pairs, own.wiring.states, other.wiring.states
    listed = 0

    def arcs_from(codes: Ints, extra: Bools | bool) -> tuple[Any, ...]:
        nonlocal listed
        pair, a, b = np.unravel_index(codes, shape)
        outcome, source = np.nonzero(independent(own.possible[:, a], other.possible[:, b]) + extra)
        row, other_row = 4 * a[source] + outcome, 4 * b[source] + MIRROR[outcome]
        first, other_first = own.wiring.bounds[row], other.wiring.bounds[other_row]
        other_count = other.wiring.bounds[other_row + 1] - other_first
        counts = (own.wiring.bounds[row + 1] - first) * other_count
        listed += (total := int(counts.sum()))
        if listed > MAX_ARCS:
            raise TooLargeError(
                "max_joint_states",
                "a pair is past the limit max_joint_states: its joint states are linked in "
                f"more than {MAX_ARCS} ways",
            )
        work.spend(1e5 + 400 * total)
        arc, place = fan_out(counts)
        i, j = np.divmod(place, other_count[arc])
        i, j = i + first[arc], j + other_first[arc]
        source = source[arc]
        target = (pair[source] * shape[1] + own.wiring.target[i]) * shape[2] + other.wiring.target[
            j
        ]
        # An arc that exists never rounds away.
        weight = np.maximum(own.wiring.weight[i] * other.wiring.weight[j], np.finfo(float).tiny)
        return outcome[arc], codes[source], target, weight

    starts = np.ravel_multi_index((np.arange(pairs), own.start, other.start), shape)
    levels = [arcs_from(starts, forced[:, None])]
    seen: set[int] = set()
    while fresh := set(levels[-1][2].tolist()) - seen:
        seen |= fresh
        levels.append(arcs_from(np.array(sorted(fresh)), False))

    codes = np.sort(np.fromiter(seen, np.intp, len(seen)))
    pair, own_state, other_state = np.unravel_index(codes, shape)
    outcome, source, target, weight = levels[0]
    places = codes.searchsorted(target), outcome * pairs + starts.searchsorted(source)
    entry = scipy.sparse.csr_array((weight, places), shape=(len(codes), 4 * pairs))
    outcome, source, target, weight = map(np.concatenate, zip(*levels[1:], strict=True))
    arcs = outcome, codes.searchsorted(source), codes.searchsorted(target)
    return Joint(SparseChain(pair, 4, arcs, weight), own_state, other_state, entry)
