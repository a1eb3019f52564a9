"""The gain and the bias of several policies, by one sparse LU factorisation.

Each recurrent class gets a root. With the chain stopped at the roots, solving for the reward and
time until one is reached gives each class's gain, as the reward of a round trip over its length.
LU subtracts, and loses digits in proportion to that time. So a policy whose times are long is
handed back, as is one that may reach classes of different gains by chance.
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


def evaluate(
    process: DecisionProcess, policies: Bools, directions: Floats
) -> list[Evaluation | None]:
    """`policies` is (direction, state), and `directions` is (direction, score).

    The policies' chains lie side by side as one, whose states are called nodes.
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
    """Whether each action leads to one state. A random first round does no harm."""
    targets = np.diff(process.steps.indptr).reshape(2, -1)
    start_is_revisited = (process.steps.indices == 0).any()
    after_round_one = targets if start_is_revisited else targets[:, 1:]
    return bool((after_round_one == 1).all())


def _chain(process: DecisionProcess, rows: Ints) -> Sparse:
    """(node, next node), from each node's row of the process's steps."""
    steps, first = process.steps, process.steps.indptr[rows]
    counts = (steps.indptr[rows + 1] - first).astype(np.intp)
    node, place = fan_out(counts)
    arc = first[node] + place
    target = node - node % process.states + steps.indices[arc]
    bounds = np.concatenate([[0], np.cumsum(counts)])
    return scipy.sparse.csr_array((steps.data[arc], target, bounds), shape=(len(rows),) * 2)


def _roots(chain: Sparse, source: Ints) -> tuple[Ints, Ints]:
    """For each recurrent class, a node that it often visits, and its lowest node."""
    _, label = scipy.sparse.csgraph.connected_components(chain, connection="strong")
    is_left = np.bincount(label[source], label[source] != label[chain.indices]) > 0
    mass = np.ones(len(label))
    for _ in range(_STEPS_TO_FIND_ROOTS):
        mass += np.bincount(chain.indices, chain.data * mass[source], len(label))
    order = np.argsort(-mass)
    root = order[np.unique(label[order], return_index=True)[1]]
    return root[~is_left], np.unique(label, return_index=True)[1][~is_left]


def _stopped(chain: Sparse, source: Ints, root: Ints) -> scipy.sparse.linalg.SuperLU[np.float64]:
    """The factors of 1 - P, with a root's row that of 1 alone."""
    nodes = np.arange(chain.shape[0])
    is_root = _with_roots(np.zeros(len(nodes)), root, 1.0)
    kept = (source != chain.indices) & (is_root[source] == 0)
    # The diagonal is the chance to leave, as a sum, since 1 - P would lose a small one.
    diagonal = np.bincount(source[kept], chain.data[kept], len(nodes)) + is_root
    places = np.concatenate([nodes, source[kept]]), np.concatenate([nodes, chain.indices[kept]])
    entries = np.concatenate([diagonal, -chain.data[kept]])
    return scipy.sparse.linalg.splu(scipy.sparse.csc_array((entries, places), shape=chain.shape))


def _with_roots(values: Floats, root: Ints, at_roots: Floats | float) -> Floats:
    values = values.copy()
    values[root] = at_roots
    return values
