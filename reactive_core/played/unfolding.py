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

from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import with_warnings
from reactive_core.model.strategies.reduction import minimal
from reactive_core.played.agents import Agent, AgentPlayer, State, copy_state
from reactive_core.played.answer_reading import NO_MOVES, quoted_history
from reactive_core.support import checks
from reactive_core.support.arrays import Bools, as_array
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.support.limits import MAX_STATES

_CHECKED_MATCHES, _LONG_MATCHES = 500, 4
_SHORT, _LONG = 12, 300


class _Node(NamedTuple):
    """The agent just after a step, and the history that led there."""

    state: State
    probability: float
    moves: Bools
    opponent_moves: Bools
    """Both are (1, round)."""


def from_agent(agent: Agent, /, *, max_states: int = MAX_STATES) -> Automaton:
    """Return the smallest automaton that plays exactly as the agent does, or raise a ValueError.

    Parameters
    ----------
    agent : Agent
        It is refused if its steps depend on anything but `state` and the moves.
    max_states : int
        The agent is refused if more than this many different states appear, as they do for a
        network whose state is not rounded. They are counted before those that play alike are
        merged. The automaton itself may never have more than 1024.

    Returns
    -------
    Automaton
        It bears the agent's name.

    Examples
    --------
    This one defects for ever after the opponent's second defection:

    >>> import reactive_core as rc
    >>> def two_strikes(strikes, move, opponent_move):
    ...     strikes = min(strikes + (opponent_move is False), 2)
    ...     return strikes, strikes < 2
    >>> automaton = rc.from_agent(rc.Agent(two_strikes, start=0))
    >>> automaton.cooperate, automaton.next
    ((1.0, 1.0, 0.0), ((0, 1, 0, 1), (1, 2, 1, 2), (2, 2, 2, 2)))
    """
    if not isinstance(agent, Agent):
        raise refuse(f"{checks.shown(agent)} is not an Agent; for a policy, use from_policy")
    max_states = checks.whole(max_states, "max_states", least=1)
    player, rng = AgentPlayer(agent), np.random.default_rng(0)
    # A step may change a state in place, or return the same object each time. Hence the copies.
    nodes, successors = [_copied(player, _first(player, rng))], []
    index = {_key(nodes[0]): 0}
    for node in nodes:
        row = []
        for outcome in range(4):
            following = _after(player, _copied(player, node), outcome)
            row.append(index.setdefault(_key(following), len(nodes)))
            if row[-1] == len(nodes):
                nodes.append(_copied(player, following))
        successors.append(row)
        if len(nodes) > max_states:
            raise TooLargeError(
                "max_states",
                f"the agent has more than max_states, {max_states}, different states; sample it "
                "with sample_means, or enter it in a tournament as it is. If it tosses coins, "
                "return their chances instead",
            )
    cooperate, following_states = minimal(
        np.array([n.probability for n in nodes]), np.array(successors)
    )
    automaton = Automaton(
        cooperate=cooperate.tolist(), next=following_states.tolist(), name=agent.name
    )
    _confirm(player, automaton, _key(nodes[0]), rng)
    player.check_reading(Conditions(rounds=_LONG))
    return with_warnings(automaton, player.warnings(Conditions(rounds=_LONG)))


def _first(player: AgentPlayer, rng: np.random.Generator) -> _Node:
    """Start the agent in a new match, and return the node after its first step."""
    return _stepped(player, player.first_states(1, rng), NO_MOVES, NO_MOVES)


def _after(player: AgentPlayer, node: _Node, outcome: int) -> _Node:
    """Step the agent by one more outcome, and return the new node.

    The agent may change the given node's state in place.
    """
    own, other = divmod(outcome, 2)
    moves = np.append(node.moves, [[not own]], 1), np.append(node.opponent_moves, [[not other]], 1)
    return _stepped(player, node.state, *moves)


def _stepped(player: AgentPlayer, state: State, moves: Bools, opponent_moves: Bools) -> _Node:
    """Step the agent from `state` after these histories, and return the resulting node."""
    state, probabilities = player.advance(state, moves, opponent_moves)
    return _Node(state, float(probabilities[0]), moves, opponent_moves)


def _copied(player: AgentPlayer, node: _Node) -> _Node:
    """Return the node with a deep copy of its state."""
    return node._replace(
        state=copy_state(node.state) if player.batched else [copy_state(node.state[0])]
    )


def _key(node: _Node) -> Hashable:
    """Return a key that is equal for nodes with the same state and probability of C."""
    return _frozen(node.state), node.probability


def _frozen(state: object) -> Hashable:
    """Return a hashable key that is equal for states of equal content, whatever their identity."""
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


def _confirm(
    player: AgentPlayer, automaton: Automaton, first_key: Hashable, rng: np.random.Generator
) -> None:
    """Replay random matches, and refuse the agent if it ever differs from the automaton.

    This catches an agent that draws random numbers, if only once a match, or keeps state outside
    `state`.
    """
    for match in range(_CHECKED_MATCHES):
        node, state = _first(player, rng), 0
        # A start that was not explored may show how it differs only late in the match.
        rounds = _LONG if match < _LONG_MATCHES or _key(node) != first_key else _SHORT
        for outcome in rng.choice(4, rounds, p=rng.dirichlet(np.ones(4))).tolist():
            if node.probability != automaton.cooperate[state]:
                history = quoted_history(node.moves[0], node.opponent_moves[0])
                raise refuse(
                    f"{player.described}, in round {node.moves.shape[1] + 1}: "
                    f"{history}, it gave two answers, {automaton.cooperate[state]:.6g} and "
                    f"{node.probability:.6g}; it must "
                    "keep all that changes in its state, and return a chance, not a drawn move. If "
                    "it draws a type for each match, use sample_means"
                )
            node, state = _after(player, node, outcome), automaton.next[state][outcome]
