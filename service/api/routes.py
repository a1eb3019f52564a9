"""Define the routes under /v1: one for each question, plus uploads, heat maps and the catalog.

A route's name is its `operationId`, and that of the clients' method.
"""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Request, Response

from reactive_core.support.display import raw_document
from service.api.bodies import BYTES, Content
from service.api.openapi import BINARY
from service.api.pipeline import ComputeRoute
from service.files.sheets import Limits
from service.means import grid
from service.means.grid import FingerprintResponse, GridResponse, HeatmapQuery
from service.questions import QUESTIONS, uploads
from service.questions import catalog as named
from service.questions.catalog import CatalogResponse
from service.questions.uploads import (
    MatchesResponse,
    MatchFileQuery,
    StrategiesResponse,
    StrategyFileQuery,
)
from service.settings import Settings
from service.support.encoding import Document
from service.support.question import Question
from service.support.text_limits import check_lengths
from service.verdicts import report


def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


_TEXT = {"type": "string"}
Configured = Annotated[Settings, Depends(_settings)]
router = APIRouter(
    prefix="/v1", route_class=ComputeRoute, generate_unique_id_function=lambda route: route.name
)


def _file(example: str) -> Any:
    """Return the FastAPI declaration of a raw file body, with this CSV text as its example."""
    examples: Any = {"csv": {"value": example}}
    return Body(
        media_type="text/plain",
        description="The file's bytes, under any content type.",
        openapi_examples=examples,
    )


def _file_limits(settings: Settings) -> Limits:
    return Limits(settings.max_values, settings.max_unpacked_bytes)


def _add_route(question: Question[Any, Any]) -> None:
    """Register the POST route that answers a question."""
    has_page = question is report.QUESTION

    def endpoint(request: Any, settings: Configured) -> Document | Content:
        question.check_size(request, settings.limits)
        check_lengths(request)
        result = question.answer(request)
        if has_page and request.format == "html":
            return Content(report.render_page(result), "text/html; charset=utf-8")
        return raw_document(result)

    endpoint.__annotations__["request"] = question.request
    page = {"description": "By `format`.", "content": {"text/html": {"schema": _TEXT}}}
    router.post(
        f"/{question.name.replace('_', '/')}",
        name=question.name,
        description=question.summary,
        tags=[question.tag],
        # Generated clients know the answer of a fingerprint as a grid.
        response_model=GridResponse
        if question.response is FingerprintResponse
        else question.response,
        responses={200: page} if has_page else None,
    )(endpoint)


for _question in QUESTIONS:
    _add_route(_question)


@router.post("/strategies", tags=["Files and logs"], response_model=StrategiesResponse)
def strategies(
    file: Annotated[bytes, _file("name,p0,p_c,p_d\nGenerous,1,1,1/3\nWary,0,0.9,0.1\n")],
    query: Annotated[StrategyFileQuery, Query()],
    settings: Configured,
) -> Document:
    """Read a strategy file: JSON, JSON Lines, CSV, TSV, .npy, .xlsx, Axelrod's or the dojo's."""
    return uploads.read_strategy_file(file, query, _file_limits(settings))


@router.post("/matches", tags=["Files and logs"], response_model=MatchesResponse)
def matches(
    file: Annotated[bytes, _file("match,move,opponent_move\n1,C,D\n1,D,C\n")],
    query: Annotated[MatchFileQuery, Query()],
    settings: Configured,
) -> Document:
    """Read a log of played matches, for `/v1/estimate` or `/v1/estimate/batch`."""
    return uploads.read_log_file(file, query, _file_limits(settings))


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
    return Content(grid.heatmap(query), "image/png" if query.format == "png" else "image/svg+xml")


@router.get("/catalog", tags=["Service"], response_model=CatalogResponse)
def catalog(settings: Configured) -> Document:
    """List the metrics and their meanings, the named strategies, the games and the limits."""
    return raw_document(named.answer(settings.limits))
