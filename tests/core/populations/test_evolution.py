"""Evolution against exact fractions, high precision, and Axelrod's Moran process."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from tests import generators
from tests.asserts import assert_close
from tests.marks import slow
from tests.reference import mp

PLAYERS = ["always_defect", "tit_for_tat", "always_cooperate", "bully"]
# Over four rounds, by hand.
SCORES = [
    [Fraction(total, 4) for total in row]
    for row in [[4, 8, 20, 16], [3, 12, 12, 9], [0, 12, 12, 0], [1, 9, 20, 8]]
]


def solved(scores, size, odds):
    """By the definitions. `odds(mutant's payoff, resident's)` is a fall's chance over a rise's."""

    def fixation(r, m):
        term = total = 1
        for k in range(1, size):
            mutant = ((k - 1) * scores[m][m] + (size - k) * scores[m][r]) / (size - 1)
            resident = (k * scores[r][m] + (size - k - 1) * scores[r][r]) / (size - 1)
            total += (term := term * odds(mutant, resident))
        return 1 / total

    each = range(len(scores))
    chances = [[fixation(r, m) for m in each] for r in each]

    def trees(root):
        """The Markov chain tree theorem: the weights of all trees that lead to `root`."""
        others = [i for i in each if i != root]
        for parents in itertools.product(each, repeat=len(others)):
            parent, ends = dict(zip(others, parents, strict=True)), others
            for _ in each:
                ends = [parent.get(i, root) for i in ends]
            if set(ends) == {root}:
                yield math.prod(chances[i][j] for i, j in parent.items())

    weights = [sum(trees(root)) for root in each]
    return np.array(chances, float), np.array([w / sum(weights) for w in weights], float)


@pytest.mark.parametrize("size", [2, 3, 7])
@pytest.mark.parametrize("selection", [Fraction(0), Fraction(1, 10), Fraction(3, 4)])
def test_moran_in_exact_fractions(size, selection):
    def odds(mutant, resident):
        return (1 - selection + selection * resident) / (1 - selection + selection * mutant)

    fixation, abundance = solved(SCORES, size, odds)
    got = rc.evolution(
        PLAYERS, population_size=size, selection=float(selection), process="moran", rounds=4
    )
    assert_close(got.fixation, fixation, 1e-14)
    assert_close(got.abundance, abundance, 1e-14)
    assert_close(got.cooperation, abundance @ [0, 1, 1, 0.5], 1e-14)


@pytest.mark.parametrize(
    ("size", "selection"), [(2, 1), (100, 0.01), (100, 1), (100, 1.4), slow(400, 0.3), (50, 300)]
)
def test_fermi_in_high_precision_at_any_strength(size, selection):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        players = [generators.strategy(rng) for _ in range(4)]
        scores = rc.tournament(players, noise=0.01, reactive_means=False).scores
        precise = [[mp.mpf(score) for score in row] for row in scores.tolist()]
        fixation, abundance = solved(precise, size, lambda m, r: mp.exp(selection * (r - m)))
        got = rc.evolution(players, population_size=size, selection=selection, noise=0.01)
        np.testing.assert_allclose(got.fixation, fixation, rtol=1e-9, atol=1e-300)
        np.testing.assert_allclose(got.abundance, abundance, rtol=1e-9, atol=1e-300)


def test_two_wells_that_are_both_too_deep_for_doubles():
    result = rc.evolution(
        ["alld", "tft"], population_size=1000, selection=50, payoffs=(3, 0, 4, 0.996), rounds=2
    )
    assert result.fixation.tolist() == [[0.001, 0], [0, 0.001]]
    # The odds are exp(selection times the sum of the defector's leads), which is exp(0.2).
    assert_close(result.abundance[0], 1 / (1 + math.exp(-0.2)), 1e-10)


@pytest.mark.parametrize("selection", [1e9, 1e300])
def test_neutral_strategies_stay_neutral_under_any_selection(selection):
    result = rc.evolution(["grim", "alld", "tft", (1, 1, 0.1)], selection=selection, rounds=50)
    assert_close(result.fixation[np.ix_([0, 2, 3], [0, 2, 3])], 0.01, 1e-15)
    assert_close(result.abundance, [1 / 3, 0, 1 / 3, 1 / 3], 1e-12)
    assert "so strong" in result.warnings[0]


@pytest.mark.filterwarnings("ignore:::axelrod")
@pytest.mark.slow
def test_fixation_is_that_of_axelrods_moran_process():
    runs, wins = 700, 0
    for seed in range(runs):
        players = [axl.TitForTat(), axl.Defector(), axl.Defector(), axl.Defector()]
        process = axl.MoranProcess(players, turns=3, seed=seed)
        process.play()
        wins += process.winning_strategy_name == "Tit For Tat"
    exact = rc.evolution(players[1::-1], population_size=4, process="moran", rounds=3).fixation[
        0, 1
    ]
    error = math.sqrt(exact * (1 - exact) / runs)
    assert abs(wins / runs - exact) < 3 * error < abs(0.25 - exact)


def test_an_executor_and_the_order_of_entry_change_nothing():
    players = rc.MemoryOneBatch(np.random.default_rng(0).random((150, 5)))
    with ThreadPoolExecutor(2) as pool:
        backwards = rc.evolution(rc.MemoryOneBatch(players.vectors[::-1]), executor=pool)
    assert_close(rc.evolution(players).abundance, backwards.abundance[::-1], 1e-12)


@pytest.mark.parametrize(
    ("players", "options", "message"),
    [
        (PLAYERS, {"population_size": 1}, "population_size: must be at least 2"),
        (PLAYERS, {"selection": -1}, "selection: must be at least 0"),
        (PLAYERS, {"process": "morran"}, "did you mean 'moran'"),
        (PLAYERS, {"process": "moran", "selection": 2}, "selection: .* earns 0 .* below 1,"),
        (["alld", "alld"], {"process": "moran", "payoffs": (3, 0, 5, 0)}, "nobody has a positive"),
        (PLAYERS, {"process": "moran", "payoffs": (0, 0, 0, 0)}, "nobody has a positive"),
        (PLAYERS, {"start": [1, 1]}, "start: needs 4 numbers, one for each strategy, not 2"),
        (PLAYERS, {"start": [0.5, 0.5, 1, 1]}, r"start\[0\]: 0.5 is not a whole number"),
        (PLAYERS, {"start": [1, 0, 0, 0]}, "at least two agents"),
        (PLAYERS, {"start": [1, 1, 1, 1], "population_size": 5}, "start: has 4 agents"),
        (PLAYERS, {"process": "moran", "payoffs": (-1, -3, 0, -2)}, "below 0.25,"),
        (["tft", rc.BlackBox(min)], {}, "needs rounds or discount"),
    ],
)
def test_bad_input(players, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.evolution(players, **options)


def test_a_played_player_gets_intervals_that_cover_its_exact_twins_abundances():
    twin = rc.BlackBox(lambda own, other: 0.9 if other[-1:] != "D" else 0.2, letters=True)
    others, options = ["always_defect", "wsls"], {"rounds": 10, "population_size": 10}
    exact = rc.evolution([(0.9, 0.9, 0.2), *others], **options)
    assert exact.abundance_intervals is None
    covered = 0
    for seed in range(20):
        played = rc.evolution([twin, *others], seed=seed, **options)
        low, high = played.abundance_intervals[0]
        covered += low <= exact.abundance[0] <= high < low + 0.2
    assert covered >= 17
    assert "100 for each pair; that may move an abundance by up to 0.0" in played.warnings[0]
