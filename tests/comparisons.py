"""Comparisons of players whose true difference is known, and how often the intervals cover it."""

import random
from functools import partial

import numpy as np

import reactive_core as rc
from tests import logged, trials

CONDITIONS = {"rounds": 15, "noise": 0.02}
_POOL = np.random.default_rng(0).uniform([[0.3]] * 2, [[0.9], [1]], (30, 2, 5)).transpose(1, 0, 2)
"""(side, strategy, chance): the two populations from which groups are drawn."""


def _exact(vector, name):
    return rc.MemoryOne(p0=vector[0], p=vector[1:], name=name)


def _with_its_own_coins(vector, name, seed):
    coins, inner = random.Random(f"{seed} {name}"), trials.hidden(_exact(vector, name))

    def step(*arguments):
        state, chances = inner.step(*arguments)
        return state, np.array([coins.random() for _ in chances]) < chances

    return rc.Agent(step, inner.start, batched=True, name=name)


def _given(vectors, kinds, rng, seed):
    """The arguments of `compare`, for players of these names."""
    strategies, logs = [], {}
    for (name, vector), kind in zip(vectors.items(), kinds, strict=True):
        if kind in ("varied", "scripted"):
            logs[name] = logged.log(rng, vector, kind, 30)
        elif kind == "own coins":
            strategies.append(_with_its_own_coins(vector, name, seed))
        else:
            exact = _exact(vector, name)
            strategies.append(exact if kind == "exact" else trials.hidden(exact))
    return strategies, logs


def _against_the_truth(result, truth):
    """Return (2, figure): whether each interval covers the truth, and its width.

    A false alarm of the model tests withholds the intervals, and then both are NaN. Observed
    averages are left out, since exact players have none.
    """
    low, high = np.array([result.intervals[figure][1] for figure in truth.differences]).T
    true = np.array([values[1] for values in truth.differences.values()])
    withheld = [bool(result.withheld[figure][1]) for figure in truth.differences]
    return np.where(withheld, np.nan, [(low - 1e-6 <= true) & (true <= high + 1e-6), high - low])


def of_two(seed, kinds, player="random", apart=0.1, **sizes):
    """The second player's chances are up to `apart` from the first's. At 0 it meets itself."""
    rng = np.random.default_rng(seed)
    first = logged.vector(rng, player).astype(float)
    second = (first + apart * rng.uniform(-1, 1, 5)).clip(0, 1)
    if player == "deterministic" and apart:
        second = logged.vector(rng, player).astype(float)
    vectors = {"old": first, "new": second}
    strategies, logs = _given(vectors, kinds, rng, seed)
    result = rc.compare(strategies, logs=logs, baseline="old", seed=seed, **sizes, **CONDITIONS)
    truth = rc.compare([_exact(v, name) for name, v in vectors.items()], **CONDITIONS)
    return _against_the_truth(result, truth)


def of_groups(seed, kind, members, size=4, **sizes):
    rng, groups = np.random.default_rng(seed), {"a": "a*", "b": "b*"}
    everyone = {
        f"{side}{i}": v for side, pool in zip("ab", _POOL, strict=True) for i, v in enumerate(pool)
    }
    drawn = {
        f"{side}{i}": rng.choice(pool)
        for side, pool in zip("ab", _POOL, strict=True)
        for i in range(size)
    }
    strategies, logs = _given(drawn, [kind] * len(drawn), rng, seed)
    compare = partial(rc.compare, groups=groups, tolerance=1e-6, **CONDITIONS)
    result = compare(strategies, logs=logs, members=members, seed=seed, **sizes)
    stand_for = everyone if members == "sample" else drawn
    return _against_the_truth(result, compare([_exact(v, name) for name, v in stand_for.items()]))


def unpaired_widths(seed, apart=0.1, **sizes):
    """(figure,): of the same two players as in `of_two`, from each one's own interval."""
    rng = np.random.default_rng(seed)
    first = logged.vector(rng, "random")
    both = first, (first + apart * rng.uniform(-1, 1, 5)).clip(0, 1)
    players = [trials.hidden(_exact(v, name)) for v, name in zip(both, ("old", "new"), strict=True)]
    result = rc.compare(["tft", *players], seed=seed, **sizes, **CONDITIONS)
    return np.hypot(*np.ptp(list(result.intervals.values()), axis=2).T[1:])


CASES = {
    "played": partial(of_two, kinds=["played"] * 2),
    "played, deterministic": partial(of_two, kinds=["played"] * 2, player="deterministic"),
    "played, nearly alike": partial(of_two, kinds=["played"] * 2, apart=0.003),
    "played against itself, with its own coins": partial(of_two, kinds=["own coins"] * 2, apart=0),
    "played against exact": partial(of_two, kinds=["exact", "played"]),
    "logged": partial(of_two, kinds=["varied"] * 2),
    "logged against itself": partial(of_two, kinds=["varied"] * 2, apart=0),
    "logged, deterministic, one opponent": partial(
        of_two, kinds=["scripted"] * 2, player="deterministic"
    ),
    "logged against played": partial(of_two, kinds=["varied", "played"]),
    "sampled groups, exact": partial(of_groups, kind="exact", members="sample"),
    "sampled groups, played": partial(of_groups, kind="played", members="sample"),
    "sampled groups, logged": partial(of_groups, kind="varied", members="sample"),
    "fixed groups, played": partial(of_groups, kind="played", members="fixed"),
    "fixed groups, logged": partial(of_groups, kind="varied", members="fixed"),
}
