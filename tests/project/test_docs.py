"""The docs' examples run, and their tables and generated files match the code."""

import doctest
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.model.metrics import METRICS
from reactive_core.model.strategies.catalog import CATALOG
from scripts import generate
from service.files import LogOptions, read_logs
from service.files.sheets import Limits
from service.questions import catalog
from service.settings import Settings
from tests import generators
from tests.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), ROOT / "CHANGELOG.md"]


def examples(language):
    found = {
        p.name: re.findall(rf"```{language}\n(.*?)```", p.read_text("utf-8"), re.DOTALL)
        for p in PAGES
    }
    return [pytest.param("\n".join(blocks), id=name) for name, blocks in found.items() if blocks]


def at(server, text):
    return text.replace("127.0.0.1:8000", server.url.removeprefix("http://"))


@pytest.mark.parametrize("text", examples("pycon"))
@pytest.mark.filterwarnings("ignore:::axelrod")
def test_python_examples(text, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = doctest.DocTestParser().get_doctest(at(server, text), {}, "docs", None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
    assert (result.failed, result.attempted > 0) == (0, True)


@pytest.mark.slow
@pytest.mark.parametrize("text", examples("console"))
def test_shell_examples(text, server, tmp_path):
    if "curl" in text and not shutil.which("curl"):
        pytest.skip("needs curl")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    env = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PYTHONUTF8": "1",
    }
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", at(server, text), re.MULTILINE
    ):
        run = subprocess.run(
            command, shell=True, cwd=tmp_path, env=env, capture_output=True, encoding="utf-8"
        )
        assert (run.returncode == 0) != shown.startswith("error:"), run.stderr
        assert doctest.OutputChecker().check_output(
            shown.strip(), run.stdout.strip(), doctest.ELLIPSIS
        ), run.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    contents = PAGES[0].read_text("utf-8").partition("## The manual")[2]
    assert sorted(re.findall(r"\(docs/(.*?)\)", contents)) == [page.name for page in PAGES[1:-1]]


@pytest.mark.parametrize("name", generate.FILES)
def test_generated_files_match_the_code(name):
    assert (generate.DOCS / name).read_text("utf-8") == generate.FILES[name](), "run make generate"


def test_the_tables_list_every_setting_limit_metric_and_name():
    deploy, metrics, strategies = (
        (ROOT / f"docs/{n}.md").read_text("utf-8") for n in ("deploy", "metrics", "strategies")
    )
    listed = dict(re.findall(r"^\| `([A-Z_]+)` \| (\S*) ?\|", deploy, re.MULTILINE))
    assert list(listed) == [name.upper() for name in Settings.model_fields]
    documented = Settings(**{name.lower(): value for name, value in listed.items() if value})
    assert dict(documented) == dict(Settings.model_construct())
    fixed = {
        name: int(value)
        for name, value in re.findall(r"^\| `(max_\w+)` \| (\d+)", deploy, re.MULTILINE)
    }
    limits = catalog.answer(Settings().limits).limits
    assert fixed == {name: value for name, value in limits.items() if name.upper() not in listed}
    assert all(f"`{name}`" in metrics for name in METRICS)
    assert all(f"`{name}`" in strategies for name in CATALOG)


def test_the_training_example_learns(server):
    output = subprocess.check_output(
        [sys.executable, ROOT / "examples/train.py", server.url], text=True
    )
    before, after = map(float, re.findall(r"partners: (.*)", output))
    assert after > before + 0.2
    assert re.search(r"^\d trained ", output, re.MULTILINE)


def test_the_docs_have_a_sound_example_of_each_kind_of_strategy():
    samples = re.findall(
        r"```json\n(.*?)```", (ROOT / "docs/strategies.md").read_text("utf-8"), re.DOTALL
    )
    assert [rc.as_strategy(json.loads(sample)).kind for sample in samples] == list(generators.KINDS)


def test_each_layout_of_a_log_in_the_docs_tells_the_same_match():
    text = (ROOT / "docs/files.md").read_text("utf-8")
    samples = re.findall(r"```(?:csv|json)\n(.*?)```", text, re.DOTALL)
    assert len(samples) == 7
    for sample in samples:
        log = read_logs([("", sample.encode())], Limits(), LogOptions.from_keywords(player="owl"))
        assert log["players"][0]["matches"] == [{"moves": "CD", "opponent_moves": "DC"}]


@pytest.mark.slow
def test_the_frontier_example_finds_the_best_reactive_strategy_of_a_fine_search():
    example = runpy.run_path(ROOT / "examples/frontier.py")
    best = example["frontier"](0.2, 2, np.random.default_rng(0))
    grid = np.stack(np.meshgrid([0, 1], *[np.linspace(0, 1, 21)] * 2), -1).reshape(-1, 3)
    means = rc.reactive_means(grid, rounds=200, metrics=["score", "cooperation"])
    scores = [score for score, _ in best.values()]
    assert means["score"][means["cooperation"] >= 0.2].max() <= scores[0] < 3
    assert scores == sorted(scores)


@pytest.mark.slow
def test_the_eigen_example_gives_the_figures_of_the_docs(capsys):
    example = runpy.run_path(ROOT / "examples/eigen_ratings.py")
    printed, said = capsys.readouterr().out, (ROOT / "docs/paper.md").read_text("utf-8")
    assert all(figure in printed and figure in said for figure in ("0.500033", "0.9855", "0.005"))
    values = example["eigen"](2 * example["kernel"] - 1)[0][:4]
    assert values**4 == pytest.approx(0.09079**4, rel=1e-3)


def test_the_shaping_example_gives_the_figures_of_the_docs(capsys):
    example = runpy.run_path(ROOT / "examples/shaping.py")
    printed, said = capsys.readouterr().out, (ROOT / "docs/gradient.md").read_text("utf-8")
    assert all(figure in printed and figure in said for figure in ("3.99", "1.01"))
    assert example["audit"].score_against_best_response > example["audit"].best_response_score
