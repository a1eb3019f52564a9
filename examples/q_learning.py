"""Train Q-learners in the Gymnasium environment, and report on them: python q_learning.py [PAGE]"""

import sys
from collections.abc import Iterator
from pathlib import Path

import gymnasium
import numpy as np

import reactive_core as rc
from service.reporting import page

SPARRING = rc.Population(["tit_for_tat", "win_stay_lose_shift", "grim", "generous_tit_for_tat"])
CONDITIONS = {"discount": 0.95, "noise": 0.02}
SEEDS, EPISODES, EXPLORATION = 6, 4000, 0.1


def checkpoints(seed: int) -> Iterator[rc.MemoryOne]:
    env = gymnasium.make("service.environment:ReactiveMeans-v0", opponents=SPARRING, **CONDITIONS)
    env.reset(seed=seed)
    rng = np.random.default_rng([seed, 1])
    q, visits = rng.random((5, 2)), np.zeros((5, 2))
    for episode in range(EPISODES + 1):
        if episode % (EPISODES // 10) == 0:
            yield rc.from_q_table(q, order="pax", cooperate=0, name=f"seed{seed}_ep{episode}")
        (state, _), over = env.reset(), False
        while not over:
            action = rng.integers(2) if rng.random() < EXPLORATION else q[state].argmax()
            following, reward, over, _, _ = env.step(action)
            # The next round is played with the chance `discount`, so its value counts that much.
            target = reward + CONDITIONS["discount"] * q[following].max()
            visits[state, action] += 1
            q[state, action] += (target - q[state, action]) / visits[state, action] ** 0.55
            state = following


report = rc.report([each for seed in range(SEEDS) for each in checkpoints(seed)], **CONDITIONS)
print(*report.history.summary, sep="\n")
Path(sys.argv[1] if sys.argv[1:] else "training.html").write_text(page(report), "utf-8")
