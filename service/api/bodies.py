"""Bodies on the wire: a request's may come compressed, and an answer's is gzipped on request.

An answer is sent whole if it is small, and else as it is encoded.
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
    """Any other word is passed over, since some clients put their character set there."""
    if encoding in _NOT_READ:
        detail = f"a body may be compressed with gzip, but not with {encoding}"
        raise HTTPException(415, detail, {"Accept-Encoding": "gzip"})


def unpacked(body: bytes, encoding: str, enough: int) -> bytes:
    """The first `enough` bytes of the content. No more than that are ever unpacked."""
    if encoding not in _GZIP or not body.startswith(b"\x1f\x8b"):
        return body
    # The module gzip would read a long header a byte at a time, and any number of empty members.
    content, unpacker, members = bytearray(), zlib.decompressobj(wbits=31), 1
    try:
        for span in spans(len(body), _PIECE):
            piece = body[span]
            while piece and len(content) < enough:
                if unpacker.eof:  # Files that were joined.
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
    """An answer that is not JSON."""

    content: bytes
    media_type: str


async def send_whole(send: Send, body: bytes, headers: list[tuple[bytes, bytes]]) -> None:
    headers.append((b"content-length", b"%d" % len(body)))
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await send({"type": "http.response.body", "body": body})


class Answer:
    """Encodes its first chunk when it is made, and so belongs in a thread."""

    def __init__(self, result: Document | Content, asked: Mapping[str, str]) -> None:
        """`asked` has the request's headers."""
        media_type = result.media_type if isinstance(result, Content) else "application/json"
        is_png = media_type == "image/png"
        if media_type.startswith("image/") and asked.get("accept") == BYTES:
            media_type = BYTES
        self._pieces: Iterator[bytes] = (
            iter([result.content]) if isinstance(result, Content) else pieces(result)
        )
        self._headers = [(b"content-type", media_type.encode()), (b"vary", b"Accept-Encoding")]
        self._more = True
        first = self._gather()
        self._packer = None
        if (
            len(first) >= _FEWEST_BYTES_TO_GZIP
            and not is_png
            and _ACCEPTS_GZIP.search(asked.get("accept-encoding", ""))
        ):
            # Digits repeat little, so a search for matches would cost time and gain nothing.
            self._packer = zlib.compressobj(1, wbits=31, strategy=zlib.Z_RLE)
            self._headers.append((b"content-encoding", b"gzip"))
        self._first = self._packed(first)

    def _gather(self) -> bytes:
        gathered, size = [], 0
        for piece in self._pieces:
            gathered.append(piece)
            if (size := size + len(piece)) >= _CHUNK_BYTES:
                break
        else:
            self._more = False
        return b"".join(gathered)

    def _packed(self, chunk: bytes) -> bytes:
        if not self._packer:
            return chunk
        return self._packer.compress(chunk) + (b"" if self._more else self._packer.flush())

    async def send(self, send: Send) -> None:
        if not self._more:
            return await send_whole(send, self._first, self._headers)
        await send({"type": "http.response.start", "status": 200, "headers": self._headers})
        chunk = self._first
        while self._more:
            await send({"type": "http.response.body", "body": chunk, "more_body": True})
            chunk = await asyncio.wrap_future(_ENCODER.submit(lambda: self._packed(self._gather())))
        return await send({"type": "http.response.body", "body": chunk})
