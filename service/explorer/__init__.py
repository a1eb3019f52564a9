"""The explorer: one page with no build step, which uses only the public API."""

from importlib.resources import files

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}

# Fixed here, since Windows' registry often calls JavaScript plain text.
_MEDIA_TYPES = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}


def assets() -> dict[str, tuple[bytes, str]]:
    """Each file's content and media type, by its path on the server."""
    return {
        "/" if file.name == "index.html" else f"/explorer/{file.name}": (
            file.read_bytes(),
            media_type,
        )
        for file in files(__name__).iterdir()
        if (media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]))
    }
