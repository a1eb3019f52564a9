"""Start, query and end the worker processes of Python files, from the command's side.

Each file has a process of its own, so what it does to its folder, its modules or its random state
reaches no other file. A worker that crashes or stalls is killed, and the player whose code was
running has failed for good. The file's other players get a new worker when they next need one.
"""

from __future__ import annotations

import codecs
import io
import itertools
import pickle
import queue
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import IO, Any
from weakref import WeakValueDictionary

from reactive_core.played import MoveFunction
from service.played.launching import start_worker
from service.played.messages import (
    STATUS_LAYOUT,
    PlayerReference,
    PythonFile,
    Status,
    WorkerReply,
    encode_frame,
    read_frames,
)
from service.played.processes import SECONDS_TO_END, PipedProcess, describe_silence

_MOST_IDLE_WORKERS = 8
"""Beyond these, a file's worker is ended, and the file is run again when it is next needed."""
_SECONDS_BETWEEN_POLLS = 0.1
_GRACE_SECONDS = 2
"""Added to a timeout where only the heartbeats tell, so that the watchdog gets to speak first."""


class WorkerLostError(Exception):
    """A worker has crashed or stalled, and has been killed."""

    def __init__(self, detail: str, status: Status, is_explained: bool = False) -> None:
        """Store what happened, and the worker's last status.

        If `is_explained`, the `detail` already names the player and the round.
        """
        super().__init__(detail)
        self.detail, self.status, self.is_explained = detail, status, is_explained


class Worker(PipedProcess):
    """The process in which one file's code runs. `messages` describes what is sent."""

    def __init__(self, file: PythonFile) -> None:
        self._file, self._replies = file, queue.SimpleQueue[bytes]()
        self.move_functions = WeakValueDictionary[int, MoveFunction]()
        """The move functions in use, by key. While there are any, the worker is not idle."""
        self.keys = itertools.count()
        self.is_lost = self.is_busy = False
        super().__init__(start_worker())
        self._status_file = tempfile.NamedTemporaryFile(buffering=0)  # noqa: SIM115
        self._status_file.write(bytes(STATUS_LAYOUT.size))
        self.send(encode_frame(pickle.dumps((file, self._status_file.name))))

    def _read(self, pipe: IO[bytes]) -> None:
        with io.BufferedReader(pipe) as replies:  # type: ignore[type-var]
            for reply in read_frames(replies):
                self._replies.put(reply)
        self._replies.put(b"")

    def _read_errors(self, pipe: IO[bytes]) -> None:
        """Copy what the players print to the command's standard error."""
        with pipe:
            chunks = iter(lambda: pipe.read(2**16), b"")
            for text in codecs.iterdecode(chunks, "utf-8", "replace"):
                print(text, end="", file=sys.stderr, flush=True)

    def ask(
        self,
        method: str,
        *arguments: object,
        refer: Callable[[object], PlayerReference | None] = lambda _: None,
    ) -> Any:
        """Call a method of the worker's `Session`, and return its result or raise its error.

        `refer` gives the reference for each player among the arguments. If the worker crashes or
        stalls, it is killed and `WorkerLostError` is raised.
        """
        request = io.BytesIO()
        _RequestWriter(request, refer).dump((method, arguments))
        self.is_busy = True
        self.send(encode_frame(request.getvalue()))
        try:
            reply = self._next_reply()
        except WorkerLostError:
            self.is_lost = True
            self.stop(grace=0)
            raise
        self.is_busy = False
        if reply.kind == "error":
            raise reply.value
        return reply.value

    def _next_reply(self) -> WorkerReply:
        """Wait for the next reply, and raise `WorkerLostError` if the worker exits or stalls."""
        last_status, quiet_polls = None, 0
        while True:
            try:
                data = self._replies.get(timeout=_SECONDS_BETWEEN_POLLS)
                break
            except queue.Empty:
                status = self._status()
            # Before its first heartbeat, the worker is still importing our own modules.
            quiet_polls = quiet_polls + 1 if status == last_status and status.heartbeats else 0
            last_status = status
            seconds = self._file.timeout if status.round else self._file.loading_timeout
            if quiet_polls * _SECONDS_BETWEEN_POLLS > seconds + _GRACE_SECONDS:
                raise WorkerLostError(describe_silence(seconds), status)
        if not data:
            raise WorkerLostError(self.describe_exit(), self._status())
        reply = WorkerReply(*pickle.loads(data))
        if reply.kind == "stalled":
            raise WorkerLostError(reply.value, self._status(), is_explained=True)
        return reply

    def _status(self) -> Status:
        """Read the worker's present status from the file that both processes share."""
        self._status_file.seek(0)
        return Status(*STATUS_LAYOUT.unpack(self._status_file.read()))

    def stop(self, grace: float) -> None:
        """End the worker. Only an idle one gets the `grace`, in which it can flush its files."""
        with self._status_file:
            super().stop(0 if self.is_busy else grace)


class _RequestWriter(pickle.Pickler):
    """A pickler that writes a `PlayerReference` in place of each player."""

    def __init__(self, file: IO[bytes], refer: Callable[[object], PlayerReference | None]) -> None:
        super().__init__(file)
        self._refer = refer

    def persistent_id(self, obj: object) -> tuple[object, ...] | None:
        reference = self._refer(obj)
        return None if reference is None else tuple(reference)


_workers: dict[tuple[PythonFile, int], Worker] = {}
"""The workers, with the most recently used last.

They are keyed by file and thread, since each thread of a Dask worker plays its own matches.
"""
_lock = threading.RLock()


def worker_for(file: PythonFile) -> Worker:
    """Return the file's worker, and start one if it has none."""
    key = file, threading.get_ident()
    with _lock:
        worker = _workers.pop(key, None)
        if worker is None or worker.is_lost:
            _retire_idle_workers(key[1])
            worker = Worker(file)
        _workers[key] = worker
    return worker


def _retire_idle_workers(thread: int) -> None:
    """Stop this thread's least recently used idle workers, to make room for one more."""
    idle = [
        key for key, worker in _workers.items() if key[1] == thread and not worker.move_functions
    ]
    for key in idle[: max(len(idle) + 1 - _MOST_IDLE_WORKERS, 0)]:
        if not (worker := _workers.pop(key)).is_lost:
            worker.stop(SECONDS_TO_END)


def take_running_workers() -> list[Worker]:
    """Return all workers, and forget them, so that they can be stopped."""
    return [worker for key in list(_workers) if not (worker := _workers.pop(key)).is_lost]
