from math import isnan, log, pi, sqrt

import numpy as np
import pytest
from scipy.special import zeta

import reactive_core as rc
from tests.asserts import assert_close

L, Z, P = log(2), zeta(3), pi**2
COVARIANCES = {
    ("p_c", "p_c"): 1 / 12,
    ("p_c", "p_d"): 0,
    ("p_c", "niceness"): (P - 9) / 12,
    ("p_c", "cooperation"): (-17 + 3 * P - 16 * L) / 36,
    ("p_d", "reciprocity"): (17 - 3 * P + 16 * L) / 36,
    ("p_c", "opponent_reciprocity"): (-38 + 5 * P - 16 * L) / 36,
    ("p_c", "pi_cc"): (29 - 4 * P + 16 * L) / 24,
    ("p_d", "pi_cc"): (-121 + 18 * P - 80 * L) / 72,
    ("cooperation", "pi_cc"): (25 * P + 24 * L - 48 * L**2 - 198 * Z) / 108,
    ("opponent_cooperation",) * 2: (849 - 98 * P + 864 * L + 576 * L**2 - 630 * Z) / 1080,
    ("reciprocity",) * 2: (1849 + 532 * P + 5504 * L + 1536 * L**2 - 9630 * Z) / 1800,
    ("reciprocity", "opponent_reciprocity"): (953 + 239 * P + 448 * L - 768 * L**2 - 2700 * Z)
    / 1080,
    ("responsiveness", "opponent_cooperation"): 0,
}


def test_the_papers_closed_forms_and_the_corrected_figures():
    result = rc.statistics()
    index = result.metrics.index
    for (a, b), want in COVARIANCES.items():
        assert_close(result.covariance[index(a), index(b)], want, 1e-13)
    assert_close(
        result.mean, {"niceness": 2 - P / 6, "opponent_niceness": 2 - P / 6, "score": 9 / 4}, 1e-13
    )
    assert_close(
        result.std, {"opponent_niceness": 0.118390, "opponent_reciprocity": 0.035070}, 5e-7
    )
    assert_close(result.correlation[index("pi_cd"), index("responsiveness")], -0.204221, 5e-7)
    assert max(result.error.values()) < 1e-11
    assert not result.warnings


@pytest.mark.parametrize("conditions", [{"payoffs": (4, -2, 7, 0.5)}, {"rounds": 10, "noise": 0.1}])
def test_a_resolution_takes_cell_midpoints(conditions):
    axis, openings = (np.arange(4) + 0.5) / 4, 0.5 + np.array([-1, 1]) / sqrt(12)
    means = rc.reactive_means(
        [(p0, x, y) for p0 in openings for x in axis for y in axis], **conditions
    )
    result = rc.statistics(resolution=4, **conditions)
    assert_close(result.covariance, np.cov(list(means.values()), bias=True), 1e-7)
    assert_close(result.mean, {name: values.mean() for name, values in means.items()}, 1e-7)


def test_players_may_be_restricted_weighted_or_listed():
    half = rc.statistics(players={"responsiveness": [0, 1]})
    assert_close(half.mean, {"p_c": 2 / 3, "p_d": 1 / 3, "niceness": 0.5}, 1e-13)
    beta = rc.statistics(players=rc.Beta(p_c=(3, 1), p_d=(2, 2)), metrics=["p_c", "p_d"])
    assert_close(beta.covariance, [[3 / 80, 0], [0, 1 / 20]], 1e-11)
    coarse = rc.statistics(players=rc.Beta(p_c=(3, 1), p_d=(2, 2)), resolution=200, metrics=["p_c"])
    assert_close(coarse.mean["p_c"], 0.75, 1e-5)
    listed = rc.statistics(players=rc.Population(["tft", "bully"], [3, 1]), metrics=["p_c"])
    assert_close([listed.mean["p_c"], listed.std["p_c"]], [0.75, sqrt(3) / 4], 1e-15)
    with pytest.raises(rc.InputError, match="players: needs a distribution of reactive"):
        rc.statistics(players="memory_one")


def test_the_players_opening_is_uniform():
    result = rc.statistics(rounds=1, metrics=["cooperation", "reciprocity"])
    assert_close(result.std["cooperation"], sqrt(1 / 12), 1e-12)
    assert isnan(result.mean["reciprocity"])


def test_a_constant_has_no_correlation_and_an_offset_costs_no_digits():
    flat = rc.statistics(payoffs=(1, 1, 1, 1), metrics=["score", "p_c"])
    assert (flat.mean["score"], flat.std["score"]) == (1, 0)
    assert np.isnan(flat.correlation).tolist() == [[True, True], [True, False]]
    shifted = rc.statistics(payoffs=np.array([3, 0, 5, 1]) + 1e12)
    assert_close(shifted.covariance, rc.statistics().covariance, 1e-13)
    assert "range of doubles" in rc.statistics(payoffs=(3e200, 0, 5e200, 1e200)).warnings[0]


@pytest.mark.parametrize("resolution", [None, 3])
def test_a_jump_in_the_players_opening_shows_in_the_error(resolution):
    opponent = rc.Population([(0.3, 0.5, 0.5)])
    result = rc.statistics(
        opponents=opponent, rounds=1, metrics=["win_rate"], resolution=resolution
    )
    assert abs(result.mean["win_rate"] - 0.3) < result.error["win_rate"]
    assert "did not reach" in result.warnings[0]


def test_players_beyond_the_doubles_warn():
    assert (
        "did not reach"
        in rc.statistics(players=rc.Beta(p_c=(0.001, 0.001), p_d=(1, 1))).warnings[0]
    )


def test_sampled_opponents_need_no_finer_rule_than_their_own_error():
    result = rc.statistics(opponents=rc.AllMemoryOne(samples=128), metrics=["cooperation"])
    assert abs(result.mean["cooperation"] - 0.5) < 4 * result.error["cooperation"] < 0.1
    assert (result.method, result.warnings) == ("sampled", ())


def test_a_spread_within_the_error_gives_no_correlation_and_says_so():
    result = rc.statistics(opponents=rc.AllMemoryOne(samples=32), resolution=3)
    assert np.isnan(result.correlation[0, result.metrics.index("opponent_cooperation")])
    assert "opponent_cooperation" in result.warnings[0]
