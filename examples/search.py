"""Evolve a finite-state machine against a pool of opponents: python search.py [URL]"""

import copy
import json
import random
import sys

import numpy as np

from service.client import Client

POOL = ["tit_for_tat", "tit_for_two_tats", "bully", "always_cooperate", "always_defect"]
ROUNDS = 50
GENERATIONS, POPULATION, SURVIVORS = 30, 60, 10


def random_rows(rng: random.Random, state: int, states: list[int]) -> list[dict]:
    """Return a state's two rows, one for each last move of the opponent."""
    return [
        {
            "state": state,
            "opponent": seen,
            "next_state": rng.choice(states),
            "move": rng.choice("CD"),
        }
        for seen in "CD"
    ]


def random_machine(rng: random.Random) -> dict:
    states = [0, 1, 2, 3]
    rows = [row for state in states for row in random_rows(rng, state, states)]
    return {"kind": "fsm", "p0": rng.randint(0, 1), "initial_state": 0, "transitions": rows}


def mutate(rng: random.Random, parent: dict) -> dict:
    """Return a changed copy. Deleting a state breaks the machine if a row still leads there."""
    child = copy.deepcopy(parent)
    rows = child["transitions"]
    states = sorted({row["state"] for row in rows})
    row = rng.choice(rows)
    match rng.choice(["opening", "move", "move", "link", "link", "add", "delete"]):
        case "opening":
            child["p0"] = 1 - child["p0"]
        case "move":
            row["move"] = "D" if row["move"] == "C" else "C"
        case "link":
            row["next_state"] = rng.choice(states)
        case "add":
            row["next_state"] = new = states[-1] + 1
            rows += random_rows(rng, new, [*states, new])
        case "delete":
            child["transitions"] = [other for other in rows if other["state"] != row["state"]]
    return child


def search(client: Client, rng: random.Random) -> tuple[dict, np.ndarray]:
    """Return the best machine, and its score against each opponent."""
    machines = [random_machine(rng) for _ in range(POPULATION)]
    for generation in range(1, GENERATIONS + 1):
        table = client.matchups(machines, POOL, rounds=ROUNDS, metrics=["score"], keep_going=True)
        scores = table["score"]  # (machine, opponent), with NaN in the rows of broken machines
        fitness = scores.mean(axis=1)
        broken = {failure.index for failure in table.failures}
        sound = [i for i in range(len(machines)) if i not in broken]
        # A child comes before a parent that it ties with, so that neutral changes can add up.
        best = sorted(sound, key=lambda i: -fitness[i])[:SURVIVORS]
        print(f"generation {generation}: best {fitness[best[0]]:.3f}, {len(broken)} broken")
        parents = [machines[i] for i in best]
        children = [mutate(rng, rng.choice(parents)) for _ in range(POPULATION - SURVIVORS)]
        machines = children + parents
    return parents[0], scores[best[0]]


if __name__ == "__main__":
    with Client(*sys.argv[1:]) as client:
        winner, scores = search(client, random.Random(0))
        audit = client.audit(winner, rounds=ROUNDS)
    for opponent, score in zip(POOL, scores, strict=True):
        print(f"against {opponent}: {score:.3f}")
    print(f"self-play {audit.self_score:.3f}, exploitability {audit.exploitability:.3f}")
    print(f"guaranteed score {audit.guaranteed_score:.3f}")
    print("winner:", json.dumps(winner))
