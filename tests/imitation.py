"""Rare mutants under the Fermi process, simulated on `pair_metrics` in many populations at once."""

import numpy as np

import reactive_core as rc


def simulate(populations, mutants, draw=None, population_size=100, selection=1, **conditions):
    """Each one's last resident, as (population, chance), and its cooperation with itself."""
    rng, k = np.random.default_rng(0), np.arange(1, population_size)
    draw = draw or (lambda rng, count: rng.random((count, 3)))

    def play(own, other):
        both = (x if x.shape[1] == 3 else rc.MemoryOneBatch(x) for x in (own, other))
        pairs = rc.pair_metrics(
            *both, metrics=["score", "opponent_score", "cooperation"], **conditions
        )
        return np.array(list(pairs.values()))

    resident = draw(rng, populations)
    d, _, cooperation = play(resident, resident)
    for _ in range(mutants):
        mutant = draw(rng, populations)
        (a, _, its_own), (b, c, _) = play(mutant, mutant), play(mutant, resident)
        earned = np.outer(a, k - 1) + np.outer(b, population_size - k)
        lead = (np.outer(c, k) + np.outer(d, population_size - k - 1) - earned) / k[-1]
        chance = 1 / (1 + np.exp(selection * lead.cumsum(axis=1)).sum(axis=1))
        won = rng.random(populations) < chance
        resident[won], d[won], cooperation[won] = mutant[won], a[won], its_own[won]
    return resident, cooperation
