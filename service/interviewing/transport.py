"""Prepare each HTTP response for the `openai` package, whose retries then cover two more cases.

The package's own timeout only bounds a silence, and it only retries a rate limit that has the
status 429. Gateways send a 200 at once, keep the connection alive with white space, and then
report any error in the body.
"""

import json
import re
import time
from collections.abc import Callable, Iterator
from http import HTTPStatus
from importlib import import_module
from typing import Any

_RATE_LIMIT = re.compile(r"\A429\Z|rate[ _-]?limit|too[ _]many[ _]requests", re.IGNORECASE)


def event_hooks(timeout: float) -> dict[str, list[Callable[..., None]]]:
    """Return the hooks for an HTTP client whose calls may each take `timeout` seconds."""

    def start_clock(request: Any) -> None:
        request.extensions["deadline"] = time.monotonic() + timeout

    def read_body(response: Any) -> None:
        response.stream = _stream_with_deadline(response)
        body = response.read()
        if response.status_code == HTTPStatus.OK and _reports_rate_limit(body):
            response.status_code = HTTPStatus.TOO_MANY_REQUESTS.value

    return {"request": [start_clock], "response": [read_body]}


def _stream_with_deadline(response: Any) -> Any:
    """Return the response's body as a stream that times out if it goes on past the deadline."""
    # Version 2 of `openai` is built on httpx, and version 3 on httpx2.
    http = import_module(type(response).__module__.partition(".")[0])
    stream, request = response.stream, response.request

    class TimedStream(http.SyncByteStream):  # type: ignore[misc, name-defined]
        def __iter__(self) -> Iterator[bytes]:
            for chunk in stream:
                if time.monotonic() > request.extensions["deadline"]:
                    raise http.ReadTimeout("timed out", request=request)
                yield chunk

        def close(self) -> None:
            stream.close()

    return TimedStream()


def _reports_rate_limit(body: bytes) -> bool:
    """Return whether the reply, or its first choice, has an error that is a rate limit."""
    try:
        reply = json.loads(body)
        error: Any = reply.get("error") or reply["choices"][0]["error"]
    except (ValueError, RecursionError, AttributeError, LookupError, TypeError):
        return False
    parts = error.values() if isinstance(error, dict) else [error]
    return any(_RATE_LIMIT.search(str(part)) for part in parts if isinstance(part, str | int))
