"""Wildcards and encodings as they are on Windows, simulated on any system."""

import json
import os
import subprocess
import sys

import pytest

from service.cli import windows
from tests.commands import run

AS_ON_WINDOWS = """
import os, types, typer.core
from service.cli import main, windows
typer.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
windows.SHELL_EXPANDS = False
main()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(windows, "SHELL_EXPANDS", False)
    (tmp_path / "bots").mkdir()
    for name in "B", "a":
        (tmp_path / f"bots/{name}.json").write_text(json.dumps({"name": name, "p_c": 1, "p_d": 0}))
    return tmp_path


def in_a_process(*arguments):
    command = [sys.executable, "-c", AS_ON_WINDOWS, *arguments]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(command, env=environment, capture_output=True, check=False)
    return result.stdout.decode(), result.stderr.decode()


@pytest.mark.slow
def test_files_are_expanded_and_patterns_are_not_and_the_table_is_utf8(folder):
    rows = (f"{name},CCDC,CDCC\n" for name in ("猫1", "猫2", "dog"))
    (folder / "猫.csv").write_text("player,moves,opponent_moves\n" + "".join(rows), "utf-8")
    table, errors = in_a_process("estimate", "*.csv", "--player", "猫*")
    assert "───" in table, errors


@pytest.mark.slow
def test_errors_are_utf8():
    assert "猫.csv: no such file" in in_a_process("means", "猫.csv")[1]


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        (["bots/*.json"], ["a", "B"]),
        (["--keep-going", "**/?.json"], ["a", "B"]),
        (["~/a.json", "$HOME/B.json"], ["a", "B"]),
        (["[1,0,1]", "bots/a*"], [None, "a"]),
        (["bots/[B].json"], ["literal"]),
    ],
)
def test_file_arguments_are_expanded(folder, monkeypatch, arguments, names):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(folder / "bots"))
    (folder / "1").touch()
    (folder / "bots/[B].json").write_text('{"name": "literal", "p_c": 1, "p_d": 0}')
    if names != ["literal"]:
        (folder / "bots/[B].json").unlink()
    result = run("means", "-mscore", "-f", "json", *arguments)
    assert json.loads(result.stdout)["names"] == names


def test_an_option_is_expanded_only_if_it_takes_a_file(folder):
    (folder / "nice=tit.txt").touch()
    assert run("tournament", "tft", "alld", "--group", "nice=tit*").exit_code == 0
    assert run("means", "tft", "--opponents", "bots/a*").exit_code == 0


def test_nothing_is_expanded_twice_after_a_shell(monkeypatch):
    monkeypatch.setattr(windows, "SHELL_EXPANDS", True)
    assert "bots/*.json: no such file" in run("means", "bots/*.json").stderr
