"""Choose uvicorn's HTTP parser for each connection.

httptools is the fast one, but it drops the body of a request that offers an upgrade. Java's
HttpClient and `curl --http2` offer one to HTTP/2 unasked, so those connections go to h11.
"""

from __future__ import annotations

import asyncio
import logging
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

_LONGEST_HEAD = 64 * 1024
_SECONDS_FOR_HEAD = 10

# Declining such an offer is routine, and no cause for two warnings a request.
logging.getLogger("uvicorn.error").addFilter(
    lambda record: not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))
)


class ParserChoice(asyncio.Protocol):
    """Reads the head of a connection's first request, and then hands the connection over."""

    def __init__(self, **arguments: Any) -> None:
        self._arguments, self._data = arguments, b""

    def connection_made(self, transport: Any) -> None:
        self._transport = transport
        # Until then uvicorn does not know of the connection, and could not close it to shut down.
        self._timer = asyncio.get_running_loop().call_later(_SECONDS_FOR_HEAD, transport.close)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()

    def data_received(self, data: bytes) -> None:
        self._data += data
        head, end, _ = self._data[:_LONGEST_HEAD].partition(b"\r\n\r\n")
        if end or len(head) == _LONGEST_HEAD:
            self._timer.cancel()
            parser = H11Protocol if b"\r\nupgrade:" in head.lower() else HttpToolsProtocol
            protocol = parser(**self._arguments)
            self._transport.set_protocol(protocol)
            protocol.connection_made(self._transport)
            protocol.data_received(self._data)
