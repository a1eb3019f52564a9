"""Play many matches side by side, round by round, and sum what happened in each.

A match has two *seats*. Each move function holds a range of seats, and is called once a round for
all of them. An *outcome* is 0 to 3 for CC, CD, DC and DD.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import outcome_index
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.played.player import MoveFunction, Starter
from reactive_core.support.arrays import Bools, Floats, Ints
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.support.limits import MAX_ROUNDS

_NEGLIGIBLE_TAIL = 1e-6
MOST_ROUNDS_IN_ALL = 400_000_000


def round_weights(conditions: Conditions) -> Floats:
    """Return the weight of each round to simulate: all 1, or the powers of the discount.

    A discounted match is cut off where the weights become negligible. The long run is refused.
    """
    if conditions.rounds is not None:
        return np.ones(conditions.rounds)
    if conditions.discount is None:
        raise refuse("a black box is sampled, which needs rounds or discount", "rounds")
    rounds = 2 + math.log(_NEGLIGIBLE_TAIL, conditions.discount) if conditions.discount else 1
    if rounds > MAX_ROUNDS:
        raise TooLargeError(
            "max_rounds",
            f"this discount needs more sampled rounds than max_rounds, {MAX_ROUNDS}; give a "
            "smaller discount, or rounds in its place",
        )
    return conditions.discount ** np.arange(int(rounds), dtype=float)


class Sums(NamedTuple):
    """The weighted counts of each match that `engine.measures` takes, with the match last."""

    shares: Floats
    """(outcome, match)"""
    replies: Floats
    opponent_replies: Floats
    """Both are (move, outcome as that player sees it, match)."""
    endings: Floats
    """(3, match): for CD, DC and DD, the lengths of the runs of CC that it ended."""


def check_simulation_size(rounds_in_all: int) -> None:
    """Refuse a simulation whose matches have more than `MOST_ROUNDS_IN_ALL` rounds in total."""
    if rounds_in_all > MOST_ROUNDS_IN_ALL:
        raise TooLargeError(
            "max_samples",
            f"these matches have more than {MOST_ROUNDS_IN_ALL} rounds in all; ask for fewer "
            "matches (samples or repetitions), or shorter ones (rounds or discount)",
        )


def seats_with_opponents_last(has_opponent: Bools) -> Ints:
    """Return the seat numbers, (2, match), with the player's seats before its opponents'.

    The player has the first seat of every match, and also the second where `has_opponent` is false.
    """
    matches = len(has_opponent)
    seats = np.stack([np.arange(matches), np.empty(matches, dtype=int)])
    seats[1, np.argsort(has_opponent, kind="stable")] = matches + np.arange(matches)
    return seats


def simulate_matches(
    move_functions: Sequence[tuple[int, MoveFunction]],
    seats: Ints,
    rounds: int,
    noise: float | Bools,
    rng: np.random.Generator,
    among: tuple[int, Ints] | None = None,
) -> Bools:
    """Play all the matches round by round, and return the moves after noise.

    The result is (2, round, match), True for C. Each move function comes with its number of seats,
    and they take the seats in turn. `seats` is (2, match), and says who meets whom. `noise` is the
    probability that a move is flipped, or a mask of (2, round, match) that was drawn beforehand. If
    these matches are part of a larger simulation, `among` has its number of seats and the ones in
    play.
    """
    check_simulation_size(seats.shape[1] * rounds)
    all_seats, in_play = among or (seats.size, slice(None))
    facing = np.empty(seats.size, dtype=np.intp)
    facing[seats] = seats[::-1]
    ends = list(pairwise(accumulate((count for count, _ in move_functions), initial=0)))
    # (round, seat): each seat's own moves, and those of the seat that it faces.
    own, other = np.empty((2, rounds, seats.size), dtype=bool)
    for t in range(rounds):
        probabilities = np.concatenate(
            [
                move_function(own[:t, a:b].T, other[:t, a:b].T)
                for (_, move_function), (a, b) in zip(move_functions, ends, strict=True)
            ]
        )
        draws = rng.random(all_seats)[in_play]
        if isinstance(noise, np.ndarray):
            own[t] = draws < probabilities
            own[t, seats] ^= noise[:, t]
        else:
            own[t] = draws < Conditions(noise=noise).moves(probabilities)[0]
        other[t] = own[t].take(facing)
    return own.take(seats, axis=1).transpose(1, 0, 2)


def _outcomes(moves: Bools) -> Iterator[Ints]:
    """Yield each round's outcome in each match, from `moves` of (seat, round, match)."""
    return map(outcome_index, *moves)


def match_shares(moves: Bools, weights: Floats) -> Floats:
    """Return the weighted share of each outcome in each match, (outcome, match).

    `moves` is (2, round, match), and `weights` has the weight of each round.
    """
    each, shares = np.arange(moves.shape[2]), np.zeros((4, moves.shape[2]))
    for outcome, weight in zip(_outcomes(moves), weights, strict=True):
        shares.ravel()[outcome * len(each) + each] += weight
    return np.asarray(shares / weights.sum())


def match_sums(moves: Bools, weights: Floats) -> Sums:
    """Return each match's outcome shares, replies to each outcome, and runs of cooperation.

    `moves` is (2, round, match), and `weights` has the weight of each round.
    """
    matches = moves.shape[2]
    # Before round one the outcome is a fifth, which no reply follows.
    each, last, run_of_cc = np.arange(matches), np.full(matches, 4), np.zeros(matches)
    steps, endings = np.zeros((5, 4, matches)), np.zeros((4, matches))
    for outcome, weight in zip(_outcomes(moves), weights, strict=True):
        cell = outcome * matches + each
        steps.ravel()[4 * matches * last + cell] += weight
        endings.ravel()[cell] += run_of_cc
        last, run_of_cc = outcome, np.where(outcome == 0, run_of_cc + 1, 0)
    with np.errstate(invalid="ignore"):
        # (last outcome, own move, opponent's move, match)
        replies = steps[:4].reshape(4, 2, 2, -1) / weights[1:].sum()
    return Sums(
        steps.sum(axis=0) / weights.sum(),
        replies.sum(axis=2).transpose(1, 0, 2),
        replies.sum(axis=1)[MIRROR].transpose(1, 0, 2),
        endings[1:],
    )


def exact_move_function(
    players: StrategyArray, members: Ints, rng: np.random.Generator
) -> MoveFunction:
    """Return a move function that plays exact strategies, one seat for each of `members`."""
    return exact_starter(players, members, rng)(np.arange(len(members)))


def exact_starter(players: StrategyArray, members: Ints, rng: np.random.Generator) -> Starter:
    """Return a function that starts any subset of the seats of some exact strategies.

    There is one seat for each index in `members`. A seat gets the same random draws in any subset.
    """
    transitions, cooperate, first_states = players.laid_out(members)
    ends = np.cumsum(transitions.weight) if transitions.branching > 1 else None

    def start(chosen: Ints) -> MoveFunction:
        state = first_states[chosen]

        def move(own: Bools, other: Bools) -> Floats:
            nonlocal state
            if own.shape[1]:
                row = 4 * state + outcome_index(own[:, -1], other[:, -1])
                arc, draws = row, rng.random(len(members))
                if ends is not None:
                    # Each row's weights add up to 1, so row r covers the stretch from r to r + 1.
                    arc = ends.searchsorted(row + draws[chosen]).clip(
                        transitions.bounds[row], transitions.bounds[row + 1] - 1
                    )
                state = transitions.target[arc]
            return cooperate[state]

        return move

    return start
