"""Exact scores of strategies against the classics and against themselves.

The classics are the well-known strategies of the catalog, such as Tit-for-Tat. Scores are those of
the standardized game, whose payoffs are rescaled to run from 0 to 1.
"""

from __future__ import annotations

import numpy as np

from reactive_core.engine.pair_batches import play_pairs
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.catalog import classics
from reactive_core.support.arrays import Floats


def scores_with_classics(players: StrategyArray, conditions: Conditions) -> Floats:
    """Return both sides' scores when each player meets each classic strategy.

    The result is (2, classic, player): first the player's score, then the classic's.
    """
    others, game = StrategyArray.from_many(classics()), conditions.game.standardized
    classic, player = np.indices((len(others), len(players))).reshape(2, -1)
    shares = play_pairs(players, player, others, classic, conditions, SHARES)
    return game.both_scores(shares).reshape(2, len(others), -1)


def self_scores(players: StrategyArray, conditions: Conditions) -> Floats:
    """Return each player's score against a copy of itself, as (player,)."""
    each = np.arange(len(players))
    shares = play_pairs(players, each, players, each, conditions, SHARES)
    return np.asarray(np.dot(conditions.game.standardized, shares))
