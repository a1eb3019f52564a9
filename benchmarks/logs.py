"""Logs of many rounds, and of many players, through the `estimate` command."""

import contextlib
import csv
import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import reactive_core as rc
from benchmarks.measure import medians, report, timed


@contextlib.contextmanager
def _log(rows: int, length: int, players: int) -> Iterator[Path]:
    """Matches of `length` rounds, with two seats a row."""
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "log.csv")).open("w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(["game", "period", "model1", "model2", "action1", "action2"])
            for match in range(rows // length):
                names = [f"m{rng.randrange(players)}" for _ in range(2)]
                for turn in range(1, length + 1):
                    writer.writerow([match, turn, *names, *rng.choices("CD", k=2)])
        yield path


def _run(*arguments: str) -> float:
    """Run Python in a process of its own, and give that process's peak megabytes."""
    process = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss * 1024 / 1e6


def _estimate(path: Path, *options: str) -> float:
    return _run("-m", "service", "estimate", str(path), "-o", f"{path}.json", *options)


def _moves_fitted(path: Path) -> int:
    fits = json.loads(Path(f"{path}.json").read_text())["fits"]
    return sum(count["seen"] for fit in fits for count in fit["counts"])


def rounds() -> None:
    for length in 100, 10:
        with _log(100_000, length, 4) as small, _log(1_000_000, length, 4) as large:
            jobs = partial(_estimate, small), partial(_estimate, large)
            listing = partial(_run, "-c", f"import csv; list(csv.reader(open({str(large)!r})))")
            time, more_time, baseline = medians(*jobs, listing, repeats=3)
            peak, more_peak = (job() for job in jobs)
            assert _moves_fitted(large) == 2_000_000
        report(
            f"Four players' fits from 100,000 and 1,000,000 rounds, in matches of {length}",
            f"{time:.3g} s and {more_time:.3g} s; {peak:.0f} MB and {more_peak:.0f} MB",
            f"csv lists the million in {baseline:.3g} s",
            f"ours takes {more_time / baseline:.1f} times that (target 10)",
            met=more_time < 10 * baseline,
        )


def players() -> None:
    with _log(60_000, 20, 200) as path:
        alone, shared = (timed(partial(_estimate, path, f"--workers={n}"))[0] for n in (1, 2))
        assert _moves_fitted(path) == 120_000
    report("The fits of 200 players", f"{alone:.3g} s, or {shared:.3g} s with two workers")


def fits() -> None:
    """A player who remembers two rounds, in 40 matches of 20 rounds."""
    rng, log = random.Random(0), []
    for _ in range(40):
        own, other, replies = "", "", {last: rng.random() for last in ("", "C", "D")}
        for _ in range(20):
            chances = 0.3 if "D" in other[-2:] else 0.9, replies[own[-1:]]
            own, other = (
                own + "CD"[rng.random() > chances[0]],
                other + "CD"[rng.random() > chances[1]],
            )
        log.append((own, other))
    for rounds in 200, None:
        jobs = (partial(rc.estimate, log, depth=depth, rounds=rounds) for depth in (1, 2, 3))
        seconds = ", ".join(f"{time:.2g}" for time in medians(*jobs, repeats=3))
        report(f"A fit at depths 1, 2 and 3, with rounds={rounds}", f"{seconds} s")
    logs = {str(i): rng.sample(log, 20) for i in range(50)}
    (time,) = medians(partial(rc.report, logs=logs, rounds=200), repeats=3)
    report("A report on 50 logs of 20 matches, over 200 rounds", f"{time:.2g} s")


JOBS = rounds, players, fits
