"""The command on Python files, whose code runs in worker processes."""

import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

from benchmarks.measure import medians, report
from tests import servers

FILES, ROUNDS = 200, 200
BOT = "def strategy(own, other):\n    return 'D' if other.count('D') > {} else 'C'\n"
IN_THE_LIBRARY = (
    "import runpy, sys, reactive_core as rc, service.cli.app\n"
    "policy = runpy.run_path(sys.argv[1])['strategy']\n"
    f"rc.report(rc.BlackBox(policy, letters=True), rounds={ROUNDS})"
)


def quick_policy() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (bot := Path(folder, "bot.py")).write_text(BOT.format(2))
        run = partial(subprocess.run, check=True, capture_output=True)
        command = [*servers.COMMAND, "report", bot, "--letters", f"--rounds={ROUNDS}", "-fjson"]
        alone = [servers.COMMAND[0], "-c", IN_THE_LIBRARY, bot]
        ours, baseline = medians(partial(run, command), partial(run, alone), repeats=3)
    report(
        f"The report command on a quick policy over {ROUNDS} rounds",
        f"{ours:.3g} s, and {baseline:.3g} s for the same report within one process",
        f"{ours / baseline:.2f} times that (target 1.3)",
        met=ours <= 1.3 * baseline,
    )


def _shared_megabytes(command: psutil.Process) -> float:
    """Return the memory of a process and all its children, with shared pages counted once."""
    total = 0
    with suppress(psutil.Error):
        for process in command, *command.children(recursive=True):
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total / 1e6


def many_files() -> None:
    with tempfile.TemporaryDirectory() as folder:
        bots = [Path(folder, f"bot{i}.py") for i in range(FILES)]
        for i, bot in enumerate(bots):
            bot.write_text(BOT.format(i))
        command = [*servers.COMMAND, "matchups", *bots, "--letters", f"--rounds={ROUNDS}", "-fcsv"]
        started, peak = time.perf_counter(), 0.0
        with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            while run.poll() is None:
                peak = max(peak, _shared_megabytes(run))
                time.sleep(0.25)
        assert run.returncode == 0
    report(
        f"The matchups command on {FILES} files of one bot, against the classics",
        f"{time.perf_counter() - started:.3g} s over {ROUNDS} rounds, with 100 matches a pair",
        f"peak {peak:.0f} MB in all its processes, sampled four times a second",
    )


JOBS = quick_policy, many_files
