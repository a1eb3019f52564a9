"""Decide whether each side is higher than, lower than or equal to the baseline, or unclear.

A *side* is a player or a group of players, and the *baseline* is the first side.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from reactive_core.model.games import TIE
from reactive_core.support import work
from reactive_core.support.arrays import Floats
from reactive_core.support.costs import repeated_text
from reactive_core.verdicts import costs
from reactive_core.verdicts.comparisons import player_statistics, sentences
from reactive_core.verdicts.comparisons.differences import Difference
from reactive_core.verdicts.comparisons.exploitability import EXPLOITABILITY
from reactive_core.verdicts.comparisons.observed import (
    OBSERVED,
    ObservedSide,
    observe_side,
    observed_difference,
)
from reactive_core.verdicts.comparisons.player_statistics import SCORES, PlayerStatistics
from reactive_core.verdicts.comparisons.sentences import Finding
from reactive_core.verdicts.reports.context import Context

_NO_WIDER_THAN_A_TIE = 1e-5
"""Of a statistic's range: between exact sides, an interval this narrow around 0 is rounding."""


def compare_sides(
    sides: Mapping[str, Mapping[str, PlayerStatistics]],
    asked: Sequence[str],
    members_are_sampled: bool,
    premise: str,
    context: Context,
) -> dict[str, Any]:
    """Compare each side with the first, and return the resulting fields of a `Comparison`.

    The values are in the payoffs' own units.

    sides: by each side's name, its members by their labels
    """
    selection, game = context.selection, context.conditions.game
    groups = {name: list(side.values()) for name, side in sides.items()}
    computed = *selection.names, *SCORES, EXPLOITABILITY
    shown = [i for i, name in enumerate(computed) if name in (*asked, *SCORES)]
    names = [computed[i] for i in shown]
    half_range = np.append(selection.half_span, [game.half_range] * (len(SCORES) + 1))[shown]
    values = player_statistics.mean_values(groups.values(), context)[shown]
    if observed := _observed_sides(groups):
        cooperation, score = np.transpose([side.values.mean(axis=0) for side in observed.values()])
        values = np.vstack([values, cooperation, game.unstandardized(score)])
        names, half_range = [*names, *OBSERVED], np.append(half_range, [0.5, game.half_range])
    (baseline_name, baseline), *others = groups.items()
    kinds = [{each.evidence for each in side} for side in groups.values()]
    findings = [[Finding(statistic, "equal", 0.0, (0.0, 0.0)) for statistic in names]]
    summary = []
    for (name, side), own in zip(others, kinds[1:], strict=True):
        work.spend(costs.comparing_a_side(side, baseline, baseline_name))
        difference = Difference.from_sides(side, baseline, members_are_sampled).take(shown)
        players = {**sides[baseline_name], **sides[name]}
        replayed = sentences.explain_replays(players)
        withheld = [sentences.explain_refutations(players)] * len(shown)
        if observed:
            of_logs = observed_difference(
                observed[name], observed[baseline_name], members_are_sampled
            )
            difference = difference.extended(of_logs)
            withheld += [
                sentences.ONE_UNIT if np.isnan(x) else None for x in of_logs.sampling_error[0]
            ]
        if replayed:  # The observed averages need no table, but they do need separate draws.
            withheld = [replayed] * len(names)
        work.spend(repeated_text(sum(len(reason or "") for reason in withheld)))
        evidence, obstacle = own | kinds[0], _exploitability_obstacle([*side, *baseline])
        findings.append(_findings(names, difference, half_range, withheld, obstacle, evidence))
        opening = f"{premise} with {baseline_name}, {name}"
        sampled = [len(side), len(baseline)] if members_are_sampled else []
        summary.append(sentences.summary(opening, findings[-1], difference, evidence, sampled))
    by_statistic = dict(zip(names, zip(*findings, strict=True), strict=True))
    return {
        "evidence": tuple(min(own) if len(own) == 1 else "mixed" for own in kinds),
        "values": dict(zip(names, values, strict=True)),
        "differences": {
            k: np.array([f.difference for f in row]) for k, row in by_statistic.items()
        },
        "intervals": {k: np.array([f.interval for f in row]) for k, row in by_statistic.items()},
        "verdicts": {k: tuple(f.verdict for f in row) for k, row in by_statistic.items()},
        "withheld": {k: tuple(f.withheld for f in row) for k, row in by_statistic.items()},
        "summary": tuple(summary),
    }


def _observed_sides(sides: Mapping[str, Sequence[PlayerStatistics]]) -> dict[str, ObservedSide]:
    """Return each side's observed averages, or nothing unless every player is a log of matches."""
    logs = {name: [each.observed for each in side if each.observed] for name, side in sides.items()}
    if any(len(logs[name]) < len(side) for name, side in sides.items()):
        return {}
    return {name: observe_side(own) for name, own in logs.items()}


def _findings(
    names: Sequence[str],
    difference: Difference,
    half_range: Floats,
    withheld: Sequence[str | None],
    exploitability_obstacle: str | None,
    evidence: Set[str],
) -> list[Finding]:
    """Return the verdict on each statistic of one side. One that is withheld has no interval."""
    intervals = np.where([[bool(reason)] for reason in withheld], np.nan, difference.interval)
    with np.errstate(over="ignore"):
        scaled = np.column_stack([difference.value, intervals]) * half_range[:, None] * 2
    found = []
    for i, (name, (value, low, high)) in enumerate(zip(names, scaled.tolist(), strict=True)):
        obstacle = exploitability_obstacle if name == EXPLOITABILITY else None
        # Sampled groups leave their difference open, and equal upper bounds are no tie.
        is_exact = evidence == {"exact"} and not (difference.member_error[:, i].any() or obstacle)
        verdict = _verdict(intervals[i, 0], intervals[i, 1], is_exact)
        found.append(Finding(name, verdict, value, (low, high), obstacle, withheld[i]))
    return found


def _exploitability_obstacle(players: Sequence[PlayerStatistics]) -> str | None:
    """Return why these players' exploitability is not fully known, or None if it is."""
    caveats = dict.fromkeys(each.exploitability_caveat for each in players)
    return ", and ".join(filter(None, caveats)) or None


def _verdict(low: float, high: float, are_exact: bool) -> str:
    """Return "higher", "lower", "equal" or "unclear" for the interval of a difference.

    Only exact sides can be equal.
    """
    if low > TIE or high < -TIE:
        return "higher" if low > 0 else "lower"
    # Sides that tie exactly do so however wide the bound on their error is.
    are_tied = high - low < _NO_WIDER_THAN_A_TIE or abs(low + high) < TIE
    return "equal" if are_exact and are_tied else "unclear"
