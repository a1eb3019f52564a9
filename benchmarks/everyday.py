"""The calls that people make most, with their defaults."""

from functools import partial

import axelrod
import numpy as np

import reactive_core as rc
from benchmarks.measure import Job, medians, peak_megabytes, report
from tests import generators


def _history(rng: np.random.Generator) -> list[dict[str, object]]:
    """Like a training run's champions: each of 40 machines seven times, under other labels."""
    champions = []
    for machine in (generators.fsm(rng, 8) for _ in range(40)):
        for shift in range(7):
            rows = [
                row | {"state": row["state"] + shift, "next_state": row["next_state"] + shift}
                for row in machine["transitions"]
            ]
            start = machine["initial_state"] + shift
            champions.append(machine | {"initial_state": start, "transitions": rows})
    return champions


def _jobs() -> dict[str, Job]:
    rng = np.random.default_rng(0)
    vectors, triples = rc.MemoryOneBatch(rng.random((1000, 5))), rng.random((10_000, 3))
    return {
        "One memory-one pair with noise": partial(rc.stationary, "wsls", "extort_2", noise=0.01),
        "10,000 triples with noise": partial(rc.reactive_means, triples, noise=0.01),
        "1,000 memory-one, discounted": partial(rc.reactive_means, vectors, discount=0.96),
        "A history of 280 machines": partial(rc.reactive_means, _history(rng), rounds=200),
    }


def calls() -> None:
    for title, job in _jobs().items():
        report(title, f"{medians(job)[0]:.3g} s, {peak_megabytes(job):.1f} MB")


def learning() -> None:
    trained = axelrod.EvolvedFSM16(), axelrod.EvolvedFSM16Noise05(), axelrod.TF1()
    machines = [generators.fsm(np.random.default_rng(seed), 16) for seed in range(20)]
    ratios = []
    for machine in *map(rc.from_axelrod, trained), *machines:
        jobs = (partial(rc.reactive_means, machine, rounds=200, learning=x) for x in (0, 10))
        plain, learned = medians(*jobs, repeats=3)
        ratios.append(learned / plain)
    report(
        "16-state machines over 200 rounds: learning 10 over the plain mean (target 4)",
        *(f"{player.name}: {ratio:.1f}" for player, ratio in zip(trained, ratios, strict=False)),
        "20 random ones: " + ", ".join(f"{ratio:.1f}" for ratio in sorted(ratios[len(trained) :])),
        met=max(ratios) <= 4,
    )


JOBS = calls, learning
