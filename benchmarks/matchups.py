"""One generation of a genetic algorithm, from plain dicts, beside Axelrod."""

from functools import partial
from typing import Any

import numpy as np

import reactive_core as rc
from benchmarks.measure import compare, medians, peak_megabytes, timed
from reactive_core.support.arrays import Floats, Ints
from tests import generators

CANDIDATES, OPPONENTS, STATES, ROUNDS = 1000, 50, 16, 200
JOB = f"{CANDIDATES:,} machines of {STATES} states against {OPPONENTS} over {ROUNDS} rounds"

Machine = dict[str, Any]


def _draw_job(sample: int) -> tuple[list[Machine], list[Machine], Ints]:
    """Return the candidates, the opponents, and a sample of their pairs as (2, pair)."""
    rng = np.random.default_rng(0)
    candidates, opponents = (
        [generators.fsm(rng, STATES) | {"p0": int(rng.integers(2))} for _ in range(count)]
        for count in (CANDIDATES, OPPONENTS)
    )
    pairs = rng.choice(CANDIDATES * OPPONENTS, sample, replace=False)
    return candidates, opponents, np.stack(np.divmod(pairs, OPPONENTS))


def _axelrod_player(machine: Machine) -> Any:
    import axelrod as axl

    action = axl.Action.from_char
    rows = [
        (row["state"], action(row["opponent"]), row["next_state"], action(row["move"]))
        for row in machine["transitions"]
    ]
    return axl.FSMPlayer(rows, machine["initial_state"], action("C" if machine["p0"] else "D"))


def _play_in_axelrod(
    candidates: list[Machine], opponents: list[Machine], pairs: Ints, noise: float, repetitions: int
) -> tuple[float, Floats]:
    """Return the seconds that all pairs would take, and the sample's scores, (pair, repetition).

    Making the players is not timed, which favours Axelrod.
    """
    import axelrod as axl

    own, other = ([_axelrod_player(m) for m in side] for side in (candidates, opponents))

    def score(i: int, j: int, seed: int) -> float:
        match = axl.Match((own[i], other[j]), turns=ROUNDS, noise=noise, seed=seed)
        match.play()
        return float(match.final_score_per_turn()[0])

    matches = pairs.T.repeat(repetitions, axis=0).tolist()
    seconds, scores = timed(lambda: [score(i, j, seed) for seed, (i, j) in enumerate(matches)])
    sample = pairs.shape[1]
    return seconds * CANDIDATES * OPPONENTS / sample, np.reshape(scores, (sample, repetitions))


def deterministic() -> None:
    sample = 2500
    candidates, opponents, pairs = _draw_job(sample)
    exact = partial(rc.matchups, candidates, opponents, rounds=ROUNDS)
    seconds, scores = _play_in_axelrod(candidates, opponents, pairs, noise=0, repetitions=1)
    gap = abs(exact()["score"][*pairs] - scores[:, 0]).max()
    assert gap < 1e-12
    compare(
        f"{JOB}, against Axelrod matches",
        *medians(exact),
        seconds,
        200,
        f"the baseline is {sample:,} pairs, timed and scaled to {CANDIDATES * OPPONENTS:,}",
        f"reading the dicts included; peak {peak_megabytes(exact):.0f} MB",
        f"largest difference in a score: {gap:.0e}",
    )


def noisy() -> None:
    sample, noise, repetitions = 25, 0.01, 100
    candidates, opponents, pairs = _draw_job(sample)
    exact = partial(rc.matchups, candidates, opponents, rounds=ROUNDS, noise=noise)
    baseline, scores = _play_in_axelrod(candidates, opponents, pairs, noise, repetitions)
    seconds, result = timed(exact)
    gaps = abs(result["score"][*pairs] - scores.mean(axis=1))
    errors = scores.std(axis=1, ddof=1) / np.sqrt(repetitions)
    assert (gaps < 5 * errors).all()
    compare(
        f"{JOB} at noise {noise}, against {repetitions} Axelrod matches a pair",
        seconds,
        baseline,
        124,
        f"the baseline is {sample} pairs, timed and scaled to {CANDIDATES * OPPONENTS:,}",
        "ours is one run, reading the dicts included",
        f"scores differ by {gaps.max():.3f} at most; standard errors reach {errors.max():.3f}",
    )


JOBS = deterministic, noisy
