"""Subclass uvicorn's httptools protocol to fix its handling of upgrade offers and stalled clients.

httptools drops the body of a request that offers an upgrade. Java's HttpClient and `curl --http2`
offer one to HTTP/2 unasked. Such a request is parsed again without the offer.

uvicorn waits for ever for the rest of a *head* (the request line and headers) that has begun, and
for the rest of a body that nobody reads. Here a connection that has no request in progress is
closed after the keep-alive timeout, as an idle one is.
"""

from __future__ import annotations

import asyncio
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class _Parser(httptools.HttpRequestParser):
    """An HTTP parser that parses a request again, without the offer, if it offers an upgrade."""

    def __init__(self, protocol: Protocol) -> None:
        super().__init__(protocol)
        self.set_dangerous_leniencies(lenient_data_after_close=True)  # As uvicorn does.
        self._protocol = protocol

    def feed_data(self, data: Any) -> None:
        protocol = self._protocol
        while True:
            try:
                return httptools.HttpRequestParser.feed_data(protocol.parser, data)
            except httptools.HttpParserUpgrade as offer:
                data = protocol.head_without_offer() + data[offer.args[0] :]
                protocol.parser = _Parser(protocol)


class Protocol(HttpToolsProtocol):
    """uvicorn's HTTP protocol, changed to ignore upgrade offers and close stalled connections."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.parser = _Parser(self)
        self._stalled: asyncio.TimerHandle | None = None

    def head_without_offer(self) -> bytes:
        """Return the current request line and headers as bytes, without the Upgrade header."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":  # It counts as an upgrade whatever its headers are.
            raise httptools.HttpParserError
        headers = (b"%s: %s" % header for header in self.headers if header[0] != b"upgrade")
        return b"\r\n".join([b"%s %s HTTP/%s" % (method, self.url, version), *headers, b"\r\n"])

    def on_headers_complete(self) -> None:
        """Start handling the request, unless it offers an upgrade and will be parsed again."""
        if not self.parser.should_upgrade():
            self._stop_waiting()
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        """Mark the request's body as complete, unless the request will be parsed again."""
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def connection_made(self, transport: Any) -> None:
        """Accept a connection, and start the timer that closes it if no request arrives."""
        super().connection_made(transport)
        self._wait_if_idle()

    def data_received(self, data: bytes) -> None:
        """Parse incoming bytes, and start the idle timer if no request is in progress."""
        super().data_received(data)  # This stops uvicorn's own timer for idle connections.
        self._wait_if_idle()

    def connection_lost(self, exc: Exception | None) -> None:
        """Cancel the idle timer, and let uvicorn clean up the connection."""
        self._stop_waiting()
        super().connection_lost(exc)

    def _wait_if_idle(self) -> None:
        """Start a timer that closes the connection, if no request is in progress.

        A running timer is not restarted, so that a trickle of bytes cannot prolong the wait.
        """
        if not self._stalled and (not self.cycle or self.cycle.response_complete):
            self._stalled = self.loop.call_later(self.timeout_keep_alive, self.transport.close)

    def _stop_waiting(self) -> None:
        if self._stalled:
            self._stalled.cancel()
            self._stalled = None
