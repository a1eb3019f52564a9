"""The programs in examples/, in their own languages."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.servers import COMMAND, ROOT

JARS = ":".join(
    f"/usr/share/java/jackson-{name}.jar" for name in ("core", "databind", "annotations")
)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["sh", "examples/means.sh"], ['"score":2.15952', '"name":"Soft Pavlov"']),
        (["Rscript", "examples/means.R"], ["score 2.159521", "generous"]),
        (["java", "-cp", JARS, "examples/java/Means.java"], ["score 2.159521"]),
        (["node", "examples/trial.mjs"], ["6,548 matches", "can be exploited by at least"]),
    ],
    ids=["curl", "R", "Java", "Node"],
)
def test_example(server, command, words):
    output = subprocess.check_output([*command, server.url], cwd=ROOT, text=True)
    assert all(word in output for word in words)


def test_typescript_with_types_from_our_openapi_document(server, tmp_path):
    folder = shutil.copytree(
        ROOT / "examples/typescript",
        tmp_path / "examples/typescript",
        ignore=shutil.ignore_patterns("node_modules"),
    )
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    subprocess.run(["npm", "install", "--no-audit", "--no-fund"], cwd=folder, check=True)
    run = subprocess.run(
        ["npm", "start", "--", server.url], cwd=folder, capture_output=True, text=True
    )
    assert "score 2.159521" in run.stdout, run.stdout + run.stderr
    assert " mine " in run.stdout


def test_a_node_program_is_judged_as_its_python_twin():
    players = "examples/bots.py:majority", "--letters", "--program", "node examples/program.mjs"
    output = subprocess.check_output(
        [*COMMAND, "report", *players, "--rounds=20", "-fjson"], cwd=ROOT
    )
    python, node = json.loads(output)["players"]
    assert node["best_tried_reply"]["score"] > 3.9
    assert node | {"name": "majority"} == python


def test_the_q_learners_end_in_a_report(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/q_learning.py"], cwd=tmp_path, check=True)
    html = (tmp_path / "training.html").read_text("utf-8")
    assert "Median of the 6 runs" in html
    assert "win_stay_lose_shift, 0% apart" in html
