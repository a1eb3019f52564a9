"""Assemble the FastAPI application from its routes, middleware and settings."""

from __future__ import annotations

import asyncio
import gc
import os
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import PlainTextResponse
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from reactive_core import InputError, TooLargeError
from service import explorer
from service.api import openapi, openapi_routes, routes
from service.api.lanes import Lanes
from service.api.meters import Meters
from service.api.middleware import Normalizer, Observer, RequestGuard
from service.api.problems import problem_response
from service.schemas.answers import HealthResponse
from service.settings import Settings

_SECONDS_TO_EXIT = 2
_DESCRIPTION = (
    "Exact answers to how a strategy for a repeated 2x2 game behaves, averaged over a whole space "
    "of opponents. Such an average is a *reactive mean*, as defined in "
    "[the paper](https://arxiv.org/abs/2302.13909) by Molnar, Hammond and Fu. Outcomes are ordered "
    "CC, CD, DC, DD, own move first, and a probability is the chance to cooperate. What is "
    "undefined is null."
)


def create_app(**overrides: Any) -> FastAPI:
    """Create the service as an ASGI application.

    Parameters
    ----------
    **overrides
        Settings, such as `max_work=1e9`, which override the environment's variables. A setting's
        name is that of its variable in lower case, without the prefix REACTIVE_MEANS_.
        docs/deploy.md lists them.

    Returns
    -------
    fastapi.FastAPI
        A new application, to run or to mount in your own server. It opens no port itself.

    Examples
    --------
    >>> from fastapi import FastAPI
    >>> from service.api import create_app
    >>> site = FastAPI()
    >>> site.mount("/ipd", create_app(max_work=1e9))
    >>> str(site.url_path_for("health"))
    '/ipd/health'
    """
    settings, meters = Settings(**overrides), Meters()
    app = FastAPIOffline(
        title="reactive-means",
        version=version("reactive-means"),
        description=_DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        root_path=settings.root_path,
        routes=list(routes.router.routes),
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.settings, app.state.lanes = settings, Lanes(settings, meters.waiting)
    app.openapi = partial(openapi.document, app)  # type: ignore[method-assign]
    openapi_routes.add_routes(app)

    @app.get("/health", operation_id="health", tags=["Service"])
    async def health() -> HealthResponse:
        """Say that the service is alive, and which version it is."""
        return HealthResponse(status="ok", version=app.version)

    @app.get("/metrics", operation_id="metrics", tags=["Service"], response_class=PlainTextResponse)
    def metrics() -> Response:
        """Return request counts and latencies by route, for Prometheus."""
        return Response(meters.exposition(), media_type="text/plain; version=0.0.4")

    for path, (content, media_type) in explorer.assets().items():
        app.add_route(
            path, partial(_asset, content, media_type), include_in_schema=False, methods=["GET"]
        )
    for kind in InputError, TooLargeError, HTTPException:
        app.add_exception_handler(kind, _problem)

    app.add_middleware(Normalizer)
    app.add_middleware(RequestGuard, settings=settings)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["Authorization", "Content-Encoding", "Content-Type", "X-Request-ID"],
            expose_headers=["Retry-After", "X-Request-ID"],
        )
    paths = frozenset(getattr(route, "path", "") for route in app.routes)
    app.add_middleware(Observer, settings=settings, meters=meters, routes=paths)
    return app


def for_own_process() -> FastAPI:
    """Create the application, and tune the interpreter for a process that runs nothing else.

    `reactive-means serve` runs this. It changes thread switching and garbage collection globally.
    """
    app = create_app()
    # The event loop waits this long for its turn, many times a request, while threads compute.
    sys.setswitchinterval(0.0001)
    # Parsing a large batch would set off hundreds of collections, none of which finds anything.
    gc.freeze()
    gc.set_threshold(200_000)
    app.router.lifespan_context = _exit_soon_after_shutdown
    return app


@asynccontextmanager
async def _exit_soon_after_shutdown(_: FastAPI) -> AsyncIterator[None]:
    """Act as the application's lifespan, and force the process to exit shortly after shutdown.

    Python would otherwise wait for its threads, and one may be in a long solve that nobody needs.
    """
    yield
    await asyncio.sleep(0.1)  # Requests that were cut off send their 503.
    ending = threading.Timer(_SECONDS_TO_EXIT, os._exit, [0])
    ending.daemon = True
    ending.start()


async def _asset(content: bytes, media_type: str, _: Request) -> Response:
    return Response(content, media_type=media_type, headers=explorer.HEADERS)


async def _problem(_: Request, error: Any) -> Response:
    return problem_response(error)
