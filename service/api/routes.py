"""The routes under /v1. Their docstrings are their descriptions in OpenAPI.

A function's name is its `operationId`, and that of the clients' method.
"""

from collections.abc import Sized
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Request, Response

from reactive_core import TooLargeError
from service import questions
from service.api.answers import BYTES, Content
from service.api.openapi import BINARY
from service.api.pipeline import ComputeRoute
from service.encoding import Document
from service.files.rows import Limits
from service.questions import heatmap as heatmaps
from service.questions.audit import AuditRequest, AuditResponse
from service.questions.catalog import CatalogResponse
from service.questions.estimate import EstimateRequest, EstimateResponse
from service.questions.estimate_batch import EstimateBatchRequest, EstimateBatchResponse
from service.questions.evolution import EvolutionRequest, EvolutionResponse
from service.questions.fingerprint import FingerprintRequest
from service.questions.gradient import GradientRequest, GradientResponse
from service.questions.grid import GridRequest, GridResponse
from service.questions.heatmap import HeatmapQuery
from service.questions.matches import MatchesResponse, MatchFileQuery
from service.questions.means import MeansRequest, MeansResponse
from service.questions.means_batch import BatchRequest, BatchResponse
from service.questions.mixture import MixtureRequest, MixtureResponse
from service.questions.replicator import ReplicatorRequest, ReplicatorResponse
from service.questions.report import ReportRequest, ReportResponse
from service.questions.stationary import StationaryRequest, StationaryResponse
from service.questions.statistics import StatisticsRequest, StatisticsResponse
from service.questions.strategies import StrategiesResponse, StrategyFileQuery
from service.questions.tournament import TournamentRequest, TournamentResponse
from service.questions.trial import TrialRequest, TrialResponse
from service.settings import Settings


def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


_TEXT = {"type": "string"}
Configured = Annotated[Settings, Depends(_settings)]
router = APIRouter(
    prefix="/v1", route_class=ComputeRoute, generate_unique_id_function=lambda route: route.name
)


def _file(example: str) -> Any:
    examples: Any = {"csv": {"value": example}}
    return Body(
        media_type="text/plain",
        description="The file's bytes, under any content type.",
        openapi_examples=examples,
    )


def _file_limits(settings: Settings) -> Limits:
    return Limits(settings.max_values, settings.max_unpacked_bytes)


def _check_count(strategies: Sized, settings: Settings, limit: str, advice: str) -> None:
    if len(strategies) > (most := getattr(settings, limit)):
        detail = f"{len(strategies)} strategies are past the limit {limit}, {most}; {advice}"
        raise TooLargeError(limit, detail)


@router.post("/means", tags=["Means"], response_model=MeansResponse)
def means(request: MeansRequest) -> Document:
    """Average one strategy's metrics over a distribution of opponents."""
    return questions.means.answer(request)


@router.post("/means/batch", tags=["Means"], response_model=BatchResponse)
def means_batch(request: BatchRequest, settings: Configured) -> Document:
    """The reactive means of many strategies, as one list for each metric."""
    _check_count(request.strategies, settings, "max_batch", "send them in several batches")
    return questions.means_batch.answer(request)


@router.post("/gradient", tags=["Means"], response_model=GradientResponse)
def gradient(request: GradientRequest) -> Document:
    """One strategy's reactive means, and their derivatives by each of its chances."""
    return questions.gradient.answer(request)


@router.post("/stationary", tags=["Pairs"], response_model=StationaryResponse)
def stationary(request: StationaryRequest) -> Document:
    """One pair's distribution of outcomes, and its metrics."""
    return questions.stationary.answer(request)


@router.post("/grid", tags=["Reactive strategies"], response_model=GridResponse)
def grid(request: GridRequest) -> Document:
    """The reactive means of the strategies (1, p_c, p_d) over the square."""
    return questions.grid.answer(request)


@router.post("/fingerprint", tags=["Pairs"], response_model=GridResponse)
def fingerprint(request: FingerprintRequest) -> Document:
    """One strategy's exact metrics against each opponent (1/2, p_c, p_d) of the square."""
    return questions.fingerprint.answer(request)


@router.post("/statistics", tags=["Reactive strategies"], response_model=StatisticsResponse)
def statistics(request: StatisticsRequest) -> Document:
    """How the reactive means vary and correlate over a distribution of players."""
    return questions.statistics.answer(request)


@router.post("/tournament", tags=["Verdicts"], response_model=TournamentResponse)
def tournament(request: TournamentRequest, settings: Configured) -> Document:
    """An exact round robin or network, with ratings and each player's reactive means."""
    if request.edges is None or request.matrices:
        advice = "give edges and leave out the matrices, or use the command line"
        _check_count(request.strategies, settings, "max_players", advice)
    _check_count(request.strategies, settings, "max_network_players", "use the command line")
    return questions.tournament.answer(request)


@router.post("/audit", tags=["Verdicts"], response_model=AuditResponse)
def audit(request: AuditRequest) -> Document:
    """What the best and the worst of all possible opponents can do against one strategy."""
    return questions.audit.answer(request)


@router.post("/evolution", tags=["Verdicts"], response_model=EvolutionResponse)
def evolution(request: EvolutionRequest, settings: Configured) -> Document:
    """Who invades whom in a population, how long each is the resident, and who takes over."""
    _check_count(request.strategies, settings, "max_players", "use the command line")
    return questions.evolution.answer(request)


@router.post("/replicator", tags=["Verdicts"], response_model=ReplicatorResponse)
def replicator(request: ReplicatorRequest, settings: Configured) -> Document:
    """How the shares of some strategies change over time, in an infinite population."""
    _check_count(request.strategies, settings, "max_players", "use the command line")
    return questions.replicator.answer(request)


@router.post("/trial", tags=["Verdicts"], response_model=TrialResponse)
def trial(request: TrialRequest, settings: Configured) -> Document:
    """The matches by which `/v1/report` judges a player, for the caller to play and send back."""
    questions.trial.check_can_come_back(request, settings.max_values, settings.max_body_bytes)
    return questions.trial.answer(request)


@router.post(
    "/report",
    tags=["Verdicts"],
    response_model=ReportResponse,
    responses={200: {"description": "By `format`.", "content": {"text/html": {"schema": _TEXT}}}},
)
def report(request: ReportRequest, settings: Configured) -> Document | Content:
    """What the numbers of some strategies mean, as one web page or as the JSON behind it."""
    everyone = range(len(request.strategies) + len(request.logs) + len(request.trials))
    _check_count(everyone, settings, "max_players", "use the command line")
    document = questions.report.answer(request)
    if request.format == "json":
        return document
    return Content(questions.report.page(document), "text/html; charset=utf-8")


@router.post("/estimate", tags=["Files and logs"], response_model=EstimateResponse)
def estimate(request: EstimateRequest) -> Document:
    """Fit a lookup table to played matches, and give its reactive means with 95% intervals."""
    return questions.estimate.answer(request)


@router.post("/estimate/batch", tags=["Files and logs"], response_model=EstimateBatchResponse)
def estimate_batch(request: EstimateBatchRequest) -> Document:
    """One estimate for each of several players, as `/v1/matches` lists them."""
    return questions.estimate_batch.answer(request)


@router.post("/mixture", tags=["Files and logs"], response_model=MixtureResponse)
def mixture(request: MixtureRequest) -> Document:
    """The shares of some candidate strategies that make the players' matches most likely."""
    return questions.mixture.answer(request)


@router.post("/strategies", tags=["Files and logs"], response_model=StrategiesResponse)
def strategies(
    file: Annotated[bytes, _file("name,p0,p_c,p_d\nGenerous,1,1,1/3\nWary,0,0.9,0.1\n")],
    query: Annotated[StrategyFileQuery, Query()],
    settings: Configured,
) -> Document:
    """Read a strategy file: JSON, JSON Lines, CSV, TSV, .npy, .xlsx, Axelrod's or the dojo's."""
    return questions.strategies.answer(file, query, _file_limits(settings))


@router.post("/matches", tags=["Files and logs"], response_model=MatchesResponse)
def matches(
    file: Annotated[bytes, _file("match,move,opponent_move\n1,C,D\n1,D,C\n")],
    query: Annotated[MatchFileQuery, Query()],
    settings: Configured,
) -> Document:
    """Read a log of played matches, for `/v1/estimate` or `/v1/estimate/batch`."""
    return questions.matches.answer(file, query, _file_limits(settings))


@router.get(
    "/heatmap",
    tags=["Reactive strategies"],
    response_model=None,
    response_class=Response,
    responses={
        200: {
            "description": f"The picture, as {BYTES} if `Accept` is just that.",
            "content": {kind: {"schema": BINARY} for kind in ("image/png", "image/svg+xml", BYTES)},
        }
    },
)
def heatmap(query: Annotated[HeatmapQuery, Query()]) -> Content:
    """Draw one reactive mean over the (p_c, p_d) square."""
    return Content(
        heatmaps.answer(query), "image/png" if query.format == "png" else "image/svg+xml"
    )


@router.get("/catalog", tags=["Service"], response_model=CatalogResponse)
def catalog(settings: Configured) -> Document:
    """The metrics and their meanings, the named strategies, the games and the limits."""
    return questions.catalog.answer(settings.limits)
