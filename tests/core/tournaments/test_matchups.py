"""The table of strategies against opponents, and batches that keep going."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import axelrod as axl
import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from reactive_core.model.metrics import METRICS
from reactive_core.support import blocks
from reactive_core.support.work import Budget

GRUDGER = {
    "kind": "fsm",
    "name": "grudger",
    "initial_state": 0,
    "transitions": [(0, "C", 0, "C"), (0, "D", 1, "D"), (1, "C", 1, "D"), (1, "D", 1, "D")],
}
BROKEN = GRUDGER | {"name": "broken", "transitions": GRUDGER["transitions"][:3]}
MOODY = rc.HMM(
    initial_state=0,
    after_c=[[1, 0], [0.3, 0.7]],
    after_d=[[0.5, 0.5], [0, 1]],
    cooperate=[1, 0.1],
)
ROWS = [GRUDGER, (1, 0.9, 0.2), MOODY, "win_stay_lose_shift", "tit_for_two_tats"]
POOL = ["suspicious_tit_for_tat", (0.5, 0.7, 0.4), MOODY, GRUDGER]
TOO_MANY_STATES = {"kind": "automaton", "cooperate": [1] * 1025, "next": [[0] * 4] * 1025}


def dense_hmm(states, seed=0):
    rng = np.random.default_rng(seed)
    after_c, after_d = rng.dirichlet(np.ones(states), (2, states))
    return rc.HMM(initial_state=0, after_c=after_c, after_d=after_d, cooperate=rng.random(states))


@pytest.mark.parametrize(
    "conditions",
    [{}, {"rounds": 1}, {"rounds": 17}, {"discount": 0.9, "noise": 0.05, "payoffs": "snowdrift"}],
)
def test_each_cell_is_what_stationary_gives(conditions):
    table = rc.matchups(ROWS, POOL, metrics=METRICS, **conditions)
    for i, j in np.ndindex(len(ROWS), len(POOL)):
        pair = rc.stationary(ROWS[i], POOL[j], metrics=METRICS, **conditions)
        cell = {name: values[i, j] for name, values in table.items()}
        assert cell == pytest.approx(dict(pair), abs=1e-11, rel=0, nan_ok=True)
    assert not table.sampled.any()
    assert "error" not in table.to_dict()


def test_the_default_pool_is_the_classics_and_scores_agree_with_axelrod():
    table = rc.matchups([axl.Fortress3()], rounds=30)
    assert list(table) == ["score", "opponent_score", "cooperation", "opponent_cooperation"]
    assert table.opponent_names == tuple(each.name for each in rc.classics())
    for name, theirs in {"tit_for_tat": axl.TitForTat(), "grim": axl.Grudger()}.items():
        match = axl.Match((axl.Fortress3(), theirs), turns=30)
        match.play()
        j = table.opponent_names.index(name)
        ours = table["score"][0, j], table["opponent_score"][0, j]
        assert ours == pytest.approx(match.final_score_per_turn(), abs=1e-12)


def test_blocks_and_an_executor_do_not_change_the_table(monkeypatch):
    whole, shares = rc.matchups(ROWS, POOL, rounds=20), []
    monkeypatch.setattr(blocks, "BLOCK_COST", 1)
    with ThreadPoolExecutor(2) as executor:
        cut = rc.matchups(ROWS, POOL, rounds=20, executor=executor, progress=shares.append)
    np.testing.assert_allclose(cut["score"], whole["score"], atol=1e-13, rtol=0)
    assert len(set(shares)) >= len(ROWS)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_no_strategies_give_an_empty_table():
    assert rc.matchups([], POOL)["score"].shape == (0, len(POOL))


@pytest.mark.parametrize(
    ("opponents", "path"),
    [([], ("opponents",)), (rc.Uniform(), ("opponents",)), (["grim", BROKEN], ("opponents", 1))],
)
def test_a_fault_in_the_pool_refuses_the_call(opponents, path):
    with pytest.raises(rc.InputError) as caught:
        rc.matchups(ROWS, opponents, keep_going=True)
    assert caught.value.faults[0].path[:2] == path


def generous(own, other):
    return 1.0 if not len(other) or other[-1] else 0.3


def raises_in_round_five(own, other):
    return 1 / (len(own) - 4) and "C"


def test_standard_errors_cover_the_exact_table_on_either_side():
    conditions = {"rounds": 10, "noise": 0.05, "metrics": ["score", "reciprocity"]}
    exact = rc.matchups([(1, 1, 0.3), MOODY], [(0.5, 0.7, 0.4), (1, 1, 0.3)], **conditions)
    rows, pool, covered = [rc.BlackBox(generous), MOODY], [POOL[1], rc.BlackBox(generous)], []
    for seed in range(30):
        table = rc.matchups(rows, pool, seed=seed, repetitions=40, **conditions)
        assert table.sampled.tolist() == [[True, True], [False, True]]
        for name, values in table.items():
            assert values[1, 0] == pytest.approx(exact[name][1, 0], abs=1e-12)
            assert table.error[name][1, 0] == 0
            covered += list((abs(values - exact[name]) <= 2 * table.error[name])[table.sampled])
    assert 0.9 <= np.mean(covered) < 1


def test_a_sampled_ratio_has_no_standard_error():
    table = rc.matchups([rc.BlackBox(generous)], POOL[1:2], rounds=10, metrics=["p_d"])
    assert np.isnan(table.error["p_d"]).all()
    assert any("ratios of counts" in text for text in table.warnings)


def test_a_player_that_raises_is_a_failure_and_changes_no_other_row():
    good, bad = rc.BlackBox(generous), rc.BlackBox(raises_in_round_five, name="bad")
    pool = [POOL[1], good]
    table = rc.matchups([bad, good, MOODY], pool, rounds=10, keep_going=True)
    (failure,) = table.failures
    assert failure.index == 0
    assert "'bad', in round 5" in failure.detail
    assert np.isnan(table["score"][0]).all()
    assert (table["score"][1:] == rc.matchups([good, MOODY], pool, rounds=10)["score"]).all()
    with pytest.raises(rc.InputError) as caught:
        rc.matchups([good, bad], pool, rounds=10)
    assert caught.value.faults[0].path == ("strategies", 1)


@pytest.mark.parametrize("row", ["grim", rc.BlackBox(generous)])
def test_an_opponent_that_raises_refuses_the_call(row):
    with pytest.raises(rc.InputError) as caught:
        rc.matchups([row], ["grim", rc.BlackBox(raises_in_round_five)], rounds=10, keep_going=True)
    assert caught.value.faults[0].path == ("opponents", 1)


BATCHES = {
    "means": lambda *given, **how: (result := rc.reactive_means(*given, **how), result["score"]),
    "matchups": lambda *given, **how: (result := rc.matchups(*given, **how), result["score"][:, 4]),
    "audits": lambda *given, **how: (result := rc.audit_batch(*given, **how), result.self_score),
}
each_batch = pytest.mark.parametrize("ask", BATCHES.values(), ids=BATCHES)


@each_batch
def test_malformed_strategies_keep_their_places(ask):
    bad = [42, None, "nobody", BROKEN, (1, np.nan, 0), [1, 0], TOO_MANY_STATES, object()]
    bad += [GRUDGER | {"transitions": 7}, GRUDGER | {"name": 3}, {"kind": "lookup", "table": 1}]
    bad += [
        rc.as_strategy("tit_for_two_tats").to_dict() | {"initial_moves": None, "initial_tables": 1}
    ]
    result, values = ask([*bad, *ROWS], rounds=10, keep_going=True)
    assert [failure.index for failure in result.failures] == list(range(len(bad)))
    assert "state 1 has no transition after D" in result.failures[3].detail
    assert result.names[3] == "broken"
    assert np.isnan(values[: len(bad)]).all()
    np.testing.assert_allclose(values[len(bad) :], ask(ROWS, rounds=10)[1], atol=1e-12, rtol=0)
    assert result.to_dict()["failures"][0].keys() == {"index", "detail"}
    assert "strategies[0] failed" in repr(result)


@each_batch
@pytest.mark.parametrize("as_frame", [False, True])
def test_rows_of_numbers_keep_their_places(ask, as_frame):
    rows = np.array([[1, 1, 0], [np.nan] * 3, [1, 2, 0], [0, 0, 0]])
    given = pd.DataFrame(rows, columns=["p0", "p_c", "p_d"]) if as_frame else rows
    result, values = ask(given, keep_going=True)
    assert [failure.index for failure in result.failures] == [1, 2]
    np.testing.assert_allclose(values[[0, 3]], ask(rows[[0, 3]])[1], atol=1e-12, rtol=0)


@each_batch
def test_all_strategies_may_fail(ask):
    result, values = ask([BROKEN, BROKEN], keep_going=True)
    assert len(result.failures) == 2
    assert np.isnan(values).all()


@each_batch
def test_a_limit_that_one_strategy_passes_points_to_it(ask):
    with pytest.raises(rc.TooLargeError, match=r"^strategies\[1\]: .*max_states") as caught:
        ask(["grim", TOO_MANY_STATES])
    assert pickle.loads(pickle.dumps(caught.value)).path == ("strategies", 1)


def test_a_pair_past_a_fixed_limit_fails_only_its_row():
    rows, pool = ["grim", dense_hmm(70), MOODY, dense_hmm(70, 1)], ["grim", dense_hmm(70, 2)]
    table = rc.matchups(rows, pool, keep_going=True)
    assert [failure.index for failure in table.failures] == [1, 3]
    assert "max_joint_states" in table.failures[0].detail
    np.testing.assert_array_equal(table["score"][::2], rc.matchups(rows[::2], pool)["score"])
    with pytest.raises(rc.TooLargeError) as caught:
        rc.reactive_means(rows[:3], opponents=pool)
    assert caught.value.path == ("strategies", 1)


def test_too_much_work_is_blamed_on_a_strategy_only_if_it_is_too_much_alone():
    pool, large = np.random.default_rng(0).random((5000, 3)), dense_hmm(200)
    with Budget(1e9):
        table = rc.matchups([MOODY, large, "tft", large], pool, keep_going=True)
    assert [failure.index for failure in table.failures] == [1, 3]
    assert "max_work" in table.failures[0].detail
    assert np.isfinite(table["score"][::2]).all()
    with Budget(1e9), pytest.raises(rc.TooLargeError) as caught:
        rc.reactive_means(["grim", large], opponents=pool)
    assert caught.value.path == ("strategies", 1)

    # Too many small strategies, and conditions under which any strategy is too much.
    for strategies, rounds in (["tit_for_two_tats"] * 1000, 200), ([large], 1_000_000):
        with Budget(1e9) as budget, pytest.raises(rc.TooLargeError) as caught:
            rc.audit_batch(strategies, rounds=rounds, keep_going=True)
        assert caught.value.path == ()
        assert budget.spent < 5e8


def test_a_batch_of_audits_has_each_audits_numbers():
    batch = rc.audit_batch(ROWS, discount=0.9)
    for i, strategy in enumerate(ROWS):
        one = rc.audit(strategy, discount=0.9).to_dict()
        row = {key: values[i] for key, values in batch.to_dict().items() if key in batch.to_frame()}
        assert len(row) == 10
        assert row == {key: one[key] for key in row}
    assert batch.warnings[0].startswith("strategy #3: the history does not reveal")
