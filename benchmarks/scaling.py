"""Each job at its usual size and at ten times its work."""

from collections.abc import Callable
from functools import partial

import numpy as np

import reactive_core as rc
from benchmarks.measure import Job, medians, peak_megabytes, report
from tests import generators

_RNG = np.random.default_rng(0)


def _memory_one(count: int) -> rc.MemoryOneBatch:
    return rc.MemoryOneBatch(_RNG.random((count, 5)))


def _machine(states: int) -> dict[str, object]:
    return generators.fsm(np.random.default_rng(1), states)


# What is counted, the two sizes, and the job for a size.
_CASES: list[tuple[str, int, int, Callable[[int], Job]]] = [
    (
        "means of triples",
        1_000_000,
        10_000_000,
        lambda n: partial(rc.reactive_means, _RNG.random((n, 3))),
    ),
    (
        "means of memory-one strategies",
        100,
        1000,
        lambda n: partial(rc.reactive_means, _memory_one(n)),
    ),
    (
        "memory-one pairs",
        100_000,
        1_000_000,
        lambda n: partial(rc.pair_metrics, _memory_one(n), _memory_one(n)),
    ),
    (
        "players in a tournament (ten times the pairs)",
        632,
        2000,
        lambda n: partial(rc.tournament, _memory_one(n), reactive_means=False),
    ),
    (
        "rounds, means of a 16-state machine",
        200,
        2000,
        lambda n: partial(rc.reactive_means, _machine(16), rounds=n),
    ),
    (
        "states, means over 200 rounds",
        16,
        160,
        lambda n: partial(rc.reactive_means, _machine(n), rounds=200),
    ),
    ("states, means in the long run", 16, 160, lambda n: partial(rc.reactive_means, _machine(n))),
]


def tenfold() -> None:
    for title, small, large, job_for in _CASES:
        jobs = job_for(small), job_for(large)
        (time, more_time), (peak, more_peak) = medians(*jobs, repeats=3), map(peak_megabytes, jobs)
        report(
            f"{small:,} and {large:,} {title}",
            f"{time:.3g} s and {more_time:.3g} s: {more_time / time:.1f} times; "
            f"{peak:.0f} MB and {more_peak:.0f} MB: {more_peak / peak:.1f} times",
        )


JOBS = (tenfold,)
