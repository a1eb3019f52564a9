"""Estimate the cost of tournaments and matchups.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from __future__ import annotations

from collections.abc import Sequence, Sized

import numpy as np

from reactive_core.engine.costs import least_for_pair, least_for_path, own_pair
from reactive_core.model.conditions import Conditions
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support.arrays import Floats, Ints

_FEWEST_TO_SHARE = 5
_MOST_STATES_MET = 40
"""Of an opponent's, by one state. Large tables and counters move in step, and meet far fewer."""


def score_matrices(players: int) -> float:
    """Return the cost of a tournament's matrices, including their text in the answer."""
    return 150.0 * players**2


def table(numbers: int) -> float:
    """Return the cost of filling in a table of matchups, including its text in the answer."""
    return 75.0 * numbers


def dense_eigenvector(players: int) -> float:
    """Return the cost of finding the dominant eigenvector of a dense matrix."""
    return 5 * players**3


def listing_pairs(members: Sequence[Sized], edges: Ints) -> float:
    """Return the cost of listing the pairs of players behind the edges between groups.

    This too is set by memory: the service's default budget allows 10 million pairs.
    """
    sizes, (a, b) = np.array(list(map(len, members))), edges
    counts = sizes[a] * sizes[b]
    return 6000.0 * float(counts.sum(dtype=float) - counts[a == b].sum() / 2)


def pooling(pairs: int) -> float:
    """Return the cost of adding the results of pairs of players to those of their groups."""
    return 500.0 * pairs


def least_for_a_match(players: StrategyArray, conditions: Conditions) -> Floats:
    """Return a low guess at the cost of one match of each player, with shape (player,).

    A machine with few of its kind shares no chain with them, and so pays for building its own.
    """
    states = np.array([group.transitions.states for group in players.groups])
    solving = np.array([least_for_pair(n, conditions.rounds) for n in states.tolist()])
    is_rare = np.array([len(group.members) < _FEWEST_TO_SHARE for group in players.groups])
    group = players.places[0]
    usual = min(states[group].sum() / max(len(players), 1), _MOST_STATES_MET)
    building = states * own_pair(usual, conditions.noise, conditions.rounds)
    as_chain: Floats = np.where(is_rare, solving + building, solving)[group]
    if conditions.noise or not players.is_deterministic.any():
        return as_chain
    # A deterministic player needs no chain against the other deterministic players.
    as_path = np.array([least_for_path(n, conditions.rounds) for n in states.tolist()])
    share_of_paths = players.is_deterministic * players.is_deterministic.mean()
    return np.asarray(share_of_paths * as_path[group] + (1 - share_of_paths) * as_chain)
