"""Brings the ways in which one thing can be asked for into the form that the routes know."""

from __future__ import annotations

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send


class Normalizer:
    """HEAD becomes GET, whose body the server drops. A path gets its prefix if a proxy took it."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix, path = scope.get("root_path", ""), scope["path"]
        if prefix and path == prefix:  # The explorer's links are relative.
            return await RedirectResponse(f"{prefix}/")(scope, receive, send)
        if not path.startswith(f"{prefix}/"):
            scope["path"] = prefix + path
        if scope["method"] == "HEAD":
            scope = {**scope, "method": "GET"}
        return await self._app(scope, receive, send)
