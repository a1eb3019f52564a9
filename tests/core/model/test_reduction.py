import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import METRICS
from reactive_core.model.strategies.array import StrategyArray
from reactive_core.model.strategies.reduction import distinct, minimal
from tests import generators, reference
from tests.asserts import assert_close


@pytest.mark.parametrize("seed", range(20))
def test_the_minimal_automaton_plays_alike_and_no_two_of_its_states_do(seed):
    rng = np.random.default_rng(seed)
    given = rng.integers(2, size=6) / 2, rng.integers(6, size=(6, 2)).repeat(2, axis=1)

    def behaviour(cooperate, successors, state):
        for _ in range(6):
            yield from cooperate[state := np.ravel(state)]
            state = successors[state]

    small = minimal(*given)
    assert list(behaviour(*small, 0)) == list(behaviour(*given, 0))
    assert len({tuple(behaviour(*small, i)) for i in range(len(small[0]))}) == len(small[0])


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("seed", range(15))
def test_a_smaller_machine_has_every_metric_of_the_given_one(seed, noise):
    rng = np.random.default_rng([3, seed])
    given = [generators.strategy(rng, kind) for kind in generators.KINDS]
    small, stands_for = distinct(StrategyArray.from_many(given), Conditions(noise=noise))
    for opponent in "always_defect", "tit_for_tat", rng.random(3):
        got, want = (
            rc.pair_metrics(players, opponent, noise=noise, rounds=9, metrics=METRICS)
            for players in (small.subset(stands_for), given)
        )
        assert_close(got, want, 1e-13)


def test_states_that_only_a_forced_first_cc_reaches_still_count_for_niceness():
    # It never cooperates. After a CC that is forced on it, it would for ever.
    hidden = {"kind": "automaton", "cooperate": [0, 1], "next": [[1, 0, 0, 0], [1, 1, 1, 1]]}
    assert reference.Pair(hidden, [0.5, 0.5, 0.5], 0).metrics()["niceness"] == 1
    assert_close(rc.reactive_means(hidden)["niceness"], 1, 1e-12)


def test_machines_that_differ_in_labels_and_idle_states_are_one():
    def machine(first, second, idle):
        rows = [(first, "C", first, "C"), (first, "D", second, "C"), (second, "C", first, "C")]
        rows += [(second, "D", second, "D"), (9, "C", first, idle), (9, "D", 9, idle)]
        return rc.FSM(initial_state=first, transitions=rows)

    table = rc.Lookup(own_depth=0, opponent_depth=2, table=[1, 1, 1, 0])
    given = [machine(0, 1, "C"), "grim", machine(5, 2, "D"), table, (1, 0.9, 0.2)]
    small, stands_for = distinct(StrategyArray.from_many(given), Conditions())
    assert len(small) == 3
    assert stands_for[0] == stands_for[2] == stands_for[3]
    together = rc.reactive_means(given, rounds=20)
    for i, strategy in enumerate(given):
        alone = rc.reactive_means(strategy, rounds=20)
        assert_close({name: together[name][i] for name in alone}, alone, 1e-13)


def test_an_evolved_table_loses_most_of_its_states():
    players = StrategyArray.from_many([rc.from_axelrod(axl.EvolvedLookerUp2_2_2())])
    assert players.groups[0].transitions.states == 73
    assert distinct(players, Conditions(noise=0.01))[0].groups[0].transitions.states == 33


def test_tables_that_share_a_cheap_chain_have_the_means_that_each_has_alone():
    rng = np.random.default_rng(0)
    tables = [
        rc.Lookup(own_depth=2, opponent_depth=2, table=t) for t in rng.integers(0, 2, (8, 16))
    ]
    batch = rc.reactive_means(tables, rounds=5)
    for i, table in enumerate(tables):
        alone = rc.reactive_means(table, rounds=5)
        for name, error in alone.error.items():
            assert_close(batch[name][i], alone[name], error)
