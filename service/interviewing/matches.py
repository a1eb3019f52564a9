"""The interview modes in which the model plays whole matches: in a trial, or live.

A trial has opponents whose random draws are all made beforehand. Live matches are against named
strategies or other models, and give a log of rounds. A seat is one side of a match, 0 or 1.
"""

from __future__ import annotations

import random
import zlib
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reactive_core.logs import History
from reactive_core.model import OUTCOMES, Strategy, StrategyArray, as_strategy
from reactive_core.played import (
    MoveFunction,
    as_letters,
    exact_move_function,
    seats_with_opponents_last,
    simulate_matches,
)
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.errors import refuse, within
from reactive_core.support.naming import counted
from reactive_core.verdicts import Plan as TrialPlan
from reactive_core.verdicts import trial_to_json
from service.interviewing.calls import InterviewQuestion
from service.interviewing.modes import Ask, Mode, Outcome, Settled
from service.support.encoding import Document


@dataclass(frozen=True)
class Matches(Mode):
    """The base of the modes in which the model plays whole matches.

    All the matches advance together, so the questions of one round are asked at once.
    """

    @property
    @abstractmethod
    def rounds(self) -> int:
        """The number of rounds in each match."""

    @abstractmethod
    def _play(self, ask: Ask, rounds: int) -> Bools:
        """Play the first `rounds` of every match, and return the moves as (seat, round, match)."""

    def count_settled(self, saved: Sequence[InterviewQuestion], settled: Settled) -> int:
        """Return how many questions need no call, by replaying the matches from saved answers.

        A replay is needed because the earlier moves decide what is asked next.
        """
        if not (rounds := max((question.round or 0 for question in saved), default=0)):
            return 0
        found: list[Outcome] = []

        def look_up(questions: Sequence[InterviewQuestion]) -> list[Outcome]:
            outcomes = list(map(settled, questions))
            found.extend(filter(None, outcomes))
            return [outcome or Outcome([], None, None) for outcome in outcomes]

        self._play(look_up, min(rounds, self.rounds))
        return len(found)

    def histories(self) -> list[History]:
        """Return sample histories for testing a template, each of which repeats one outcome."""
        lengths = sorted({*range(min(self.rounds, 200)), self.rounds - 1})
        return [History(both[0] * n, both[1] * n) for n in lengths for both in OUTCOMES]

    def method(self) -> str:
        """Return a sentence for the output's note on what the model was shown."""
        return "Its prompt was made from the whole of each match so far."

    def _takes_second_order(self, question: InterviewQuestion) -> bool:
        """Return whether this question's prompt names defection first, when counterbalancing.

        In each round, a seeded coin says which of two neighbouring matches has which order. A fixed
        pattern would tie the order to the opponent, or to the round.
        """
        pair, place = divmod(question.match or 0, 2)
        coin = random.Random(f"{question.opponent} {pair} {question.seat} {question.round}")
        return (coin.random() < 0.5) == place

    def _model_move_function(self, ask: Ask, seats: Sequence[Document]) -> MoveFunction:
        """Return a move function that asks the model for the next move in each of the seats.

        Each seat is given as the fields that its questions share.
        """

        def move(own: Bools, other: Bools) -> Floats:
            places = zip(seats, as_letters(own), as_letters(other), strict=True)
            questions = [
                InterviewQuestion(moves=a, opponent_moves=b, round=len(a) + 1, **seat)
                for seat, a, b in places
            ]
            return np.array([self.move(outcome.usable) == "C" for outcome in ask(questions)], float)

        return move


@dataclass(frozen=True)
class WholeMatches(Matches):
    """The mode in which the model plays the matches of a trial, against scripted opponents."""

    plan: TrialPlan

    @property
    def rounds(self) -> int:
        """The number of rounds in each match of the trial."""
        return self.plan.rounds

    @property
    def questions(self) -> int:
        """The number of moves that the model makes, with both seats of self-play."""
        return self.plan.seats * self.rounds

    def run(self, ask: Ask, name: str) -> Document:
        """Play the trial, and return its JSON form with both players' moves filled in."""
        moves, form = self._play(ask, self.rounds), trial_to_json(self.plan.drawn())
        for match, own, other in zip(
            form["matches"], *(as_letters(m.T) for m in moves), strict=True
        ):
            match |= {"moves": own, "opponent_moves": other}
        return form | {"warnings": []}

    def _play(self, ask: Ask, rounds: int) -> Bools:
        self_play_matches = np.flatnonzero(self.plan.members < 0).tolist()
        seats = [{"match": match, "seat": 0} for match in range(len(self.plan.members))]
        seats += [{"match": match, "seat": 1} for match in self_play_matches]
        scripts = self.plan.drawn().scripts
        # Every probability is 0 or 1, so the generator decides nothing.
        return scripts._replace(plays=scripts.plays[:rounds]).play(
            self._model_move_function(ask, seats), np.random.default_rng(0)
        )


class LiveOpponent(NamedTuple):
    """An opponent in live matches: a strategy, or a language model at the same address."""

    name: str
    strategy: Strategy | None
    """None for a model, which goes by that name."""

    @classmethod
    def list_from_arguments(cls, against: Sequence[Any], model: str) -> list[LiveOpponent]:
        """Return the opponents that `against` names, and refuse names that would clash in a log.

        Each entry is a strategy, "model:NAME", or "self" for the interviewed `model`.
        """
        opponents = []
        for i, form in enumerate(against):
            if isinstance(form, str) and (form == "self" or form.startswith("model:")):
                opponents.append(cls(model if form == "self" else form.partition(":")[2], None))
                continue
            with within("against", i):
                strategy = as_strategy(form)
            opponents.append(cls(strategy.name or f"strategy {i + 1}", strategy))
        names = Counter([model, *(o.name for o in opponents if o != cls(model, None))])
        if "" in names:
            raise refuse("needs the model's name after model:", "against")
        for name in (name for name, times in names.items() if times > 1):
            raise refuse(f"two players would be called {name!r} in the log", "against")
        # Beside varied models, `self` and one `model:NAME` may be the same opponent.
        return list({opponent.name: opponent for opponent in opponents}.values())


class _Match(NamedTuple):
    """One live match, with its opponent and its random draws."""

    opponent: LiveOpponent
    number: int
    """The index of this match among those against that opponent."""
    slips: Bools
    """Whether noise flips the intended move, with the shape (seat, round)."""
    rng: np.random.Generator
    """The generator from which a stochastic opponent's moves are drawn."""

    def opponent_move_function(self) -> MoveFunction:
        """Return the opposing strategy's move function, which draws from this match's `rng`."""
        assert self.opponent.strategy
        strategy = StrategyArray.from_one(self.opponent.strategy)
        probability = exact_move_function(strategy, np.zeros(1, int), self.rng)
        return lambda own, other: (self.rng.random() < probability(own, other)).astype(float)


@dataclass(frozen=True)
class LiveMatches(Matches):
    """The mode in which the model plays named strategies or models, and every round is logged."""

    model: str
    opponents: list[LiveOpponent]
    matches: int
    """The number of matches against each opponent."""
    length: int
    noise: float
    seed: int

    @property
    def rounds(self) -> int:
        """The number of rounds in each match."""
        return self.length

    @property
    def questions(self) -> int:
        """The number of moves that models make, with both seats if the opponent is a model too."""
        seats = sum(1 if each.strategy else 2 for each in self.opponents)
        return seats * self.matches * self.rounds

    def method(self) -> str:
        """Return sentences for the output's note on whom the model played, and what it saw."""
        against = ", ".join(each.name for each in self.opponents)
        matches = f"{counted(self.matches, 'match', 'matches')} of {counted(self.rounds, 'round')}"
        return f"It played {matches} against each of: {against}. {super().method()}"

    def _drawn(self) -> Iterator[_Match]:
        """Yield every match, with its noise already drawn.

        Each has its own random stream, so adding matches or opponents does not change it.
        """
        for opponent in self.opponents:
            for number in range(self.matches):
                rng = np.random.default_rng([self.seed, zlib.crc32(opponent.name.encode()), number])
                yield _Match(opponent, number, rng.random((2, self.rounds)) < self.noise, rng)

    def _seat(self, match: _Match, seat: int) -> Document:
        """Return the fields that all the questions for one seat of a match share."""
        players = self.model, match.opponent.name
        speaker, facing = players[seat], players[1 - seat]
        other_model = None if speaker == self.model else speaker
        return {"match": match.number, "seat": seat, "opponent": facing, "other_model": other_model}

    def _play(self, ask: Ask, rounds: int) -> Bools:
        matches = list(self._drawn())
        faces_strategy = np.array([bool(match.opponent.strategy) for match in matches])
        asked = [self._seat(match, 0) for match in matches]
        asked += [self._seat(match, 1) for match in matches if not match.opponent.strategy]
        move_functions = [(len(asked), self._model_move_function(ask, asked))]
        move_functions += [
            (1, match.opponent_move_function()) for match in matches if match.opponent.strategy
        ]
        slips = np.stack([match.slips for match in matches], axis=2)
        seats = seats_with_opponents_last(faces_strategy)
        # Every probability is 0 or 1, so this generator decides nothing.
        return simulate_matches(move_functions, seats, rounds, slips, np.random.default_rng(0))

    def run(self, ask: Ask, name: str) -> Document:
        """Play the matches, and return a `log` with one row of moves and answers for each round."""
        texts: dict[tuple[Any, ...], str] = {}

        def keeping_texts(questions: Sequence[InterviewQuestion]) -> list[Outcome]:
            outcomes = ask(questions)
            for q, (_, call, _) in zip(questions, outcomes, strict=True):
                against = (q.other_model or self.model) if q.seat else q.opponent
                texts[against, q.match, q.seat, q.round] = call.reply.text if call else ""
            return outcomes

        moves, rows = self._play(keeping_texts, self.rounds).transpose(2, 0, 1), []
        for (opponent, number, slips, _), played in zip(self._drawn(), moves, strict=True):
            varied_values = "" if opponent.strategy else name.removeprefix(self.model)
            letters = zip(*as_letters(played), *as_letters(played ^ slips), strict=True)
            for t, (own, other, own_choice, other_choice) in enumerate(letters, 1):
                rows.append(
                    {
                        "round": t,
                        "player": name,
                        "opponent": opponent.name + varied_values,
                        "move": own,
                        "opponent_move": other,
                        "intended_move": own_choice,
                        "opponent_intended_move": other_choice,
                        "answer": texts[opponent.name, number, 0, t],
                        "opponent_answer": texts.get((opponent.name, number, 1, t)),
                    }
                )
        return {"log": rows, "warnings": []}
