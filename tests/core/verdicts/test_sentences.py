"""Each kind of sentence in a report, held against numbers that are found in other ways."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest

import reactive_core as rc
from tests import generators

CONDITIONS = [
    {},
    {"rounds": 2},
    {"rounds": 200},
    {"discount": 0.5, "payoffs": "snowdrift"},
    {"noise": 0.02, "payoffs": (0, -300, 100, -200)},
]
NUMBER = r"(-?[\d,]*\d(?:\.\d+)?(?:e[-+]\d+)?)"
LEVELS = {"very high": 90, "high": 65, "typical": 35, "low": 10, "very low": 0}


def shows(text, value):
    """Whether the text is the value, rounded to the digits that it has."""
    digits, _, exponent = text.replace(",", "").partition("e")
    unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return abs(float(text.replace(",", "")) - value) <= unit / 2 + 1e-9


class Claims:
    """Each method checks the sentences that fit its docstring, where # stands for a number."""

    def __init__(self, form, profile, conditions):
        self.form, self.profile, self.conditions = form, profile, conditions
        self.audit, self.means = rc.audit(form, **conditions), profile.reactive_means
        self.tie = 1e-8 * np.ptp(self.audit.payoffs)

    def earns(self, opponent):
        return rc.stationary(opponent, self.form, **self.conditions)["score"]

    def left(self):
        """Its scores against all the opponents who earn most."""
        own, other = self.audit.region.T
        return own[other >= other.max() - self.tie / 10]

    def opens(self, move):
        """It opens by (cooperating|defecting)."""
        first = rc.reactive_means(self.form, rounds=1)["cooperation"]
        return abs(first - (move == "cooperating")) < 1e-12

    def opens_by_chance(self, share):
        """It opens by cooperating (?:under |over )?#% of the time."""
        return abs(int(share) - 100 * rc.reactive_means(self.form, rounds=1)["cooperation"]) < 1

    def plays_alike(self, name):
        """It plays just like (\\w+)(?: \\(.*\\))?."""
        rounds = min(self.conditions.get("rounds", 6), 6)
        noise = self.conditions.get("noise", 0)
        for moves in itertools.product("CD", repeat=rounds - 1):
            script = rc.Automaton(
                cooperate=[move == "C" for move in (*moves, "C")],
                next=[[min(t + 1, rounds - 1)] * 4 for t in range(rounds)],
            )
            own, other = (
                rc.stationary(s, script, noise=noise, metrics="score", trajectory=rounds).trajectory
                for s in (self.form, name)
            )
            if abs(own - other).max() > 1e-9:
                return False
        return True

    def distance(self, name):
        own, other = (rc.fingerprint(s, 21, **self.conditions) for s in (self.form, name))
        return np.mean(sum(abs(own[k] - other[k]) for k in own if k.startswith("pi_")) / 2)

    def same_shares(self, name):
        """Against reactive opponents it has the same shares .* as (\\w+)(?: \\(.*\\))?, which .*"""
        return self.distance(name) < 1e-8

    def most_like(self, name, share):
        """(?:Of the classics it is most like|The nearest is) (\\w+).* by (?:under )?#%."""
        return abs(int(share) - 100 * self.distance(name)) < 1

    def unlike(self):
        """It is unlike all the classics."""
        return self.profile.nearest.distance >= 0.15

    def traits(self, parts):
        """Among reactive strategies it is (.*)."""
        for level, names in (part.split(" on ") for part in parts.split("; ")):
            for name in re.split(", | and ", names):
                if level == "neutral":
                    right = abs(self.means[name] - 0.5 * (name == "reciprocity")) < 1e-6
                else:
                    reached = (k for k, v in LEVELS.items() if self.profile.percentiles[name] >= v)
                    right = next(reached) == level
                never = self.profile.opening == 0 and self.means["cooperation"] < 1e-12
                if not right or (name == "niceness" and never and "low" not in level):
                    return False
        return True

    def idle_niceness(self):
        """Its niceness means little, since (?:without noise )?its share of cooperation is 0."""
        return rc.reactive_means(self.form, **self.conditions | {"noise": 0})["cooperation"] < 1e-9

    def score(self, score, side, usual):
        """Its mean score is # a round(?:, like that .*|, (above|below) the # of .*)?."""
        lead = self.means["score"] - self.profile.usual_score
        if side and ((side == "above") != (lead > 0) or usual == score):
            return False
        return shows(score, self.means["score"])

    def learners(self, verb, share, score):
        """Opponents who learn what pays against it (.*?),? in (?:under |over )?#% .* earns #."""
        asked = {"learning": 50 / np.ptp(self.audit.payoffs), "tolerance": 1e-5}
        means = rc.reactive_means(self.form, **asked, **self.conditions)
        now, before = means["opponent_cooperation"], self.means["opponent_cooperation"]
        if "defect" in verb:
            now, before = 1 - now, 1 - before
        learned = now > max(before, 0.5) or not verb.startswith("come to")
        return learned and abs(int(share) - 100 * now) < 1 and shows(score, means["score"])

    def safe(self, own):
        """It cannot be exploited: its own copy earns # against it, and nobody earns more."""
        best = max(map(self.earns, rc.classics()))
        return shows(own, self.earns(self.form)) and best <= self.audit.self_score + self.tie

    def unsettled(self):
        """Whether it can be exploited is not settled."""
        gain = max(map(self.earns, rc.classics())) - self.audit.self_score
        return gain <= self.last_round() + self.tie and self.profile.verdict == "unclear"

    def at_least(self, gain, name, best, own):
        """It can be exploited by at least # a round: (\\w+) earns # against it, .* only #."""
        earned, copy = self.earns(name), self.earns(self.form)
        return (
            shows(gain, earned - copy) and shows(best, earned) and shows(own, copy) and best != own
        )

    def at_most(self, bound):
        """No opponent earns over # against it."""
        return shows(bound, self.audit.region[:, 1].max())

    def exploitable(self, gain, harmless):
        """It (?:can be exploited|is exploitable) by # a round(, but not to its cost)?."""
        costs = self.left().min() < self.audit.self_score - self.tie
        return (
            shows(gain, self.audit.exploitability) and float(gain) > 0 and costs != bool(harmless)
        )

    def best(self, best, own):
        """The best opponent earns # against it, and its own copy only #."""
        earned = self.earns(self.audit.best_response)
        return shows(best, earned) and shows(own, self.earns(self.form)) and best != own

    def one_reply(self, score):
        """Against that opponent it earns #."""
        return all(shows(score, left) for left in self.left())

    def tied_replies(self, low, high):
        """Several opponents earn that much, and against them it earns from # to #."""
        return shows(low, self.left().min()) and shows(high, self.left().max()) and low != high

    def last_round(self):
        reward, sucker, temptation, punishment = self.audit.payoffs
        return max(temptation - reward, punishment - sucker) / self.conditions.get("rounds", np.inf)

    def once(self, gain):
        """It cannot be exploited by more than a defection in the last .* gains # a round .*"""
        is_within = self.audit.exploitability <= self.last_round() + self.tie
        return (
            shows(gain, self.audit.exploitability) and is_within and self.profile.verdict == "safe"
        )

    def at_the_end(self, gain):
        """A known last round accounts for at most # of the gain."""
        return shows(gain, self.last_round()) and self.last_round() < self.audit.exploitability

    def by_a_classic(self, name, earned):
        """(?:An opponent who simply plays|Of the classics,) (\\w+) earns (?:most .*, )?#."""
        best = max(map(self.earns, rc.classics()))
        return shows(earned, self.earns(name)) and shows(earned, best)

    def plays(self, other, last):
        """One best opponent plays (?:moves that begin )?([CD]+)(?: in rounds .* to #)?."""
        pair, own = (self.form, self.audit.best_response), self.profile.details.excerpt.moves
        played = rc.stationary(*pair, trajectory=int(last or len(own))).trajectory[-len(own) :]
        outcomes = [("CC", "CD", "DC", "DD").index(a + b) for a, b in zip(own, other, strict=True)]
        return played[range(len(own)), outcomes].min() > 1 - 1e-9 and own != other

    def rival(self):
        """No opponent outscores it."""
        return np.diff(self.audit.region).max() <= self.tie

    def outscored(self, deficit):
        """An opponent can outscore it by up to #."""
        return shows(deficit, np.diff(self.audit.region).max()) and float(deficit) > 0

    def rank(self, joint, rank):
        """In a tournament with the classics it comes (joint )?#\\w\\w of 13."""
        field = rc.tournament([self.form, *rc.classics()], reactive_means=False, **self.conditions)
        own, *others = (player.rank for player in field.players)
        return int(rank) == own and bool(joint) == (own in others)

    def rank_of_all(self, rank):
        """With the other players too, (?:joint )?#\\w\\w of \\d+."""
        return int(rank) == self.profile.standing.rank


KINDS = {
    check: re.compile(check.__doc__.replace("#", NUMBER))
    for check in vars(Claims).values()
    if callable(check) and check.__doc__ and check is not Claims.left
}


def checked(all_conditions):
    """Every sentence on some random strategies: its kinds, and whether it holds."""
    found, rng = [], np.random.default_rng(0)
    for conditions in all_conditions:
        forms = [generators.strategy(rng, kind) for kind in generators.KINDS * 3]
        forms += ["wsls", "tft", "tf2t", [1, 0, 1], [0, 0.002, 0]]
        forms.append(rc.MemoryOne(p0=0, p=(1, 0, 0, 0)))
        for span in slice(0, 8), slice(8, 16), slice(16, None):  # So that all are detailed.
            players = rc.report(forms[span], **conditions).players
            for form, profile in zip(forms[span], players, strict=True):
                claims = Claims(form, profile, conditions)
                for sentence in re.split(r"(?<=\.) (?=[A-Z])", " ".join(profile.summary)):
                    fits = {k: m for k, p in KINDS.items() if (m := p.fullmatch(sentence))}
                    holds = all(kind(claims, *match.groups()) for kind, match in fits.items())
                    found.append((sentence, list(fits), holds, form, conditions))
    return found


def unknown_or_false(found):
    return [entry for entry in found if not entry[1] or not entry[2]]


def test_every_sentence_on_the_long_run_is_of_a_known_kind_and_true():
    found = checked([{}])
    assert found
    assert unknown_or_false(found) == []


@pytest.mark.slow
def test_every_sentence_is_of_a_known_kind_and_true():
    found = checked(CONDITIONS)
    assert unknown_or_false(found) == []
    said = Counter(kind for _, kinds, *_ in found for kind in kinds)
    assert {kind.__name__ for kind in KINDS if not said[kind]} <= {"unsettled"}
