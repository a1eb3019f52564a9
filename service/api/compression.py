"""Request bodies that come compressed."""

from __future__ import annotations

import zlib

from starlette.exceptions import HTTPException

from reactive_core.arrays import spans
from reactive_core.errors import refuse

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
