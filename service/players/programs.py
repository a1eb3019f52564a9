"""A player in any language: a process that answers a line of JSON with a move."""

from __future__ import annotations

import atexit
import itertools
import json
import math
import os
import queue
import shlex
import signal
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.answers import BadAnswerError, Turn, as_letters
from reactive_core.black_box.player import Mover, Player
from reactive_core.checks import shown
from reactive_core.conditions import Conditions

_MOVES = {"c": 1.0, "d": 0.0}
_LONGEST_ANSWER, _ERROR_BYTES_KEPT = 1000, 600
_SECONDS_TO_END = 1

_running: dict[tuple[Program, int], _Process] = {}
"""By program and thread, since each thread of a Dask worker plays matches of its own."""


@dataclass(frozen=True)
class Program(Player):
    """Its `match` tells it which matches are apart, so it may keep what it likes."""

    can_travel = True
    name: str
    """The command."""
    timeout: float

    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
        beginnings: list[str] = []

        def chances(own: Bools, other: Bools) -> Floats:
            if (key := (self, threading.get_ident())) not in _running:
                _running[key] = _Process(self.name, self.timeout)
            if not beginnings:
                rounds, numbers = json.dumps(conditions.rounds), _running[key].numbers
                beginnings.extend(f'{{"match": {next(numbers)}, "rounds": {rounds}' for _ in own)
            lines = [
                f'{beginning}, "moves": "{a}", "opponent_moves": "{b}"}}\n'
                for beginning, a, b in zip(
                    beginnings, as_letters(own), as_letters(other), strict=True
                )
            ]
            try:
                return _running[key].ask(lines)
            except BadAnswerError as error:
                last_words = _running.pop(key).stop(0)
                tail = f"; its standard error ends: {last_words}" if last_words else ""
                raise BadAnswerError(f"{error}{tail}", error.match) from None

        player = f"the program {self.name!r}"
        return lambda own, other: Turn(player, own, other).together(lambda: chances(own, other))


@atexit.register
def stop_all(grace: float = _SECONDS_TO_END) -> None:
    while _running:
        _running.popitem()[1].stop(grace)


class _Process:
    """Each pipe has a thread, since a full one would otherwise block both sides for ever."""

    def __init__(self, command: str, timeout: float) -> None:
        pipe = subprocess.PIPE
        try:
            # In a session of its own, it can be ended together with all that it starts.
            self._child = subprocess.Popen(
                _words(command),
                bufsize=0,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise BadAnswerError(
                f"it cannot be started, and there is no shell: {error}", 0
            ) from None
        self._timeout, self._errors, self.numbers = timeout, b"", itertools.count()
        self._questions = queue.SimpleQueue[bytes]()
        self._answers = queue.SimpleQueue[bytes]()
        jobs = self._write, self._read, self._read_errors
        pipes = self._child.stdin, self._child.stdout, self._child.stderr
        self._threads = [
            threading.Thread(target=job, args=(end,), daemon=True)
            for job, end in zip(jobs, pipes, strict=True)
        ]
        for thread in self._threads:
            thread.start()

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:  # If it has ended, the reader says so.
            for text in iter(self._questions.get, b""):
                unsent = memoryview(text)
                while unsent:
                    unsent = unsent[pipe.write(unsent) :]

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
        self._questions.put("".join(questions).encode())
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
            if len(lines) > len(wanted) or (unfinished and len(chances) == len(questions)):
                raise BadAnswerError("it printed more lines than it was asked for")
        return np.array(chances)

    def _next_chunk(self, deadline: float, match: int) -> bytes:
        try:
            chunk = self._answers.get(timeout=max(deadline - time.monotonic(), 0))
        except queue.Empty:
            detail = f"it gave no answer within {self._timeout:g} s; is each line flushed?"
            raise BadAnswerError(detail, match) from None
        if chunk:
            return chunk
        try:
            raise BadAnswerError(f"it exited with {self._child.wait(_SECONDS_TO_END)}", match)
        except subprocess.TimeoutExpired:
            raise BadAnswerError("it closed its standard output", match) from None

    def stop(self, grace: float) -> str:
        """It has `grace` seconds to end by itself. Gives the end of its standard error."""
        self._questions.put(b"")
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(grace)
        finally:
            with suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(self._child.pid, signal.SIGKILL)
                self._child.kill()
        self._child.wait()
        self._threads[-1].join(_SECONDS_TO_END)
        return " ".join(self._errors.decode(errors="replace").split())


def _words(command: str) -> list[str]:
    if not (words := shlex.split(command, posix=os.name == "posix")):
        raise ValueError("the command is empty")
    return words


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
