"""How moral must one be to succeed? The best mean score found for each level of cooperation.

python examples/frontier.py [FIGURE.png] [STARTS]
"""

import sys
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import minimize

import reactive_core as rc

LEVELS = np.linspace(0, 1, 11)
# Each family is a lookup table with these depths, and contains the one before it.
FAMILIES = {"reactive": (0, 1), "memory one": (1, 1), "memory two": (2, 2)}


def table(chances, own, other):
    """The chances are those of round one, of round two if that is an opening too, and the rest."""
    *opening, rest = np.split(np.clip(chances, 0, 1), [1, 5][:other])
    return rc.Lookup(own_depth=own, opponent_depth=other, initial_tables=opening, table=rest)


def widened(chances):
    """The same strategy in the next family."""
    if len(chances) == 3:
        return chances[[0, 1, 2, 1, 2]]
    last_outcome = [2 * (own % 2) + other % 2 for own in range(4) for other in range(4)]
    return np.r_[chances, chances[1:][last_outcome]]


def few_opponents(side=8):
    """Gauss nodes of the square: a rough stand-in for all reactive opponents, and a quick one."""
    nodes, weights = np.polynomial.legendre.leggauss(side)
    triples = [(0.5, (1 + x) / 2, (1 + y) / 2) for x in nodes for y in nodes]
    return rc.Population(triples, np.outer(weights, weights).ravel())


def climb(start, depths, level, opponents=None):
    """The local maximum of the score from `start`, among strategies that cooperate this much."""

    @lru_cache(1)
    def ask(chances):
        strategy, metrics = table(chances, *depths), ["score", "cooperation"]
        return rc.gradient(strategy, rounds=200, opponents=opponents, metrics=metrics)

    def mean(chances, metric):
        return ask(tuple(chances))[metric]

    def slopes(chances, metric):
        found = ask(tuple(chances)).gradient[metric]
        return np.concatenate([*found["initial_tables"], found["table"]])

    result = minimize(
        lambda x: -mean(x, "score"),
        start,
        jac=lambda x: -slopes(x, "score"),
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints={
            "type": "eq",
            "fun": lambda x: mean(x, "cooperation") - level,
            "jac": lambda x: slopes(x, "cooperation"),
        },
        options={"maxiter": 40},
    )
    on_level = abs(mean(result.x, "cooperation") - level) < 1e-5
    return mean(result.x, "score") if on_level else -np.inf, result.x


def frontier(level, starts, rng):
    """For each family, the best score and its chances.

    There are many local maxima. So climb from many starts against a few opponents, and then from
    the best of those against all. The best of the family before is one of the starts.
    """
    best, few = {}, few_opponents()
    for (name, depths), size in zip(FAMILIES.items(), (3, 5, 21), strict=True):
        begin = [widened(x) for _, x in list(best.values())[-1:]]
        begin += [*rng.beta(0.4, 0.4, (starts, size))]
        _, rough = max((climb(x, depths, level, few) for x in begin), key=lambda found: found[0])
        best[name] = climb(rough, depths, level)
    return best


def draw(scores, path):
    blind = rc.reactive_means(np.repeat(LEVELS[:, None], 3, axis=1), rounds=200)["score"]
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(LEVELS, blind, ":", color="0.4", label="ignoring the opponent")
    for name, found in scores.items():
        left.plot(LEVELS, found, "o-", ms=3, label=name)
        right.plot(LEVELS, found - blind, "o-", ms=3)
    left.set(xlabel="Mean cooperation", ylabel="Best mean score found, over 200 rounds")
    right.set(xlabel="Mean cooperation", ylabel="Gain over ignoring the opponent")
    left.legend(frameon=False)
    figure.savefig(path, dpi=130)


def main(path="frontier.png", starts="30"):
    rng, scores = np.random.default_rng(0), {name: [] for name in FAMILIES}
    for level in LEVELS:
        for name, (score, chances) in frontier(level, int(starts), rng).items():
            scores[name].append(score)
            print(f"{level:.1f} {name:<10} {score:.4f}", *abs(chances).round(2), flush=True)
    draw(scores, path)


if __name__ == "__main__":
    main(*sys.argv[1:])
