"""Exact strategies against the classics and against themselves, in the standardized game."""

from __future__ import annotations

import numpy as np

from reactive_core.engine.pair_batches import play_pairs
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.catalog import classics
from reactive_core.support.arrays import Floats


def scores_with_classics(players: StrategyArray, conditions: Conditions) -> Floats:
    """(2, classic, player): the player's score and the classic's."""
    others, game = StrategyArray.of(classics()), conditions.game.standardized
    classic, player = np.indices((len(others), len(players))).reshape(2, -1)
    shares = play_pairs(players, player, others, classic, conditions, SHARES)
    return game.both_scores(shares).reshape(2, len(others), -1)


def self_scores(players: StrategyArray, conditions: Conditions) -> Floats:
    """(player,)"""
    each = np.arange(len(players))
    shares = play_pairs(players, each, players, each, conditions, SHARES)
    return np.asarray(np.dot(conditions.game.standardized, shares))
