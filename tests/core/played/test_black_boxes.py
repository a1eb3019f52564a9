import numpy as np
import pytest

import reactive_core as rc
from tests import generators
from tests.asserts import assert_close

UNBIASED = ["score", "cooperation", "reciprocity", "opponent_reciprocity", "pi_cd", "consistency"]


def generous(moves, opponent_moves):
    """(0.8, 0.9, 0.2), for one history or for a batch."""
    if not moves.shape[-1]:
        return np.full(moves.shape[:-1], 0.8)
    return np.where(opponent_moves[..., -1], 0.9, 0.2)


def test_a_policy_becomes_its_table_with_the_opening_rounds():
    def policy(moves, opponent_moves):
        if len(moves) < 2:
            return "D" if len(moves) == 0 else 0.5 * opponent_moves[0] + 0.25 * moves[0]
        return np.dot([*moves[-2:], *opponent_moves[-2:]], [8, 4, 2, 1]) / 15

    table = rc.from_policy(policy, depth=2)
    assert table.initial_tables == ((0,), (0.75, 0.25, 0.5, 0))
    assert_close(table.table, np.arange(15, -1, -1) / 15, 0)
    assert rc.from_policy(generous, depth=3, batched=True) == rc.from_policy(generous, depth=3)
    assert rc.from_policy(lambda a, b: True, depth=0).table == (1,)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda a, b: 1.5 * len(a), "after 'C' against 'C', 1.5 is not a probability"),
        (lambda a, b: None, "it answered None, and must give its chance"),
        (lambda a, b: [0.4, 0.6], r"\[0.4, 0.6\] has the shape \(2,\), and needs one number"),
        (lambda a, b, rng=np.random.default_rng(0): rng.random() < 0.5, "two answers"),  # noqa: B008
    ],
)
def test_bad_policies(policy, message):
    with pytest.raises(rc.InputError, match=message):
        rc.from_policy(policy, depth=2)


def test_a_batched_policy_is_called_once_a_round():
    shapes = []

    def watched(moves, opponent_moves):
        shapes.append(moves.shape)
        return generous(moves, opponent_moves)

    first = rc.sample_means(watched, batched=True, rounds=5, samples=32, seed=3)
    assert shapes[:5] == [(128, t) for t in range(5)]
    assert max(shapes[5:]) == (32, 4)  # The checks come afterwards, and are small.
    assert first.metrics == rc.sample_means(generous, rounds=5, samples=32, seed=3).metrics
    assert first["score"] != rc.sample_means(generous, rounds=5, samples=32, seed=4)["score"]
    assert first.method == "sampled"
    assert "ratios of counts" in first.warnings[-1]


@pytest.mark.parametrize(
    "conditions",
    [
        {"rounds": 15, "noise": 0.1},
        {"discount": 0.5, "opponents": {"responsiveness": [-0.2, 0.6], "p_d": [0, 0.7]}},
        {
            "rounds": 10,
            "opponents": rc.Population(
                ["grim", generators.hmm(np.random.default_rng(1), 3)], [1, 3]
            ),
        },
    ],
)
def test_sampled_intervals_cover_the_exact_means(conditions):
    exact = rc.reactive_means((0.8, 0.9, 0.2), metrics=UNBIASED, **conditions)
    runs = [
        rc.sample_means(generous, batched=True, samples=64, seed=s, metrics=UNBIASED, **conditions)
        for s in range(60)
    ]
    covered = [
        low <= exact[name] <= high for run in runs for name, (low, high) in run.intervals.items()
    ]
    assert 0.89 < np.mean(covered) < 0.995


def test_sampled_ratios_are_near_the_exact_ones_for_a_short_memory():
    assert_close(
        rc.sample_means(generous, batched=True, rounds=200),
        rc.reactive_means((0.8, 0.9, 0.2), rounds=200),
        0.02,
    )


def test_black_boxes_enter_a_tournament_and_are_marked():
    box = rc.BlackBox(generous, batched=True, name="net")
    edges = [[0, 1], [1, 2], [0, 2], [1, 3], [3, 3]]
    for options in {}, {"edges": edges}:
        mixed = rc.tournament(["grim", box, "tft", box], rounds=20, repetitions=400, **options)
        exact = rc.tournament(
            ["grim", (0.8, 0.9, 0.2), "tft", (0.8, 0.9, 0.2)], rounds=20, **options
        )
        assert [(p.name, p.sampled) for p in mixed.players[:2]] == [("grim", False), ("net", True)]
        assert mixed.sampled[0, :3].tolist() == [False, True, False]
        assert mixed.scores[0, 2] == 3
        assert_close(mixed.scores, exact.scores, 0.15)
        for got, want in zip(mixed.players, exact.players, strict=True):
            assert abs(got.score - want.score) < 4 * got.score_error < 0.15
            assert_close(got.reactive_means["score"], want.reactive_means["score"], 0.05)
    assert rc.tournament([box, box], rounds=3, reactive_means=False).sampled.all()


def test_a_rare_member_of_a_population_is_met():
    crowd = rc.Population(["always_defect", "always_cooperate"], [0.9995, 0.0005])
    assert_close(
        rc.sample_means(lambda a, b: 0, rounds=5, opponents=crowd, samples=32)["score"],
        1.002,
        1e-14,
    )
