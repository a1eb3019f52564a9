"""Put a comparison into words. Each claim holds over its whole 95% interval."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.logs import REPLAY
from reactive_core.support.naming import abbreviated_list
from reactive_core.verdicts.comparisons.differences import Difference
from reactive_core.verdicts.comparisons.observed import OBSERVED
from reactive_core.verdicts.comparisons.player_statistics import PlayerStatistics
from reactive_core.verdicts.reports.wording import join_with_and

_IN_WORDS = {
    "score_among_classics": "score among the classics",
    "self_score": "self-play score",
    "exploitability": "exploitability",
    "observed_cooperation": "observed cooperation",
    "observed_score": "observed score",
}
ONE_UNIT = (
    "a side has only one subject, or only one match, so nothing shows how much they vary; log "
    "more subjects, or name none to count each match as independent"
)
_DEPENDS_ON_OPPONENTS = "The observed cooperation and score depend on the opponents in each log."
_FEW_MEMBERS = 30
"""A smaller sample misses an ending of one member in ten about one time in twenty, or more."""
_MOST_TIMES_MORE = 100
_FOR_POWER = 2
"""An interval that reaches as far as the true difference excludes 0 only half the time. With twice
that evidence, it does four times in five."""


class Finding(NamedTuple):
    """The verdict on one statistic of one side against the baseline, in the statistic's units."""

    statistic: str
    verdict: str
    difference: float
    interval: tuple[float, float]
    obstacle: str | None = None
    """Why more of the same evidence would not settle it."""
    withheld: str | None = None
    """Why a log cannot support a verdict on it."""

    @property
    def name(self) -> str:
        """The statistic's name as a sentence gives it, such as "mean opponent score"."""
        return (
            _IN_WORDS.get(self.statistic)
            or f"mean {self.statistic.replace('opponent_', 'opponent ')}"
        )


def explain_replays(players: Mapping[str, PlayerStatistics]) -> str | None:
    """Return whose answers were replayed, and what to do; or None if nobody's were."""
    if replayed := [label for label, each in players.items() if each.refutation == REPLAY]:
        return f"{REPLAY.reason} for {abbreviated_list(replayed)}; {REPLAY.advice}"
    return None


def explain_refutations(players: Mapping[str, PlayerStatistics]) -> str | None:
    """Return whose logs refute their fitted tables, why, and what to do; or None if none does.

    players: by their labels. The reason and the advice are those for the first such player.
    """
    refuted = {label: each.refutation for label, each in players.items() if each.refutation}
    if not refuted:
        return None
    (first, refutation), *others = refuted.items()
    why = f"{refutation.reason}; {refutation.advice}"
    if not others:
        return f"the fitted table does not describe {first}, since {why}"
    return (
        f"the fitted tables do not describe {abbreviated_list(list(refuted))}; for {first}, {why}"
    )


def summary(
    opening: str,
    findings: Sequence[Finding],
    difference: Difference,
    evidence: Collection[str],
    sample_sizes: Sequence[int],
) -> str:
    """Return the sentences that compare one side with the baseline.

    opening:      names both sides, as in "Compared with old, new"
    evidence:     their kinds of evidence
    sample_sizes: their numbers of members, if those are samples
    """
    claims = [
        f"{verdict} in {join_with_and([_by_how_much(each) for each in found])}"
        for verdict in ("higher", "lower")
        if (found := [each for each in findings if each.verdict == verdict])
    ]
    if equal := [each.name for each in findings if each.verdict == "equal"]:
        claims.append(
            f"equal in {'every figure' if len(equal) == len(findings) else join_with_and(equal)}"
        )
    sentences = [f"{opening} is {'; '.join(claims) or 'not surely different in any figure'}."]
    by_advice = defaultdict(list)
    for i, each in enumerate(findings):
        if each.verdict == "unclear":
            more = _more_evidence(each.statistic, evidence)
            advice = each.withheld or each.obstacle or _advice(difference, i, evidence, more)
            by_advice[advice].append(_with_its_range(each))
    if unclear := [f"for {join_with_and(names)}: {advice}" for advice, names in by_advice.items()]:
        sentences.append(f"The evidence cannot tell {'; nor '.join(unclear)}.")
    if any(each.statistic in OBSERVED for each in findings):
        sentences.append(_DEPENDS_ON_OPPONENTS)
    if few := [size for size in sample_sizes if 1 < size < _FEW_MEMBERS]:
        sentences.append(
            f"With only {min(few)} members in a group, a rare ending may have been missed."
        )
    return " ".join(sentences)


def _by_how_much(finding: Finding) -> str:
    """Return a phrase with a sure difference's size, such as "mean score by 0.1 to 0.3"."""
    ends = sorted(map(abs, finding.interval))
    # The ends of an exact 0.3125, with its tiny numerical error, would be rounded apart.
    if math.isclose(*ends, rel_tol=1e-4):
        ends = [abs(finding.difference)] * 2
    low, high = (f"{end:.3g}" for end in ends)
    return f"{finding.name} by {low if low == high else f'{low} to {high}'}"


def _with_its_range(finding: Finding) -> str:
    """Return the statistic's name, and its interval if that has a finite, positive width."""
    low, high = finding.interval
    if not 0 < high - low < math.inf:
        return finding.name
    decimals = 1 - math.floor(math.log10(high - low))
    return f"{finding.name} ({round(low, decimals) + 0:g} to {round(high, decimals) + 0:g})"


def _more_evidence(statistic: str, evidence: Collection[str]) -> str:
    """Return the name of what must be added to reduce a statistic's sampling error."""
    if statistic in OBSERVED:
        return "subjects (or matches, if no subjects are named)"
    kinds = {"played": "samples and repetitions", "fitted": "logged matches or answers"}
    return join_with_and(
        [words for kind, words in kinds.items() if kind in evidence] or ["members"]
    )


def _advice(difference: Difference, i: int, evidence: Collection[str], more: str) -> str:
    """Return about how much `more` evidence would settle the statistic of that index."""
    if np.isnan(difference.interval[i]).any():
        return "there is no interval"
    toward_zero = int(difference.value[i] < 0)
    sampling_error, member_error, bias = (float(part[toward_zero, i]) for part in difference[1:])
    gap, spread = abs(float(difference.value[i])) - bias, math.hypot(sampling_error, member_error)
    more = "members" if member_error > sampling_error else more
    if bias > spread and "fitted" in evidence:
        return "that needs a log with the histories that were never seen"
    if bias > spread:
        return "that needs a finer tolerance, or more samples of the opponents"
    if gap <= 0 or _FOR_POWER * spread**2 > _MOST_TIMES_MORE * gap**2:
        return f"4 times as many {more} would halve the range"
    times = math.ceil(_FOR_POWER * (spread / gap) ** 2)
    return f"about {times} times as many {more} should tell, if it is as large as it seems"
