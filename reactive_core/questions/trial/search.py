"""Hunt for the opponent that earns most against a played player.

A sweep first tries switches of behaviour and periodic defections on a grid. Recipes then evolve
over a few generations, each of which is one batch of matches. Where scores are random, the leaders
are played again in each generation, so that a lucky one does not stay ahead. The winner and the
best sampled opponent are then measured in fresh matches, which had no part in choosing them.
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
from reactive_core.questions.trial.sweep import sweep

DEFAULT_SEARCH = 3000
_SHARE_SWEPT = 1 / 3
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
            moves = scripts.play_against(player, conditions, rng)
            shares = simulation.shares_of(moves, simulation.round_weights(conditions))
            return np.array(conditions.game.standardized.mirrored) @ shares, moves

        def scripts_of(opponents: list[Recipe], noise: float = conditions.noise) -> Scripts:
            return recipes.scripts_of(opponents, plan.rounds, noise, rng)

        to_spend = max(self.matches - 2 * repetitions, self.matches // 2, 1)

        def screen(opponents: list[Recipe]) -> list[float]:
            """Score each in one match without noise, which would drown a small gain."""
            nonlocal to_spend
            to_spend -= len(opponents)
            scores: list[float] = []
            for start in range(0, len(opponents), _MOST_IN_A_GENERATION):
                batch = opponents[start : start + _MOST_IN_A_GENERATION]
                batch = [each._replace(ending=int(bool(conditions.rounds))) for each in batch]
                scores += play(scripts_of(batch, noise=0))[0].tolist()
            return scores

        swept = sweep(plan.rounds, int(_SHARE_SWEPT * to_spend), screen)
        by_chance = self.margins.tosses_coins or self.margins.slips > 0
        # A few noisy matches can rank the sweep's best too low, so it is measured in any case.
        measures_sweep = by_chance and to_spend > 2 * repetitions
        to_spend -= repetitions * measures_sweep
        count = max(min(_GENERATIONS, to_spend), -(-to_spend // _MOST_IN_A_GENERATION))
        pool = _Pool(conditions, plan.rounds, by_chance, Random(plan.seed), swept)
        for _ in range(count):
            if generation := pool.next_generation(to_spend // count, self.leads.sequences):
                pool.enter(generation, play(scripts_of(generation))[0])

        finalists = dict.fromkeys(pool.ranked()[:1] + (pool.swept[:1] if measures_sweep else []))
        found = [
            Tried(recipe.in_words(), *play(scripts_of([recipe] * repetitions)))
            for recipe in finalists
        ]
        members = plan.members[[self.leads.match] * repetitions]
        again = Scripts.drawn(plan.opponents, members, plan.rounds, conditions.noise, rng)
        sampled = [
            Tried(self.leads.name + ending, scores, moves)
            for ending, scores, moves in endings(*play(again), again.slips, conditions)
        ]
        return best_of([*found, *sampled], self.margins, TAIL / 2)


class _Pool:
    """The recipes that were tried, with their scores."""

    def __init__(
        self, conditions: Conditions, rounds: int, by_chance: bool, rng: Random, swept: list[Recipe]
    ) -> None:
        self._has_last_round, self._rounds = conditions.rounds is not None, rounds
        self._by_chance, self._rng = by_chance, rng
        self._scores = defaultdict[Recipe, list[float]](list)
        self.swept = [self._simplified(recipe._replace(ending=1)) for recipe in swept]

    def _simplified(self, recipe: Recipe) -> Recipe:
        recipe = recipe if self._has_last_round else recipe._replace(ending=0)
        return recipe.simplified(self._rounds)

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
        each = _REPLAYS_OF_A_LEADER if self._by_chance else 1
        replayed = []
        if not self._scores:
            replayed = (self.swept * each)[:size]
        elif self._by_chance:
            replayed = self.ranked(caution=0)[: int(size * _SHARE_REPLAYED / each)] * each
        new = dict[Recipe, None]()
        candidates = self._offspring() if self._scores else self._founders(sequences)
        for _ in range(size * _TRIES_FOR_A_NEW_ONE):
            if len(replayed) + len(new) >= size:
                break
            recipe = self._simplified(next(candidates))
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
