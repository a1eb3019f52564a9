"""A profile in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reactive_core.conditions import Conditions
from reactive_core.games import TIE, Game
from reactive_core.logs.matches import History
from reactive_core.metrics import TRAITS
from reactive_core.questions.report.profile import Profile

_LEVELS = {"very high": 90, "high": 65, "typical": 35, "low": 10, "very low": 0}
"""The least percentile of each."""
_NEUTRAL = {"responsiveness": 0, "reciprocity": 0.5}
"""The values of a strategy that ignores its opponent."""
_WIDEST_INTERVAL = 60
"""In percentiles. A log that leaves more open says nothing of that trait."""


class Rank(NamedTuple):
    rank: int
    among: int
    shared: bool


def summary(
    profile: Profile, conditions: Conditions, unseen: Sequence[History], ranks: Sequence[Rank]
) -> tuple[str, ...]:
    """`unseen` is what its log never showed. `ranks` are among the classics, and among all."""
    return (
        *_fit(profile, unseen),
        f"{_opening(profile.opening)} {_likeness(*profile.nearest)}",
        f"{_traits(profile)} {_score(profile, conditions.game)}",
        " ".join(_exploits(profile, conditions)),
        _rank(*ranks),
    )


def _points(score: float, game: Game) -> str:
    """To about a five-hundredth of the range of the payoffs, but a small number is never 0."""
    decimals = 2 - math.floor(math.log10(game.half_range or 1))
    if not -6 <= decimals <= 9 or abs(score) > 1e12:
        return f"{score:.4g}"
    if TIE * game.half_range < abs(score) < 10**-decimals:
        return f"{score:.1g}"
    return f"{round(score, max(decimals, 0)) + 0:,.{max(decimals, 0)}f}"


def _share(share: float) -> str:
    """Never rounded to all or nothing."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _fit(profile: Profile, unseen: Sequence[History]) -> list[str]:
    if profile.rounds_seen is None:
        return []
    fitted = f"This describes a table fitted to {profile.rounds_seen:,} logged rounds."
    if not unseen:
        return [fitted]
    pasts = [" ".join(map(str.__add__, *history)) for history in unseen]
    where = (
        f"{', '.join(pasts)} (its own move first)"
        if len(pasts) <= 4
        else f"{len(pasts)} of the possible pasts"
    )
    return [
        f"{fitted} The log never shows what it does after {where}, so the table tosses a coin "
        "there. All that follows rests partly on that guess, and most of all how it can be "
        "exploited."
    ]


def _opening(chance: float) -> str:
    if chance in (0, 1):
        return f"It opens by {'cooperating' if chance else 'defecting'}."
    return f"It opens by cooperating {_share(chance)} of the time."


def _likeness(name: str, distance: float) -> str:
    if distance <= TIE:
        return f"Against reactive opponents it plays just like {name}."
    differ = f"their shares of the four outcomes differ by {_share(distance)}"
    if distance < 0.15:
        return f"Of the classics it is most like {name}: {differ}."
    return f"It is unlike all the classics. The nearest is {name}, but {differ}."


def _traits(profile: Profile) -> str:
    by_level: dict[str, list[str]] = {level: [] for level in (*_LEVELS, "neutral")}
    unsure = []
    for name in TRAITS:
        low, high = (profile.percentile_intervals or {}).get(name, (0, 0))
        if high - low > _WIDEST_INTERVAL:
            unsure.append(name)
        elif name in _NEUTRAL and abs(profile.reactive_means[name] - _NEUTRAL[name]) < 1e-6:
            by_level["neutral"].append(name)
        elif not math.isnan(percentile := profile.percentiles[name]):
            by_level[next(k for k, least in _LEVELS.items() if percentile >= least)].append(name)
    parts = [f"{level} on {_listed(names)}" for level, names in by_level.items() if names]
    sentences = [f"Among reactive strategies it is {'; '.join(parts)}."] * bool(parts)
    return " ".join(
        sentences + ([f"The log says too little of its {_listed(unsure)}."] if unsure else [])
    )


def _score(profile: Profile, game: Game) -> str:
    score, usual = profile.reactive_means["score"], profile.usual_score
    low, high = (profile.intervals or {}).get("score", (score, score))
    said = f"Its mean score is {_points(score, game)} a round"
    if profile.intervals:
        said += f" ({_points(low, game)} to {_points(high, game)})"
    if math.isnan(usual):
        return f"{said}."
    peers, margin = "reactive strategies that cooperate about as much", game.half_range / 50
    if low - margin <= usual <= high + margin:
        return f"{said}, like that of {peers}."
    return f"{said}, {'above' if score > usual else 'below'} the {_points(usual, game)} of {peers}."


def _exploits(profile: Profile, conditions: Conditions) -> Iterator[str]:
    audit, game, rounds = profile.audit, conditions.game, conditions.rounds
    best, own = (_points(x, game) for x in (audit.best_response_score, audit.self_score))
    if audit.nash:
        yield f"It cannot be exploited: its own copy earns {own} against it, and nobody earns more."
    elif audit.nash is None:
        yield "Whether it can be exploited is not settled."
        yield f"No opponent earns over {best} against it."
    else:
        gain, left = _points(audit.exploitability, game), audit.score_against_best_response
        earns = f"The best opponent earns {best} against it, and its own copy only {own}."
        if left >= audit.self_score:
            yield f"It is exploitable by {gain} a round, but not to its cost. {earns}"
        else:
            yield f"It can be exploited by {gain} a round. {earns}"
        yield f"In that match it earns {_points(left, game)}."
        yield from _how(profile, game, rounds)
    if audit.rival:
        yield "No opponent outscores it."
    elif audit.rival is not None:
        yield f"An opponent can outscore it by up to {_points(audit.worst_deficit, game)}."


def _how(profile: Profile, game: Game, rounds: int | None) -> Iterator[str]:
    audit, (classic, earned) = profile.audit, profile.best_classic_reply
    lost = audit.self_score - audit.score_against_best_response
    once = max(game.dc - game.cc, 0), max(game.cc - game.cd, 0)
    if rounds and all(
        0 <= change <= most / rounds + TIE * game.half_range
        for change, most in zip((audit.exploitability, lost), once, strict=True)
    ):
        yield "That is no more than a single unanswered defection does, as at the very end."
    elif audit.best_response_score - earned < audit.exploitability / 10:
        yield f"Simply playing {classic} earns {_points(earned, game)}."
    elif play := profile.details and profile.details.best_response_play:
        yield f"That opponent begins {play.opponent_moves}, and it plays {play.moves}."
    else:
        yield f"Of the classics, {classic} earns most against it, {_points(earned, game)}."


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"


def _rank(with_classics: Rank, with_all: Rank) -> str:
    alone, together = (
        f"{'joint ' * shared}{_ordinal(rank)} of {among:,}"
        for rank, among, shared in (with_classics, with_all)
    )
    others = f" With the other players too, {together}." * (with_all.among > with_classics.among)
    return f"In a tournament with the classics it comes {alone}.{others}"
