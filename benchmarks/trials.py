"""Judging a player by playing it: what that costs beside the player's own time."""

import json
import shlex
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import reactive_core as rc
from benchmarks.measure import medians, peak_megabytes, report, timed
from tests import servers, trials

ROUNDS = 200
SEATS = 9648  # Of a trial and a search of the default sizes.
PROGRAM = "node", str(servers.ROOT / "examples/program.mjs")


def majority(moves, opponent_moves):
    return 2 * opponent_moves.sum() >= len(moves)


def in_letters(moves, opponent_moves):
    return "C" if 2 * opponent_moves.count("C") >= len(moves) else "D"


def policy() -> None:
    history = np.random.default_rng(0).random(ROUNDS) < 0.5
    for function, whole in (majority, history), (in_letters, "".join(np.where(history, "C", "D"))):
        box = rc.BlackBox(function, letters=function is in_letters)

        def alone(function=function, whole=whole):
            for t in range(ROUNDS):
                moves = whole[:t]
                for _ in range(SEATS):
                    function(moves, moves)

        total, own = medians(partial(rc.report, box, rounds=ROUNDS), alone, repeats=3)
        report(
            f"A report on the policy {function.__name__} over {ROUNDS} rounds",
            f"{total:.2g} s, of which its calls take {own:.2g} s",
            f"our share is {(total - own) / own:.2f} of the player's (target 0.5)",
            met=total <= 1.5 * own,
        )


def program() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lines = Path(folder, "lines")
        judge = [*servers.COMMAND, "report", f"--rounds={ROUNDS}", "-o", f"{folder}/report.html"]
        recorded = shlex.join(["sh", "-c", f"tee {lines} | {shlex.join(PROGRAM)}"])
        run = partial(subprocess.run, check=True, stderr=subprocess.DEVNULL)
        run([*judge, "--program", recorded])

        def from_a_file():
            with lines.open() as questions, Path(folder, "answers").open("w") as answers:
                run(PROGRAM, stdin=questions, stdout=answers)

        command = [*judge, "--program", shlex.join(PROGRAM)]
        ours, alone = medians(partial(run, command), from_a_file, repeats=3)
    report(
        f"The report command on a Node program over {ROUNDS} rounds",
        f"{ours:.3g} s, and {alone:.3g} s to answer the same lines from a file",
        f"{ours / alone:.1f} times that (target 3)",
        met=ours <= 3 * alone,
    )


def samples() -> None:
    box = rc.BlackBox(in_letters, letters=True)
    jobs = [partial(rc.report, box, rounds=ROUNDS, samples=n) for n in (512, 5120)]
    (time, more_time), (peak, more_peak) = medians(*jobs, repeats=1), map(peak_megabytes, jobs)
    report(
        "The same report with 512 samples, and with 5,120, which become 8,192",
        f"{time:.3g} s and {more_time:.3g} s; {peak:.0f} MB and {more_peak:.0f} MB",
        met=more_time <= 16 * time and more_peak <= 16 * peak,
    )


def longest() -> None:
    import httpx

    with servers.service() as server, httpx.Client(base_url=server.url, timeout=300) as http:
        form = http.post("/v1/trial", json={"rounds": 1000, "noise": 0.05}).json()
        body = json.dumps(form["conditions"] | {"trials": [trials.filled(form, in_letters)]})
        seconds, answer = timed(partial(http.post, "/v1/report", content=body))
    report(
        "A filled-in trial of 1,000 rounds at noise 0.05, with the service's default limits",
        f"{len(body) / 1e6:.0f} MB; status {answer.status_code} after {seconds:.2g} s",
        met=answer.status_code == 200,
    )


JOBS = policy, program, samples, longest
