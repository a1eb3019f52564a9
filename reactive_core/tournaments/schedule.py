"""Who meets whom, in blocks of pairs. Each unordered pair is played once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reactive_core.engine.costs import least_for_pair, least_for_path, own_pair
from reactive_core.engine.pair_batches import play_pairs
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import SHARES
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.support import blocks, checks
from reactive_core.support.arrays import Floats, Ints, spans
from reactive_core.support.blocks import BLOCK_COST, Block, Progress
from reactive_core.support.errors import Faults, refuse

_MOST_PAIRS = 250_000
_FEWEST_TO_SHARE = 5
_MOST_STATES_MET = 40
"""Of an opponent's, by one state. Large tables and counters move in step, and meet far fewer."""


def checked_edges(edges: object, players: int) -> Ints:
    """Distinct pairs of shape (2, pairs), each with the lower index first."""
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
    """All pairs of two runs of members, or of one run with itself. Small to send and to keep."""

    rows: int
    columns: int | None

    def pairs(self) -> Ints:
        if self.columns is None:
            return np.stack(np.triu_indices(self.rows))
        first, second = np.indices((self.rows, self.columns)).reshape(2, -1)
        return np.stack([first, second + self.rows])


def _costs_of_a_match(players: StrategyArray, conditions: Conditions) -> Floats:
    """(player,): a low guess. A machine with few of its kind shares no chain with them."""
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


def exact_blocks(
    players: StrategyArray, edges: Ints | None, conditions: Conditions
) -> tuple[Iterator[Block[Ints]], float]:
    """Blocks for `played`, whose place is their members, and the guess at their total cost."""
    each = _costs_of_a_match(players, conditions)
    count = len(players) * (len(players) + 1) // 2 if edges is None else edges.shape[1]
    cost = float(each.mean() if edges is None else each[edges].mean()) if count else 1.0
    size = min(BLOCK_COST / cost, _MOST_PAIRS)
    # In order of group, so that a block holds few kinds of pair and many pairs of each.
    group = players.places[0]

    def block(members: Ints, pairs: Tile | Ints, count: int) -> Block[Ints]:
        guess = float(each[members].mean()) * count
        return Block(guess, members, (players.subset(members), pairs, conditions))

    def of_round_robin() -> Iterator[Block[Ints]]:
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

    def of_network(edges: Ints) -> Iterator[Block[Ints]]:
        ordered = edges[:, np.lexsort(group[edges])]
        for span in spans(count, size):
            members, pairs = np.unique(ordered[:, span], return_inverse=True)
            yield block(members, pairs.reshape(2, -1), pairs.size // 2)

    return of_round_robin() if edges is None else of_network(edges), cost * count


def played(
    tasks: Iterable[Block[Ints]], cost: float, executor: Executor | None, progress: Progress | None
) -> Iterator[tuple[Ints, Floats]]:
    """Play what `exact_blocks` gave. Yields the members, (2, pair), and (outcome, pair)."""
    for members, (pairs, shares) in blocks.run(_play_block, tasks, cost, executor, progress):
        yield members[_listed(pairs)], shares


def _play_block(
    players: StrategyArray, pairs: Tile | Ints, conditions: Conditions
) -> tuple[Tile | Ints, Floats]:
    first, second = _listed(pairs)
    return pairs, play_pairs(players, first, players, second, conditions, SHARES)


def _listed(pairs: Tile | Ints) -> Ints:
    return pairs.pairs() if isinstance(pairs, Tile) else pairs
