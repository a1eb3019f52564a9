"""The request of each route. Field names are the core's argument names."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from reactive_core.hosting import LIMITS
from service.schemas.base import Flag, Input, ListOf, Natural, Positive, Text, sized
from service.schemas.conditions import Averaging, Conditions, Distribution, MetricName, Play
from service.schemas.strategies import Strategies, Strategy

_SIDE = f"Points a side, edges included: 2 to {LIMITS['max_resolution']:,}."


def _example(**fields: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [fields]})


class MeansRequest(Averaging):
    model_config = _example(strategy=[1, 0.9, 0.2])
    strategy: Strategy = Field(description="The strategy to judge.")


class BatchRequest(Averaging):
    model_config = _example(
        strategies=[[1, 0.9, 0.2], "grim", {"kind": "memory_one", "p": [1, 0, 0, 1]}], rounds=200
    )
    strategies: Strategies = Field(description="The strategies to judge, of any kinds.")


class StationaryRequest(Conditions):
    model_config = _example(strategy="tit_for_tat", opponent=[0, 0.6, 0.5], trajectory=3)
    strategy: Strategy = Field(description="The player whose move comes first in an outcome.")
    opponent: Strategy = Field(description="The other player.")
    trajectory: Natural | None = Field(None, description="Also return this many first rounds.")


class GridRequest(Averaging):
    model_config = _example(resolution=5, metrics=["score"])
    resolution: Positive = Field(101, description=_SIDE, json_schema_extra={"minimum": 2})


class FingerprintRequest(Conditions):
    model_config = _example(strategy="win_stay_lose_shift", resolution=5, metrics=["score"])
    strategy: Strategy = Field(description="The strategy that meets each opponent on the grid.")
    resolution: Positive = Field(101, description=_SIDE, json_schema_extra={"minimum": 2})


class StatisticsRequest(Averaging):
    model_config = _example(
        players={"kind": "uniform", "responsiveness": [0, 1]}, metrics=["cooperation", "score"]
    )
    players: Distribution | None = Field(
        None, description="A distribution of reactive strategies. Default: uniform."
    )
    resolution: Positive | None = Field(
        None, description="Take this many cell midpoints a side, in place of integrating."
    )


class TournamentRequest(Averaging):
    model_config = _example(
        strategies=["tit_for_tat", "grim", "always_defect", [1, 0.9, 0.2]], rounds=200
    )
    strategies: Strategies = Field(description="The players, at least two.")
    edges: ListOf[Annotated[list[Natural], *sized(2, "[i, j]")]] | None = Field(
        None, description="Only these pairs of indices, from 0, play. Default: a round robin."
    )
    reactive_means: Flag = Field(True, description="Whether to give each player's reactive means.")
    matrices: Flag = Field(True, description="Whether to give `scores` and `cooperation`.")


class History(Input):
    """Both players' moves as letters C and D, oldest first."""

    moves: Text = Field(description="The moves of the player to be estimated.")
    opponent_moves: Text = Field(description="The opponent's moves in the same rounds.")


_MATCH = {"moves": "CCDCDDCC", "opponent_moves": "CDCDDCCD"}
_MATCHES = "Played matches, each from its first round."


class PlayerLog(Input):
    """One player's matches."""

    name: Text = Field(description="The player, or the group of players that was pooled.")
    matches: ListOf[History] = Field(description=_MATCHES)


class _Fitting(Averaging):
    depth: Natural = Field(1, description="How many past rounds the fitted table reads.")
    seed: Natural = Field(0, description="The same seed gives the same intervals.")


class EstimateRequest(_Fitting):
    model_config = _example(matches=[_MATCH], depth=1)
    matches: ListOf[History] = Field(description=_MATCHES)


class EstimateBatchRequest(_Fitting):
    model_config = _example(players=[{"name": "owl", "matches": [_MATCH]}], metrics=["score"])
    players: ListOf[PlayerLog] = Field(description="Each is fitted by itself. Names must differ.")


class HeatmapQuery(Play):
    metric: MetricName = Field("score", description="The metric to draw.", examples=["cooperation"])
    format: Literal["png", "svg"] = Field("png", description="The picture's format.")
    resolution: Positive = Field(101, description=_SIDE, json_schema_extra={"minimum": 2})
    payoffs: str | None = Field(
        None,
        description="A game's name, four numbers as in `3,0,5,1`, or JSON.",
        examples=["3,0,5,1"],
    )
    opponents: str | None = Field(
        None, description="A distribution as JSON.", examples=['{"kind": "uniform"}']
    )


class StrategyFileQuery(Input):
    order: str | None = Field(
        None,
        description="Read bare rows of five numbers as memory-one strategies in this order: "
        "`lola`, `lola_dice`, `pax`, `mfos`, `pola`, `lola_player_2`, `pola_player_2`, "
        "or labels as in `start,cc,cd,dc,dd`.",
    )
    logits: Flag = Field(False, description="Whether those five numbers are logits.")


class MatchFileQuery(Input):
    cooperate: str | None = Field(
        None, description="The label of cooperation, if the moves are not C and D or those words."
    )
    columns: str | None = Field(
        None,
        description="ROLE=COLUMN between commas, for roles that the headings do not show: `match` "
        "(join columns with `+`), `round`, `player`, `opponent`, `move`, `opponent_move`, `moves`, "
        "`opponent_moves`.",
    )
    player: str | None = Field(
        None,
        description="A player's name, or a pattern with `*` whose players are pooled. In Axelrod's "
        "interactions file, also an index.",
    )
    by: str | None = Field(None, description="Pool the players within each value of this column.")
    where: list[str] = Field(
        [], description="COLUMN=VALUE: keep only the matches that have it. May be repeated."
    )
