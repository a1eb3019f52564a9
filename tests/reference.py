"""Slow, plain answers to test against. Nothing here imports the product.

Strategies are read from their JSON form. The long run is a discount of 1 - 1e-60 in 200-digit
arithmetic, so cycles and absorbing states need no special care.
"""

import itertools
import math
from collections import defaultdict

import mpmath

mp = mpmath.mp.clone()
mp.dps = 200
OUTCOMES = "CC", "CD", "DC", "DD"
STOP = mp.mpf(10) ** -60
NOTHING = mp.mpf(10) ** -50


def _entry(table, moves):
    return table[int("0" + moves.replace("C", "0").replace("D", "1"), 2)]


def rules(strategy):
    """The first state, the chance of C in a state, and the next states after a round."""
    if not isinstance(strategy, dict):
        p0, p_c, p_d = strategy
        strategy = {"kind": "memory_one", "p0": p0, "p": [p_c, p_d, p_c, p_d]}
    s, p0 = strategy, strategy.get("p0", 1)
    if s["kind"] == "memory_one":
        return "", lambda x: _entry(s["p"], x) if x else p0, lambda x, a, b: {a + b: 1}
    if s["kind"] == "automaton":
        return (
            0,
            s["cooperate"].__getitem__,
            lambda x, a, b: {s["next"][x][OUTCOMES.index(a + b)]: 1},
        )
    if s["kind"] == "fsm":
        rows = {(r["state"], r["opponent"]): r for r in s["transitions"]}

        def follow(x, a, b):
            return {(rows[x[0], b]["next_state"], int(rows[x[0], b]["move"] == "C")): 1}

        return (s["initial_state"], p0), lambda x: x[1], follow
    if s["kind"] == "hmm":

        def hidden(x, a, b):
            row = s["after_c" if b == "C" else "after_d"][x[0]]
            return {
                (j, s["cooperate"][j]): mp.mpf(p) / mp.fsum(row) for j, p in enumerate(row) if p
            }

        return (s["initial_state"], p0), lambda x: x[1], hidden
    own, other, first = s["own_depth"], s["opponent_depth"], s.get("opening_depth", 0)
    depth = max(own, other, first)

    def last(moves, n):
        return moves[len(moves) - n :]

    def chance(x):
        t, mine, theirs, opening = x
        if t >= depth:
            return _entry(s["table"], mine + theirs + opening)
        if s.get("initial_tables"):
            return _entry(s["initial_tables"][t], mine + theirs)
        return int(s.get("initial_moves", "C" * depth)[t] == "C")

    def remember(x, a, b):
        t, mine, theirs, opening = min(x[0] + 1, depth), x[1] + a, x[2] + b, (x[3] + b)[:first]
        if t == depth:
            mine, theirs = last(mine, own), last(theirs, other)
        return {(t, mine, theirs, opening): 1}

    return (0, "", "", ""), chance, remember


class Pair:
    """A chain over (own state, other's state, outcome of the round played from them)."""

    def __init__(self, strategy, opponent, noise=0):
        self.sides, self.noise = (rules(strategy), rules(opponent)), mp.mpf(noise)
        self.firsts = self.sides[0][0], self.sides[1][0]
        self.start = self._play(*self.firsts)
        self.rows, waiting = {}, [(*self.firsts, outcome) for outcome in OUTCOMES]
        while waiting:
            if (node := waiting.pop()) not in self.rows:
                self.rows[node] = self._following(*node)
                waiting += self.rows[node]

    def _play(self, x, y):
        p, q = (
            mp.mpf(side[1](state)) * (1 - 2 * self.noise) + self.noise
            for side, state in zip(self.sides, (x, y), strict=True)
        )
        chances = p * q, p * (1 - q), (1 - p) * q, (1 - p) * (1 - q)
        return {(x, y, o): chance for o, chance in zip(OUTCOMES, chances, strict=True) if chance}

    def _following(self, x, y, outcome):
        row = defaultdict(int)
        own, other = self.sides[0][2](x, *outcome), self.sides[1][2](y, *outcome[::-1])
        for (x2, p), (y2, q) in itertools.product(own.items(), other.items()):
            for node, chance in self._play(x2, y2).items():
                row[node] += p * q * chance
        return row

    def step(self, mass):
        result = defaultdict(int)
        for node, weight in mass.items():
            for target, chance in self.rows[node].items():
                result[target] += weight * chance
        return result

    def visits(self, start, go_on, only=OUTCOMES):
        """Solve v = start + go_on v P, where only the outcomes in `only` lead anywhere."""
        rows = {
            node: defaultdict(int, {node: mp.mpf(1), None: start.get(node, 0)})
            for node in self.rows
        }
        for node in self.rows:
            for target, chance in self.rows[node].items() if node[2] in only else ():
                rows[target][node] -= go_on * chance
        for node, row in rows.items():
            pivot = row.pop(node)
            for key in row:
                row[key] /= pivot
            for other in rows.values():
                if node in other:
                    factor = other.pop(node)
                    for key, value in row.items():
                        other[key] -= factor * value
        return {node: row[None] for node, row in rows.items()}

    def average(self, rounds=None, discount=None, start=None):
        start = start or self.start
        if rounds is None:
            go_on = 1 - STOP if discount is None else mp.mpf(discount)
            return {node: v * (1 - go_on) for node, v in self.visits(start, go_on).items()}
        total = defaultdict(int)
        for _ in range(rounds):
            for node, weight in start.items():
                total[node] += weight / rounds
            start = self.step(start)
        return total

    def niceness(self):
        mass = {node: w for node, w in self.average().items() if node[2] == "CC" and w > STOP**2}
        # Where CC rounds die out, their discounted share is their expected count times STOP.
        mass = mass or {(*self.firsts, "CC"): 1}
        total = sum(mass.values())
        ends = shares(self.visits({n: w / total for n, w in mass.items()}, 1 - STOP, only=["CC"]))
        return [ratio(ends[i], sum(ends[1:])) for i in (1, 2)]

    def unique(self):
        runs = [shares(self.average(start={(*self.firsts, o): 1})) for o in OUTCOMES]
        return all(max(column) - min(column) < 1e-9 for column in zip(*runs, strict=True))

    def steps(self, rounds=None, discount=None):
        """The weight of each two outcomes in a row, as in "CDDC"."""
        steps = defaultdict(int)
        if rounds != 1 and discount != 0:
            for node, weight in self.average(rounds and rounds - 1, discount).items():
                for target, chance in self.rows[node].items():
                    steps[node[2] + target[2]] += weight * chance
        return steps

    def metrics(self, rounds=None, discount=None):
        cc, cd, dc, dd = map(float, shares(self.average(rounds, discount)))
        steps = self.steps(rounds, discount)

        def chance(event, given=lambda s: True):
            total = sum(w for s, w in steps.items() if given(s))
            return ratio(sum(w for s, w in steps.items() if given(s) and event(s)), total)

        p_c, p_d = (chance(lambda s: s[2] == "C", lambda s, m=m: s[1] == m) for m in "CD")
        niceness, opponent_niceness = self.niceness()
        return of_shares(cc, cd, dc, dd) | {
            "p_c": p_c,
            "p_d": p_d,
            "responsiveness": p_c - p_d,
            "niceness": niceness,
            "opponent_niceness": opponent_niceness,
            "reciprocity": chance(lambda s: s[2] == s[1]),
            "opponent_reciprocity": chance(lambda s: s[3] == s[0]),
            "consistency": chance(lambda s: s[2] == s[0]),
            "win_rate": float(dc - cd > 1e-9),
        }


def shares(mass):
    return [sum(w for node, w in mass.items() if node[2] == outcome) for outcome in OUTCOMES]


def ratio(part, whole):
    return float(part / whole) if whole > NOTHING else math.nan


def of_shares(cc, cd, dc, dd):
    return {
        "pi_cc": cc,
        "pi_cd": cd,
        "pi_dc": dc,
        "pi_dd": dd,
        "cooperation": cc + cd,
        "opponent_cooperation": cc + dc,
        "coordination": cc + dd,
        "score": 3 * cc + 5 * dc + dd,
        "opponent_score": 3 * cc + 5 * cd + dd,
        "snowdrift_score": 3 * cc + cd + 5 * dc,
        "opponent_snowdrift_score": 3 * cc + 5 * cd + dc,
    }


def printed_means(p_c, p_d, number=float):
    """The paper's appendix, nudged off the points where it divides by zero."""
    nudge = mp.mpf(10) ** -30
    p, q = (mp.mpf(x) * (1 - 8 * nudge) + shift * nudge for x, shift in ((p_c, 1), (p_d, 3)))
    r, k = p - q, p + q - 1
    up, down = mp.log1p(r), mp.log1p(-r)
    logs = (1 + r) * up + (1 - r) * down
    c, c_other = 0.5 + k * logs / (2 * r**2), (1 - 2 * q) / (2 * r) + k * logs / (2 * r**3)
    a = -2 + 5 * q + 2 * r - 4 * q**2 - 3 * q * r - r**2
    b = r * (-2 + 3 * q + r - 2 * q**2 - q * r)
    cc = (2 - q) / (2 * r) + ((a + b) * up + (a - b) * down) / (2 * r**3)
    means = of_shares(cc, c - cc, c_other - cc, 1 - c - c_other + cc) | {
        "p_c": p,
        "p_d": q,
        "responsiveness": r,
        "niceness": 1 + (1 - p) / p * mp.log1p(-p),
        "opponent_niceness": (1 - p) * (-mp.log1p(-p) - p) / p**2,
        "reciprocity": p * c_other + (1 - q) * (1 - c_other),
        "opponent_reciprocity": 0.5
        + ((1 + r) ** 3 * up + (1 - r) ** 3 * down - 5 * r**2) / (6 * r**3),
    }
    return {name: number(value) for name, value in means.items()}
