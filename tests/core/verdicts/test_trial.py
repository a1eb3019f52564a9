"""A played player is judged alike however it was played, and within intervals that hold."""

import copy
import json
import re

import axelrod as axl
import numpy as np
import pytest

import reactive_core as rc
from reactive_core.verdicts.trials import json_form as trial_form
from tests import generators, trials
from tests.asserts import assert_close

SMALL = {"samples": 32, "repetitions": 3}
TWO_STRIKES = rc.BlackBox(trials.two_strikes, letters=True, name="bot")
POPULATION = rc.Population(["tft", "grim", "tf2t"], weights=[1, 2, 3])


@pytest.mark.parametrize(
    "conditions",
    [
        {"rounds": 8},
        {"rounds": 8, "noise": 0.1, "payoffs": "snowdrift"},
        {"discount": 0.5, "noise": 0.1, "opponents": POPULATION},
        {"rounds": 1, "opponents": rc.Uniform(responsiveness=(0, 1))},
        {"rounds": 4, "opponents": rc.AllMemoryTwo(samples=32)},
    ],
    ids=range(5),
)
def test_a_form_filled_in_by_the_documented_loop_gives_the_black_boxs_report(conditions):
    form = json.loads(json.dumps(rc.trial(seed=3, **SMALL, **conditions).to_dict()))
    filled = trials.filled(form, trials.two_strikes)
    filled["matches"].sort(key=lambda match: -match["number"])  # Their order does not matter.
    report = rc.report(
        TWO_STRIKES, trials=[filled], seed=3, search=0, **SMALL, **form["conditions"]
    )
    here, there = report.to_dict()["players"]
    assert (here["evidence"], here["audit"], there["standing"]["rank"]) == ("played", None, None)
    assert here["verdict_intervals"]["exploitability"][1] is None
    here["summary"][1] = here["summary"][1].partition(" In some test matches")[0]
    for player in here, there:  # Only the black box is advised to search.
        advice = r" (To try more opponents|More --repetitions|A new trial) ?.*?\.(?= Of the)"
        player["summary"][3] = re.sub(advice, "", player["summary"][3])
    assert there == here | {"standing": here["standing"] | {"rank": None}, "short_match": None}
    assert "cannot be exploited" not in " ".join(here["summary"])


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.01, 0.05])
def test_the_intervals_of_played_twins_cover_the_exact_figures(noise):
    """`make bench ARGS=coverage` tries many more."""
    found = [
        trials.coverage(box, exact, range(10), {"samples": 64}, rounds=10, noise=noise)
        for box, exact in trials.twins(10).values()
    ]
    for name in found[0].keys() - {"exploit"}:
        assert np.mean([each[name] for each in found]) >= 0.9, name


def test_under_a_discount_the_best_reply_to_a_memory_one_player_is_among_those_tried():
    found = trials.coverage(*trials.twins(10)["coins"], range(6), {"samples": 32}, discount=0.7)
    assert sum(found["exploit"]) >= 5
    assert all(found["gain not above"])


def test_the_last_round_defection_takes_no_match():
    copier = rc.BlackBox(lambda own, other: other[-1:] != "D", letters=True)
    (player,) = rc.report(copier, rounds=10, **SMALL).players
    name, score, interval, moves, opponent_moves = player.best_tried_reply
    assert name.endswith(" with a last-round defection")
    assert (moves, opponent_moves) == ("C" * 10, "C" * 9 + "D")
    assert_close(
        [score, interval[0], player.verdict_intervals.exploitability[0]], [3.2, 3.2, 0.2], 1e-9
    )


def test_no_exploit_found_is_not_no_exploit():
    (player,) = rc.report(rc.BlackBox(lambda *_: 0), rounds=10, **SMALL).players
    assert player.verdict_intervals.exploitability[0] == 0
    assert "No exploit was found." in player.summary[3]
    assert "An opponent that was not tried may earn more." in player.summary[3]


def test_under_noise_no_interval_has_zero_width():
    (player,) = rc.report(rc.BlackBox(lambda *_: 1), rounds=5, noise=1e-5, **SMALL).players
    verdicts = player.verdict_intervals.self_score, player.best_tried_reply.interval
    for low, high in *map(player.intervals.get, trials.UNBIASED), *verdicts:
        assert high - low > 1e-5


@pytest.mark.parametrize("name", ["tit_for_tat", "grim", "win_stay_lose_shift", "extort_2"])
def test_a_classics_twin_is_nearest_to_it_and_has_its_fingerprint(name):
    strategy = rc.as_strategy(name)
    chances = np.array([strategy.p_c, strategy.p_d] * 2 if name == "tit_for_tat" else strategy.p)

    def twin(own, other):
        return chances[2 * ~own[:, -1] + ~other[:, -1]] if own.size else np.ones(len(own))

    exact, played = rc.report([name, rc.BlackBox(twin, batched=True)], rounds=20).players
    assert (played.nearest.name, played.nearest.chance > 0.9) == (name, True)
    assert abs(played.details.fingerprint - exact.details.fingerprint).mean() < 0.04


@pytest.mark.filterwarnings("ignore:::axelrod")
@pytest.mark.slow
def test_played_players_meet_the_others_as_in_a_tournament():
    players = [axl.TitForTat(), axl.GoByMajority(), TWO_STRIKES, "bully"]
    report = rc.report(players, logs={"log": [("DD", "CC")]}, rounds=10, samples=32)
    assert [p.evidence for p in report.players] == ["exact", "played", "played", "exact", "fitted"]
    fitted = rc.estimate([("DD", "CC")]).strategy
    everyone = rc.tournament([*players, fitted, *rc.classics()], rounds=10, reactive_means=False)
    for profile, standing in zip(
        [*report.players, *report.classics], everyone.players, strict=True
    ):
        assert_close(profile.standing.score, standing.score, 6 * standing.score_error + 0.02)


FILLED = trials.filled(rc.trial(rounds=4, noise=0.1, **SMALL).to_dict(), trials.two_strikes)


def flip_a_move(form):
    match = form["matches"][7]
    moves = match["opponent_moves"]
    match["opponent_moves"] = moves[:2] + "CD"[moves[2] == "C"] + moves[3:]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (flip_a_move, r"trials\[0\].matches\[7\].opponent_moves: round 3 .* the script plays"),
        (lambda f: f["matches"][2].pop("moves"), r"matches\[2\].moves: is missing; play the match"),
        (lambda f: f.update(rc.trial(rounds=4).to_dict()), "matches: the trial is not filled in"),
        (lambda f: f["matches"][2].update(moves="CC"), "has 2 rounds"),
        (lambda f: f["matches"][2].update(moves="CC1C"), "round 3: '1' is not C or D"),
        (lambda f: f["matches"][2].update(slips=[4]), "from 0 to 3"),
        (lambda f: f["matches"][2].update(next=[[9] * 4] * 3), "from 0 to 2"),
        (lambda f: f["matches"].pop(0), "role means are not all there"),
        (lambda f: f["matches"].pop(), "role exploiter are not all there"),
        (lambda f: f.update(matches=[]), "not all there"),
        (lambda f: f.update(format=2), "reads only format 1"),
        (lambda f: f.update(rounds=3), "conditions take 4"),
        (
            lambda f: f["conditions"].update(noise=0.2),
            "noise: the trial has 0.2, and the report 0.1",
        ),
    ],
)
def test_a_form_that_was_not_filled_in_rightly_is_refused(change, message):
    change(form := copy.deepcopy(FILLED))
    with pytest.raises(rc.InputError, match=message):
        rc.report(trials=[form], rounds=4, noise=0.1)


def test_what_cannot_be_scripted():
    with pytest.raises(rc.InputError, match="needs rounds or discount"):
        rc.report(TWO_STRIKES)
    hidden = rc.Population([generators.hmm(np.random.default_rng(0), 3, certain=0)])
    with pytest.raises(rc.InputError, match="opponents: an HMM"):
        rc.trial(rounds=3, opponents=hidden)
    with pytest.raises(rc.TooLargeError):
        rc.trial(rounds=10**6)


def tit_for_tat(moves, others):
    return others[-1:] or "C"


def with_slips(form, change, key="slips", role=None):
    """Filled in by a harness that has other slips than the form."""
    played = [
        match | {key: change(match[key])} if role in (None, match["role"]) else match
        for match in form["matches"]
    ]
    filled = trials.filled(form | {"matches": played}, tit_for_tat)["matches"]
    moves = ({key: match[key] for key in ("moves", "opponent_moves")} for match in filled)
    return form | {"matches": list(map(dict.__or__, form["matches"], moves))}


@pytest.mark.parametrize(
    "mistake",
    [
        {"change": lambda _: []},
        {"change": lambda slips: [t - 1 for t in slips]},
        {"change": lambda _: [], "key": "opponent_slips", "role": "self"},
    ],
)
def test_a_harness_that_forgets_the_players_slips_is_refused(mistake):
    form = rc.trial(rounds=20, noise=0.05, samples=32, repetitions=30).to_dict()
    with pytest.raises(rc.InputError, match="slips seem to be missing"):
        rc.report(trials=[with_slips(form, **mistake)], **form["conditions"])


@pytest.mark.parametrize("noise", [0.01, 0.3, 0.5, 0.9, 1])
def test_a_harness_that_applies_them_passes(noise):
    rng = np.random.default_rng(0)
    for seed, bot in enumerate([tit_for_tat, lambda *_: "CD"[int(rng.random() < 0.5)]]):
        form = rc.trial(rounds=8, noise=noise, samples=32, repetitions=3, seed=seed).to_dict()
        assert trial_form.trial_from_json(trials.filled(form, bot)).name == "bot"


@pytest.mark.parametrize(
    ("kept", "fault"),
    [
        (lambda match: 2, "has 8 matches; give every match once"),
        (lambda match: 1 + (match["role"] == "classic"), "role self are not all there"),
        (lambda match: match["role"] != "exploiter" or match["number"] < 3, "3 opponents have"),
        (lambda match: match["role"] != "exploiter", "0 opponents have the role exploiter"),
    ],
)
def test_a_form_with_repeated_or_missing_matches_is_refused(kept, fault):
    form = trials.filled(rc.trial(rounds=2, samples=32, repetitions=2).to_dict(), tit_for_tat)
    form["matches"] = [match for match in form["matches"] for _ in range(kept(match))]
    with pytest.raises(rc.InputError, match=fault):
        rc.report(trials=[form], rounds=2)


def test_intervals_stay_within_what_can_be():
    generous = rc.BlackBox(lambda own, other: 1 if other[-1:].all() else 0.3)
    (player,) = rc.report(generous, rounds=5, samples=32, repetitions=4).players
    low, high = player.verdict_intervals.self_score
    assert low < high == pytest.approx(3)
    rare = rc.sample_means(lambda *_: 0.002, rounds=5, samples=32)
    assert rare.intervals["cooperation"][0] == 0 < rare["cooperation"]


def test_a_played_players_ratios_have_no_interval_and_no_percentile():
    grim = rc.BlackBox(lambda own, other: other.all(axis=1), batched=True)
    (player,) = rc.report(grim, rounds=10, samples=32, repetitions=2).players
    for name in "niceness", "responsiveness", "p_c":
        ends = *player.intervals[name], *player.percentile_intervals[name]
        assert np.isnan([*ends, player.percentiles[name]]).all()
    assert np.isnan(rc.sample_means(grim, rounds=10).intervals["niceness"]).all()
    assert np.isfinite([*player.intervals["reciprocity"], player.percentiles["score"]]).all()


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_rare_kind_of_match_is_allowed_for(noise):
    """Tit-for-Tat, but in one match of 50 it defects throughout."""
    following = [[1, 2, 3, 3], [1, 2, 1, 2], [1, 2, 1, 2], [3, 3, 3, 3]]
    exact = rc.Automaton(cooperate=[0.98, 1, 0, 0], next=following)

    def moody(own, other):
        return own[:, 0] & other[:, -1] if own.size else np.full(len(own), 0.98)

    box = rc.BlackBox(moody, batched=True)
    covered = trials.coverage(box, exact, range(40), {"samples": 32}, rounds=30, noise=noise)
    for name in "exploit not above", "gain not above", "self-play", "rank":
        assert sum(covered[name]) >= 36, name  # Fair intervals fall short in 5% of runs.
