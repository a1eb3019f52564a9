"""Timing, memory and reporting. A wrong answer fails; a missed target is only printed."""

import re
import statistics
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

Job = Callable[[], Any]


def timed(job: Job) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = job()
    return time.perf_counter() - started, answer


def medians(*jobs: Job, repeats: int = 7) -> list[float]:
    """The median seconds of each job after a warm-up. They take turns, so drift hits all alike."""
    rounds = [[timed(job)[0] for job in jobs] for _ in range(repeats + 1)]
    return [statistics.median(times) for times in zip(*rounds[1:], strict=True)]


def peak_megabytes(job: Job) -> float:
    """What Python and numpy allocate at most during the job, its answer included."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def resident_megabytes(pid: int | str = "self", field: str = "VmHWM") -> float:
    """A whole process's peak so far, or with VmRSS its present size. Linux only."""
    found = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    assert found
    return int(found[1]) * 1024 / 1e6


def report(title: str, *lines: str, met: bool | None = None) -> None:
    print(title + {True: "  [target met]", False: "  [TARGET MISSED]", None: ""}[met])
    print(*(f"    {line}" for line in lines), sep="\n", flush=True)


def compare(title: str, ours: float, baseline: float, target: float, *lines: str) -> None:
    times = f"ours {ours:.4g} s, baseline {baseline:.4g} s"
    ratio = baseline / ours
    report(
        title,
        f"{times}: {ratio:,.1f} times faster (target {target:,g})",
        *lines,
        met=ratio >= target,
    )
