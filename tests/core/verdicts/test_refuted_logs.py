"""A log that refutes its fitted table gives no firm verdict, and its advice works."""

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.logs.log_forms import checked_matches
from reactive_core.logs.logged_rounds import Rounds
from reactive_core.logs.refutation import find_refutation
from service import reporting
from tests import misfits

TIT_FOR_TAT = 1, 1, 0, 1, 0


def logged(player, matches=60):
    return misfits.log(np.random.default_rng(0), player, matches)


def refutation(log, depth=1):
    return find_refutation(Rounds.from_matches(checked_matches(log)), depth)


@pytest.mark.parametrize("last", [1, 2, 4])
def test_the_advised_rows_leave_the_play_before_the_end_game(last):
    log = logged(misfits.end_game(TIT_FOR_TAT, last))
    assert f"--rows 'round<{11 - last}'" in refutation(log).advice
    cut = [(own[:-last], other[:-last]) for own, other in log]
    assert refutation(cut) is None
    assert rc.estimate(cut, metrics=["score"]).strategy.table == TIT_FOR_TAT[1:]


def test_no_round_number_is_advised_for_matches_of_different_lengths():
    log = [*logged(misfits.end_game(TIT_FOR_TAT, 2)), ("CCDD", "CCCC")]
    assert refutation(log).advice.endswith("leave out the last 2 rounds of each match")


@pytest.mark.parametrize("depth", [2, 3])
def test_the_advised_depth_is_the_players_memory(depth):
    log = logged(misfits.memory(depth, lambda past: not any(past)))
    assert f"--depth {depth}" in refutation(log).advice
    assert refutation(log, depth) is None


@pytest.mark.slow
def test_a_report_claims_nothing_from_a_refuted_table():
    log = logged(misfits.end_game(TIT_FOR_TAT, 2))
    others = [rc.MemoryOne(p=(i / 20, 0, 0, 0)) for i in range(10)]
    report = rc.report(others, logs={"model": log}, **misfits.CONDITIONS)
    player = report.players[-1]
    assert (player.verdict, player.resemblance) == ("unclear", "unclear")
    assert player.verdict_intervals[:2] == ((1, len(report.classics) + 1), (0, 10))
    assert "seems to depend on the round" in player.summary[0]
    assert "--rows 'round<9'" in player.summary[1]
    assert not any("the best" in (each.described_as or "") for each in report.players)
    assert not any("try depth" in text for text in player.warnings)
    assert "<td>not settled</td>" in reporting.page(report)


@pytest.mark.slow
@pytest.mark.parametrize("matches", [10, 100])
def test_few_claims_about_players_beyond_the_table_are_firm_and_false(matches):
    players = [player for kind in misfits.PLAYERS.values() for player in kind]
    counts = misfits.count_claims(np.random.default_rng(0), players, matches)
    for question in "report", "compare":
        assert counts[question, "false"] <= 0.05 * counts[question, "possible"]


@pytest.mark.slow
def test_memory_one_players_are_seldom_refuted():
    rng = np.random.default_rng(0)
    logs = [misfits.log(rng, player, 30) for player in misfits.memory_one_players(rng, 200)]
    assert sum(refutation(log) is not None for log in logs) <= 10
