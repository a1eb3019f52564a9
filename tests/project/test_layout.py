"""Capabilities load on first use, are used through their exports, and old pickles still load."""

import ast
import json
import pickle
import subprocess
import sys

import pytest

import reactive_core as rc
from tests.asserts import assert_close
from tests.servers import ROOT

CAPABILITIES = set(rc._NAMES_BY_CAPABILITY)
PICKLES = ROOT / "tests/released/pickles/1.3.0"


def in_a_new_process(code):
    return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT))


def core_imports(folder):
    """Yield each file with each module of the core that it imports."""
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                found = [module_behind(node.module, alias.name) for alias in node.names]
            else:
                continue
            yield from ((file, name) for name in found if name.startswith("reactive_core"))


def module_behind(module, name):
    path = ROOT.joinpath(*module.split("."), name)
    is_module = path.name in {each.stem for each in path.parent.glob("*")}
    return f"{module}.{name}" if is_module else module


def test_the_papers_questions_load_no_later_capability():
    loaded = in_a_new_process(
        "import json, sys, reactive_core as rc\n"
        "rc.reactive_means('tft'), rc.reactive_means('grim', rounds=5), rc.statistics()\n"
        "rc.stationary('grim', 'wsls', noise=0.1)\n"
        "print(json.dumps([m for m in sys.modules if m.startswith('reactive_core')]))"
    )
    assert len(loaded) <= 90
    assert {name.split(".")[1] for name in loaded if "." in name} & CAPABILITIES == {"means"}


def test_every_public_name_is_seen_before_it_is_loaded():
    listed, starred, described = in_a_new_process(
        "import json, pydoc, reactive_core as rc\n"
        "listed, starred = dir(rc), {}\n"
        "described = pydoc.plain(pydoc.render_doc(rc))\n"
        "exec('from reactive_core import *', starred)\n"
        "print(json.dumps([listed, [k for k, v in starred.items() if callable(v)], described]))"
    )
    assert set(rc.__all__) == set(starred) <= set(listed)
    assert [name for name in rc.__all__ if f"{name}(" not in described] == []
    with pytest.raises(AttributeError, match="has no attribute 'audits_batch'"):
        _ = rc.audits_batch


def test_type_checkers_see_the_names_that_are_loaded_on_first_use():
    tree = ast.parse((ROOT / "reactive_core/__init__.py").read_text("utf-8"))
    (branch,) = (node for node in tree.body if isinstance(node, ast.If))
    imported = {n.module.split(".")[1]: {alias.name for alias in n.names} for n in branch.body}
    assert imported == {key: set(names) for key, names in rc._NAMES_BY_CAPABILITY.items()}


@pytest.mark.parametrize("folder", ["reactive_core", "service"])
def test_a_capability_is_used_only_through_its_package(folder):
    aliases = ROOT / "reactive_core/black_box"
    for file, module in core_imports(folder):
        _, *inner = module.split(".")
        if len(inner) > 1 and inner[0] in CAPABILITIES and file.parent != aliases:
            assert file.is_relative_to(ROOT / "reactive_core" / inner[0]), (file, module)


def test_the_service_imports_few_of_the_cores_modules():
    assert 8 < len({module for _, module in core_imports("service")}) <= 25


def unpickled(name):
    return pickle.loads((PICKLES / f"{name}.pickle").read_bytes())


def score(strategy, **conditions):
    return rc.reactive_means(strategy, rounds=5, **conditions)["score"]


def test_strategies_and_opponents_that_1_3_0_pickled_give_its_scores():
    strategies = unpickled("strategies")
    assert [strategy.kind for strategy in strategies.values()] == list(strategies)
    scores = [2.0535201111, 2.0661111111, 1.8163888889, 2.3175, 2.4, 1.976773947]
    assert_close([score(strategy) for strategy in strategies.values()], scores, 1e-9)
    assert_close(score(unpickled("batch")), [2.6105324392, 1.8925211265], 1e-9)
    scores = [3.0, 2.0661111111, 2.0959800628, 2.2127777778, 2.1594598152]
    assert_close([score("wsls", opponents=each) for each in unpickled("opponents")], scores, 1e-7)


def test_players_that_1_3_0_pickled_load():
    box, agent = unpickled("black_box"), unpickled("agent")
    assert (type(box), box.name, box.labels) == (rc.BlackBox, "box", ("a", "b"))
    assert (type(agent), agent.name) == (rc.Agent, "agent")


@pytest.mark.filterwarnings("ignore:::axelrod")
def test_an_axelrod_player_that_1_3_0_pickled_plays():
    import axelrod as axl

    moves = axl.Match((unpickled("axelrod"), axl.Defector()), turns=3, seed=0).play()
    assert "".join(str(own) for own, _ in moves) == "CCD"
