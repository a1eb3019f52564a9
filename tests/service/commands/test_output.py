"""Users' names in tables and in CSV, and where pictures go."""

import csv
import io
import json

import pytest

from tests.commands import run


def means(names, *flags):
    forms = json.dumps([{"name": name, "p_c": 1, "p_d": 0} for name in names])
    return run("means", "-", "-mscore", *flags, stdin=forms).stdout


def test_csv_holds_no_control_character_and_no_formula():
    names = ["\x1b[2Jowl", "a\n=1+1", "\r@SUM(1)", "\N{NO-BREAK SPACE}=1", "می\u200cشود"]
    text = means(names, "-fcsv")
    assert [row["name"] for row in csv.DictReader(io.StringIO(text))] == [
        r"\u001b[2Jowl",
        r"a\u000a=1+1",
        r"\u000d@SUM(1)",
        f"'{names[3]}",
        names[4],
    ]


def test_one_long_name_widens_no_row():
    text = means(["owl", "x" * 3000])
    assert max(map(len, text.splitlines())) < 100
    assert text.count("x") == 3000


@pytest.mark.parametrize("folder", ["maps", "file", "file/maps"])
def test_a_folder_of_pictures_is_checked_before_the_work(tmp_path, monkeypatch, folder):
    monkeypatch.setattr("service.support.question.ask", None)
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/score.png").touch(0o444)
    (tmp_path / "file").touch()
    result = run("plot", "all", "-o", tmp_path / folder)
    assert (result.exit_code, result.stderr.startswith("error: --output")) == (2, True)


@pytest.mark.parametrize("command", ["compare absent.csv tft", "mixture absent.csv"])
@pytest.mark.parametrize(
    "figure", ["new.svg", "sub/../new.svg", "here/new.svg", "soft.svg", "hard.svg"]
)
def test_two_outputs_in_one_file_are_refused_first(tmp_path, monkeypatch, command, figure):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sub").mkdir()
    (tmp_path / "here").symlink_to(tmp_path)
    (tmp_path / "soft.svg").symlink_to("new.svg")
    (tmp_path / "old.svg").touch()
    (tmp_path / "hard.svg").hardlink_to("old.svg")
    output = tmp_path / ("old.svg" if figure == "hard.svg" else "new.svg")
    result = run(*command.split(), "-fjson", "-o", output, "--figure", figure)
    assert result.exit_code == 2
    assert f"--figure: the outputs {output} and {figure} are the same file" in result.stderr


@pytest.mark.parametrize(
    ("command", "link", "target"),
    [
        ("plot all -o .", "score.png", "niceness.png"),
        (
            "interview --url http://127.0.0.1:1/v1 --model m --depth 1 --dry-run -o a.json",
            "a.calls.jsonl",
            "a.json",
        ),
    ],
)
def test_implied_outputs_must_differ_too(tmp_path, monkeypatch, command, link, target):
    monkeypatch.chdir(tmp_path)
    (tmp_path / link).symlink_to(target)
    result = run(*command.split())
    assert (result.exit_code, "are the same file" in result.stderr) == (2, True)
