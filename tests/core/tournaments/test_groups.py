"""A group is one player, who is drawn anew from its members for each match and seat."""

import numpy as np
import pytest

import reactive_core as rc
from tests import trials
from tests.asserts import assert_close

NAMES = "b[1]", "lone", "a0", "b[2]", "a1", "a2"
VECTORS = np.random.default_rng(0).random((len(NAMES), 5))
PLAYERS = [
    rc.MemoryOne(p0=v[0], p=v[1:], name=name) for v, name in zip(VECTORS, NAMES, strict=True)
]
GROUPS = {"a": ["a*"], "b": ["b[1]", "b[2]"]}
DRAWN = np.array([[0, 0, 1 / 3, 0, 1 / 3, 1 / 3], [0.5, 0, 0, 0.5, 0, 0], [0, 1, 0, 0, 0, 0]])
"""(side, player)"""


def test_a_tournament_of_groups_averages_over_their_members():
    each, grouped = (rc.tournament(PLAYERS, groups=groups, rounds=7) for groups in (None, GROUPS))
    assert [player.name for player in grouped.players] == ["a", "b", "lone"]
    assert_close(grouped.scores, DRAWN @ each.scores @ DRAWN.T, 1e-13)
    assert_close(grouped.cooperation, DRAWN @ each.cooperation @ DRAWN.T, 1e-13)
    assert_close(grouped.players[0].score, grouped.scores[0, 1:].mean(), 1e-13)
    means = [[p.reactive_means["score"] for p in result.players] for result in (each, grouped)]
    assert_close(means[1], DRAWN @ means[0], 1e-13)
    network = rc.tournament(PLAYERS, groups=GROUPS, rounds=7, edges=[[0, 1], [2, 1], [0, 0]])
    met = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0]], bool)
    assert_close(network.scores, np.where(met, grouped.scores, np.nan), 1e-13)


def test_a_population_of_groups_evolves_by_those_scores():
    scores = DRAWN @ rc.tournament(PLAYERS, rounds=7).scores @ DRAWN.T
    assert_close(
        rc.replicator(PLAYERS, groups=GROUPS, start=[1, 2, 3], rounds=7).scores, scores, 1e-13
    )
    # With two agents, a mutant takes over with the Fermi chance of its lead.
    result = rc.evolution(PLAYERS, groups=GROUPS, start=[1, 1, 0], rounds=7)
    assert_close(result.fixation, 1 / (1 + np.exp(scores - scores.T)), 1e-13)
    assert result.names == ("a", "b", "lone")


def test_played_members_bring_honest_errors():
    mixed = [trials.hidden(each) if each.name in ("a1", "b[1]") else each for each in PLAYERS]
    options = {"groups": GROUPS, "rounds": 7, "reactive_means": False}
    truth, errors = rc.tournament(PLAYERS, **options), []
    for seed in range(60):
        result = rc.tournament(mixed, seed=seed, repetitions=40, **options)
        pairs = zip(result.players, truth.players, strict=True)
        errors.append([(got.score - want.score) / got.score_error for got, want in pairs])
    assert [player.sampled for player in result.players] == [True, True, False]
    assert_close(np.std(errors, axis=0), 1, 0.25)
    assert_close(np.mean(errors, axis=0), 0, 0.4)
    low, high = rc.evolution(mixed, groups=GROUPS, rounds=7).abundance_intervals.T
    abundance = rc.evolution(PLAYERS, groups=GROUPS, rounds=7).abundance
    assert ((low <= abundance) & (abundance <= high)).all()


@pytest.mark.parametrize("question", [rc.tournament, rc.evolution, rc.replicator])
def test_one_group_of_everyone_has_no_opponent(question):
    with pytest.raises(rc.InputError, match="groups: needs at least two"):
        question(PLAYERS, groups={"all": "*"})
