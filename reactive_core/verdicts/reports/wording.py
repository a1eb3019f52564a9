"""How the sentences write numbers and lists, and those that logs and trials share."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from reactive_core.model.games import TIE, Game
from reactive_core.model.metrics import TRAITS
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.verdicts.reports.behaviour import Nearest
from reactive_core.verdicts.reports.profile import Interval, Profile
from reactive_core.verdicts.trials.best_tried import Excerpt

SURE = 0.95
"""The chance from which a sentence states something."""
ALIKE = 0.05
"""Players are alike up to this distance, if self-play differs by at most this much of the range."""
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
    """A share as a percentage, which is never rounded to 0% or 100%."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"


def surely_nearest(profile: Profile) -> str | None:
    is_doubted = profile.evidence != "exact" and not profile.intervals
    return None if is_doubted or profile.nearest.chance < SURE else profile.nearest.name


def resemblance(profile: Profile, leeway: float) -> str:
    """`leeway` is how far its true fingerprint may be from the one that we have."""
    name, distance = profile.nearest
    if profile.refutation:
        return "unclear"
    if not surely_nearest(profile):
        return f"perhaps nearest to {name}"
    if distance + leeway < FAR:
        return f"{'like' if distance + leeway <= ALIKE else 'somewhat like'} {name}"
    if distance - leeway >= FAR:
        return f"unlike any classic (nearest to {name})"
    return f"nearest to {name}"


def of_excerpt(excerpt: Excerpt) -> str:
    """To follow the name of an opponent."""
    first = excerpt.first_round
    last = first + len(excerpt.moves) - 1
    rounds = "begins" if first == 1 else f"plays, in rounds {first:,} to {last:,},"
    return f"{rounds} {excerpt.opponent_moves}, while it plays {excerpt.moves}"


# The sentences from here on hold over a whole 95% interval. Their `source` is the log or the trial.


def span(interval: Interval, game: Game) -> str:
    low, high = (points(end, game) for end in interval)
    return f"about {low}" if low == high else f"{low} to {high}"


def likeness(nearest: Nearest, source: str) -> str:
    (name, distance), chance = nearest, nearest.chance
    odds = f"with a chance of {percentage(min(max(chance, 1e-3), 1 - 1e-3))}"
    if chance < SURE:
        return f"{source} cannot tell which classic it is most like. It may be {name}, {odds}."
    far = ", though it may be far from them all" if distance >= FAR else ""
    return f"Of the classics, {name} is the nearest, {odds}{far}."


def of_means(profile: Profile, source: str, game: Game) -> Iterator[str]:
    assert profile.percentile_intervals
    assert profile.intervals
    by_level, unsure, order = defaultdict(list), [], list(LEVELS)
    for name in TRAITS:
        if not math.isnan(sum(ends := profile.percentile_intervals[name])):
            low, high = map(level_of, ends)
            if order.index(low) - order.index(high) > 1:
                unsure.append(name)
            else:
                by_level[low if low == high else f"{low} to {high}"].append(name)
    if parts := [f"{level} on {listed(names)}" for level, names in by_level.items()]:
        yield f"Among reactive strategies it is {'; '.join(parts)}."
    if unsure:
        yield f"{source} says too little of its {listed(unsure)}."
    yield f"Its mean score is {span(profile.intervals['score'], game)} a round."


def of_self_play(interval: Interval, game: Game) -> str:
    return f"Against its own copy it earns {span(interval, game)}."


def of_rank(ranks: tuple[int, int], source: str) -> str:
    among = len(CATALOG) + 1
    if ranks == (1, among):
        return f"{source} cannot tell where it would come in a tournament with the classics."
    places = " to ".join(dict.fromkeys(map(ordinal, ranks)))
    return f"In a tournament with the classics it comes {places} of {among}."
