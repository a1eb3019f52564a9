"""Format numbers and lists for a report's sentences, and write those that logs and trials share.

The *classics* are the catalogue's well-known strategies. Distances are between fingerprints, which
hold a player's outcome shares against a grid of opponents. A `source` is the subject of a sentence:
"The log" or "The trial".
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from reactive_core.model.games import TIE, Game
from reactive_core.model.metrics import TRAITS
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.verdicts.reports.behaviour import Nearest
from reactive_core.verdicts.reports.profile import Interval, Profile

SURE = 0.95
"""The least probability at which a sentence states something as a fact."""
ALIKE = 0.05
"""Players are alike up to this distance, if self-play differs by at most this much of the range."""
FAR = 0.15
"""The distance from which two strategies are unlike."""
LEVELS = {"very high": 90, "high": 65, "typical": 35, "low": 10, "very low": 0}
"""The least percentile of each."""
_GLOSSES = {"extort_2": "an extortioner", "zd_gtft_2": "a generous Tit-for-Tat"}
"""For the classics whose names tell a reader nothing."""


def explained(classic: str) -> str:
    """Return a classic's name for a sentence, followed by a few words on it if it needs them."""
    return f"{classic} ({_GLOSSES[classic]})" if classic in _GLOSSES else classic


def percentile_level(percentile: float) -> str:
    """Return the word for a percentile, from "very low" to "very high"."""
    return next(level for level, least in LEVELS.items() if percentile >= least)


def points(score: float, game: Game, more_digits: int = 0) -> str:
    """Format a score to a precision of about a five-hundredth of the range of the payoffs.

    A small score that is not zero is never shown as 0.
    """
    decimals = 2 - math.floor(math.log10(game.half_range or 1))
    if not -6 <= decimals <= 9 or abs(score) > 1e12:
        return f"{score:.{4 + more_digits}g}"
    decimals = max(decimals + more_digits, 0)
    if TIE * game.half_range < abs(score) < 10**-decimals:
        return f"{score:.1g}"
    return f"{round(score, decimals) + 0:,.{decimals}f}"


def told_apart(first: float, second: float, game: Game) -> tuple[str, str]:
    """Format two different scores with as many digits as it takes to show that they differ."""
    for more_digits in range(14):
        texts = points(first, game, more_digits), points(second, game, more_digits)
        if len({float(text.replace(",", "")) for text in texts}) == 2:
            break
    return texts


def exceeds(first: float, second: float, game: Game) -> bool:
    """Return whether the first score is higher than the second by more than rounding error."""
    return first / 2 - second / 2 > TIE * game.half_range


def percentage(share: float) -> str:
    """Format a share as a whole percentage, without ever rounding it to 0% or 100%."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def join_with_and(words: Sequence[str]) -> str:
    """Join one or more words as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def ordinal(number: int) -> str:
    """Format a number as an English ordinal, such as "1st" or "12th"."""
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"


def surely_nearest(profile: Profile) -> str | None:
    """Return the name of the player's nearest classic if that is at least 95% sure, else None."""
    is_doubted = profile.evidence != "exact" and not profile.intervals
    return None if is_doubted or profile.nearest.chance < SURE else profile.nearest.name


def resemblance(profile: Profile, margin: float) -> str:
    """Return a short phrase on which classic the player is like, such as "somewhat like grim".

    The phrase holds even if the true fingerprint is `margin` away from the estimated one.
    """
    name, distance = profile.nearest
    if profile.refutation:
        return "unclear"
    if not surely_nearest(profile):
        return f"perhaps nearest to {name}"
    if distance + margin < FAR:
        return f"{'like' if distance + margin <= ALIKE else 'somewhat like'} {name}"
    if distance - margin >= FAR:
        return f"unlike any classic (nearest to {name})"
    return f"nearest to {name}"


# The sentences from here on hold over a whole 95% interval. Their `source` is the log or the trial.


def span(interval: Interval, game: Game) -> str:
    """Format an interval of scores as "low to high", or as "about x" if both ends print alike."""
    low, high = (points(end, game) for end in interval)
    return f"about {low}" if low == high else f"{low} to {high}"


def describe_nearest(nearest: Nearest, source: str) -> str:
    """Return the sentence that names the nearest classic, and the probability that it is so."""
    name, distance, chance = explained(nearest.name), nearest.distance, nearest.chance
    odds = f"with a chance of {percentage(min(max(chance, 1e-3), 1 - 1e-3))}"
    if chance < SURE:
        return f"{source} cannot tell which classic it is most like. It may be {name}, {odds}."
    far = ", though it may be far from them all" if distance >= FAR else ""
    return f"Of the classics, {name} is the nearest, {odds}{far}."


def describe_means(profile: Profile, source: str, game: Game) -> Iterator[str]:
    """Yield the sentences on how the player's traits rank, and on its mean score's interval."""
    assert profile.percentile_intervals
    assert profile.intervals
    by_level, unsure, order = defaultdict(list), [], list(LEVELS)
    for name in TRAITS:
        if not math.isnan(sum(ends := profile.percentile_intervals[name])):
            low, high = map(percentile_level, ends)
            if order.index(low) - order.index(high) > 1:
                unsure.append(name)
            else:
                by_level[low if low == high else f"{low} to {high}"].append(name)
    if parts := [f"{level} on {join_with_and(names)}" for level, names in by_level.items()]:
        yield f"Among reactive strategies it is {'; '.join(parts)}."
    if unsure:
        yield f"{source} says too little of its {join_with_and(unsure)}."
    yield f"Its mean score is {span(profile.intervals['score'], game)} a round."


def describe_self_play(interval: Interval, game: Game) -> str:
    """Return the sentence that gives the interval of the player's score against its own copy."""
    return f"Against its own copy it earns {span(interval, game)}."


def describe_rank(ranks: tuple[int, int], source: str) -> str:
    """Return the sentence that gives the player's best and worst rank among the classics."""
    among = len(CATALOG) + 1
    if ranks == (1, among):
        return f"{source} cannot tell where it would come in a tournament with the classics."
    places = " to ".join(dict.fromkeys(map(ordinal, ranks)))
    return f"In a tournament with the classics it comes {places} of {among}."
