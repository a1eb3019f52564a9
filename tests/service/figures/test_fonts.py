"""Names with characters that the font lacks."""

import json

import matplotlib
import pytest
from matplotlib.figure import Figure

import reactive_core as rc
from service.plotting import plot
from tests.commands import run


def players(name):
    return [{"name": name, "p_c": 0.8, "p_d": 0.3}, {"name": "owl", "p_c": 0.1, "p_d": 0.2}]


@pytest.mark.parametrize(
    "command",
    [
        "plot tournament - -o out.png",
        "plot evolution - -o out.pdf",
        "plot all - --metrics=score,p_c --resolution=2 -f svg -o maps",
        "means - --vary=noise=0,0.1 -o out.svg",
        "compare - --figure out.svg",
    ],
)
def test_a_command_warns_once(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    result = run(*command.split(), stdin=json.dumps(players("é猫猫")))
    assert result.exit_code == 0
    assert result.stderr.count("font lacks") == 1
    assert "lacks 猫 (U+732B), so" in result.stderr
    assert "font.family" in result.stderr


@pytest.mark.parametrize("question", [rc.tournament, rc.evolution, rc.replicator, rc.compare])
def test_plot_warns_once(question):
    result = question(players("猫"))
    with pytest.warns(UserWarning, match="猫 .U.732B.*font.family") as caught:
        plot(result, Figure().subplots())
    assert [each.filename for each in caught] == [__file__]


def test_the_advised_setting_draws_the_character(tmp_path):
    result = rc.tournament(players("の Жук"))
    with pytest.warns(UserWarning, match=r"lacks の \(U.306E\), so"):
        plot(result, Figure().subplots())
    # STIX comes with matplotlib. Any warning, ours or matplotlib's, would fail the test.
    with matplotlib.rc_context({"font.family": "DejaVu Sans, STIXGeneral"}):
        plot(result, Figure().subplots()).figure.savefig(tmp_path / "out.png")


@pytest.mark.parametrize(("name", "noted"), [("猫", True), ("Жук", False)])
def test_a_served_picture_says_so_in_its_caption(http, name, noted):
    query = {"format": "svg", "resolution": 2, "marks": json.dumps(players(name))}
    picture = http.get("/v1/heatmap", params=query).text
    assert "long run" in picture
    assert ("a box stands for a character" in picture) == noted
