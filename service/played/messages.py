"""Define the messages between the command and the worker process of a Python file.

The command sends the `PythonFile`, and then requests, each the name of a method of the worker's
`Session` with its arguments. The worker sends one `WorkerReply` for each request. All of these are
pickled. A player within a request travels as a `PlayerReference`.

The worker also keeps a `Status` in a small file that both processes share. The command reads it
when the worker cannot speak for itself, because it has crashed or is stuck in C code.
"""

from __future__ import annotations

import pickle
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from service.played.convention_flags import Convention

_LEAST_SECONDS_TO_LOAD = 3


class PythonFile(NamedTuple):
    """A file of players. It travels with its text, so that a Dask worker needs no copy of it."""

    path: Path
    source: bytes
    root: Path
    """The folder in which the command was started."""
    convention: Convention
    timeout: float
    """The seconds that one move may take."""

    @property
    def shown(self) -> str:
        """The path by which messages refer to the file, relative to `root` if it is inside."""
        is_inside = self.path.is_relative_to(self.root)
        return str(self.path.relative_to(self.root) if is_inside else self.path)

    @property
    def loading_timeout(self) -> float:
        """The seconds allowed for any step that is not a move, such as running the file."""
        return max(self.timeout, _LEAST_SECONDS_TO_LOAD)


class PlayerReference(NamedTuple):
    """A reference to one player of the worker's file, which is sent in place of the player."""

    number: int
    """Counts from 1. The worker uses it to say whose code is running."""
    variable: str
    name: str
    """What messages call it."""


class WorkerReply(NamedTuple):
    """An answer, an exception to raise, or the sentence that says where the code has stalled."""

    kind: Literal["answer", "error", "stalled"]
    value: Any


class Status(NamedTuple):
    """What the worker is doing."""

    heartbeats: int
    """Rises for as long as the worker's watchdog gets to run."""
    player: int
    """The number of the player whose code ran last, or 0 before any has."""
    round: int
    """The round, from 1, for which a player is being asked. Otherwise 0."""


STATUS_LAYOUT = struct.Struct("3q")


def encode_frame(data: bytes) -> bytes:
    """Return the bytes as one self-delimiting frame, which `read_frames` can read from a pipe."""
    return pickle.dumps(data)


def read_frames(pipe: IO[bytes]) -> Iterator[bytes]:
    """Yield the data of each frame, until the pipe ends or breaks off."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
