"""End every process that was started for a player."""

import atexit
import time

from service.played import file_workers, launching, programs
from service.played.processes import SECONDS_TO_END


@atexit.register
def stop_all(grace: float = SECONDS_TO_END) -> None:
    """End all programs and workers. Together they have `grace` seconds to exit by themselves."""
    deadline = time.monotonic() + grace
    processes = [*programs.take_running_programs(), *file_workers.take_running_workers()]
    try:
        for process in processes:
            process.close_input()
        for process in processes:
            process.stop(max(deadline - time.monotonic(), 0))
    finally:
        launching.stop_fork_server()
