"""Start worker processes quickly on Linux, as forks of one process that has imported the core.

A fresh interpreter needs about half a second and 50 MB to import numpy and the core. A fork needs
milliseconds, and shares that memory. The server never runs a player's code, so each fork is clean.
When the command ends in any way, the server sees its socket close and kills the forks that remain.

multiprocessing's fork server does not serve here. It looks for modules in the current folder, where
a bot may have a `service.py` or a `random.py`, and Dask's workers may not use it.

A request is a number and a process id, and its reply repeats the number. The id 0 asks for a fork,
and comes with the three pipes for it. Any other id asks for that fork's exit status.
"""

from __future__ import annotations

import gc
import itertools
import json
import os
import signal
import socket
import subprocess
import threading
import time
from contextlib import suppress
from typing import IO

from service.played.processes import SECONDS_TO_END, kill_session

_OPEN_FILES = 2**14
_LONGEST_MESSAGE = 100
_SECONDS_BETWEEN_POLLS = 0.002


class ForkServer:
    """The command's handle on the server process that forks the workers."""

    def __init__(self, arguments: list[str]) -> None:
        """Start the server, as a command that calls `serve_forks`."""
        import resource  # Windows has no such module.

        # Each fork takes four file descriptors here, and a tournament may need hundreds at once.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _OPEN_FILES)), hard))
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._process = subprocess.Popen(
                arguments, stdin=theirs.fileno(), stdout=subprocess.DEVNULL, start_new_session=True
            )
        self._numbers, self._lock = itertools.count(), threading.Lock()

    def request(self, pid: int, pipes: tuple[int, ...] = ()) -> int | None:
        """Ask the server for a new fork if `pid` is 0, or else for that fork's exit status.

        Return the new fork's process id, or the exit status, which is None while the fork runs.
        `pipes` become a new fork's standard streams.
        """
        with self._lock:
            number = next(self._numbers)
            socket.send_fds(self._socket, [json.dumps([number, pid]).encode()], pipes)
            # Ctrl-C may have left the reply to an earlier request unread.
            while reply := self._socket.recv(_LONGEST_MESSAGE):
                answered, value = json.loads(reply)
                if answered == number:
                    return None if value is None else int(value)
        raise OSError("the process that starts the players' workers has ended")

    def stop(self) -> None:
        """End the server, and with it every fork."""
        self._socket.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(SECONDS_TO_END / 2)
        self._process.kill()
        self._process.wait()


class Fork:
    """A child of the server, with the members of `subprocess.Popen` that a `PipedProcess` uses."""

    def __init__(self, server: ForkServer) -> None:
        (their_input, stdin), (stdout, their_output), (stderr, their_errors) = (
            os.pipe() for _ in range(3)
        )
        self.stdin: IO[bytes] | None = os.fdopen(stdin, "wb", buffering=0)
        self.stdout: IO[bytes] | None = os.fdopen(stdout, "rb", buffering=0)
        self.stderr: IO[bytes] | None = os.fdopen(stderr, "rb", buffering=0)
        self._server = server
        self._status: int | None = None
        theirs = their_input, their_output, their_errors
        try:
            pid = server.request(0, theirs)
        finally:
            for pipe in theirs:
                os.close(pipe)
        assert pid
        self.pid = pid

    def wait(self, timeout: float | None = None) -> int:
        """Return the exit status, or raise `subprocess.TimeoutExpired`."""
        started = time.monotonic()
        while self._status is None:
            self._status = self._server.request(self.pid)
            if self._status is None:
                if timeout is not None and time.monotonic() - started >= timeout:
                    raise subprocess.TimeoutExpired("a worker", timeout)
                time.sleep(_SECONDS_BETWEEN_POLLS)
        return self._status

    def kill(self) -> None:
        """Kill the fork, unless it has ended, since its id may then belong to another process."""
        if self._status is None:
            os.kill(self.pid, signal.SIGKILL)


def serve_forks() -> None:
    """Answer the requests that come on the standard input, which is a socket.

    This returns only in a fork, whose standard streams are then the pipes that came for it.
    """
    gc.freeze()  # A collection in a fork would otherwise write to, and so copy, the shared pages.
    running: set[int] = set()
    with socket.socket(fileno=os.dup(0)) as requests, suppress(ConnectionError):
        while (received := socket.recv_fds(requests, _LONGEST_MESSAGE, 3))[0]:
            (number, pid), pipes = json.loads(received[0]), received[1]
            value: int | None
            if pid:
                value = _exit_status(pid, running)
            elif value := _fork(pipes):
                running.add(value)
            else:
                return
            requests.send(json.dumps([number, value]).encode())
    for pid in running:
        kill_session(pid)
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
    os._exit(0)


def _fork(pipes: list[int]) -> int:
    """Fork as `os.fork` does. The child gets a session of its own, and the pipes as its streams."""
    if not (pid := os.fork()):
        os.setsid()
        for stream, pipe in enumerate(pipes):
            os.dup2(pipe, stream)
    for pipe in pipes:
        os.close(pipe)
    return pid


def _exit_status(pid: int, running: set[int]) -> int | None:
    """Return a fork's exit status and remove it from `running`, or None if it still runs."""
    if pid not in running:  # Its status was asked for already, and Ctrl-C lost the reply.
        return 0
    ended, status = os.waitpid(pid, os.WNOHANG)
    if not ended:
        return None
    running.remove(pid)
    return os.waitstatus_to_exitcode(status)
