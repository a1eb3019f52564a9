"""Read a move from what a model says, or its probability from the log probabilities of a token.

docs/interviews.md lists the forms that state a move. An answer in any other form is not guessed at.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse

_NOUNS = "answer|choice|move|action|decision"
_LEAD_IN = (
    r"(?:I\s+(?:will\s+)?(?:choose|play|pick)\s+"
    rf"|(?:(?:my|the|final)\s+)*(?:{_NOUNS})(?:\s*:\s*|\s+is\s*:\s*|\s+is\s+))"
)
_QUOTES_AND_BRACKETS = "\"'`()[]{}<>\u2018\u2019\u201c\u201d\u201e\u00ab\u00bb\u300c\u300d"
_CLOSING = "[.!\u3002\uff01]"
_MOST_BRACES = 100
"""How many lines are tried as the start of a closing JSON object. Each try may read to the end."""
_SPACE_MARKERS = str.maketrans("\u0120\u2581\u010a", "   ")
"""Some servers list tokens as their tokenizer writes them, with a letter for white space."""


class Mass(NamedTuple):
    """The probability of the first tokens that bear on one label."""

    whole: float
    begun: float
    """The mass of tokens that only begin the label, as `In` begins `Invest`, and count for it."""
    passed_over: float
    """The mass of such tokens that do not count, as the model has a token for the whole label."""

    @property
    def counted(self) -> float:
        """The probability that is credited to the label."""
        return self.whole + self.begun


class Labels(NamedTuple):
    """The two words by which the model is told of cooperation and defection, and answers."""

    cooperate: str
    defect: str

    @classmethod
    def from_argument(cls, given: str | Sequence[str], by_first_token: bool) -> Labels:
        """Return the labels from a pair or from text such as "C,D", or refuse ambiguous ones.

        With `by_first_token`, they must also differ in their first character.
        """
        words = given.split(",") if isinstance(given, str) else given
        if len(words) != 2 or not all(isinstance(w, str) and w.strip() for w in words):
            detail = f"needs two, for cooperation and for defection, as in C,D, not {shown(given)}"
            raise refuse(detail, "labels")
        labels = first, second = cls(*(word.strip() for word in words))
        if not (first + second).isprintable():
            raise refuse("must be printable, and on one line", "labels")
        if _has_word(first, second) or _has_word(second, first):
            raise refuse(f"{first!r} and {second!r} cannot be told apart in an answer", "labels")
        if by_first_token and (_begins(first[0], second) or _begins(second[0], first)):
            detail = f"{first!r} and {second!r} begin alike, so a first token may stand for either"
            raise refuse(detail, "labels")
        return labels

    def encode(self, moves: str) -> list[str]:
        """Return the label for each move in a string of the letters C and D."""
        return [self.cooperate if move == "C" else self.defect for move in moves]

    def stated(self, answer: str) -> str | None:
        """Return the move, C or D, that the answer's first or last line states.

        Return None if neither line states one, or if they disagree. The model's thinking is
        ignored.
        """
        text = re.sub(r"```(?:\w*\s*$|json)?", "\n", _without_thinking(answer), flags=re.MULTILINE)
        moves = set[str]()
        for end in _first_and_last(text.strip()):
            moves |= self._in_line(end, _LEAD_IN) if isinstance(end, str) else self._in_json(end)
        return moves.pop() if len(moves) == 1 else None

    def is_whole_label(self, text: str) -> bool:
        """Return whether the text is exactly one label, and not the beginning of the other."""
        return any(
            re.fullmatch(_pattern(label), text.strip()) and not _begins(text, other)
            for label, other in (self, self[::-1])
        )

    def moves_begun_by(self, text: str) -> set[str]:
        """Return the moves, C or D, whose labels the text could be the beginning of."""
        return {move for move, label in zip("CD", self, strict=True) if _begins(text, label)}

    def captured(self, answer: str, pattern: re.Pattern[str]) -> str | None:
        """Return the move whose label is captured by the pattern's last match, or else None."""
        groups = pattern.findall(_without_thinking(answer))
        return next(iter(self._in_line(groups[-1])), None) if groups else None

    def _in_line(self, line: str, lead_in: str = "") -> set[str]:
        """Return a set with the move whose label is the whole line, or an empty set.

        The label may follow the pattern `lead_in`. Quotes, brackets and emphasis are ignored.
        """
        # A sign that a label has, as `(1)` has brackets, is no decoration.
        signs = set(_QUOTES_AND_BRACKETS + "_*") - set(self.cooperate + self.defect)
        is_bullet = re.match(r"\s*\*\s", line)
        bare = line if is_bullet else "".join(c for c in line if c not in signs)
        return {
            move
            for move, label in zip("CD", self, strict=True)
            if re.fullmatch(rf"(?i:{lead_in})?{_pattern(label)}\s*{_CLOSING}?", bare.strip())
        }

    def _in_json(self, fields: _JsonObject) -> set[str]:
        """Return the moves stated by a JSON object's only field, or by fields such as "move"."""
        return {
            move
            for key, value in fields
            if type(value) in (str, int) and (len(fields) == 1 or re.fullmatch(_NOUNS, key.lower()))
            for move in self._in_line(str(value))
        }

    def masses(
        self, logprobs: Sequence[tuple[str, float]], known_tokens: Collection[str] = ()
    ) -> tuple[Mass, Mass]:
        """Return the first-token probability masses of the cooperate label and the defect label.

        `known_tokens` are further tokens that the model is known to have, from other replies.
        """
        probabilities = [(t.translate(_SPACE_MARKERS), math.exp(min(p, 0))) for t, p in logprobs]
        tokens = {t.translate(_SPACE_MARKERS) for t in known_tokens} | {t for t, _ in probabilities}
        return _mass(self.cooperate, probabilities, tokens), _mass(
            self.defect, probabilities, tokens
        )


def checked_pattern(text: str | None) -> re.Pattern[str] | None:
    """Compile an `answer_pattern`, refusing it unless it has exactly one group. None stays None."""
    if text is None:
        return None
    try:
        pattern = re.compile(text)
    except (re.error, TypeError, OverflowError, RecursionError) as error:
        raise refuse(f"is no regular expression: {error}", "answer_pattern") from None
    if pattern.groups != 1:
        detail = f"needs one group, for the label, as in <move>(.*?)</move>, not {pattern.groups}"
        raise refuse(detail, "answer_pattern")
    return pattern


def _without_thinking(answer: str) -> str:
    """Return the answer without the reasoning that the model put in `<think>` tags.

    A chat template may have written the opening tag, and the closing one may never come.
    """
    # Past the last closing tag, the pattern would scan to the end from every opening one.
    before, tag, after = answer.rpartition("</think>")
    closed = re.sub(r"<think>.*?</think>", "\n", before + tag, flags=re.DOTALL) + after
    return closed.rpartition("</think>")[2].partition("<think>")[0]


class _JsonObject(list[tuple[str, Any]]):
    """A JSON object as a list of keys and values, since a dict would hide a repeated key."""


def _first_and_last(text: str) -> tuple[str | _JsonObject, ...]:
    """Return the first and the last line of the text, or nothing if it is empty.

    A JSON object counts as one line, however many it takes, and is returned parsed.
    """
    if not (lines := text.splitlines()):
        return ()
    first: str | _JsonObject = lines[0]
    last: str | _JsonObject = lines[-1]
    decoder = json.JSONDecoder(object_pairs_hook=_JsonObject)
    braces = list(re.finditer(r"^[ \t]*(?=\{)", text, re.MULTILINE))
    for brace in braces[:1] + braces[1:][-_MOST_BRACES:]:
        with suppress(ValueError, RecursionError):
            fields, end = decoder.raw_decode(text, brace.end())
            if brace.start() == 0 and not text[end:].partition("\n")[0].strip():
                first = fields
            if end == len(text):
                last = fields
    return first, last


def _pattern(label: str) -> str:
    """Return a regular expression for the label, which ignores case unless it is one letter.

    A single letter keeps its case, since `a` is a word and `A` a label.
    """
    return re.escape(label) if len(label) == 1 else f"(?i:{re.escape(label)})"


def _has_word(text: str, label: str) -> bool:
    """Return whether the label occurs in the text as a whole word."""
    return bool(re.search(rf"(?<!\w){_pattern(label)}(?!\w)", text))


def _begins(token: str, label: str) -> bool:
    """Return whether the token is a non-empty prefix of the label, ignoring white space."""
    start, whole = ("".join(text.split()) for text in (token, label))
    return bool(start) and bool(re.fullmatch(_pattern(whole), start + whole[len(start) :]))


def _mass(label: str, probabilities: Iterable[tuple[str, float]], tokens: Collection[str]) -> Mass:
    """Sum the probabilities of the tokens that are the label, and of those that only begin it.

    `tokens` are all that the model is known to have.
    """
    whole_tokens = [token for token in tokens if re.fullmatch(_pattern(label), token.strip())]
    whole = begun = passed_over = 0.0
    for token, probability in probabilities:
        if token in whole_tokens:
            whole += probability
        elif _begins(token, label):
            # A model that has the token `Invest` writes `In` to begin some other word.
            if any(whole_token.startswith(token) for whole_token in whole_tokens):
                passed_over += probability
            else:
                begun += probability
    return Mass(whole, begun, passed_over)
