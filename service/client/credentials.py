"""Prepare the service's URL and API key so that no secret in them can reach a message or a log."""

from __future__ import annotations

from typing import NamedTuple

import httpx


class Address(NamedTuple):
    """The service's URL, split so that its secrets are kept apart from what may be shown."""

    url: httpx.URL
    """What a route is appended to: it has no credentials, query or fragment."""
    query: bytes
    credentials: tuple[str, str] | None
    shown: str
    """The address as error messages show it."""


def address(text: str) -> Address:
    """Parse the service's URL into an `Address`, or raise `httpx.InvalidURL` without quoting it."""
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        url = None  # Its message may quote a password, so it must not even be the next one's cause.
    if url is None:
        raise httpx.InvalidURL(
            "the service's URL is not valid; in a password, percent-encode any of / ? # @"
        )
    credentials = (url.username, url.password) if url.userinfo else None
    if credentials:
        url = url.copy_with(userinfo=b"")
    path = url.raw_path.partition(b"?")[0].rstrip(b"/")
    base = url.copy_with(path=path.decode(), query=None, fragment=None)
    # With an @ still in it, a password was not recognised as one. A query may hold a token.
    shown = "the service at " if "@" in str(url) else str(base)
    return Address(base, url.query, credentials, shown)


def bearer(api_key: str | None) -> dict[bytes, bytes]:
    """Return the Authorization header for an API key, or no headers if there is no key.

    Surrounding whitespace is stripped, since a key read from a file often ends in a newline.
    """
    key = str(api_key or "").strip()
    if any(character < " " or character == "\x7f" for character in key):
        raise ValueError("the API key holds a line break or another control character")
    return {b"Authorization": f"Bearer {key}".encode(errors="surrogateescape")} if key else {}
