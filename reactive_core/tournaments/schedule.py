"""Divide a tournament's exact pairs into blocks of work, and solve them.

Each unordered pair is played once. A *member* is a strategy's index among the exact strategies.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reactive_core.engine.pair_batches import play_pairs
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support import blocks, checks
from reactive_core.support.arrays import Floats, Ints, spans
from reactive_core.support.blocks import Block, Progress
from reactive_core.support.errors import Faults, refuse
from reactive_core.tournaments import costs

_MOST_PAIRS = 250_000


def checked_edges(edges: object, players: int) -> Ints:
    """Check a network's edges, and return the distinct pairs as (2, pair), lower index first.

    An index that is no player's is refused, and so is a player with no opponent.
    """
    given = checks.numbers(edges, "edges")
    if given.size and given.shape[1:] != (2,):
        raise refuse("needs a list of index pairs, as in [[0, 1], [1, 2]]", "edges")
    given = given.reshape(-1, 2)
    faults = Faults()
    for at in np.argwhere(~np.isin(given, np.arange(players))).tolist():
        faults.add(f"{given[*at]:g} is not a player; they are 0 to {players - 1}", "edges", *at)
    faults.check()
    low, high = np.sort(given.astype(np.intp), axis=1).T
    pairs = np.stack(np.divmod(np.unique(low * players + high), players))
    for lonely in np.setdiff1d(np.arange(players), pairs[:, pairs[0] != pairs[1]]).tolist():
        faults.add(f"player {lonely} has no opponent", "edges")
    faults.check()
    return pairs


class Tile(NamedTuple):
    """All pairs between two runs of members, or within one run if `columns` is None.

    It holds only the runs' lengths, so it is cheap to send to another process.
    """

    rows: int
    columns: int | None

    def pairs(self) -> Ints:
        """Return the tile's pairs, (2, pair), with the columns numbered after the rows."""
        if self.columns is None:
            return np.stack(np.triu_indices(self.rows))
        first, second = np.indices((self.rows, self.columns)).reshape(2, -1)
        return np.stack([first, second + self.rows])


def exact_blocks(
    players: StrategyArray, edges: Ints | None, conditions: Conditions
) -> tuple[Iterator[Block[Ints]], float]:
    """Divide the pairs into blocks for `play_blocks`, and return them and their estimated cost.

    Without `edges`, all pairs play. Each block is labelled with its members.
    """
    each = costs.least_for_a_match(players, conditions)
    count = len(players) * (len(players) + 1) // 2 if edges is None else edges.shape[1]
    cost = float(each.mean() if edges is None else each[edges].mean()) if count else 1.0
    size = min(blocks.BLOCK_COST / cost, _MOST_PAIRS)
    # In order of group, so that a block holds few kinds of pair and many pairs of each.
    group = players.places[0]

    def block(members: Ints, pairs: Tile | Ints, count: int) -> Block[Ints]:
        guess = float(each[members].mean()) * count
        return Block(guess, members, (players.subset(members), pairs, conditions))

    def round_robin_blocks() -> Iterator[Block[Ints]]:
        order = np.argsort(group, kind="stable")
        runs = [order[span] for span in spans(len(order), np.sqrt(size))]
        for i, rows in enumerate(runs):
            yield block(rows, Tile(len(rows), None), len(rows) * (len(rows) + 1) // 2)
            for columns in runs[i + 1 :]:
                yield block(
                    np.concatenate([rows, columns]),
                    Tile(len(rows), len(columns)),
                    len(rows) * len(columns),
                )

    def network_blocks(edges: Ints) -> Iterator[Block[Ints]]:
        ordered = edges[:, np.lexsort(group[edges])]
        for span in spans(count, size):
            members, pairs = np.unique(ordered[:, span], return_inverse=True)
            yield block(members, pairs.reshape(2, -1), pairs.size // 2)

    return round_robin_blocks() if edges is None else network_blocks(edges), cost * count


def play_blocks(
    tasks: Iterable[Block[Ints]], cost: float, executor: Executor | None, progress: Progress | None
) -> Iterator[tuple[Ints, Floats]]:
    """Solve the blocks of `exact_blocks`, and yield each one's pairs and outcome shares.

    The pairs of members are (2, pair), and the shares are (outcome, pair).
    """
    for members, (pairs, shares) in blocks.run(_play_block, tasks, cost, executor, progress):
        yield members[_listed(pairs)], shares


def _play_block(
    players: StrategyArray, pairs: Tile | Ints, conditions: Conditions
) -> tuple[Tile | Ints, Floats]:
    """Return one block's pairs as they were given, and their shares, (outcome, pair)."""
    first, second = _listed(pairs)
    return pairs, play_pairs(players, first, players, second, conditions, SHARES)


def _listed(pairs: Tile | Ints) -> Ints:
    return pairs.pairs() if isinstance(pairs, Tile) else pairs
