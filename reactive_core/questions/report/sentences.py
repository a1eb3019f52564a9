"""A profile in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

from reactive_core.conditions import Conditions
from reactive_core.games import TIE, Game
from reactive_core.questions.report.profile import Profile

_TRAITS = "niceness", "cooperation", "responsiveness", "reciprocity", "score"
_LEVELS = {"very high": 90, "high": 65, "typical": 35, "low": 10, "very low": 0}
"""The least percentile of each."""


def summary(
    profile: Profile, conditions: Conditions, players: int, classics: int
) -> tuple[str, ...]:
    game = conditions.game
    fitted = f"This describes a table fitted to {profile.rounds_seen or 0:,} logged rounds."
    return (
        *[fitted] * bool(profile.intervals),
        f"{_opening(profile.opening)} {_likeness(*profile.nearest)}",
        f"{_traits(profile.percentiles)} {_score(profile, game)}",
        " ".join(_exploits(profile, conditions)),
        _rank(profile, players, classics),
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


def _opening(chance: float) -> str:
    if chance in (0, 1):
        return f"It opens by {'cooperating' if chance else 'defecting'}."
    return f"It opens by cooperating {_share(chance)} of the time."


def _likeness(name: str, distance: float) -> str:
    if distance <= TIE:
        return f"Against reactive opponents it plays just like {name}."
    differ = f"their outcomes differ in {_share(distance)} of rounds"
    if distance < 0.15:
        return f"Of the classics it is most like {name}: {differ}."
    return f"It is unlike all the classics. The nearest is {name}, but {differ}."


def _traits(percentiles: dict[str, float]) -> str:
    by_level: dict[str, list[str]] = {level: [] for level in _LEVELS}
    for name in _TRAITS:
        if not math.isnan(percentiles[name]):
            level = next(level for level, least in _LEVELS.items() if percentiles[name] >= least)
            by_level[level].append(name)
    parts = [f"{level} on {_listed(names)}" for level, names in by_level.items() if names]
    return f"Among reactive strategies it is {'; '.join(parts)}."


def _score(profile: Profile, game: Game) -> str:
    score, usual = profile.reactive_means["score"], profile.usual_score
    lead = (score / 2 - usual / 2) / (game.half_range or 1)
    peers = "reactive strategies that cooperate as much"
    if abs(lead) < 0.01:
        return f"Its mean score is {_points(score, game)} a round, about that of {peers}."
    return (
        f"Its mean score is {_points(score, game)} a round, {'above' if lead > 0 else 'below'} "
        f"the {_points(usual, game)} of {peers}."
    )


def _exploits(profile: Profile, conditions: Conditions) -> Iterator[str]:
    audit, game, rounds = profile.audit, conditions.game, conditions.rounds
    best, own = (_points(x, game) for x in (audit.best_response_score, audit.self_score))
    if audit.nash:
        yield f"It cannot be exploited: no opponent earns more against it than its own copy, {own}."
    elif audit.nash is None:
        yield "Whether it can be exploited is not settled."
        yield f"No opponent earns over {best} against it."
    else:
        left = audit.score_against_best_response
        yield (
            f"It can be exploited by {_points(audit.exploitability, game)} a round: the best "
            f"opponent earns {best} against it, where its own copy earns {own}, and leaves it "
            f"{_points(left, game)}{', so no worse off' * (left >= audit.self_score)}."
        )
        yield from _how(profile, game, rounds)
    if audit.rival:
        yield "No opponent outscores it."
    elif audit.rival is not None:
        yield f"An opponent can outscore it by up to {_points(audit.worst_deficit, game)}."


def _how(profile: Profile, game: Game, rounds: int | None) -> Iterator[str]:
    audit, (classic, earned) = profile.audit, profile.best_classic_reply
    if rounds and rounds >= 10 and audit.exploitability * rounds / 2 <= game.half_range:
        yield "Over the whole match that is at most one round's gain, as from defecting at the end."
    elif audit.best_response_score - earned < audit.exploitability / 10:
        yield f"Simply playing {classic} earns {_points(earned, game)}."
    elif play := profile.details and profile.details.best_response_play:
        yield f"That opponent typically begins {play.opponent_moves}, against its {play.moves}."
    else:
        yield f"Of the classics, {classic} earns most against it, {_points(earned, game)}."


def _ordinal(number: int) -> str:
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{endings.get(number % 10, 'th')}"


def _rank(profile: Profile, players: int, classics: int) -> str:
    place = profile.standing
    alone = f"{_ordinal(place.rank_among_classics)} of {classics + 1}"
    together = f" With the other players too, {_ordinal(place.rank)} of {players + classics:,}."
    return f"In a tournament with the classics it comes {alone}." + together * (players > 1)
