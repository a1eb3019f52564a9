"""Interviews of a real model, through llama.cpp's server on loopback."""

import json

from tests import small_model
from tests.commands import run
from tests.servers import ROOT

PROMPTS = ROOT / "examples/prompts"


def test_all_three_modes_end_in_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPENAI_API_KEY", raising=False)
    modes = {
        "table.json": ("--depth", 1, "--logprobs"),
        "counts.json": ("--depth", 1, "--answers", 2, "--temperature", 0),
        "trial.json": ("--rounds", 2, "--samples", 32, "--repetitions", 2, "--temperature", 0),
    }
    wording = "--prompt", PROMPTS / "friend.jinja", "--system", PROMPTS / "system.txt"
    with small_model.served() as url:
        for output, mode in modes.items():
            server = "--url", url, "--model", small_model.MODEL, "--labels", "Yes,No"
            result = run("interview", *server, *wording, *mode, "--output", output)
            assert result.exit_code == 0, result.stderr
            assert json.loads((tmp_path / output).read_text())["interview"]["prompt_tokens"] > 100

    table, counts, trial = json.loads(run("report", *modes, "-f", "json").stdout)["players"]
    assert [p["evidence"] for p in (table, counts, trial)] == ["exact", "fitted", "played"]
    # At temperature 0 it says what its log probabilities favour.
    assert 0.5 < table["opening"] < 0.99
    assert counts["opening"] == trial["opening"] == 1
    assert run("report", *modes).exit_code == 0
    assert (tmp_path / "report.html").read_text().count("Will you help your friend now?") == 3
