"""Choose the players that a report describes in detail, when there are too many for all.

These are the checkpoints at which training runs ended, and the holders of a few titles, such as the
best among the classics or the least exploitable.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reactive_core.model.games import TIE, Game
from reactive_core.verdicts.reports.checkpoints import Run
from reactive_core.verdicts.reports.player_interface import (
    ReportedPlayer,
    SummaryStatistics,
    Uncertainty,
    Yardsticks,
)
from reactive_core.verdicts.reports.standings import Standings
from reactive_core.verdicts.reports.training_history import Endings

MOST_DESCRIBED = 10
_UNSURE = "ahead by its estimated score {}, though the evidence cannot tell who really is"


def choose_featured(
    players: Sequence[ReportedPlayer],
    statistics: Sequence[SummaryStatistics],
    uncertainties: Sequence[Uncertainty],
    runs: Sequence[Run],
    endings: Endings | None,
    yardsticks: Yardsticks,
) -> dict[int, str | None]:
    """Return the indices of the players to describe in detail, each mapped to the reason.

    The reason is None for a player that is described only because there are few.
    """
    reasons = _reasons_for_endings(runs, endings) if endings else {}
    others = sorted(set(range(len(players))).difference(*(run.players for run in runs)))
    if len(others) > MOST_DESCRIBED:
        exact = [player.evidence.kind == "exact" for player in players]
        standings, game = yardsticks.standings, yardsticks.context.conditions.game
        reasons |= _reasons_for_a_few(others, statistics, uncertainties, exact, standings, game)
    finals = [run.players[-1] for run in runs]
    few = (group for group in (range(len(players)), others, finals) if len(group) <= MOST_DESCRIBED)
    return {i: reasons.get(i) for i in set(reasons).union(*few)}


def _reasons_for_endings(runs: Sequence[Run], endings: Endings) -> dict[int, str]:
    """Return why each final checkpoint that represents a group of runs is featured, by index."""
    reasons = {}
    for player, members in endings.groups[:MOST_DESCRIBED]:
        if len(members) > 1 and endings.are_sure:
            reasons[player] = f"where {len(members):,} of the {len(runs):,} runs ended"
        else:
            reasons[player] = f"where {'one' if runs[1:] else 'the'} run ended"
    return reasons


def _reasons_for_a_few(
    chosen_from: Sequence[int],
    statistics: Sequence[SummaryStatistics],
    uncertainties: Sequence[Uncertainty],
    exact: Sequence[bool],
    standings: Standings,
    game: Game,
) -> dict[int, str]:
    """Award titles such as "the safest", and return each holder's titles by its index.

    Ties go to the better score among the classics.

    A title is given only if it holds over everyone's intervals. Else the reason says less.
    """
    ordered = sorted(chosen_from, key=lambda i: -statistics[i].score_among_classics)
    slack, titles = 2 * TIE * game.half_range, dict[int, list[str]]()

    def leader(merits: dict[int, float]) -> int | None:
        """Return the first player whose merit ties for the highest, ignoring NaN."""
        defined = {i: merit for i, merit in merits.items() if not np.isnan(merit)}
        enough = max(defined.values(), default=0) - slack
        return next((i for i, merit in defined.items() if merit >= enough), None)

    def award(holder: int | None, title: str) -> None:
        if holder is not None:
            titles.setdefault(holder, []).append(title)

    for statistic, title, words in (
        (
            "score_among_classics",
            "the best among the classics, of these players",
            "against the classics",
        ),
        ("self_score", "the best cooperator, which earns most with its own copy", "in self-play"),
    ):
        if (first := leader({i: getattr(statistics[i], statistic) for i in ordered})) is not None:
            low, _ = getattr(uncertainties[first], statistic)
            highs = (getattr(uncertainties[i], statistic)[1] for i in ordered if i != first)
            is_open = any(high > low + slack for high in highs)
            award(first, _UNSURE.format(words) if is_open else title)

    # A log or a trial does not show that a player is safe, so only exact players compete.
    among = "" if all(exact[i] for i in ordered) else " of those whose rule is known"
    safest = leader({i: -statistics[i].exploitability for i in ordered if exact[i]})
    award(safest, f"the safest{among}, which can be exploited least")
    places = standings.of_players
    winner = leader({i: places[i].score for i in ordered if places[i].rank})
    sure = "the highest of these players in the tournament"
    award(winner, sure if all(exact) else _UNSURE.format("in the tournament"))
    return {i: "; ".join(held) for i, held in titles.items()}
