"""Define the ASGI middleware that wraps every request.

From the outside in, `Observer` adds a request id, a log line and metrics, `RequestGuard` checks the
API key and hides the details of unexpected errors, and `Normalizer` adjusts the path and method.
"""

from __future__ import annotations

import asyncio
import hashlib
import hmac
import json
import logging
import os
import re
import sys
import time
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.api.meters import Meters
from service.api.problems import ProblemResponse
from service.settings import Settings

_VALID_REQUEST_ID = re.compile(rb"[\w.-]{1,64}")
"""The X-Request-ID values that are kept. deploy/nginx.conf has the same rule."""
_PROBES = frozenset({"/health", "/metrics"})
_CLIENT_GONE = 499


class Observer:
    """Middleware that gives each request an id, records its metrics and writes its log line.

    It logs neither the query nor the headers, since either may hold a secret.
    """

    def __init__(
        self, app: ASGIApp, settings: Settings, meters: Meters, routes: frozenset[str]
    ) -> None:
        self._app, self._meters, self._routes = app, meters, routes
        self._as_json = settings.log_format == "json"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), _CLIENT_GONE
        given = next((value for key, value in scope["headers"] if key == b"x-request-id"), b"")
        request_id = given if _VALID_REQUEST_ID.fullmatch(given) else os.urandom(8).hex().encode()

        async def observed(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        path = _route_path(scope)
        load = int(path not in _PROBES)
        self._meters.in_flight.inc(load)
        try:
            return await self._app(scope, receive, observed)
        finally:
            self._meters.in_flight.dec(load)
            seconds = time.perf_counter() - started
            known = path in self._routes
            self._meters.record(scope["method"], path if known else "other", status, seconds)
            self._log(
                {
                    "time": _now(),
                    "request_id": request_id.decode(),
                    "method": scope["method"],
                    "path": path if known else quote(path[:200], errors="replace"),
                    "status": status,
                    "ms": round(1000 * seconds, 2),
                },
                scope.get("failure"),
            )

    def _log(self, entry: dict[str, Any], failure: str | None) -> None:
        """Write a request's log entry, with any traceback, to standard error as text or JSON."""
        if self._as_json:
            line = json.dumps(entry | {"traceback": failure} if failure else entry)
        else:
            line = "{time} {request_id} {method} {path} {status} {ms} ms".format_map(entry)
            line += f"\n{failure}" if failure else ""
        # `logging` is bypassed, since it would take as long as computing a reactive mean.
        with suppress(OSError):  # On a full disk the line is lost, and not the answer.
            sys.stderr.write(line + "\n")


class JsonFormatter(logging.Formatter):
    """A formatter for the server's own log messages, so that every line of a JSON log is JSON."""

    def format(self, record: logging.LogRecord) -> str:
        """Return a log record as one line of JSON with its time, level and message."""
        return json.dumps(
            {"time": _now(), "level": record.levelname, "message": super().format(record)}
        )


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _route_path(scope: Scope) -> str:
    """Return the request's path without the service's `root_path` prefix."""
    path: str = scope["path"]
    prefix = scope.get("root_path", "")
    return path.removeprefix(prefix) if path.startswith(f"{prefix}/") else path


class RequestGuard:
    """Middleware that requires the API key under /v1, and turns unexpected errors into a bare 500.

    The traceback goes to the log only. A request that is cancelled at shutdown gets a 503.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._digest = settings.api_key and _digest(settings.api_key.get_secret_value().encode())

    def _admits(self, scope: Scope) -> bool:
        """Return whether the request has the right API key, or needs none."""
        if not self._digest or not any(
            p.startswith("/v1") for p in (scope["path"], _route_path(scope))
        ):
            return True
        scheme, _, key = Headers(scope=scope).get("authorization", "").partition(" ")
        # Digests have one length, so the comparison does not give away the key's.
        return (
            hmac.compare_digest(_digest(key.encode("latin-1")), self._digest)
            and scheme.lower() == "bearer"
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if not self._admits(scope):
            detail = "this service needs its API key, sent as Authorization: Bearer KEY"
            return await ProblemResponse(401, detail, {"WWW-Authenticate": "Bearer"})(
                scope, receive, send
            )
        started = False

        async def noted(message: Message) -> None:
            nonlocal started
            started = True
            await send(message)

        try:
            return await self._app(scope, receive, noted)
        except asyncio.CancelledError:  # The grace period for shutdown has ended.
            if not started:
                scope["body_read"] = True
                detail = "the service stopped before it had the answer; try again"
                await ProblemResponse(503, detail, {"Retry-After": "1"})(scope, receive, send)
            return None
        except Exception:
            scope["failure"] = traceback.format_exc().rstrip()
            if started:
                raise
        detail = "the service failed; its log has the cause under this response's X-Request-ID"
        return await ProblemResponse(500, detail)(scope, receive, send)


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key.strip()).digest()


class Normalizer:
    """Middleware that treats HEAD as GET, and restores a path prefix that a proxy has removed.

    The server itself drops the body of a response to HEAD.
    """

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
