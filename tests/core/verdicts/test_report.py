import dataclasses
import math

import numpy as np
import pytest
from scipy.stats import qmc

import reactive_core as rc
from reactive_core.model.metrics import DEFAULT_METRICS, SHARES
from tests import generators
from tests.asserts import assert_close

PLAYERS = [*np.random.default_rng(0).random((6, 3)), "tft", "grim", "alld", "wsls"]
HIDDEN = generators.hmm(np.random.default_rng(1), 4, certain=0)
CYCLE = rc.Automaton(cooperate=[1, 1, 0, 0], next=[[i] * 4 for i in (1, 2, 3, 0)])


@pytest.mark.parametrize(
    "conditions",
    [
        {},
        {"rounds": 1},
        {"discount": 0.6, "payoffs": "snowdrift"},
        {"noise": 0.5},
        {"rounds": 200, "opponents": rc.Population(["grim"])},
        {"noise": 0.01, "opponents": rc.Population([*rc.classics(), *PLAYERS[:6]])},
    ],
    ids=str,
)
def test_percentiles_match_a_count_over_many_reactive_strategies(conditions):
    others = rc.reactive_means(qmc.Sobol(3, rng=0).random(2**14), **conditions)
    for player in rc.report(PLAYERS, **conditions).players:
        for name in DEFAULT_METRICS:
            lead = player.reactive_means[name] - others[name]
            tie = 1e-9 * (5 if "score" in name else 2 if name == "responsiveness" else 1)
            want = 50 * np.mean(1.0 * (lead > tie) + (lead >= -tie)) + 0 * lead[0]
            assert_close(player.percentiles[name], want, 0.5)


@pytest.mark.parametrize("conditions", [{}, {"rounds": 50}, {"noise": 0.05}], ids=str)
def test_each_classic_is_nearest_to_itself(conditions):
    for player in rc.report(rc.classics(), **conditions).players:
        assert player.nearest == (player.name, 0)


def test_the_distance_is_the_one_that_the_docs_state():
    mine = (1, 0.95, 0.3)
    name, distance = rc.report(mine, rounds=30).players[0].nearest
    apart = {}
    for classic in rc.classics():
        own, other = (rc.fingerprint(s, 21, rounds=30) for s in (mine, classic))
        apart[classic.name] = np.mean(sum(abs(own[k] - other[k]) for k in SHARES) / 2)
    assert name == min(apart, key=apart.get)
    assert_close(distance, apart[name], 1e-14)


def test_it_agrees_with_the_questions_that_it_gathers():
    rng, conditions = np.random.default_rng(1), {"rounds": 40, "noise": 0.02}
    given = [generators.strategy(rng, kind) for kind in generators.KINDS] + ["tft"]
    report = rc.report(given, **conditions)
    together = rc.tournament([*given, *rc.classics()], **conditions).players
    for form, profile, standing in zip(given, report.players, together, strict=False):
        assert_close(profile.reactive_means, standing.reactive_means, 1e-7)
        assert profile.audit.to_dict() == rc.audit(form, **conditions).to_dict()
        assert (profile.standing.rank, profile.standing.wins) == (standing.rank, standing.wins)
        alone = rc.tournament([form, *rc.classics()], reactive_means=False, **conditions)
        assert profile.standing.rank_among_classics == alone.players[0].rank
        assert_close(profile.best_classic_reply.score, alone.scores[1:, 0].max(), 1e-12)
        cooperation = rc.fingerprint(form, 21, **conditions)["cooperation"]
        assert_close(profile.details.fingerprint, cooperation, 1e-12)
    assert [c.standing.rank for c in report.classics] == [p.rank for p in together[len(given) :]]


def test_the_yardstick_has_the_papers_correlation_and_the_score_of_the_unresponsive():
    report = rc.report([(1, 0.6, 0.6)])
    assert_close(
        report.correlation, rc.statistics(metrics=["score", "cooperation"]).correlation[0, 1], 1e-4
    )
    assert_close(report.players[0].usual_score, 3 - 1.5 * 0.6, 0.01)


@pytest.mark.parametrize(
    ("strategy", "conditions", "words"),
    [
        (
            "tft",
            {},
            "opens by cooperating.|just like tit_for_tat|cannot be exploited|No opponent outscores",
        ),
        (
            "tft",
            {"rounds": 200},
            "gains 0.01 a round at most|the last round gives|!It can be exploited",
        ),
        ("tft", {"noise": 0.5}, "joint 1st of 13"),
        ("wsls", {"rounds": 10}, "earns 3.20|!single unanswered"),
        ((1, 1, 0.4), {"rounds": 10}, "exploited by 0.28|!single unanswered|!begins"),
        (
            "allc",
            {},
            "very low on score|neutral on responsiveness and reciprocity|exploited by 2.00",
        ),
        (
            "allc",
            {},
            "Against that opponent it earns 0.00|always_defect earns 5.00|!cooperate about as much",
        ),
        ("extort_2", {}, "not to its cost|always_cooperate earns 2.25"),
        ("tf2t", {}, "earns 4.00|moves that begin DCDCDC"),
        ((0.001, 0, 0), {}, "cooperating under 1% of the time"),
        (HIDDEN, {}, "exploited by at least 0.97|always_defect earns 3.39|!not settled"),
        (HIDDEN, {"payoffs": (1, 1, 1, 1)}, "cannot be exploited"),
        (
            rc.MemoryOne(p0=0, p=(1, 0, 0, 0)),
            {"noise": 0.01},
            "niceness means little|!high on niceness",
        ),
        ((1, 0, 1), {"rounds": 2}, "the same shares|!just like"),
        (CYCLE, {}, "!just like"),
        (rc.MemoryOne(p=(1, 0, 1, 0)), {}, "just like tit_for_tat"),
        ((1, 1, 0.3), {"rounds": 1}, "just like tit_for_tat"),
        ("wsls", {"rounds": 200}, "against them it earns from 0.51 to 2.98|!single unanswered"),
        ((0, 0.001, 0), {"rounds": 2}, "!earns 1.00 against it, and its own copy only 1.00."),
    ],
)
def test_the_sentences_say_what_the_numbers_do(strategy, conditions, words):
    """A phrase after ! must be missing."""
    text = " ".join(rc.report(strategy, **conditions).players[0].summary)
    for phrase in words.split("|"):
        assert (phrase.lstrip("!") in text) != phrase.startswith("!"), text


def test_what_a_log_does_not_show_is_not_stated():
    (player,) = rc.report(logs={"grump": [("D" * 10, "CD" * 5)] * 20}, rounds=10).players
    assert "never shows what it does after CC, CD (its own move first)" in player.summary[0]
    assert "says too little of its niceness" in player.summary[2]


def test_of_many_players_a_few_that_differ_are_described():
    vectors = np.random.default_rng(0).random((40, 5))
    players = rc.report(rc.MemoryOneBatch(vectors), rounds=20).players
    holders = {
        "among the classics": max(players, key=lambda p: p.score_among_classics),
        "cooperator": max(players, key=lambda p: p.audit.self_score),
        "safest": min(players, key=lambda p: p.audit.exploitability),
        "tournament": min(players, key=lambda p: p.standing.rank),
    }
    assert all(title in holder.described_as for title, holder in holders.items())
    assert {p for p in players if p.details} == set(holders.values())


@pytest.mark.parametrize(
    "conditions", [{}, {"rounds": 9, "noise": 0.1}, {"discount": 0}, {"discount": 0.8}], ids=str
)
def test_the_classics_have_the_figures_of_their_audits_and_their_tournament(conditions):
    report = rc.report("grim", **conditions)
    for classic, written in zip(report.classics, report.to_dict()["classics"], strict=True):
        name, _, _ = classic
        others = [other.name for other in report.classics if other.name != name]
        scores = rc.pair_metrics(name, others, **conditions)["score"]
        assert classic.score_among_classics == pytest.approx(scores.mean(), abs=1e-12)
        wanted = rc.audit(name, **conditions).exploitability
        assert written["exploitability"] == pytest.approx(wanted, abs=1e-12)
    scores = rc.pair_metrics("grim", rc.classics(), **conditions)["score"]
    assert report.players[0].score_among_classics == pytest.approx(scores.mean(), abs=1e-12)


def test_a_log_has_the_intervals_of_its_estimate():
    matches = [("CCDCDDCC", "CDCDDCCD")]
    first, fitted = rc.report(["tft"], logs={"owl": matches}, depth=2, rounds=9).players
    estimate = rc.estimate(matches, depth=2, rounds=9)
    assert (first.intervals, fitted.name, fitted.rounds_seen) == (None, "owl", 8)
    assert fitted.intervals == estimate.intervals
    assert fitted.warnings == estimate.warnings != ()


def test_a_machine_too_large_to_play_itself_still_gets_its_report(monkeypatch):
    monkeypatch.setattr("reactive_core.support.limits.MAX_JOINT_STATES", 200)
    (player,) = rc.report(generators.hmm(np.random.default_rng(0), 16, 0), noise=0.1).players
    assert math.isnan(player.audit.self_score)
    assert player.standing.rank >= 1


def test_progress_only_rises():
    seen = []
    rc.report(PLAYERS, logs={"owl": [("C", "D")]}, noise=0.1, progress=seen.append)
    assert seen == sorted(seen)
    assert 0 < seen[0] < seen[-1] == 1


def test_asdict_keeps_the_fields_that_do_not_unpack():
    report = rc.report(logs={"owl": [("CCD", "CDC")]}, rounds=5)
    (player,), classic = report.players, report.classics[0]
    copied = dataclasses.asdict(report)
    assert 0 < copied["players"][0]["nearest"]["chance"] == player.nearest.chance < 1
    assert copied["classics"][0]["exploitability"] == classic.exploitability
    name, distance = player.nearest
    assert player.nearest == (name, distance) == (player.nearest[0], player.nearest.distance)
    assert tuple(classic) == (classic.name, classic.reactive_means, classic.standing)
    assert player.nearest._replace(name="other").chance == player.nearest.chance


def test_the_classics_warnings_are_not_the_players():
    options = {"opponents": rc.Population(["tit_for_tat"]), "rounds": 5}
    assert rc.reactive_means("always_cooperate", **options).warnings
    assert rc.report((0.5, 0.6, 0.3), **options).warnings == ()
    own = rc.reactive_means("always_defect", **options).warnings
    assert rc.report("always_defect", **options).warnings == own


def test_two_players_with_one_name_are_warned_of():
    twins = [rc.Reactive(p_c=1, p_d=0, name="mine"), "grim", rc.Reactive(p_c=0, p_d=0, name="mine")]
    for ask in rc.reactive_means, rc.tournament, rc.evolution, rc.replicator, rc.report:
        assert "#1, #3 have the same name, 'mine'" in ask(twins, rounds=3).warnings
    beside_a_log = rc.report(twins[0], logs={"mine": [("CD", "DC")]}, rounds=3)
    assert "#1, #2 have the same name, 'mine'" in beside_a_log.warnings


@pytest.mark.parametrize("caveats", [{"grim_trigger": "A text."}, {"nobody": []}, ["A text."]])
def test_caveats_are_checked(caveats):
    with pytest.raises(rc.InputError, match="caveats: "):
        rc.report("grim", caveats=caveats)
