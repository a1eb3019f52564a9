"""Save every call to a model in a file, so that an interview can resume without asking again.

A call is one conversation sent to the server, with its reply. The calls file has one line of JSON
for each. Users keep these files, so the format has a version. A saved call is reused if its
messages are the same, and so is the digest (a SHA-256 hash) of the request's other settings.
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
from service.schemas.base import parse_input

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


class InterviewQuestion(BaseModel):
    """The identity of one requested move: a repeat of a history, or a round in a match.

    Many questions can have the same prompt. The field names are keys in the calls file.
    """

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
        """The moves of both players that the prompt shows."""
        return History(self.moves, self.opponent_moves)


class Reply(BaseModel):
    """The parts of a server's chat completion that are saved and read."""

    text: str
    cut_short: bool
    """Whether a limit on tokens ended the reply."""
    finish_reason: str | None = None
    logprobs: list[tuple[str, float]]
    """The likeliest first tokens, each with its log probability."""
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
    """One conversation that was sent to the model, and the reply to it."""

    conversation: tuple[str, ...]
    """The prompt, and then for each follow-up the model's answer and the user's next message."""
    reply: Reply
    pattern: re.Pattern[str] | None = None
    """The `answer_pattern` with which it was read when it arrived."""

    @property
    def follow_ups(self) -> int:
        """The number of times that the conversation asked again after an unreadable answer."""
        return len(self.conversation) // 2


class _Line(BaseModel):
    """One line of the calls file. `settings` is the digest of the request."""

    format: int
    settings: str
    model: str
    question: InterviewQuestion
    prompt: str
    later_messages: list[str] = []
    reply: Reply
    answer_pattern: str | None = None


class Request(NamedTuple):
    """The settings that are sent to one model with every conversation."""

    fields: dict[str, Any]
    system: str | None
    older_digests: Collection[str] = ()
    """The digests under which an earlier release saved calls with these settings."""

    @property
    def digest(self) -> str:
        """A hash of the fields and the system message, under which calls are saved and found."""
        return _digest({"request": self.fields, "system": self.system})


class Calls:
    """The calls file: it loads the saved calls, and appends each new one as it arrives."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        self.saved = defaultdict[str, dict[InterviewQuestion, list[Call]]](dict)
        """All the calls, by the digest of their request and then by question."""
        self.new: list[Reply] = []
        self.patterns: set[re.Pattern[str] | None] = set()
        """Every `answer_pattern` that was in use when one of the calls arrived."""
        data = path.read_bytes() if path.exists() else b""
        for number, text in enumerate(data[: _whole_length(data)].splitlines(), 1):
            if text.strip():
                self._load(text, number)

    def _keep(self, line: _Line) -> None:
        """Add a line's call to the index in memory."""
        pattern = checked_pattern(line.answer_pattern)
        call = Call((line.prompt, *line.later_messages), line.reply, pattern)
        self.patterns.add(pattern)
        self.saved[line.settings].setdefault(line.question, []).append(call)

    def made_with(self, request: Request) -> list[dict[InterviewQuestion, list[Call]]]:
        """Return the saved calls with these request settings, as mappings from question to calls.

        There is one mapping for each of the request's digests, with those of older releases first.
        """
        return [self.saved[digest] for digest in (*request.older_digests, request.digest)]

    def _load(self, text: bytes, number: int) -> None:
        """Parse and index one line of the file, or refuse it with its line number."""
        try:
            fields = json.loads(text)
            if (version := fields["format"]) == FORMAT:
                self._keep(parse_input(_Line, fields))
                return
            fault = f"has format {shown(version)}, and this version reads only format {FORMAT}"
        except (InputError, ValueError, KeyError, TypeError, RecursionError):
            fault = "is not a call as it was saved; delete that line, and the call is made again"
        raise refuse(f"{self.path}, line {number}: {fault}")

    def add(self, request: Request, question: InterviewQuestion, call: Call) -> None:
        """Append a call to the file, and to the index in memory.

        Once this returns, the call outlives the process. It is thread-safe.
        """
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
    """Lock the calls file for the block, or refuse if another interview holds the lock.

    The lock is released when the process ends, at the latest.
    """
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
    """Truncate the calls file to remove a last line that a killed process left half written.

    Only the holder of the lock may do this, since another process may still be writing that line.
    """
    data = path.read_bytes() if path.exists() else b""
    if (length := _whole_length(data)) < len(data):
        os.truncate(path, length)


def _whole_length(data: bytes) -> int:
    """Return the number of bytes before a half-written last line, or all if there is none.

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
    """Return the digests under which release 1.2.0 would have saved this interview's calls."""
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
