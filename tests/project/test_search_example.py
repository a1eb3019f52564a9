"""The genetic algorithm of docs/search.md, against a real server and real Axelrod matches."""

import json
import re
import subprocess
import sys

import pytest

from tests.servers import ROOT


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:::axelrod")
def test_the_search_skips_broken_machines_and_its_winner_scores_as_in_axelrod(server):
    import axelrod as axl

    output = subprocess.check_output(
        [sys.executable, ROOT / "examples/search.py", server.url], text=True
    )
    generations = re.findall(r"best (.*), (\d+) broken", output)
    best = [float(score) for score, _ in generations]
    assert best == sorted(best)
    assert best[-1] > best[0] + 0.1
    assert sum(int(broken) for _, broken in generations) > len(generations)

    winner = json.loads(output.partition("winner:")[2])
    move = axl.Action.from_char
    player = axl.FSMPlayer(
        transitions=tuple(
            (row["state"], move(row["opponent"]), row["next_state"], move(row["move"]))
            for row in winner["transitions"]
        ),
        initial_state=winner["initial_state"],
        initial_action=move("DC"[winner["p0"]]),
    )

    def score_against(opponent):
        match = axl.Match((player.clone(), opponent), turns=50)
        match.play()
        return f"{match.final_score_per_turn()[0]:.3f}"  # Exact: a whole number over 50.

    pool = {
        "tit_for_tat": axl.TitForTat(),
        "bully": axl.Bully(),
        "tit_for_two_tats": axl.TitFor2Tats(),
        "always_cooperate": axl.Cooperator(),
        "always_defect": axl.Defector(),
    }
    scores = dict(re.findall(r"against (\w+): (.*)", output))
    assert scores == {name: score_against(opponent) for name, opponent in pool.items()}
    assert f"self-play {score_against(player.clone())}, exploitability " in output
    assert output.partition("against")[2].partition("winner:")[0] in (
        ROOT / "docs/search.md"
    ).read_text("utf-8")
