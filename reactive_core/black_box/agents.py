"""An agent is a step function with a state of its own, such as a recurrent network."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from reactive_core import checks
from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.answers import as_chances, first_fault
from reactive_core.errors import InputError, refuse

State: TypeAlias = Any
"""Whatever the agent keeps from one round to the next."""


@dataclass(frozen=True, eq=False)
class Agent:
    """A player with a state, to be sampled or converted by `from_agent`.

    `state, chance = step(state, move, opponent_move)` is called once a round. The moves are the
    last round's as played, True for C, and None in round one. `chance` is the chance to cooperate
    now, or with `logits` its logit. All that changes during a match must be in `state`.

    Each match starts from its own copy of `start`. If `batched`, `start(n)` gives the state of n
    matches, the moves are numpy arrays, and `chance` has the shape (n,) or (n, 1).
    """

    step: Callable[[State, Any, Any], tuple[State, Any]]
    start: State = None
    batched: bool = field(default=False, kw_only=True)
    logits: bool = field(default=False, kw_only=True)
    name: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not callable(self.step):
            raise refuse(f"{checks.shown(self.step)} cannot be called", "step")
        if self.batched and self.start is not None and not callable(self.start):
            raise refuse(
                "a batched agent needs a function from n to the state of n matches", "start"
            )


def copy_of(state: State) -> State:
    """A deep copy, also of tensors that carry gradients, which refuse to be copied as they are."""
    if hasattr(state, "detach"):
        return state.detach().clone().requires_grad_(state.requires_grad)
    if type(state) in (list, tuple) and any(hasattr(item, "detach") for item in state):
        return type(state)(map(copy_of, state))
    if type(state) is dict and any(hasattr(item, "detach") for item in state.values()):
        return {key: copy_of(item) for key, item in state.items()}
    return copy.deepcopy(state)


@contextmanager
def _blaming(agent: Agent, turn: int) -> Iterator[None]:
    """Turn whatever goes wrong into an error that names the agent and the round."""
    name = agent.name or getattr(agent.step, "__name__", type(agent.step).__name__)
    try:
        yield
    except InputError as error:
        raise refuse(f"the agent {name!r}, in round {turn}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:
        cause = f"it raised {type(error).__name__}: {error}"
        raise refuse(f"the agent {name!r}, in round {turn}: {cause}") from error


def first_states(agent: Agent, matches: int) -> State:
    """The state of that many matches: one value if it is batched, and else a list."""
    with _blaming(agent, 1):
        if agent.batched:
            return agent.start(matches) if agent.start else None
        return [copy_of(agent.start) for _ in range(matches)]


def advance(
    agent: Agent, states: State, matches: int, last: tuple[Bools, Bools] | None, turn: int
) -> tuple[State, Floats]:
    """The next `states` and the chances, after the `last` round's moves. Arrays are (match,)."""
    with _blaming(agent, turn):
        if agent.batched:
            own, other = (moves.copy() for moves in last) if last else (None, None)
            states, answers = _pair(agent.step(states, own, other))
        else:
            moves = (
                zip(last[0].tolist(), last[1].tolist(), strict=True)
                if last
                else [(None, None)] * matches
            )
            steps = [_pair(agent.step(s, *pair)) for s, pair in zip(states, moves, strict=True)]
            states, answers = map(list, zip(*steps, strict=True))
        chances = as_chances(answers, agent.logits)
        shapes = (matches,), (matches, 1)
        if chances.shape not in shapes and (agent.batched or chances.size != matches):
            shape = chances.shape if agent.batched else chances.shape[1:]
            needed = f"the shape {shapes[0]} or {shapes[1]}" if agent.batched else "one number"
            raise refuse(f"its chance to cooperate has the shape {shape}, and needs {needed}")
        if fault := first_fault(chances := chances.ravel()):
            raise refuse(fault[1])
    return states, np.array(chances)


def _pair(returned: object) -> tuple[State, object]:
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise refuse(f"step must return (state, chance), not {checks.shown(returned)}")
    return returned[0], returned[1]
