"""Declare the report as JSON. The client returns these types, and the page is drawn from them."""

from __future__ import annotations

from pydantic import Field

from reactive_core.support.display import View, page_in_notebook
from reactive_core.verdicts import report_view
from service.audits.audit import AuditResponse
from service.schemas.answers import Averaged, MetricLists, Metrics, Output, Value, Values
from service.schemas.strategies import Automaton


class Place(Output):
    """A standing in the round robin of all the players and the classics, without self-play."""

    rank: int | None = Field(
        description="By score, from 1. Ties share the better rank. Null for a filled-in trial, "
        "which meets only the classics."
    )
    score: float = Field(description="Payoff per round, averaged over its opponents.")
    wins: int = Field(description="How many opponents it outscores.")
    cooperation_rating: float = Field(description="Its share of C moves.")
    good_partner: float = Field(description="Share of opponents who cooperate no more than it.")
    rank_among_classics: int = Field(description="In a round robin of it and the classics alone.")


class Nearest(Output):
    """The catalog strategy that behaves most alike."""

    name: str = Field(description="In the catalog.")
    distance: float = Field(
        description="From 0 to 1: the total variation distance between the two strategies' shares "
        "of outcomes, averaged over a fingerprint of 21 opponents a side."
    )
    chance: float = Field(1, description="The probability that it really is the nearest.")


class VerdictIntervals(Output):
    """The 95% intervals, each [low, high], of the statistics behind a player's verdict."""

    rank_among_classics: list[int] = Field(description="The best and the worst.")
    self_score: list[float] = Field(description="Against its own copy.")
    exploitability: Values = Field(description="For a played player, the high end is null.")


class Explanation(Output):
    """The mixture of the usual six candidates that makes a log most likely."""

    names: list[str] = Field(description="Of the candidates.")
    shares: list[float] = Field(description="As from `/v1/mixture`.")
    tremble: float = Field(description="The probability that a move slips.")
    subjects: int = Field(description="How many the log pools. Each keeps one candidate.")
    log_likelihood: float = Field(description="Of the log, under this mixture.")
    table_log_likelihood: float = Field(description="Of the log, under the fitted table.")


class Stage(Output):
    """A stage of training, from a name such as `run 2, generation 7`."""

    run: str = Field(description="The rest of the name.")
    unit: str = Field(description="Such as `generation`, `epoch` or `step`.")
    number: int = Field(description="Of that stage, or its place if stages are not whole numbers.")


class Exploiter(Output):
    """The catalog strategy that scores most against a player."""

    name: str = Field(description="In the catalog.")
    score: float = Field(description="Its payoff per round in that match.")


class Opening(Output):
    """The first rounds of a match, as letters C and D."""

    moves: str = Field(description="The player's.")
    opponent_moves: str = Field(description="Its opponent's.")


class Excerpt(Opening):
    """The rounds of a match around the one from which the opponent gains on the player."""

    first_round: int = Field(description="Of these, from 1.")


class TriedReply(Opening):
    """The opponent that earned most against a played player, and how a typical match begins."""

    name: str = Field(
        description="A classic, a memory-one strategy, the player's own copy, a sampled opponent, "
        "or in words what the search found."
    )
    score: float = Field(description="Its payoff per round, as measured.")
    interval: list[float] = Field(description="At 95%. It allows for being the best of many.")
    excerpt: Excerpt | None = Field(None, description="Of that match. Null if the two move alike.")
    player_score: float | None = Field(None, description="What the player earned against it.")


class ShortMatch(Opening):
    """A played player's moves against a fixed opponent, without noise."""

    responds: bool = Field(description="Whether its moves were seen to depend on the opponent's.")


class Details(Output):
    """The data for the pictures of one player."""

    fingerprint: list[list[float]] = Field(
        description="[i][j]: its cooperation against the opponent (1/2, j / 20, i / 20)."
    )
    machine: Automaton | None = Field(
        description="Its states without noise. Null if they are hidden or more than 8."
    )
    best_response_play: Opening | None = Field(
        description="Against the best response, without noise. Null if it is random."
    )
    excerpt: Excerpt | None = Field(
        None, description="Of that match. Null if it is random, or if the opponent gains nothing."
    )


class AgainstLearners(Output):
    """A strategy's means over opponents who learn."""

    learning: Values = Field(description="0, 1, 3, 10 and 30, times 5 over the payoffs' range.")
    score: Values = Field(description="At each of those.")
    opponent_cooperation: Values = Field(description="Likewise.")
    error: Values = Field(description="In each score.")


class Profile(Output):
    """Everything that the report says about one player."""

    name: str | None = Field(description="The strategy's label, if it has one.")
    evidence: str = Field(
        "exact",
        description="`exact` if its rule is known. If `played`, its figures are measured. "
        "If `fitted`, single figures are those of a table that stands for it. For a log, the "
        "intervals say what holds for the player. A strategy with `caveats` has none.",
    )
    note: str | None = Field(None, description="Where it comes from, if that was given.")
    summary: list[str] = Field(description="The rest in plain sentences, whose wording may change.")
    verdict: str = Field(
        "unclear",
        description="`exploitable` if it surely gives up more than `last_round_gain`, `safe` if it "
        "surely gives up no more, and else `unclear`.",
    )
    refutation: str | None = Field(
        None,
        description="If its log refutes the fitted table, or its answers were replayed: why, and "
        "what to do next. `verdict` is then `unclear`, `verdict_intervals` rule nothing out, and "
        "the rest describes the table or the recorded moves.",
    )
    resemblance: str = Field("", description="What it is like, in a few words that may change.")
    stage: Stage | None = Field(description="If its name spells one.")
    opening: float = Field(description="Its probability of opening with C, before noise.")
    reactive_means: Metrics = Field(description="The usual 17.")
    intervals: MetricLists | None = Field(description="[low, high] at 95%, for a log or a trial.")
    verdict_intervals: VerdictIntervals | None = Field(None, description="Likewise.")
    mixture: Explanation | None = Field(None, description="For a log of whole matches.")
    rounds_seen: int | None = Field(description="In its log.")
    observed: Metrics | None = Field(None, description="In its log, as from `/v1/estimate`.")
    percentile_intervals: MetricLists | None = Field(description="Those of the intervals' ends.")
    percentiles: Metrics = Field(
        description="The percentage of reactive strategies, with p0, p_c and p_d uniform, whose "
        "mean is lower. Ties count half. Right to within 0.5."
    )
    usual_score: Value = Field(description="Of reactive strategies that cooperate about as much.")
    nearest: Nearest = Field(description="What it is most like.")
    audit: AuditResponse | None = Field(description="As from `/v1/audit`. Null if it was played.")
    best_tried_reply: TriedReply | None = Field(None, description="If it was played.")
    short_match: ShortMatch | None = Field(None, description="If the command played it.")
    best_classic_reply: Exploiter = Field(description="Who does best against it.")
    standing: Place = Field(description="Among the others and the classics.")
    score_among_classics: float | None = Field(
        None, description="Its mean payoff against the classics."
    )
    described_as: str | None = Field(None, description="Why it was singled out, if it was.")
    details: Details | None = Field(
        description="Of more than 10 players only some have it, and always those singled out."
    )
    against_learners: AgainstLearners | None = Field(
        None, description="For an exact player with `details`, unless all payoffs are equal."
    )
    warnings: list[str] = Field(description="Its caveats, and those of its fit or of its trial.")


class Landmark(Output):
    """A catalog strategy, for comparison."""

    name: str = Field(description="In the catalog.")
    reactive_means: Metrics = Field(description="The usual 17.")
    standing: Place = Field(description="Among the players and the other classics.")
    score_among_classics: float | None = Field(
        None, description="Its mean payoff against the others."
    )
    exploitability: float | None = Field(None, description="As from `/v1/audit`.")


class Run(Output):
    """The checkpoints of one training run."""

    name: str = Field(description="What their names share.")
    players: list[int] = Field(description="Their indices, in the order of their stages.")


class Ending(Output):
    """Runs whose final checkpoints play alike."""

    player: int = Field(description="The index of the one to which the others are all alike.")
    runs: list[int] = Field(description="The indices of the runs.")


class Curve(Output):
    """One statistic at each stage of training, summarised over the runs."""

    median: Values = Field(description="Of the runs.")
    low: Values = Field(description="The lowest run's.")
    high: Values = Field(description="The highest run's.")


class Curves(Output):
    """The training curves: four statistics at each stage."""

    score_among_classics: Curve = Field(description="The mean payoff against the classics.")
    self_score: Curve = Field(description="Against a copy of itself.")
    cooperation: Curve = Field(description="The reactive mean.")
    exploitability: Curve = Field(description="For played checkpoints, a lower bound.")


class TrainingHistory(Output):
    """What training runs learned, and whether they agree."""

    summary: list[str] = Field(description="In plain sentences, whose wording may change.")
    unit: str = Field(description="What the stages count.")
    runs: list[Run] = Field(description="In the order of the players.")
    endings: list[Ending] = Field(description="The largest first.")
    stages: list[int] = Field(description="Those at which any run has a checkpoint.")
    curves: Curves = Field(description="A run is interpolated between its own checkpoints.")


class Stated(Output):
    """The conditions of a report."""

    payoffs: list[float] = Field(description="Those of CC, CD, DC and DD.")
    noise: float = Field(description="The probability that a move is flipped.")
    rounds: int | None = Field(description="With no discount either, null means the long run.")
    discount: float | None = Field(description="The weight of a round beside the one before.")
    opponents: str = Field(description="In words.")


class ReportResponse(Averaged):
    """A report: each player's profile, and the classics for comparison."""

    players: list[Profile] = Field(description="In order: the strategies, the logs, the trials.")
    classics: list[Landmark] = Field(description="The catalog's strategies.")
    history: TrainingHistory | None = Field(
        None, description="If names spell the stages of training."
    )
    last_round_gain: float = Field(
        0, description="The most that a known last round adds to anyone's exploitability."
    )
    cloud: list[list[float]] = Field(description="[cooperation, score] of random reactive ones.")
    correlation: Value = Field(description="Of those two means, over all reactive strategies.")
    conditions: Stated = Field(description="As asked for.")
    version: str = Field(description="Of reactive-means.")

    def _view(self) -> View:
        return report_view(self.to_dict())

    def _repr_html_(self) -> str:
        return page_in_notebook(self)
