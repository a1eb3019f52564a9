"""The gate says when it cannot judge, and can judge logs by what happened in them."""

import numpy as np
import pytest

import reactive_core as rc
from service.plotting import plot
from tests.commands import run

MOVES = {"steady": ("C" * 10, "C" * 10), "early": ("CCCDDDDDDD", "CCCCDDDDDD")}


@pytest.fixture(autouse=True)
def _logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, moves in MOVES.items():
        rows = [
            f"{match},{i},{own},{other}\n"
            for match in range(30)
            for i, (own, other) in enumerate(zip(*moves, strict=True), 1)
        ]
        (tmp_path / f"{name}.csv").write_text("match,round,move,opponent_move\n" + "".join(rows))


def _gate(players, figure):
    return run("compare", *players.split(), "--rounds=10", "--fail-if-worse", figure)


@pytest.mark.parametrize("figure", ["self_score", "exploitability"])
@pytest.mark.parametrize("players", ["tft early.csv", "early.csv alld"])
def test_a_refuted_log_passes_with_a_warning(players, figure):
    result = _gate(players, figure)
    assert result.exit_code == 0, result.stderr
    (message,) = (line for line in result.stderr.splitlines() if "cannot judge" in line)
    assert "does not describe the log" in message


def test_an_interval_that_includes_zero_passes_with_a_warning():
    result = _gate("tft steady.csv", "cooperation")
    assert (result.exit_code, "the difference is between" in result.stderr) == (0, True)


@pytest.mark.parametrize("figure", ["observed_score", "observed_cooperation"])
@pytest.mark.parametrize(
    ("players", "status"), [("steady.csv early.csv", 3), ("early.csv steady.csv", 0)]
)
def test_logs_are_gated_on_what_happened(players, status, figure):
    result = _gate(players, figure)
    assert (result.exit_code, "cannot judge" in result.stderr) == (status, False)


def test_only_logs_have_observed_averages():
    result = _gate("tft steady.csv", "observed_score")
    assert (result.exit_code, "every player is a log" in result.stderr) == (2, True)


def test_the_picture_has_no_interval_for_a_withdrawn_verdict():
    axes = plot(rc.compare("tft", logs={"early": [MOVES["early"]] * 30}, rounds=10))
    ends = [line.get_xdata() for line in axes.lines[:-1] if len(line.get_xdata()) == 2]
    assert len(ends) == 5
    assert np.isnan(ends).all()
