"""Decompress request bodies, and encode and send response bodies.

A request may be compressed with gzip, and a response is if the client accepts that. A small
response is sent whole, and a large one is streamed as it is encoded.
"""

from __future__ import annotations

import asyncio
import re
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.types import Send

from reactive_core.support.arrays import spans
from reactive_core.support.errors import refuse
from service.support.encoding import Document, pieces

_GZIP = "gzip", "x-gzip"
_NOT_READ = "br", "compress", "deflate", "zstd"
_PIECE = 2**14
_MOST_MEMBERS = 10_000


def check(encoding: str) -> None:
    """Raise a 415 error if a request's Content-Encoding is a compression that we cannot read.

    Unknown values are ignored, since some clients put their character set in that header.
    """
    if encoding in _NOT_READ:
        detail = f"a body may be compressed with gzip, but not with {encoding}"
        raise HTTPException(415, detail, {"Accept-Encoding": "gzip"})


def decompress_body(body: bytes, encoding: str, enough: int) -> bytes:
    """Decompress a gzip request body, stopping after `enough` bytes of output.

    A body that is not gzip is returned unchanged. Invalid gzip raises an `InputError`.
    """
    if encoding not in _GZIP or not body.startswith(b"\x1f\x8b"):
        return body
    # The module gzip would read a long header a byte at a time, and any number of empty members.
    content, unpacker, members = bytearray(), zlib.decompressobj(wbits=31), 1
    try:
        for span in spans(len(body), _PIECE):
            piece = body[span]
            while piece and len(content) < enough:
                if unpacker.eof:  # Concatenated gzip files have several members.
                    unpacker, members = zlib.decompressobj(wbits=31), members + 1
                if members > _MOST_MEMBERS:
                    raise zlib.error("it has too many members")
                content += unpacker.decompress(piece, enough - len(content))
                piece = unpacker.unused_data
        if not unpacker.eof and len(content) < enough:
            raise zlib.error("it is cut off")
    except zlib.error as error:
        raise refuse(f"the body is not valid gzip: {error}") from None
    return bytes(content)


BYTES = "application/octet-stream"

# One thread: encoding holds the interpreter's lock, so more would only starve the event loop.
_ENCODER = ThreadPoolExecutor(1)
_CHUNK_BYTES = 2**20
_FEWEST_BYTES_TO_GZIP = 2000
_ACCEPTS_GZIP = re.compile(
    r"(?:^|,)\s*gzip\s*(?:$|,|;\s*q=(?!0(?:\.0*)?\s*(?:$|,)))", re.IGNORECASE
)


class Content(NamedTuple):
    """A response body that is not JSON, with its media type."""

    content: bytes
    media_type: str


async def send_whole(send: Send, body: bytes, headers: list[tuple[bytes, bytes]]) -> None:
    """Send a 200 response in one piece, adding its Content-Length to `headers`."""
    headers.append((b"content-length", b"%d" % len(body)))
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await send({"type": "http.response.body", "body": body})


class EncodedResponse:
    """A successful response that is encoded, and gzipped if accepted, one chunk at a time.

    The constructor encodes the first chunk, so call it in a worker thread.
    """

    def __init__(self, result: Document | Content, asked: Mapping[str, str]) -> None:
        """Choose the headers and encode the first chunk. `asked` holds the request's headers."""
        media_type = result.media_type if isinstance(result, Content) else "application/json"
        is_png = media_type == "image/png"
        if media_type.startswith("image/") and asked.get("accept") == BYTES:
            media_type = BYTES
        self._pieces: Iterator[bytes] = (
            iter([result.content]) if isinstance(result, Content) else pieces(result)
        )
        self._headers = [(b"content-type", media_type.encode()), (b"vary", b"Accept-Encoding")]
        self._more = True
        first = self._next_chunk()
        self._compressor = None
        if (
            len(first) >= _FEWEST_BYTES_TO_GZIP
            and not is_png
            and _ACCEPTS_GZIP.search(asked.get("accept-encoding", ""))
        ):
            # Digits repeat little, so a search for matches would cost time and gain nothing.
            self._compressor = zlib.compressobj(1, wbits=31, strategy=zlib.Z_RLE)
            self._headers.append((b"content-encoding", b"gzip"))
        self._first = self._compress(first)

    def _next_chunk(self) -> bytes:
        """Return about a megabyte more of the body, and record whether it has ended."""
        gathered, size = [], 0
        for piece in self._pieces:
            gathered.append(piece)
            if (size := size + len(piece)) >= _CHUNK_BYTES:
                break
        else:
            self._more = False
        return b"".join(gathered)

    def _compress(self, chunk: bytes) -> bytes:
        """Return a chunk gzipped if compression is on, ending the stream after the last chunk."""
        if not self._compressor:
            return chunk
        return self._compressor.compress(chunk) + (b"" if self._more else self._compressor.flush())

    async def send(self, send: Send) -> None:
        """Send the response over ASGI: whole if it is one chunk, and otherwise as a stream."""
        if not self._more:
            return await send_whole(send, self._first, self._headers)
        await send({"type": "http.response.start", "status": 200, "headers": self._headers})
        chunk = self._first
        while self._more:
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
            chunk = await asyncio.wrap_future(
                _ENCODER.submit(lambda: self._compress(self._next_chunk()))
            )
        return await send({"type": "http.response.body", "body": chunk})
