"""Which players a report describes: where training ended, and of many others a few that differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.games import TIE, Game
from reactive_core.questions.report import behaviour
from reactive_core.questions.report.evidence import Known
from reactive_core.questions.report.stages import Run
from reactive_core.questions.report.standings import Standings
from reactive_core.questions.trial.judging import Played

ALIKE = 0.05
"""Players are alike up to this distance, if self-play differs by at most this much of the range."""
MOST_DESCRIBED = 10


class Ending(NamedTuple):
    """Runs whose final checkpoints play alike."""

    player: int
    """The index of the final checkpoint to which all the others are alike."""
    runs: tuple[int, ...]
    """The indices of the runs."""


class Headline(NamedTuple):
    """The figures by which a player is followed and chosen. None depends on the other players."""

    score_among_classics: float
    self_score: float
    cooperation: float
    exploitability: float

    @classmethod
    def of(
        cls, player: Known | Played, score_among_classics: float, cooperation: float
    ) -> Headline:
        """A played player has only the least exploitability."""
        if isinstance(player, Played):
            own, exploitability = player.self_score, player.least_exploitability
        else:
            own, exploitability = player.audit.self_score, player.audit.exploitability
        return cls(score_among_classics, own, cooperation, exploitability)


def endings_of(
    runs: Sequence[Run],
    players: Sequence[Known | Played],
    headlines: Sequence[Headline],
    game: Game,
) -> list[Ending]:
    """The largest first. Each gathers what is left around the checkpoint with most neighbours."""
    finals = [run.players[-1] for run in runs]
    fingerprints = np.array([players[i].fingerprint for i in finals])
    own = np.array([headlines[i].self_score for i in finals])
    apart = np.array([behaviour.distances(each, fingerprints) for each in fingerprints])
    # An undefined self-play tells nobody apart.
    alike = (apart <= ALIKE) & ~(abs(own[:, None] - own) / 2 > ALIKE * game.half_range)
    endings, left = [], np.ones(len(finals), dtype=bool)
    while left.any():
        near = alike & left & left[:, None]
        centre = np.lexsort(((apart * near).sum(axis=1).round(9), -near.sum(axis=1)))[0]
        endings.append(Ending(finals[centre], tuple(np.flatnonzero(near[centre]).tolist())))
        left &= ~near[centre]
    return endings


def reasons_for_endings(runs: Sequence[Run], endings: Sequence[Ending]) -> dict[int, str]:
    """By the index of each player that stands for an ending, why it is described."""
    reasons = {}
    for player, members in endings[:MOST_DESCRIBED]:
        if len(members) > 1:
            reasons[player] = f"where {len(members):,} of the {len(runs):,} runs ended"
        else:
            reasons[player] = f"where {'one' if runs[1:] else 'the'} run ended"
    return reasons


def reasons_for_a_few(
    chosen_from: Sequence[int],
    players: Sequence[Known | Played],
    headlines: Sequence[Headline],
    standings: Standings,
    game: Game,
) -> dict[int, str]:
    """Likewise for the holder of each title. Ties go to the better score among the classics."""
    ordered = sorted(chosen_from, key=lambda i: -headlines[i].score_among_classics)
    # A log or a trial does not show that a player is safe, so it holds that title by no figure.
    known = [i for i in ordered if isinstance(p := players[i], Known) and not p.fit]
    merits = {
        "the best among the classics": {i: headlines[i].score_among_classics for i in ordered},
        "the best cooperator, which earns most with its own copy": {
            i: headlines[i].self_score for i in ordered
        },
        "the safest, which can be exploited least": {
            i: -headlines[i].exploitability for i in known
        },
        "the best in the tournament of all": {
            i: standings.of_players[i].score for i in ordered if standings.of_players[i].rank
        },
    }
    titles: dict[int, list[str]] = {}
    for title, merit in merits.items():
        if defined := {i: value for i, value in merit.items() if not np.isnan(value)}:
            enough = max(defined.values()) - 2 * TIE * game.half_range
            holder = next(i for i, value in defined.items() if value >= enough)
            titles.setdefault(holder, []).append(title)
    return {i: "; ".join(held) for i, held in titles.items()}
