"""Gather the evidence on a player whose rule is known exactly, and write its summary.

The *classics* are the catalogue's well-known strategies. A player's *exploitability* is the most
that an opponent can score against it, minus its score against its own copy.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reactive_core.audits import Audit
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE, Game
from reactive_core.model.metrics import TRAITS
from reactive_core.model.strategies.base import Strategy
from reactive_core.model.strategies.catalog import classics, named
from reactive_core.support.arrays import Floats
from reactive_core.verdicts.evidence import Bounded, Evidence
from reactive_core.verdicts.reports import behaviour
from reactive_core.verdicts.reports.behaviour import Nearest, never_cooperates, plays_alike
from reactive_core.verdicts.reports.context import Context
from reactive_core.verdicts.reports.learners import LEARNINGS, against_learners
from reactive_core.verdicts.reports.player_interface import ReportedPlayer, Yardsticks
from reactive_core.verdicts.reports.profile import Details, Exploiter, Profile, verdict_on
from reactive_core.verdicts.reports.standings import Rank
from reactive_core.verdicts.reports.wording import (
    FAR,
    LEVELS,
    exceeds,
    explained,
    join_with_and,
    ordinal,
    percentage,
    percentile_level,
    points,
    told_apart,
)
from reactive_core.verdicts.trials.excerpts import ROUNDS_SHOWN, Excerpt, describe_moves

_NEUTRAL = {"responsiveness": 0, "reciprocity": 0.5}
"""The values of a strategy that ignores its opponent."""
_STRONG_LEARNING = LEARNINGS.index(10)
_CHANGE_WORTH_A_WORD = 0.1
_MOST_ROUNDS_FOLLOWED = 1000


def measure_rule(
    means: Floats, audit: Audit, among_classics: float, best_classic: Exploiter, is_doubted: bool
) -> Evidence:
    """Return the evidence of a rule. A doubted one, such as a saved fit, has no intervals."""
    own, gain = audit.self_score, audit.exploitability
    if is_doubted:
        return Evidence("fitted", means, None, Bounded(among_classics), Bounded(own), Bounded(gain))
    # Where the audit gives only an upper bound, the classics give a lower one.
    least_gain = gain if audit.exact else best_classic.score - own
    return Evidence(
        "exact",
        means,
        None,
        Bounded(among_classics, among_classics, among_classics),
        Bounded(own, own, own),
        Bounded(gain, least_gain, gain),
    )


class RuleFacts(NamedTuple):
    """What a summary says of a rule, besides what the profile holds."""

    plays_like_nearest: bool
    never_cooperates: bool
    """It is only checked for a rule that opens with D."""


class FromRule(ReportedPlayer):
    """A report's player whose strategy is known, with its exact fingerprint and audit."""

    def __init__(
        self, strategy: Strategy, evidence: Evidence, fingerprint: Floats, audit: Audit
    ) -> None:
        self._strategy, self._audit = strategy, audit
        self.name, self.evidence, self.fingerprint = strategy.name, evidence, fingerprint

    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        """Return the profile's opening, percentiles, nearest classic and audit."""
        apart = behaviour.distances(self.fingerprint, yardsticks.classic_fingerprints)
        conditions = yardsticks.context.conditions
        return {
            "opening": behaviour.opening(self._strategy),
            "percentiles": percentiles,
            "nearest": behaviour.nearest(self._strategy, apart, classics(), conditions),
            "audit": self._audit,
        }

    def in_detail(self, profile: Profile, context: Context) -> Profile:
        """Return the profile with its details and, if it is exact, its means against learners."""
        profile = super().in_detail(profile, context)
        if self.evidence.kind != "exact":
            return profile
        found, warnings = against_learners(self._strategy, self._audit.best_response_score, context)
        return replace(profile, against_learners=found, warnings=warnings)

    def _details(self, conditions: Conditions) -> Details:
        """Return its cooperation map, its state diagram and its play against the best response."""
        strategy, response = self._strategy, self._audit.best_response
        rounds = min(conditions.rounds or ROUNDS_SHOWN, ROUNDS_SHOWN)
        play = behaviour.certain_play(strategy, response, rounds) if response else None
        machine = behaviour.small_machine(strategy)
        excerpt = _excerpt(strategy, self._audit, conditions) if self._audit.nash is False else None
        return Details(super()._details(conditions).fingerprint, machine, play, excerpt)

    def find_facts(self, profile: Profile, conditions: Conditions) -> RuleFacts:
        """Return the facts for its summary that need the strategy as well as the profile."""
        strategy, (nearest, distance) = self._strategy, profile.nearest
        return RuleFacts(
            distance <= TIE and plays_alike(strategy, named(nearest), conditions),
            profile.opening == 0 and never_cooperates(strategy),
        )


def summarize_rule(
    profile: Profile, facts: RuleFacts, conditions: Conditions, rank: Rank, with_others: str
) -> tuple[str, ...]:
    """Return the paragraphs of an exact player's summary.

    `rank` is its rank among the classics, and `with_others` is the sentence that follows that rank.
    """
    assert profile.audit
    game, opening = conditions.game, _opening(profile.opening)
    first = f"{opening} {_likeness(profile.nearest, facts)}"
    if profile.evidence == "fitted":
        first = (
            "This is only an estimate of a player, and comes without intervals. So what follows "
            "describes the estimate, and the evidence cannot tell what holds of the player. "
            f"{opening} Of the classics, {explained(profile.nearest.name)} is the nearest."
        )
    traits = _traits(profile, facts, conditions)
    return (
        first,
        " ".join([*traits, _score(profile, game), *_learners(profile, game)]),
        " ".join(_exploits(profile, profile.audit, conditions)),
        f"In a tournament with the classics it comes {_place(rank)}.{with_others}",
    )


def _opening(probability: float) -> str:
    """Return the sentence on how often the player opens with C."""
    if probability in (0, 1):
        return f"It opens by {'cooperating' if probability else 'defecting'}."
    return f"It opens by cooperating {percentage(probability)} of the time."


def _likeness(nearest: Nearest, facts: RuleFacts) -> str:
    """Return the sentence on how closely the player resembles its nearest classic."""
    name, distance = explained(nearest.name), nearest.distance
    if facts.plays_like_nearest:
        return f"It plays just like {name}."
    if distance <= TIE:
        return (
            f"Against reactive opponents it has the same shares of the four outcomes as {name}, "
            "which does not mean that it makes the same moves."
        )
    differ = f"their shares of the four outcomes differ by {percentage(distance)}"
    if distance < FAR:
        return f"Of the classics it is most like {name}: {differ}."
    return f"It is unlike all the classics. The nearest is {name}, but {differ}."


def _traits(profile: Profile, facts: RuleFacts, conditions: Conditions) -> Iterator[str]:
    """Yield the sentences on how its traits, such as niceness, rank among reactive strategies."""
    by_level: dict[str, list[str]] = {level: [] for level in (*LEVELS, "neutral")}
    means = profile.reactive_means
    # Niceness is measured from a round of mutual cooperation, which is made up if there is none.
    idle_niceness = means["niceness"] > TIE and profile.opening == 0
    idle_niceness &= means["cooperation"] <= TIE or facts.never_cooperates
    for name in TRAITS:
        if name in _NEUTRAL and abs(means[name] - _NEUTRAL[name]) < 1e-6:
            by_level["neutral"].append(name)
        elif name == "niceness" and idle_niceness:
            continue
        elif not math.isnan(percentile := profile.percentiles[name]):
            by_level[percentile_level(percentile)].append(name)
    if parts := [
        f"{level} on {join_with_and(names)}" for level, names in by_level.items() if names
    ]:
        yield f"Among reactive strategies it is {'; '.join(parts)}."
    if idle_niceness:
        quiet = "without noise " if conditions.noise else ""
        yield f"Its niceness means little, since {quiet}its share of cooperation is 0."


def _score(profile: Profile, game: Game) -> str:
    """Return the sentence that compares its mean score with equally cooperative strategies'."""
    score, usual = profile.reactive_means["score"], profile.usual_score
    said = f"Its mean score is {points(score, game)} a round"
    if math.isnan(usual):
        return f"{said}."
    peers, margin = "reactive strategies that cooperate about as much", game.half_range / 50
    if score - margin <= usual <= score + margin:
        return f"{said}, like that of {peers}."
    return f"{said}, {'above' if score > usual else 'below'} the {points(usual, game)} of {peers}."


def _learners(profile: Profile, game: Game) -> Iterator[str]:
    """Yield the sentence on how opponents who learn treat it, if that was computed."""
    if not (found := profile.against_learners):
        return
    score, kind = found.score[_STRONG_LEARNING], found.opponent_cooperation[_STRONG_LEARNING]
    change = kind - found.opponent_cooperation[0]
    if kind > 0.5 and change > _CHANGE_WORTH_A_WORD:
        lesson = f"come to cooperate with it, in {percentage(kind)}"
    elif kind < 0.5 and change < -_CHANGE_WORTH_A_WORD:
        lesson = f"come to defect against it, in {percentage(1 - kind)}"
    else:
        lesson = f"cooperate with it in {percentage(kind)}"
    yield (
        f"Opponents who learn what pays against it {lesson} of their moves, "
        f"and it then earns {points(score, game)}."
    )


def _exploits(profile: Profile, audit: Audit, conditions: Conditions) -> Iterator[str]:
    """Yield the sentences on whether an opponent can exploit or outscore it."""
    game = conditions.game
    if audit.nash:
        own = points(audit.self_score, game)
        yield f"It cannot be exploited: its own copy earns {own} against it, and nobody earns more."
    elif audit.nash is None:
        yield from _bounds(profile, audit, conditions)
    else:
        yield from _best_opponent(profile, audit, conditions)
    if audit.rival:
        yield "No opponent outscores it."
    elif audit.rival is not None:
        yield f"An opponent can outscore it by up to {points(audit.worst_deficit, game)}."


def _bounds(profile: Profile, audit: Audit, conditions: Conditions) -> Iterator[str]:
    """Yield the sentences on its exploitability where the audit gives only an upper bound."""
    (classic, earned), game = profile.best_classic_reply, conditions.game
    verdict = verdict_on((earned - audit.self_score, audit.exploitability), conditions)
    if verdict == "exploitable":
        best, own = told_apart(earned, audit.self_score, game)
        yield (
            f"It can be exploited by at least {points(earned - audit.self_score, game)} a round: "
            f"{classic} earns {best} against it, and its own copy only {own}."
        )
    elif verdict == "safe":
        yield _within_a_last_round(audit, game)
    else:
        yield "Whether it can be exploited is not settled."
    yield f"No opponent earns over {points(audit.best_response_score, game)} against it."


def _within_a_last_round(audit: Audit, game: Game) -> str:
    """Return the sentence for a player that loses no more than a last-round defection takes."""
    return (
        "It cannot be exploited by more than a defection in the last round gives: an opponent "
        f"gains {points(audit.exploitability, game)} a round at most."
    )


def score_range_against_best(
    region: Iterable[Sequence[float]], best_response_score: float, own_score: float, game: Game
) -> tuple[float, float]:
    """Return the least and the most that a strategy earns against opponents who earn the most.

    Opponents who earn the same can leave the strategy very different scores. The arguments are
    from its audit, and `own_score` is what it earns against the audit's own best response.
    """
    left = [own for own, other in region if not exceeds(best_response_score, other, game)]
    return min([*left, own_score]), max([*left, own_score])


def _best_opponent(profile: Profile, audit: Audit, conditions: Conditions) -> Iterator[str]:
    """Yield the sentences on what the best opponent gains, what that costs the player, and how."""
    game = conditions.game
    is_safe = verdict_on((audit.exploitability,) * 2, conditions) == "safe"
    least, most = score_range_against_best(
        audit.region, audit.best_response_score, audit.score_against_best_response, game
    )
    gain = points(audit.exploitability, game)
    if is_safe:
        yield _within_a_last_round(audit, game)
    elif exceeds(audit.self_score, least, game):
        yield f"It can be exploited by {gain} a round."
    else:
        yield f"It is exploitable by {gain} a round, but not to its cost."
    best, own = told_apart(audit.best_response_score, audit.self_score, game)
    yield f"The best opponent earns {best} against it, and its own copy only {own}."
    if exceeds(most, least, game):
        low, high = told_apart(least, most, game)
        yield f"Several opponents earn that much, and against them it earns from {low} to {high}."
    else:
        yield f"Against that opponent it earns {points(least, game)}."

    if is_safe:
        return
    if at_the_end := conditions.last_round_gain:
        yield f"A known last round accounts for at most {points(at_the_end, game)} of the gain."
    classic, earned = profile.best_classic_reply
    if is_nearly_best(earned, audit.best_response_score, audit.exploitability):
        yield f"An opponent who simply plays {classic} earns {points(earned, game)}."
    elif excerpt := profile.details and profile.details.excerpt:
        moves = describe_moves(excerpt.first_round, excerpt.opponent_moves)
        yield f"One best opponent plays {moves}."
    else:
        yield f"Of the classics, {classic} earns most against it, {points(earned, game)}."


def is_nearly_best(score: float, best_response_score: float, exploitability: float) -> bool:
    """Return whether an opponent with that score has over 90% of the best opponent's gain."""
    return best_response_score - score < exploitability / 10


def _excerpt(strategy: Strategy, audit: Audit, conditions: Conditions) -> Excerpt | None:
    """Return an excerpt of its match against the best response, or None if that match is random."""
    game = conditions.game
    rounds = min(conditions.rounds or _MOST_ROUNDS_FOLLOWED, _MOST_ROUNDS_FOLLOWED)
    play = audit.best_response and behaviour.certain_play(strategy, audit.best_response, rounds)
    return (
        Excerpt.from_moves(*play, game, game.standardized_score(audit.self_score)) if play else None
    )


def _place(rank: Rank) -> str:
    """Return a rank in words, such as "joint 2nd of 12"."""
    return f"{'joint ' if rank.shared else ''}{ordinal(rank.rank)} of {rank.among:,}"


def rank_with_others(rank: Rank | None, evidence: Collection[str]) -> str:
    """Return the sentence on a player's rank among all players, or "" if `rank` is None.

    `evidence` has the kinds of evidence of those players, which qualify the claim.
    """
    if rank is None:
        return ""
    sampled = " in the matches that were sampled" if "played" in evidence else ""
    fits = ", if the logged ones play as their fitted tables" if "fitted" in evidence else ""
    return f" With the other players too, {_place(rank)}{sampled}{fits}."
