"""Play many matches side by side, round by round, and sum what happens in each."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias, TypeGuard

import numpy as np

from reactive_core.arrays import Bools, Floats, Ints
from reactive_core.black_box import axelrod_bridge
from reactive_core.black_box.policies import BlackBox, chances_of
from reactive_core.conditions import MAX_ROUNDS, Conditions
from reactive_core.errors import TooLargeError, refuse
from reactive_core.strategies.array import StrategyArray

Mover: TypeAlias = Callable[[Bools, Bools], Floats]
"""From the histories (matches, rounds) to the chances of C. Called once a round, in order."""

Box: TypeAlias = "BlackBox | axelrod_bridge.Player"

_NEGLIGIBLE_TAIL = 1e-6
_MOST_MOVES = 400_000_000


def is_black_box(entry: object) -> TypeGuard[Box]:
    return isinstance(entry, BlackBox) or axelrod_bridge.is_player(entry)


def round_weights(conditions: Conditions) -> Floats:
    if conditions.rounds is not None:
        return np.ones(conditions.rounds)
    if conditions.discount is None:
        raise refuse("a black box is sampled, which needs rounds or discount", "rounds")
    rounds = 2 + math.log(_NEGLIGIBLE_TAIL, conditions.discount) if conditions.discount else 1
    if rounds > MAX_ROUNDS:
        raise TooLargeError("max_rounds", "this discount needs more sampled rounds than max_rounds")
    return conditions.discount ** np.arange(int(rounds), dtype=float)


def exact_mover(players: StrategyArray, members: Ints, rng: np.random.Generator) -> Mover:
    wiring, cooperate, state = players.laid_out(members)
    ends = np.cumsum(wiring.weight)

    def move(own: Bools, other: Bools) -> Floats:
        nonlocal state
        if own.shape[1]:
            row = 4 * state + 2 * ~own[:, -1] + ~other[:, -1]
            # The weights of each row add up to 1, so row r covers the stretch from r to r + 1.
            arc = ends.searchsorted(row + rng.random(len(row)))
            state = wiring.target[arc.clip(wiring.bounds[row], wiring.bounds[row + 1] - 1)]
        return cooperate[state]

    return move


def box_mover(box: Box, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
    if isinstance(box, BlackBox):
        return partial(chances_of, box)
    axl = axelrod_bridge.axelrod()
    actions = axl.Action.D, axl.Action.C
    length = conditions.rounds or math.inf
    players = []
    for seed in rng.integers(2**32, size=matches).tolist():
        player = axelrod_bridge.ready_copy(box, conditions.game, length, conditions.noise)
        player.set_seed(seed)
        players.append((player, axl.Player()))

    def move(own: Bools, other: Bools) -> Floats:
        if own.shape[1]:
            for (player, opponent), a, b in zip(
                players, own[:, -1].tolist(), other[:, -1].tolist(), strict=True
            ):
                player.update_history(actions[a], actions[b])
                opponent.update_history(actions[b], actions[a])
        return np.array(
            [player.strategy(opponent) is actions[1] for player, opponent in players], float
        )

    return move


def crowd(movers: Sequence[tuple[int, Mover]]) -> Mover:
    """One mover from several, each for the given number of matches."""
    cuts = np.cumsum([count for count, _ in movers])[:-1]

    def move(own: Bools, other: Bools) -> Floats:
        parts = zip(movers, np.split(own, cuts), np.split(other, cuts), strict=True)
        return np.concatenate([mover(a, b) for (_, mover), a, b in parts])

    return move


class Sums(NamedTuple):
    """Per match, on the last axis, what `engine.measures` takes."""

    shares: Floats
    replies: Floats
    opponent_replies: Floats
    endings: Floats


def play(
    first: Mover, second: Mover, matches: int, conditions: Conditions, rng: np.random.Generator
) -> Sums:
    weights = round_weights(conditions)
    if matches * len(weights) > _MOST_MOVES:
        raise TooLargeError(
            "max_samples", f"these matches have more than {_MOST_MOVES} rounds in all"
        )
    history = np.empty((2, matches, len(weights)), dtype=bool)
    each = np.arange(matches)
    shares, replies, endings = (
        np.zeros((4, matches)),
        np.zeros((2, 2, 4, matches)),
        np.zeros((4, matches)),
    )
    run_of_cc = np.zeros(matches)
    for t, weight in enumerate(weights):
        own, other = history[:, :, :t]
        chances = np.stack([first(own, other), second(other, own)])
        history[:, :, t] = (
            rng.random(chances.shape) < conditions.as_played(np.stack([chances, 1 - chances]))[0]
        )
        defected = 1 - history[:, :, t]
        outcome = 2 * defected[0] + defected[1]
        shares[outcome, each] += weight
        endings[outcome, each] += run_of_cc
        run_of_cc = (run_of_cc + 1) * (outcome == 0)
        if t:
            before = 1 - history[:, :, t - 1]
            for side in 0, 1:
                replies[side, defected[side], 2 * before[side] + before[1 - side], each] += weight
    with np.errstate(invalid="ignore"):
        replies /= weights[1:].sum()
    return Sums(shares / weights.sum(), replies[0], replies[1], endings[1:])
