"""Each kind of player as a mover, which takes its seat in many matches at once."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import TypeAlias, TypeGuard

import numpy as np

from reactive_core.arrays import Bools, Floats, Ints
from reactive_core.black_box import agents, axelrod_bridge
from reactive_core.black_box.answers import FAILURES, Turn, called
from reactive_core.black_box.hosted import HostedPlayer, Mover
from reactive_core.black_box.policies import BlackBox, chances_of
from reactive_core.conditions import Conditions
from reactive_core.games import Game
from reactive_core.strategies.array import StrategyArray
from reactive_core.strategies.base import Strategy

Box: TypeAlias = "BlackBox | agents.Agent | HostedPlayer | axelrod_bridge.Player"


def is_black_box(entry: object) -> TypeGuard[Box]:
    is_ours = isinstance(entry, BlackBox | agents.Agent | HostedPlayer)
    return is_ours or axelrod_bridge.is_player(entry)


def name_of(box: Box) -> str | None:
    return box.name if isinstance(box, BlackBox | agents.Agent | HostedPlayer) else str(box)


def exact_form(box: Box, game: Game) -> Strategy | None:
    if isinstance(box, HostedPlayer):
        return box.exact_form(game)
    return axelrod_bridge.exact_form(box, game) if axelrod_bridge.is_player(box) else None


def executor_for(boxes: Iterable[Box], executor: Executor | None) -> Executor | None:
    """A caller's own code may be a lambda, or hold a device, and so stays in its process."""
    return executor if all(isinstance(box, HostedPlayer) for box in boxes) else None


def is_batched(box: Box) -> bool:
    return isinstance(box, BlackBox | agents.Agent) and box.batched


def exact_mover(players: StrategyArray, members: Ints, rng: np.random.Generator) -> Mover:
    transitions, cooperate, state = players.laid_out(members)
    ends = np.cumsum(transitions.weight) if transitions.branching > 1 else None

    def move(own: Bools, other: Bools) -> Floats:
        nonlocal state
        if own.shape[1]:
            row = 4 * state + 2 * ~own[:, -1] + ~other[:, -1]
            arc, luck = row, rng.random(len(row))
            if ends is not None:
                # The weights of each row add up to 1, so row r covers the stretch from r to r + 1.
                arc = ends.searchsorted(row + luck).clip(
                    transitions.bounds[row], transitions.bounds[row + 1] - 1
                )
            state = transitions.target[arc]
        return cooperate[state]

    return move


def box_mover(box: Box, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
    if isinstance(box, BlackBox | agents.Agent):
        return code_mover(box, matches, rng)
    if isinstance(box, HostedPlayer):
        return box.mover(matches, conditions, rng)
    return _axelrod_mover(box, matches, conditions, rng)


def code_mover(player: BlackBox | agents.Agent, matches: int, rng: np.random.Generator) -> Mover:
    if isinstance(player, BlackBox):
        return partial(chances_of, player)
    # A stream of its own leaves the matches' luck the same for every kind of player.
    states = agents.first_states(player, matches, rng.spawn(1)[0])

    def move(own: Bools, other: Bools) -> Floats:
        nonlocal states
        states, chances = agents.advance(player, states, own, other)
        return chances

    return move


def _axelrod_mover(
    box: axelrod_bridge.Player, matches: int, conditions: Conditions, rng: np.random.Generator
) -> Mover:
    axl = axelrod_bridge.axelrod()
    actions = axl.Action.D, axl.Action.C
    length = conditions.rounds or math.inf
    name, players = f"the player {str(box)!r}", []
    try:
        for seed in rng.integers(2**32, size=matches).tolist():
            player = axelrod_bridge.ready_copy(box, conditions.game, length, conditions.noise)
            player.set_seed(seed)
            players.append((player, axl.Player()))
    except FAILURES as error:
        raise Turn(name, agents.NO_MOVES, agents.NO_MOVES).failure(error, 0) from error

    def answers(own: Bools, other: Bools) -> Iterator[object]:
        last = np.hstack([own[:, -1:], other[:, -1:]]).tolist()
        for (player, opponent), moves in zip(players, last, strict=True):
            if moves:
                player.update_history(actions[moves[0]], actions[moves[1]])
                opponent.update_history(actions[moves[1]], actions[moves[0]])
            answer = player.strategy(opponent)
            yield answer is actions[1] if isinstance(answer, axl.Action) else answer

    return lambda own, other: Turn(name, own, other).one_by_one(answers(own, other))


def described(player: BlackBox | agents.Agent) -> str:
    """What messages call it."""
    if isinstance(player, BlackBox):
        return called("policy", player.name, player.policy)
    return called("agent", player.name, player.step)
