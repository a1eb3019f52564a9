"""`tolerance`, in every question that integrates means."""

import json

import numpy as np
import pytest

import reactive_core as rc
from service.client import Client
from tests import hard_means
from tests.commands import run
from tests.servers import ROOT

MINE = {"kind": "memory_one", "p0": 0.75, "p": [0.9, 0.25, 0.7, 0.1]}
LOG = [("CCDCDDCC", "CDCDDCCD")]
QUESTIONS = {
    "means": ([MINE], {}),
    "means_batch": ([[MINE, "wsls"]], {}),
    "gradient": ([MINE], {}),
    "grid": ([3], {}),
    "statistics": ([], {"resolution": 3}),
    "tournament": ([[MINE, "wsls"]], {}),
    "estimate": ([LOG], {}),
    "mixture": ([{"owl": LOG}], {}),
    "report": ([[MINE]], {"format": "json"}),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_the_stated_error_follows_the_tolerance(server, name):
    arguments, options = QUESTIONS[name]
    with Client(server.url) as client:
        rough, fine = (
            getattr(client, name)(*arguments, **options, rounds=60, tolerance=tolerance)
            for tolerance in (1e-2, 1e-10)
        )
    # A derivative may be ten times further off than a mean.
    assert fine.error["score"] <= (1e-9 if name == "gradient" else 1e-10)
    assert 1e-7 < rough.error["score"] <= 1e-2
    assert "did not reach" not in str(fine.warnings)


@pytest.mark.parametrize("number", range(0, 77, 6))
def test_the_stated_error_is_honest_at_any_tolerance(number):
    _, strategy, conditions, opponents = hard_means.case(number)
    fine = hard_means.by_a_fixed_rule(strategy, conditions, opponents, 10)
    for tolerance in 1e-2, 1e-4, 1e-9:
        got = rc.reactive_means(strategy, opponents=opponents, tolerance=tolerance, **conditions)
        for name in [name for name in got if not np.isnan(fine[name])]:
            assert abs(got[name] - fine[name]) <= got.error[name] <= tolerance


def test_a_metric_of_ones_own_takes_it():
    options = {"batched": True, "rounds": 30}
    rough, fine = (
        rc.custom_mean(lambda pair: abs(pair["score"] - 2), MINE, tolerance=tolerance, **options)
        for tolerance in (1e-2, 1e-9)
    )
    # The kink keeps it from converging quickly.
    assert abs(rough.value - fine.value) <= rough.error <= 1e-2
    assert (rough.warnings, len(fine.warnings)) == ((), 1)


def test_the_commands_take_it():
    for command in (
        ["means", "wsls", ROOT / "examples/bots.py:majority", "--letters", "--samples=32"],
        ["report", "wsls"],
    ):
        result = run(*command, "--rounds=60", "--tolerance=1e-3", "-fjson")
        assert json.loads(result.stdout)["error"]["score"] > 1e-7
    assert "--tolerance: must be from 1e-10 to 0.01" in run("grid", "--tolerance=1").stderr


@pytest.mark.parametrize("tolerance", [0, 1e-14, 0.5, "fine", True])
def test_one_out_of_range_is_refused_even_for_a_closed_form(http, tolerance):
    response = http.post("/v1/means", json={"strategy": "tft", "tolerance": tolerance})
    assert response.json()["errors"][0]["pointer"] == "#/tolerance"
