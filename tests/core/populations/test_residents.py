"""Evolution over a whole space, against simulations and published figures."""

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.model.conditions import Conditions
from reactive_core.model.metrics import METRICS
from reactive_core.populations import resident_quadrature
from reactive_core.populations.resident_chain import ResidentChain
from reactive_core.populations.update_rules import make_update_rule
from reactive_core.support.work import Budget
from tests import imitation
from tests.asserts import assert_close

SMALL = {"population_size": 6, "selection": 1.5}
FEW = rc.AllMemoryOne(samples=4096)


@pytest.mark.parametrize(
    ("asked", "cooperation", "chances"),
    [
        pytest.param(
            {"payoffs": {"benefit": 3, "cost": 1}, "discount": 0.999},
            0.524553,
            (0.507383, 0.577508, 0.191642),
            id="published as 52%",
        ),
        pytest.param(
            {"payoffs": {"benefit": 10, "cost": 1}, "discount": 0.999},
            0.973848,
            (0.536912, 0.977673, 0.519672),
            id="published as 98%",
            marks=pytest.mark.slow,
        ),
        ({"noise": 0.01}, 0.252246, (0.5, 0.338383, 0.115733)),
        (
            {"discount": 0.96, "population_size": 50, "selection": 0.5},
            0.240295,
            (0.470436, 0.317753, 0.149378),
        ),
        ({"selection": 0, "noise": 0.01}, 0.5, (0.5, 0.5, 0.5)),
    ],
)
def test_worked_cases(asked, cooperation, chances):
    found = rc.residents(**asked)
    assert abs(found.cooperation - cooperation) <= found.error["cooperation"] <= 1e-3
    assert_close(list(found.mean_strategy.values()), chances, 1e-3)
    assert not found.warnings


@pytest.mark.parametrize(
    ("mutants", "draw", "horizon"),
    [
        (None, None, {"rounds": 3}),
        (
            rc.Beta(p_c=(3, 1), p_d=(0.5, 2)),
            lambda rng, n: rng.beta([1, 3, 0.5], [1, 1, 2], (n, 3)),
            {"noise": 0.05},
        ),
        (FEW, lambda rng, n: rng.random((n, 5)), {"discount": 0.7}),
    ],
    ids=["the opening counts", "beta", "memory one"],
)
def test_it_agrees_with_a_simulation(mutants, draw, horizon):
    found = rc.residents(mutants=mutants, **SMALL, **horizon)
    held, cooperation = imitation.simulate(4000, 150, draw, **SMALL, **horizon)
    allowed = found.error["cooperation"] + 3 * cooperation.std() / len(held) ** 0.5
    assert abs(found.cooperation - cooperation.mean()) < allowed < 0.03
    assert_close(np.hstack(list(found.mean_strategy.values())), held.mean(axis=0), 0.02)


def test_in_a_short_match_the_opening_gets_the_nodes_that_it_needs():
    """Two nodes for p0 give 0.109."""
    rough, fine = (rc.residents(rounds=3, tolerance=x) for x in (1e-2, 1e-3))
    assert abs(rough.cooperation - 0.08795) <= rough.error["cooperation"] <= 1e-2
    assert abs(fine.cooperation - 0.08795) <= fine.error["cooperation"] <= 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("payoffs", "simulated", "most"), [((2, -1, 3, 0), 0.820, 0.03), ((3, 0, 5, 1), 0.437, 0.08)]
)
def test_memory_one_mutants_have_an_error_that_covers_a_long_simulation(payoffs, simulated, most):
    with Budget(6e10):
        found = rc.residents(mutants="memory_one", payoffs=payoffs, noise=0.01)
    assert abs(found.cooperation - simulated) <= found.error["cooperation"] <= most
    assert "did not reach its target" in found.warnings[0]


def test_the_population_holds_the_figures_and_serves_as_opponents():
    found = rc.residents(population_size=6, rounds=4, process="moran")
    form = found.to_dict()["population"]
    own = rc.pair_metrics(form["strategies"], form["strategies"], rounds=4)
    assert_close(sum(form["weights"]), 1, 1e-12)
    assert_close(own["cooperation"] @ form["weights"], found.cooperation, 1e-12)
    assert_close(own["score"] @ form["weights"], found.score, 1e-12)
    # Against a defector, an opponent's first move is its p0, and the others its p_d.
    kind = (found.mean_strategy["p0"] + 3 * found.mean_strategy["p_d"]) / 4
    for opponents in form, found.population:
        means = rc.reactive_means("always_defect", opponents=opponents, rounds=4)
        assert_close(means["opponent_cooperation"], kind, 1e-12)


def test_nodes_that_trap_the_population_count_as_error():
    with Budget(2e9):
        found = rc.residents(selection=1e4, noise=0.01)
    assert found.error["cooperation"] > 0.2
    assert found.warnings


def test_residents_too_near_certainty_for_doubles_count_as_error():
    nearly_certain = rc.Beta(p_c=(0.01, 0.01), p_d=(0.01, 0.01))
    with Budget(1e9):
        assert rc.residents(mutants=nearly_certain, **SMALL).error["cooperation"] > 0.2


def test_under_a_small_budget_it_stops_early_and_warns():
    with Budget(3e8):
        found = rc.residents(selection=5, population_size=20, tolerance=1e-6)
    assert "did not reach its target" in found.warnings[0]


@pytest.mark.parametrize("scale", [0, 1e-200, 1e200])
def test_only_selection_times_the_payoffs_counts(scale):
    found = rc.residents(payoffs=scale * np.array([3, 0, 5, 1]), selection=0.1 / (scale or 1))
    usual = rc.residents(selection=0.1 if scale else 0)
    assert_close(found.cooperation, usual.cooperation, 2e-3)
    assert_close(found.score, scale * usual.score, scale * 5e-3)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"mutants": "memory_two"}, "mutants: needs a density"),
        ({"mutants": "classics"}, "ask evolution"),
        ({"mutants": rc.AllMemoryOne(samples=64)}, "mutants.samples: must be from 4,096"),
        ({"population_size": 1}, "population_size"),
        ({"selection": -1}, "selection"),
        ({"process": "moran", "payoffs": (2, -1, 3, 0)}, "negative fitness"),
        ({"tolerance": 0.5}, "tolerance"),
    ],
)
def test_bad_input_is_refused_in_its_place(asked, words):
    with pytest.raises(rc.InputError, match=words):
        rc.residents(**asked)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("selection", "conditions", "openings"),
    [(0.001, {"rounds": 2}, 6), (0.01, {"rounds": 10}, 4), (0.01, {}, 1), (1, {"noise": 0.01}, 1)],
)
def test_a_mean_against_residents_is_within_its_error_of_a_finer_one(
    selection, conditions, openings
):
    found = rc.residents(selection=selection, **conditions)
    given = Conditions.from_arguments(
        "prisoners_dilemma", conditions.get("noise", 0), conditions.get("rounds"), None
    )
    chain = ResidentChain(given, make_update_rule("fermi", selection, 100, given.game))
    finer = chain.solve(
        *resident_quadrature._nodes(rc.Uniform(), 40 if openings == 1 else 18, openings)
    )
    populations = found.population, rc.Population(finer.probabilities.T, finer.shares)
    for player in "tft", "grim", "wsls", [0.5, 0.9, 0.1]:
        ours, theirs = (
            rc.reactive_means(player, opponents=each, metrics=list(METRICS), **conditions)
            for each in populations
        )
        for name in METRICS:
            assert not abs(ours[name] - theirs[name]) > ours.error[name], (player, name)
        assert found.error["cooperation"] < ours.error["opponent_cooperation"] < 0.01


def test_an_approximate_population_adds_its_error_to_what_varies():
    crowd = rc.Population(["allc", "alld"], error=0.01)
    means = rc.reactive_means("alld", opponents=crowd)
    assert (means.error["score"], means.error["cooperation"]) == pytest.approx((0.04, 0), abs=1e-9)
    with pytest.raises(rc.InputError, match="error"):
        rc.Population(["allc"], error=-1)
