"""Minimise the Moore machines of strategies, and merge the strategies that play alike.

Fewer states make a match cheaper to solve. Machines with deterministic transitions are minimised by
partition refinement (Moore, "Gedanken-experiments on sequential machines", 1956). Without noise, a
state that always plays one move cannot lead to the outcomes of the other move, which allows further
states to be dropped.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np
import scipy

from reactive_core.model import costs
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import Group, StrategyArray
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS
from reactive_core.model.strategies.moore import MooreMachine, Transitions
from reactive_core.support import work
from reactive_core.support.arrays import Floats, Ints

_MOST_STATES_TO_GUESS_BY = 100


def minimal(cooperate: Floats, successors: Ints) -> tuple[Floats, Ints]:
    """Return the smallest automaton with the same probability of C after every history.

    Both automata start in state 0.

    `cooperate` is (state,) and `successors` is (state, outcome), and so are the results. States
    are numbered in the order in which a breadth-first search meets them, so two automata that play
    alike give equal arrays.
    """
    reached, rows = _met_in_order(successors.tolist(), range(len(cooperate)))
    # Moore's refinement: split states by probability of C, then by successors, until stable.
    label, columns = _numbered(cooperate[reached].tolist()), list(zip(*rows, strict=True))
    while True:
        work.spend(costs.refining_states(len(label)))
        leads_to = ([label[state] for state in column] for column in columns)
        if (finer := _numbered(zip(label, *leads_to, strict=True))) == label:
            break
        label = finer
    kept, rows = _met_in_order(rows, label)
    return cooperate[reached][kept], np.array(rows)


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    """Return a number for each key, the same for equal keys, counting up as new keys appear."""
    number: dict[Hashable, int] = {}
    return [number.setdefault(key, len(number)) for key in keys]


def _met_in_order(
    successors: list[list[int]], label: Sequence[int]
) -> tuple[list[int], list[list[int]]]:
    """Search breadth-first from state 0, and keep the first state that is found with each label.

    Returns the kept states, and their rows of successors renumbered as positions in that list.
    """
    number, kept = {label[0]: 0}, [0]
    for state in kept:
        for following in successors[state]:
            if label[following] not in number:
                number[label[following]] = len(kept)
                kept.append(following)
    return kept, [[number[label[following]] for following in successors[state]] for state in kept]


def _stand_ins(cooperate: Floats, conditions: Conditions) -> Ints:
    """Return the row of the transitions to use for each row, (4 * state + outcome,).

    A row stands for itself, unless its state never plays that own move. It is then replaced by the
    row with the other own move, so that an impossible outcome leads to no new state.
    """
    possible = conditions.moves(cooperate).T.repeat(2, axis=1).ravel() > 0
    row = np.arange(len(possible))
    return np.where(possible, row, row ^ 2)


def reduced(machine: MooreMachine, conditions: Conditions) -> MooreMachine:
    """Return an equivalent machine without the states that are unreachable in these conditions.

    If its transitions are deterministic, it is also minimised.
    """
    transitions, cooperate = machine
    stand_in = _stand_ins(cooperate[:, 0], conditions)
    if transitions.branching == 1:
        probabilities, successors = minimal(
            cooperate[:, 0], transitions.target[stand_in].reshape(-1, 4)
        )
        return MooreMachine(Transitions.deterministic(successors), probabilities[:, None])
    arcs = transitions.matrix[stand_in].tocoo()
    graph = scipy.sparse.csr_array(
        (arcs.data, (arcs.row // 4, arcs.col)), (transitions.states,) * 2
    )
    kept = scipy.sparse.csgraph.breadth_first_order(graph, 0, return_predecessors=False)
    matrix = arcs.tocsr()[(4 * kept[:, None] + np.arange(4)).ravel()][:, kept]
    bounds, target = matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)
    return MooreMachine(Transitions(bounds, target, matrix.data), cooperate[kept])


def distinct(
    players: StrategyArray, conditions: Conditions, stays: Callable[[Group], bool] = lambda _: False
) -> tuple[StrategyArray, Ints]:
    """Return the players' distinct minimised machines, and the index of each player's machine.

    Each machine has the same metrics as the players that it stands for.

    Strategies of memory one or less stay as they are: one chain serves any number of them, which
    saves more than a state or two would. `stays` may say the same of other groups.
    """
    groups, stands_for, count = [], np.empty(len(players), dtype=np.intp), 0
    # By transitions and then by probabilities, the players who reduce to that machine.
    found: dict[tuple[bytes, ...], tuple[Transitions, dict[bytes, list[int]]]] = {}
    for group in players.groups:
        if group.reactive or group.transitions.key == MEMORY_ONE_TRANSITIONS.key or stays(group):
            members = count + np.arange(len(group.members))
            groups.append(group._replace(members=members))
            stands_for[group.members], count = members, count + len(members)
            continue
        for member, probabilities in zip(group.members.tolist(), group.cooperate.T, strict=True):
            transitions, cooperate = _with_the_same_metrics(
                group.transitions, probabilities, conditions
            )
            _, by_probabilities = found.setdefault(transitions.key, (transitions, {}))
            by_probabilities.setdefault(cooperate.tobytes(), []).append(member)
    for transitions, by_probabilities in found.values():
        members = count + np.arange(len(by_probabilities))
        cooperate = np.stack(
            [np.frombuffer(probabilities) for probabilities in by_probabilities], axis=1
        )
        groups.append(Group(members, transitions, cooperate, reactive=False))
        for member, alike in zip(members, by_probabilities.values(), strict=True):
            stands_for[alike] = member
        count += len(members)
    return StrategyArray(groups, {}, {}), stands_for


def for_guessing(players: StrategyArray, conditions: Conditions) -> StrategyArray:
    """Return the players with their large machines minimised, for use in estimating costs.

    This keeps a question from being refused for states that would never be solved. Without a work
    budget the players are returned unchanged.
    """

    def is_small(group: Group) -> bool:
        return group.transitions.states <= _MOST_STATES_TO_GUESS_BY

    if not work.is_limited() or all(map(is_small, players.groups)):
        return players
    small, stands_for = distinct(players, conditions, is_small)
    return small.subset(stands_for)


def _with_the_same_metrics(
    transitions: Transitions, cooperate: Floats, conditions: Conditions
) -> tuple[Transitions, Floats]:
    """Return a minimised machine with the same metrics, as transitions and probabilities of C.

    Unlike `reduced`, this keeps the state that follows CC in round one, since the niceness metrics
    may force that outcome. A machine with random transitions is returned unchanged.
    """
    if transitions.branching > 1:
        return transitions, cooperate
    rows = _stand_ins(cooperate, conditions)
    # Round one gets a state of its own, in front of the others.
    rows = np.concatenate([[0], rows[1:4], rows])
    cooperate = np.concatenate([cooperate[:1], cooperate])
    cooperate, successors = minimal(cooperate, 1 + transitions.target[rows].reshape(-1, 4))
    return Transitions.deterministic(successors), cooperate
