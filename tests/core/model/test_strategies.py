"""One contract for every kind, then what is particular to each."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.model.strategies.base import compiled
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.model.strategies.forms import STRATEGY_KINDS
from tests import generators, reference
from tests.asserts import assert_close


def test_the_contract_covers_every_kind():
    assert set(generators.KINDS) == set(STRATEGY_KINDS)


@pytest.mark.parametrize("kind", STRATEGY_KINDS)
@pytest.mark.parametrize("seed", range(5))
class TestContract:
    @pytest.fixture
    def form(self, kind, seed):
        return generators.strategy(np.random.default_rng(seed), kind)

    def test_it_survives_json_and_pickle(self, form):
        strategy = replace(rc.as_strategy(form), name="=x")
        for copy in (
            rc.as_strategy(json.loads(json.dumps(strategy.to_dict()))),
            pickle.loads(pickle.dumps(strategy)),
        ):
            assert (copy, hash(copy), copy.name) == (strategy, hash(strategy), "=x")

    def test_its_name_is_no_identity(self, form):
        assert replace(rc.as_strategy(form), name="x") == rc.as_strategy(form)

    def test_its_automaton_is_stochastic(self, form):
        transitions, cooperate = compiled(rc.as_strategy(form))
        assert_close(transitions.matrix.sum(axis=1), 1, 1e-15)
        assert cooperate.shape == (transitions.states, 1)

    def test_it_plays_as_written(self, form):
        want = reference.shares(reference.Pair(form, [0.4, 0.7, 0.2], 0.1).average(rounds=6))
        assert_close(
            rc.stationary(form, (0.4, 0.7, 0.2), noise=0.1, rounds=6).distribution,
            np.array(want, float),
            1e-15,
        )


def machine(*rows):
    return {"kind": "fsm", "initial_state": 0, "transitions": rows}


HMM = generators.written_as("hmm", 1, 0.9, 0.2)
CONTRITE = {
    "kind": "automaton",
    "cooperate": [1, 0, 1],
    "next": [[0, 1, 2, 0], [0, 1, 0, 1], [0, 0, 2, 2]],
}
TABLE = {"kind": "lookup", "own_depth": 1, "opponent_depth": 1, "table": [1, 0, 0, 1]}


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ((1, 90, 0), r"\[1\]: 90.0 is not a probability .* write 0.9"),
        ((1, float("nan"), 0), r"\[1\]: nan"),
        (("1", "1", "0"), "not an array of numbers"),
        ((1, 0, 1, 0, 1), "memory_one"),
        ("tit_for_tet", "did you mean 'tit_for_tat'"),
        ({"p_c": 1}, "p_d: missing"),
        ({"p_c": 1, "p_d": True}, "p_d: True is not a number"),
        ({"p_c": 1, "p_d": 0, "pO": 1}, "pO: not a field"),
        ({"kind": "fms"}, "did you mean 'fsm'"),
        (machine((0, "C", 0, "C")), "state 0 has no transition after D"),
        (
            machine((0, "C", 0, "C"), (0, "D", 0, "C"), (0, "C", 0, "D")),
            r"transitions\[2\].* already",
        ),
        (machine((0, "C", 0, "C"), (0, "D", 13, "C")), r"transitions\[1\].next_state: state 13"),
        (machine((0, "C", 0, "X")), r"transitions\[0\].move"),
        (HMM | {"after_d": [[0, 1], [0.5, 0.49]]}, r"after_d\[1\]: the row sums to 0.99"),
        (HMM | {"initial_state": 2}, "no state 2"),
        (HMM | {"after_c": [[1, 0]]}, "needs 2 rows"),
        (TABLE | {"table": [1, 0, 1]}, "table: .* 4 entries, not 3"),
        (TABLE | {"initial_moves": "CC"}, "needs 1 letters"),
        (TABLE | {"initial_tables": [[1, 0]]}, r"initial_tables\[0\]"),
        (CONTRITE | {"next": [[0, 1, 3, 0]] * 3}, r"next\[0\]\[2\]: there is no state 3"),
        (CONTRITE | {"next": [[0, 1, 0.5, 0]] * 3}, "0.5 is not a whole number"),
        (CONTRITE | {"cooperate": [1, 0]}, "next: needs 2 rows"),
        (lambda a, b: 1, "from_policy"),
    ],
)
def test_bad_strategies_name_the_part_at_fault(form, message):
    with pytest.raises(rc.InputError, match=message):
        rc.as_strategy(form)


def test_a_batch_lists_its_first_faults():
    with pytest.raises(rc.InputError) as caught:
        rc.reactive_means(["tft", *[(1, 2, 0)] * 1000])
    assert [fault.path for fault in caught.value.faults] == [
        ("strategies", i, 1) for i in range(1, 21)
    ]


def test_rows_rounded_to_four_decimals_are_normalised_with_a_warning():
    def thirds(third):
        rows = [[third] * 3] * 3
        return rc.HMM(initial_state=0, after_c=rows, after_d=np.eye(3), cooperate=[1, 0.5, 0.1])

    rounded, exact = (rc.stationary(thirds(x), "random") for x in (0.3333, 1 / 3))
    assert_close(rounded, exact, 1e-15)
    assert "normalised" in rounded.warnings[0]
    assert not exact.warnings


def test_the_stated_sizes_are_served():
    rng = np.random.default_rng(0)
    for large in (
        generators.fsm(rng, 256),
        generators.lookup(rng, 3, 3, 2),
        generators.lookup(rng, 4, 4, 0),
    ):
        means = rc.reactive_means(large, rounds=20, metrics=["cooperation"])
        assert means.error["cooperation"] < 1e-7
    with pytest.raises(rc.TooLargeError, match="max_depth"):
        rc.Lookup(own_depth=40, opponent_depth=40, table=[1])


def test_catalog_names_and_aliases():
    assert len(CATALOG) == 12
    assert {rc.as_strategy(name) for name in ("TFT", "Tit For Tat", "tit-for-tat")} == {
        rc.Reactive(p_c=1, p_d=0)
    }


@pytest.mark.parametrize(
    ("order", "vector"),
    [
        ("lola", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("lola_player_2", [0.1, 0.3, 0.2, 0.4, 0.5]),
        ("M-FOS", [0.5, 0.1, 0.2, 0.3, 0.4]),
        ("pola", [0.4, 0.3, 0.2, 0.1, 0.5]),
        (["dd", "start", "cc", "cd", "dc"], [0.4, 0.5, 0.1, 0.2, 0.3]),
    ],
)
def test_vectors_are_read_in_the_order_named(order, vector):
    assert rc.from_vector(vector, order=order) == rc.MemoryOne(p0=0.5, p=(0.1, 0.2, 0.3, 0.4))
    logits = np.log(vector) - np.log1p(-np.array(vector))
    assert_close(
        rc.from_vectors([logits], order=order, logits=True).vectors,
        [[0.5, 0.1, 0.2, 0.3, 0.4]],
        1e-15,
    )


def test_lola_dice_keeps_the_odds_of_defecting():
    defect = np.array([0.125, 0.75, 0.25, 0.875, 0.5])
    want = rc.MemoryOne(p0=0.875, p=(0.5, 0.125, 0.75, 0.25))
    assert rc.from_vector(defect, order="LOLA-DiCE") == want
    logits = np.log(defect / (1 - defect))
    assert_close(rc.from_vector(logits, order="lola_dice", logits=True).p, want.p, 1e-15)
