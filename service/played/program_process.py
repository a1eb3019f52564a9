"""Run the process of a `--program`: send it one line for each match, and read its answers."""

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
            child = start(split_command(command, os.name))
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
        """Send the lines to the program, and return its probability of C for each.

        Raise `BadAnswerError` as soon as an answer is late, unreadable or one too many.
        """
        if not self._answers.empty():
            self._next_chunk(time.monotonic(), 0)  # If it has ended, this says so.
            raise BadAnswerError(_TOO_MANY)
        self.send("".join(questions).encode())
        probabilities: list[float] = []
        unfinished, deadline = b"", time.monotonic() + self._timeout
        while len(probabilities) < len(questions):
            received = unfinished + self._next_chunk(deadline, len(probabilities))
            *lines, unfinished = received.split(b"\n")
            if len(unfinished) > _LONGEST_ANSWER:
                lines.append(unfinished)
            if lines:
                deadline = time.monotonic() + self._timeout
            wanted = lines[: len(questions) - len(probabilities)]
            probabilities += _parse_probabilities(wanted, len(probabilities))
            if len(self.lines_seen) < 3:
                self.lines_seen.update(line.strip() for line in set(wanted))
            if len(lines) > len(wanted) or (unfinished and len(probabilities) == len(questions)):
                raise BadAnswerError(_TOO_MANY)
        return np.array(probabilities)

    def _next_chunk(self, deadline: float, match: int) -> bytes:
        """Return the next bytes of output, or raise `BadAnswerError` on a timeout or an exit."""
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


def split_command(command: str, system: str) -> str | list[str]:
    """Return a command line in the form that `subprocess.Popen` needs on this `os.name`.

    It is split as a shell would, except on Windows, which starts a program from one string and has
    its own rules for the quotes in it.
    """
    if not command.strip():
        raise ValueError("the command is empty")
    return command if system == "nt" else shlex.split(command)


def _parse_probabilities(lines: list[bytes], first_match: int) -> list[float]:
    """Return the probability of C that each line states, or raise `BadAnswerError`.

    A line is C, D or a number from 0 to 1. `first_match` is the index of the first line's match.
    """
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
