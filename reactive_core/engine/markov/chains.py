"""Markov chains driven by outcomes: in each state a random outcome occurs, which moves the state.

The outcomes' `probabilities` are (outcome, state, batch). They are all that differs between the
chains of a batch. A leak is a probability of leaving the chain for good. `run` sums a chain's
distributions over some steps, `visits` sums them until it leaks, and `limiting_distribution`
follows it for ever. Distributions such as `start` are (state, start, batch).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from functools import cached_property
from typing import Generic, NamedTuple

from reactive_core.engine import costs
from reactive_core.engine.markov import dense
from reactive_core.engine.markov.graphs import Pieces
from reactive_core.engine.markov.wide_numbers import Numbers, RangeGuard
from reactive_core.support import limits
from reactive_core.support.arrays import Bools, Floats, Ints


class LimitingDistribution(NamedTuple, Generic[Numbers]):
    """The transient visits and the long-run shares of a chain, each (state, start, batch)."""

    visits: Numbers
    """The expected number of steps in a transient state. For a recurrent one it means nothing."""
    shares: Numbers
    """The share of all steps that is spent in a state, in the long run."""


class RunPlan(NamedTuple):
    """Whether to take many steps by repeated squaring, and the cost of the chosen method."""

    cost_each: costs.Cost
    by_doubling: bool


class Chain(ABC):
    """The graph of a Markov chain, which is solved for any batch of outcome probabilities."""

    part: Ints
    """(state,): the part that each state belongs to, in ascending order."""

    @abstractmethod
    def advance(self, flow: Numbers) -> Numbers:
        """Return the next distribution, from the mass on each (outcome, state, start, batch)."""

    @abstractmethod
    def expect(self, values: Floats) -> Floats:
        """Return the expected value of the next state, after each outcome in each state.

        `values` is (state, ...), and the result is (outcome, state, ...).
        """

    @abstractmethod
    def factorize(self, probabilities: Floats, leak: float, guard: RangeGuard) -> dense.Factors:
        """Eliminate the chain's states, and return factors that give expected total rewards."""

    @property
    def component(self) -> Ints:
        """A label for each state, such that no recurrent class has states with different labels."""
        return self.part

    @property
    def only_closed_class(self) -> Bools | None:
        """The mask of the graph's one closed class, or None unless it is known to have just one.

        If all arcs can be taken, every start ends in that class.
        """
        return None

    @abstractmethod
    def confined(self, states: Ints) -> Chain:
        """Return the chain restricted to outcome 0 and to `states`, which that outcome leads to."""

    def limiting_distribution(
        self, probabilities: Numbers, start: Numbers, guard: RangeGuard
    ) -> LimitingDistribution[Numbers]:
        """Return each state's expected transient visits and its share of the long run."""
        both = self._eliminate(probabilities, 0.0, start, guard, shares=True)
        return LimitingDistribution(both[:, : start.shape[1]], both[:, start.shape[1] :])

    def visits(
        self, probabilities: Numbers, leak: Numbers | float, start: Numbers, guard: RangeGuard
    ) -> Numbers:
        """Return the expected number of steps in each transient state of a chain that leaks.

        `leak` is (state, batch): the probability of leaving the chain, by which `probabilities`
        falls short of 1. A discount is such a leak, and its weights are then the visits.
        """
        return self._eliminate(probabilities, leak, start, guard, shares=False)

    @abstractmethod
    def _eliminate(
        self,
        probabilities: Numbers,
        leak: Numbers | float,
        start: Numbers,
        guard: RangeGuard,
        shares: bool,
    ) -> Numbers:
        """Return the visits, and with `shares` the long-run shares, as `dense.solve` does."""

    @abstractmethod
    def elimination_cost(self) -> costs.Cost:
        """Return the cost of `limiting_distribution` or `visits`, or refuse too large a chain."""

    @abstractmethod
    def _step(self, probabilities: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _double(
        self, probabilities: Floats, start: Floats, steps: int
    ) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _step_cost(self) -> costs.Cost: ...

    @cached_property
    def _pieces(self) -> Pieces:
        """The unconnected pieces of the graph, whose matrices `_double` squares separately."""
        return Pieces.whole(self.part)

    def run_plan(self, steps: int, starts: int = 1, *, whole: bool = False) -> RunPlan:
        """Choose the cheaper of stepping and repeated squaring for `steps` steps, with its cost.

        The plan is for `run`, or with `whole` for a caller who squares each part as one matrix.
        """
        step = self._step_cost()
        step = step._replace(operations=starts * step.operations)
        stepping = RunPlan(step._replace(operations=steps * step.operations), by_doubling=False)
        pieces = Pieces.whole(self.part) if whole else self._pieces
        sizes = Counter(pieces.sizes)
        if steps < pieces.opening or max(sizes) > limits.MAX_JOINT_STATES:
            return stepping
        each = [(costs.doubling(size, steps), count) for size, count in sizes.items()]
        doubling = costs.Cost(
            pieces.opening * step.operations + sum(d.operations * count for d, count in each),
            step.doubles + sum(d.doubles * count for d, count in each),
        )
        cheaper = costs.doubling_is_cheaper(doubling.operations, step.operations, steps)
        return RunPlan(doubling, by_doubling=True) if cheaper else stepping

    def run(self, probabilities: Floats, start: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the sum of the distributions before each step, and the one after the last step."""
        method = self._double if self.run_plan(steps, start.shape[1]).by_doubling else self._step
        return method(probabilities, start, steps)
