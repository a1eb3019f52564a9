"""Comparisons, against the other questions, scipy's Welch test, and known truths."""

import re

import numpy as np
import pytest
import scipy

import reactive_core as rc
from tests import comparisons, generators, trials
from tests.asserts import assert_close

SMALL = {"samples": 32, "repetitions": 30}
SEEDS = [
    rc.Reactive(p_c=p_c, p_d=p_d, name=f"{side}{i}")
    for side, pairs in {
        "a": [(0.9, 0.5), (0.8, 0.4), (1, 0.3)],
        "b": [(0.7, 0.1), (0.9, 0.1)],
    }.items()
    for i, (p_c, p_d) in enumerate(pairs)
]
GROUPS = {"a": ["a*"], "b": ["b0", "b1"]}


@pytest.mark.parametrize(
    "conditions", [{}, {"rounds": 9, "noise": 0.1}, {"discount": 0.8}], ids=str
)
def test_exact_figures_are_those_of_a_report(conditions):
    players = ["wsls", generators.fsm(np.random.default_rng(0), 4), (0.5, 0.9, 0.2)]
    result = rc.compare(players, payoffs=(4, -1, 6, 0), **conditions)
    for i, profile in enumerate(rc.report(players, payoffs=(4, -1, 6, 0), **conditions).players):
        want = profile.reactive_means | vars(profile) | {"self_score": profile.audit.self_score}
        for figure, values in result.values.items():
            assert_close(values[i], want[figure], 1e-6)
            assert_close(result.differences[figure][i], values[i] - values[0], 1e-12)
    assert (result.names[1:], result.evidence) == (("#2", "#3"), ("exact",) * 3)
    assert np.ptp(list(result.intervals.values()), axis=2).max() < 1e-5


def test_one_strategy_in_two_forms_ties_but_a_loose_tolerance_makes_no_tie():
    machine = rc.Automaton(cooperate=[1, 0], next=[[0, 1, 0, 1]] * 2)
    result = rc.compare(["tft", machine], rounds=30, noise=0.05)
    assert set(result.verdicts.values()) == {("equal", "equal")}
    assert result.summary == ("Compared with tit_for_tat, #2 is equal in every figure.",)
    close = [(1, 0.9, 0.2), (1, 0.9, 0.2001)]
    sampled = rc.compare(close, opponents=rc.AllMemoryOne(samples=32), rounds=30)
    assert sampled.verdicts["score"][1] == "unclear"


def test_an_exact_difference_is_not_given_as_a_range():
    # In the only round, one cooperates with probability 5/16 and the other never.
    (said,) = rc.compare(["alld", (5 / 16, 0, 0)], rounds=1, metrics=["cooperation"]).summary
    assert re.search(r"mean cooperation by 0\.31[23](?! to)", said)


def test_groups_of_exact_members_get_welchs_interval():
    each, result = (rc.compare(SEEDS, groups=groups, rounds=20) for groups in (None, GROUPS))
    for figure, values in each.values.items():
        want = scipy.stats.ttest_ind(values[3:], values[:3], equal_var=False).confidence_interval()
        assert_close(result.intervals[figure][1], want, 1e-5)
    assert result.players == (("a0", "a1", "a2"), ("b0", "b1"))
    assert "as a sample" in result.summary[0]
    assert "times as many members" in result.summary[0]
    fixed = rc.compare(SEEDS, groups=GROUPS, members="fixed", rounds=20)
    assert np.ptp(fixed.intervals["score"][1]) < 1e-5
    assert "just these members" in fixed.summary[0]


def test_a_group_of_one_is_that_player_and_the_others_are_left_out():
    result = rc.compare(SEEDS, groups={"one": "b1", "a": "a*"}, rounds=20)
    values = rc.compare(SEEDS, rounds=20).values["score"]
    want = scipy.stats.ttest_1samp(values[:3] - values[4], 0).confidence_interval()
    assert_close(result.intervals["score"][1], want, 1e-5)
    assert result.warnings == ("in no group, and so left out: b0",)


def test_a_group_is_no_surer_than_its_members_even_if_they_agree():
    log = [("CCDCDD", "CDCDDC"), ("CDDC", "DDCC")]
    logs = dict.fromkeys(("a0", "a1", "b0", "b1"), log)
    sample, fixed = (
        rc.compare(logs=logs, groups={"a": "a*", "b": "b*"}, members=members, rounds=10)
        for members in ("sample", "fixed")
    )
    for figure, (_, (low, high)) in fixed.intervals.items():
        assert (
            sample.intervals[figure][1][0]
            <= low
            < -0.02
            < 0.02
            < high
            <= sample.intervals[figure][1][1]
        )


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name == "played" else pytest.mark.slow)
        for name in comparisons.CASES
    ],
)
def test_the_intervals_cover_the_true_difference(name):
    """`make bench ARGS=comparisons` tries more. Logs need many, as their figures miss as one."""
    seeds = range(12 if "groups" in name else 24 if "played" in name else 100)
    covered = [comparisons.CASES[name](seed, **SMALL)[0] for seed in seeds]
    assert np.nanmean(covered) >= 0.92
    # A false alarm about any one log withholds the verdicts, and two groups have eight logs.
    assert np.isnan(covered).mean() <= (0.25 if "groups" in name else 0.1)


def test_pairing_narrows_the_intervals():
    paired = comparisons.CASES["played"](0, apart=0.02)[1]
    assert (paired < 0.6 * comparisons.unpaired_widths(0, apart=0.02)).all()


def test_trials_from_one_form_are_paired_with_each_other_and_with_a_played_player():
    def three_strikes(own, other):
        return "D" if other.count("D") >= 3 else "C"

    options = {"rounds": 8, "noise": 0.05, **SMALL}
    forms = [rc.trial(seed=seed, **options).to_dict() for seed in (0, 1)]
    old = trials.filled(forms[0], trials.two_strikes, "old")
    same, other = (trials.filled(form, three_strikes, "new") for form in forms)
    boxes = [
        rc.BlackBox(f, letters=True, name=n)
        for f, n in ((trials.two_strikes, "old"), (three_strikes, "new"))
    ]
    want = rc.compare(boxes, **options).intervals
    assert_close(rc.compare(trials=[old, same], **options).intervals, want, 1e-12)
    assert_close(
        rc.compare(boxes[1], trials=[old], baseline="old", **options).intervals, want, 1e-12
    )
    apart = rc.compare(trials=[old, other], **options).intervals
    assert np.ptp(apart["score"][1]) > 2 * np.ptp(want["score"][1])


def test_the_evidence_that_a_sentence_asks_for_is_about_enough():
    players = [trials.hidden(rc.Reactive(p_c=1, p_d=p_d)) for p_d in (0.2, 0.22)]
    options = {"rounds": 10, "noise": 0.02, "samples": 32}
    first = rc.compare(players, repetitions=60, **options)
    assert first.verdicts["score_among_classics"][1] == "unclear"
    assert "times as many samples and repetitions" in first.summary[0]
    more = rc.compare(players, repetitions=3000, **options)
    assert more.verdicts["score_among_classics"][1] == "lower"


def test_what_has_no_interval_is_unclear():
    played = trials.hidden(rc.as_strategy("grim"))
    result = rc.compare(["tft", played], metrics=["niceness", "score"], rounds=10, **SMALL)
    assert result.verdicts["niceness"][1] == "unclear"
    assert result.to_dict()["intervals"]["niceness"] == [[0, 0], [None, None]]
    doubted = rc.compare(["tft", "alld"], caveats={"always_defect": ["a fit"]}, rounds=10)
    assert {each[1] for each in doubted.verdicts.values()} == {"unclear"}
    assert (doubted.evidence[1], "always_defect: a fit" in doubted.warnings) == ("fitted", True)


@pytest.mark.parametrize(
    ("players", "options", "words"),
    [
        (["tft"], {}, "strategies: needs at least two"),
        (SEEDS, {"groups": {"a": "a*"}}, "groups: needs at least two"),
        (SEEDS, {"groups": {"a": "a*", "b": ["b0", "c*"]}}, r"groups.b\[1\]: 'c\*' fits no"),
        (SEEDS, {"groups": {"a": "*", "b": "b1"}}, "groups.b: 'b1' is in the group 'a' too"),
        (SEEDS, {"groups": {"a": "a?", "b": "b*"}}, "fits no player"),
        (SEEDS, {"groups": {"a": [], "b": "b*"}}, "groups.a: needs a list"),
        (SEEDS, {"groups": ["a*", "b*"]}, "groups: needs a mapping"),
        (SEEDS, {"members": "random"}, "members: "),
        (SEEDS, {"baseline": "a9"}, "baseline: no side"),
        ([rc.BlackBox(lambda a, b: 0.5), "tft"], {}, "needs rounds or discount"),
        (
            [rc.BlackBox(lambda a, b: 0.5), "tft"],
            {"rounds": 3, "metrics": ["win_rate"]},
            "win_rate",
        ),
    ],
)
def test_mistakes_are_named(players, options, words):
    with pytest.raises(rc.InputError, match=words):
        rc.compare(players, **options)
