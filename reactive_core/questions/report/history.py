"""What the runs of a training learned, and whether they agree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Floats
from reactive_core.games import Game
from reactive_core.questions.report.featured import ALIKE, Ending, Headline
from reactive_core.questions.report.profile import Profile
from reactive_core.questions.report.stages import Run
from reactive_core.questions.report.wording import FAR, listed, points

_MOST_NAMED = 3


class Curve(NamedTuple):
    """One figure over the stages. Each field is (stage,), and NaN where no run has the figure."""

    median: Floats
    low: Floats
    high: Floats
    """The lowest and the highest of the runs."""


class History(NamedTuple):
    summary: tuple[str, ...]
    unit: str
    runs: tuple[Run, ...]
    endings: tuple[Ending, ...]
    stages: tuple[int, ...]
    curves: dict[str, Curve]
    """By the names of a `Headline`."""

    @classmethod
    def of(
        cls,
        runs: Sequence[Run],
        endings: Sequence[Ending],
        profiles: Sequence[Profile],
        headlines: Sequence[Headline],
        game: Game,
    ) -> History:
        stage = {i: profile.stage for i, profile in enumerate(profiles) if profile.stage}
        numbers = [[stage[i].number for i in run.players] for run in runs]
        stages = sorted({number for of_run in numbers for number in of_run})
        curves = {}
        for name, values in zip(Headline._fields, np.array(headlines).T, strict=True):
            # A run counts from its first checkpoint to its last, and is interpolated between them.
            by_run = [
                np.interp(stages, at, values[list(run.players)], left=np.nan, right=np.nan)
                for run, at in zip(runs, numbers, strict=True)
            ]
            curves[name] = _across_runs(np.array(by_run))
        summary = tuple(_summary(runs, endings, profiles, headlines, game))
        unit = stage[runs[0].players[0]].unit
        return cls(summary, unit, tuple(runs), tuple(endings), tuple(stages), curves)


def _across_runs(values: Floats) -> Curve:
    """`values` is (run, stage)."""
    known = ~np.isnan(values).all(axis=0)
    found = np.full((3, values.shape[1]), np.nan)
    found[:, known] = np.nanquantile(values[:, known], [0.5, 0, 1], axis=0)
    return Curve(*found)


def _summary(
    runs: Sequence[Run],
    endings: Sequence[Ending],
    profiles: Sequence[Profile],
    headlines: Sequence[Headline],
    game: Game,
) -> Iterator[str]:
    likeness = [_likeness(profiles[ending.player]) for ending in endings]
    sizes, count = [len(ending.runs) for ending in endings], len(runs)
    if count == 1:
        yield f"The run ended {likeness[0]}. One run cannot show whether other seeds agree."
    elif sizes[0] == count:
        yield f"The runs agree: {'both' if count == 2 else f'all {count:,}'} ended {likeness[0]}."
    else:
        named = [
            f"{sizes[i]:,} ended {'differently, though also ' * (like in likeness[:i])}{like}"
            for i, like in enumerate(likeness)
        ]
        if others := endings[_MOST_NAMED:]:
            ways = f"{len(others):,} other ways" if others[1:] else "another way"
            named[_MOST_NAMED:] = [f"{sum(sizes[_MOST_NAMED:]):,} in {ways}"]
        verdict = "Most runs agree" if sizes[0] > count / 2 else "The runs disagree"
        yield f"{verdict}. Of the {count:,}, {listed(named)}."

    first, last = (np.array([headlines[run.players[end]] for run in runs]) for end in (0, -1))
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
    whose = "the median" if count > 1 else "its"
    yield f"From the first checkpoint to the last, {whose} {f', and {whose} '.join(changes)}."

    kinds = {profiles[i].evidence for run in runs for i in run.players}
    if "fitted" in kinds:
        yield "For logs, this holds only of their fitted tables."
    if "played" in kinds:
        yield "For played checkpoints, this is as measured, and exploitability is a lower bound."


def _likeness(profile: Profile) -> str:
    name, distance = profile.nearest
    if distance < FAR:
        return f"{'like' if distance <= ALIKE else 'somewhat like'} {name}"
    return f"unlike any classic (nearest to {name})"
