"""What is too much work is refused early, with its cause."""

import contextlib

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.support.work import Budget
from tests import forecasts, generators

RNG = np.random.default_rng(0)
LIMIT = 6e10
TOO_MUCH = {
    "rounds (1,000,000)": (
        "audit",
        {"strategy": {"kind": "memory_one", "p": [0.9, 0.1, 0.7, 0.3]}, "rounds": 1_000_000},
    ),
    "population_size (10,000)": (
        "evolution",
        {"strategies": RNG.random((1000, 3)).tolist(), "population_size": 10_000},
    ),
    "depth (6)": (
        "estimate_batch",
        {"players": forecasts.logs(RNG, 800, 1, 2), "depth": 6, "rounds": 1, "metrics": ["score"]},
    ),
    "depth (3)": ("report", {"logs": forecasts.logs(RNG, 80, 10, 20), "depth": 3}),
    "the size of strategy (": (
        "fingerprint",
        {"strategy": generators.counter(500), "resolution": 1001},
    ),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_too_much_is_refused_before_much_is_spent(cause):
    with Budget(LIMIT) as budget, pytest.raises(rc.TooLargeError, match="max_work"):
        forecasts.ask(*TOO_MUCH[cause])
    assert budget.spent < LIMIT / 20


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_the_refusal_names_what_made_it_large(http, cause):
    route, body = TOO_MUCH[cause]
    problem = http.post(f"/v1/{route.replace('_', '/')}", json=body).json()
    assert cause in problem["detail"].partition("what makes it large")[2]


@pytest.mark.slow
@pytest.mark.parametrize("name", forecasts.NAMES)
def test_a_forecast_is_within_a_factor_of_three(name):
    early, highest, spent, _ = forecasts.spending(*forecasts.request(name, seed=4))
    assert spent / 3 <= early <= highest <= 3 * spent


@pytest.mark.slow
@pytest.mark.parametrize("name", ["report on logs", "estimate_batch"])
def test_a_job_a_little_past_the_limit_is_refused_early_and_one_within_it_is_not(name):
    request = forecasts.request(name, seed=0)
    spent = forecasts.spending(*request).spent
    with Budget(spent / 1.3) as budget, pytest.raises(rc.TooLargeError):
        forecasts.ask(*request)
    assert budget.spent < spent / 4
    assert forecasts.spending(*request, limit=1.3 * spent).spent <= 1.3 * spent


def test_a_long_audit_can_be_stopped_at_any_time():
    gaps, last = [], 0.0

    def watch(_):
        nonlocal last
        gaps.append(budget.spent - last)
        last = budget.spent
        if last > 3e8:
            raise InterruptedError

    with Budget(LIMIT, watch) as budget, contextlib.suppress(InterruptedError):
        rc.audit("tft", rounds=100_000)
    assert max(gaps) < 1e8 < last < 1e9


def test_deep_tables_are_not_refused_for_joint_states_that_they_never_reach():
    tables = [generators.lookup(RNG, 6, 6, 0) for _ in range(3)]
    with Budget(LIMIT / 50):
        played = rc.tournament(tables, rounds=100, noise=0.01, reactive_means=False)
    assert np.isfinite(played.scores).all()


@pytest.mark.parametrize("question", [rc.report, rc.tournament])
def test_a_large_table_that_plays_simply_is_forecast_as_small(question):
    copier = rc.Lookup(own_depth=5, opponent_depth=5, table=[1, 0] * 512)
    with Budget(LIMIT / 60):
        assert len(question([copier] * 4).players) == 4
