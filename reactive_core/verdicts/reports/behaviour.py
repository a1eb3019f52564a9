"""Describe how a strategy behaves: its fingerprint, the classic nearest to it, and its states.

A *fingerprint* is the share of each outcome (CC, CD, DC, DD) against every reactive opponent on a
grid of (p_c, p_d). The *classics* are the catalogue's well-known strategies. The distance between
two fingerprints is their total variation distance, averaged over the opponents.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from reactive_core.engine.pair_batches import play_pairs
from reactive_core.means import square
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE
from reactive_core.model.metrics import SHARES
from reactive_core.model.results import Unpacking
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy, compiled
from reactive_core.model.strategies.memory_one import MEMORY_ONE_TRANSITIONS
from reactive_core.model.strategies.moore import MIRROR
from reactive_core.model.strategies.reduction import reduced
from reactive_core.support.arrays import Floats, Ints, spans

SIDE = 21
_ALL = np.arange(SIDE**2)
MOST_STATES_DRAWN = 8


@dataclass(frozen=True, eq=False)
class Nearest(Unpacking):
    """The classic strategy whose fingerprint is closest to a player's."""

    _fields = "name", "distance"

    name: str
    distance: float
    """The share of rounds whose outcome would have to change, averaged over the fingerprint."""
    chance: float = 1.0
    """The probability that this classic really is the nearest, given the evidence."""


class Play(NamedTuple):
    """The moves of both players in one match, as letters C and D, oldest first."""

    moves: str
    opponent_moves: str


def fingerprints(players: StrategyArray, conditions: Conditions, chosen: Ints = _ALL) -> Floats:
    """Return each player's outcome shares against a grid of reactive opponents.

    The result is (player, outcome, opponent). The opponents are (1/2, p_c, p_d), and `chosen`
    selects some of the grid's points.
    """
    _, opponents = square(0.5, SIDE)
    shares = np.empty((len(players), len(SHARES), len(chosen)))
    for span in spans(len(players), 200):
        own, other = np.mgrid[span, : len(chosen)].reshape(2, -1)
        played = play_pairs(players, own, opponents, chosen[other], conditions, SHARES)
        shares[span] = played.reshape(len(SHARES), -1, len(chosen)).transpose(1, 0, 2)
    return shares


def distances(fingerprint: Floats, others: Floats) -> Floats:
    """Return the mean total variation distance from one fingerprint to each of the `others`."""
    return np.asarray(abs(others - fingerprint).sum(axis=1).mean(axis=1) / 2)


def opening(strategy: Strategy) -> float:
    """Return the probability that the strategy plays C in the first round, before noise."""
    return float(compiled(strategy).cooperate[0, 0])


def nearest(
    strategy: Strategy, apart: Floats, classics: list[Strategy], conditions: Conditions
) -> Nearest:
    """Return the classic nearest to an exact strategy, given its distances `apart` to them all.

    Ties go to a classic that plays identically, then to the most similar opening, then to the
    first.
    """
    tied = np.flatnonzero(apart <= apart.min() + TIE)
    alike = [i for i in tied if apart[i] <= TIE and plays_alike(strategy, classics[i], conditions)]
    best = min(alike or tied, key=lambda i: abs(opening(classics[i]) - opening(strategy)))
    return Nearest(str(classics[best].name), float(apart[best]))


def nearest_by_play(distances: Floats, opens: float, classics: list[Strategy]) -> Nearest:
    """Return the classic nearest to a played player, with the probability that it is the nearest.

    `distances` is (1 + resample, classic), with the measured ones first. `opens` is the player's
    probability of opening with C, which breaks ties.
    """
    apart = distances[0]
    tied = np.flatnonzero(apart <= apart.min() + TIE)
    best = min(tied, key=lambda i: abs(opening(classics[i]) - opens))
    return with_probability(
        Nearest(str(classics[best].name), float(apart[best])), distances[1:], classics
    )


def with_probability(found: Nearest, distances: Floats, classics: list[Strategy]) -> Nearest:
    """Return `found` with its `chance` set to the share of draws in which it is the nearest.

    `distances` is (draw, classic), for resampled versions of the player.
    """
    own = distances[:, [classic.name for classic in classics].index(found.name)]
    return replace(found, chance=float((own <= distances.min(axis=1) + TIE).mean()))


def plays_alike(first: Strategy, second: Strategy, conditions: Conditions) -> bool:
    """Return whether two strategies have the same probability of C after every possible history.

    For an HMM this is asked of each hidden state, so it may play alike and still be denied.
    """
    machines = compiled(first), compiled(second)
    rounds = 1 if conditions.only_first_round else conditions.rounds or math.inf
    fresh: set[tuple[int, ...]] = {(0, 0)}
    seen, played = set(fresh), 0
    while fresh and (played := played + 1) <= rounds:
        following: set[tuple[int, ...]] = set()
        for states in fresh:
            own, other = (m.cooperate[s] for m, s in zip(machines, states, strict=True))
            if abs(own - other) > TIE:
                return False
            for outcome in np.flatnonzero(conditions.moves(own).repeat(2)).tolist():
                targets = (
                    m.transitions.after(s, outcome) for m, s in zip(machines, states, strict=True)
                )
                following.update(itertools.product(*targets))
        fresh = following - seen
        seen |= fresh
    return True


def never_cooperates(strategy: Strategy) -> bool:
    """Return whether the strategy chooses D in every round against anyone, without noise."""
    return not reduced(compiled(strategy), Conditions()).cooperate.any()


def small_machine(strategy: Strategy) -> Automaton | None:
    """Return the strategy as an automaton for a state diagram, or None if it cannot be drawn.

    The automaton plays like the strategy when there is no noise. A strategy cannot be drawn if it
    has more than `MOST_STATES_DRAWN` states, or changes its state at random.
    """
    transitions, cooperate = reduced(compiled(strategy), Conditions())
    # With its arrows for outcomes that cannot happen, a memory-one strategy is plainer to draw.
    if compiled(strategy).transitions.key == MEMORY_ONE_TRANSITIONS.key and transitions.states > 3:
        transitions, cooperate = compiled(strategy)
    if transitions.branching > 1 or transitions.states > MOST_STATES_DRAWN:
        return None
    return Automaton(
        cooperate=cooperate[:, 0].tolist(), next=transitions.target.reshape(-1, 4).tolist()
    )


def certain_play(strategy: Strategy, response: Automaton, rounds: int) -> Play | None:
    """Return the moves of a noise-free match of `rounds` rounds against `response`.

    The result is None if the strategy makes a random move in that match.
    """
    transitions, cooperate = compiled(strategy)
    state, other_state, moves, other_moves = 0, 0, "", ""
    for _ in range(rounds):
        if 0 < cooperate[state, 0] < 1:
            return None
        own, other = int(cooperate[state, 0] < 0.5), int(response.cooperate[other_state] < 0.5)
        moves, other_moves, outcome = moves + "CD"[own], other_moves + "CD"[other], 2 * own + other
        state = transitions.after(state, outcome)[0]
        other_state = response.next[other_state][MIRROR[outcome]]
    return Play(moves, other_moves)
