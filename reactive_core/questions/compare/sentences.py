"""A comparison in words. Each claim holds over its whole 95% interval."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from reactive_core.questions.compare.differences import Difference
from reactive_core.questions.report.wording import listed

_IN_WORDS = {
    "score_among_classics": "score among the classics",
    "self_score": "self-play score",
    "exploitability": "exploitability",
}
_MOST_TIMES_MORE = 100
_FOR_POWER = 2
"""An interval that reaches as far as the true difference excludes 0 only half the time. With twice
that evidence, it does four times in five."""


class Finding(NamedTuple):
    """One figure of one side, in its own units."""

    figure: str
    verdict: str
    interval: tuple[float, float]
    obstacle: str | None
    """Why more of the same evidence would not settle it."""

    @property
    def name(self) -> str:
        return _IN_WORDS.get(self.figure) or f"mean {self.figure.replace('opponent_', 'opponent ')}"


def summary(
    opening: str, findings: Sequence[Finding], difference: Difference, evidence: Collection[str]
) -> str:
    """`opening` names both sides, as in "Compared with old, new". `evidence` has their kinds."""
    claims = [
        f"{verdict} in {listed([_by_how_much(each) for each in found])}"
        for verdict in ("higher", "lower")
        if (found := [each for each in findings if each.verdict == verdict])
    ]
    if equal := [each.name for each in findings if each.verdict == "equal"]:
        claims.append(
            f"equal in {'every figure' if len(equal) == len(findings) else listed(equal)}"
        )
    first = f"{opening} is {'; '.join(claims) or 'not surely different in any figure'}."
    by_advice = defaultdict(list)
    for i, each in enumerate(findings):
        if each.verdict == "unclear":
            by_advice[each.obstacle or _advice(difference, i, evidence)].append(
                _with_its_range(each)
            )
    unclear = [f"for {listed(names)}: {advice}" for advice, names in by_advice.items()]
    return f"{first} The evidence cannot tell {'; nor '.join(unclear)}." if unclear else first


def _by_how_much(finding: Finding) -> str:
    low, high = (f"{end:.3g}" for end in sorted(map(abs, finding.interval)))
    return f"{finding.name} by {low if low == high else f'{low} to {high}'}"


def _with_its_range(finding: Finding) -> str:
    low, high = finding.interval
    if not 0 < high - low < math.inf:
        return finding.name
    decimals = 1 - math.floor(math.log10(high - low))
    return f"{finding.name} ({round(low, decimals) + 0:g} to {round(high, decimals) + 0:g})"


def _advice(difference: Difference, i: int, evidence: Collection[str]) -> str:
    """About how much more evidence would settle the figure of that index."""
    if np.isnan(difference.interval[i]).any():
        return "there is no interval"
    toward_zero = int(difference.value[i] < 0)
    of_chance, of_members, bias = (float(part[toward_zero, i]) for part in difference[1:])
    gap, spread = abs(float(difference.value[i])) - bias, math.hypot(of_chance, of_members)
    kinds = {"played": "samples and repetitions", "fitted": "logged matches or answers"}
    more = listed([words for kind, words in kinds.items() if kind in evidence] or ["members"])
    more = "members" if of_members > of_chance else more
    if bias > spread and "fitted" in evidence:
        return "that needs a log with the histories that were never seen"
    if bias > spread:
        return "that needs a finer tolerance, or more samples of the opponents"
    if gap <= 0 or _FOR_POWER * spread**2 > _MOST_TIMES_MORE * gap**2:
        return f"4 times as many {more} would halve the range"
    times = math.ceil(_FOR_POWER * (spread / gap) ** 2)
    return f"about {times} times as many {more} should tell, if it is as large as it seems"
