"""A profile in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from reactive_core.conditions import Conditions
from reactive_core.games import TIE, Game
from reactive_core.logs.histories import History
from reactive_core.metrics import TRAITS
from reactive_core.questions.report.behaviour import Nearest, never_cooperates, plays_alike
from reactive_core.questions.report.evidence import Player
from reactive_core.questions.report.profile import Profile
from reactive_core.questions.report.standings import Rank
from reactive_core.strategies.base import Strategy
from reactive_core.strategies.catalog import named

_LEVELS = {"very high": 90, "high": 65, "typical": 35, "low": 10, "very low": 0}
"""The least percentile of each."""
_NEUTRAL = {"responsiveness": 0, "reciprocity": 0.5}
"""The values of a strategy that ignores its opponent."""
_WIDEST_INTERVAL = 60
"""In percentiles. A log that leaves more open says nothing of that trait."""


def summary(
    profile: Profile, player: Player, conditions: Conditions, ranks: Sequence[Rank]
) -> tuple[str, ...]:
    """`ranks` are among the classics, and among all."""
    strategy = player.strategy
    return (
        *_fit(profile, player.fit.unseen if player.fit else ()),
        f"{_opening(profile.opening)} {_likeness(strategy, profile.nearest, conditions)}",
        " ".join([*_traits(profile, strategy, conditions), _score(profile, conditions.game)]),
        " ".join(_exploits(profile, conditions)),
        _rank(*ranks),
    )


def _points(score: float, game: Game, more_digits: int = 0) -> str:
    """To about a five-hundredth of the range of the payoffs, but a small number is never 0."""
    decimals = 2 - math.floor(math.log10(game.half_range or 1))
    if not -6 <= decimals <= 9 or abs(score) > 1e12:
        return f"{score:.{4 + more_digits}g}"
    decimals = max(decimals + more_digits, 0)
    if TIE * game.half_range < abs(score) < 10**-decimals:
        return f"{score:.1g}"
    return f"{round(score, decimals) + 0:,.{decimals}f}"


def _told_apart(first: float, second: float, game: Game) -> tuple[str, str]:
    """Two scores that differ, with as many digits as it takes to show that."""
    for more_digits in range(14):
        texts = _points(first, game, more_digits), _points(second, game, more_digits)
        if len({float(text.replace(",", "")) for text in texts}) == 2:
            break
    return texts


def _exceeds(first: float, second: float, game: Game) -> bool:
    return first / 2 - second / 2 > TIE * game.half_range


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


def _likeness(strategy: Strategy, nearest: Nearest, conditions: Conditions) -> str:
    name, distance = nearest
    if distance <= TIE and plays_alike(strategy, named(name), conditions):
        return f"It plays just like {name}."
    if distance <= TIE:
        return (
            f"Against reactive opponents it has the same shares of the four outcomes as {name}, "
            "which does not mean that it makes the same moves."
        )
    differ = f"their shares of the four outcomes differ by {_share(distance)}"
    if distance < 0.15:
        return f"Of the classics it is most like {name}: {differ}."
    return f"It is unlike all the classics. The nearest is {name}, but {differ}."


def _traits(profile: Profile, strategy: Strategy, conditions: Conditions) -> Iterator[str]:
    by_level: dict[str, list[str]] = {level: [] for level in (*_LEVELS, "neutral")}
    means, unsure = profile.reactive_means, []
    # Niceness is measured from a round of mutual cooperation, which is made up if there is none.
    idle_niceness = means["niceness"] > TIE and profile.opening == 0
    idle_niceness &= means["cooperation"] <= TIE or never_cooperates(strategy)
    for name in TRAITS:
        low, high = (profile.percentile_intervals or {}).get(name, (0, 0))
        if high - low > _WIDEST_INTERVAL:
            unsure.append(name)
        elif name in _NEUTRAL and abs(means[name] - _NEUTRAL[name]) < 1e-6:
            by_level["neutral"].append(name)
        elif name == "niceness" and idle_niceness:
            continue
        elif not math.isnan(percentile := profile.percentiles[name]):
            by_level[next(k for k, least in _LEVELS.items() if percentile >= least)].append(name)
    if parts := [f"{level} on {_listed(names)}" for level, names in by_level.items() if names]:
        yield f"Among reactive strategies it is {'; '.join(parts)}."
    if unsure:
        yield f"The log says too little of its {_listed(unsure)}."
    if idle_niceness and "niceness" not in unsure:
        quiet = "without noise " if conditions.noise else ""
        yield f"Its niceness means little, since {quiet}its share of cooperation is 0."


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
    audit, game = profile.audit, conditions.game
    if audit.nash:
        own = _points(audit.self_score, game)
        yield f"It cannot be exploited: its own copy earns {own} against it, and nobody earns more."
    elif audit.nash is None:
        yield from _bounds(profile, game)
    else:
        yield from _best_opponent(profile, conditions)
    if audit.rival:
        yield "No opponent outscores it."
    elif audit.rival is not None:
        yield f"An opponent can outscore it by up to {_points(audit.worst_deficit, game)}."


def _bounds(profile: Profile, game: Game) -> Iterator[str]:
    """The audit gives only an upper bound here, and the classics a lower one."""
    audit, (classic, earned) = profile.audit, profile.best_classic_reply
    if _exceeds(earned, audit.self_score, game):
        best, own = _told_apart(earned, audit.self_score, game)
        yield (
            f"It can be exploited by at least {_points(earned - audit.self_score, game)} a round: "
            f"{classic} earns {best} against it, and its own copy only {own}."
        )
    else:
        yield "Whether it can be exploited is not settled."
    yield f"No opponent earns over {_points(audit.best_response_score, game)} against it."


def _best_opponent(profile: Profile, conditions: Conditions) -> Iterator[str]:
    audit, game, rounds = profile.audit, conditions.game, conditions.rounds
    # Opponents who earn the same can leave the strategy very different scores.
    left = [
        own for own, other in audit.region if not _exceeds(audit.best_response_score, other, game)
    ]
    least, most = (end([*left, audit.score_against_best_response]) for end in (min, max))
    gain = _points(audit.exploitability, game)
    if _exceeds(audit.self_score, least, game):
        yield f"It can be exploited by {gain} a round."
    else:
        yield f"It is exploitable by {gain} a round, but not to its cost."
    best, own = _told_apart(audit.best_response_score, audit.self_score, game)
    yield f"The best opponent earns {best} against it, and its own copy only {own}."
    if _exceeds(most, least, game):
        low, high = _told_apart(least, most, game)
        yield f"Several opponents earn that much, and against them it earns from {low} to {high}."
    else:
        yield f"Against that opponent it earns {_points(least, game)}."

    classic, earned = profile.best_classic_reply
    once = max(game.dc - game.cc, 0), max(game.cc - game.cd, 0)
    if rounds and all(
        0 <= change <= limit / rounds + TIE * game.half_range
        for change, limit in zip(
            (audit.exploitability, audit.self_score - least), once, strict=True
        )
    ):
        yield "That is no more than a single unanswered defection does, as at the very end."
    elif audit.best_response_score - earned < audit.exploitability / 10:
        yield f"An opponent who simply plays {classic} earns {_points(earned, game)}."
    elif play := profile.details and profile.details.best_response_play:
        yield f"One best opponent begins {play.opponent_moves}, while it plays {play.moves}."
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
