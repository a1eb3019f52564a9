"""The routes under /v1. Their docstrings are their descriptions in OpenAPI."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Request

from reactive_core import TooLargeError
from service import operations
from service.api.answers import Picture
from service.api.pipeline import ComputeRoute
from service.encoding import Document
from service.files import LogOptions, read_logs, read_strategies
from service.files.rows import Limits
from service.schemas import requests, responses
from service.settings import Settings


def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


Configured = Annotated[Settings, Depends(_settings)]
router = APIRouter(prefix="/v1", route_class=ComputeRoute)


def _file(example: str) -> Any:
    examples: Any = {"csv": {"value": example}}
    return Body(
        media_type="text/plain",
        description="The file's bytes, under any content type.",
        openapi_examples=examples,
    )


def _check_count(strategies: Any, settings: Settings, limit: str, advice: str) -> None:
    if len(strategies) > (most := getattr(settings, limit)):
        detail = f"{len(strategies)} strategies are past the limit {limit}, {most}; {advice}"
        raise TooLargeError(limit, detail)


@router.post("/means", operation_id="means", response_model=responses.MeansResponse)
def means(request: requests.MeansRequest) -> Document:
    """Average one strategy's metrics over a distribution of opponents."""
    return operations.means(request)


@router.post("/means/batch", operation_id="means_batch", response_model=responses.BatchResponse)
def means_batch(request: requests.BatchRequest, settings: Configured) -> Document:
    """The reactive means of many strategies, as one list for each metric."""
    _check_count(request.strategies, settings, "max_batch", "send them in several batches")
    return operations.batch(request)


@router.post("/stationary", operation_id="stationary", response_model=responses.StationaryResponse)
def stationary(request: requests.StationaryRequest) -> Document:
    """One pair's distribution of outcomes, and its metrics."""
    return operations.stationary(request)


@router.post("/grid", operation_id="grid", response_model=responses.GridResponse)
def grid(request: requests.GridRequest) -> Document:
    """The reactive means of the strategies (1, p_c, p_d) over the square."""
    return operations.grid(request)


@router.post("/fingerprint", operation_id="fingerprint", response_model=responses.GridResponse)
def fingerprint(request: requests.FingerprintRequest) -> Document:
    """One strategy's exact metrics against each opponent (1/2, p_c, p_d) of the square."""
    return operations.fingerprint(request)


@router.post("/statistics", operation_id="statistics", response_model=responses.StatisticsResponse)
def statistics(request: requests.StatisticsRequest) -> Document:
    """How the reactive means vary and correlate over a distribution of players."""
    return operations.statistics(request)


@router.post("/tournament", operation_id="tournament", response_model=responses.TournamentResponse)
def tournament(request: requests.TournamentRequest, settings: Configured) -> Document:
    """An exact round robin or network, with ratings and each player's reactive means."""
    if request.edges is None or request.matrices:
        advice = "give edges and leave out the matrices, or use the command line"
        _check_count(request.strategies, settings, "max_players", advice)
    _check_count(request.strategies, settings, "max_network_players", "use the command line")
    return operations.tournament(request)


@router.post("/estimate", operation_id="estimate", response_model=responses.EstimateResponse)
def estimate(request: requests.EstimateRequest) -> Document:
    """Fit a lookup table to played matches, and give its reactive means with 95% intervals."""
    return operations.estimate(request)


@router.post(
    "/estimate/batch", operation_id="estimate_batch", response_model=responses.EstimateBatchResponse
)
def estimate_batch(request: requests.EstimateBatchRequest) -> Document:
    """One estimate for each of several players, as `/v1/matches` lists them."""
    return operations.estimate_batch(request)


@router.post("/strategies", operation_id="strategies", response_model=responses.StrategiesResponse)
def strategies(
    file: Annotated[bytes, _file("name,p0,p_c,p_d\nGenerous,1,1,1/3\nWary,0,0.9,0.1\n")],
    query: Annotated[requests.StrategyFileQuery, Query()],
    settings: Configured,
) -> Document:
    """Read a strategy file: JSON, JSON Lines, CSV, TSV, .npy, .xlsx, Axelrod's or the dojo's."""
    limits = Limits(settings.max_values, settings.max_unpacked_bytes)
    return read_strategies(file, limits, query.order, query.logits)


@router.post("/matches", operation_id="matches", response_model=responses.MatchesResponse)
def matches(
    file: Annotated[bytes, _file("match,move,opponent_move\n1,C,D\n1,D,C\n")],
    query: Annotated[requests.MatchFileQuery, Query()],
    settings: Configured,
) -> Document:
    """Read a log of played matches, for `/v1/estimate` or `/v1/estimate/batch`."""
    limits = Limits(settings.max_values, settings.max_unpacked_bytes)
    log = read_logs([("", file)], limits, LogOptions.of(**vars(query)))
    first, *others = log["players"]
    if others:
        log["warnings"].append(
            f"`matches` is empty, since the log holds {1 + len(others)} players; send `players` to "
            "/v1/estimate/batch, or choose one with `player`"
        )
    return {"matches": [] if others else first["matches"]} | log


@router.get(
    "/heatmap",
    operation_id="heatmap",
    response_model=None,
    responses={
        200: {"description": "The picture.", "content": {"image/png": {}, "image/svg+xml": {}}}
    },
)
def heatmap(query: Annotated[requests.HeatmapQuery, Query()]) -> Picture:
    """Draw one reactive mean over the (p_c, p_d) square."""
    return Picture(
        operations.heatmap(query), "image/png" if query.format == "png" else "image/svg+xml"
    )


@router.get("/catalog", operation_id="catalog", response_model=responses.CatalogResponse)
def catalog(settings: Configured) -> Document:
    """The metrics and their meanings, the named strategies, the games and the limits."""
    return operations.catalog(settings.limits)
