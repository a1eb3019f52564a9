"""The players' round robin with the classics.

Self-play is left out. It adds nothing here, and it is the pair that is first past a limit.
"""

from __future__ import annotations

from collections import Counter
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reactive_core import blocks
from reactive_core.arrays import Floats, Ints
from reactive_core.conditions import Conditions
from reactive_core.games import TIE
from reactive_core.questions.report.profile import Exploiter, Place
from reactive_core.questions.tournament import schedule
from reactive_core.questions.tournament.scoreboard import Scoreboard
from reactive_core.strategies.array import StrategyArray


class Rank(NamedTuple):
    rank: int
    among: int
    shared: bool


def _rank(lead: Floats) -> Ints:
    return np.asarray(1 + (lead > TIE).sum(axis=0))


class Standings:
    """Of `everyone`, the first `count` are the players and the rest the classics."""

    def __init__(
        self,
        everyone: StrategyArray,
        count: int,
        conditions: Conditions,
        executor: Executor | None,
        progress: blocks.Progress | None,
    ) -> None:
        game, pairs = conditions.game, np.stack(np.triu_indices(len(everyone), 1))
        tasks, cost = schedule.exact_blocks(everyone, pairs, conditions)
        board = Scoreboard(len(everyone), game, network=False, matrices=True)
        for first, second, shares in schedule.played(tasks, cost, executor, progress):
            board.enter(first, second, shares)
        assert board.scores is not None
        self._classics = [everyone.names[i] for i in range(count, len(everyone))]
        self._earned = board.scores[count:]
        """(classic, anyone): the classic's score."""

        # Scores are scaled to run from 0 to 1. If the guest is a classic, the twelve play alone.
        scores = np.nan_to_num(board.scores / 2 - min(game) / 2) / (game.half_range or 1)
        self._totals_of_classics = scores[count:, count:].sum(axis=1)
        is_player = np.arange(len(everyone)) < count
        lead = self._lead(scores[:, count:].T, scores[count:] * is_player)
        self._tied = np.asarray((abs(lead) <= TIE).any(axis=0))
        columns = [*board.standings().values(), _rank(lead)]
        self.places = list(map(Place._make, zip(*(c.tolist() for c in columns), strict=True)))
        self._holders = Counter(place.rank for place in self.places)

    def _lead(self, own: Floats, theirs: Floats) -> Floats:
        """How far each classic is ahead of a guest, in a round robin of the classics and it.

        All three are (classic, guest). `own` and `theirs` are the scores in their match.
        """
        totals = self._totals_of_classics[:, None] + theirs
        return np.asarray((totals - own.sum(axis=0)) / len(totals))

    def ranks_of_guests(self, scores: Floats) -> Ints:
        """`scores` is (2, classic, guest): the guest's and the classic's, from 0 to 1."""
        return _rank(self._lead(*scores))

    def ranks(self, player: int) -> tuple[Rank, Rank]:
        """With the classics alone, and with everyone."""
        place = self.places[player]
        return (
            Rank(place.rank_among_classics, len(self._classics) + 1, bool(self._tied[player])),
            Rank(place.rank, len(self.places), self._holders[place.rank] > 1),
        )

    def exploiter(self, player: int) -> Exploiter:
        """Of classics that earn the same, one that ignores the player is the plainest to name."""
        earned = map(Exploiter, self._classics, self._earned[:, player].tolist())
        return max(earned, key=lambda classic: (classic.score, classic.name.startswith("always")))
