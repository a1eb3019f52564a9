"""Against the real Axelrod."""

import json

import axelrod as axl
import numpy as np
import pytest
from axelrod.strategy_transformers import FlipTransformer, InitialTransformer

import reactive_core as rc
from service.client.request_json import as_json
from tests import generators, reference
from tests.asserts import assert_close
from tests.marks import slow_unless

C, D = axl.Action.C, axl.Action.D
pytestmark = pytest.mark.filterwarnings("ignore:::axelrod")


def converts(player):
    try:
        return bool(rc.from_axelrod(player))
    except ValueError:
        return False


CONVERTIBLE = [cls for cls in axl.all_strategies if converts(cls())]
QUICK = {
    axl.TitForTat,
    axl.Grudger,
    axl.WinStayLoseShift,
    axl.TitFor2Tats,
    axl.GTFT,
    axl.ZDExtort2,
    axl.Fortress3,
    axl.EvolvedLookerUp1_1_1,
    axl.PSOGambler1_1_1,
    axl.EvolvedHMM5,
}


def test_how_many_convert():
    assert len(CONVERTIBLE) == 78
    classics = {axl.TitForTat, axl.Grudger, axl.WinStayLoseShift, axl.TitFor2Tats, axl.EvolvedHMM5}
    assert classics | QUICK <= set(CONVERTIBLE)


def surprise(form, match):
    """Per round, the move less its chance under `form` given the history, and that variance."""
    if form["kind"] == "reactive":
        form = [form["p0"], form["p_c"], form["p_d"]]
    start, chance, step = reference.rules(form)
    belief = {start: 1.0}
    for own, other in match:
        p = sum(weight * chance(state) for state, weight in belief.items())
        likelihood = p if own == C else 1 - p
        assert likelihood > 1e-12, "Axelrod made a move that the conversion rules out"
        yield (own == C) - p, p * (1 - p)
        following = {}
        for state, weight in belief.items():
            weight *= (chance(state) if own == C else 1 - chance(state)) / likelihood
            for target, moved in step(state, str(own), str(other)).items():
                following[target] = following.get(target, 0) + weight * float(moved)
        belief = following


@pytest.mark.parametrize("cls", [slow_unless(cls in QUICK, cls) for cls in CONVERTIBLE])
def test_every_conversion_predicts_axelrods_moves(cls):
    strategy = rc.from_axelrod(cls())
    terms = []
    for seed in range(24):
        match = axl.Match((cls(), axl.Random((seed + 1) / 25)), turns=40, seed=seed)
        terms += surprise(strategy.to_dict(), match.play())
    residual, variance = np.sum(terms, axis=0)
    assert abs(residual) <= 4 * np.sqrt(max(variance, 0)) + 1e-9

    # Under noise a player also sees its own flipped moves, which sets Grudger apart from grim.
    rates = [
        np.mean(
            [
                own == C
                for own, _ in axl.Match((cls(), axl.GTFT()), turns=12, noise=0.15, seed=s).play()
            ]
        )
        for s in range(150)
    ]
    exact = rc.stationary(strategy, "generous_tit_for_tat", rounds=12, noise=0.15)["cooperation"]
    assert abs(np.mean(rates) - exact) < 4 * np.std(rates) / np.sqrt(150)


class Moody(axl.TitForTat):
    def strategy(self, opponent):
        return D if len(self.history) == 50 else super().strategy(opponent)


class Timed(axl.FirstByJoss):
    def receive_match_attributes(self):
        self.set_four_vector([1, 0, 1, 0] if self.match_attributes["length"] > 0 else [1] * 4)


@pytest.mark.parametrize(
    "player",
    [
        axl.SecondByMikkelson(),
        FlipTransformer()(axl.TitForTat)(),
        InitialTransformer([D])(axl.EvolvedFSM4)(),
        axl.ContriteTitForTat(),
        axl.EvolvedANN(),
        Moody(),
        Timed(),
    ],
    ids=lambda player: type(player).__name__,
)
def test_ancestry_proves_nothing(player):
    with pytest.raises(ValueError, match="sample_means"):
        rc.from_axelrod(player)


def test_conversion_starts_afresh_and_leaves_the_player_alone():
    player = axl.EvolvedFSM16()
    axl.Match((player, axl.Alternator()), turns=7).play()
    state = player.fsm.state
    assert rc.from_axelrod(player) == rc.from_axelrod(axl.EvolvedFSM16)
    assert (player.fsm.state, len(player.history)) == (state, 7)


def test_zero_determinant_players_follow_the_payoffs():
    payoffs = 4, 0, 6, 1
    result = rc.stationary(
        rc.from_axelrod(axl.ZDExtort2(), payoffs=payoffs), (1, 0.7, 0.4), payoffs=payoffs
    )
    assert_close(result["score"] - 1, 2 * (result["opponent_score"] - 1), 1e-13)


def test_a_deterministic_tournament_equals_axelrods():
    players = [cls() for cls in CONVERTIBLE if not axl.Classifiers["stochastic"](cls())][::4]
    theirs = axl.Tournament(players, turns=30, repetitions=1).play(progress_bar=False)
    ours = rc.tournament(players, rounds=30, reactive_means=False)
    others = ~np.eye(len(players), dtype=bool)
    assert_close(ours.scores[others], np.array(theirs.payoff_matrix)[others], 1e-13)
    assert_close([p.score for p in ours.players], np.ravel(theirs.normalised_scores), 1e-13)
    assert_close([p.wins for p in ours.players], np.ravel(theirs.wins), 0)
    assert_close([p.cooperation_rating for p in ours.players], theirs.cooperating_rating, 1e-13)
    assert_close([p.good_partner for p in ours.players], theirs.good_partner_rating, 1e-13)
    # Axelrod stops its iteration at a change of 1e-3.
    assert_close([p.eigenjesus for p in ours.players], theirs.eigenjesus_rating, 2e-3)


@pytest.mark.parametrize("kind", generators.KINDS)
def test_our_strategies_play_in_axelrod(kind):
    strategy = rc.as_strategy(generators.strategy(np.random.default_rng(11), kind))
    player = rc.to_axelrod(strategy)
    assert rc.from_axelrod(player.clone()) == strategy
    terms = [
        t
        for s in range(20)
        for t in surprise(
            strategy.to_dict(), axl.Match((player, axl.Random()), turns=30, seed=s).play()
        )
    ]
    residual, variance = np.sum(terms, axis=0)
    assert abs(residual) <= 4 * np.sqrt(max(variance, 0)) + 1e-9


def test_any_player_can_be_sampled():
    flipped = FlipTransformer()(axl.TitForTat)()
    got = rc.sample_means(
        flipped, rounds=20, noise=0.05, samples=256, metrics=["score", "reciprocity"]
    )
    for name, want in rc.reactive_means("bully", rounds=20, noise=0.05, metrics=got).items():
        assert abs(got[name] - want) < 4 * got.error[name] < 0.06
    result = rc.tournament(
        [axl.Grudger(), axl.BackStabber(), axl.Cooperator()],
        rounds=10,
        repetitions=2,
        reactive_means=False,
    )
    assert [player.sampled for player in result.players] == [False, True, False]
    # BackStabber defects in the last two rounds, so it was told the length of the match.
    assert_close(result.scores[1, 2], (8 * 3 + 2 * 5) / 10, 1e-15)


def test_unnamed_strategies_stay_apart_in_a_moran_process():
    rng = np.random.default_rng(0)
    forms = [generators.strategy(rng, kind) for kind in generators.KINDS for _ in range(3)]
    distinct = len(set(map(rc.as_strategy, forms)))
    assert len({str(rc.to_axelrod(form)) for form in forms * 2}) == distinct
    players = [rc.to_axelrod(triple) for triple in [(1, 1, 1), (0, 0, 0)] * 2]
    populations = axl.MoranProcess(players, turns=5, seed=1).play()
    assert populations[0] == {"reactive [1.0, 1.0, 1.0]": 2, "reactive [0.0, 0.0, 0.0]": 2}
    assert len(populations) > 2


def test_axelrods_game_serves_as_payoffs():
    game = axl.Game(r=4, s=-1, t=6, p=0.5)
    assert rc.audit("tft", payoffs=game).payoffs == (4, -1, 6, 0.5)
    assert json.loads(as_json(game)) == {"R": 4, "S": -1, "T": 6, "P": 0.5}
