"""The response of each route. The server documents them, and the client returns them."""

from __future__ import annotations

import math
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema
from pydantic_core import core_schema

from reactive_core.hosting import METRICS, Method
from service.schemas.requests import History, PlayerLog
from service.schemas.strategies import Lookup, Strategy

_NUMBER_OR_NULL = core_schema.nullable_schema(core_schema.float_schema())


def _nan_for_null(schema: Any, convert: Any) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_after_validator_function(convert, schema)
    )


def _value(value: float | None) -> float:
    return math.nan if value is None else value


Value = Annotated[float, _nan_for_null(_NUMBER_OR_NULL, _value)]
"""What is undefined is null in JSON and NaN in Python."""
Values = Annotated[
    list[float],
    _nan_for_null(
        core_schema.list_schema(_NUMBER_OR_NULL),
        lambda values: list(map(_value, values)) if None in values else values,
    ),
]
T = TypeVar("T")


class Output(BaseModel):
    model_config = ConfigDict(defer_build=True, frozen=True)


def _metric(name: str) -> Any:
    return Field(None, description=METRICS[name].meaning, exclude_if=lambda value: value is None)


class _ByMetric(Output, Generic[T]):
    p_c: T = _metric("p_c")
    p_d: T = _metric("p_d")
    niceness: T = _metric("niceness")
    opponent_niceness: T = _metric("opponent_niceness")
    cooperation: T = _metric("cooperation")
    opponent_cooperation: T = _metric("opponent_cooperation")
    responsiveness: T = _metric("responsiveness")
    reciprocity: T = _metric("reciprocity")
    opponent_reciprocity: T = _metric("opponent_reciprocity")
    score: T = _metric("score")
    opponent_score: T = _metric("opponent_score")
    snowdrift_score: T = _metric("snowdrift_score")
    opponent_snowdrift_score: T = _metric("opponent_snowdrift_score")
    pi_cc: T = _metric("pi_cc")
    pi_cd: T = _metric("pi_cd")
    pi_dc: T = _metric("pi_dc")
    pi_dd: T = _metric("pi_dd")
    coordination: T = _metric("coordination")
    consistency: T = _metric("consistency")
    win_rate: T = _metric("win_rate")

    def keys(self) -> list[str]:
        """The metrics that were asked for. As attributes, the others are None."""
        return [name for name in METRICS if name in self.model_fields_set]

    def __getitem__(self, name: str) -> T:
        if name not in self.model_fields_set:
            raise KeyError(name)
        value: T = getattr(self, name)
        return value


class Metrics(_ByMetric[Value]):
    """A number for each metric asked for. What is undefined is null."""


class MetricLists(_ByMetric[Values]):
    """A list for each metric asked for."""


class MetricGrids(_ByMetric[list[Values]]):
    """A matrix for each metric asked for."""


class Computed(Output):
    game: Literal["prisoners_dilemma", "snowdrift", "other"] = Field(
        description="The class of the payoffs."
    )
    warnings: list[str] = Field(description="What to know before trusting the numbers.")


class _Averaged(Computed):
    method: Method = Field(description="How the numbers were found.")
    error: Metrics = Field(
        description="The largest estimated absolute error in each metric, or where sampled its "
        "standard error."
    )


class MeansResponse(_Averaged):
    metrics: Metrics = Field(description="The reactive means.")


class BatchResponse(_Averaged):
    metrics: MetricLists = Field(description="The reactive means, in input order.")


class StationaryResponse(Computed):
    distribution: list[float] = Field(
        description="The shares of CC, CD, DC and DD over the horizon."
    )
    metrics: Metrics = Field(description="The pair's metrics.")
    unique: bool | None = Field(
        description="Whether all four outcomes of round one lead to one long run. Null if `rounds` "
        "is given and the long run is too large to find."
    )
    transition_matrix: list[list[float]] | None = Field(
        description="From each outcome to the next. Null beyond memory one."
    )
    trajectory: list[list[float]] | None = Field(
        description="The distribution in each first round."
    )


class GridResponse(_Averaged):
    p_c: list[float] = Field(description="The p_c of each column.")
    p_d: list[float] = Field(description="The p_d of each row.")
    metrics: MetricGrids = Field(description="Entry [i][j] belongs to `p_c[j]` and `p_d[i]`.")


class StatisticsResponse(_Averaged):
    metrics: list[str] = Field(description="The order of the matrices' rows and columns.")
    mean: Metrics = Field(description="The mean over players of each reactive mean.")
    std: Metrics = Field(description="Its standard deviation over players.")
    covariance: list[Values] = Field(description="Between the reactive means, over players.")
    correlation: list[Values] = Field(description="The same, normalised. Null for a constant.")


class Standing(Output):
    """One player's results. Self-play counts only in the two eigen ratings."""

    name: str | None = Field(description="The strategy's label, if it has one.")
    rank: int = Field(description="By score, from 1. Ties share the better rank.")
    score: float = Field(description="Payoff per round, averaged over its opponents.")
    wins: int = Field(description="How many opponents it outscores.")
    cooperation_rating: float = Field(description="Share of C moves, averaged over its opponents.")
    good_partner: float = Field(
        description="Share of opponents who cooperate no more than it does."
    )
    eigenjesus: Value = Field(
        description="High for cooperating with cooperators. Null if meaningless."
    )
    eigenmoses: Value = Field(description="The same, and for defecting against defectors.")
    reactive_means: Metrics | None = Field(
        description="Its means over `opponents`, unless left out."
    )


class TournamentResponse(Computed):
    players: list[Standing] = Field(description="In input order.")
    scores: list[Values] | None = Field(
        description="Row against column. Null where they did not meet."
    )
    cooperation: list[Values] | None = Field(description="The row's share of C against the column.")
    error: Metrics = Field(
        description="The largest estimated error in the players' reactive means."
    )


class Count(Output):
    """The evidence for one entry of a fitted table."""

    moves: str = Field(description="The player's last moves, oldest first. Empty in round one.")
    opponent_moves: str = Field(description="The opponent's moves in the same rounds.")
    cooperated: int = Field(description="How often the player's next move was C.")
    seen: int = Field(description="How often this history was followed by a move.")


class EstimateResponse(_Averaged):
    strategy: Lookup = Field(
        description="The fitted table: the share of C seen after each history."
    )
    metrics: Metrics = Field(description="The reactive means of that table.")
    intervals: MetricLists = Field(description="[low, high] at 95%, for the player's true means.")
    unseen: list[History] = Field(description="The histories never seen. Their entries are 1/2.")
    counts: list[Count] = Field(
        [], description="For each history: the opening rounds first, each table in its order."
    )


class Fit(EstimateResponse):
    """One player's estimate."""

    name: str = Field(description="As in the request.")


class EstimateBatchResponse(Output):
    fits: list[Fit] = Field(description="In input order.")


class StrategiesResponse(Output):
    strategies: list[Strategy] = Field(description="In the order of the file.")
    warnings: list[str] = Field(description="What was passed over, or assumed.")


class MatchesResponse(Output):
    matches: list[History] = Field(
        description="As `/v1/estimate` takes them. Empty if there are several `players`."
    )
    players: list[PlayerLog] = Field(
        [], description="Each player or group, as `/v1/estimate/batch` takes them."
    )
    warnings: list[str] = Field(description="What was passed over, or assumed.")


class MetricEntry(Output):
    name: str = Field(description="Its name in requests and responses.")
    symbol: str = Field(description="Its symbol in formulas.")
    group: str = Field(description="What it is about: kindness, response, success or outcomes.")
    meaning: str = Field(description="In plain words.")
    default: bool = Field(description="Whether it is returned when `metrics` is left out.")


class StrategyEntry(Output):
    name: str = Field(description="Case, spaces, hyphens and underscores do not matter.")
    aliases: list[str] = Field(description="Its other names.")
    meaning: str = Field(description="In plain words.")
    strategy: Strategy = Field(description="Its numbers.")


class CatalogResponse(Output):
    metrics: list[MetricEntry] = Field(description="Every metric.")
    strategies: list[StrategyEntry] = Field(description="The strategies that have a name.")
    games: dict[str, list[float]] = Field(description="The payoffs [cc, cd, dc, dd] by name.")
    limits: dict[str, float] = Field(description="Each limit by the name that a 413 gives it.")


class HealthResponse(Output):
    status: Literal["ok"] = Field(description="The service is alive.")
    version: str = Field(description="Of reactive-means.")


class Mistake(Output):
    pointer: str = Field(description="Where, as a JSON pointer such as `#/strategies/2/1`.")
    detail: str = Field(description="What is wrong there.")


class Problem(Output):
    """An error, as in RFC 9457."""

    type: str = Field("about:blank", description="Always `about:blank`: the status says it all.")
    title: str = Field(description="The name of the status.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="What went wrong.")
    errors: list[Mistake] = Field([], description="With 422, the mistakes: the first 20 at most.")
    limit: str | None = Field(None, description="With 413, the name of the limit.")
