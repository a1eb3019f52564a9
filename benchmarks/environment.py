"""The Gymnasium environment beside FrozenLake, both as `gymnasium.make` gives them."""

from functools import partial

import gymnasium
import numpy as np

from benchmarks.measure import compare, medians

STEPS = 100_000


def stepping() -> None:
    def run(env):
        env.reset(seed=0)
        for action in np.random.default_rng(0).integers(env.action_space.n, size=STEPS).tolist():
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    lake = gymnasium.make("FrozenLake-v1")
    for conditions in {"rounds": 20}, {"discount": 0.9, "noise": 0.05, "opponents": "memory_two"}:
        ours = gymnasium.make("service.environment:ReactiveMeans-v0", **conditions)
        times = medians(partial(run, ours), partial(run, lake), repeats=3)
        compare(f"{STEPS:,} steps and their resets, {conditions}", *times, 1)


JOBS = (stepping,)
