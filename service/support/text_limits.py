"""Refuse names and notes that are too long for the service, since an answer may repeat them.

Only the routes that compute apply these limits. The library, the command line and the file readers
take text of any length, so every saved file still opens.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from reactive_core import TooLargeError
from reactive_core.support.errors import Path
from reactive_core.support.failures import Malformed
from service.schemas.base import Input

LIMITS = {"max_name_length": 10_000, "max_text_length": 100_000}
"""The greatest lengths allowed, in characters."""

_LIMIT_BY_FIELD = {
    **dict.fromkeys(
        ["name", "subject", "opponent", "baseline", "groups", "stage"], "max_name_length"
    ),
    **dict.fromkeys(["note", "notes", "caveats", "warnings"], "max_text_length"),
}
_FIELDS_TO_SEARCH = {
    *_LIMIT_BY_FIELD,
    *("strategy", "strategies", "candidates", "opponents", "mutants"),
    *("logs", "players", "matches", "trials", "conditions"),
}


class Excess(NamedTuple):
    """A text that is longer than its limit."""

    path: Path
    limit: str
    length: int

    def error(self) -> TooLargeError:
        """Return the refusal, which points to the text."""
        detail = f"{self.length:,} characters are past the limit {self.limit}"
        advice = "shorten it, or use the command line"
        return TooLargeError(self.limit, f"{detail}, {LIMITS[self.limit]}; {advice}", self.path)


def check_lengths(request: Input) -> None:
    """Raise a `TooLargeError` for the first name or note that is past its limit.

    In a batch with `keep_going`, a strategy with such a name is replaced by its failure instead.
    """
    fields = vars(request)
    for excess in _excesses(request, None, ()):
        match excess.path:
            case ("strategies", int(index), *rest) if fields.get("keep_going"):
                fields["strategies"][index] = Malformed(excess.error().at(*rest))
            case _:
                raise excess.error()


def _excesses(value: Any, limit: str | None, path: Path) -> Iterator[Excess]:
    """Yield the texts within a value that are too long. `limit` is that of the value's field."""
    if isinstance(value, str):
        if limit and len(value) > LIMITS[limit]:
            yield Excess(path, limit, len(value))
    elif isinstance(value, Input | Malformed):
        for key, item in vars(value).items():
            if item is not None and key in _FIELDS_TO_SEARCH:
                yield from _excesses(item, _LIMIT_BY_FIELD.get(key), (*path, key))
    elif isinstance(value, dict):
        for name, item in value.items():
            # A key is checked first, so that no error's path holds a long one.
            yield from _excesses(name, "max_name_length", path)
            yield from _excesses(item, limit, (*path, name))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            if not isinstance(item, list):  # A list within a list is a reactive triple.
                yield from _excesses(item, limit, (*path, index))
