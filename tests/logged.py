"""Logs of known memory-one players, and how often a report's intervals cover the truth."""

from typing import NamedTuple

import numpy as np

import reactive_core as rc

PLAYERS = "random", "nearly deterministic", "deterministic"
OPPONENTS = "varied", "scripted", "itself"
SCRIPTS = (1, 1, 0, 1, 0), (1, 1, 1, 1, 1), (0, 0, 0, 0, 0), (1, 1, 0, 0, 0)


def vector(rng, kind):
    """p0, and the chances after CC, CD, DC and DD."""
    if kind == "random":
        return rng.random(5)
    slips = rng.uniform(0, 0.05, 5) * (kind != "deterministic")
    return abs(rng.integers(2, size=5) - slips)


def matches(rng, own, others, rounds=20):
    """`own` is one vector or one for each match, and `others` has one for each match."""
    both = np.stack(np.broadcast_arrays(own, others))  # (seat, match, state)
    state, defected = np.zeros((*both.shape[:2], 1), dtype=int), []
    for _ in range(rounds):
        moves = rng.random(both.shape[:2]) >= np.take_along_axis(both, state, 2)[..., 0]
        state = (1 + 2 * moves + moves[::-1])[..., None]
        defected.append(moves)
    letters = np.where(defected, "D", "C").transpose(2, 1, 0)
    return [("".join(a), "".join(b)) for a, b in letters]


def log(rng, own, opponent, count):
    if opponent == "varied":
        return matches(rng, own, rng.random((count, 3))[:, [0, 1, 2, 1, 2]])
    other = own if opponent == "itself" else SCRIPTS[rng.integers(len(SCRIPTS))]
    return matches(rng, own, np.tile(other, (count, 1)))


class Coverage(NamedTuple):
    covered: dict
    """By figure, whether each interval covered the truth."""
    widths: dict


def coverage(seed, player, opponent, count, players, **conditions):
    rng = np.random.default_rng(seed)
    vectors = [vector(rng, player) for _ in range(players)]
    logs = {str(i): log(rng, own, opponent, count) for i, own in enumerate(vectors)}
    profiles = rc.report(rc.MemoryOneBatch(vectors), logs=logs, seed=seed, **conditions).players
    found = Coverage({}, {})
    for exact, fitted in zip(profiles[:players], profiles[players:], strict=True):
        intervals = fitted.intervals | fitted.verdict_intervals._asdict()
        truths = exact.reactive_means | exact.standing._asdict() | vars(exact.audit)
        truths["score"] = exact.reactive_means["score"]
        for name, (low, high) in intervals.items():
            # The exact means are themselves right only to 1e-7.
            found.covered.setdefault(name, []).append(low - 2e-7 <= truths[name] <= high + 2e-7)
            found.widths.setdefault(name, []).append(high - low)
    return found
