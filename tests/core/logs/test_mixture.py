"""The mixture, against a likelihood that is written out move by move."""

import math

import numpy as np
import pytest
import scipy

import reactive_core as rc
from tests import generators, logged
from tests.asserts import assert_close

VECTORS = np.array([(0, 0, 0, 0, 0), (1, 1, 0, 1, 0), (1, 1, 0, 0, 1), (0.5, 0.9, 0.3, 0.9, 0.3)])
CANDIDATES = [rc.MemoryOne(p0=p0, p=p, name=f"v{i}") for i, (p0, *p) in enumerate(VECTORS)]


def people(rng, shares, tremble, count, each=3):
    own = tremble + (1 - 2 * tremble) * VECTORS[rng.choice(len(shares), count, p=shares)]
    played = logged.matches(rng, own.repeat(each, 0), rng.random((count * each, 5)), 6)
    return {f"p{i}": played[i * each : (i + 1) * each] for i in range(count)}


def likelihoods(units, tremble):
    """(unit, candidate)"""

    def chance(vector, own, other, t):
        state = 0 if t == 0 else 1 + 2 * (own[t - 1] == "D") + (other[t - 1] == "D")
        cooperates = tremble + (1 - 2 * tremble) * vector[state]
        return cooperates if own[t] == "C" else 1 - cooperates

    return np.array(
        [
            [math.prod(chance(v, *m, t) for m in unit for t in range(len(m[0]))) for v in VECTORS]
            for unit in units
        ]
    )


@pytest.mark.parametrize("unit", ["player", "match"])
@pytest.mark.parametrize("seed", range(3))
def test_no_other_shares_or_tremble_make_the_log_more_likely(seed, unit):
    players = people(np.random.default_rng(seed), [0.4, 0.3, 0, 0.3], 0.08, 12)
    units = (
        list(players.values()) if unit == "player" else [[m] for p in players.values() for m in p]
    )
    found = rc.mixture(players, candidates=CANDIDATES, unit=unit, rounds=6)
    table = likelihoods(units, found.tremble)
    mixed = table @ found.shares
    assert_close(found.log_likelihood, np.log(mixed).sum(), 1e-9)
    assert_close(found.memberships, table * found.shares / mixed[:, None], 1e-9)
    # The likelihood is concave in the shares, so they are best if no one of them should grow.
    assert (table / mixed[:, None]).mean(axis=0).max() < 1 + 1e-6
    for tremble in np.linspace(0.01, 0.5, 15):
        table, shares = likelihoods(units, tremble), np.full(4, 0.25)
        for _ in range(300):
            shares = shares * (table / (table @ shares)[:, None]).mean(axis=0)
        assert np.log(table @ shares).sum() <= found.log_likelihood + 1e-9
    assert_close(
        found["score"], found.shares @ rc.reactive_means(CANDIDATES, rounds=6)["score"], 1e-7
    )


def test_with_clear_types_an_interval_is_the_binomials_likelihood_interval():
    hawk, dove = [("D" * 30, "C" * 30)], [("C" * 30, "C" * 30)]
    players = {str(i): hawk if i < 7 else dove for i in range(20)}
    found = rc.mixture(players, candidates=["alld", "allc"])
    assert_close([*found.shares, found.tremble], [0.35, 0.65, 0], 1e-7)
    at_ends = scipy.stats.binom.logpmf(7, 20, found.share_intervals[0])
    drop = scipy.stats.binom.logpmf(7, 20, 0.35) - at_ends
    assert_close(drop, [scipy.stats.chi2.ppf(0.95, 1) / 2] * 2, 1e-3)


@pytest.mark.slow
def test_the_intervals_cover_the_true_shares():
    rng, truth, covered = np.random.default_rng(0), np.array([0.5, 0.3, 0.05, 0.15]), []
    for _ in range(60):
        found = rc.mixture(people(rng, truth, 0.05, 30), candidates=CANDIDATES, metrics=["p_c"])
        covered.append(
            (found.share_intervals[:, 0] <= truth) & (truth <= found.share_intervals[:, 1])
        )
    assert 0.91 <= np.mean(covered) <= 0.99


def test_candidates_that_the_log_cannot_tell_apart_split_their_share():
    found = rc.mixture({"a": [("CCC", "CCC")]})
    assert_close(found.shares, [0, 0.2, 0.2, 0.2, 0.2, 0.2], 1e-9)
    assert (found.tremble, found.share_intervals[1:].tolist()) == (0, [[0, 1]] * 5)
    assert "cannot tell always_cooperate, grim_trigger, tit_for_tat, win_" in found.warnings[0]


def test_the_punisher_defects_for_two_rounds_and_starts_afresh_in_each_match():
    found = rc.mixture({"a": [("CCDDCCDD", "CDCCCDDD"), ("CD", "DC"), ("CC", "C")]})
    assert (found.names[found.shares.argmax()], found.tremble) == ("two_round_punisher", 0)


def test_each_subject_is_a_player():
    players = people(np.random.default_rng(0), [0.5, 0.5], 0.05, 8)
    pooled = [
        {"moves": a, "opponent_moves": b, "subject": name}
        for name in players
        for a, b in players[name]
    ]
    apart, together = rc.mixture(players), rc.mixture({"pool": pooled})
    assert together.to_dict() == apart.to_dict()
    (profile,) = rc.report(logs={"pool": pooled}, rounds=6).players
    assert_close(profile.mixture.shares, apart.shares, 1e-12)
    assert profile.mixture.log_likelihood > profile.mixture.table_log_likelihood + 3
    assert "8 subjects are best explained as" in profile.summary[-1]
    assert "better than the table" in profile.summary[-1]


@pytest.mark.parametrize(
    ("players", "options", "message"),
    [
        ({}, {}, "players: needs at least one"),
        ({"a": {"counts": [("", "", 1, 1)]}}, {}, "players.a: a mixture needs whole matches"),
        ({"a": [("C", "C")]}, {"candidates": []}, "candidates: needs at least one"),
        ({"a": [("C", "C")]}, {"unit": "round"}, "neither player nor match"),
        (
            {"a": [("C", "C")]},
            {"candidates": ["tft", generators.hmm(np.random.default_rng(0), 3, certain=0)]},
            r"candidates\[1\]: changes its state at random",
        ),
    ],
)
def test_refusals(players, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.mixture(players, **options)


def pooled(rng, kinds, tremble=0.05, each=4):
    """A log of memory-one players who slip, each against varied opponents."""
    vectors = abs(np.array(kinds) - tremble)
    return {
        str(i): logged.matches(rng, own, rng.random((each, 3))[:, [0, 1, 2, 1, 2]], rounds=8)
        for i, own in enumerate(vectors)
    }


TFT, SUSPICIOUS, DEFECT = (1, 1, 0, 1, 0), (0, 1, 0, 1, 0), (0, 0, 0, 0, 0)


def misfits(kinds, seeds, **options):
    logs = (pooled(np.random.default_rng(seed), kinds, **options) for seed in range(seeds))
    found = (rc.mixture(log, metrics=["score"]).warnings for log in logs)
    return [text for warnings in found for text in warnings if "do not explain" in text]


def test_a_missing_classic_is_named():
    warnings = misfits([TFT] * 8 + [SUSPICIOUS] * 6 + [DEFECT] * 6, 5)
    assert ["with the classic suspicious_tit_for_tat" in text for text in warnings] == [True] * 5


def test_a_missing_strategy_that_is_no_classic_is_noticed():
    assert len(misfits([TFT] * 14 + [(1, 1, 0, 0, 0.6)] * 6 + [(1, 0, 1, 0, 1)] * 4, 5)) == 5


@pytest.mark.slow
@pytest.mark.parametrize("tremble", [0, 0.01, 0.1])
def test_the_right_candidates_are_seldom_doubted(tremble):
    assert len(misfits([TFT] * 12 + [DEFECT] * 8, 100, tremble=tremble)) <= 4


@pytest.mark.slow
def test_the_table_gets_no_credit_for_its_extra_numbers():
    logs = pooled(np.random.default_rng(0), [TFT] * 50, each=10)
    said = [player.summary[-1] for player in rc.report(logs=logs, rounds=3).players]
    assert sum("worse than the table" in text for text in said) <= 4
