"""Define the candidate opponents that the exploit search tries, and how they mutate.

A candidate plays a fixed opening, then a cycle of moves or a memory-one rule, and may defect in the
last rounds. So each is simple enough to describe in a sentence.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from reactive_core.model.strategies.moore import MIRROR
from reactive_core.played import Scripts

LONGEST_OPENING, LONGEST_CYCLE = 24, 16
COPY = "T"
"""In an opening, the move of Tit-for-Tat. It appears only in a run at the start."""
_LONG_RUN = 8
"""From this length on, a run of one move is described by its length and not spelled out."""
_OUTCOMES = "CC", "CD", "DC", "DD"


class CandidateOpponent(NamedTuple):
    """An opponent that plays its `opening`, then its `body`, and D in the last `ending` rounds."""

    opening: str
    """A run of one move, of any length, and then up to `LONGEST_OPENING` more moves."""
    body: str
    """A cycle of moves. If it `reacts`, its moves after CC, CD, DC and DD, own move first."""
    reacts: bool = False
    ending: int = 0

    def simplified(self, rounds: int) -> CandidateOpponent:
        """Return this candidate in its shortest form, so that the search tries none twice.

        An opening or a cycle that is too long is cut.
        """
        run, rest = split_run(self.opening)
        opening, body, ending = (run + rest[:LONGEST_OPENING])[:rounds], self.body, self.ending
        if self.reacts and len(set(body)) > 1:
            return CandidateOpponent(opening or "C", body, True, min(ending, rounds))
        body = body if is_rare_defection(body) else body[:LONGEST_CYCLE] or "D"
        shortest_period = (body * 2).index(body, 1)
        cycle = body[:shortest_period]
        return CandidateOpponent(opening, cycle, False, min(ending, rounds)).trimmed()

    def trimmed(self) -> CandidateOpponent:
        """Return this cycling candidate without the moves that its cycle would play anyway."""
        opening, body = self.opening, self.body
        while opening.endswith(body[-1]):
            opening, body = opening[:-1], body[-1] + body[:-1]
        return CandidateOpponent(opening, body, False, 0 if body == "D" else self.ending)

    @property
    def length(self) -> int:
        """The length of its description, in moves."""
        run, rest = split_run(self.opening)
        body = _LONG_RUN if is_rare_defection(self.body) else len(self.body)
        return _LONG_RUN * bool(run) + len(rest) + body + self.ending

    def script(self, last_outcome: int, rounds: int) -> str:
        """Return its move for each round, supposing that the round before had `last_outcome`."""
        cycle = self.body[last_outcome] if self.reacts else self.body
        opening = self.opening.replace(COPY, _OUTCOMES[last_outcome][1])
        moves = opening + cycle * (rounds // len(cycle) + 1)
        return moves[: rounds - self.ending] + "D" * self.ending

    def mutated(self, mate: CandidateOpponent, rng: Random) -> CandidateOpponent:
        """Return a copy with one random change, which may be to take the body of `mate`."""
        run, rest = split_run(self.opening)
        match rng.randrange(8):
            case 0 | 1 if run:
                step = rng.choice([1, rng.randint(1, len(run))])
                length = len(run) + rng.choice([step, -(step + 1) // 2])
                return self._replace(opening=run[0] * length + rest)
            case 0 | 1 | 2:
                return self._replace(opening=run + _edited(rest, rng))
            case 3 | 4 if self.reacts:
                i = rng.randrange(4)
                return self._replace(
                    body=self.body[:i] + _flipped(self.body[i]) + self.body[i + 1 :]
                )
            case 3 | 4:
                return self._replace(body=_edited(self.body, rng))
            case 5:
                return mate._replace(opening=self.opening)
            case 6:
                return random_candidate(rng)._replace(opening=self.opening, ending=self.ending)
        if self.ending or rng.random() < 0.5:
            return self._replace(ending=max(self.ending + rng.choice([-1, 1, 2]), 0))
        return self._replace(opening=self.opening + self.body)


def split_run(opening: str) -> tuple[str, str]:
    """Split an opening into its leading run, if that is long or copies, and the other moves."""
    rest = opening.lstrip(opening[:1])
    run = opening.removesuffix(rest)
    return (run, rest) if len(run) >= _LONG_RUN or COPY in run else ("", opening)


def is_rare_defection(cycle: str) -> bool:
    """Return whether a cycle has one D, and so many Cs that words are clearer than letters."""
    return len(cycle) >= _LONG_RUN - 1 and cycle.count("D") == 1


def _flipped(move: str) -> str:
    return "C" if move == "D" else "D"


def _random_moves(count: int, rng: Random) -> str:
    share_of_c = rng.uniform(0.2, 0.8)
    return "".join("C" if rng.random() < share_of_c else "D" for _ in range(count))


def _edited(moves: str, rng: Random) -> str:
    """Return `moves` with up to two adjacent moves replaced by up to three random ones."""
    start = rng.randrange(len(moves) + 1)
    return moves[:start] + _random_moves(rng.randrange(4), rng) + moves[start + rng.randrange(3) :]


def random_candidate(rng: Random) -> CandidateOpponent:
    """Return a candidate with a random opening, and a random cycle or memory-one rule."""
    opening = _random_moves(rng.randrange(9), rng)
    if rng.random() < 0.25:
        return CandidateOpponent(opening, _random_moves(4, rng), reacts=True)
    return CandidateOpponent(opening, _random_moves(rng.choice([1, 1, 2, 3, 4, 5, 6, 8]), rng))


def simple_candidates() -> list[CandidateOpponent]:
    """Return all cycles of up to five moves, and the 32 deterministic memory-one strategies."""
    words = ["".join(w) for n in range(1, 6) for w in itertools.product("CD", repeat=n)]
    cycles = [CandidateOpponent("", word) for word in words]
    # A word of five letters is a first move and the replies to the four outcomes.
    memory_one = [CandidateOpponent(word[0], word[1:], reacts=True) for word in words[-32:]]
    return [*cycles, *memory_one]


def candidate_scripts(
    candidates: Sequence[CandidateOpponent], rounds: int, noise: float, rng: np.random.Generator
) -> Scripts:
    """Return the scripts for one match against each candidate, with the noise drawn from `rng`.

    An opponent's state is the last outcome, as it sees it.
    """
    scripts = "".join(
        candidate.script(last, rounds) for candidate in candidates for last in range(4)
    )
    plays = np.frombuffer(scripts.encode(), np.uint8).reshape(-1, rounds) == ord("C")
    return Scripts(
        states=np.full(len(candidates), 4),
        plays=np.ascontiguousarray(plays.T),
        following=np.tile(MIRROR, (4 * len(candidates), 1)),
        slips=rng.random((2, rounds, len(candidates))) < noise,
    )
