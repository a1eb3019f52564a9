import itertools
import math

import numpy as np
import pytest
from scipy import integrate

import reactive_core as rc
from reactive_core.means.closed_form import ERROR
from tests import reference
from tests.asserts import assert_close

RNG = np.random.default_rng(1)
SMALL = [0, 5e-324, 1e-300, 1e-17, 2**-53, 1e-12, 1e-8, 1e-4, 1 / 16 - 1e-16, 1 / 16, 0.07]
EDGES = [*SMALL, *(1 - x for x in SMALL), 0.5]
POINTS = {
    "random": RNG.random((300, 2)).tolist(),
    "extreme": list(itertools.product(EDGES, repeat=2)),
    "near r = 0": [(p + sign * x, p) for p in (0.1, 0.3, 0.9) for x in SMALL for sign in (1, -1)],
    "where the series ends": [(p + 0.06 + 0.02 * q, p) for p, q in 0.9 * RNG.random((200, 2))],
}


@pytest.mark.parametrize("points", POINTS.values(), ids=POINTS)
def test_means_match_the_printed_formulas_in_200_digits(points):
    batch = rc.reactive_means(np.array([(1, *point) for point in points]))
    for i, point in enumerate(points):
        want, one = reference.printed_means(*point), rc.reactive_means((1, *point))
        assert len(one) == 17
        for name, error in one.error.items():
            assert error <= 1e-13
            assert abs(one[name] - want[name]) <= ERROR, (name, point)
            assert abs(batch[name][i] - want[name]) <= ERROR, (name, point)


@pytest.mark.parametrize(("p_c", "p_d"), [(0.9, 0.2), (0.3, 0.3), (0.05, 0.8), (0.52, 0.5)])
def test_means_match_direct_integration_of_the_pair_formulas(p_c, p_d):
    def pair(points):
        x, y = points.T
        r, r_other = p_c - p_d, x - y
        c, c_other = (y * r + p_d) / (1 - r * r_other), (p_d * r_other + y) / (1 - r * r_other)
        return reference.of_shares(
            c * c_other, c * (1 - c_other), (1 - c) * c_other, (1 - c) * (1 - c_other)
        ) | {
            "niceness": p_c * (1 - x) / (1 - p_c * x),
            "opponent_niceness": x * (1 - p_c) / (1 - p_c * x),
            "reciprocity": p_c * c_other + (1 - p_d) * (1 - c_other),
            "opponent_reciprocity": x * c + (1 - y) * (1 - c),
            "consistency": c * c + (1 - c) ** 2,
        }

    names = list(pair(np.zeros((1, 2))))
    integral = integrate.cubature(
        lambda x: np.stack([*pair(x).values()], 1), [0, 0], [1, 1], rtol=0, atol=1e-13
    )
    assert_close(
        rc.reactive_means((1, p_c, p_d), metrics=names),
        dict(zip(names, integral.estimate, strict=True)),
        1e-13,
    )


@pytest.mark.parametrize(
    ("name", "t", "alike"), [("tit_for_tat", 1, 1 - math.log(2)), ("bully", 0, math.log(2) - 0.5)]
)
def test_the_papers_values_at_the_corners(name, t, alike):
    want = reference.of_shares(alike, 0.5 - alike, 0.5 - alike, alike) | {
        "niceness": t,
        "reciprocity": t,
    }
    assert_close(rc.reactive_means(name, metrics=want), want, ERROR)


def test_scores_follow_any_finite_payoffs():
    shares = [reference.printed_means(0.9, 0.2)[f"pi_{o}"] for o in ("cc", "cd", "dc", "dd")]
    for payoffs in (-1, -3, 0, -2), (1e300, -1.7e308, 1.7e308, 0), (1.7976931348623157e308,) * 4:
        want = float(reference.mp.fdot(payoffs, shares) / reference.mp.fsum(shares))
        for strategies in (1, 0.9, 0.2), [(1, 0.9, 0.2)]:
            assert_close(
                rc.reactive_means(strategies, payoffs=payoffs)["score"],
                want,
                2e-14 * max(map(abs, payoffs)),
            )


@pytest.mark.parametrize("payoffs", [(3, 0, 5, 1), (3, 5, 0, 1), (3, 2, 2, 1)])
@pytest.mark.parametrize(
    "strategy", [(1, 0.9, 0.2), (1, 0.2, 0.1), (1, 1, 0), (1, 0, 0), (1, 1, 1)]
)
def test_win_rate_is_the_share_of_opponents_outscored(strategy, payoffs):
    axis = (np.arange(301) + 0.5) / 301
    opponents = np.array([(1, x, y) for x in axis for y in axis[:-1] * 301 / 300])
    pairs = rc.pair_metrics(
        strategy, opponents, payoffs=payoffs, metrics=["score", "opponent_score"]
    )
    counted = np.mean(pairs["score"] > pairs["opponent_score"] + 1e-8)
    assert_close(
        rc.reactive_means(strategy, payoffs=payoffs, metrics=["win_rate"])["win_rate"],
        counted,
        1e-3,
    )


def test_a_batch_keeps_its_order_across_blocks_and_may_be_empty():
    triples = np.random.default_rng(2).random((20_000, 3))
    means = rc.reactive_means(triples)
    assert np.array_equal(means["p_d"], triples[:, 2])
    assert_close(means["score"][-1], reference.printed_means(*triples[-1, 1:])["score"], ERROR)
    assert (
        rc.reactive_means([])["score"].shape
        == rc.reactive_means(triples[:0])["score"].shape
        == (0,)
    )
