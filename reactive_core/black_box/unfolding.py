"""The exact automaton of an agent that has finitely many states.

The agent's own states are followed, by every outcome, until no new one appears. Sample plays are
never used to infer a state, since they would miss a player who waits 100 rounds to strike.
"""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from reactive_core import checks
from reactive_core.black_box.agents import Agent, State, advance, copy_of, first_states
from reactive_core.errors import TooLargeError, refuse
from reactive_core.strategies.automata import Automaton
from reactive_core.strategies.machines import MAX_STATES
from reactive_core.strategies.reduction import minimal
from reactive_core.tensors import as_array

_OUTCOMES = [
    (np.array([own]), np.array([other])) for own in (True, False) for other in (True, False)
]
_CHECKED_MATCHES, _CHECKED_ROUNDS = 4, 300


class _Node(NamedTuple):
    """The agent just after a step."""

    state: State
    chance: float
    turn: int


def from_agent(agent: Agent, /, *, max_states: int = MAX_STATES) -> Automaton:
    """The smallest automaton that plays exactly as the agent does, or else a ValueError.

    It is refused if more than `max_states` different states appear, as they do for a network whose
    state is not rounded, and if its steps depend on anything but `state` and the moves.
    """
    if not isinstance(agent, Agent):
        raise refuse(f"{checks.shown(agent)} is not an Agent; for a policy, use from_policy")
    max_states = checks.whole(max_states, "max_states", least=1)
    nodes, successors = [_after(agent, None, 0)], []
    index = {_key(nodes[0]): 0}
    for node in nodes:
        row = []
        for outcome in range(4):
            following = _after(agent, node, outcome)
            row.append(index.setdefault(_key(following), len(nodes)))
            if row[-1] == len(nodes):
                nodes.append(following)
        successors.append(row)
        if len(nodes) > max_states:
            raise TooLargeError(
                "max_states",
                f"the agent has more than max_states, {max_states}, different states; sample it "
                "with sample_means, or enter it in a tournament as it is",
            )
    cooperate, following_states = minimal(np.array([n.chance for n in nodes]), np.array(successors))
    automaton = Automaton(
        cooperate=cooperate.tolist(), next=following_states.tolist(), name=agent.name
    )
    _confirm(agent, automaton)
    return automaton


def _after(agent: Agent, node: _Node | None, outcome: int) -> _Node:
    """One step, on a copy of the state, since a step may change it in place."""
    if node is None:
        state, last, turn = first_states(agent, 1), None, 1
    else:
        state = copy_of(node.state) if agent.batched else [copy_of(node.state[0])]
        last, turn = _OUTCOMES[outcome], node.turn + 1
    state, chances = advance(agent, state, 1, last, turn)
    return _Node(copy_of(state) if agent.batched else [copy_of(state[0])], float(chances[0]), turn)


def _key(node: _Node) -> Hashable:
    return _frozen(node.state), node.chance


def _frozen(state: object) -> Hashable:
    """Equal for states of equal content. An object's identity never counts."""
    kind = type(state).__qualname__
    if state is None or isinstance(state, int | float | str | bytes):
        return kind, state
    if hasattr(state, "__array__") and (array := as_array(state)).dtype != object:
        return kind, array.dtype.str, array.shape, array.tobytes()
    if isinstance(state, list | tuple | deque):
        return kind, tuple(map(_frozen, state))
    if isinstance(state, set | frozenset):
        return kind, frozenset(map(_frozen, state))
    if isinstance(state, Mapping):
        return kind, tuple((_frozen(key), _frozen(item)) for key, item in state.items())
    try:
        return kind, pickle.dumps(state)
    except (pickle.PicklingError, AttributeError, TypeError):
        if callable(state) or not hasattr(state, "__dict__"):
            raise refuse(f"two states of the type {kind} cannot be compared") from None
        return kind, _frozen(vars(state))


def _confirm(agent: Agent, automaton: Automaton) -> None:
    """Catch an agent that tosses coins, or keeps some of its state outside `state`."""
    rng = np.random.default_rng(0)
    for _ in range(_CHECKED_MATCHES):
        node, state = _after(agent, None, 0), 0
        for outcome in rng.choice(4, _CHECKED_ROUNDS, p=rng.dirichlet(np.ones(4))).tolist():
            if node.chance != automaton.cooperate[state]:
                raise refuse(
                    f"the agent gave two answers from one state, in round {node.turn}; it must "
                    "keep all that changes in its state, and return a chance, not a drawn move"
                )
            node, state = _after(agent, node, outcome), automaton.next[state][outcome]
