"""Which strategies last in a population, when mutants are rare."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from reactive_core import blocks, checks, costs, work
from reactive_core.arrays import Floats
from reactive_core.black_box.movers import Box
from reactive_core.conditions import Conditions
from reactive_core.display import views
from reactive_core.display.showing import Displayed, View
from reactive_core.errors import TooLargeError, refuse
from reactive_core.games import Game, Payoffs
from reactive_core.numerics import fixation
from reactive_core.questions.sampled import DEFAULT_REPETITIONS, checked_repetitions
from reactive_core.questions.tournament.entrants import Entrants
from reactive_core.questions.tournament.score_table import ScoreTable
from reactive_core.strategies.array import Strategies
from reactive_core.strategies.forms import StrategyLike

_RESAMPLES = 100
MAX_POPULATION = 1_000_000

# In units of the population's size times the range of the payoffs.
_STRENGTH_THAT_SHOWS_ROUNDING, _GREATEST_STRENGTH = 1e8, 1e13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evolution(Displayed):
    """Arrays follow the order of the strategies."""

    fixation: Floats
    """[resident, mutant]: the chance that one mutant takes over. It is 1/N on the diagonal."""
    abundance: Floats
    """The share of time that each strategy is the resident."""
    abundance_intervals: Floats | None = None
    """(strategy, 2), at 95%. None unless some matches were sampled."""
    cooperation: float
    """The residents' cooperation among themselves, weighted by abundance."""
    names: tuple[str | None, ...] | None
    """None if no strategy has a name."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return views.evolution(vars(self))


def evolution(
    strategies: Strategies | Iterable[StrategyLike | Box],
    /,
    *,
    population_size: int = 100,
    selection: float = 1.0,
    process: Literal["fermi", "moran"] = "fermi",
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    payoffs: Payoffs = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Evolution:
    """Who invades whom, and how much of the time each strategy is the resident.

    The resident is the strategy that the whole population plays. Mutants are so rare that each dies
    out or takes over before the next appears. Payoffs are the strategies' tournament scores, and a
    player meets everyone but itself.

    Parameters
    ----------
    strategies : many strategies
        At least two. Mutants are drawn uniformly from them. They may be black boxes, as in
        `tournament`.
    population_size : int
        The number of players, N, from 2 to a million.
    selection : float
        How much payoffs matter. It is at least 0, and at 0 every mutant is neutral.
    process : {"fermi", "moran"}
        Under "fermi" a player imitates another with the chance
        1 / (1 + exp(-selection * payoff gain)). Under "moran" players reproduce in proportion to
        their fitness, 1 - selection + selection * payoff, which must be positive.
    repetitions, seed : int
        For the matches of black boxes, as in `tournament`.
    payoffs, noise, rounds, discount, executor, progress : see `reactive_means`

    Returns
    -------
    Evolution
        `fixation[resident, mutant]` is the chance that one mutant takes over, which is 1/N if it is
        neutral. `abundance` is the share of time that each strategy is the resident. Both are in
        input order. `cooperation` is that among the residents, weighted by abundance. With
        black boxes, `abundance_intervals` says how far sampling may move each abundance.

    Examples
    --------
    One Tit-for-Tat takes over from defectors more often than a neutral mutant's one time in ten:

    >>> import reactive_core as rc
    >>> result = rc.evolution(["always_defect", "tit_for_tat"], population_size=10, rounds=20)
    >>> result.fixation[0].round(3).tolist()
    [0.1, 0.229]
    >>> result.abundance.round(2).tolist()
    [0.0, 1.0]
    """
    conditions = Conditions.of(payoffs, noise, rounds, discount)
    size, selection = _checked(population_size, selection, process)
    entrants, game = Entrants(strategies, conditions), conditions.game
    repetitions = checked_repetitions(repetitions)
    seed = checks.whole(seed, "seed", least=0)
    players = entrants.everyone
    work.expect(costs.fixation_by_products(len(players) ** 2 // 2, size))
    table = ScoreTable.of(entrants, conditions, repetitions, seed, executor, progress)

    notes = game.warnings + players.warnings("strategy")
    if process == "moran":
        rule = _moran(game, size, selection)
    else:
        strength = selection * game.half_range * 2 * size
        rule = partial(fixation.fermi, min(strength, _GREATEST_STRENGTH) / size, size)
        if strength > _STRENGTH_THAT_SHOWS_ROUNDING:
            notes += (
                "selection is so strong that the scores' last digits can show in the abundances of "
                "strategies that are nearly tied",
            )
    logs = fixation.log_fixation(table.scores, rule, size)
    abundance, intervals = fixation.abundance(logs), None
    if entrants.boxes:
        others = [
            fixation.abundance(fixation.log_fixation(scores, rule, size))
            for scores in table.resampled(_RESAMPLES, seed)
        ]
        low, high = np.quantile(others, [0.025, 0.975], axis=0)
        intervals = np.column_stack([np.minimum(low, abundance), np.maximum(high, abundance)])
        most = abs(intervals - abundance[:, None]).max()
        (note,) = entrants.sampling_warning(repetitions)
        notes += (f"{note}; that may move an abundance by up to {most:.2g}",)
    chances = np.exp(logs, out=logs)
    np.fill_diagonal(chances, 1 / size)
    return Evolution(
        fixation=chances,
        abundance=abundance,
        abundance_intervals=intervals,
        cooperation=min(float(abundance @ table.self_cooperation), 1.0),
        names=players.listed_names(),
        game=game.kind,
        warnings=notes,
    )


def _checked(population_size: int, selection: float, process: str) -> tuple[int, float]:
    size = checks.whole(population_size, "population_size", least=2)
    if size > MAX_POPULATION:
        detail = f"population_size is past the limit max_population, {MAX_POPULATION}"
        raise TooLargeError("max_population", detail)
    if (selection := checks.number(selection, "selection")) < 0:
        raise refuse(f"must be at least 0, not {selection}", "selection")
    if process not in ("fermi", "moran"):
        hint = checks.suggestion(str(process), ("fermi", "moran"))
        raise refuse(f"unknown process {checks.shown(process)}; {hint}", "process")
    return size, selection


def _moran(game: Game, size: int, selection: float) -> fixation.Process:
    """Fitness counts only up to a factor, so it is taken in the standardized game."""
    span = selection * game.half_range * 2
    lowest = 1 - selection + selection * min(game)
    if selection > 1:  # The same, divided by the selection, so that nothing overflows.
        span, lowest = game.half_range * 2, 1 / selection - 1 + min(game)
    if not span > 1e-200 * abs(lowest) and lowest > 0:
        return partial(fixation.fermi, 0.0, size)

    def rule(contests: fixation.Contests) -> Floats:
        # Earnings are linear in the number of mutants, so they are least at an end.
        least = np.min(contests.earnings(np.array([1.0, size - 1]), size), initial=1)
        if not lowest + span * least > 1e-14 * span:
            earned = float(game.unstandardized(least))
            most = 1 / (1 - earned) if earned < 1 else selection
            raise refuse(
                f"under moran a player who earns {earned:.6g} has no positive fitness; give a "
                f"selection below {most:.6g}, or use fermi",
                "selection",
            )
        return fixation.moran(lowest / span, size, contests)

    return rule
