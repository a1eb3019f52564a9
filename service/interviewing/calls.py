"""The file of calls, with one line of JSON for each. Users store it, so it has a version."""

from __future__ import annotations

import hashlib
import json
import os
import threading
from collections import defaultdict
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from reactive_core import InputError
from reactive_core.hosting import History, refuse, shown
from service.schemas.base import parse

FORMAT = 1


class Question(BaseModel):
    """One of the answers to a history, or a move in a trial. Many can have the same prompt."""

    model_config = ConfigDict(frozen=True)
    moves: str
    opponent_moves: str
    number: int | None = None
    match: int | None = None
    seat: int | None = None
    round: int | None = None

    @property
    def history(self) -> History:
        return History(self.moves, self.opponent_moves)


class Reply(BaseModel):
    text: str
    cut_short: bool
    """By a limit on tokens."""
    logprobs: list[tuple[str, float]]
    """The likeliest first tokens."""
    prompt_tokens: int | None
    completion_tokens: int | None


class _Line(BaseModel):
    format: int
    settings: str
    model: str
    question: Question
    prompt: str
    reply: Reply


class Calls:
    """Those made under the same settings. The file's other lines are left as they are."""

    def __init__(self, path: Path, model: str, settings: dict[str, Any]) -> None:
        self.path, self._model, self._lock = path, model, threading.Lock()
        self._settings = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
        self.replies = defaultdict[Question, list[Reply]](list)
        self.new: list[Reply] = []
        data = path.read_bytes() if path.exists() else b""
        self._whole = _without_a_broken_end(data)
        self._is_ready = data.endswith(b"\n") and self._whole == data
        for number, text in enumerate(self._whole.splitlines(), 1):
            if text.strip() and (line := self._read(text, number)).settings == self._settings:
                self.replies[line.question].append(line.reply)

    def _read(self, text: bytes, number: int) -> _Line:
        try:
            fields = json.loads(text)
            if (version := fields["format"]) == FORMAT:
                return parse(_Line, fields)
            fault = f"has format {shown(version)}, and this version reads only format {FORMAT}"
        except (InputError, ValueError, KeyError, TypeError, RecursionError):
            fault = "is not a call as it was saved; delete that line, and the call is made again"
        raise refuse(f"{self.path}, line {number}: {fault}")

    def add(self, question: Question, prompt: str, reply: Reply) -> None:
        """Once this returns, the call outlives the process. Any thread may call it."""
        line = _Line(
            format=FORMAT,
            settings=self._settings,
            model=self._model,
            question=question,
            prompt=prompt,
            reply=reply,
        )
        fields = line.model_dump() | {"question": question.model_dump(exclude_none=True)}
        with self._lock, self.path.open("ab") as file:
            if not self._is_ready:
                os.truncate(self.path, len(self._whole))
                file.write(b"\n" * (self._whole[-1:] not in b"\n"))
                self._is_ready = True
            # In ASCII, so that no text can move a terminal or pass for the end of a line.
            file.write(json.dumps(fields).encode() + b"\n")
            self.replies[question].append(reply)
            self.new.append(reply)


def _without_a_broken_end(data: bytes) -> bytes:
    """A process that is killed may leave half a line."""
    start = max(map(data.rstrip().rfind, (b"\n", b"\r"))) + 1
    try:
        json.loads(data[start:])
    except (ValueError, RecursionError):
        return data[:start]
    return data
