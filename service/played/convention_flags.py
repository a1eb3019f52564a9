"""Read the flags --letters, --labels and --call, which say how a Python file's bots are written."""

from __future__ import annotations

import ast
import re
import shlex
from contextlib import suppress
from typing import Any, NamedTuple

from reactive_core.played import LISTS_OF_LETTERS, Encoding, Labels, checked_encoding
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse
from service.played import call_expressions

OTHER_SIGNATURES = (
    "if it takes or returns other things than two histories and a move, give --call, as in "
    "--call 'bot(other)' or --call 'bot.play(own, other)'; docs/programs.md has a table"
)


class Convention(NamedTuple):
    """How a file's bots are called, and how their moves are encoded, as the flags gave it."""

    letters: bool = False
    labels: Labels | None = None
    call: str | None = None

    @classmethod
    def from_flags(cls, letters: bool, labels: str | None, call: str | None) -> Convention:
        """Return the convention for --letters, --labels and --call, or refuse invalid values."""
        convention = cls(letters, None if labels is None else _labels(labels), call)
        checked_encoding(letters, convention.labels)
        if call is not None:
            call_expressions.parse_call(call)
        return convention

    @property
    def encoding(self) -> Encoding:
        """The encoding of the bots' moves. With --call alone, histories are lists of letters."""
        if self.call and not (self.letters or self.labels):
            return LISTS_OF_LETTERS
        return checked_encoding(self.letters, self.labels)


def _labels(text: str) -> Labels:
    """Parse the text of --labels into the values for cooperation and defection."""
    with suppress(ValueError, SyntaxError):  # Such as '0','1', or with a comma within a label.
        match ast.literal_eval(text.strip()):
            case (c, d):
                return c, d
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 2 or not all(parts):
        detail = "needs the values for cooperation and defection, as in cooperate,defect"
        raise refuse(f"{detail}, not {shown(text)}", "labels")
    return _literal(parts[0]), _literal(parts[1])


def _literal(text: str) -> Any:
    """Return the Python literal that the text is, or else the text itself."""
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text)
    return text


def reword_for_flags(advice: str) -> str:
    """Return the core's advice with its Python arguments replaced by the command's flags."""
    advice = re.sub(r"\bsay (?=letters=|labels=|`lambda )", "give ", advice)
    advice = re.sub(r"`lambda own, other: (.*?)`", lambda m: f"--call {shlex.quote(m[1])}", advice)
    advice = re.sub(r"labels=\('?(\w+)'?, '?(-?\w+)'?\)", r"--labels \1,\2", advice)
    return advice.replace("letters=True", "--letters")
