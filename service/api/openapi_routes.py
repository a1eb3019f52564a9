"""Serve the two OpenAPI documents without holding up the event loop.

FastAPI's own route would build the document on the loop, and `/health` would wait for it.
Starlette runs the plain functions here in threads.
"""

import threading
from collections.abc import Callable
from functools import cache

from fastapi import FastAPI, Request, Response
from starlette.routing import Route

from service.api.typed_openapi import Schema, typed_document
from service.support.encoding import dumps


def add_routes(app: FastAPI) -> None:
    """Add `/openapi.json` and `/openapi-typed.json`. The first takes precedence over FastAPI's."""
    building = threading.Lock()
    typed = cache(lambda: typed_document(app.openapi()))

    def route(path: str, build: Callable[[], Schema]) -> Route:
        def endpoint(request: Request) -> Response:
            with building:
                spec = build()
            if prefix := request.scope.get("root_path", "").rstrip("/"):
                spec = spec | {"servers": [{"url": prefix}]}
            return Response(dumps(spec), media_type="application/json")

        return Route(path, endpoint, include_in_schema=False)

    app.router.routes[:0] = route("/openapi.json", app.openapi), route("/openapi-typed.json", typed)
