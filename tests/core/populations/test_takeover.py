"""Who takes over a mixed population, against high precision and Axelrod."""

import itertools
import math
import warnings

import mpmath as mp
import numpy as np
import pytest

import reactive_core as rc
from tests import generators
from tests.asserts import assert_close

with warnings.catch_warnings(action="ignore"):
    import axelrod as axl


def solved(players, start, rate, digits=50, **conditions):
    """By one plain linear solve over all mixed compositions."""
    scores = rc.tournament(players, reactive_means=False, **conditions).scores.tolist()
    size, kinds = sum(start), range(len(start))
    states = [c for c in itertools.product(range(size), repeat=len(start)) if sum(c) == size]
    with mp.workdps(digits):
        matrix, ends = mp.zeros(len(states)), mp.zeros(len(states), len(start))
        for row, counts in enumerate(states):
            earned = [
                sum(mp.mpf(scores[i][j]) * (counts[j] - (i == j)) for j in kinds) / (size - 1)
                for i in kinds
            ]
            steps = {
                (i, j): counts[i] * counts[j] * rate(earned[i], earned[j])
                for i, j in itertools.permutations(kinds, 2)
                if counts[i] and counts[j]
            }
            for (i, j), weight in steps.items():
                after = tuple(n + (k == i) - (k == j) for k, n in enumerate(counts))
                if size in after:
                    ends[row, i] += weight / sum(steps.values())
                else:
                    matrix[row, states.index(after)] -= weight / sum(steps.values())
            matrix[row, row] = 1
        first = mp.matrix([state == tuple(start) for state in states])
        return np.array((mp.lu_solve(matrix.T, first).T * ends).tolist()[0], dtype=float)


def fermi(selection):
    return lambda model, imitator: 1 / (1 + mp.exp(selection * (imitator - model)))


@pytest.mark.parametrize("start", [[3, 4], [2, 3, 2], [3, 0, 2], [1, 2, 1, 1]], ids=str)
@pytest.mark.parametrize(
    ("options", "rate"),
    [
        ({"selection": 2}, fermi(2)),
        ({"selection": 0.5, "process": "moran"}, lambda parent, _: (1 + parent) / 2),
    ],
    ids=["fermi", "moran"],
)
def test_takeover_solves_the_chain_of_compositions(start, options, rate):
    rng = np.random.default_rng(len(start))
    players = [generators.strategy(rng) for _ in start]
    found = rc.evolution(players, start=start, noise=0.01, **options).takeover
    assert_close(found, solved(players, start, rate, noise=0.01), 1e-13)


@pytest.mark.parametrize("selection", [60, 2000])
@pytest.mark.parametrize("start", [[20, 11], [4, 2, 2]], ids=str)
def test_ages_of_coexistence_lose_no_digits(start, selection):
    # Each does better the rarer it is, and the two ways out are about as unlikely.
    conditions = {"payoffs": (0, 1, 1.001, 0), "rounds": 1}
    players = ["allc", "alld", "alld"][: len(start)]
    found = rc.evolution(players, start=start, selection=selection, **conditions).takeover
    exact = solved(players, start, fermi(selection), 50 + selection * sum(start) // 8, **conditions)
    np.testing.assert_allclose(found, exact, rtol=1e-9, atol=0)


def test_thousands_of_neutral_compositions_go_by_their_numbers():
    start = np.array([60, 30, 10])
    found = rc.evolution(["tft", "grim", "allc"], start=start, rounds=10).takeover
    assert_close(found, start / 100, 1e-12)


def test_one_mutant_takes_over_with_its_fixation_chance():
    result = rc.evolution(["alld", "tft", "wsls"], start=[499, 1, 0], rounds=20)
    assert result.takeover[1] == pytest.approx(result.fixation[0, 1], rel=1e-10)
    assert rc.evolution(["alld", "tft"], start=[0, 5]).takeover.tolist() == [0, 1]
    assert rc.evolution(["alld", "tft"]).takeover is None


def test_a_fitness_of_zero_is_the_limit_of_small_ones():
    players, options = ["alld", "allc", "tft"], {"process": "moran", "rounds": 100}
    at, near = (
        rc.evolution(players, start=[4, 4, 4], selection=s, **options) for s in (1, 1 - 1e-11)
    )
    assert at.fixation[0, 1] == 0
    for field in "fixation", "abundance", "takeover":
        assert_close(getattr(at, field), getattr(near, field), 1e-9)
    assert_close(at.takeover, solved(players, [4] * 3, lambda own, _: own, 20, rounds=100), 1e-13)


def test_too_many_compositions_point_to_the_replicator():
    with pytest.raises(rc.TooLargeError, match="ask replicator"):
        rc.evolution(rc.classics(), start=[10] * 12)


def test_a_played_players_interval_covers_its_twins_chance():
    twin = rc.BlackBox(lambda own, other: 0.9 if other[-1:] != "D" else 0.2, letters=True)
    options = {"rounds": 10, "start": [3, 3]}
    exact = rc.evolution([(0.9, 0.9, 0.2), "alld"], **options).takeover[0]
    played = [rc.evolution([twin, "alld"], seed=seed, **options) for seed in range(20)]
    ends = [result.takeover_intervals[0] for result in played]
    assert sum(low <= exact <= high < low + 0.15 for low, high in ends) >= 17
    assert "a chance of takeover by up to 0.0" in played[0].warnings[0]


@pytest.mark.filterwarnings("ignore:::axelrod")
@pytest.mark.slow
def test_takeover_is_that_of_axelrods_moran_process():
    kinds, runs, winners = [axl.Defector, axl.Cooperator, axl.TitForTat], 300, []
    for seed in range(runs):
        process = axl.MoranProcess([kind() for kind in kinds * 2], turns=3, seed=seed)
        process.play()
        winners.append(process.winning_strategy_name)
    players = [kind() for kind in kinds]
    exact = rc.evolution(players, start=[2, 2, 2], process="moran", rounds=3).takeover
    for kind, chance in zip(kinds, exact, strict=True):
        error = math.sqrt(chance * (1 - chance) / runs)
        assert abs(winners.count(kind.name) / runs - chance) < 3 * error
    assert exact[0] > 0.5
