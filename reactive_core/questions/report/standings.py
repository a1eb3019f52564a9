"""The players' round robin with the classics.

Self-play is left out. It adds nothing here, and it is the pair that is first past a limit.
"""

from __future__ import annotations

from collections import Counter
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from reactive_core import blocks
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

        # Each of everyone has a round robin of its own, in which it is the guest of the classics.
        # Scores are scaled to run from 0 to 1. If the guest is a classic, the twelve play alone.
        scores = np.nan_to_num(board.scores / 2 - min(game) / 2) / (game.half_range or 1)
        against_classics = scores[:, count:].sum(axis=1)  # (guest,)
        against_guest = scores[count:] * (np.arange(len(everyone)) < count)  # (classic, guest)
        totals_of_classics = against_classics[count:, None] + against_guest
        lead = (totals_of_classics - against_classics) / len(totals_of_classics)
        self._tied = (abs(lead) <= TIE).any(axis=0)
        columns = [*board.standings().values(), 1 + (lead > TIE).sum(axis=0)]
        self.places = list(map(Place._make, zip(*(c.tolist() for c in columns), strict=True)))
        self._holders = Counter(place.rank for place in self.places)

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
