"""Rank a report's players in a round robin with the classics, the catalogue's strategies.

Self-play is left out. It adds nothing here, and it is the pair that is first past a limit.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reactive_core.model.games import TIE
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.support import blocks
from reactive_core.support.arrays import Floats, Ints
from reactive_core.tournaments import Entrants, Results, RoundRobin, Scoreboard
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.profile import Exploiter, Place
from reactive_core.verdicts.trials.trial_statistics import TrialStatistics


class Rank(NamedTuple):
    """A place in a tournament, the number of entrants, and whether the place is tied."""

    rank: int
    among: int
    shared: bool


def _rank(lead: Floats) -> Ints:
    """Return 1 plus the number of classics that are ahead, from their leads (classic, player)."""
    return np.asarray(1 + (lead > TIE).sum(axis=0))


class Standings:
    """The results of the round robin of a report's players and the classics.

    `everyone` ends in the classics. A key of `played` beyond the other players belongs to a
    filled-in trial, which has met only the classics.
    """

    def __init__(
        self,
        everyone: Entrants,
        played: Mapping[int, TrialStatistics],
        context: Context,
        progress: blocks.Progress | None,
    ) -> None:
        self._game, count = context.conditions.game, everyone.size - len(CATALOG)
        board = _round_robin(everyone, played, context, progress)
        assert board.scores is not None
        # Scores are scaled to run from 0 to 1. A classic that is ranked among the classics is one
        # of them already, so it adds nothing to their totals.
        scores = np.nan_to_num(board.scores / 2 - min(self._game) / 2) / (
            self._game.half_range or 1
        )
        self._totals_of_classics = scores[count:, count:].sum(axis=1)
        is_player = np.arange(everyone.size) < count
        lead = self._lead(scores[:, count:].T, np.where(is_player, scores[count:], 0))
        self._tied = np.asarray((abs(lead) <= TIE).any(axis=0))
        places = _places(board, _rank(lead))
        self._holders, self._among = Counter(place.rank for place in places), len(places)
        self.of_players, self.of_classics = places[:count], places[count:]
        self.players_among_classics: list[float] = board.scores[:count, count:].mean(1).tolist()
        self.classics_among_classics: list[float] = np.nanmean(
            board.scores[count:, count:], axis=1
        ).tolist()
        """Each one's mean score against the classics, or against the other classics."""
        self._earned = list(board.scores[count:, :count].T)
        """For each player, (classic,): the classic's score against it."""
        for i in range(count, count + sum(i >= count for i in played)):
            self._add_trial(played[i].with_classics.mean(axis=2))

    def _add_trial(self, shares: Floats) -> None:
        """Rank a played player by its matches with the classics: (outcome, classic)."""
        classics = 1 + np.arange(len(CATALOG))
        board = Scoreboard(1 + len(classics), self._game, network=False, matrices=True)
        board.enter(Results(np.stack([np.zeros_like(classics), classics]), shares))
        assert board.scores is not None
        rank = self.ranks_among_classics(
            self._game.standardized.both_scores(shares[..., None])
        ).repeat(1 + len(classics))
        self.of_players.append(_places(board, rank)[0]._replace(rank=None))
        self.players_among_classics.append(float(board.scores[0, 1:].mean()))
        self._earned.append(board.scores[1:, 0])

    def _lead(self, own: Floats, theirs: Floats) -> Floats:
        """Return each classic's lead over a player, in a round robin of the classics and it alone.

        All three are (classic, player). `own` and `theirs` are the scores in their match.
        """
        totals = self._totals_of_classics[:, None] + theirs
        return np.asarray((totals - own.sum(axis=0)) / len(totals))

    def ranks_among_classics(self, scores: Floats) -> Ints:
        """Return each player's rank in a round robin of the classics and that player alone.

        `scores` is (2, classic, player): the player's and the classic's in their match, from 0 to
        1.
        """
        return _rank(self._lead(*scores))

    def rank_interval(self, player: TrialStatistics) -> tuple[int, int]:
        """Return a played player's best and worst plausible rank among the classics.

        They count the classics that are surely ahead, and those that may be, at 95%.
        """
        lead = self._lead(
            *self._game.standardized.both_scores(player.with_classics)
        )  # (classic, repetition)
        offsets = np.outer(player.margins.half_width(lead), [-1, 1])
        best, worst = _rank(lead.mean(axis=1)[:, None] + offsets)
        return int(best), int(worst)

    def ranks(self, player: int) -> tuple[Rank, Rank | None]:
        """Return a player's rank among the classics, and its rank among everyone.

        The second is None if it met no other players.
        """
        place, alone = self.of_players[player], len(CATALOG) + 1
        if place.rank is None:
            return Rank(place.rank_among_classics, alone, False), None
        with_all = Rank(place.rank, self._among, self._holders[place.rank] > 1)
        with_classics = Rank(place.rank_among_classics, alone, bool(self._tied[player]))
        return with_classics, with_all if self._among > alone else None

    def exploiter(self, player: int) -> Exploiter:
        """Return the classic that scores most against this player, and its score.

        Ties go to one that ignores the player's moves, since that is the simplest to explain.
        """
        earned = map(Exploiter, CATALOG, self._earned[player].tolist())
        return max(earned, key=lambda classic: (classic.score, classic.name.startswith("always")))


def _places(board: Scoreboard, among_classics: Ints) -> list[Place]:
    """Return each entrant's `Place`, from the scoreboard and its rank among the classics."""
    columns = [*board.standings().values(), among_classics]
    return list(map(Place._make, zip(*(column.tolist() for column in columns), strict=True)))


def _round_robin(
    everyone: Entrants,
    played: Mapping[int, TrialStatistics],
    context: Context,
    progress: blocks.Progress | None,
) -> Scoreboard:
    """Play every pair of entrants, and return the scoreboard.

    A played player's results against the classics come from its trial. Its other matches are
    sampled.
    """
    classics = np.arange(everyone.size - len(CATALOG), everyone.size)
    pairs = np.stack(np.triu_indices(everyone.size, 1))
    met_in_a_trial = np.isin(pairs[0], list(everyone.played)) & np.isin(pairs[1], classics)
    robin = RoundRobin(everyone, pairs[:, ~met_in_a_trial], context.conditions, context.repetitions)
    board = Scoreboard(everyone.size, context.conditions.game, network=False, matrices=True)
    for results in robin.play(context.seed, context.executor, progress):
        board.enter(results)
    for i in everyone.played:
        with_classics = np.stack([np.full(len(classics), i), classics])
        board.enter(Results(with_classics, played[i].with_classics.mean(axis=2)))
    return board
