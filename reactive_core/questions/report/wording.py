"""How the sentences write numbers and lists."""

from __future__ import annotations

import math
from collections.abc import Sequence

from reactive_core.games import TIE, Game

SURE = 0.95
"""The chance from which a sentence states something."""
FAR = 0.15
"""The distance from which two strategies are unlike."""
LEVELS = {"very high": 90, "high": 65, "typical": 35, "low": 10, "very low": 0}
"""The least percentile of each."""


def level_of(percentile: float) -> str:
    return next(level for level, least in LEVELS.items() if percentile >= least)


def points(score: float, game: Game, more_digits: int = 0) -> str:
    """To about a five-hundredth of the range of the payoffs, but a small number is never 0."""
    decimals = 2 - math.floor(math.log10(game.half_range or 1))
    if not -6 <= decimals <= 9 or abs(score) > 1e12:
        return f"{score:.{4 + more_digits}g}"
    decimals = max(decimals + more_digits, 0)
    if TIE * game.half_range < abs(score) < 10**-decimals:
        return f"{score:.1g}"
    return f"{round(score, decimals) + 0:,.{decimals}f}"


def told_apart(first: float, second: float, game: Game) -> tuple[str, str]:
    """Two scores that differ, with as many digits as it takes to show that."""
    for more_digits in range(14):
        texts = points(first, game, more_digits), points(second, game, more_digits)
        if len({float(text.replace(",", "")) for text in texts}) == 2:
            break
    return texts


def exceeds(first: float, second: float, game: Game) -> bool:
    return first / 2 - second / 2 > TIE * game.half_range


def percentage(share: float) -> str:
    """Never rounded to all or nothing."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"
