"""Sample the cells of a table of matchups that have a played player on either side.

A played strategy meets all the opponents in matches of its own, and every such row starts from the
same seed. So a row does not depend on the other rows, nor on whether one of them fails. The exact
strategies meet each played opponent together.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import MetricSelection
from reactive_core.model.sampling import standard_error
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.played import (
    RATIOS,
    Player,
    executor_for,
    match_sums,
    measures_by_opponent,
    round_weights,
)
from reactive_core.support import blocks
from reactive_core.support.arrays import Floats, Ints, spans
from reactive_core.support.errors import Code, Fault, InputError, restated, within
from reactive_core.support.failures import FailureLog
from reactive_core.tournaments.entrants import Entrants
from reactive_core.tournaments.seating import play_matches

_ROUNDS_AT_A_TIME = 20_000_000


class Cells(NamedTuple):
    """The estimates for one row or for part of one column. Both arrays are (metric, pair)."""

    values: Floats
    errors: Floats
    warnings: tuple[str, ...] = ()
    """Those of the row's player."""


@dataclass(frozen=True)
class SampledMatchups:
    """A sampler of matches against the `opponents`, which can be pickled if their code can."""

    opponents: Entrants
    conditions: Conditions
    selection: MetricSelection
    repetitions: int
    seed: int

    def screen_opponents(self) -> None:
        """Refuse a played opponent that would be judged wrongly."""
        for j, player in self.opponents.played.items():
            with within("opponents", j):
                player.screen(self.conditions, any_opponent=False)

    def played_rows(
        self,
        players: dict[int, Player],
        failures: FailureLog,
        executor: Executor | None,
        progress: blocks.Progress | None,
    ) -> Iterator[tuple[int, Cells]]:
        """Yield the index and the row of each played strategy that does not fail."""
        tasks = [blocks.Block(1, i, (p, failures.keep_going, i)) for i, p in players.items()]
        executor = executor_for([*players.values(), *self.opponents.played.values()], executor)
        for i, row in blocks.run(self._row_or_error, tasks, len(tasks), executor, progress):
            if isinstance(row, InputError):
                failures.add(i, row)
            else:
                yield i, row

    def played_columns(
        self, exact: StrategyArray, executor: Executor | None, progress: blocks.Progress | None
    ) -> Iterator[tuple[int, Cells]]:
        """Yield the index of each played opponent, and its column for the exact strategies."""
        tasks = [blocks.Block(1, j, (exact, j)) for j in self.opponents.played if len(exact)]
        executor = executor_for(self.opponents.played.values(), executor)
        return blocks.run(self._column, tasks, len(tasks), executor, progress)

    def _row_or_error(self, player: Player, keep_going: bool, index: int) -> Cells | InputError:
        """Return a player's row, or with `keep_going` the error if that player's code fails."""
        try:
            with _placed_on_both_sides(1, first_index=index):
                return self._row(player)
        except InputError as error:
            fault = error.faults[0]
            if keep_going and fault.code == Code.PLAYER_FAILED and fault.path[0] == "strategies":
                return InputError([each.at(*each.path[2:]) for each in error.faults])
            raise

    def _row(self, player: Player) -> Cells:
        """Sample one row. The player is entrant 0, and the opponents follow it."""
        opponents = self.opponents
        played = {0: player} | {j + 1: each for j, each in opponents.played.items()}
        entrants = Entrants(opponents.exact, opponents.exact_indices + 1, played)
        pairs = np.stack([np.zeros(opponents.size, int), np.arange(opponents.size) + 1])
        with within("strategies", 0):
            player.screen(self.conditions, any_opponent=False)
        cells = self._sampled(entrants, pairs, stream=0)
        with within("strategies", 0):
            return cells._replace(warnings=player.warnings(self.conditions))

    def _column(self, exact: StrategyArray, opponent: int) -> Cells:
        """Sample one column. The exact strategies come first among the entrants."""
        rows, entrant = np.arange(len(exact)), len(exact) + opponent
        entrants = Entrants(exact, rows, {entrant: self.opponents.played[opponent]})
        pairs = np.stack([rows, np.full(len(rows), entrant)])
        with _placed_on_both_sides(len(exact)):
            return self._sampled(entrants, pairs, stream=1 + opponent)

    def _sampled(self, entrants: Entrants, pairs: Ints, stream: int) -> Cells:
        """Sample those pairs, with the random numbers of that stream."""
        conditions, selection, repetitions = self.conditions, self.selection, self.repetitions
        weights = round_weights(conditions)
        values, errors = np.empty((2, len(selection.names), pairs.shape[1]))
        for span in spans(pairs.shape[1], _ROUNDS_AT_A_TIME / (repetitions * len(weights))):
            seed = [self.seed, stream, span.start]
            moves = play_matches(entrants, pairs[:, span], repetitions, conditions, seed)
            sums, count = match_sums(moves, weights), span.stop - span.start
            by_pair = measures_by_opponent(sums, count, conditions, selection)
            by_match = measures_by_opponent(sums, count * repetitions, conditions, selection)
            values[:, span] = selection.derive(by_pair)[:, 0]
            errors[:, span] = standard_error(
                selection.derive(by_match).reshape(-1, count, repetitions)
            )
        # A ratio of counts has an unknown bias, which a standard error would hide.
        errors[np.isin(selection.names, RATIOS)] = np.nan
        return Cells(values, errors)


def _placed_on_both_sides(rows: int, first_index: int = 0) -> AbstractContextManager[None]:
    """Place faults among the strategies or the opponents, where the first `rows` are strategies."""

    def place(fault: Fault) -> Fault:
        match fault.path:
            case ("strategies", int(entrant), *rest) if entrant < rows:
                return fault.at("strategies", first_index + entrant, *rest)
            case ("strategies", int(entrant), *rest):
                return fault.at("opponents", entrant - rows, *rest)
        return fault

    return restated(place)
