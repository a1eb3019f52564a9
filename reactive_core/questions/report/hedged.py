"""The sentences on a player whose rule is not known. Each holds over a whole 95% interval."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import scipy

from reactive_core.games import Game
from reactive_core.logs.counts import Count
from reactive_core.metrics import TRAITS
from reactive_core.questions.fitting import Estimate
from reactive_core.questions.report.behaviour import Nearest
from reactive_core.questions.report.profile import Explanation, Interval, Profile
from reactive_core.questions.report.wording import (
    FAR,
    LEVELS,
    SURE,
    level_of,
    listed,
    ordinal,
    percentage,
    points,
)
from reactive_core.questions.trial.judging import TriedReply
from reactive_core.strategies.catalog import CATALOG

_SLIGHT = 0.002
"""Of the range of the payoffs: about the last digit that is shown."""
_LEAST_SHARE = 0.05


def of_fitted(profile: Profile, fit: Estimate, misfit: str | None, game: Game) -> tuple[str, ...]:
    assert profile.verdict_intervals
    ranks, self_score, exploitability = profile.verdict_intervals
    depth, opening = fit.strategy.own_depth, fit.counts[0]
    memory = "its last round" if depth == 1 else f"its last {depth} rounds"
    premise = f"looks back no further than {memory}" if depth else "ignores all earlier rounds"
    matches = f"{opening.seen:,} match{'es' * (opening.seen != 1)}"
    opened = f"It opened with C in {opening.cooperated:,} of {matches}. "
    paragraphs = (
        f"This rests on a table fitted to {profile.rounds_seen:,} logged rounds. Each range is a "
        f"95% interval, and holds if the player {premise}.{_unseen(fit.counts)}",
        opened * bool(depth and opening.seen) + _likeness(profile.nearest, "The log"),
        " ".join([*_means(profile, "The log", game), *_observed(fit, game)]),
        f"{_self_play(self_score, game)} {_exploits(exploitability, game)}",
        _rank(ranks, "The log"),
        _advice(fit.counts, is_open=ranks[1] - ranks[0] > 1 or profile.nearest.chance < SURE),
        " ".join(_mixture(profile.mixture, misfit, fit.counts)) if profile.mixture else "",
    )
    return tuple(filter(None, paragraphs))


def of_played(profile: Profile, matches: int, with_others: str, game: Game) -> tuple[str, ...]:
    assert profile.verdict_intervals
    assert profile.best_tried_reply
    ranks, self_score, (least, _) = profile.verdict_intervals
    opened = {0.0: "none", 1.0: "all"}.get(profile.opening) or percentage(profile.opening)
    return (
        f"This rests on {matches:,} matches that it played. Each range is a 95% interval.",
        f"It opened with C in {opened} of them. {_likeness(profile.nearest, 'The trial')}",
        " ".join(_means(profile, "The trial", game)),
        f"{_self_play(self_score, game)} {_tried(profile.best_tried_reply, least, game)}",
        _rank(ranks, "The trial") + with_others,
    )


def _tried(reply: TriedReply, least_gain: float, game: Game) -> str:
    found = (
        f"Of the opponents that were tried, {reply.name} earned most against it: "
        f"{points(reply.score, game)}. A typical match of theirs begins {reply.opponent_moves}, "
        f"while it plays {reply.moves}."
    )
    if least_gain > 0:
        return f"It can be exploited by at least {points(least_gain, game)} a round. {found}"
    return f"No exploit was found, but an opponent that was not tried may have one. {found}"


def _span(interval: Interval, game: Game) -> str:
    low, high = (points(end, game) for end in interval)
    return f"about {low}" if low == high else f"{low} to {high}"


def _likeness(nearest: Nearest, source: str) -> str:
    (name, distance), chance = nearest, nearest.chance
    odds = f"with a chance of {percentage(min(max(chance, 1e-3), 1 - 1e-3))}"
    if chance < SURE:
        return f"{source} cannot tell which classic it is most like. It may be {name}, {odds}."
    far = ", though it may be far from them all" * (distance >= FAR)
    return f"Of the classics, {name} is the nearest, {odds}{far}."


def _means(profile: Profile, source: str, game: Game) -> Iterator[str]:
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
    yield f"Its mean score is {_span(profile.intervals['score'], game)} a round."


def _observed(fit: Estimate, game: Game) -> Iterator[str]:
    if fit.observed and not math.isnan(fit.observed["score"]):
        yield (
            f"In the log itself, against the opponents that it met, it played C in "
            f"{percentage(fit.observed['cooperation'])} of the rounds and earned "
            f"{points(fit.observed['score'], game)}."
        )


def _self_play(interval: Interval, game: Game) -> str:
    return f"Against its own copy it earns {_span(interval, game)}."


def _exploits(interval: Interval, game: Game) -> str:
    low, high = interval
    if low > 0:
        return f"It can be exploited by {_span(interval, game)} a round."
    most = points(max(high, 2 * _SLIGHT * game.half_range), game)
    return f"The log cannot tell whether it can be exploited. If so, by at most {most} a round."


def _rank(ranks: tuple[int, int], source: str) -> str:
    among = len(CATALOG) + 1
    if ranks == (1, among):
        return f"{source} cannot tell where it would come in a tournament with the classics."
    places = " to ".join(dict.fromkeys(map(ordinal, ranks)))
    return f"In a tournament with the classics it comes {places} of {among}."


def _past(count: Count) -> str:
    return " ".join(map(str.__add__, count.moves, count.opponent_moves)) or "no round at all"


def _unseen(counts: Sequence[Count]) -> str:
    if not (unseen := [count for count in counts if not count.seen]):
        return ""
    pasts = f"{', '.join(map(_past, unseen))} (its own move first)"
    where = pasts if len(unseen) <= 4 else f"{len(unseen):,} of the possible pasts"
    return (
        f" The log never shows what it does after {where}, so every range allows for both moves "
        f"there. To settle that, log {_matches_for(unseen)}."
    )


def _advice(counts: Sequence[Count], is_open: bool) -> str:
    """What the log has least of, and the matches that would supply it."""
    rarest = min(counts, key=lambda count: count.seen)
    if not is_open or not rarest.seen:
        return ""
    if not rarest.moves:
        return "More matches would narrow these ranges, and even short ones help."
    return (
        f"The log shows least of what it does after {_past(rarest)} (its own move first): "
        f"{rarest.seen:,} move{'s' * (rarest.seen > 1)}. To narrow these ranges, log more "
        f"{_matches_for([rarest])}."
    )


def _matches_for(histories: Sequence[Count]) -> str:
    theirs = set("".join(count.opponent_moves for count in histories))
    if not theirs:
        return "matches from their first round"
    does = {"C": "often cooperates", "D": "often defects"}.get("".join(theirs), "plays at random")
    return (
        f"matches against an opponent who {does}. If its own moves never lead there, flip some of "
        "them, as noise would"
    )


def _mixture(found: Explanation, misfit: str | None, counts: Sequence[Count]) -> Iterator[str]:
    ranked = sorted(zip(found.shares, found.names, strict=True), key=lambda pair: -pair[0])
    best = [(share, name) for share, name in ranked if share >= _LEAST_SHARE]
    slips = f"with {percentage(found.tremble)} of the moves as slips"
    usual = f"the {len(ranked)} strategies that studies usually try"
    if found.tremble > 0.499:
        yield f"None of {usual} explains the log better than a coin."
    elif found.subjects > 1:
        mix = listed([f"{percentage(share)} {name}" for share, name in best])
        yield f"Of {usual}, its {found.subjects:,} subjects are best explained as {mix}, {slips}."
    else:
        verb = (
            "explains the log best" if len(best) == 1 else "explain the log best, and equally well"
        )
        yield f"Of {usual}, {listed([name for _, name in best])} {verb}, {slips}."
    if misfit and found.tremble <= 0.499:
        yield f"But {misfit}."

    # Either model gains by chance from each number that it fits beyond the mixture's tremble.
    lead = found.log_likelihood - found.table_log_likelihood
    entries = sum(count.seen > 0 for count in counts)
    extra_numbers = len(ranked) - 1 if lead > 0 else max(entries - 1, 1)
    both = (round(value, 1) + 0 for value in (found.log_likelihood, found.table_log_likelihood))
    figures = f"the log-likelihoods are {' and '.join(map(str, both))}"
    if scipy.special.chdtrc(extra_numbers, 2 * abs(lead)) < (1 - SURE) / 2:
        yield f"That fits {'better' if lead > 0 else 'worse'} than the table: {figures}."
    else:
        yield f"That fits about as well as the table, given how many numbers each has: {figures}."
