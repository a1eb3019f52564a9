"""Compute the gain and the bias of several policies by one sparse LU factorisation.

A state's *gain* is the long-run reward per round from it, and its *bias* is the total reward in
excess of the gain. The policies' chains are joined into one block-diagonal chain, whose states are
called *nodes*. One node of each recurrent class is chosen as its *root*. With the chain stopped at
the roots, solving for the reward and time until one is reached gives each class's gain, as the
reward of a round trip over its length.

LU subtracts, and loses digits in proportion to that time. So a policy whose times are long is left
to `gth_evaluation`, as is one that may end at random in classes of different gains.
"""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core.audits import costs
from reactive_core.audits.decision_process import DecisionProcess, Evaluation
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats, Ints, Sparse, fan_out

_LONGEST_TIME = 2e4
_SAME_GAIN = 1e-11
_STEPS_TO_FIND_ROOTS = 12


def evaluate_policies(
    process: DecisionProcess, policies: Bools, directions: Floats
) -> list[Evaluation | None]:
    """Return each policy's long-run scores, and what the other action would add in each state.

    A policy that this method cannot evaluate accurately gets None.

    policies:   (direction, state), True for D
    directions: (direction, score), the weights of the two scores in each policy's reward
    """
    count, states = policies.shape
    state, action = np.tile(np.arange(states), count), policies.ravel().astype(np.intp)
    taken, other = (_chain(process, a * states + state) for a in (action, 1 - action))
    work.spend(costs.factored_policies(count, states, taken.nnz))
    source = np.arange(len(state)).repeat(np.diff(taken.indptr))
    root, lowest = _roots(taken, source)
    try:
        solve = _stopped(taken, source, root).solve
    except RuntimeError:  # Singular in doubles.
        return [None] * count
    rewards, weights = process.rewards[action, state], directions.repeat(states, axis=0)

    # (node, 3): both scores, and the rounds, from a node until the next visit to a root.
    each_round = np.column_stack([rewards, np.ones(len(state))])
    until = solve(_with_roots(each_round, root, 0.0))
    trip = each_round[root] + np.asarray(taken @ until)[root]
    class_gains = trip[:, :2] / trip[:, 2:]
    gains = solve(_with_roots(0 * rewards, root, class_gains))
    gain, reward = (gains * weights).sum(axis=1), (rewards * weights).sum(axis=1)
    # The bias is 0 at each class's lowest node, so a class that stays the same keeps its bias.
    at_lowest = ((until[lowest, :2] - class_gains * until[lowest, 2:]) * weights[root]).sum(axis=1)
    bias = solve(_with_roots(reward - gain, root, -at_lowest))

    more_gain = other @ gain - gain
    more_gain[abs(more_gain) <= _SAME_GAIN] = 0
    other_reward = (process.rewards[1 - action, state] * weights).sum(axis=1)
    more_bias = other_reward + other @ bias - (reward + taken @ bias)

    sound = abs(until[:, 2]).reshape(count, states).max(axis=1) < _LONGEST_TIME
    if not _is_deterministic(process):
        sound &= np.ptp(gain.reshape(count, states), axis=1) <= _SAME_GAIN
    parts = gains[::states], more_gain.reshape(count, states), more_bias.reshape(count, states)
    return [Evaluation(*fields) if ok else None for ok, *fields in zip(sound, *parts, strict=True)]


def _is_deterministic(process: DecisionProcess) -> bool:
    """Return whether each action leads to just one state, except perhaps in the first round."""
    targets = np.diff(process.steps.indptr).reshape(2, -1)
    start_is_revisited = (process.steps.indices == 0).any()
    after_round_one = targets if start_is_revisited else targets[:, 1:]
    return bool((after_round_one == 1).all())


def _chain(process: DecisionProcess, rows: Ints) -> Sparse:
    """Return the joined transition matrix, (node, next node), of several policies.

    `rows` has, for each node, the row of `process.steps` that its policy selects.
    """
    steps, first = process.steps, process.steps.indptr[rows]
    counts = (steps.indptr[rows + 1] - first).astype(np.intp)
    node, place = fan_out(counts)
    arc = first[node] + place
    target = node - node % process.states + steps.indices[arc]
    bounds = np.concatenate([[0], np.cumsum(counts)])
    return scipy.sparse.csr_array((steps.data[arc], target, bounds), shape=(len(rows),) * 2)


def _roots(chain: Sparse, source: Ints) -> tuple[Ints, Ints]:
    """Return a root for each recurrent class, and each class's lowest-numbered node.

    The root is a node that the class visits often. `source` has the row of each entry of `chain`.
    """
    _, label = scipy.sparse.csgraph.connected_components(chain, connection="strong")
    is_left = np.bincount(label[source], label[source] != label[chain.indices]) > 0
    mass = np.ones(len(label))
    for _ in range(_STEPS_TO_FIND_ROOTS):
        mass += np.bincount(chain.indices, chain.data * mass[source], len(label))
    order = np.argsort(-mass)
    root = order[np.unique(label[order], return_index=True)[1]]
    return root[~is_left], np.unique(label, return_index=True)[1][~is_left]


def _stopped(chain: Sparse, source: Ints, root: Ints) -> scipy.sparse.linalg.SuperLU[np.float64]:
    """Return the LU factors of I - P, for the chain P stopped at the roots.

    A root's row of that matrix is the identity's. `source` has the row of each entry of `chain`.
    """
    nodes = np.arange(chain.shape[0])
    is_root = _with_roots(np.zeros(len(nodes)), root, 1.0)
    kept = (source != chain.indices) & (is_root[source] == 0)
    # The diagonal is the probability of leaving, as a sum, since 1 - P would lose a small one.
    diagonal = np.bincount(source[kept], chain.data[kept], len(nodes)) + is_root
    places = np.concatenate([nodes, source[kept]]), np.concatenate([nodes, chain.indices[kept]])
    entries = np.concatenate([diagonal, -chain.data[kept]])
    return scipy.sparse.linalg.splu(scipy.sparse.csc_array((entries, places), shape=chain.shape))


def _with_roots(values: Floats, root: Ints, at_roots: Floats | float) -> Floats:
    """Return a copy of `values` in which the roots' entries are replaced by `at_roots`."""
    values = values.copy()
    values[root] = at_roots
    return values
