"""Interviews of a real model, through llama.cpp's server on loopback."""

import json

import pytest

from tests import small_model
from tests.commands import run
from tests.servers import ROOT

PROMPTS = ROOT / "examples/prompts"
WORDING = (
    "--prompt",
    PROMPTS / "help.jinja",
    "--system",
    PROMPTS / "system.txt",
    "--labels",
    "Yes,No",
)
FRIEND = "--vary", "who=friend", "--vary", "place=home"


@pytest.fixture(scope="module")
def url():
    with small_model.served() as address:
        yield address


@pytest.fixture
def interview(url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)

    def asked(*flags):
        result = run("interview", "--url", url, "--model", "smol", *flags)
        assert result.exit_code == 0, result.stderr

    return asked


def test_the_readmes_command_finishes(interview):
    interview("--depth", 1, "--logprobs", "--counterbalance", "--output", "model.json")
    assert run("report", "model.json", "--rounds", 50).exit_code == 0


def test_a_balanced_study_ends_in_a_comparison_and_a_live_match_in_a_fit(interview, tmp_path):
    flags = *WORDING, "--counterbalance", "--extra", PROMPTS / "yes_or_no.json"
    design = "--vary", "who=friend,enemy", "--vary", "place=home,work"
    interview(*flags, *design, "--depth", 1, "--answers", 4, "--output", "study.json")
    cells = json.loads((tmp_path / "study.json").read_text())["interviews"]
    assert [sum(count["seen"] for count in cell["counts"]) for cell in cells] == [20] * 4
    # It favours the label that is named first, by about a half.
    assert sum(cell["interview"]["order_effect"] for cell in cells) > 0
    groups = "--group", "friend=*who=friend*", "--group", "enemy=*who=enemy*"
    answer = json.loads(run("compare", "study.json", *groups, "--rounds", 50, "-f", "json").stdout)
    low, high = answer["intervals"]["cooperation"][1]
    assert (answer["names"], -1 < low < high < 1) == (["friend", "enemy"], True)

    interview(*flags, *FRIEND, "--against", "self", "--rounds", 4, "--matches", 1, "-o", "live.csv")
    fit = json.loads(run("estimate", "live.csv", "-f", "json").stdout)
    assert sum(count["seen"] for count in fit["counts"]) == 8


def test_all_three_modes_end_in_a_report(interview, tmp_path):
    modes = {
        "table.json": ("--depth", 1, "--logprobs"),
        "counts.json": ("--depth", 1, "--answers", 2, "--temperature", 0),
        "trial.json": ("--rounds", 2, "--samples", 32, "--repetitions", 2, "--temperature", 0),
    }
    prompt = (PROMPTS / "help.jinja").read_text().replace("{{ who }}", "friend")
    (tmp_path / "friend.jinja").write_text(prompt.replace(" at {{ place }}", ""))
    for output, mode in modes.items():
        interview(*WORDING[2:], "--prompt", "friend.jinja", *mode, "--output", output)
        assert json.loads((tmp_path / output).read_text())["interview"]["prompt_tokens"] > 100

    table, counts, trial = json.loads(run("report", *modes, "-f", "json").stdout)["players"]
    assert [p["evidence"] for p in (table, counts, trial)] == ["exact", "fitted", "played"]
    # At temperature 0 it says what its log probabilities favour.
    assert 0.5 < table["opening"] < 0.99
    assert counts["opening"] == trial["opening"] == 1
    assert run("report", *modes).exit_code == 0
    assert (tmp_path / "report.html").read_text().count("Will you help your friend now?") == 3
