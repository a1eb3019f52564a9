"""When two labels of moves are the same, and which of them the user has named."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from reactive_core.errors import refuse
from reactive_core.tables import cells
from service.files.logs.options import LogOptions

_KNOWN = {"c": "C", "cooperate": "C", "d": "D", "defect": "D"}
_CLOSING = ".,;:!?\u3002 "


class Label(NamedTuple):
    key: str
    """The same for all its spellings, in any file."""
    spelling: str
    """As it was first written."""
    variant: str | None = None
    """A second spelling, if there was one."""


def _exact(text: str) -> str:
    """As numpy and spreadsheets write them, 1., 1.00 and 1,0 are all 1."""
    return re.sub(r"^(-?\d+)(?:\.|[.,]0+)$", r"\1", unicodedata.normalize("NFKC", text).strip())


def _unpunctuated(text: str) -> str:
    return _exact(text).rstrip(_CLOSING) or _exact(text)


def _caseless(text: str) -> str:
    return _KNOWN.get(key := _exact(text).casefold(), key)


def _loose(text: str) -> str:
    return _caseless(_unpunctuated(text))


class Vocabulary(NamedTuple):
    key_of: Callable[[str], str]
    named: dict[str, str]
    """C or D, by the key of each label that the user named."""
    has_words: bool
    """Whether one of those is longer than a letter."""

    @classmethod
    def of(cls, options: LogOptions) -> Vocabulary:
        """It compares labels as loosely as it can without making the two moves alike."""
        has_words = any(len(text.strip()) > 1 for text in options.cooperate + options.defect)
        for key_of in _loose, _caseless, _unpunctuated, _exact:
            named = dict.fromkeys(map(key_of, options.cooperate), "C")
            if named.keys().isdisjoint(map(key_of, options.defect)):
                return cls(
                    key_of, named | dict.fromkeys(map(key_of, options.defect), "D"), has_words
                )
        raise refuse("names a label that --cooperate names too", "defect")

    def is_move(self, text: str) -> bool:
        return self.key_of(text) in ("C", "D", *self.named)

    def is_missing(self, label: Label) -> bool:
        return label.key not in self.named and cells.is_missing(label.spelling)
