"""The replicator equation, against Nashpy and a closed form."""

import nashpy
import numpy as np
import pytest
import scipy

import reactive_core as rc
from reactive_core.support.work import Budget
from tests import generators
from tests.asserts import assert_close

THREE = ["alld", "allc", "tft"]


@pytest.mark.parametrize("seed", range(4))
def test_the_shares_are_nashpys(seed):
    rng = np.random.default_rng(seed)
    players, start = [generators.strategy(rng) for _ in range(3 + seed)], rng.random(3 + seed)
    result = rc.replicator(players, start=start, time=8, noise=0.05)
    table = rc.tournament(players, noise=0.05, reactive_means=False)
    shares = nashpy.Game(table.scores).replicator_dynamics(start / start.sum(), result.times)
    assert_close(result.times, np.arange(101) * 0.08, 1e-14)
    assert_close(result.shares, shares, 1e-6)
    assert_close(result.score, np.einsum("ti,ij,tj->t", shares, table.scores, shares), 5e-6)
    assert_close(result.cooperation, (shares @ table.cooperation * shares).sum(axis=1), 2e-6)
    assert (result.warnings, result.share_intervals) == ((), None)


@pytest.mark.parametrize("rare", [1e-100, 5e-324])
def test_a_tiny_share_comes_back_on_time(rare):
    # In this game defecting always gains 1, so the odds grow like exp(t).
    time, options = -1.1 * np.log(rare), {"payoffs": (2, -1, 3, 0), "rounds": 1}
    result = rc.replicator(THREE, start=[rare, 7, 0], time=time, **options)
    assert_close(
        result.shares[:, 0], scipy.special.expit(result.times + np.log(rare) - np.log(7)), 1e-8
    )
    assert not result.shares[:, 2].any()


def test_a_start_on_a_knife_edge_warns():
    stag_hunt = {"payoffs": (3, 0, 2, 1), "rounds": 1}
    assert "so sensitive" in rc.replicator(["allc", "alld"], **stag_hunt).warnings[-1]
    assert (
        "sensitive" not in rc.replicator(["allc", "alld"], start=[2, 1], **stag_hunt).warnings[-1]
    )


@pytest.mark.parametrize("options", [{"payoffs": (1, 1, 1, 1)}, {"time": 5e-324}], ids=str)
def test_where_nothing_can_move_nothing_does(options):
    assert_close(
        rc.replicator(THREE, start=[1, 1, 2], **options).shares[-1], [0.25, 0.25, 0.5], 1e-15
    )


@pytest.mark.slow
def test_a_played_players_intervals_cover_its_twins_shares():
    twin = rc.BlackBox(lambda own, other: 0.9 if other[-1:] != "D" else 0.2, letters=True)
    options = {"rounds": 10, "time": 2}
    exact = rc.replicator([(0.9, 0.9, 0.2), "alld"], **options).shares[-1, 0]
    played = [rc.replicator([twin, "alld"], seed=seed, **options) for seed in range(10)]
    ends = [result.share_intervals[-1, 0] for result in played]
    assert sum(low <= exact <= high < low + 0.15 for low, high in ends) >= 8
    assert "that may move a share by up to 0.0" in played[0].warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": [0, 0, 0]}, "start: needs a weight above 0"),
        ({"start": [1, -1, 1]}, r"start\[1\]: -1.0 is not a finite weight"),
        ({"start": [1, 1]}, "start: needs 3 numbers"),
        ({"time": 0}, "time: must be above 0"),
        ({"time": 1e9}, "max_time"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        rc.replicator(THREE, **options)


@pytest.mark.slow
def test_a_long_orbit_is_refused_long_before_its_budget_is_spent():
    with Budget(1e10) as budget, pytest.raises(rc.TooLargeError, match="max_work"):
        rc.replicator(["allc", "alld"], payoffs=(0, 1, 1.1, 0), time=9e5, rounds=1)
    assert budget.spent < 3e9
