"""The explorer, an interactive web page that has no build step and uses only the public API."""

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
    """Return the content and media type of each of the explorer's files, keyed by URL path."""
    return {
        "/" if file.name == "index.html" else f"/explorer/{file.name}": (
            file.read_bytes(),
            media_type,
        )
        for file in files(__name__).iterdir()
        if (media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]))
    }
