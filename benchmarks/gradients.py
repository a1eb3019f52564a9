"""A gradient beside the mean that it differentiates."""

from functools import partial

import numpy as np

import reactive_core as rc
from benchmarks.measure import medians, report


def table() -> None:
    entries = np.random.default_rng(0).random(256)
    for own, other in (4, 4), (0, 8):
        strategy = rc.Lookup(own_depth=own, opponent_depth=other, table=entries)
        for conditions in {}, {"rounds": 200}, {"discount": 0.96}:
            jobs = (
                partial(f, strategy, metrics=["score"], **conditions)
                for f in (rc.gradient, rc.reactive_means)
            )
            ours, mean = medians(*jobs, repeats=3)
            report(
                f"The score of 256 entries, depths {own} and {other}, {conditions or 'long run'}",
                f"gradient {ours:.3g} s, mean {mean:.3g} s: {ours / mean:.2f} times",
                met=ours <= 4 * mean,
            )


def population() -> None:
    players = rc.MemoryOneBatch(np.random.default_rng(0).random((100, 5)))
    (seconds,) = medians(partial(rc.gradient, players, discount=0.96), repeats=3)
    report("All 12 gradients of 100 memory-one strategies, discounted", f"{seconds:.3g} s")


JOBS = table, population
