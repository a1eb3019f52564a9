"""Summarize what the runs of a training learned, and whether they agree.

A *run* is a sequence of checkpoints, each of which is a player of the report. An *ending* is a
group of runs whose final checkpoints play alike.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from reactive_core.model.games import Game
from reactive_core.support import work
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.naming import abbreviated_list, label
from reactive_core.verdicts import costs
from reactive_core.verdicts.reports import behaviour
from reactive_core.verdicts.reports.checkpoints import Checkpoints, Run
from reactive_core.verdicts.reports.player_interface import (
    ReportedPlayer,
    SummaryStatistics,
    Uncertainty,
)
from reactive_core.verdicts.reports.profile import Profile
from reactive_core.verdicts.reports.wording import ALIKE, join_with_and, points, surely_nearest

_MOST_NAMED = 3


class Ending(NamedTuple):
    """Runs whose final checkpoints play alike and have the same verdict."""

    player: int
    """The index of the final checkpoint to which all the others are alike."""
    runs: tuple[int, ...]
    """The indices of the runs."""


class Endings(NamedTuple):
    """How the runs ended."""

    groups: list[Ending]
    """The largest first. For logs and trials they go by the values as fitted or measured."""
    are_sure: bool
    """Whether the groups hold over all that the evidence leaves open."""
    unlike: tuple[int, int] | None
    """Two final checkpoints that surely differ, if there are any."""

    @classmethod
    def from_runs(
        cls,
        runs: Sequence[Run],
        players: Sequence[ReportedPlayer],
        statistics: Sequence[SummaryStatistics],
        uncertainties: Sequence[Uncertainty],
        profiles: Sequence[Profile],
        game: Game,
    ) -> Endings:
        """Group the runs by their final checkpoints. Each run is in exactly one group."""
        finals = [run.players[-1] for run in runs]
        fingerprints = np.array([players[i].fingerprint for i in finals])
        apart = np.empty((len(finals), len(finals)))
        for row, fingerprint in enumerate(fingerprints):
            work.spend(costs.comparing_endings(len(finals)))
            apart[row] = behaviour.distances(fingerprint, fingerprints)
        margin = np.array([uncertainties[i].distance for i in finals])
        own = np.array([statistics[i].self_score for i in finals])
        low, high = np.transpose([uncertainties[i].self_score for i in finals])

        def differ(distance: Floats, first: Floats, second: Floats) -> Bools:
            """Return which pairs of final players differ, in fingerprint or in self-play score."""
            in_self_play = first[:, None] / 2 - second / 2 > ALIKE * game.half_range
            return np.asarray((distance > ALIKE) | in_self_play | in_self_play.T)

        verdicts = np.array([profiles[i].verdict for i in finals])
        other_verdict = verdicts[:, None] != verdicts
        is_firm = verdicts != "unclear"
        both_firm = is_firm[:, None] & is_firm

        groups = _grouped(finals, apart, alike=~(differ(apart, own, own) | other_verdict))
        surely = differ(apart - margin[:, None] - margin, low, high)
        surely |= both_firm & other_verdict
        # Two unclear verdicts may hide different ones.
        maybe = differ(apart + margin[:, None] + margin, high, low) | ~both_firm
        np.fill_diagonal(maybe, False)
        centres = [finals.index(group.player) for group in groups]
        are_sure = all(surely[pair] for pair in combinations(centres, 2)) and not any(
            maybe[centre, list(group.runs)].any()
            for centre, group in zip(centres, groups, strict=True)
        )
        unlike = next(((finals[a], finals[b]) for a, b in np.argwhere(surely).tolist()), None)
        return cls(groups, are_sure, unlike)


def _is_unclear_fit(profile: Profile) -> bool:
    """Return whether the player is known only by a fitted table that gives no verdict."""
    return profile.evidence == "fitted" and profile.verdict == "unclear"


def _grouped(finals: Sequence[int], apart: Floats, alike: Bools) -> list[Ending]:
    """Cluster the final checkpoints greedily, each time around the one with most neighbours left.

    `apart` has their pairwise distances, and `alike` says which pairs are neighbours.
    """
    endings, left = [], np.ones(len(finals), dtype=bool)
    neighbours, spread, changed = np.zeros(len(finals)), np.zeros(len(finals)), left.copy()
    while left.any():
        near = alike[changed] & left
        neighbours[changed] = near.sum(axis=1)
        spread[changed] = (apart[changed] * near).sum(axis=1).round(9)
        centre = np.lexsort((spread, -neighbours * left))[0]
        members = alike[centre] & left
        endings.append(Ending(finals[centre], tuple(np.flatnonzero(members).tolist())))
        left &= ~members
        changed = left & alike[:, members].any(axis=1)
    return endings


class Curve(NamedTuple):
    """One statistic's median and range over the runs, at each stage of training.

    Each field is (stage,), and NaN where no run has a value.
    """

    median: Floats
    low: Floats
    high: Floats
    """The lowest and the highest of the runs."""


class TrainingHistory(NamedTuple):
    """The learning curves of some training runs, how the runs ended, and a summary in words."""

    summary: tuple[str, ...]
    unit: str
    runs: tuple[Run, ...]
    endings: tuple[Ending, ...]
    stages: tuple[int, ...]
    curves: dict[str, Curve]
    """By the field names of `SummaryStatistics`."""

    @classmethod
    def from_checkpoints(
        cls,
        checkpoints: Checkpoints,
        endings: Endings,
        profiles: Sequence[Profile],
        statistics: Sequence[SummaryStatistics],
        game: Game,
    ) -> TrainingHistory:
        """Build each statistic's learning curve across the runs, and the sentences about them."""
        runs = checkpoints.runs
        stage = {i: profile.stage for i, profile in enumerate(profiles) if profile.stage}
        numbers = [[stage[i].number for i in run.players] for run in runs]
        stages = sorted({number for of_run in numbers for number in of_run})
        curves = {}
        for name, values in zip(SummaryStatistics._fields, np.array(statistics).T, strict=True):
            # A run counts from its first checkpoint to its last, and is interpolated between them.
            by_run = [
                np.interp(stages, at, values[list(run.players)], left=np.nan, right=np.nan)
                for run, at in zip(runs, numbers, strict=True)
            ]
            curves[name] = _across_runs(np.array(by_run))
        summary = (
            _agreement(runs, endings, profiles),
            *_progress(checkpoints, profiles, statistics, game),
        )
        unit = stage[runs[0].players[0]].unit
        return cls(summary, unit, tuple(runs), tuple(endings.groups), tuple(stages), curves)


def _across_runs(values: Floats) -> Curve:
    """Return the median, least and greatest value at each stage. `values` is (run, stage)."""
    known = ~np.isnan(values).all(axis=0)
    found = np.full((3, values.shape[1]), np.nan)
    found[:, known] = np.nanquantile(values[:, known], [0.5, 0, 1], axis=0)
    return Curve(*found)


def _descriptions(finals: Sequence[Profile]) -> list[str]:
    """Return what each is like, with its verdict if another near the same classic differs in it."""
    return [
        f"{final.resemblance} ({final.verdict})"
        if any(o.nearest.name == final.nearest.name and o.verdict != final.verdict for o in finals)
        else final.resemblance
        for final in finals
    ]


def _agreement(runs: Sequence[Run], endings: Endings, profiles: Sequence[Profile]) -> str:
    """Return the sentences on how the runs ended, and whether they agree."""
    likeness = _descriptions([profiles[ending.player] for ending in endings.groups])
    sizes, count = [len(ending.runs) for ending in endings.groups], len(runs)
    everyone = "both" if count == 2 else f"all {count:,}"
    finals = [profiles[run.players[-1]] for run in runs]
    if count == 1 and finals[0].refutation:
        return "The evidence cannot tell how the run ended, since its last log refutes its table."
    if count == 1:
        return f"The run ended {likeness[0]}. One run cannot show whether other seeds agree."
    if not endings.are_sure and endings.unlike:
        pair = [profiles[i] for i in endings.unlike]
        first, second = (
            f"{profile.name} ended {text}"
            for profile, text in zip(pair, _descriptions(pair), strict=True)
        )
        rest = " The evidence cannot tell which others end alike." if count > 2 else ""
        return f"The runs do not all agree: {first}, and {second}.{rest}"
    if not endings.are_sure:
        nearest = {None if _is_unclear_fit(final) else surely_nearest(final) for final in finals}
        if len(nearest) == 1 and (name := nearest.pop()):
            ended = f"{everyone} ended nearest to {name}"
            return f"The evidence cannot tell how closely the runs agree, but {ended}."
        return "The evidence cannot tell whether the runs agree."
    if sizes[0] == count:
        return f"The runs agree: {everyone} ended {likeness[0]}."
    named = [
        f"{sizes[i]:,} ended {'differently, though also ' if like in likeness[:i] else ''}{like}"
        for i, like in enumerate(likeness)
    ]
    if others := sizes[_MOST_NAMED:]:
        ways = f"{len(others):,} other ways" if others[1:] else "another way"
        named[_MOST_NAMED:] = [f"{sum(others):,} in {ways}"]
    verdict = "Most runs agree" if sizes[0] > count / 2 else "The runs disagree"
    return f"{verdict}. Of the {count:,}, {join_with_and(named)}."


def _progress(
    checkpoints: Checkpoints,
    profiles: Sequence[Profile],
    statistics: Sequence[SummaryStatistics],
    game: Game,
) -> Iterator[str]:
    """Yield the sentence on how scores changed during training, and the history's caveats."""
    runs = checkpoints.runs
    first, last = (np.array([statistics[run.players[end]] for run in runs]) for end in (0, -1))
    changes = [
        f"{words} went from {points(start, game)} to {points(end, game)}"
        for words, start, end in zip(
            ("score among the classics", "score against its own copy"),
            np.median(first, axis=0),
            np.median(last, axis=0),
            strict=False,
        )
        if not np.isnan(start + end)
    ]
    whose = "the median" if len(runs) > 1 else "its"
    change = f"the first checkpoint to the last, {whose} {f', and {whose} '.join(changes)}"
    if any(_is_unclear_fit(profiles[run.players[end]]) for run in runs for end in (0, -1)):
        yield f"It seems that from {change}."
    else:
        yield f"From {change}."

    if checkpoints.is_inferred:
        yield (
            "This history was inferred from the players' names. If they are not checkpoints of a "
            "training, turn it off with --no-history (history=False)."
        )
    if checkpoints.numbered_by:
        yield f"The checkpoints are ordered by {checkpoints.numbered_by}, and numbered from 1."
    kinds = {profiles[i].evidence for run in runs for i in run.players}
    if "fitted" in kinds:
        yield "For logs, the scores and curves hold only of their fitted tables."
    if "played" in kinds:
        yield "For played checkpoints, all is as measured, and exploitability is a lower bound."
    if others := [label(p.name, i) for i, p in enumerate(profiles) if not p.stage]:
        yield (
            f"The history leaves out {abbreviated_list(others)}, "
            "since no stage was found in the name."
        )
