"""Hold the cost model against the clock: nanoseconds for each operation that a job is charged."""

import math
from functools import partial

import numpy as np

import reactive_core as rc
from benchmarks.measure import Job, medians, report
from reactive_core.support.work import Budget
from tests import generators


def _jobs() -> dict[str, Job]:
    """Return one job for each stage in the `costs` modules. That stage takes most of its time."""
    rng = np.random.default_rng(0)
    triples, vectors = rng.random((300_000, 3)), rc.MemoryOneBatch(rng.random((60, 5)))
    small, large = generators.fsm(rng, 16), generators.fsm(rng, 128)
    dense = generators.hmm(rng, 30, certain=0)
    table = generators.lookup(rng, 3, 3, 0, certain=0)
    log = ["".join(rng.choice(["C", "D"], 2_000_000)) for _ in range(2)]
    return {
        "closed form": partial(rc.reactive_means, triples),
        "reactive pairs": partial(rc.reactive_means, triples[:500], noise=0.01),
        "dense elimination, small": partial(rc.reactive_means, vectors),
        "sparse elimination": partial(rc.reactive_means, large),
        "product elimination": partial(rc.stationary, dense, dense),
        "search and plan": partial(rc.stationary, large, small, noise=0.01),
        "stepping": partial(rc.reactive_means, large, rounds=50, metrics=["score"]),
        "doubling": partial(rc.reactive_means, small, rounds=5000, metrics=["score"]),
        "wide numbers": partial(rc.fingerprint, generators.counter(200), 21),
        "trajectory": partial(rc.stationary, "wsls", "grim", trajectory=10_000),
        "policy iteration": partial(rc.audit, large),
        "backward induction": partial(rc.audit, large, rounds=2000),
        "fixation": partial(rc.evolution, triples[:300], population_size=5000, selection=0.01),
        "fixation in logarithms": partial(rc.evolution, triples[:300], selection=100),
        "adjoint solve": partial(rc.gradient, table),
        "adjoint steps": partial(rc.gradient, table, rounds=50),
        "germs": partial(rc.gradient, rc.MemoryOne(p=(1, 1, 0, 0))),
        "counting a log": partial(rc.estimate, [log], metrics=["score"]),
    }


def calibration() -> None:
    lines = []
    for title, job in _jobs().items():
        with Budget(math.inf) as budget:
            job()
        (seconds,) = medians(job, repeats=3)
        lines.append(f"{title}: {1e9 * seconds / budget.spent:.2f} ({seconds:.3g} s)")
    report("Nanoseconds for each operation charged", *lines)


JOBS = (calibration,)
