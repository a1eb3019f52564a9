"""Start the process of a worker: as a fork of the server on Linux, and afresh elsewhere.

This module is quick to import, so that the command can start the server before it loads numpy.
"""

import sys

from service.played.fork_server import Fork, ForkServer
from service.played.processes import Child, start

_FORKS = sys.platform == "linux"
_servers: list[ForkServer] = []
"""The fork server, once it has been started."""


def _worker_command() -> list[str]:
    # With the command's own module path, in place of the current folder that `-c` would add.
    program = (
        "import sys; sys.path[:] = sys.argv[1:]; "
        f"from service.played.worker_process import run_worker; run_worker(forks={_FORKS})"
    )
    return [sys.executable, "-c", program, *sys.path]


def start_fork_server() -> None:
    """Start the server without waiting for it, if this system has one and it is not running."""
    if _FORKS and not _servers:
        _servers.append(ForkServer(_worker_command()))


def stop_fork_server() -> None:
    """End the server, if there is one, together with any fork that is left."""
    while _servers:
        _servers.pop().stop()


def start_worker() -> Child:
    """Start a process that runs `worker_process.run_worker`."""
    start_fork_server()
    return Fork(_servers[0]) if _FORKS else start(_worker_command())
