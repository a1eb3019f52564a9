"""Hunt for the opponent that earns most against a played player.

Recipes evolve over a few generations, each of which is one batch of matches. Where chance is at
work, the leaders are played again in each generation, so that a lucky one does not stay ahead. The
winner and the best sampled opponent are then measured in fresh matches, which had no part in
choosing them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box import simulation
from reactive_core.black_box.player import Player
from reactive_core.black_box.scripts import Scripts
from reactive_core.conditions import Conditions
from reactive_core.games import TIE
from reactive_core.numerics.intervals import TAIL
from reactive_core.questions.trial import recipes
from reactive_core.questions.trial.margins import Margins
from reactive_core.questions.trial.planning import Plan
from reactive_core.questions.trial.recipes import Recipe
from reactive_core.questions.trial.replies import Leads, Tried, TriedReply, best_of, endings

DEFAULT_SEARCH = 3000
_GENERATIONS, _MOST_IN_A_GENERATION = 7, 1024
_PARENTS = 24
_SHARE_REPLAYED = 0.4
_TRIES_FOR_A_NEW_ONE = 6
_REPLAYS_OF_A_LEADER, _PARENTS_OF_ONE_BODY = 6, 3
_SHARE_OF_STRANGERS = 0.15


class Search(NamedTuple):
    """All that the search of one player needs, so that it can run on a worker."""

    plan: Plan
    matches: int
    margins: Margins
    leads: Leads

    def run(self, player: Player) -> TriedReply:
        plan, rng = self.plan, np.random.default_rng([self.plan.seed, 2])
        conditions, repetitions = plan.conditions, plan.sections["self"].each

        def play(scripts: Scripts) -> tuple[Floats, Bools]:
            moves = scripts.play(player.mover(scripts.seats, conditions, rng), rng)
            shares = simulation.shares_of(moves, simulation.round_weights(conditions))
            return np.array(conditions.game.standardized.mirrored) @ shares, moves

        def scripts_of(opponents: list[Recipe]) -> Scripts:
            return recipes.scripts_of(opponents, plan.rounds, conditions.noise, rng)

        to_spend = max(self.matches - 2 * repetitions, self.matches // 2, 1)
        count = max(min(_GENERATIONS, to_spend), -(-to_spend // _MOST_IN_A_GENERATION))
        by_chance = self.margins.tosses_coins or self.margins.slips > 0
        pool = _Pool(conditions, plan.rounds, by_chance, Random(plan.seed))
        for _ in range(count):
            if generation := pool.next_generation(to_spend // count, self.leads.sequences):
                pool.enter(generation, play(scripts_of(generation))[0])

        winner = pool.ranked()[0]
        found = Tried(winner.in_words(), *play(scripts_of([winner] * repetitions)))
        members = plan.members[[self.leads.match] * repetitions]
        again = Scripts.drawn(plan.opponents, members, plan.rounds, conditions.noise, rng)
        sampled = [
            Tried(self.leads.name + ending, scores, moves)
            for ending, scores, moves in endings(*play(again), again.slips, conditions)
        ]
        return best_of([found, *sampled], self.margins, TAIL / 2)


class _Pool:
    """The recipes that were tried, with their scores."""

    def __init__(self, conditions: Conditions, rounds: int, by_chance: bool, rng: Random) -> None:
        self._has_last_round, self._rounds = conditions.rounds is not None, rounds
        self._by_chance, self._rng = by_chance, rng
        self._scores = defaultdict[Recipe, list[float]](list)

    def enter(self, generation: list[Recipe], scores: Floats) -> None:
        for recipe, score in zip(generation, scores.tolist(), strict=True):
            self._scores[recipe].append(score)

    def ranked(self, caution: float = 2) -> list[Recipe]:
        """By mean score less `caution` standard errors. Of equals, the shortest is first."""
        repeated = [np.var(scores, ddof=1) for scores in self._scores.values() if scores[1:]]
        spread = float(np.sqrt(np.mean(repeated))) if repeated else 0.0

        def key(recipe: Recipe) -> tuple[int, int]:
            scores = self._scores[recipe]
            merit = sum(scores) / len(scores) - caution * spread / len(scores) ** 0.5
            return -round(merit / TIE), recipe.length

        return sorted(self._scores, key=key)

    def next_generation(self, size: int, sequences: list[str]) -> list[Recipe]:
        """It is smaller if hardly any recipe is left to try."""
        replayed = []
        if self._scores and self._by_chance:
            each = _REPLAYS_OF_A_LEADER
            replayed = self.ranked(caution=0)[: int(size * _SHARE_REPLAYED / each)] * each
        new = dict[Recipe, None]()
        candidates = self._offspring() if self._scores else self._founders(sequences)
        for _ in range(size * _TRIES_FOR_A_NEW_ONE):
            if len(replayed) + len(new) >= size:
                break
            recipe = next(candidates)
            recipe = (recipe if self._has_last_round else recipe._replace(ending=0)).simplified(
                self._rounds
            )
            if recipe not in self._scores:
                new[recipe] = None
        return [*replayed, *new]

    def _founders(self, sequences: list[str]) -> Iterator[Recipe]:
        for recipe in recipes.plain_recipes():
            yield recipe._replace(ending=1)
        for moves in sequences:
            yield Recipe(moves, "D")
        while True:
            yield recipes.random_recipe(self._rng)._replace(ending=1)

    def _offspring(self) -> Iterator[Recipe]:
        parents, rng = self._parents(), self._rng
        by_rank = range(len(parents), 0, -1)
        while True:
            child, mate = rng.choices(parents, by_rank, k=2)
            if rng.random() < _SHARE_OF_STRANGERS:
                yield recipes.random_recipe(rng)._replace(ending=child.ending)
                continue
            for _ in range(rng.choice([1, 1, 1, 2, 2, 3])):
                child = child.mutated(mate, rng)
            yield child

    def _parents(self) -> list[Recipe]:
        """The best, with no more than a few of one body, so that other kinds get their chance."""
        parents, taken = [], defaultdict[tuple[str, bool], int](int)
        for recipe in self.ranked(caution=1):
            taken[recipe.body, recipe.reacts] += 1
            if taken[recipe.body, recipe.reacts] <= _PARENTS_OF_ONE_BODY:
                parents.append(recipe)
        return parents[:_PARENTS]
