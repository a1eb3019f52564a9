from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.logs.log_forms import History, checked_matches
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.logs.memory_checks import looks_further
from tests.marks import slow


def played(rng, p0, p, matches, rounds):
    logs = []
    for _ in range(matches):
        moves, others, chance = "", "".join(rng.choice(["C", "D"], rounds)), p0
        for other in others:
            moves += "C" if rng.random() < chance else "D"
            chance = p[2 * (moves[-1] == "D") + (other == "D")]
        logs.append((moves, others))
    return logs


def test_a_fit_counts_each_history_and_names_those_never_seen():
    fit = rc.estimate([{"moves": "CCDCC", "opponent_moves": "CDCCC"}, ("dc", "cc")])
    assert fit.strategy.initial_tables == ((0.5,),)
    assert fit.strategy.table == (1, 0, 1, 0.5)
    assert fit.unseen == (("D", "D"),)
    assert fit.metrics == rc.reactive_means(fit.strategy).metrics
    deep = rc.estimate([("CDDC", "CCDD")], depth=2, metrics=["score"])
    assert {i: p for i, p in enumerate(deep.strategy.table) if p != 0.5} == {0b0100: 0, 0b1101: 1}
    assert deep.strategy.initial_tables == ((1,), (0, 0.5, 0.5, 0.5))
    assert len(deep.unseen) == 21 - 4


def test_estimated_intervals_cover_the_truth_about_95_times_in_100():
    rng, covered, names = np.random.default_rng(9), [], ["score", "cooperation", "reciprocity"]
    for seed in range(100):
        p0, *p = rng.uniform(0.05, 0.95, 5)
        truth = rc.reactive_means(rc.MemoryOne(p0=p0, p=p), metrics=names)
        fit = rc.estimate(played(rng, p0, p, 4, 50), seed=seed, metrics=names)
        covered += [low <= truth[name] <= high for name, (low, high) in fit.intervals.items()]
    assert 0.91 <= np.mean(covered) <= 0.985


def test_a_deterministic_player_is_covered():
    fit = rc.estimate(played(np.random.default_rng(0), 1, [1, 0, 0, 1], 5, 40))
    for name, truth in rc.reactive_means("win_stay_lose_shift").items():
        assert fit.intervals[name][0] - 1e-12 <= truth <= fit.intervals[name][1] + 1e-12


@pytest.mark.parametrize(
    ("matches", "message"),
    [
        ([("CCD", "C")], r"matches\[0\]: moves has 3"),
        ([("C", "C"), ("CX", "CC")], r"matches\[1\].moves: round 2"),
        ([], "at least one"),
        (("CC", "CD"), "opponent_moves"),
        ([{"moves": "C"}], "opponent_moves"),
        (5, "needs a list of matches, not 5"),
    ],
)
def test_bad_logs(matches, message):
    with pytest.raises(rc.InputError, match=message):
        rc.estimate(matches)


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_counts_are_those_of_a_plain_tally(depth):
    logs = played(np.random.default_rng(depth), 0.5, [0.9, 0.2, 0.6, 0.4], 9, 12)
    tally = Counter(
        (own[max(t - depth, 0) : t], other[max(t - depth, 0) : t], own[t])
        for own, other in logs
        for t in range(12)
    )
    fit = rc.estimate(logs, depth=depth, metrics=["score"])
    for own, other, cooperated, seen in fit.counts:
        assert (cooperated, seen - cooperated) == (tally[own, other, "C"], tally[own, other, "D"])
    entries = np.concatenate([*(fit.strategy.initial_tables or ()), fit.strategy.table])
    assert [c.cooperated / c.seen if c.seen else 0.5 for c in fit.counts] == entries.tolist()


def against_reactive(rng, policy, matches, rounds):
    logs = []
    for _ in range(matches):
        own, other, replies = "", "", dict(zip(["", "C", "D"], rng.random(3), strict=True))
        for a, b in rng.random((rounds, 2)):
            own, other = (
                own + "DC"[int(a < policy(own, other))],
                other + "DC"[int(b < replies[own[-1:]])],
            )
        logs.append(History(own, other))
    return logs


@pytest.mark.parametrize(("matches", "rounds"), [(1, 30), slow(5, 100), slow(100, 4)])
@pytest.mark.parametrize("shape", [0.2, 1])
def test_a_memory_of_one_round_seldom_raises_the_alarm(matches, rounds, shape):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(150):
        table = dict(zip(["", "CC", "CD", "DC", "DD"], rng.beta(shape, shape, 5), strict=True))
        logs = against_reactive(rng, lambda a, b, p=table: p[a[-1:] + b[-1:]], matches, rounds)
        alarms += looks_further(Rounds.from_matches(checked_matches(logs)), 1)
    assert alarms / 150 < 0.05


@pytest.mark.parametrize(
    ("policy", "enough"),
    [
        (lambda own, other: other[-2:] != "DD", 2),
        (lambda own, other: 0.8 if other[-3:-2] == "C" else 0.3, 3),
        (lambda own, other: 0.9 if other.count("D") <= other.count("C") else 0.2, None),
    ],
)
def test_a_longer_memory_is_warned_of(policy, enough):
    logs = against_reactive(np.random.default_rng(1), policy, 10, 40)
    assert "depth 1" in rc.estimate(logs, metrics=["score"]).warnings[-1]
    assert not enough or not looks_further(Rounds.from_matches(checked_matches(logs)), enough)


def test_each_player_gets_the_fit_that_it_would_get_alone():
    rng, options, done = np.random.default_rng(2), {"seed": 3, "metrics": ["score"]}, []
    logs = {name: played(rng, 0.5, rng.random(4), 2, 20) for name in ("owl", "fox")}
    with ThreadPoolExecutor(2) as pool:
        fits = rc.estimate_players(logs, executor=pool, progress=done.append, **options)
    for name, fit in fits.items():
        assert vars(fit) == vars(rc.estimate(logs[name], **options)) | {"names": (name,)}
    assert ([fit.strategy.name for fit in fits.values()], done) == (["owl", "fox"], [0.5, 1])
    with pytest.raises(rc.InputError, match=r"players.fox\[0\]: moves has 2"):
        rc.estimate_players(logs | {"fox": [("CC", "")]})


def test_the_opponents_last_move_may_be_left_out():
    whole = rc.estimate([("CCDC", "CDDD"), ("D", "D")], metrics=["score"])
    assert rc.estimate([("CCDC", "CDD"), ("D", "")], metrics=["score"]).counts == whole.counts
