"""Handle a request to a route that computes: read the body, validate it, compute and send.

FastAPI would parse and validate on the event loop, and only with a JSON content type. So these
routes keep FastAPI's signatures, from which OpenAPI is made, and replace its handler.

The work runs in a *lane*, which is a thread pool for light or for heavy requests (see `lanes`).
"""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any, get_type_hints

from fastapi import Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from reactive_core import TooLargeError
from reactive_core.support.errors import refuse
from service.api import bodies
from service.api.bodies import EncodedResponse, send_whole
from service.api.lanes import LIGHT_BYTES, AbandonedError, Lanes, TooHeavyError, within_budget
from service.api.problems import problem_response, with_causes
from service.schemas.base import Input, parse_input
from service.settings import Settings
from service.support import encoding
from service.support.encoding import dumps

_SECONDS_IF_SMALL = 15
_INLINE_BYTES = 500
_INLINE_OPERATION = "means"
"""One triple's closed form takes less time than handing it to a thread would."""


class ComputeRoute(APIRoute):
    """A route that validates its input and runs its endpoint off the event loop.

    It fills the endpoint's parameters by name: `request`, `query`, `file` and `settings`.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        """Return the handler that replaces FastAPI's, and defers all work to an `_Exchange`."""
        types = get_type_hints(self.endpoint)
        del types["return"]
        for name in types.keys() & {"request", "query"}:
            types[name].model_rebuild()  # Now, rather than in two threads at once.

        def call(request: Request, settings: Settings, body: bytes) -> Any:
            """Parse the body and query into the endpoint's arguments, and return its result."""
            _refuse_multipart_form(request, body)
            arguments: dict[str, Any] = {}
            for name, schema in types.items():
                if name == "request":
                    encoding.count_values(body, settings.max_values)
                    arguments[name] = parse_input(schema, encoding.parse_json(body))
                elif name == "query":
                    arguments[name] = _parse_query(schema, request)
                else:
                    arguments[name] = body if name == "file" else settings
            if "query" not in types and request.scope["query_string"]:
                raise refuse("this route takes no query parameters; give its fields in the body")
            try:
                return self.endpoint(**arguments)
            except TooLargeError as error:
                asked = (
                    None if "file" in types else arguments.get("request", arguments.get("query"))
                )
                raise with_causes(error, asked) from None

        async def handler(request: Request) -> Response:
            settings = request.app.state.settings
            return _Exchange(
                partial(call, request, settings), request, self.name == _INLINE_OPERATION
            )

        return handler


def _refuse_multipart_form(request: Request, body: bytes) -> None:
    if body.startswith(b"--") and "multipart/" in request.headers.get("content-type", "").lower():
        raise refuse(
            "this is a multipart form; send the file itself as the body, as with "
            "curl --data-binary @FILE in place of -F, and any options in the query"
        )


def _parse_query(schema: type[Input], request: Request) -> Input:
    """Convert a request's query parameters to typed values, and validate them against `schema`."""
    fields: dict[str, Any] = {}
    for key in request.query_params:
        text = ",".join(request.query_params.getlist(key))
        field = schema.model_fields.get(key)
        is_text = field is None or field.annotation == str | None or text.startswith(("{", "["))
        if field and field.annotation == list[str]:
            fields[key] = [item for item in request.query_params.getlist(key) if item]
        elif text:
            booleans = {"true": True, "false": False}
            fields[key] = text if is_text else booleans.get(text.lower(), encoding.flag_value(text))
    return parse_input(schema, fields)


class _Exchange(Response):
    """A response that reads the request, computes the result and sends it, all when it is called.

    Doing everything in one call lets it hold its place in a lane until the last byte is sent.
    """

    def __init__(self, call: Callable[[bytes], Any], request: Request, may_inline: bool) -> None:
        self._call, self._request, self._may_inline = call, request, may_inline
        self._settings: Settings = request.app.state.settings
        self._lanes: Lanes = request.app.state.lanes
        self._body = bytearray()
        self._encoding = request.headers.get("content-encoding", "").strip().lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            declared = int(self._request.headers.get("content-length", 0))
            self._check_size(declared)
            bodies.check(self._encoding)
            async with asyncio.timeout(min(self._settings.transfer_seconds, _SECONDS_IF_SMALL)):
                small = declared <= LIGHT_BYTES and await self._read(receive, LIGHT_BYTES)
            if small:
                with contextlib.suppress(TooHeavyError):
                    return await self._answer_lightly(receive, send)
            # A large body is read only once it has a place, which bounds the memory of the queue.
            with self._lanes.heavy as lane:
                async with asyncio.timeout(self._settings.transfer_seconds):
                    await self._read(receive, self._settings.max_body_bytes)
                await self._answer(lane.run, self._settings.max_body_bytes, receive, send)
        except AbandonedError:
            self._body.clear()  # Its place is free now, so do not wait for the garbage collector.
        except TimeoutError:
            late = HTTPException(408, "the body did not arrive in time", {"Connection": "close"})
            await problem_response(late)(scope, receive, send)

    def _check_size(self, size: int) -> None:
        """Raise a `TooLargeError` if a body of this size exceeds `max_body_bytes`."""
        if size > (most := self._settings.max_body_bytes):
            raise TooLargeError(
                "max_body_bytes",
                f"the body is past the limit max_body_bytes, {most}; send less in each request, "
                "or use the command line",
            )

    async def _read(self, receive: Receive, enough: int) -> bool:
        """Read until the body ends or passes `enough` bytes, and say whether it ended."""
        scope = self._request.scope
        while not scope.get("body_read") and len(self._body) <= enough:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise AbandonedError
            self._body += message.get("body", b"")
            scope["body_read"] = not message.get("more_body")
            self._check_size(len(self._body))
        return len(self._body) <= enough

    async def _answer_lightly(self, receive: Receive, send: Send) -> None:
        """Answer a small request in the light lane, or on the event loop if it is trivial.

        Raises `TooHeavyError` if it needs the heavy lane.
        """
        if self._may_inline and not self._encoding and len(self._body) <= _INLINE_BYTES:
            with contextlib.suppress(TooHeavyError):
                document = within_budget(
                    partial(self._call, bytes(self._body)), self._settings.max_work, 0
                )
                return await send_whole(
                    send, dumps(document), [(b"content-type", b"application/json")]
                )
        with self._lanes.light as lane:
            return await self._answer(lane.run, LIGHT_BYTES, receive, send)

    def _decompressed_body(self, most: int) -> bytes:
        """Return the decompressed body, or raise `TooHeavyError` if it exceeds `most` bytes."""
        body = bodies.decompress_body(bytes(self._body), self._encoding, most + 1)
        self._check_size(len(body))
        if len(body) > most:
            raise TooHeavyError
        return body

    async def _answer(self, run: Any, most_bytes: int, receive: Receive, send: Send) -> None:
        """Compute the response with a lane's `run` and send it, unless the client has gone."""
        headers = self._request.headers
        # With the body read, the only message left to come is that of a disconnect.
        watcher = asyncio.ensure_future(receive())
        try:
            answer = await run(
                lambda: EncodedResponse(self._call(self._decompressed_body(most_bytes)), headers),
                watcher,
            )
        finally:
            watcher.cancel()
        self._body.clear()
        # A reader that stalls loses its connection, and so frees its place.
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._settings.transfer_seconds):
                await answer.send(send)
