"""Fill in a trial's form by the loop in the docs, and twins of exact strategies to play it."""

import numpy as np

import reactive_core as rc
from reactive_core.model.strategies.base import compiled


def filled(form, bot, name="bot"):
    """`bot` takes both histories as letters, and gives a letter."""
    flip = {"C": "D", "D": "C"}
    matches = []
    for match in form["matches"]:
        moves, others, state = "", "", 0
        for t in range(form["rounds"]):
            a = bot(moves, others)
            b = match["plays"][state][t] if match["plays"] else bot(others, moves)
            a = flip[a] if t in match["slips"] else a
            b = flip[b] if t in match["opponent_slips"] else b
            if match["plays"]:
                state = match["next"][state][["CC", "CD", "DC", "DD"].index(a + b)]
            moves, others = moves + a, others + b
        matches.append(match | {"moves": moves, "opponent_moves": others})
    return form | {"name": name, "matches": matches}


def two_strikes(moves, others):
    return "D" if others.count("D") >= 2 else "C"


def twins(rounds):
    """By name, a batched black box and the exact strategy that plays alike."""
    counter = rc.Automaton(cooperate=[1, 1, 1, 0], next=[[i, min(i + 1, 3)] * 2 for i in range(4)])
    # State 2 t is round t after a C, and 2 t + 1 after a D.
    ending = rc.Automaton(
        cooperate=[int(t < rounds - 2 and last == 0) for t in range(rounds) for last in (0, 1)],
        next=[
            [2 * (k := min(t + 1, rounds - 1)), 2 * k + 1] * 2 for t in range(rounds) for _ in "CD"
        ],
    )
    vector = np.array([0.9, 0.95, 0.2, 0.7, 0.4])

    def tosses(own, other):
        return vector[1 + 2 * ~own[:, -1] + ~other[:, -1]] if own.size else np.full(len(own), 0.9)

    policies = {
        "counter": (lambda own, other: (~other).sum(axis=1) < 3, counter),
        "end game": (lambda own, other: other[:, -1:].all(1) & (own.shape[1] < rounds - 2), ending),
        "coins": (tosses, rc.MemoryOne(p0=vector[0], p=vector[1:])),
    }
    return {
        name: (rc.BlackBox(policy, batched=True), exact)
        for name, (policy, exact) in policies.items()
    }


UNBIASED = (
    *("pi_cc", "pi_cd", "pi_dc", "pi_dd", "score", "opponent_score"),
    *("cooperation", "opponent_cooperation", "reciprocity", "opponent_reciprocity"),
)


def coverage(box, strategy, seeds, options, **conditions):
    """By figure, whether each seed's interval covered the truth. `options` are the trial's."""
    (exact,) = rc.report(strategy, **conditions).players
    best, found = exact.audit.best_response_score, {}
    for seed in seeds:
        (played,) = rc.report(box, seed=seed, **options, **conditions).players
        verdicts, reply = played.verdict_intervals, played.best_tried_reply.interval
        pairs = [("means", played.intervals[n], exact.reactive_means[n]) for n in UNBIASED]
        pairs += [
            ("rank", verdicts.rank_among_classics, exact.standing.rank_among_classics),
            ("self-play", verdicts.self_score, exact.audit.self_score),
            ("exploit not above", (reply[0], np.inf), best),
            ("gain not above", (verdicts.exploitability[0], np.inf), exact.audit.exploitability),
            ("exploit", reply, best),
        ]
        for name, (low, high), truth in pairs:
            found.setdefault(name, []).append(low - 2e-7 <= truth <= high + 2e-7)
    return found


def hidden(strategy):
    """A batched agent that plays the strategy, so that a report has to find out by playing it."""
    transitions, cooperate = compiled(strategy)
    following = transitions.target.reshape(-1, 4)

    def step(states, moves, opponent_moves):
        if moves is not None:
            states = following[states, 2 * ~moves + ~opponent_moves]
        return states, cooperate[states, 0]

    return rc.Agent(step, lambda n: np.zeros(n, int), batched=True, name=strategy.name)
