"""Every failure as an RFC 9457 problem."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from reactive_core import InputError, TooLargeError
from reactive_core.errors import MOST_FAULTS
from service.encoding import dumps, encodable, pointer

MEDIA_TYPE = "application/problem+json"
_LINGER_SECONDS, _LINGER_SILENCE = 10, 1


class ProblemResponse(Response):
    media_type = MEDIA_TYPE

    def __init__(
        self, status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any
    ) -> None:
        problem = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status}
        super().__init__(dumps(problem | {"detail": encodable(detail)} | more), status, headers)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer at once, then discard the rest of an unread body for a while.

        A client that is still sending would otherwise see a reset connection, not this answer.
        """
        await send(
            {"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers}
        )
        await send({"type": "http.response.body", "body": self.body, "more_body": True})
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LINGER_SECONDS):
                more = not scope.get("body_read")
                while more:
                    more = (await asyncio.wait_for(receive(), _LINGER_SILENCE)).get(
                        "more_body", False
                    )
        await send({"type": "http.response.body", "body": b""})


def problem_of(error: InputError | TooLargeError | HTTPException) -> ProblemResponse:
    if isinstance(error, TooLargeError):
        return ProblemResponse(413, error.detail, limit=error.limit)
    if isinstance(error, HTTPException):
        hint = "; the routes are listed at /docs" if error.status_code in (404, 405) else ""
        return ProblemResponse(error.status_code, error.detail + hint, error.headers)
    first, *others = error.faults
    count = f"{len(others)}{' or' if len(error.faults) == MOST_FAULTS else ''} more"
    return ProblemResponse(
        422,
        f"{first} (and {count})" if others else str(first),
        errors=[
            {"pointer": pointer(path), "detail": encodable(detail)} for path, detail in error.faults
        ],
    )
