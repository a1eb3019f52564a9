"""The evidence of a log. Each of its sentences holds over a whole 95% interval."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import scipy

from reactive_core.arrays import Floats
from reactive_core.conditions import Conditions
from reactive_core.games import Game
from reactive_core.logs.forms import Count
from reactive_core.naming import counted
from reactive_core.numerics.intervals import bootstrap_radius
from reactive_core.questions.audit import Audit
from reactive_core.questions.fitting import Estimate
from reactive_core.questions.report import behaviour, wording
from reactive_core.questions.report.evidence import Headline, Uncertainty, Yardsticks
from reactive_core.questions.report.exact import Exact
from reactive_core.questions.report.fitted import Fitted
from reactive_core.questions.report.profile import Explanation, Interval, Profile, VerdictIntervals
from reactive_core.questions.report.standings import Rank
from reactive_core.questions.report.wording import SURE, listed, percentage, points
from reactive_core.strategies.catalog import classics

_SLIGHT = 0.002
"""Of the range of the payoffs: about the last digit that is shown."""
_LEAST_SHARE = 0.05


class FromLog(Exact):
    """Its single figures are those of its fitted table."""

    kind = "fitted"

    def __init__(self, fit: Fitted, means: Floats, fingerprint: Floats, audit: Audit) -> None:
        super().__init__(fit.estimate.strategy, means, fingerprint, audit)
        self._fit = fit

    def uncertainty(self, headline: Headline, game: Game) -> Uncertainty:
        fit = self._fit
        ends = np.array(fit.interval(fit.with_classics[0].mean(axis=0)))
        low, high = game.unstandardized(ends).tolist()
        wobble = behaviour.distances(fit.fingerprints[0], fit.fingerprints[1:])
        return Uncertainty(bootstrap_radius(wobble), (low, high), fit.self_score)

    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        fit, estimate, of_table = (
            self._fit,
            self._fit.estimate,
            super().fields(yardsticks, percentiles),
        )
        best, worst = fit.interval(
            yardsticks.standings.ranks_among_classics(fit.with_classics).astype(float)
        )
        ranks, of_game = (int(best), int(worst)), yardsticks.context.conditions.game.warnings
        distances = fit.distances(self.fingerprint, yardsticks.classic_fingerprints)
        return of_table | {
            "intervals": estimate.intervals,
            "verdict_intervals": VerdictIntervals(ranks, fit.self_score, fit.exploitability),
            "mixture": fit.explanation,
            "observed": estimate.observed,
            "rounds_seen": sum(count.seen for count in estimate.counts),
            "percentile_intervals": yardsticks.percentile_intervals(estimate.intervals),
            "nearest": behaviour.with_chance(of_table["nearest"], distances, classics()),
            "warnings": tuple(text for text in estimate.warnings if text not in of_game),
        }

    def exploitability_range(self, profile: Profile) -> Interval:
        return self._fit.exploitability

    def summary(
        self, profile: Profile, conditions: Conditions, rank: Rank, with_others: str
    ) -> tuple[str, ...]:
        assert profile.verdict_intervals
        ranks, self_score, exploitability = profile.verdict_intervals
        fit, game = self._fit.estimate, conditions.game
        depth, opening = fit.strategy.own_depth, fit.counts[0]
        memory = "its last round" if depth == 1 else f"its last {depth} rounds"
        premise = f"looks back no further than {memory}" if depth else "ignores all earlier rounds"
        likeness = wording.likeness(profile.nearest, "The log")
        if depth and opening.seen:
            matches = counted(opening.seen, "match", "matches")
            likeness = f"It opened with C in {opening.cooperated:,} of {matches}. {likeness}"
        logged = counted(profile.rounds_seen or 0, "logged round")
        paragraphs = (
            f"This rests on a table fitted to {logged}. Each range is "
            f"a 95% interval, and holds if the player {premise}.{_unseen(fit.counts)}",
            likeness,
            " ".join([*wording.of_means(profile, "The log", game), *_observed(fit, game)]),
            f"{wording.of_self_play(self_score, game)} {_exploits(profile, exploitability, game)}",
            wording.of_rank(ranks, "The log"),
            _advice(fit.counts, is_open=ranks[1] - ranks[0] > 1 or profile.nearest.chance < SURE),
            " ".join(_mixture(profile.mixture, self._fit.misfit, fit.counts))
            if profile.mixture
            else "",
        )
        return tuple(filter(None, paragraphs))


def _observed(fit: Estimate, game: Game) -> Iterator[str]:
    if fit.observed and not math.isnan(fit.observed["score"]):
        yield (
            f"In the log itself, against the opponents that it met, it played C in "
            f"{percentage(fit.observed['cooperation'])} of the rounds and earned "
            f"{points(fit.observed['score'], game)}."
        )


def _exploits(profile: Profile, interval: Interval, game: Game) -> str:
    if profile.verdict == "exploitable":
        return f"It can be exploited by {wording.span(interval, game)} a round."
    if profile.verdict == "safe":
        return "No opponent gains more on it than a defection in the last round can."
    most = points(max(interval[1], 2 * _SLIGHT * game.half_range), game)
    return f"The log cannot tell whether it can be exploited. If so, by at most {most} a round."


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
        f"{counted(rarest.seen, 'move')}. To narrow these ranges, log more "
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
