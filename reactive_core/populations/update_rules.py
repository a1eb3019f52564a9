"""The two update rules by which strategies spread in a finite population: Fermi and Moran.

Both take scores in the standardized game, whose payoffs run from 0 to 1. *Fixation* is a single
mutant's replacing a resident strategy (see `fixation`), and *takeover* is being the last strategy
left from a mixed start (see `takeover`).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from reactive_core.model.games import Game
from reactive_core.populations import fixation
from reactive_core.populations.fixation import ROUNDING, Contests
from reactive_core.populations.takeover import Compositions
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import InputError, refuse

# The strength is the selection, times the population's size, times the range of the payoffs.
_STRENGTH_THAT_SHOWS_ROUNDING, _GREATEST_STRENGTH = 1e8, 1e13
_GREATEST_STRENGTH_OF_TAKEOVER = 1e7


class Fermi(NamedTuple):
    """The rule by which an agent imitates another with a logistic probability of the payoff gain.

    `strength` is the selection, times the population's `size`, times the range of the payoffs.
    """

    size: int
    strength: float

    def fixation(self, contests: Contests) -> Floats:
        """Return log fixation probabilities, (2, pair): the mutant's, then with roles swapped."""
        selection = min(self.strength, _GREATEST_STRENGTH) / self.size
        return fixation.fermi(selection, self.size, contests)

    def takeover(self, compositions: Compositions, scores: Floats) -> Floats:
        """Return each strategy's probability of being the last one left, given the score matrix."""
        selection = min(self.strength, _GREATEST_STRENGTH_OF_TAKEOVER) / self.size

        def imitation(model: Floats, imitator: Floats) -> Floats:
            lead = np.where(abs(model - imitator) > ROUNDING, model - imitator, 0)
            return np.asarray(scipy.special.log_expit(selection * lead))

        return compositions.takeover(compositions.earnings(scores), imitation)

    @property
    def passes_on_logarithms(self) -> int:
        """The fewest passes that `fixation` makes on logarithms, which is 0 if products may do."""
        return int(self.size > fixation.LONGEST_PRODUCT)

    def warnings(self, with_takeover: bool) -> Iterator[str]:
        """Yield warnings if selection is so strong that rounding shows, or that it was capped."""
        if self.strength > _STRENGTH_THAT_SHOWS_ROUNDING:
            yield (
                "selection is so strong that the scores' last digits can show in the abundances of "
                "strategies that are nearly tied"
            )
        if with_takeover and self.strength > _GREATEST_STRENGTH_OF_TAKEOVER:
            yield (
                "for takeover, selection times the population's size times the range of the "
                f"payoffs was taken as {_GREATEST_STRENGTH_OF_TAKEOVER:.0e}"
            )


class Moran(NamedTuple):
    """The rule by which agents reproduce in proportion to fitness, and replace a random agent."""

    size: int
    baseline: float
    """Fitness counts only up to a factor, so it is this plus the standardized earnings."""
    game: Game

    def fixation(self, contests: Contests) -> Floats:
        """Return log fixation probabilities, (2, pair): the mutant's, then with roles swapped.

        A negative fitness is refused, and so is a population in which no fitness is positive.
        """
        # Earnings are linear in the number of mutants, so they are least at an end.
        mutant, resident = contests.earnings(np.array([1.0, self.size - 1]), self.size)
        if self.baseline + (least := np.min([mutant, resident], initial=1)) < -ROUNDING:
            raise _unfit("a player who earns {} has a negative fitness", self.game, least)
        self._check_someone_is_fit(np.maximum(mutant, resident))
        return fixation.moran(self.baseline, self.size, contests)

    def takeover(self, compositions: Compositions, scores: Floats) -> Floats:
        """Return each strategy's probability of being the last one left, given the score matrix."""
        earnings, present = compositions.earnings(scores), compositions.counts > 0
        best = earnings.max(axis=1, where=present, initial=0)
        self._check_someone_is_fit(best[present.sum(axis=1) > 1])
        return compositions.takeover(
            earnings, lambda parent, _: fixation.log_fitness(self.baseline, parent)
        )

    def _check_someone_is_fit(self, best_earnings: Floats) -> None:
        if self.baseline + (least := best_earnings.min(initial=np.inf)) <= ROUNDING:
            raise _nobody_is_fit(self.game, least)

    @property
    def passes_on_logarithms(self) -> int:
        """The passes that `fixation` makes on logarithms: one for fitnesses, one for the sum."""
        return 2

    def warnings(self, with_takeover: bool) -> tuple[str, ...]:
        """Return no warnings. This exists to match `Fermi.warnings`."""
        return ()


def _unfit(fault: str, game: Game, standardized: float) -> InputError:
    """Return the error for an invalid Moran fitness, with the earnings filled into `fault`."""
    earned = float(game.unstandardized(standardized))
    mend = f"a selection below {1 / (1 - earned):.6g}" if earned < 1 else "a lower selection"
    detail = f"under moran {fault.format(f'{earned:.6g}')}; give {mend}, or use fermi"
    return refuse(detail, "selection")


def _nobody_is_fit(game: Game, standardized: float) -> InputError:
    return _unfit("nobody has a positive fitness where all earn {}", game, standardized)


def make_update_rule(name: str, selection: float, size: int, game: Game) -> Fermi | Moran:
    """Validate the arguments `process` and `selection`, and return the Fermi or Moran rule.

    A Moran process in which payoffs make no difference is returned as a neutral Fermi rule.
    """
    if (selection := checks.number(selection, "selection")) < 0:
        raise refuse(f"must be at least 0, not {selection}", "selection")
    if name not in ("fermi", "moran"):
        hint = checks.suggestion(str(name), ("fermi", "moran"))
        raise refuse(f"unknown process {checks.shown(name)}; {hint}", "process")
    span = selection * game.half_range * 2
    if name == "fermi":
        return Fermi(size, span * size)
    lowest = 1 - selection + selection * min(game)
    if selection > 1:  # The same, divided by the selection, so that nothing overflows.
        span, lowest = game.half_range * 2, 1 / selection - 1 + min(game)
    if span > 1e-200 * abs(lowest):
        return Moran(size, lowest / span, game)
    if lowest <= 0:
        raise _nobody_is_fit(game, 0)
    return Fermi(size, 0.0)  # Payoffs make no difference.
