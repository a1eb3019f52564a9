"""Declare and validate the conditions, which are the arguments that many questions share.

A *question* is a public function such as `reactive_means`. Each condition is declared once, in
`CONDITIONS`. A question offers one by naming it in its signature, and the service derives its
request fields and flags from those two. `Conditions` holds the four that define a match (payoffs,
noise, rounds and discount), and the weighting of opponents that `learning` implies.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from reactive_core.model.games import PRISONERS_DILEMMA, Game, PayoffsLike, as_game
from reactive_core.support import checks
from reactive_core.support.arrays import Floats
from reactive_core.support.errors import TooLargeError, refuse
from reactive_core.support.limits import MAX_ROUNDS

DEFAULT_TOLERANCE = 1e-7
_LEAST_TOLERANCE, _GREATEST_TOLERANCE = 1e-10, 1e-2
_STRONGEST_LEARNING = 500
"""The limit on `learning` times the payoff range. A weight of exp(-500) is still a double."""


class Condition(NamedTuple):
    """The declaration of one shared argument: its type, default, validator and help text."""

    kind: Literal[
        "probability", "count", "nonnegative", "number", "payoffs", "metrics", "opponents"
    ]
    """Its type, by which the service reads it from JSON and from a flag."""
    default: Any
    check: Callable[[Any, str], Any] | None
    """Takes a value and the condition's name, and returns the validated value. It is None for the
    conditions that `metrics.select` and `opponents.as_distribution` validate."""
    help: str
    bounds: dict[str, Any] | None = None
    """The bounds that `check` enforces beyond those of the kind, as JSON Schema keywords."""


def _checked_rounds(rounds: int, name: str) -> int:
    if (rounds := checks.whole(rounds, name, least=1)) > MAX_ROUNDS:
        detail = f"{name} is past the limit max_rounds, {MAX_ROUNDS}"
        advice = "give at most that many, or for exact strategies leave it out for the long run"
        raise TooLargeError("max_rounds", f"{detail}; {advice}")
    return rounds


def _checked_discount(discount: float, name: str) -> float:
    if not 0 <= (discount := checks.number(discount, name)) < 1:
        detail = f"{discount} is not at least 0 and below 1; leave it out for the long run"
        raise refuse(detail, name)
    return discount


def _checked_tolerance(tolerance: float, name: str) -> float:
    if not _LEAST_TOLERANCE <= (tolerance := checks.number(tolerance, name)) <= _GREATEST_TOLERANCE:
        detail = f"must be from {_LEAST_TOLERANCE:g} to {_GREATEST_TOLERANCE:g}, not {tolerance:g}"
        raise refuse(detail, name)
    return tolerance


def _checked_learning(learning: float, name: str) -> float:
    if (learning := checks.number(learning, name)) < 0:
        raise refuse(f"must be at least 0, not {learning:g}", name)
    return learning


CONDITIONS = {
    "noise": Condition(
        "probability",
        0.0,
        checks.probability,
        "Each move is flipped with this chance; both see it as played. Default 0.",
    ),
    "rounds": Condition(
        "count",
        None,
        _checked_rounds,
        f"Average over this many first rounds, up to {MAX_ROUNDS:,}. "
        "With neither `rounds` nor `discount`, the average is over the long run.",
    ),
    "discount": Condition(
        "nonnegative",
        None,
        _checked_discount,
        "Weigh round t = 0, 1, ... by (1 - d) d^t, with d from 0 to below 1.",
        {"exclusiveMaximum": 1},
    ),
    "payoffs": Condition(
        "payoffs",
        "prisoners_dilemma",
        as_game,
        "[cc, cd, dc, dd], the matrix [[R, S], [T, P]], an object of R, S, T and P or of benefit "
        "and cost, or a game's name. "
        "Default: the prisoner's dilemma [3, 0, 5, 1].",
    ),
    "metrics": Condition("metrics", None, None, "The metrics to return. Default: the paper's 17."),
    "opponents": Condition(
        "opponents", None, None, "Whom to average over. Default: uniform over reactive strategies."
    ),
    "tolerance": Condition(
        "number",
        DEFAULT_TOLERANCE,
        _checked_tolerance,
        f"The accuracy to which means are integrated. Default: {DEFAULT_TOLERANCE:g}.",
        {"minimum": _LEAST_TOLERANCE, "maximum": _GREATEST_TOLERANCE},
    ),
    "opponent_payoffs": Condition(
        "payoffs",
        None,
        as_game,
        "The opponent's own R, S, T and P, from its own side, written like `payoffs`. "
        "They change `opponent_score`, and what opponents learn.",
    ),
    "learning": Condition(
        "nonnegative",
        0.0,
        _checked_learning,
        "Opponents learn: each one's weight is multiplied by exp(learning times its score against "
        "the strategy). Learning times the range of the opponent's payoffs may be at most "
        f"{_STRONGEST_LEARNING}. Default 0.",
    ),
}


def checked(name: str, value: Any) -> Any:
    """Validate a value for the condition called `name`, and return it in its normal form.

    None is accepted if it is that condition's default.
    """
    default, check = CONDITIONS[name].default, CONDITIONS[name].check
    return value if check is None or (value is None and default is None) else check(value, name)


def conditions_taken_by(question: Callable[..., object]) -> list[str]:
    """Return the names of the conditions that are parameters of this function."""
    return [name for name in CONDITIONS if name in inspect.signature(question).parameters]


class Conditions(NamedTuple):
    """The validated settings of a match: payoffs, noise, horizon and the opponents' learning.

    With neither `rounds` nor `discount`, averages are over the long run.
    """

    game: Game = PRISONERS_DILEMMA
    noise: float = 0.0
    rounds: int | None = None
    discount: float | None = None
    log_weight_by_outcome: tuple[float, ...] | None = None
    """For each outcome, `learning` times (the opponent's payoff minus its greatest payoff).

    An opponent's weight in a mean is multiplied by the exponential of this value's average over the
    match. It is None if opponents do not learn.
    """

    @classmethod
    def from_arguments(
        cls, payoffs: PayoffsLike, noise: float, rounds: int | None, discount: float | None
    ) -> Conditions:
        """Validate the four arguments that every question shares, and return them as conditions."""
        if rounds is not None and discount is not None:
            raise refuse("give rounds or discount, not both", "discount")
        rounds, discount = checked("rounds", rounds), checked("discount", discount)
        return cls(checked("payoffs", payoffs), checked("noise", noise), rounds, discount)

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Conditions:
        """Return validated conditions from a request's fields, with defaults for missing ones."""
        return cls.from_arguments(
            *(fields.get(key, CONDITIONS[key].default) for key in cls().arguments())
        )

    def with_learning(
        self, learning: float, opponent_payoffs: PayoffsLike | None = None
    ) -> Conditions:
        """Return a copy in which each opponent is weighted by exp(`learning` times its score).

        The score is in `opponent_payoffs` if they are given. A `learning` of 0 changes nothing, and
        one so strong that the weights could underflow is refused.
        """
        if not (learning := checked("learning", learning)):
            return self
        game = checked("opponent_payoffs", opponent_payoffs) or self.game
        if (strength := 2 * (learning * game.half_range)) > _STRONGEST_LEARNING * (1 + 1e-12):
            most = _STRONGEST_LEARNING / 2 / game.half_range
            raise refuse(
                f"may be {most:.6g} at most under these payoffs, not {learning:g}", "learning"
            )
        log_weight_by_outcome = tuple(
            strength * (payoff - 1) for payoff in game.standardized.mirrored
        )
        return self._replace(log_weight_by_outcome=log_weight_by_outcome if strength else None)

    @property
    def learning_strength(self) -> float:
        """The log of the largest ratio that learning can put between two opponents' weights."""
        return -min(self.log_weight_by_outcome) if self.log_weight_by_outcome else 0.0

    def arguments(self) -> dict[str, Any]:
        """Return payoffs, noise, rounds and discount as keyword arguments for a question."""
        return dict(zip(("payoffs", "noise", "rounds", "discount"), self[:4], strict=True))

    @property
    def long_run(self) -> bool:
        """Whether averages are over an infinite match, with neither `rounds` nor `discount`."""
        return self.rounds is None and self.discount is None

    @property
    def only_first_round(self) -> bool:
        """Whether the first round carries all the weight."""
        return self.rounds == 1 or self.discount == 0

    @property
    def last_round_gain(self) -> float:
        """The most that defecting in a known last round can add to a score per round."""
        game = self.game
        return max(game.dc - game.cc, game.dd - game.cd, 0) / self.rounds if self.rounds else 0.0

    def as_played(self, moves: Floats) -> Floats:
        """Return the probabilities of C and D, on the first axis, after noise has flipped moves."""
        if not self.noise:
            return moves
        return (1 - self.noise) * moves + self.noise * moves[::-1]

    def moves(self, cooperate: Floats) -> Floats:
        """Return the probabilities of C and D after noise, from the intended probabilities of C.

        The result has a new first axis of length 2.
        """
        return self.as_played(both_moves(cooperate))


def both_moves(cooperate: Floats) -> Floats:
    """Return the probabilities of C and their complements, stacked on a new first axis.

    Later steps keep both, so that neither is lost to rounding when the other is near 1.
    """
    moves = np.empty((2, *cooperate.shape))
    moves[0] = cooperate
    np.subtract(1, moves[0], out=moves[1, ...])
    return moves
