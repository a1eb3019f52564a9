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
    monkeypatch.setattr("service.questions.question.ask", None)
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/score.png").touch(0o444)
    (tmp_path / "file").touch()
    result = run("plot", "all", "-o", tmp_path / folder)
    assert (result.exit_code, result.stderr.startswith("error: --output")) == (2, True)
