"""Talk to a child process through pipes, and end it together with all that it has started.

Each pipe has a thread. Otherwise a full pipe would block both sides for ever, and a child that has
stopped reading or writing could not be given up on.
"""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import IO, Protocol

SECONDS_TO_END = 1


class Child(Protocol):
    """The part of `subprocess.Popen` that is used here."""

    pid: int
    stdin: IO[bytes] | None
    stdout: IO[bytes] | None
    stderr: IO[bytes] | None

    def wait(self, timeout: float | None = None) -> int:
        """Return the exit status, or raise `subprocess.TimeoutExpired` after `timeout` seconds."""

    def kill(self) -> None:
        """Kill the process."""


def start(arguments: str | list[str]) -> Child:
    """Start a command with three unbuffered pipes, in a session of its own.

    A terminal's Ctrl-C does not reach that session, and the whole of it can be killed at once.
    """
    pipe = subprocess.PIPE
    return subprocess.Popen(
        arguments, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
    )


def kill_session(pid: int) -> None:
    """Kill the processes of the session that this process leads. Windows has no sessions."""
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def describe_silence(seconds: float) -> str:
    """Return the clause of an error message that says a player gave no answer in time."""
    return f"it gave no answer within {seconds:g} s"


class PipedProcess(ABC):
    """A child process with a thread for each pipe. Subclasses read its output and its errors."""

    def __init__(self, child: Child) -> None:
        self._child = child
        self._unsent = queue.SimpleQueue[bytes]()
        jobs = self._write, self._read, self._read_errors
        self._threads = [
            threading.Thread(target=job, args=(pipe,), daemon=True)
            for job, pipe in zip(jobs, (child.stdin, child.stdout, child.stderr), strict=True)
        ]
        for thread in self._threads:
            thread.start()

    @abstractmethod
    def _read(self, pipe: IO[bytes]) -> None:
        """Read the standard output to its end, and close it."""

    @abstractmethod
    def _read_errors(self, pipe: IO[bytes]) -> None:
        """Read the standard error to its end, and close it."""

    def _write(self, pipe: IO[bytes]) -> None:
        """Write the queued bytes to the child's input, and close it when an empty item comes."""
        with suppress(OSError), pipe:  # If the child has ended, the reader says so.
            for data in iter(self._unsent.get, b""):
                unsent = memoryview(data)
                while unsent:
                    unsent = unsent[pipe.write(unsent) :]

    def send(self, data: bytes) -> None:
        """Queue bytes for the child's input, without waiting."""
        self._unsent.put(data)

    def close_input(self) -> None:
        """End the child's input, which asks it to exit."""
        self._unsent.put(b"")

    def describe_exit(self) -> str:
        """Return a clause that says why the child's output ended, such as its exit status."""
        try:
            status = self._child.wait(SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            return "it closed its standard output"
        if -status in signal.Signals.__members__.values():
            return f"it was ended by the signal {signal.Signals(-status).name}"
        return f"it exited with {status}"

    def stop(self, grace: float) -> None:
        """End the child and its own children. It first has `grace` seconds to exit by itself."""
        self.close_input()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(grace)
        finally:
            kill_session(self._child.pid)
            with suppress(OSError):
                self._child.kill()
        self._child.wait()
        self._threads[-1].join(SECONDS_TO_END)
