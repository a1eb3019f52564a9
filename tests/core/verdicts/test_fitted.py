"""What is said of a logged player holds for the player, and not just for its fitted table."""

import itertools
import pickle

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.logs.log_forms import checked_matches
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.logs.memory_checks import minds_the_round
from tests import logged
from tests.asserts import assert_close
from tests.marks import slow

PEACE = [("C" * 20, "C" * 20)] * 50


@pytest.mark.slow
@pytest.mark.parametrize("player", logged.PLAYERS)
def test_a_reports_intervals_cover_the_truth(player):
    """`make bench ARGS=coverage` tries many more."""
    cells = enumerate(itertools.product(logged.OPPONENTS, (5, 400)))
    found = [logged.coverage(i, player, *cell, 12, rounds=20).covered for i, cell in cells]
    shares = {name: np.mean([each[name] for each in found]) for name in found[0]}
    verdicts = [
        shares.pop(name) for name in ("rank_among_classics", "self_score", "exploitability")
    ]
    assert min(np.mean(list(shares.values())), *verdicts) >= 0.9


def test_a_long_log_gives_the_rank_to_within_a_place_or_two():
    found = logged.coverage(0, "random", "varied", 400, 8, rounds=20)
    assert all(found.covered["rank_among_classics"])
    assert np.median(found.widths["rank_among_classics"]) <= 1


@pytest.mark.parametrize("conditions", [{}, {"rounds": 20}], ids=str)
def test_intervals_span_every_choice_of_moves_after_unseen_histories(conditions):
    fit = rc.estimate(PEACE, **conditions)
    corners = [[1, 1, *rest] for rest in itertools.product([0, 1], repeat=3)]
    for name, truths in rc.reactive_means(rc.MemoryOneBatch(corners), **conditions).items():
        low, high = fit.intervals[name]
        assert low - 2e-7 <= truths.min() <= truths.max() <= high + 2e-7


@pytest.mark.parametrize(("depth", "count"), [(1, 5), (1, 400), slow(2, 40)])
@pytest.mark.parametrize("own", [(1, 1, 0, 1, 0), (0.9, 0.8, 0.2, 0.7, 0.3)])
def test_an_intervals_ends_are_those_of_exact_means_of_the_same_draws(own, depth, count):
    fit = rc.estimate(
        logged.log(np.random.default_rng(0), own, "varied", count), depth=depth, rounds=50
    )
    cooperated, seen = np.array([count[2:] for count in fit.counts]).T[..., None]
    tables = np.random.default_rng(0).beta(
        cooperated + 0.5, seen - cooperated + 0.5, (len(seen), 400)
    )
    shape = {"own_depth": depth, "opponent_depth": depth}
    first = len(seen) - 4**depth
    opening = [slice(0, 1), slice(1, 5)][:depth]
    draws = [
        rc.Lookup(**shape, table=t[first:], initial_tables=[t[part] for part in opening])
        for t in tables.T
    ]
    for name, values in rc.reactive_means(draws, rounds=50, metrics=["score", "p_d"]).items():
        low, high = np.sort(values)[[9, -10]]
        low, high, slack = min(low, fit[name]), max(high, fit[name]), (high - low) / 20
        assert fit.intervals[name][0] <= low + slack
        assert fit.intervals[name][1] >= high - slack
        if not fit.unseen:
            assert_close(fit.intervals[name], (low, high), slack)


@pytest.mark.slow
def test_pooled_subjects_get_the_intervals_of_a_pool():
    kinds = np.array([[0.9, 0.95, 0.7, 0.9, 0.7], [0.2, 0.5, 0.1, 0.3, 0.05]])
    rng, options = np.random.default_rng(0), {"rounds": 8, "metrics": ["cooperation"]}

    def pool(subjects, each):
        own = kinds[rng.integers(2, size=subjects)].repeat(each, axis=0)
        played = logged.matches(rng, own, rng.random((len(own), 3))[:, [0, 1, 2, 1, 2]], 8)
        return [
            {"moves": a, "opponent_moves": b, "subject": f"s{i // each}"}
            for i, (a, b) in enumerate(played)
        ]

    truth, named, nameless = rc.estimate(pool(20_000, 1), **options)["cooperation"], 0, 0
    for seed in range(60):
        log = pool(12, 10)
        low, high = rc.estimate(log, seed=seed, **options).intervals["cooperation"]
        named += low <= truth <= high
        low, high = rc.estimate([[*m.values()][:2] for m in log], **options).intervals[
            "cooperation"
        ]
        nameless += low <= truth <= high
    assert named >= 54
    assert nameless < 40


def test_six_rounds_settle_nothing():
    (player,) = rc.report(logs={"six": [("CCDDCC", "CDDCCC")]}).players
    said = " ".join(player.summary)
    for claim in "It cannot be exploited", "just like", "joint", "No opponent", "high on":
        assert claim not in said
    assert "cannot tell whether it can be exploited" in said
    assert "cannot tell which classic" in said
    assert (player.evidence, player.nearest.name) == ("fitted", "tit_for_tat")
    assert pickle.loads(pickle.dumps(player)).nearest.chance == player.nearest.chance < 0.5
    best, worst = player.verdict_intervals.rank_among_classics
    assert best <= player.standing.rank_among_classics <= worst - 5


def test_a_player_that_never_met_a_defection_is_not_called_responsive():
    exact, calm = rc.report("tft", logs={"calm": PEACE}).players
    assert "says too little of its cooperation, responsiveness" in " ".join(calm.summary)
    assert "log matches against an opponent who plays at random" in calm.summary[0]
    assert (exact.evidence, exact.verdict_intervals, exact.nearest.chance) == ("exact", None, 1)
    assert exact.summary[-1].endswith("if the logged ones play as their fitted tables.")


@pytest.mark.slow
def test_the_chance_of_the_nearest_classic_is_how_often_it_is_right():
    rng = np.random.default_rng(1)
    vectors = rng.beta(0.5, 0.5, (40, 5))
    logs = {str(i): logged.log(rng, own, "varied", 3) for i, own in enumerate(vectors)}
    players = rc.report(rc.MemoryOneBatch(vectors), logs=logs, rounds=20).players
    right = [
        a.nearest.name == b.nearest.name for a, b in zip(players[:40], players[40:], strict=True)
    ]
    chances = np.array([player.nearest.chance for player in players[40:]])
    assert abs(sum(right) - chances.sum()) < 3 * np.sqrt((chances * (1 - chances)).sum())
    assert chances.mean() < 0.85


def test_an_end_game_is_noticed_and_seldom_imagined():
    rng, noticed, imagined = np.random.default_rng(0), 0, 0
    for _ in range(30):
        others = rng.random((20, 3))[:, [0, 1, 2, 1, 2]]
        log = [(a[:-1] + "D", b) for a, b in logged.matches(rng, (1, 1, 0, 1, 0), others, 10)]
        noticed += minds_the_round(Rounds.from_matches(checked_matches(log)), 1)
        for _ in range(5):
            steady = logged.matches(rng, rng.random(5), others, 10)
            imagined += minds_the_round(Rounds.from_matches(checked_matches(steady)), 1)
    assert noticed >= 29
    assert imagined <= 5
    assert "depend on the round's number" in " ".join(rc.estimate(log).warnings)


@pytest.mark.parametrize(("older", "advised"), [("own", False), ("other", True)])
def test_one_depth_further_is_advised_only_where_it_matters(older, advised):
    rng, log = np.random.default_rng(0), []
    for _ in range(40):
        own, other = "", "".join(rng.choice(["C", "D"], 20))
        for t in range(20):
            if older == "own":  # It does the opposite of two rounds ago, and so cooperates by half.
                chance = 0.5 if t < 2 else 0.2 if own[-2] == "C" else 0.8
            else:  # It needs two Cs in a row, which reactive opponents give more often than coins.
                chance = float("D" not in other[max(t - 2, 0) : t])
            own += "CD"[int(rng.random() >= chance)]
        log.append((own, other))
    fit, deeper = (rc.estimate(log, depth=d, rounds=20, metrics=["score"]) for d in (1, 2))
    low, high = fit.intervals["score"]
    assert advised != (low <= deeper["score"] <= high)
    assert f"score moves from {fit['score']:.3g} to {deeper['score']:.3g}" in fit.warnings[-1]
    assert ("try depth 2" in fit.warnings[-1]) == advised


def test_counts_stand_in_for_matches():
    log, options = logged.log(np.random.default_rng(0), [0.5] * 5, "varied", 3), {"rounds": 5}
    deep, shallow = (rc.estimate(log, depth=depth, **options) for depth in (2, 1))
    seen = [count._asdict() for count in reversed(deep.counts) if count.seen]
    again = rc.estimate(counts=seen, **options)
    assert (again.counts, again.intervals) == (deep.counts, deep.intervals)
    assert rc.estimate(counts=deep.counts, depth=1, **options).counts == shallow.counts
    logs = {"list": deep.counts, "mapping": {"counts": seen}}
    for player in rc.report(logs=logs, **options).players:
        assert (player.intervals, player.rounds_seen, player.mixture) == (deep.intervals, 60, None)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([("", "", 3, 2)], r"counts\[0\].cooperated: 3 is more than seen"),
        ([("C", "C", 1, 2), ("c", "c", 0, 1)], r"counts\[1\]: an earlier count"),
        ([("CC", "C", 1, 2)], "moves has 2 rounds"),
        ([("X", "C", 1, 2)], "'X' is not C or D"),
        ([("C", "C", 0.5, 2)], "not a whole number"),
        ([("C", "C", 0, 0)], "at least one history"),
        ([{"moves": "C", "opponent_moves": "C"}], "a count needs exactly"),
    ],
)
def test_bad_counts(counts, message):
    with pytest.raises(rc.InputError, match=message):
        rc.estimate(counts=counts)


def test_a_log_is_matches_or_counts():
    with pytest.raises(rc.InputError, match="not both"):
        rc.estimate([("C", "C")], counts=[("", "", 1, 1)])
    with pytest.raises(rc.InputError, match="or else counts"):
        rc.estimate()
    with pytest.raises(rc.TooLargeError, match="max_depth"):
        rc.estimate(counts=[("C" * 40, "C" * 40, 1, 1)])
