"""The report on the checkpoints of a training."""

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.questions.report.stages import stage_of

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
        ("oxygen 30", None),
        ("deep3", None),
        ("eps0.1", None),
        ("eps1", None),
        ("3_step_lookahead", None),
        ("seed0_steps", None),
    ],
)
def test_names_are_read_as_stages(name, stage):
    assert stage_of(name) == stage


def test_five_seeds_of_six_that_learn_the_same_are_said_to():
    report = ending_in(WSLS, WSLS, TFT, [1, 1, 0.02, 0, 0.99], WSLS, WSLS, rounds=20)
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


def test_the_curves_are_against_fixed_opponents():
    players = [*run(0, [DEFECT, WSLS]), *run(1, [TFT, DEFECT], (50, 200)), *run(2, [WSLS], [100])]
    history = rc.report([*players, "grim"], rounds=20).history
    assert history.stages == (0, 50, 100, 200)
    median, low, high = history.curves["self_score"]
    assert np.allclose([median, low, high], [[1, 2.5, 3, 1], [1, 2, 7 / 3, 1], [1, 3, 3, 1]])
    first = [curve.median[0] for curve in history.curves.values()]
    scores = rc.pair_metrics("always_defect", rc.classics(), rounds=20)["score"]
    assert first == pytest.approx([scores.mean(), 1, 0, 0])


def test_a_stage_that_comes_twice_is_a_second_run():
    history = rc.report([*run(0, [DEFECT, WSLS]), *run(0, [DEFECT, TFT])]).history
    assert history.runs == (("seed0", (0, 1)), ("seed0 (2)", (2, 3)))


def test_final_checkpoints_alone_are_no_history():
    assert rc.report([*run(0, [TFT], [9]), *run(1, [WSLS], [9])]).history is None


def test_a_history_of_logs_claims_only_their_tables():
    logs = {"step 1": [("DD", "CC")], "step 2": [("CC", "CC")]}
    assert "only of their fitted tables" in rc.report(logs=logs, rounds=5).history.summary[-1]
