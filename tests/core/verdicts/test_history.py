"""The report on the checkpoints of a training."""

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.verdicts.reports.checkpoints import read_checkpoints
from tests import logged

DEFECT, WSLS, TFT = [0, 0, 0, 0, 0], [1, 1, 0, 0, 1], [1, 1, 0, 1, 0]


def run(seed, vectors, stages=(0, 100)):
    return [
        rc.MemoryOne(p0=p0, p=p, name=f"seed{seed}_ep{stage}")
        for (p0, *p), stage in zip(vectors, stages, strict=True)
    ]


def ending_in(*finals, **conditions):
    runs = [run(seed, [DEFECT, final]) for seed, final in enumerate(finals)]
    return rc.report([player for each in runs for player in each], **conditions)


@pytest.mark.parametrize(
    ("name", "stage"),
    [
        ("ppo_seed0_10000_steps", ("ppo_seed0", "step", 10_000)),
        ("rl_model_3_500_steps.zip", ("rl_model_3", "step", 500)),
        ("seed0_ep200", ("seed0", "ep", 200)),
        ("step_500_seed_1", ("seed_1", "step", 500)),
        ("dqn-step500-seed1.h5", ("dqn-seed1", "step", 500)),
        ("seed_0_steps_500", ("seed_0", "step", 500)),
        ("run 2, Generation 1.5k", ("run 2", "generation", 1500)),
        ("lr0.01_2M_timesteps", ("lr0.01", "timestep", 2_000_000)),
        ("epoch_3.pt", ("", "epoch", 3)),
        ("epoch=3-step=500.ckpt", ("", "step", 500)),
        ("seed 0, step 1e+05", ("seed 0", "step", 100_000)),
        ("seed 0, step -1", ("seed 0", "step", -1)),
        ("checkpoint-500", ("", "checkpoint", 500)),
        ("ppo_2.5e6_steps", ("ppo", "step", 2_500_000)),
        ("oxygen 30", None),
        ("deep3", None),
        ("eps0.1", None),
        ("eps1", None),
        ("3_step_lookahead", None),
        ("seed0_steps", None),
    ],
)
def test_names_are_read_as_stages(name, stage):
    assert read_checkpoints([name]).stages == [stage]


def test_five_seeds_of_six_that_learn_the_same_are_said_to():
    report = ending_in(WSLS, WSLS, TFT, [1, 1, 0, 0, 0.99], WSLS, WSLS, rounds=20)
    assert report.history.summary[0] == (
        "Most runs agree. Of the 6, 5 ended like win_stay_lose_shift and 1 ended like tit_for_tat."
    )
    assert report.history.endings == ((1, (0, 1, 3, 4, 5)), (5, (2,)))
    assert [i for i, player in enumerate(report.players) if player.described_as] == [1, 5]
    assert [bool(player.details) for player in report.players] == [False, True] * 6
    assert not any("other players" in " ".join(player.summary) for player in report.players)


@pytest.mark.parametrize(
    ("finals", "words"),
    [
        ([WSLS], "The run ended like win_stay_lose_shift. One run cannot show"),
        ([WSLS] * 30, "The runs agree: all 30 ended like win_stay_lose_shift."),
        # In the long run only self-play tells these two apart.
        ([TFT, [0, 1, 0, 1, 0]], "The runs disagree"),
        (np.random.default_rng(0).random((14, 5)).tolist(), "other ways"),
    ],
)
def test_any_number_of_seeds_is_summed_up(finals, words):
    report = ending_in(*finals)
    assert words in report.history.summary[0]
    endings = report.history.endings
    assert sorted(i for ending in endings for i in ending.runs) == list(range(len(finals)))
    assert all(report.players[ending.player].details for ending in endings[:10])


def test_runs_with_different_verdicts_are_different_endings():
    report = ending_in(DEFECT, [1, 0, 0, 0, 0], [1, 0, 1, 0, 0], rounds=100)
    assert [player.verdict for player in report.players[1::2]] == ["safe", "safe", "exploitable"]
    assert [ending.runs for ending in report.history.endings] == [(0, 1), (2,)]
    assert report.history.summary[0].startswith("Most runs agree")
    assert "like always_defect (exploitable)" in report.history.summary[0]
    assert report.players[5].described_as


def _played(name, vector):
    def policy(own, other):
        if not len(own):
            return vector[0]
        return vector[1 + 2 * (own[-1] == "D") + (other[-1] == "D")]

    return rc.BlackBox(policy, name=name, letters=True)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["exact", "played", "logged"])
@pytest.mark.parametrize("seed", range(3))
def test_every_run_is_in_one_ending_with_its_own_verdict(kind, seed):
    rng = np.random.default_rng(seed)
    rules = [DEFECT, [1, 0, 0, 0, 0], [1, 0, 1, 0, 0], TFT, [1, 1, 0.01, 1, 0], rng.random(5)]
    count = 12 if kind == "exact" else 3
    vectors = {
        f"seed{i}_ep{stage}": np.array(rules[rng.integers(len(rules))], float)
        for i in range(count)
        for stage in (1, 2)
    }
    if kind == "logged":
        logs = {name: logged.log(rng, v, "varied", 20) for name, v in vectors.items()}
        report = rc.report(logs=logs, rounds=30)
    elif kind == "played":
        players = [_played(name, v) for name, v in vectors.items()]
        report = rc.report(players, rounds=8, samples=32, repetitions=2, search=0)
    else:
        players = [rc.MemoryOne(p0=v[0], p=v[1:], name=name) for name, v in vectors.items()]
        report = rc.report(players, rounds=100)
    history = report.history
    verdicts = [report.players[run.players[-1]].verdict for run in history.runs]
    assert sorted(i for ending in history.endings for i in ending.runs) == list(range(count))
    for ending in history.endings:
        assert {verdicts[i] for i in ending.runs} == {report.players[ending.player].verdict}
    if history.summary[0].startswith("The runs agree"):
        assert len(history.endings) == 1
        assert "unclear" not in verdicts


def test_checkpoints_without_a_verdict_support_no_firm_claim():
    players = [*run(0, [DEFECT, TFT]), *run(1, [DEFECT, TFT]), *run(2, [DEFECT, DEFECT])]
    for chosen in players[:4], players[2:]:
        caveats = {player.name: ["a rough table"] for player in chosen}
        summary = rc.report(chosen, caveats=caveats, rounds=10).history.summary
        assert summary[0] == "The evidence cannot tell whether the runs agree."
        assert summary[1].startswith("It seems")


def test_logs_that_refute_their_tables_support_no_firm_claim():
    def with_end_game(other):
        return ("C" + other)[:8] + "DD", other

    rng = np.random.default_rng(0)
    others = ["".join(rng.choice(["C", "D"], 10)) for _ in range(60)]
    end_game, defector = list(map(with_end_game, others)), [("D" * 10, each) for each in others]
    logs = {"a_ep1": defector, "a_ep2": end_game}
    for last in {}, {"b_ep2": end_game}, {"b_ep2": defector}:
        summary = rc.report(logs=logs | last, rounds=10).history.summary
        assert summary[0].startswith("The evidence cannot tell")
        assert summary[1].startswith("It seems")


def test_a_history_from_names_says_so_and_can_be_turned_off():
    players = run(0, [DEFECT, TFT])
    assert "history=False" in " ".join(rc.report(players, rounds=5).history.summary)
    assert "inferred" not in " ".join(rc.report(players, stage="ep", rounds=5).history.summary)
    off = rc.report([*players, *run(0, [TFT], ["final"])], history=False, rounds=5)
    assert (off.history, off.warnings) == (None, ())
    assert all(player.details and not player.stage for player in off.players)
    for bad in {"history": False, "stage": "ep"}, {"history": "no"}:
        with pytest.raises(rc.InputError, match="history"):
            rc.report(players, **bad)


def test_the_curves_are_against_fixed_opponents():
    players = [*run(0, [DEFECT, WSLS]), *run(1, [TFT, DEFECT], (50, 200)), *run(2, [WSLS], [100])]
    history = rc.report([*players, "grim"], rounds=20).history
    assert history.stages == (0, 50, 100, 200)
    assert history.summary[-1].startswith("The history leaves out grim,")
    median, low, high = history.curves["self_score"]
    assert np.allclose([median, low, high], [[1, 2.5, 3, 1], [1, 2, 7 / 3, 1], [1, 3, 3, 1]])
    first = [curve.median[0] for curve in history.curves.values()]
    scores = rc.pair_metrics("always_defect", rc.classics(), rounds=20)["score"]
    assert first == pytest.approx([scores.mean(), 1, 0, 0])


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ("seed0_ep1 seed0_ep2 seed0_ep1", "one run has 'seed0_ep1' twice"),
        ("seed0_ep1 seed0_ep2 seed0_final", "'seed0_final' looks like a checkpoint"),
        ("seed0_ep1 seed1_ep1 seed2_converged", "'seed2_converged' looks like a checkpoint"),
        ("ckpt_1.pt ckpt_2.pt best_model.pt", "'best_model.pt' looks like a checkpoint"),
        ("step_500 step_1_000 step_1_500", "'step_1_000' can be read in two ways"),
        ("a_500_steps a_1_000_steps", "'a_1_000_steps' can be read in two ways"),
        ("step=500 step=1,000", "'step=1,000' can be read in two ways"),
        ("step=500 step=1.000", "'step=1.000' can be read in two ways"),
        ("checkpoint-500 checkpoint-1000 pytorch_model.bin", "'pytorch_model.bin' looks like"),
        ("model_1000_steps_0 model_2000_steps_0", "either of two numbers"),
        ("a_step_500k a_step_1_5M", "either of two numbers"),
        ("a_ep1 a_ep2 a_step3", "'a_step3' counts in step"),
        ("epoch=1-step=0 epoch=1-step=9 epoch=2-step=0", "epoch and step disagree"),
        ("gen1_step1 gen1_step2 gen2_step3", "may be of one run or of two"),
        ("epoch=1-loss=0.5 epoch=2-loss=0.5 epoch=3-loss=0.4", "may be of one run or of two"),
    ],
)
def test_checkpoints_in_doubt_have_no_history(names, cause):
    found = read_checkpoints(names.split())
    (warning,) = found.warnings
    assert (found.runs, cause in warning, "--run" in warning) == ([], True, True)


@pytest.mark.parametrize(
    ("names", "units", "order", "numbers"),
    [
        ("a_ep2 a_ep1 grim best_response two_step_punisher", [], (1, 0), [2, 1]),
        ("epoch=0-step=9 epoch=0-step=5 epoch=1-step=20", [], (1, 0, 2), [9, 5, 20]),
        ("epoch_0.5 epoch_0.25 epoch_1", [], (1, 0, 2), [2, 1, 3]),
        ("epoch2_step0 epoch1_step9 epoch1_step0", ["epoch", "step"], (2, 1, 0), [3, 2, 1]),
        ("epoch=2-val_loss=0.4 epoch=1-val_loss=0.5", ["epoch"], (1, 0), [2, 1]),
        ("seed_0_steps_9 seed_0_steps_5", [], (1, 0), [9, 5]),
        ("tokens=2e9 tokens=5e8", ["tokens"], (1, 0), [2_000_000_000, 500_000_000]),
    ],
)
def test_a_stage_is_any_number(names, units, order, numbers):
    found = read_checkpoints(names.split(), units)
    assert ([run.players for run in found.runs], found.warnings) == ([order], ())
    assert [stage.number for stage in found.stages if stage] == numbers


def test_logs_of_one_rule_are_not_said_to_disagree_or_to_have_a_best():
    rng, rule = np.random.default_rng(0), np.array([0.9, 0.9, 0.2, 0.8, 0.3])
    logs = {
        f"seed{seed}_ep{stage}": logged.log(rng, rule, "varied", 3)
        for seed in range(6)
        for stage in (1, 2)
    }
    history = rc.report(logs=logs, rounds=10).history
    assert history.summary[0] == "The evidence cannot tell whether the runs agree."
    players = rc.report(
        logs=dict(zip("abcdefghijkl", logs.values(), strict=True)), rounds=10
    ).players
    titles = "; ".join(player.described_as for player in players if player.described_as)
    assert ("the best" in titles, titles.count("cannot tell")) == (False, 3)


def test_logs_that_surely_differ_are_said_to():
    rng = np.random.default_rng(0)
    rules = {"a_ep1": DEFECT, "a_ep2": DEFECT, "b_ep1": DEFECT, "b_ep2": TFT}
    logs = {name: logged.log(rng, np.array(rule), "varied", 30) for name, rule in rules.items()}
    assert rc.report(logs=logs, rounds=10).history.summary[0].startswith("The runs disagree")
    logs = {str(i): logs["a_ep1"] for i in range(10)} | {"mirror": logs["b_ep2"]}
    assert "the best cooperator" in rc.report(logs=logs, rounds=10).players[-1].described_as


def test_final_checkpoints_alone_are_no_history():
    assert rc.report([*run(0, [TFT], [9]), *run(1, [WSLS], [9])]).history is None


def test_a_history_of_logs_claims_only_their_tables():
    logs = {"step 1": [("DD", "CC")], "step 2": [("CC", "CC")]}
    assert "only of their fitted tables" in rc.report(logs=logs, rounds=5).history.summary[-1]
