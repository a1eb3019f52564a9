"""Players that no memory-one table describes, and the claims that are made from their logs."""

from collections import Counter

import numpy as np

import reactive_core as rc
from reactive_core.model.strategies.catalog import CATALOG
from tests import logged

CONDITIONS = {"payoffs": (8, 0, 10, 5), "rounds": 10}
_METRICS = "cooperation", "reciprocity", "score", "exploitability"


def _machine(start, cooperate, step):
    """Return the automaton with these states. `step` takes a state and both moves, 1 for D."""
    states, table = [start], []
    for state in states:
        following = [step(state, own, other) for own in (0, 1) for other in (0, 1)]
        states += [each for each in dict.fromkeys(following) if each not in states]
        table.append([states.index(each) for each in following])
    return rc.Automaton(cooperate=[float(cooperate(state)) for state in states], next=table)


def end_game(vector, last):
    """Return the memory-one player that defects in the `last` of the 10 rounds."""
    return _machine(
        (0, 0),
        lambda state: vector[state[1]] * (state[0] < 10 - last),
        lambda state, own, other: (min(state[0] + 1, 10), 1 + 2 * own + other),
    )


def grudge(limit):
    return _machine(0, lambda count: count < limit, lambda count, _, d: min(count + d, limit))


def memory(length, cooperate):
    """Return the player that answers the opponent's last moves, which come oldest first."""
    return _machine((0,) * length, cooperate, lambda past, _, other: (*past[1:], other))


PLAYERS = {
    "end games": [
        end_game((1, 1, 0, 1, 0), 2),
        end_game((1, 1, 0, 1, 0), 1),
        end_game((1, 1, 0, 0, 0), 3),
        end_game((0.9, 0.95, 0.2, 0.8, 0.1), 2),
    ],
    "grudges": [grudge(2), grudge(3)],
    "longer memories": [
        memory(2, lambda past: not all(past)),
        memory(2, lambda past: not any(past)),
        memory(3, lambda past: sum(past) < 2),
        memory(2, lambda past: 0.9 - 0.4 * sum(past)),
    ],
}


def log(rng, player, count):
    """Return that many matches of an automaton against random reactive opponents."""
    matches = []
    for opponent in rng.random((count, 3)):
        state, probability, own, other = 0, opponent[0], "", ""
        for _ in range(CONDITIONS["rounds"]):
            a, b = int(rng.random() >= player.cooperate[state]), int(rng.random() >= probability)
            state, probability = player.next[state][2 * a + b], opponent[1 + a]
            own, other = own + "CD"[a], other + "CD"[b]
        matches.append((own, other))
    return matches


def memory_one_players(rng, count):
    vectors = [logged.vector(rng, logged.PLAYERS[i % 3]) for i in range(count)]
    return [end_game(vector, 0) for vector in vectors]


def count_claims(rng, players, matches):
    """Count the possible, firm and false claims from one log of each player.

    The keys are ("report" or "compare", "possible", "firm" or "false"), and "refuted".
    """
    logs = {f"log {i}": log(rng, player, matches) for i, player in enumerate(players)}
    profiles = rc.report(players, logs=logs, history=False, **CONDITIONS).players
    counts, size = Counter(), len(players)

    def note(question, is_firm, is_true):
        counts[question, "possible"] += 1
        counts[question, "firm"] += is_firm
        counts[question, "false"] += is_firm and not is_true

    for exact, fitted in zip(profiles[:size], profiles[size:], strict=True):
        (best, worst), (low, high), _ = fitted.verdict_intervals
        counts["refuted"] += fitted.refutation is not None
        note("report", fitted.verdict != "unclear", fitted.verdict == exact.verdict)
        note("report", fitted.nearest.chance >= 0.95, fitted.nearest.name == exact.nearest.name)
        rank = exact.standing.rank_among_classics
        note("report", worst - best < len(CATALOG), best <= rank <= worst)
        note("report", high - low < 10, low - 1e-6 <= exact.audit.self_score <= high + 1e-6)

    result = rc.compare(["tit_for_tat", *players], logs=logs, metrics=_METRICS, **CONDITIONS)
    for name, verdicts in result.verdicts.items():
        for truth, verdict in zip(result.differences[name][1:], verdicts[1 + size :], strict=False):
            sign = {"higher": 1, "lower": -1, "equal": 0}.get(verdict)
            note("compare", verdict != "unclear", sign == np.sign(truth.round(6)))
    return counts
