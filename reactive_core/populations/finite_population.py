"""Evolution among given strategies in a finite population: the public `evolution`.

With rare mutants, the population nearly always plays one strategy, the *resident*. A mutant's
*fixation* probability is that of replacing the resident, and a strategy's *abundance* is the share
of time that it is the resident (Fudenberg and Imhof, "Imitation processes with small mutations",
2006). *Takeover* is the probability of being the last strategy left from a mixed start, without
mutants.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reactive_core.model.conditions import Conditions
from reactive_core.model.games import PayoffsLike
from reactive_core.model.strategies.array import StrategiesLike
from reactive_core.model.strategies.forms import StrategyLike
from reactive_core.played import DEFAULT_REPETITIONS, PlayerLike, checked_repetitions
from reactive_core.populations import costs, fixation
from reactive_core.populations.takeover import Compositions, check_compositions
from reactive_core.populations.update_rules import Fermi, Moran, make_update_rule
from reactive_core.support import blocks, checks, work
from reactive_core.support.arrays import Floats, Ints
from reactive_core.support.display import Column, Displayed, Fields, View, add_column, name_labels
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.support.limits import MAX_POPULATION
from reactive_core.tournaments import Entrants, GroupsLike, RoundRobin, ScoreTable, Sides

DEFAULT_POPULATION = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evolution(Displayed):
    """The result of `evolution`. Its arrays follow the order of the strategies."""

    fixation: Floats
    """[resident, mutant]: the probability that one mutant takes over. The diagonal is 1/N."""
    abundance: Floats
    """The share of time that each strategy is the resident."""
    abundance_intervals: Floats | None = None
    """(strategy, 2), at 95%. None unless some matches were sampled."""
    takeover: Floats | None = None
    """Each strategy's probability of being the last one left. None without `start`."""
    takeover_intervals: Floats | None = None
    """(strategy, 2), at 95%. None without `start`, or unless some matches were sampled."""
    cooperation: float
    """The residents' cooperation among themselves, weighted by abundance."""
    names: tuple[str | None, ...] | None
    """None if no strategy has a name."""
    game: str
    warnings: tuple[str, ...]

    def _view(self) -> View:
        return evolution_view(vars(self))


def evolution(
    strategies: StrategiesLike | Iterable[StrategyLike | PlayerLike],
    /,
    *,
    groups: GroupsLike | None = None,
    population_size: int | None = None,
    start: Sequence[int] | None = None,
    selection: float = 1.0,
    process: Literal["fermi", "moran"] = "fermi",
    repetitions: int = DEFAULT_REPETITIONS,
    seed: int = 0,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> Evolution:
    """Compute each strategy's fixation probabilities and its share of time as the resident.

    The resident is the strategy that the whole population plays. Mutants are so rare that each dies
    out or takes over before the next appears. Payoffs are the strategies' tournament scores, and a
    player meets everyone but itself.

    Parameters
    ----------
    strategies : many strategies
        At least two. Mutants are drawn uniformly from them. They may be black boxes, as in
        `tournament`.
    groups : mapping, optional
        From a group's name to its members' names, or to patterns with `*`. A group is one player,
        who is drawn anew from its members for each match and seat. The groups come first, in the
        result and for `start`, and then the players who are in none.
    population_size : int, optional
        The number of players, N, from 2 to a million. The default is 100, or the sum of `start`.
    start : sequence of int, optional
        How many players hold each strategy at first, for `takeover`. Those players can have up to
        6,000 compositions, which allows 108 players of three strategies, or 31 of four.
    selection : float
        How much payoffs matter. It is at least 0, and at 0 every mutant is neutral.
    process : {"fermi", "moran"}
        Under "fermi" a player imitates another with the probability
        1 / (1 + exp(-selection * payoff gain)). Under "moran" players reproduce in proportion to
        their fitness, 1 - selection + selection * payoff, which must not be negative. A
        uniformly drawn player is replaced.
    repetitions, seed : int
        For the matches of black boxes, as in `tournament`.
    payoffs, noise, rounds, discount, executor, progress : see `reactive_means`

    Returns
    -------
    Evolution
        `fixation[resident, mutant]` is the probability that one mutant takes over, or 1/N if it is
        neutral. `abundance` is the share of time that each strategy is the resident. Both are in
        input order. `cooperation` is that among the residents, weighted by abundance. With
        black boxes, `abundance_intervals` says how far sampling may move each abundance. With
        `start`, `takeover` is each strategy's exact probability of being the last one left, without
        mutants, and black boxes bring `takeover_intervals`.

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
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    entrants, game = Entrants.from_two_or_more(strategies, conditions.game), conditions.game
    sides = Sides.from_two_or_more(groups, entrants.names())
    count = len(sides.names)
    agents = None if start is None else _checked_start(start, count)
    size = checked_size(population_size, agents)
    rule = make_update_rule(process, selection, size, game)
    repetitions = checked_repetitions(repetitions)
    seed = checks.whole(seed, "seed", least=0)
    compute_takeover = None if agents is None else _takeover(agents, rule)
    with work.reserving(costs.least_for_abundance(rule, count)):
        robin = RoundRobin(entrants, None, conditions, repetitions, sides)
        table = ScoreTable.from_round_robin(robin, seed, executor, progress)

    def compute_abundance(scores: Floats) -> Floats:
        return fixation.abundance(fixation.log_fixation(scores, rule.fixation, size))

    takeover = compute_takeover(table.scores) if compute_takeover else None
    logs = fixation.log_fixation(table.scores, rule.fixation, size)
    abundance = fixation.abundance(logs)
    abundance_intervals = takeover_intervals = None
    notes = game.warnings + entrants.warnings(conditions)
    notes += tuple(rule.warnings(with_takeover=agents is not None))
    if entrants.played:
        abundance_intervals, most = table.intervals(compute_abundance, abundance, seed)
        note = entrants.sampling_warning(repetitions)
        note += f"; that may move an abundance by up to {most:.2g}"
        if compute_takeover and takeover is not None:
            takeover_intervals, most = table.intervals(compute_takeover, takeover, seed)
            note += f", and a chance of takeover by up to {most:.2g}"
        notes += (note,)
    probabilities = np.exp(logs, out=logs)
    np.fill_diagonal(probabilities, 1 / size)
    return Evolution(
        fixation=probabilities,
        abundance=abundance,
        abundance_intervals=abundance_intervals,
        takeover=takeover,
        takeover_intervals=takeover_intervals,
        cooperation=min(float(abundance @ table.cooperation.diagonal()), 1.0),
        names=tuple(sides.names) if any(sides.names) else None,
        game=game.kind,
        warnings=notes,
    )


def _checked_start(start: Sequence[int], strategies: int) -> Ints:
    """Validate `start`, and return the number of agents who hold each strategy."""
    given = checks.weights(start, strategies, "start").tolist()
    agents = [checks.whole(count, "start", i) for i, count in enumerate(given)]
    if sum(agents) < 2:
        raise refuse("needs at least two agents in all", "start")
    _check_population(sum(agents), "the sum of start")
    check_compositions(np.array(agents))
    return np.array(agents)


def checked_size(population_size: int | None, start: Ints | None = None) -> int:
    """Validate and return the population size, which defaults to the sum of `start` or to 100."""
    if population_size is None:
        return DEFAULT_POPULATION if start is None else int(start.sum())
    size = checks.whole(population_size, "population_size", least=2)
    if start is not None and size != start.sum():
        detail = f"has {start.sum()} agents, but population_size is {size}; leave that out"
        raise refuse(detail, "start")
    _check_population(size, "population_size")
    return size


def _check_population(size: int, what: str) -> None:
    if size > MAX_POPULATION:
        detail = f"{what} is past the limit max_population, {MAX_POPULATION}"
        raise TooLargeError("max_population", f"{detail}; ask for at most that many agents")


def _takeover(start: Ints, rule: Fermi | Moran) -> Callable[[Floats], Floats]:
    """Return a function from a table of scores to each strategy's probability of takeover."""
    present = np.flatnonzero(start)
    if len(present) == 1:
        return lambda _: (start > 0).astype(float)
    compositions = Compositions(start[present])
    work.expect(compositions.cost)

    def probabilities(scores: Floats) -> Floats:
        found = np.zeros(len(start))
        found[present] = rule.takeover(compositions, scores[np.ix_(present, present)])
        return found

    return probabilities


def evolution_view(fields: Fields) -> View:
    """Return a table with a row for each resident: its abundance and each mutant's fixation."""
    abundance = fields["abundance"]
    labels = name_labels(fields["names"], len(abundance))
    columns: dict[str, Column] = {"abundance": abundance}
    if (intervals := fields.get("abundance_intervals")) is not None:
        columns["low"], columns["high"] = np.transpose(intervals)
    if (takeover := fields.get("takeover")) is not None:
        columns["takeover"] = takeover
    if (intervals := fields.get("takeover_intervals")) is not None:
        columns["takeover_low"], columns["takeover_high"] = np.transpose(intervals)
    for i, probabilities in enumerate(np.transpose(fields["fixation"])):
        add_column(columns, f"fixation_of_{labels['name'][i] if labels else i}", i, probabilities)
    return View(labels, columns)
