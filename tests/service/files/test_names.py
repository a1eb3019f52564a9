"""A table's strategies are the same, and have the same names, however it comes in."""

import io
import json

import pandas as pd
import pytest

import reactive_core as rc
from service.files import read_strategy_forms
from service.files.sheets import Limits
from tests.commands import run

HISTORY = "seed,step,p0,p_c,p_d\n0,100,1,0.5,0.5\n0,200,1,0.9,0.1\n1,100,0,0.2,0.3\n"
NAMES = ["seed 0, step 100", "seed 0, step 200", "seed 1, step 100"]


@pytest.mark.parametrize("command", ["report", "tournament"])
def test_every_command_names_the_stages_of_a_history(command):
    answer = json.loads(run(command, "-", "-f", "json", stdin=HISTORY).stdout)
    assert [player["name"] for player in answer["players"]] == NAMES


def test_the_service_names_them_too(http):
    read = http.post("/v1/strategies", content=HISTORY).json()
    assert ([form["name"] for form in read["strategies"]], read["warnings"]) == (NAMES, [])


@pytest.mark.parametrize("index", [None, "step", ["seed", "step"]])
def test_a_frame_has_the_same_names(index):
    frame = pd.read_csv(io.StringIO(HISTORY), index_col=index)
    assert list(rc.reactive_means(frame).names) == NAMES


@pytest.mark.parametrize("cells", ["N/A,N/A", ",", "nan,NA"])
def test_a_row_with_no_chance_is_passed_over(cells):
    text = f"name,p_c,p_d\nmute,{cells}\nowl,1,0\n"
    read = read_strategy_forms(text.encode(), Limits())
    assert [form["name"] for form in read["strategies"]] == ["owl"]
    assert "row 2 was passed over as having no chances" in read["warnings"]
    means = rc.reactive_means(pd.read_csv(io.StringIO(text)))
    assert means.names == ("owl",)
    assert "row 0 was passed over as having no chances" in means.warnings


@pytest.mark.parametrize("row", ["half,N/A,0.5", "failed,#N/A,#N/A", "other;0.9;0.1"])
def test_a_row_that_may_have_had_chances_is_refused(row):
    with pytest.raises(rc.InputError, match="row 2"):
        read_strategy_forms(f"name,p_c,p_d\n{row}\nowl,1,0\nfox,0,0\n".encode(), Limits())


def test_a_ruled_line_under_the_header_is_no_strategy():
    text = b"| name | p_c | p_d |\n|---|--:|--:|\n| owl | 1 | 0 |\n"
    assert [form["name"] for form in read_strategy_forms(text, Limits())["strategies"]] == ["owl"]
