"""Train a memory-one policy in numpy, and judge it through the client: python train.py [URL]"""

import sys

import numpy as np

import reactive_core as rc
from service.client import Client

CONDITIONS = {"rounds": 50, "noise": 0.01}
SPARRING = rc.Population(["tit_for_tat", "win_stay_lose_shift", "grim", "always_cooperate"])


def train(client: Client, steps: int = 60, size: int = 32) -> np.ndarray:
    """An evolution strategy on five logits. Each generation is one request."""
    rng, logits = np.random.default_rng(0), np.zeros(5)
    for _ in range(steps):
        nudges = rng.normal(size=(size, 5))
        candidates = rc.from_vectors(logits + 0.5 * nudges, order="lola", logits=True)
        means = client.means_batch(candidates, opponents=SPARRING, metrics=["score"], **CONDITIONS)
        scores = np.array(means.metrics.score)
        logits += (scores - scores.mean()) / (scores.std() + 1e-9) @ nudges / size
    return logits


with Client(*sys.argv[1:]) as client:
    policy = rc.from_vector(train(client), order="lola", logits=True, name="trained")
    for label, strategy in ("untrained", "random"), ("trained", policy):
        score = client.means(strategy, opponents=SPARRING, **CONDITIONS).metrics.score
        print(f"{label} score against its sparring partners: {score:.3f}")

    # Against everyone it never met:
    means = client.means(policy, **CONDITIONS).metrics
    print(f"score {means.score:.3f}, niceness {means.niceness:.3f}")
    standings = client.tournament([policy, "tft", "grim", "always_defect", "random"], **CONDITIONS)
    for player in sorted(standings.players, key=lambda player: player.rank):
        print(player.rank, player.name, f"{player.score:.3f}")
