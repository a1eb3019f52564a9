"""Agents: players written as a step function with a state, such as a recurrent network.

`Agent` is the user's description of one, and `AgentPlayer` adapts it to the `Player` protocol.
"""

from __future__ import annotations

import copy
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.played.answer_reading import Turn, called, start_each
from reactive_core.played.move_encoding import BadAnswerError, Labels, checked_encoding
from reactive_core.played.player import MoveFunction
from reactive_core.played.python_code import CodePlayer
from reactive_core.support import checks
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import refuse

State: TypeAlias = Any
"""Whatever the agent keeps from one round to the next."""


def copy_state(state: State, copies: dict[int, Any] | None = None) -> State:
    """Return a deep copy of an agent's state.

    Tensors that carry gradients refuse `copy.deepcopy`, so they are detached and cloned.

    `copies` is the memo of `copy.deepcopy`, which ends up holding every object that was made.
    """
    if hasattr(state, "detach"):
        return state.detach().clone().requires_grad_(state.requires_grad)
    if type(state) in (list, tuple) and any(hasattr(item, "detach") for item in state):
        return type(state)(copy_state(item, copies) for item in state)
    if type(state) is dict and any(hasattr(item, "detach") for item in state.values()):
        return {key: copy_state(item, copies) for key, item in state.items()}
    return copy.deepcopy(state, copies)


def reseeded_copy(state: State, rng: np.random.Generator) -> State:
    """Return a deep copy of a state, with every random generator in it seeded anew from `rng`."""
    copies: dict[int, Any] = {}
    fresh = copy_state(state, copies)
    for part in copies.values():
        if isinstance(part, np.random.BitGenerator):  # Within each of numpy's generators.
            part.state = type(part)(rng.integers(2**63)).state
        elif isinstance(part, random.Random):
            part.seed(int(rng.integers(2**63)))
        elif type(part).__name__ == "Generator" and hasattr(part, "manual_seed"):  # torch
            part.manual_seed(int(rng.integers(2**63)))
    return fresh


@dataclass(frozen=True, eq=False)
class Agent:
    """A player with a state, to be sampled or converted by `from_agent`.

    Parameters
    ----------
    step : callable
        `state, chance = step(state, move, opponent_move)` is called once a round. The moves are the
        last round's as played, True for C, and None in round one. `chance` is the probability to
        cooperate now. All that changes during a match must be in `state`.
    start : object, optional
        The first state. Each match starts from its own copy, in which any random generator of
        Python, numpy or PyTorch is seeded anew.
    batched : bool
        If true, `start(n)` gives the state of n matches, the moves are numpy arrays, and `chance`
        has the shape (n,) or (n, 1).
    logits : bool
        If true, `step` returns the logit of the probability.
    letters : bool
        If true, the moves are "C" and "D".
    labels : pair, optional
        The values that stand for cooperation and defection, such as ("cooperate", "defect") or
        (0, 1). The moves are then these, and an answer must be one of them. With labels that
        are not text, it may also be "C", "D", "cooperate" or "defect".
    name : str, optional
        A label for results and errors.

    Examples
    --------
    This one counts the rounds, and defects from the fourth on:

    >>> import reactive_core as rc
    >>> def tiring(played, move, opponent_move):
    ...     return played + 1, played < 3
    >>> agent = rc.Agent(tiring, start=0)
    >>> round(rc.sample_means(agent, rounds=10, samples=32)["cooperation"], 3)
    0.3
    """

    step: Callable[[State, Any, Any], tuple[State, Any]]
    start: State = None
    batched: bool = field(default=False, kw_only=True)
    logits: bool = field(default=False, kw_only=True)
    letters: bool = field(default=False, kw_only=True)
    labels: Labels | None = field(default=None, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.step):
            raise refuse(f"{checks.shown(self.step)} cannot be called", "step")
        if self.batched and self.start is not None and not callable(self.start):
            raise refuse(
                "a batched agent needs a function from n to the state of n matches", "start"
            )
        checked_encoding(self.letters, self.labels, self.logits)


class AgentPlayer(CodePlayer):
    """The `Player` that runs an `Agent`, with a separate state for each match."""

    state_belongs_in = "its state"

    def __init__(self, agent: Agent) -> None:
        described, code = called("agent", agent.name, agent.step), (agent.step, agent.start)
        encoding = checked_encoding(agent.letters, agent.labels)
        super().__init__(
            agent.name, described, code, encoding, batched=agent.batched, logits=agent.logits
        )
        self._agent = agent

    def first_states(self, matches: int, rng: np.random.Generator) -> State:
        """Return the starting states of that many matches: one value if batched, else a list."""
        start = self._agent.start
        if self.batched:
            return start_each(self.described, map(start, [matches]))[0] if start else None
        return start_each(self.described, (reseeded_copy(start, rng) for _ in range(matches)))

    def advance(self, states: State, moves: Bools, opponent_moves: Bools) -> tuple[State, Floats]:
        """Step the agent once in each match, and return its new states and probabilities of C.

        The histories are (match, round), and the agent sees only their last round. The
        probabilities are (match,).
        """
        turn = Turn(self.described, moves, opponent_moves, self.logits, self.encoding)
        following = []

        def step(state: State, move: object, opponent_move: object) -> object:
            returned = self._agent.step(state, move, opponent_move)
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                shown = checks.shown(returned)
                raise BadAnswerError(f"step must return (state, chance), not {shown}")
            following.append(returned[0])
            return returned[1]

        if not moves.shape[1]:
            last = np.full((2, len(moves)), None)
        else:
            last = self.encoding.moves(np.stack([moves[:, -1], opponent_moves[:, -1]]))
        if self.batched:
            own, other = last if moves.shape[1] else (None, None)
            probabilities = turn.together(lambda: step(states, own, other))
            return following[0], probabilities
        each = zip(states, *last.tolist(), strict=True)
        return following, turn.one_by_one(step(*arguments) for arguments in each)

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Start that many matches, and return a move function that keeps the agent's states."""
        # A separate stream keeps the matches' random draws the same for every kind of player.
        states = self.first_states(matches, rng.spawn(1)[0])

        def move(own: Bools, other: Bools) -> Floats:
            nonlocal states
            states, probabilities = self.advance(states, own, other)
            return probabilities

        return move

    def copied(self) -> Self:
        """Return a player with a deep copy of the step function, or this one if it is batched."""
        if self.batched:  # Its `start` may be what resets the object of `step`.
            return self
        return type(self)(replace(self._agent, step=copy.deepcopy(self._agent.step)))
