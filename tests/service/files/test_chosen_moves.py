"""Noisy experiments, in which the move that was chosen is not always the one that was played."""

import json

import numpy as np
import pytest

import reactive_core as rc
from service.client import Client
from tests.commands import run
from tests.log_files import answer, csv, notes

MATCH = {"moves": "DCDC", "intended": "CCDD", "opponent_moves": "CDDC"}
COUNTS = [(1, 1), (0, 0), (0, 1), (1, 1), (0, 1)]
SLIPS = csv("match,round,chose,played,opponent_move 1,1,C,D,C 1,2,C,C,D 1,3,D,D,D 1,4,D,C,C")
A_ROW_LATER = csv("match,round,last.choice,last.other,choice 1,1,,,C 1,2,D,C,C 1,3,C,D,D 1,4,D,D,D")


def counts(fit):
    return [(count.cooperated, count.seen) for count in fit.counts]


def test_histories_are_as_played_and_choices_as_intended(server):
    match = {"moves": "CDDCCDCC", "intended": "CCDCCCCC", "opponent_moves": "CCDDCCDC"}
    observed = {"cooperation": 0.625, "opponent_cooperation": 0.625, "score": 2.5}
    with Client(server.url) as client:
        for estimate in rc.estimate, client.estimate:
            fit = estimate([match], metrics=["score"])
            assert counts(fit) == [(1, 1), (2, 2), (2, 2), (1, 2), (1, 1)]
            assert dict(fit.observed) == observed | {"opponent_score": 2.5}
            assert estimate(counts=fit.to_dict()["counts"], metrics=["score"]).observed is None


def test_a_round_without_the_opponents_move_has_no_observed_score():
    fit = rc.estimate([("CDD", "DD")], payoffs=(3, 0, 4, 2), metrics=["score"])
    assert list(fit.observed.values()) == [1 / 3, 0, 1, 3]
    assert rc.estimate([("C", "")], metrics=["score"]).to_dict()["observed"]["score"] is None


def test_grim_that_slipped_made_no_mistake():
    rng, players = np.random.default_rng(0), {}
    for name in "abcdef":
        players[name] = []
        for _ in range(10):
            own, other, chosen = "", "", ""
            for _ in range(8):
                chosen += "D" if "D" in own + other else "C"
                own += "CD"[int((chosen[-1] == "D") ^ (rng.random() < 1 / 8))]
                other += "CD"[int(rng.random() < 0.2)]
            players[name].append({"moves": own, "opponent_moves": other, "intended": chosen})
    found = rc.mixture(players, metrics=["score"])
    assert (found.shares[2], found.tremble) == (pytest.approx(1), 0)


@pytest.mark.parametrize(("intended", "fault"), [("CC", "the length of moves"), ("CXC", "round 2")])
def test_intended_moves_are_checked(intended, fault):
    with pytest.raises(rc.InputError, match=rf"matches\[0\].intended: .*{fault}"):
        rc.estimate([{"moves": "CCD", "intended": intended, "opponent_moves": "CDD"}])


@pytest.mark.parametrize(
    ("log", "columns"),
    [
        (SLIPS, "move=played,intended_move=chose"),
        (json.dumps([MATCH]), "intended_move=intended"),
        (A_ROW_LATER, "move=choice,previous_move=last.choice,previous_opponent_move=last.other"),
        (
            csv("round,was,move,opponent_move 1,NA,C,C 2,D,C,D 3,C,D,D 4,D,D,C"),
            "previous_move=was",
        ),
        (
            csv(
                "match,round,player,meant,move 1,1,a,C,D 1,1,b,D,C 1,2,a,C,C 1,2,b,D,D "
                "1,3,a,D,D 1,3,b,D,D 1,4,a,D,C 1,4,b,D,C"
            ),
            "intended_move=meant",
        ),
        (
            csv(
                "match,round,player,was,move 1,1,a,,C 1,1,b,,D 1,2,a,D,C 1,2,b,C,D "
                "1,3,a,C,D 1,3,b,D,C 1,4,a,D,D 1,4,b,D,C"
            ),
            "previous_move=was",
        ),
    ],
)
def test_each_layout_can_name_the_choices(log, columns):
    player, *_ = answer(log, columns=columns)["players"]
    assert counts(rc.estimate(player["matches"], metrics=["score"])) == COUNTS


def test_the_choices_are_never_guessed_but_the_option_is_named():
    log = SLIPS.replace("chose,played", "intended_move,move")
    assert "intended" not in answer(log)["players"][0]["matches"][0]
    assert "--columns intended_move=COLUMN" in notes(log)


@pytest.mark.parametrize(
    ("log", "columns", "fault"),
    [
        (SLIPS.replace("3,D,D", "3,,D"), "move=played,intended_move=chose", "row 4, chose"),
        (
            A_ROW_LATER.replace("3,C,D", "3,?,D"),
            "previous_move=last.choice,previous_opponent_move=last.other",
            "row 4, last.choice",
        ),
        (SLIPS, "move=played,intended_move=played", "a column of its own"),
        (SLIPS, "move=played,intended_move=chose,previous_move=chose", "not both"),
        (json.dumps([MATCH | {"intended": "CC"}]), "intended_move=intended", "but 2 that it"),
        (csv("round,move1,move2,meant 1,C,C,D 2,C,D,C"), "intended_move=meant", "two seats"),
    ],
)
def test_faults_in_the_choices_are_placed(log, columns, fault):
    with pytest.raises(rc.InputError, match=fault):
        answer(log, columns=columns)


def test_the_screen_and_the_report_show_what_was_observed(tmp_path):
    (path := tmp_path / "kind.json").write_text(
        json.dumps([{"moves": "C" * 20, "opponent_moves": "C" * 20}])
    )
    header, row = run("estimate", path, "-m", "cooperation", "-f", "csv").stdout.splitlines()
    assert (header.split(",")[-1], row.split(",")[-1]) == ("observed", "1.0")
    (player,) = json.loads(run("report", path, "-f", "json").stdout)["players"]
    assert player["observed"]["score"] == 3
    assert "it played C in 100% of the rounds and earned 3.00" in " ".join(player["summary"])


def test_of_two_seats_in_a_row_the_named_one_is_fitted():
    log = csv("round,player1,player2,action1,action2,meant 1,a,b,D,C,C 2,a,b,C,C,C")
    (player,) = answer(log, columns="move=action1,intended_move=meant")["players"]
    assert (player["name"], player["matches"][0]["intended"]) == ("a", "CC")
