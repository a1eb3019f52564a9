"""Labels identify players, whatever names they were given."""

import itertools

import pytest

import reactive_core as rc
from reactive_core.support.naming import distinct_labels


def _players(*names):
    return [rc.Reactive(p_c=0.9, p_d=i / 10, name=name) for i, name in enumerate(names, 1)]


def test_labels_differ_and_a_given_name_labels_only_its_holder():
    awkward = None, "a", "#2", "a (#1)", "#2 (#2)", "a (#1) (#1)"
    for names in itertools.product(awkward, repeat=4):
        labels = distinct_labels(names)
        assert len(set(labels)) == len(names)
        for name, label in zip(names, labels, strict=True):
            assert label == name if name and names.count(name) == 1 else label not in names


@pytest.mark.parametrize("names", [("#2", None, "lynx"), ("a", "a", "a (#1)")])
def test_a_comparison_keeps_every_player(names):
    result = rc.compare(_players(*names), rounds=5)
    want = rc.compare(_players("x", "y", "z"), rounds=5)
    assert len(set(result.names)) == 3
    assert result.values["score"].tolist() == want.values["score"].tolist()


def test_baseline_and_groups_take_names_and_generated_labels():
    players = _players("a", "a", None, "#5", None)
    assert rc.compare(players, baseline="a (#2)", rounds=5).names[0] == "a (#2)"
    assert rc.compare(players, baseline="#3", rounds=5).names[0] == "#3"
    grouped = rc.compare(players, groups={"x": "a", "y": ["#3", "#5"]}, rounds=5)
    assert grouped.players == (("a (#1)", "a (#2)"), ("#3", "#5"))
