"""Define the records that a report holds about one player, and its verdict on exploitability.

A player's *exploitability* is the most that an opponent can score against it, minus its score
against its own copy. The *classics* are the catalogue's well-known strategies.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from reactive_core.audits import AUDIT_STATISTICS, Audit
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE
from reactive_core.model.strategies.automata import Automaton
from reactive_core.played import ShortMatch
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Displayed, Fields, View, view_of_records
from reactive_core.verdicts.reports.behaviour import Nearest, Play
from reactive_core.verdicts.reports.checkpoints import Stage
from reactive_core.verdicts.reports.learners import AgainstLearners
from reactive_core.verdicts.trials.best_tried import TriedReply
from reactive_core.verdicts.trials.excerpts import Excerpt

Interval: TypeAlias = tuple[float, float]
Verdict: TypeAlias = Literal["exploitable", "safe", "unclear"]


def verdict_on(exploitability: Interval, conditions: Conditions) -> Verdict:
    """Return "exploitable", "safe" or "unclear" for an interval of exploitability.

    A player is exploitable if the whole interval lies above what a defection in the last round can
    gain, and safe if none of it does. An end that the evidence does not give is NaN.
    """
    low, high = exploitability
    harmless = conditions.last_round_gain + 2 * TIE * conditions.game.half_range
    if low > harmless:
        return "exploitable"
    return "safe" if high <= harmless else "unclear"


class VerdictIntervals(NamedTuple):
    """The 95% intervals of a player's rank, self-play score and exploitability."""

    rank_among_classics: tuple[int, int]
    self_score: Interval
    exploitability: Interval
    """For a played player the high end is NaN, since an untried opponent may do better."""


class Explanation(NamedTuple):
    """The mixture of the usual candidates that makes a log most likely."""

    names: tuple[str, ...]
    shares: tuple[float, ...]
    tremble: float
    subjects: int
    """The number of subjects, each of whom is assumed to keep to one candidate."""
    log_likelihood: float
    table_log_likelihood: float
    """That of the fitted table, for comparison."""


class Place(NamedTuple):
    """A player's results in the round robin of all players and classics, without self-play."""

    rank: int | None
    """None for a filled-in trial, which meets only the classics."""
    score: float
    wins: int
    cooperation_rating: float
    good_partner: float
    rank_among_classics: int
    """In a round robin of this player and the classics alone."""


class Exploiter(NamedTuple):
    """The classic that scores most against a player, and its score."""

    name: str
    score: float


class Details(NamedTuple):
    """The data for the figures of a player that is described in detail."""

    fingerprint: Floats
    """[i, j]: its cooperation against the opponent (1/2, j / 20, i / 20)."""
    machine: Automaton | None
    """Its states without noise, if they are few and its moves reveal them."""
    best_response_play: Play | None
    """How its match against the best response begins, if no move in it is random."""
    excerpt: Excerpt | None = None
    """The rounds of that match around its weak spot, if a best response gains on its own copy."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Profile(Displayed):
    """Everything that a report says about one player, in numbers and sentences."""

    name: str | None
    evidence: Literal["exact", "played", "fitted"] = "exact"
    """We have its rule, or played it, or have a table that stands for it: one that was fitted to
    its log, or given with caveats. The point estimates are then the table's."""
    note: str | None = None
    """Where it comes from, as the caller or its trial says."""
    summary: tuple[str, ...] = ()
    """The rest in a few plain sentences."""
    verdict: Verdict = "unclear"
    """Whether it can be exploited by more than a last round gives."""
    refutation: str | None = None
    """If its log refutes the fitted table, or its answers were replayed: why, and what to do next.
    Every verdict is then open."""
    resemblance: str = ""
    """What it is like, in a few words that hold over all that the evidence leaves open."""
    stage: Stage | None
    """The stage of training that its name or its columns give."""
    opening: float
    """Its probability of opening with C, before noise."""
    reactive_means: dict[str, float]
    intervals: dict[str, Interval] | None = None
    """The 95% intervals of the reactive means, for a log or a trial."""
    verdict_intervals: VerdictIntervals | None = None
    mixture: Explanation | None = None
    """For a log of whole matches."""
    rounds_seen: int | None = None
    """The number of rounds in its log."""
    observed: dict[str, float] | None = None
    """As in an `Estimate`."""
    percentile_intervals: dict[str, Interval] | None = None
    """The percentiles of the intervals' ends."""
    percentiles: dict[str, float]
    """Among reactive strategies with p0, p_c and p_d uniform, to within 0.5. Ties count half."""
    usual_score: float
    """The mean score of the reactive strategies that cooperate about as much, if any do."""
    nearest: Nearest
    audit: Audit | None
    """None for a played player, which has `best_tried_reply` instead."""
    best_tried_reply: TriedReply | None = None
    short_match: ShortMatch | None = None
    """For a player that was played here."""
    best_classic_reply: Exploiter
    """The classic that scores most against it."""
    standing: Place
    score_among_classics: float
    """Its payoff per round, averaged over its matches with the classics alone."""
    described_as: str | None
    """Why it was singled out from many, or from a training history."""
    details: Details | None
    """Of more than ten players, only some have them, and always those that were singled out."""
    against_learners: AgainstLearners | None = None
    """For an exact player with `details`, unless all payoffs are equal."""
    warnings: tuple[str, ...] = ()
    """Its caveats, and the warnings of its fit or of its trial."""

    def _view(self) -> View:
        return report_view({"players": [self.to_dict()]})


def report_view(fields: Fields) -> View:
    """Return a table with a row for each player, from a report as plain JSON."""

    def row(player: Fields) -> Fields:
        ends = {
            f"{end}_{name}": value
            for name, interval in (player["verdict_intervals"] or {}).items()
            for end, value in zip(("low", "high"), interval, strict=True)
        }
        return dict(
            {key: player[key] for key in ("name", "evidence", "reactive_means")}
            | player["standing"]
            | {"nearest": player["nearest"]["name"], "distance": player["nearest"]["distance"]}
            | {
                key: (player["audit"] or {}).get(key)
                for key in (*AUDIT_STATISTICS, "nash", "rival", "partner")
            }
            | {f"percentile_{name}": value for name, value in player["percentiles"].items()}
            | ends
            | {"verdict": player["verdict"]}
        )

    return view_of_records(list(map(row, fields["players"])))
