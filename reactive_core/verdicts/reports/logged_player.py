"""Gather the evidence on a player that is known from a log of its moves, and write its summary.

A *table* of cooperation probabilities, one for each recent history, is fitted to the log. Each
sentence of the summary holds over a whole 95% interval.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import scipy

from reactive_core.audits import Audit
from reactive_core.logs import Count, Estimate
from reactive_core.model.games import Game
from reactive_core.model.intervals import bootstrap_radius
from reactive_core.model.strategies.catalog import classics
from reactive_core.support.arrays import Floats
from reactive_core.support.naming import counted
from reactive_core.verdicts.reports import behaviour, wording
from reactive_core.verdicts.reports.exact_player import FromRule
from reactive_core.verdicts.reports.plausible_verdicts import Fitted
from reactive_core.verdicts.reports.player_interface import Yardsticks
from reactive_core.verdicts.reports.profile import Explanation, Interval, Profile
from reactive_core.verdicts.reports.wording import SURE, join_with_and, percentage, points

_SLIGHT = 0.002
"""A share of the range of the payoffs: about the last digit that is shown."""
_LEAST_SHARE = 0.05


class FromLog(FromRule):
    """A logged player, whose single values are those of its fitted table."""

    def __init__(self, fit: Fitted, fingerprint: Floats, audit: Audit) -> None:
        # The audit of the fitted table is more accurate than that of all the plausible ones.
        evidence = fit.evidence._replace(
            self_score=fit.evidence.self_score._replace(value=audit.self_score),
            exploitability=fit.evidence.exploitability._replace(value=audit.exploitability),
        )
        super().__init__(fit.estimate.strategy, evidence, fingerprint, audit)
        spread = behaviour.distances(fit.fingerprints[0], fit.fingerprints[1:])
        self.fit, self.fingerprint_margin = fit, bootstrap_radius(spread)

    def fields(self, yardsticks: Yardsticks, percentiles: dict[str, float]) -> dict[str, Any]:
        """Return the fitted table's profile fields, with the log's intervals and observations."""
        fit, of_table = self.fit, super().fields(yardsticks, percentiles)
        fields = of_table | {
            "mixture": fit.explanation,
            "observed": fit.estimate.observed,
            "rounds_seen": sum(count.seen for count in fit.estimate.counts),
        }
        if self.evidence.refutation:
            return fields | self._refuted_fields(yardsticks, of_table["nearest"])
        by_table = yardsticks.standings.ranks_among_classics(fit.scored.with_classics)
        best, worst = fit.scored.interval(by_table.astype(float))
        distances = fit.distances(self.fingerprint, yardsticks.classic_fingerprints)
        fields["nearest"] = behaviour.with_probability(of_table["nearest"], distances, classics())
        return fields | self._interval_fields(yardsticks, (int(best), int(worst)))


def summarize_log(profile: Profile, player: FromLog, game: Game) -> tuple[str, ...]:
    """Return the paragraphs of a logged player's summary.

    If the log refutes the fitted table, they say so and give no verdict.
    """
    assert profile.verdict_intervals
    intervals, fitted = profile.verdict_intervals, player.fit
    ranks = intervals.rank_among_classics
    fit, logged = fitted.estimate, counted(profile.rounds_seen or 0, "logged round")
    depth, first_move = fit.strategy.own_depth, fit.counts[0]
    opening = []
    if depth and first_move.seen:
        matches = counted(first_move.seen, "match", "matches")
        opening = [f"It opened with C in {first_move.cooperated:,} of {matches}."]
    if refutation := player.evidence.refutation:
        paragraphs = [
            "The log cannot tell what it is like, where it would rank or whether it can be "
            f"exploited, since {refutation.reason}. The table fitted to its {logged} cannot show "
            "that, so the numbers and their intervals describe only that table.",
            f"{refutation.advice[0].upper()}{refutation.advice[1:]}.",
            " ".join([*opening, *_observed(fit, game)]),
        ]
    else:
        memory = "its last round" if depth == 1 else f"its last {depth} rounds"
        premise = f"looks back no further than {memory}" if depth else "ignores all earlier rounds"
        paragraphs = [
            f"This rests on a table fitted to {logged}. Each range is "
            f"a 95% interval, and holds if the player {premise}.{_unseen(fit.counts)}",
            " ".join([*opening, wording.describe_nearest(profile.nearest, "The log")]),
            " ".join([*wording.describe_means(profile, "The log", game), *_observed(fit, game)]),
            f"{wording.describe_self_play(intervals.self_score, game)} "
            f"{_exploits(profile, intervals.exploitability, game)}",
            wording.describe_rank(ranks, "The log"),
            _advice(fit.counts, is_open=ranks[1] - ranks[0] > 1 or profile.nearest.chance < SURE),
        ]
    if profile.mixture:
        paragraphs.append(" ".join(_mixture(profile.mixture, fitted.misfit, fit.counts)))
    return tuple(filter(None, paragraphs))


def _observed(fit: Estimate, game: Game) -> Iterator[str]:
    """Yield the sentence on the cooperation and score in the log itself, if they are known."""
    if fit.observed and not math.isnan(fit.observed["score"]):
        yield (
            f"In the log itself, against the opponents that it met, it played C in "
            f"{percentage(fit.observed['cooperation'])} of the rounds and earned "
            f"{points(fit.observed['score'], game)}."
        )


def _exploits(profile: Profile, interval: Interval, game: Game) -> str:
    """Return the sentence on whether it can be exploited, given its exploitability's interval."""
    if profile.verdict == "exploitable":
        return f"It can be exploited by {wording.span(interval, game)} a round."
    if profile.verdict == "safe":
        return "No opponent gains more on it than a defection in the last round can."
    most = points(max(interval[1], 2 * _SLIGHT * game.half_range), game)
    return f"The log cannot tell whether it can be exploited. If so, by at most {most} a round."


def _past(count: Count) -> str:
    """Return a count's history as text, such as "CD DD", with the player's own move first."""
    return " ".join(map(str.__add__, count.moves, count.opponent_moves)) or "no round at all"


def _unseen(counts: Sequence[Count]) -> str:
    """Return the sentences on the histories that the log never shows, or "" if there are none."""
    if not (unseen := [count for count in counts if not count.seen]):
        return ""
    pasts = f"{', '.join(map(_past, unseen))} (its own move first)"
    where = pasts if len(unseen) <= 4 else f"{len(unseen):,} of the possible pasts"
    return (
        f" The log never shows what it does after {where}, so every range allows for both moves "
        f"there. To settle that, log {_matches_for(unseen)}."
    )


def _advice(counts: Sequence[Count], is_open: bool) -> str:
    """Return advice on what to log next to narrow the intervals, or "" if none is needed.

    `is_open` says whether its rank or its nearest classic is still uncertain.
    """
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
    """Return a phrase that says which matches would bring about these histories."""
    theirs = set("".join(count.opponent_moves for count in histories))
    if not theirs:
        return "matches from their first round"
    does = {"C": "often cooperates", "D": "often defects"}.get("".join(theirs), "plays at random")
    return (
        f"matches against an opponent who {does}. If its own moves never lead there, flip some of "
        "them, as noise would"
    )


def _mixture(found: Explanation, misfit: str | None, counts: Sequence[Count]) -> Iterator[str]:
    """Yield the sentences on which usual strategies explain the log, and how well they fit it."""
    ranked = sorted(zip(found.shares, found.names, strict=True), key=lambda pair: -pair[0])
    best = [(share, name) for share, name in ranked if share >= _LEAST_SHARE]
    slips = f"with {percentage(found.tremble)} of the moves as slips"
    usual = f"the {len(ranked)} strategies that studies usually try"
    if found.tremble > 0.499:
        yield f"None of {usual} explains the log better than a coin."
    elif found.subjects > 1:
        mix = join_with_and([f"{percentage(share)} {name}" for share, name in best])
        yield f"Of {usual}, its {found.subjects:,} subjects are best explained as {mix}, {slips}."
    else:
        verb = (
            "explains the log best" if len(best) == 1 else "explain the log best, and equally well"
        )
        yield f"Of {usual}, {join_with_and([name for _, name in best])} {verb}, {slips}."

    # Each parameter that a model fits, beyond the mixture's tremble, inflates its likelihood.
    lead = found.log_likelihood - found.table_log_likelihood
    entries = sum(count.seen > 0 for count in counts)
    extra_numbers = len(ranked) - 1 if lead > 0 else max(entries - 1, 1)
    if scipy.special.chdtrc(extra_numbers, 2 * abs(lead)) < (1 - SURE) / 2:
        yield f"That explanation fits the log {'better' if lead > 0 else 'worse'} than the table."
    else:
        yield "That explanation fits the log about as well as the table."
    if misfit and found.tremble <= 0.499:
        yield f"However, {misfit}."
