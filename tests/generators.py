"""Strategies of every kind in their JSON form, from a seed."""

import numpy as np

KINDS = "reactive", "memory_one", "lookup", "fsm", "hmm", "automaton"
HORIZONS = [{}, {"rounds": 1}, {"rounds": 2}, {"rounds": 37}, {"discount": 0}, {"discount": 0.9}]


def chances(rng, count, certain=0.5):
    """Probabilities, of which about the share `certain` are exactly 0 or 1."""
    values = rng.random(count)
    return np.where(rng.random(count) < certain, values.round(), values).tolist()


def fsm(rng, states):
    labels = (3 * rng.permutation(states) - 2).tolist()
    rows = [
        {
            "state": s,
            "opponent": o,
            "next_state": int(rng.choice(labels)),
            "move": str(rng.choice(["C", "D"])),
        }
        for s in labels
        for o in "CD"
    ]
    return {
        "kind": "fsm",
        "p0": chances(rng, 1)[0],
        "initial_state": labels[0],
        "transitions": rows,
    }


def hmm(rng, states, certain=0.5):
    def matrix():
        rows = rng.random((states, states)) * (rng.random((states, states)) >= certain)
        rows[np.arange(states), rng.integers(states, size=states)] += 0.25
        return (rows / rows.sum(axis=1, keepdims=True)).tolist()

    return {
        "kind": "hmm",
        "p0": chances(rng, 1)[0],
        "initial_state": int(rng.integers(states)),
        "after_c": matrix(),
        "after_d": matrix(),
        "cooperate": chances(rng, states, certain),
    }


def automaton(rng, states, certain=0.5):
    following = rng.integers(states, size=(states, 4)).tolist()
    return {"kind": "automaton", "cooperate": chances(rng, states, certain), "next": following}


def lookup(rng, own, other, opening, certain=0.5):
    rounds = max(own, other, opening)
    table = {"kind": "lookup", "own_depth": own, "opponent_depth": other, "opening_depth": opening}
    table["table"] = chances(rng, 2 ** (own + other + opening), certain)
    if rounds and rng.random() < 0.5:
        return table | {"initial_tables": [chances(rng, 4**t, certain) for t in range(rounds)]}
    return table | {"initial_moves": "".join(rng.choice(["C", "D"], rounds))}


def strategy(rng, kind=None):
    kind = kind or rng.choice(KINDS)
    if kind == "reactive":
        return chances(rng, 3)
    if kind == "memory_one":
        return {"kind": "memory_one", "p0": chances(rng, 1)[0], "p": chances(rng, 4)}
    if kind == "lookup":
        depths = [(0, 0, 0), (0, 2, 0), (1, 1, 1), (2, 1, 0), (1, 0, 2), (1, 2, 0), (0, 2, 1)]
        return lookup(rng, *depths[rng.integers(len(depths))])
    if kind == "automaton":
        return automaton(rng, int(rng.integers(1, 5)))
    return fsm(rng, int(rng.integers(1, 5))) if kind == "fsm" else hmm(rng, int(rng.integers(1, 4)))


def written_as(kind, p0, p_c, p_d):
    """A reactive strategy in the form of another kind. An FSM needs p_c and p_d of 0 or 1."""
    rows = [
        {"state": 0, "opponent": o, "next_state": 0, "move": "C" if p else "D"}
        for o, p in (("C", p_c), ("D", p_d))
    ]
    forms = {
        "memory_one": {"p0": p0, "p": [p_c, p_d, p_c, p_d]},
        "lookup": {
            "own_depth": 1,
            "opponent_depth": 2,
            "table": [p_c, p_d] * 4,
            "initial_tables": [[p0], [p_c, p_d] * 2],
        },
        "fsm": {"p0": p0, "initial_state": 0, "transitions": rows},
        "automaton": {"cooperate": [p0, p_c, p_d], "next": [[1, 2, 1, 2]] * 3},
        "hmm": {
            "p0": p0,
            "initial_state": 0,
            "after_c": [[1, 0]] * 2,
            "after_d": [[0, 1]] * 2,
            "cooperate": [p_c, p_d],
        },
    }
    return {"kind": kind, **forms[kind]}


def counter(n):
    """Changes its move only after the opponent has played the other one n times in a row."""
    rows = []
    for base, move, other in (0, "C", "D"), (n, "D", "C"):
        for i in range(n):
            rows.append((base + i, move, base, move))
            rows.append((base + i, other, (base + i + 1) % (2 * n), other if i == n - 1 else move))
    keys = "state", "opponent", "next_state", "move"
    return {
        "kind": "fsm",
        "initial_state": 0,
        "transitions": [dict(zip(keys, row, strict=True)) for row in rows],
    }
