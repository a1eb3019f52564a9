"""A running program, to which lines are written and from which its answers are read."""

from __future__ import annotations

import itertools
import math
import os
import queue
import shlex
import time
from typing import IO

import numpy as np

from reactive_core.model import Conditions
from reactive_core.played import BadAnswerError
from reactive_core.support.arrays import Floats
from reactive_core.support.checks import shown
from service.played.processes import PipedProcess, describe_silence, start

_MOVES = {"c": 1.0, "d": 0.0}
_LONGEST_ANSWER, _ERROR_BYTES_KEPT = 1000, 600
_TOO_MANY = "it printed more lines than it was asked for"


class ProgramProcess(PipedProcess):
    """The process of a `--program`, which answers each line that it is sent with one line."""

    def __init__(self, command: str, timeout: float) -> None:
        try:
            child = start(arguments_of(command, os.name))
        except (OSError, ValueError) as error:
            raise BadAnswerError(
                f"it cannot be started, and there is no shell: {error}", 0
            ) from None
        self._timeout, self._errors, self.numbers = timeout, b"", itertools.count()
        self.first_answers = dict[Conditions, Floats]()
        """What it answered in some fixed matches, before it could learn from any."""
        self.lines_seen = set[bytes]()
        """The first few different answers."""
        self._answers = queue.SimpleQueue[bytes]()
        super().__init__(child)

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := pipe.read(2**16):
                self._answers.put(chunk)
                if self._answers.qsize() > 2**10:  # It is printing without being asked.
                    time.sleep(0.01)
        self._answers.put(b"")

    def _read_errors(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := pipe.read(2**16):
                self._errors = (self._errors + chunk)[-_ERROR_BYTES_KEPT:]

    def ask(self, questions: list[str]) -> Floats:
        """The chance of C for each line. Raises `BadAnswerError` as soon as one fails."""
        if not self._answers.empty():
            self._next_chunk(time.monotonic(), 0)  # If it has ended, this says so.
            raise BadAnswerError(_TOO_MANY)
        self.send("".join(questions).encode())
        chances: list[float] = []
        unfinished, deadline = b"", time.monotonic() + self._timeout
        while len(chances) < len(questions):
            *lines, unfinished = (unfinished + self._next_chunk(deadline, len(chances))).split(
                b"\n"
            )
            if len(unfinished) > _LONGEST_ANSWER:
                lines.append(unfinished)
            if lines:
                deadline = time.monotonic() + self._timeout
            wanted = lines[: len(questions) - len(chances)]
            chances += _chances(wanted, len(chances))
            if len(self.lines_seen) < 3:
                self.lines_seen.update(line.strip() for line in set(wanted))
            if len(lines) > len(wanted) or (unfinished and len(chances) == len(questions)):
                raise BadAnswerError(_TOO_MANY)
        return np.array(chances)

    def _next_chunk(self, deadline: float, match: int) -> bytes:
        try:
            chunk = self._answers.get(timeout=max(deadline - time.monotonic(), 0))
        except queue.Empty:
            detail = f"{describe_silence(self._timeout)}; is each line flushed?"
            raise BadAnswerError(detail, match) from None
        if chunk:
            return chunk
        raise BadAnswerError(self.describe_exit(), match)

    def last_words(self) -> str:
        """Return the end of its standard error, as one line."""
        return " ".join(self._errors.decode(errors="replace").split())


def arguments_of(command: str, system: str) -> str | list[str]:
    """Windows starts a program from one string, and knows its own rules for the quotes in it."""
    if not command.strip():
        raise ValueError("the command is empty")
    return command if system == "nt" else shlex.split(command)


def _chances(lines: list[bytes], first_match: int) -> list[float]:
    known = {}
    for line in dict.fromkeys(lines):
        text = line.decode(errors="replace").strip()
        try:
            known[line] = float(_MOVES.get(text.lower(), text))
        except ValueError:
            known[line] = math.nan
        if not 0 <= known[line] <= 1:
            detail = f"it answered {shown(text)}, and must give C, D or its chance to cooperate"
            raise BadAnswerError(detail, first_match + lines.index(line))
    return list(map(known.__getitem__, lines))
