"""The programs in examples/, in their own languages."""

import shutil
import subprocess

import pytest

from tests.servers import ROOT

JARS = ":".join(
    f"/usr/share/java/jackson-{name}.jar" for name in ("core", "databind", "annotations")
)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["sh", "examples/means.sh"], ['"score":2.15952', '"name":"Soft Pavlov"']),
        (["Rscript", "examples/means.R"], ["score 2.159521", "generous"]),
        (["java", "-cp", JARS, "examples/java/Means.java"], ["score 2.159521"]),
    ],
    ids=["curl", "R", "Java"],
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
