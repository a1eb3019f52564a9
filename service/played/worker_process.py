"""Answer the command's requests, as the program that runs in a Python file's worker process."""

from __future__ import annotations

import io
import mmap
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np
import scipy.special  # noqa: F401  Loaded before forking, since each worker would soon need it.

from reactive_core import InputError, TooLargeError
from reactive_core.model import Conditions
from reactive_core.played import WATCHER, MoveFunction, Player, round_weights
from reactive_core.support.arrays import Bools, Floats
from service.played.fork_server import serve_forks
from service.played.loading import (
    Listing,
    LoadedFile,
    LoadedPlayer,
    PlayerSummary,
    PortableStrategy,
)
from service.played.messages import (
    PlayerReference,
    PythonFile,
    WorkerReply,
    encode_frame,
    read_frames,
)
from service.played.processes import SECONDS_TO_END, kill_session
from service.played.watchdog import Watchdog


class _Matches(NamedTuple):
    """One player's side of a block of matches that the command is playing round by round."""

    move_function: MoveFunction
    moves: Bools
    """(2, round, match): its own and its opponents', filled in as they are played."""


class Session:
    """The state of a worker, with one method for each request that the command can send."""

    def __init__(self, file: LoadedFile) -> None:
        self._file = file
        self._matches: dict[int, _Matches] = {}

    def list_players(self, variable: str | None) -> Listing:
        """Run the file, and return which of its variables are players."""
        return self._file.list_players(variable)

    def describe_player(self, variable: str) -> PlayerSummary | PortableStrategy:
        """Return a player's summary, or the strategy if the variable holds an exact one."""
        return self._file.describe_player(variable)

    def run(self, job: Callable[[], object]) -> object:
        """Return the result of a job, such as a whole block of matches."""
        return job()

    def start_matches(
        self,
        key: int,
        in_use: Collection[int],
        player: Player,
        matches: int,
        conditions: Conditions,
        rng: np.random.Generator,
    ) -> np.random.Generator:
        """Start a player's side of some matches under `key`, and return `rng` in its new state.

        Earlier matches whose keys are not `in_use` are forgotten.
        """
        self._matches = {k: each for k, each in self._matches.items() if k in in_use}
        moves = np.empty((2, len(round_weights(conditions)), matches), dtype=bool)
        self._matches[key] = _Matches(player.start_matches(matches, conditions, rng), moves)
        return rng

    def move(self, key: int, rounds_played: int, last_moves: Bools) -> Floats:
        """Record the last round of the matches under `key`, and return each probability of C.

        `last_moves` has the shape (2, round, match), with one round, or none before the first.
        """
        move_function, moves = self._matches[key]
        if rounds_played == moves.shape[1] - 1:  # The last round, after which its players can go.
            del self._matches[key]
        moves[:, rounds_played - last_moves.shape[1] : rounds_played] = last_moves
        own, other = moves[:, :rounds_played]
        return move_function(own.T, other.T)


class _RequestReader(pickle.Unpickler):
    """An unpickler that puts a `LoadedPlayer` in place of each player reference in a request."""

    def __init__(self, data: bytes, file: LoadedFile) -> None:
        super().__init__(io.BytesIO(data))
        self._file = file
        self._players: dict[object, LoadedPlayer] = {}

    def persistent_load(self, pid: Any) -> LoadedPlayer:
        return self._players.setdefault(pid, LoadedPlayer(self._file, PlayerReference(*pid)))


def run_worker(forks: bool) -> None:
    """Answer requests until the standard input ends. With `forks`, do so in each fork."""
    if forks:
        serve_forks()
        np.random.seed()  # noqa: NPY002  Otherwise every fork would draw the same numbers.
    signal.signal(signal.SIGINT, lambda *_: None)  # On Windows, Ctrl-C reaches workers too.
    requests, replies = _take_standard_streams()
    incoming, sending = _read_in_background(requests), threading.Lock()

    def send(reply: WorkerReply) -> None:
        with sending, suppress(OSError):  # The command may have gone.
            replies.write(encode_frame(pickle.dumps(tuple(reply))))
            replies.flush()

    def report_stall(detail: str, stack: traceback.StackSummary) -> None:
        send(WorkerReply("stalled", loaded.explain_stall(detail, stack)))

    if not (first := next(incoming, None)):
        return
    file, status_path = pickle.loads(first)
    watchdog = Watchdog(file, _shared_status(status_path), report_stall)
    WATCHER.set(watchdog.moving)
    loaded = LoadedFile(file, watchdog)
    session = Session(loaded)
    _act_as_script(file)
    for request in incoming:
        method, arguments = _RequestReader(request, loaded).load()
        try:
            send(WorkerReply("answer", getattr(session, method)(*arguments)))
        except (InputError, TooLargeError) as error:
            send(WorkerReply("error", error))


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Return private copies of the standard input and output, which a player must not touch.

    From here on the standard input is empty, and the standard output goes to the standard error.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = os.fdopen(
        2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False
    )
    return requests, replies


def _read_in_background(requests: IO[bytes]) -> Iterator[bytes]:
    """Return an iterator over the requests, which a background thread reads from the pipe.

    When the pipe closes, that thread ends this process, whatever it is doing.
    """
    waiting = queue.SimpleQueue[bytes]()

    def read() -> None:
        for request in read_frames(requests):
            waiting.put(request)
        waiting.put(b"")
        threading.Event().wait(SECONDS_TO_END)  # An idle worker exits by itself meanwhile.
        kill_session(os.getpid())
        os._exit(1)

    threading.Thread(target=read, daemon=True).start()
    return iter(waiting.get, b"")


def _shared_status(path: str) -> memoryview:
    """Map the status file into memory, and return it as writable 64-bit integers."""
    # Windows opens a temporary file a second time only with the same flag.
    descriptor = os.open(path, os.O_RDWR | getattr(os, "O_TEMPORARY", 0))
    try:
        return memoryview(mmap.mmap(descriptor, 0)).cast("q")
    finally:
        os.close(descriptor)


def _act_as_script(file: PythonFile) -> None:
    """Set the folder, `sys.argv` and `sys.path` as if the file were being run as a script.

    It can then import what lies beside it, and what lies in the command's folder.
    """
    with suppress(OSError):  # A Dask worker on another machine may lack that folder.
        os.chdir(file.root)
    sys.argv = [str(file.path)]
    sys.path[:0] = dict.fromkeys([str(file.path.parent), str(file.root)])
    # Our own `service` is fully loaded, and must not hide a module of that name.
    for name in [name for name in sys.modules if name.partition(".")[0] == "service"]:
        del sys.modules[name]
