"""A comparison claims no more than its evidence: refuted logs, observed averages, tied seeds."""

import numpy as np
import pytest

import reactive_core as rc
from tests import small_samples
from tests.asserts import assert_close

OBSERVED = "observed_cooperation", "observed_score"


def _defecting_after(rounds):
    """Return a match of ten rounds against Tit-for-Tat."""
    return ("C" * rounds).ljust(10, "D"), ("C" * (rounds + 1)).ljust(10, "D")[:10]


END_GAME, STEADY = [_defecting_after(8)] * 30, [_defecting_after(10)] * 30


@pytest.mark.parametrize("baseline", ["tit_for_tat", "late"])
def test_a_refuted_table_withdraws_every_verdict_that_rests_on_it(baseline):
    metrics = ["score", "exploitability"]
    result = rc.compare(
        ["tft", "alld"], logs={"late": END_GAME}, baseline=baseline, metrics=metrics, rounds=10
    )
    assert set(result.values).isdisjoint(OBSERVED)
    for side, name in enumerate(result.names[1:], 1):
        is_refuted = "late" in (name, baseline)
        for figure, verdicts in result.verdicts.items():
            assert (verdicts[side] == "unclear") == is_refuted
            assert np.isnan(result.intervals[figure][side]).all() == is_refuted
            assert bool(result.withheld[figure][side]) == is_refuted
        for words in "does not describe late", "seems to", "--rows 'round<9'":
            assert (words in result.summary[side - 1]) == is_refuted


def test_one_refuted_member_withdraws_its_groups_verdicts_but_not_the_observed_ones():
    logs = {"a0": STEADY, "a1": STEADY, "b0": END_GAME, "b1": [_defecting_after(0)] * 30}
    result = rc.compare(logs=logs, groups={"a": "a*", "b": "b*"}, members="fixed", rounds=10)
    firm = {figure: v[1] for figure, v in result.verdicts.items() if v[1] != "unclear"}
    assert firm == dict.fromkeys(OBSERVED, "lower")
    assert_close(result.values["observed_cooperation"], [1, (0.8 + 0) / 2], 1e-12)
    assert_close(result.values["observed_score"], [3, (3.0 + 1.4) / 2], 1e-12)
    assert "depend on the opponents in each log" in result.summary[0]


def test_one_match_a_side_has_observed_values_but_no_verdict():
    logs = {"early": [_defecting_after(2)], "late": [_defecting_after(6)]}
    result = rc.compare(logs=logs, rounds=10, payoffs=(8, 0, 10, 5))
    assert_close([result.values[name] for name in OBSERVED], [[0.2, 0.6], [6.1, 7.3]], 1e-12)
    assert_close(result.differences["observed_score"], [0, 1.2], 1e-12)
    assert [result.verdicts[name][1] for name in OBSERVED] == ["unclear"] * 2
    assert "only one subject, or only one match" in result.summary[0]


@pytest.mark.parametrize("subjects", [1, 3])
def test_the_matches_of_a_subject_are_one_unit(subjects):
    matches = [_defecting_after(2 + i) for i in range(subjects)]
    repeated = [
        {"moves": moves, "opponent_moves": answers, "subject": f"s{i}"}
        for i, (moves, answers) in enumerate(matches)
    ] * 10
    got, want = (
        rc.compare(logs={"steady": STEADY, "early": log}, rounds=10) for log in (repeated, matches)
    )
    for name in OBSERVED:
        assert got.intervals[name] == pytest.approx(want.intervals[name], nan_ok=True)


@pytest.mark.parametrize("kind", small_samples.KINDS_OF_SUBJECT)
@pytest.mark.parametrize("matches", small_samples.MATCHES)
@pytest.mark.parametrize("subjects", [3, 10, 30])
def test_observed_intervals_cover_when_subjects_differ(kind, matches, subjects):
    assert small_samples.observed_coverage(kind, subjects, matches) >= 0.92


@pytest.mark.parametrize("kind", ["two extremes", "mostly tied"])
@pytest.mark.parametrize(
    ("logs", "subjects", "sampled"), [(5, 1, False), (4, 5, False), (4, 5, True)]
)
def test_observed_intervals_cover_for_groups_of_logs(kind, logs, subjects, sampled):
    assert small_samples.observed_coverage(kind, subjects, "unequal", logs, sampled, 200) >= 0.92


def test_sampled_groups_of_logs_count_the_spread_between_their_members():
    logs = {"a0": STEADY, "a1": STEADY, "b0": STEADY, "b1": [_defecting_after(0)] * 30}
    verdicts = [
        rc.compare(logs=logs, groups={"a": "a*", "b": "b*"}, members=members, rounds=10).verdicts
        for members in ("fixed", "sample")
    ]
    assert [each["observed_cooperation"][1] for each in verdicts] == ["lower", "unclear"]


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.2, 0.1), (0.3, 0), (0.9, 0.1), (0.8, 0.5)])
@pytest.mark.parametrize("seeds", [2, 3, 5, 30])
def test_seeds_that_can_end_in_two_ways_are_covered(seeds, shares):
    assert small_samples.seed_coverage(seeds, *shares) >= 0.92


def _tied_groups(size, first, second, **options):
    players = [
        rc.Reactive(p_c=p_c, p_d=p_d, name=f"{side}{i}")
        for side, (p_c, p_d) in {"a": first, "b": second}.items()
        for i in range(size)
    ]
    return rc.compare(players, groups={"a": "a*", "b": "b*"}, rounds=10, **options)


def test_tied_samples_are_never_equal_but_tied_fixed_groups_are():
    sampled = _tied_groups(3, (1, 0), (1, 0))
    assert {verdicts[1] for verdicts in sampled.verdicts.values()} == {"unclear"}
    assert "a rare ending may have been missed" in sampled.summary[0]
    fixed = _tied_groups(3, (1, 0), (1, 0), members="fixed")
    assert {verdicts[1] for verdicts in fixed.verdicts.values()} == {"equal"}
    assert "rare ending" not in fixed.summary[0]


def test_thirty_tied_seeds_give_a_firm_verdict_where_three_do_not():
    few, many = (_tied_groups(size, (1, 0), (0, 0)) for size in (3, 30))
    assert few.verdicts["cooperation"][1] == "unclear"
    assert (many.verdicts["cooperation"][1], many.verdicts["self_score"][1]) == ("lower", "lower")
    assert "rare ending" not in many.summary[0]
