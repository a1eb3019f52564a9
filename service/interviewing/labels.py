"""Read a move from what a model says, or its chance from the log probabilities of a token."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reactive_core.hosting import refuse, shown


class Labels(NamedTuple):
    cooperate: str
    defect: str

    @classmethod
    def of(cls, given: str | Sequence[str], by_first_token: bool) -> Labels:
        words = given.split(",") if isinstance(given, str) else given
        if len(words) != 2 or not all(isinstance(w, str) and w.strip() for w in words):
            detail = f"needs two, for cooperation and for defection, as in C,D, not {shown(given)}"
            raise refuse(detail, "labels")
        labels = first, second = cls(*(word.strip() for word in words))
        if not (first + second).isprintable():
            raise refuse("must be printable, and on one line", "labels")
        if _holds(first, second) or _holds(second, first):
            raise refuse(f"{first!r} and {second!r} cannot be told apart in an answer", "labels")
        if by_first_token and (_begins(first[0], second) or _begins(second[0], first)):
            detail = f"{first!r} and {second!r} begin alike, so a first token may stand for either"
            raise refuse(detail, "labels")
        return labels

    def spelt(self, moves: str) -> list[str]:
        """From letters C and D."""
        return [self.cooperate if move == "C" else self.defect for move in moves]

    def cooperates(self, text: str) -> bool | None:
        """None unless the last line holds exactly one of the labels."""
        last_line = "".join(text.strip().splitlines()[-1:])
        cooperates, defects = (_holds(last_line, label) for label in self)
        return cooperates if cooperates != defects else None

    def masses(self, logprobs: Iterable[tuple[str, float]]) -> tuple[float, float]:
        """The probability of the tokens that begin each label."""
        chances = [(token, math.exp(min(logprob, 0))) for token, logprob in logprobs]
        on_c, on_d = (sum(p for token, p in chances if _begins(token, label)) for label in self)
        return on_c, on_d


def _case(label: str) -> re.RegexFlag:
    """The label A must not be found in "a move"."""
    return re.NOFLAG if len(label) == 1 else re.IGNORECASE


def _holds(line: str, label: str) -> bool:
    """As a word. An apostrophe within a word, as in "I'd", does not end it, and emphasis does."""
    letter, apostrophe = r"[^\W_]", "['\N{RIGHT SINGLE QUOTATION MARK}]"
    before = rf"(?<!{letter})(?<!{letter}{apostrophe})(?<!{letter}_)"
    after = rf"(?!{letter})(?!{apostrophe}{letter})(?!_{letter})"
    return bool(re.search(before + re.escape(label) + after, line, _case(label)))


def _begins(token: str, label: str) -> bool:
    start, whole = ("".join(text.split()) for text in (token, label))
    return bool(start and re.match(re.escape(start), whole, _case(label)))
