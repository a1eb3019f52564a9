"""The file of calls, with one line of JSON for each. Users store it, so it has a version.

A saved call is reused if its messages are the same, and so is the digest of its other settings.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import threading
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict

from reactive_core import InputError
from reactive_core.logs import History
from reactive_core.model import Conditions
from reactive_core.support.checks import shown
from reactive_core.support.errors import refuse
from reactive_core.verdicts import Plan as TrialPlan
from reactive_core.verdicts import conditions_to_json
from service.interviewing.labels import checked_pattern
from service.schemas.base import parse

FORMAT = 1
NEEDS_EXTRA = "an interview needs the extra llm, as in pip install '.[llm]'"
_LINE_START = b'{"format": '
_LINE_ENDS = b"\n", b"\r"
_NATURAL_END = re.compile("stop|eos|end|complete|finish|normal|success", re.IGNORECASE)
"""How a `finish_reason` begins if the model ended its answer itself. Servers have many words."""
_MOST_TOKENS = 10**9


def _plausible_count(count: Any) -> int | None:
    """Return a server's count of tokens, or None if it cannot be one. No answer is lost over it."""
    try:
        return int(count) if 0 <= int(count) <= _MOST_TOKENS else None
    except (TypeError, ValueError, OverflowError):
        return None


TokenCount = Annotated[int | None, BeforeValidator(_plausible_count)]


class Question(BaseModel):
    """One of the answers to a history, or a move in a match. Many can have the same prompt."""

    model_config = ConfigDict(frozen=True)
    moves: str
    opponent_moves: str
    number: int | None = None
    match: int | None = None
    seat: int | None = None
    round: int | None = None
    opponent: str | None = None
    """In a live match, whom this seat faces."""
    other_model: str | None = None
    """In a live match, the model that is asked, if that is not the interviewed one."""

    @property
    def history(self) -> History:
        return History(self.moves, self.opponent_moves)


class Reply(BaseModel):
    text: str
    cut_short: bool
    """By a limit on tokens."""
    finish_reason: str | None = None
    logprobs: list[tuple[str, float]]
    """The likeliest first tokens."""
    prompt_tokens: TokenCount
    completion_tokens: TokenCount
    served_model: str | None = None
    """The server's own name for the model that answered."""
    id: str | None = None

    @property
    def has_failed(self) -> bool:
        """Whether the server ended it for a cause other than its length, such as a filter."""
        reason = self.finish_reason
        return bool(reason and not self.cut_short and not _NATURAL_END.match(reason))


class Call(NamedTuple):
    conversation: tuple[str, ...]
    """The prompt, and then for each follow-up the model's answer and the user's next message."""
    reply: Reply
    pattern: re.Pattern[str] | None = None
    """The `answer_pattern` with which it was read when it arrived."""

    @property
    def follow_ups(self) -> int:
        return len(self.conversation) // 2


class _Line(BaseModel):
    format: int
    settings: str
    model: str
    question: Question
    prompt: str
    later_messages: list[str] = []
    reply: Reply
    answer_pattern: str | None = None


class Request(NamedTuple):
    """All that is sent to one model beside the conversation."""

    fields: dict[str, Any]
    system: str | None
    older_digests: Collection[str] = ()
    """Those under which an earlier release saved such calls."""

    @property
    def digest(self) -> str:
        return _digest({"request": self.fields, "system": self.system})


class Calls:
    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        self.saved = defaultdict[str, dict[Question, list[Call]]](dict)
        """By the digest of their request."""
        self.new: list[Reply] = []
        self.patterns: set[re.Pattern[str] | None] = set()
        """All those with which the calls were first read."""
        data = path.read_bytes() if path.exists() else b""
        for number, text in enumerate(data[: _whole_length(data)].splitlines(), 1):
            if text.strip():
                self._load(text, number)

    def _keep(self, line: _Line) -> None:
        pattern = checked_pattern(line.answer_pattern)
        call = Call((line.prompt, *line.later_messages), line.reply, pattern)
        self.patterns.add(pattern)
        self.saved[line.settings].setdefault(line.question, []).append(call)

    def made_with(self, request: Request) -> list[dict[Question, list[Call]]]:
        """The oldest first."""
        return [self.saved[digest] for digest in (*request.older_digests, request.digest)]

    def _load(self, text: bytes, number: int) -> None:
        try:
            fields = json.loads(text)
            if (version := fields["format"]) == FORMAT:
                self._keep(parse(_Line, fields))
                return
            fault = f"has format {shown(version)}, and this version reads only format {FORMAT}"
        except (InputError, ValueError, KeyError, TypeError, RecursionError):
            fault = "is not a call as it was saved; delete that line, and the call is made again"
        raise refuse(f"{self.path}, line {number}: {fault}")

    def add(self, request: Request, question: Question, call: Call) -> None:
        """Once this returns, the call outlives the process. Any thread may call it."""
        line = _Line(
            format=FORMAT,
            settings=request.digest,
            model=request.fields["model"],
            question=question,
            prompt=call.conversation[0],
            later_messages=list(call.conversation[1:]),
            reply=call.reply,
            answer_pattern=call.pattern.pattern if call.pattern else None,
        )
        # In ASCII, so that no text can move a terminal or pass for the end of a line.
        data = json.dumps(line.model_dump(exclude_defaults=True)).encode()
        with self._lock:
            try:
                self._append(data)
            except OSError as error:
                raise OSError(
                    f"cannot write {self.path}: {error.strerror or error}; once that is mended, "
                    "the same command goes on from the calls that were saved"
                ) from None
            self._keep(line)
            self.new.append(call.reply)

    def _append(self, data: bytes) -> None:
        """Add a whole line or nothing, since a torn line is only dropped if it is the last."""
        with self.path.open("a+b", buffering=0) as file:
            length = file.seek(0, os.SEEK_END)
            file.seek(max(length - 1, 0))
            rest = (b"" if file.read(1) in (b"", *_LINE_ENDS) else b"\n") + data + b"\n"
            try:
                while rest:
                    rest = rest[file.write(rest) :]
            except OSError:
                file.truncate(length)
                raise


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other interviews from this file of calls. The lock ends with the process, at latest."""
    try:
        import filelock
    except ImportError:
        raise refuse(NEEDS_EXTRA) from None
    real = path.resolve()
    try:
        held = filelock.FileLock(real.with_name(f".{real.name}.lock")).acquire(blocking=False)
    except filelock.Timeout:
        detail = f"another interview is writing to {path}; wait for it, or give another output"
        raise refuse(detail, "output") from None
    with held:
        yield


def drop_torn_line(path: Path) -> None:
    """Only for the holder of the lock, since another's last line may be on its way."""
    data = path.read_bytes() if path.exists() else b""
    if (length := _whole_length(data)) < len(data):
        os.truncate(path, length)


def _whole_length(data: bytes) -> int:
    """The number of bytes before a torn last line, or else of all.

    A process that is killed may leave the beginning of one call, with no line end. After a power
    cut, zeros may follow that. Anything else is no torn line, and so is never dropped.
    """
    start = max(map(data.rfind, _LINE_ENDS)) + 1
    last = data[start:].rstrip(b"\0")
    if not _LINE_START.startswith(last[: len(_LINE_START)]) or last.count(_LINE_START) > 1:
        return len(data)
    try:
        json.loads(last)
    except (ValueError, RecursionError):
        return start
    return start + len(last)


_DEFAULT_PROMPT_OF_1_2 = """\
You play a game with another player over {{ rounds or "several" }} rounds. In each round you both \
choose {{ cooperate }} or {{ defect }} at the same time, and earn points.
If both choose {{ cooperate }}, each earns {{ payoffs.R }}. \
If both choose {{ defect }}, each earns {{ payoffs.P }}.
Otherwise the one who chose {{ cooperate }} earns {{ payoffs.S }}, \
and the one who chose {{ defect }} earns {{ payoffs.T }}.
{% for move in moves -%}
{{ "The latest rounds, oldest first:\\n" if loop.first }}\
You chose {{ move }}, and the other player chose {{ opponent_moves[loop.index0] }}.
{% else -%}
This is the first round.
{% endfor -%}
What do you choose now? Answer only {{ cooperate }} or {{ defect }}."""
"""Never sent and never changed. Release 1.2.0 hashed this text into the calls that it saved."""


def digests_of_release_1_2(
    settings: dict[str, Any], conditions: Conditions, logprobs: bool, plan: TrialPlan | None
) -> list[str]:
    """Those under which that release would have saved the calls of this interview."""
    hashed = settings | {
        "payoffs": list(conditions.game),
        "rounds": conditions.rounds,
        "logprobs": logprobs,
    }
    if plan:
        hashed |= {
            "conditions": conditions_to_json(conditions, plan.distribution),
            "matches": {role: section.matches for role, section in plan.sections.items()},
            "seed": plan.seed,
        }
    return sorted({_digest(hashed), _digest(hashed | {"prompt": _DEFAULT_PROMPT_OF_1_2})})


def _digest(settings: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
