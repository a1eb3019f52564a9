"""Scan two kinds of opponent on a grid: one switch of behaviour, and one defection in k rounds.

Such an opponent often pays only if its round or period is exactly right, so random mutation rarely
finds it. The best of the scan join the first generation of the evolutionary search.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reactive_core.verdicts.trials.candidate_opponents import COPY, CandidateOpponent

_SWITCHES = {("C", "D"): 0.22, ("D", "C"): 0.04, (COPY, "D"): 0.04, ("C", "DC"): 0.04}
"""The move before a switch and the cycle after it, with the grid's share of the budget."""
_SHARE_OF_PERIODS = 0.5
_SHARE_OF_A_REFINEMENT = 0.04
_PERIODS_KEPT = 4


def sweep(
    rounds: int, budget: int, score: Callable[[list[CandidateOpponent]], list[float]]
) -> list[CandidateOpponent]:
    """Return the best opponent for each kind of switch, and a few periodic ones, best first.

    `score` plays one match against each opponent. It is called twice, with at most `budget`
    opponents in all: for the grid, and for the rounds that it skipped next to each best switch.
    """
    scores: dict[CandidateOpponent, float] = {}

    def play(opponents: list[CandidateOpponent]) -> None:
        scores.update(zip(opponents, score(opponents), strict=True))

    grids = [
        [CandidateOpponent(before * n, after) for n in _switch_rounds(rounds, int(share * budget))]
        for (before, after), share in _SWITCHES.items()
    ]
    grids = [grid for grid in grids if grid]
    periodic = _periodic_defectors(rounds, int(_SHARE_OF_PERIODS * budget))
    play([candidate for grid in (*grids, periodic) for candidate in grid])

    count = int(_SHARE_OF_A_REFINEMENT * budget)
    for grid in grids:
        grid += _switches_around(grid, int(np.argmax([scores[each] for each in grid])), count)
    play([candidate for grid in grids for candidate in grid if candidate not in scores])

    periodic.sort(key=scores.__getitem__, reverse=True)
    best = [*(max(grid, key=scores.__getitem__) for grid in grids), *periodic[:_PERIODS_KEPT]]
    return sorted(best, key=scores.__getitem__, reverse=True)


def _switch_rounds(rounds: int, count: int) -> list[int]:
    """Return up to `count` rounds after which to switch: all, or a grid that is densest early on.

    An early switch leaves more rounds to gain in, and weighs more under a discount.
    """
    count = min(count, rounds - 1)
    skipped = rounds - 1 - count
    return [i + skipped * i**2 // count**2 for i in range(1, count + 1)]


def _switches_around(
    grid: list[CandidateOpponent], best: int, count: int
) -> list[CandidateOpponent]:
    """Return up to `count` switches, evenly spaced between the neighbours of `grid[best]`."""
    low, high = (len(grid[i].opening) for i in (max(best - 1, 0), min(best + 1, len(grid) - 1)))
    lengths = np.unique(np.linspace(low, high, count).round().astype(int)).tolist()
    return [CandidateOpponent(grid[best].opening[0] * n, grid[best].body) for n in lengths]


def _periodic_defectors(rounds: int, count: int) -> list[CandidateOpponent]:
    """Return up to `count` opponents that defect once in every k rounds, the short periods first.

    Short periods get every phase. Longer ones get only the phases at or next to the multiples of
    k, where a player that counts rounds is most likely to reset.
    """
    priority: dict[tuple[int, int], float] = {}
    for period in range(2, min(rounds, count) + 1):
        if period <= math.isqrt(2 * count) + 1:
            priority |= {(period, phase): period for phase in range(period)}
        priority[period, 0] = priority[period, period - 2] = period / 2
        priority[period, period - 1] = period / 4
    return [
        CandidateOpponent("", "C" * phase + "D" + "C" * (period - phase - 1))
        for period, phase in sorted(priority, key=priority.__getitem__)[:count]
    ]
