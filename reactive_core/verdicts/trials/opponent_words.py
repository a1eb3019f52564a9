"""Put a candidate opponent into words, as instructions for someone who wants to play it.

"You" is that opponent, and "it" is the player that is being judged.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from reactive_core.support.naming import counted
from reactive_core.verdicts.trials.candidate_opponents import (
    COPY,
    CandidateOpponent,
    is_rare_defection,
    split_run,
)

_MOVES = {"C": "cooperate", "D": "defect", COPY: "copy its last move"}
_OUTCOMES = "both cooperated", "only you cooperated", "only you defected", "both defected"
_EVEN_RULES = {
    "CDCD": _MOVES[COPY],
    "DCDC": "do the opposite of its last move",
    "CCDD": "keep to your own last move",
    "DDCC": "do the opposite of your own last move",
    "CDDC": "cooperate only after a round in which both made the same move",
    "DCCD": "defect only after a round in which both made the same move",
}
"""The memory-one rules that play C after exactly two of CC, CD, DC and DD."""


def describe_opponent(name: str, noise: float) -> str:
    """Return the name of a trial's opponent, with a code such as "memory-one C/CDCD" in words."""

    def decoded(code: re.Match[str]) -> str:
        candidate = CandidateOpponent(code[1], code[2], reacts=True, ending=int(bool(code[3])))
        return in_words(candidate.simplified(1), noise)

    return re.sub(r"^memory-one ([CD])/([CD]{4})( with a last-round defection)?", decoded, name)


def describe_automaton(
    cooperate: Sequence[float], following: Sequence[Sequence[int]], rounds: int | None, noise: float
) -> str | None:
    """Return how to play a deterministic automaton, or None if it follows no memory-one rule.

    Under `rounds`, it may leave the rule in the last fifth of the match, and the words say so.
    """
    # Every state that can be reached at all is reached within as many rounds as there are states.
    followed = min(rounds or len(cooperate) + 1, len(cooperate) + 1)
    replies = _replies_by_round(cooperate, following, noise)
    rules, kept = ["".join(rule) for rule in itertools.product("CD", repeat=4)], 1
    while kept < followed:
        current = next(replies)
        if not (fitting := [r for r in rules if all(r[last] == move for last, move in current)]):
            break
        rules, kept = fitting, kept + 1
    ending, caveat = 0, ""
    if kept < followed:
        if not rounds or (left := rounds - kept) > max(rounds // 5, 1):
            return None
        rest = itertools.chain(current, *itertools.islice(replies, left - 1))
        if all(move == "D" for _, move in rest):
            ending = left
        else:
            caveat = f", but play differently in the last {_last_rounds(left)}"
    first = "C" if cooperate[0] else "D"
    candidates = (CandidateOpponent(first, rule, True, ending) for rule in rules)
    return (
        min((in_words(each.simplified(followed), noise) for each in candidates), key=len) + caveat
    )


def _replies_by_round(
    cooperate: Sequence[float], following: Sequence[Sequence[int]], noise: float
) -> Iterator[set[tuple[int, str]]]:
    """Yield an automaton's possible pairs of last outcome and move, for each round from the 2nd."""
    states = {0}
    while True:
        steps = {
            (outcome, following[state][outcome])
            for state in states
            for outcome in (range(4) if noise else (0, 1) if cooperate[state] else (2, 3))
        }
        yield {(outcome, "C" if cooperate[state] else "D") for outcome, state in steps}
        states = {state for _, state in steps}


def _last_rounds(count: int) -> str:
    """Return the words that follow "the last", such as "round" or "3 rounds"."""
    return "round" if count == 1 else f"{count} rounds"


def in_words(candidate: CandidateOpponent, noise: float) -> str:
    """Return how to play a simplified candidate, such as "open with CD, then always defect"."""
    opening, body, reacts, ending = candidate if noise else _without_idle_rule(candidate)
    run, rest = split_run(opening)
    steps = [f"{_MOVES[run[0]]} for {counted(len(run), 'round')}"] if run else []
    if rest:
        steps.append(f"play {rest}" if run else f"open with {rest}")
    if reacts:
        steps.append(_rule_in_words(body))
    elif is_rare_defection(body):
        first = len(opening) + body.index("D") + 1
        steps.append(f"defect only once every {len(body)} rounds, starting in round {first}")
    else:
        steps.append(f"always {_MOVES[body]}" if len(body) == 1 else f"repeat {body}")
    at_the_end = f", but defect in the last {_last_rounds(ending)}" if ending else ""
    return ", then ".join(steps) + at_the_end


def _rule_in_words(rule: str) -> str:
    """Return the words for a memory-one rule, given its moves after CC, CD, DC and DD."""
    if rule in _EVEN_RULES:
        return _EVEN_RULES[rule]
    rarer = min("CD", key=rule.count)
    return f"{_MOVES[rarer]} only after a round in which {_OUTCOMES[rule.index(rarer)]}"


def _without_idle_rule(candidate: CandidateOpponent) -> CandidateOpponent:
    """Return the candidate with a cycle in place of its rule, if it never reacts to the player.

    For example, a rule that opens with C and always follows its own C with C is Always Cooperate,
    whatever it would do after its own D. That holds only without noise.
    """
    if not candidate.reacts or candidate.opening.endswith(COPY):
        return candidate
    replies_after_own = {"C": set(candidate.body[:2]), "D": set(candidate.body[2:])}
    moves, following = "", candidate.opening[-1]
    while following not in moves:
        moves += following
        following, *alternatives = replies_after_own[following]
        if alternatives:
            return candidate
    start = moves.index(following)
    opening = candidate.opening[:-1] + moves[:start]
    return CandidateOpponent(opening, moves[start:], False, candidate.ending).trimmed()
