"""The matches of a tournament's black boxes, in batches that are played side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager

import numpy as np

from reactive_core import blocks
from reactive_core.arrays import Bools, Floats, Ints
from reactive_core.black_box import movers, screening, simulation
from reactive_core.black_box.agents import Agent
from reactive_core.black_box.hosted import Mover
from reactive_core.conditions import Conditions
from reactive_core.errors import within
from reactive_core.numerics.sampling import standard_error
from reactive_core.opponents import Distribution, Population
from reactive_core.questions.tournament.entrants import Entrants
from reactive_core.questions.tournament.scoreboard import Scoreboard


class SampledMatches:
    def __init__(
        self, entrants: Entrants, edges: Ints | None, conditions: Conditions, repetitions: int
    ) -> None:
        self._entrants, self._conditions, self._repetitions = entrants, conditions, repetitions
        self._batches: list[Ints] = []
        if not entrants.boxes:
            return
        self._weights = simulation.round_weights(conditions)
        pairs = np.hstack(list(self._pairs(edges)))
        # Batched players are called once a round, so all their matches make one batch if they fit.
        batched = [i for i, box in entrants.boxes.items() if movers.is_batched(box)]
        shared = np.isin(pairs, batched).any(axis=0)
        self._fits = (
            shared.sum() * repetitions * len(self._weights) <= simulation.MOST_ROUNDS_IN_ALL
        )
        batch = np.where(shared & self._fits, -1, pairs[0])
        self._batches = [pairs[:, batch == b] for b in np.unique(batch)]

    def screen(self, opponents: Distribution | None) -> None:
        """Refuse at once a player that could not play in the batches, or against `opponents`."""
        any_opponent = opponents is not None and not isinstance(opponents, Population)
        for i, box in self._entrants.boxes.items():
            if opponents or not (movers.is_batched(box) and self._fits):
                with within("strategies", i):
                    screening.screen(box, len(self._weights), any_opponent)

    def _pairs(self, edges: Ints | None) -> Iterator[Ints]:
        """(2, pair): each black box, with the opponents that it has yet to meet."""
        entrants = self._entrants
        for i in entrants.boxes:
            others = (
                np.arange(entrants.count) if edges is None else np.unique(edges[::-1][edges == i])
            )
            others = others[(others >= i) | np.isin(others, entrants.exact)]
            yield np.stack([np.full(len(others), i), others])

    def played(
        self, seed: int, executor: Executor | None, progress: blocks.Progress | None
    ) -> Iterator[tuple[Ints, Floats]]:
        """For each batch, its pairs (2, pair) and their shares (outcome, pair, repetition)."""
        tasks = [blocks.Block(pairs.size, pairs, (pairs, seed)) for pairs in self._batches]
        executor = movers.executor_for(self._entrants.boxes.values(), executor)
        return blocks.run(self._shares, tasks, sum(t.cost for t in tasks), executor, progress)

    def enter(
        self,
        scoreboard: Scoreboard,
        seed: int,
        executor: Executor | None,
        progress: blocks.Progress | None,
    ) -> Floats:
        """Play the matches, and give the standard error of each sum of scores."""
        game, variance = self._conditions.game, np.zeros(self._entrants.count)
        payoffs = [game.standardized, game.standardized.mirrored]
        for pairs, shares in self.played(seed, executor, progress):
            scoreboard.enter(pairs[0], pairs[1], shares.mean(axis=2))
            errors = standard_error(np.tensordot(payoffs, shares, 1))
            np.add.at(variance, pairs, errors**2 * (pairs[0] != pairs[1]))
        return np.sqrt(variance)

    def _shares(self, pairs: Ints, seed: int) -> Floats:
        rng = np.random.default_rng([seed, int(pairs[0, 0])])
        entrants, conditions = self._entrants, self._conditions
        player = pairs.repeat(self._repetitions, axis=1).ravel()  # Of each seat.
        sharing = defaultdict(list)
        for i in np.intersect1d(pairs, list(entrants.boxes)).tolist():
            sharing[_identity(entrants.boxes[i])].append(i)
        held, seated = [], []
        with ExitStack() as stack:
            for entries in sharing.values():
                held.append(seats := np.flatnonzero(np.isin(player, entries)))
                mover = stack.enter_context(self._mover(entries[0], len(seats), rng))
                seated.append((len(seats), mover))
            if len(seats := np.flatnonzero(np.isin(player, entrants.exact))):
                held.append(seats)
                mover = movers.exact_mover(entrants.everyone, player[seats], rng)
                seated.append((len(seats), mover))
            places = np.argsort(np.concatenate(held)).reshape(2, -1)
            moves = simulation.play(seated, places, len(self._weights), conditions.noise, rng)
        return simulation.shares_of(moves, self._weights).reshape(4, -1, self._repetitions)

    @contextmanager
    def _mover(self, entry: int, seats: int, rng: np.random.Generator) -> Iterator[Mover]:
        """Its failures are placed at its entry, since its name may be only `<lambda>`."""
        box, conditions = self._entrants.boxes[entry], self._conditions
        with within("strategies", entry):
            mover = movers.box_mover(box, seats, conditions, rng)

        def move(own: Bools, other: Bools) -> Floats:
            with within("strategies", entry):
                return mover(own, other)

        with screening.watched(box, move, len(self._weights)) as watched:
            yield watched


def _identity(box: movers.Box) -> tuple[int, ...]:
    """Entries that are one object get one call for all their seats, so a cache stays whole."""
    if not isinstance(box, screening.PolicyOrAgent):
        return (id(box),)
    code = (box.step, box.start) if isinstance(box, Agent) else (box.policy,)
    # A bound method is a new object each time that it is looked up.
    parts = (getattr(f, key, f) for f in code for key in ("__self__", "__func__"))
    return (*map(id, parts), box.batched, box.logits, box.letters)
