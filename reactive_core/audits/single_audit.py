"""Audit one strategy: find the best and the worst that any opponent can do against it.

A strategy's *exploitability* is the most that an opponent can score against it, minus its score
against its own copy. Its *payoff region* is the set of all pairs of scores that opponents can bring
about. The work is done in the standardized game, whose payoffs run from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from reactive_core.audits import costs, payoff_region
from reactive_core.audits.backward_induction import best_responses, best_scores_over_rounds
from reactive_core.audits.decision_process import BestResponses, DecisionProcess, policy_automaton
from reactive_core.audits.payoff_region import Line
from reactive_core.audits.policy_iteration import PolicyIteration
from reactive_core.engine.against_classics import self_scores
from reactive_core.model.conditions import Conditions
from reactive_core.model.games import TIE, PayoffsLike
from reactive_core.model.strategies.array import StrategyArray, count_states
from reactive_core.model.strategies.automata import Automaton
from reactive_core.model.strategies.base import Strategy, compiled, strategy_warnings
from reactive_core.model.strategies.forms import StrategyLike, as_strategy
from reactive_core.model.strategies.moore import MooreMachine
from reactive_core.model.strategies.reduction import for_guessing
from reactive_core.support import blocks, work
from reactive_core.support.arrays import Floats
from reactive_core.support.display import Displayed, Fields, View, record_view
from reactive_core.support.errors import TooLargeError, within
from reactive_core.support.limits import MAX_STATES

# The opponent's best score, the strategy's worst and its worst deficit, and then five more.
_DIRECTIONS = np.array(
    [[0, 1], [-1, 0], [-1, 1], [0, -1], [1, 0], [1, -1], [1, 1], [-1, -1]], float
)
_PILOT = 50
"""The cost of a long match's audit is forecast from a pilot run this many times shorter."""
_HIDDEN_STATE = (
    "the history does not reveal this strategy's state, so the values are only bounds, which "
    "assume an opponent who sees that state, and there is no best_response"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Audit(Displayed):
    """The extreme scores that opponents can reach against one strategy, and the verdicts on it.

    A verdict that cannot be settled is None, and a number that cannot be computed is NaN.
    """

    self_score: float
    """Its score against a copy of itself."""
    best_response_score: float
    """The most that any opponent can score."""
    best_response: Automaton | None
    """An opponent who earns `best_response_score`."""
    score_against_best_response: float
    exploitability: float
    """`best_response_score - self_score`"""
    guaranteed_score: float
    """The least to which any opponent can hold it."""
    worst_deficit: float
    """The most by which any opponent can outscore it."""
    nash: bool | None
    """Whether no opponent does better against it than its own copy does."""
    rival: bool | None
    """Whether no opponent outscores it."""
    partner: bool | None
    """Whether it is Nash, and against itself every round is CC. None under noise."""
    region: Floats
    """(corner, 2): the score and the opponent's score, counterclockwise from the least."""
    zero_determinant: Line | None
    """The `slope` and `baseline` of the region, if that is a segment."""
    exact: bool
    """False if the history does not reveal its state. The values are then bounds."""
    payoffs: tuple[float, ...]
    """CC, CD, DC and DD."""
    game: str
    warnings: tuple[str, ...]
    name: str | None = None

    def _document(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "name"}

    def _view(self) -> View:
        return audit_view(vars(self))


def audit(
    strategy: StrategyLike,
    /,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
) -> Audit:
    """Find whether a strategy can be exploited, and by how much, by an opponent of any kind.

    The opponent knows the strategy, sees the history, and suffers the same noise. Its choice of
    moves is a Markov decision process, which is solved by backward induction under `rounds`, and
    otherwise by Howard's policy iteration.

    Parameters
    ----------
    strategy : strategy
        One strategy, in any form that `as_strategy` reads.
    payoffs, noise, rounds, discount : see `reactive_means`

    Returns
    -------
    Audit
        Scores are per round. `best_response_score` is the most that any opponent can score,
        `best_response` is an automaton that does, and `exploitability` is how far that score lies
        above the strategy's `self_score`. `guaranteed_score` and `worst_deficit` are the worst that
        can be done to it, and `region` has the corners of all possible pairs of scores. The
        verdicts `nash`, `partner` and `rival` are None where they cannot be settled. If the history
        does not reveal the strategy's state, `exact` is False and the values are only bounds.

    Examples
    --------
    Over ten rounds, it pays to betray Tit-for-Tat in the last. In the long run nothing does.

    >>> import reactive_core as rc
    >>> short = rc.audit("tit_for_tat", rounds=10)
    >>> round(short.exploitability, 3), short.nash
    (0.2, False)
    >>> rc.audit("tit_for_tat").nash
    True
    """
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    with within("strategy"):
        checked = as_strategy(strategy)
    return _audit(checked, conditions)


def audit_each(
    strategies: Sequence[StrategyLike] | StrategyArray,
    /,
    *,
    payoffs: PayoffsLike = "prisoners_dilemma",
    noise: float = 0.0,
    rounds: int | None = None,
    discount: float | None = None,
    executor: Executor | None = None,
    progress: blocks.Progress | None = None,
) -> list[Audit]:
    """Return the `audit` of each strategy in order, computed on `executor` if there is one."""
    conditions = Conditions.from_arguments(payoffs, noise, rounds, discount)
    with within("strategies"):
        players = StrategyArray.from_many(strategies)
    sizes = count_states(for_guessing(players, conditions)).tolist()
    tasks = [
        blocks.Block(costs.least_for_audit(states, conditions.rounds), i, (strategy, conditions))
        for i, (strategy, states) in enumerate(zip(players.strategies(), sizes, strict=True))
    ]
    total = sum(task.cost for task in tasks)
    return [result for _, result in blocks.run(_audit, tasks, total, executor, progress)]


def exploitabilities(strategies: Sequence[Strategy], conditions: Conditions) -> Floats:
    """Return each strategy's exploitability in the payoffs' units, without a full audit.

    It needs only one best response for each, and so takes far less work.
    """
    processes = [
        DecisionProcess.from_machine(compiled(strategy), conditions) for strategy in strategies
    ]
    if rounds := _last_round(conditions):
        best = best_scores_over_rounds(processes, rounds)
    else:
        solvers = (PolicyIteration(process, conditions.discount) for process in processes)
        best = np.array([each.best_responses(_DIRECTIONS[:1]).points[0, 1] for each in solvers])
    own = [_self_score(process.machine, conditions) for process in processes]
    return np.maximum(best - own, 0) * conditions.game.half_range * 2


def _last_round(conditions: Conditions) -> int | None:
    """Return the number of rounds that count, or None if the match has no last round."""
    return 1 if conditions.only_first_round else conditions.rounds


def _region(
    process: DecisionProcess, rounds: int | None, discount: float | None
) -> tuple[BestResponses, Floats]:
    """Return the best responses in the `_DIRECTIONS`, and the corners of the payoff region."""
    solve: Callable[[Floats], BestResponses]
    if rounds:
        solve = partial(best_responses, process, rounds)
    else:
        solve = PolicyIteration(process, discount).best_responses
    before, first = work.spent(), solve(_DIRECTIONS)
    work.expect((1 if rounds else 3) * (work.spent() - before))  # For the further directions.
    return first, payoff_region.corners(first.points, lambda directions: solve(directions).points)


def _forecast_region(process: DecisionProcess, rounds: int | None) -> None:
    """Forecast the cost of `_region`, for a long match by running a much shorter one."""
    work.expect(costs.least_for_audit(process.states, rounds))
    if work.is_limited() and rounds and rounds >= costs.ROUNDS_WORTH_A_PILOT:
        before = work.spent()
        _region(process, rounds // _PILOT, None)
        work.expect(_PILOT * (work.spent() - before))


def _audit(strategy: Strategy, conditions: Conditions) -> Audit:
    """Return the audit of a strategy and conditions that are already validated."""
    game, process = conditions.game, DecisionProcess.from_machine(compiled(strategy), conditions)
    rounds = _last_round(conditions)
    _forecast_region(process, rounds)
    with work.reserving(costs.least_for_self_play(process.states, conditions.noise, rounds)):
        (points, defects), corners = _region(process, rounds, conditions.discount)
    exact = process.reveals_state or rounds == 1
    response = policy_automaton(process, defects) if exact else None

    notes = [*game.warnings, *(f"strategy: {note}" for note in strategy_warnings(strategy))]
    if not exact:
        notes.append(_HIDDEN_STATE)
    elif not response:
        notes.append(f"best_response is left out: it needs more than max_states, {MAX_STATES}")
    try:
        self_score = _self_score(process.machine, conditions)
    except TooLargeError as error:
        self_score = np.nan
        notes.append(
            f"its match against itself is past the limit {error.limit}, so self_score, "
            "exploitability, nash and partner are left undefined"
        )
    # A copy of it is one of the opponents, and ties with it. So neither value is below 0.
    exploitability = float(np.maximum(points[0, 1] - self_score, 0))
    deficit = max(float(points[2, 1] - points[2, 0]), 0)
    nash = None if np.isnan(self_score) else _at_most_zero(exploitability, exact)
    partner = None
    if not conditions.noise and not np.isnan(self_score):
        partner = _always_cooperates_with_itself(process.machine, rounds) and nash
    line = payoff_region.zero_determinant_line(corners)
    if line and line.baseline is not None:
        line = line._replace(baseline=float(game.unstandardized(line.baseline)))
    return Audit(
        self_score=float(game.unstandardized(self_score)),
        best_response_score=float(game.unstandardized(points[0, 1])),
        best_response=response,
        score_against_best_response=float(game.unstandardized(points[0, 0])),
        exploitability=exploitability * game.half_range * 2,
        guaranteed_score=float(game.unstandardized(points[1, 0])),
        worst_deficit=deficit * game.half_range * 2,
        nash=nash,
        rival=_at_most_zero(deficit, exact),
        partner=partner,
        region=game.unstandardized(corners),
        zero_determinant=line,
        exact=exact,
        payoffs=tuple(game),
        game=game.kind,
        warnings=tuple(notes),
        name=strategy.name,
    )


def _at_most_zero(value: float, exact: bool) -> bool | None:
    """Return whether `value` is at most 0, or None if it is only a positive upper bound."""
    if value <= TIE:
        return True
    return False if exact else None


def _self_score(machine: MooreMachine, conditions: Conditions) -> float:
    return float(self_scores(StrategyArray.stacked(*machine), conditions)[0])


def _always_cooperates_with_itself(machine: MooreMachine, rounds: int | None) -> bool:
    """Return whether two copies of the machine surely play CC in every round, without noise."""
    transitions, seen, fresh = machine.transitions, set[int](), {0}
    for _ in range(rounds or transitions.states):
        if not fresh or (machine.cooperate[list(fresh)] < 1).any():
            return not fresh
        seen |= fresh
        fresh = {following for state in fresh for following in transitions.after(state, 0)} - seen
    return True


AUDIT_STATISTICS = (
    "self_score",
    "best_response_score",
    "exploitability",
    "guaranteed_score",
    "worst_deficit",
)


def audit_view(fields: Fields) -> View:
    """Return a one-row table of an audit's statistics and verdicts."""
    shown = "name", *AUDIT_STATISTICS, "nash", "rival", "partner", "exact"
    return record_view({key: fields.get(key) for key in shown})
