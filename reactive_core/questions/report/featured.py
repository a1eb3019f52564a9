"""Which players a report describes: where training ended, and of many others a few that differ."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.games import TIE, Game
from reactive_core.questions.report import behaviour
from reactive_core.questions.report.evidence import Known
from reactive_core.questions.report.profile import Interval
from reactive_core.questions.report.stages import Run
from reactive_core.questions.report.standings import Standings
from reactive_core.questions.trial.judging import Played

ALIKE = 0.05
"""Players are alike up to this distance, if self-play differs by at most this much of the range."""
MOST_DESCRIBED = 10
_UNSURE = "ahead by its estimated score {}, though the evidence cannot tell who really is"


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


class Uncertainty(NamedTuple):
    """What the evidence on one player leaves open, at 95%."""

    distance: float
    """From the fingerprint that we have to its true one."""
    score_among_classics: Interval
    self_score: Interval

    @classmethod
    def of(cls, player: Known | Played, headline: Headline, game: Game) -> Uncertainty:
        if isinstance(player, Played):
            scores = np.tensordot(game.standardized, player.with_classics, 1).mean(axis=0)
            ends = scores.mean() + player.margins.half_width(scores) * np.array([-1, 1])
            wobble = abs(player.distances[1:] - player.distances[0]).max(axis=1)
            low, high = game.unstandardized(ends.clip(0, 1)).tolist()
            return cls(float(np.quantile(wobble, 0.95)), (low, high), player.self_interval)
        if fit := player.fit:
            ends = np.array(fit.interval(fit.with_classics[0].mean(axis=0)))
            wobble = behaviour.distances(fit.fingerprints[0], fit.fingerprints[1:])
            low, high = game.unstandardized(ends).tolist()
            return cls(float(np.quantile(wobble, 0.95)), (low, high), fit.self_score)
        if player.is_doubted:
            return cls(np.inf, (-np.inf, np.inf), (-np.inf, np.inf))
        among_classics, own, *_ = headline
        return cls(0, (among_classics, among_classics), (own, own))


class Endings(NamedTuple):
    """How the runs ended."""

    groups: list[Ending]
    """The largest first. For logs and trials they go by the figures as fitted or measured."""
    are_sure: bool
    """Whether the groups hold over all that the evidence leaves open."""
    unlike: tuple[int, int] | None
    """Two final checkpoints that surely differ, if there are any."""

    @classmethod
    def of(
        cls,
        runs: Sequence[Run],
        players: Sequence[Known | Played],
        headlines: Sequence[Headline],
        uncertainties: Sequence[Uncertainty],
        game: Game,
    ) -> Endings:
        finals = [run.players[-1] for run in runs]
        fingerprints = np.array([players[i].fingerprint for i in finals])
        apart = np.array([behaviour.distances(each, fingerprints) for each in fingerprints])
        leeway = np.array([uncertainties[i].distance for i in finals])
        own = np.array([headlines[i].self_score for i in finals])
        low, high = np.transpose([uncertainties[i].self_score for i in finals])

        def differ(distance: Floats, first: Floats, second: Floats) -> Bools:
            """(final, final). An undefined self-play tells nobody apart."""
            in_self_play = first[:, None] / 2 - second / 2 > ALIKE * game.half_range
            return np.asarray((distance > ALIKE) | in_self_play | in_self_play.T)

        groups = _grouped(finals, apart, alike=~differ(apart, own, own))
        surely = differ(apart - leeway[:, None] - leeway, low, high)
        maybe = differ(apart + leeway[:, None] + leeway, high, low)
        np.fill_diagonal(maybe, False)
        centres = [finals.index(group.player) for group in groups]
        are_sure = all(surely[pair] for pair in combinations(centres, 2)) and not any(
            maybe[centre, list(group.runs)].any()
            for centre, group in zip(centres, groups, strict=True)
        )
        unlike = next(((finals[a], finals[b]) for a, b in np.argwhere(surely).tolist()), None)
        return cls(groups, are_sure, unlike)


def _grouped(finals: Sequence[int], apart: Floats, alike: Bools) -> list[Ending]:
    """Each group gathers what is left around the checkpoint with most neighbours."""
    endings, left = [], np.ones(len(finals), dtype=bool)
    while left.any():
        near = alike & left & left[:, None]
        centre = np.lexsort(((apart * near).sum(axis=1).round(9), -near.sum(axis=1)))[0]
        endings.append(Ending(finals[centre], tuple(np.flatnonzero(near[centre]).tolist())))
        left &= ~near[centre]
    return endings


def reasons_for_endings(runs: Sequence[Run], endings: Endings) -> dict[int, str]:
    """By the index of each player that stands for an ending, why it is described."""
    reasons = {}
    for player, members in endings.groups[:MOST_DESCRIBED]:
        if len(members) > 1 and endings.are_sure:
            reasons[player] = f"where {len(members):,} of the {len(runs):,} runs ended"
        else:
            reasons[player] = f"where {'one' if runs[1:] else 'the'} run ended"
    return reasons


def reasons_for_a_few(
    chosen_from: Sequence[int],
    headlines: Sequence[Headline],
    uncertainties: Sequence[Uncertainty],
    exact: Sequence[bool],
    standings: Standings,
    game: Game,
) -> dict[int, str]:
    """Likewise for the holder of each title. Ties go to the better score among the classics.

    A title is given only if it holds over everyone's intervals. Else the reason says less.
    """
    ordered = sorted(chosen_from, key=lambda i: -headlines[i].score_among_classics)
    slack, titles = 2 * TIE * game.half_range, dict[int, list[str]]()

    def leader(merits: dict[int, float]) -> int | None:
        defined = {i: merit for i, merit in merits.items() if not np.isnan(merit)}
        enough = max(defined.values(), default=0) - slack
        return next((i for i, merit in defined.items() if merit >= enough), None)

    def award(holder: int | None, title: str) -> None:
        if holder is not None:
            titles.setdefault(holder, []).append(title)

    for figure, title, words in (
        ("score_among_classics", "the best among the classics", "against the classics"),
        ("self_score", "the best cooperator, which earns most with its own copy", "in self-play"),
    ):
        if (first := leader({i: getattr(headlines[i], figure) for i in ordered})) is not None:
            low, _ = getattr(uncertainties[first], figure)
            highs = (getattr(uncertainties[i], figure)[1] for i in ordered if i != first)
            is_open = any(high > low + slack for high in highs)
            award(first, _UNSURE.format(words) if is_open else title)

    # A log or a trial does not show that a player is safe, so it holds that title by no figure.
    among = "" if all(exact[i] for i in ordered) else " of those whose rule is known"
    safest = leader({i: -headlines[i].exploitability for i in ordered if exact[i]})
    award(safest, f"the safest{among}, which can be exploited least")
    places = standings.of_players
    winner = leader({i: places[i].score for i in ordered if places[i].rank})
    in_all = "in the tournament of all"
    award(winner, f"the best {in_all}" if all(exact) else _UNSURE.format(in_all))
    return {i: "; ".join(held) for i, held in titles.items()}
