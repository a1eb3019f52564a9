"""The conditions: the arguments that mean the same in every question that takes them.

Each is declared once, in `CONDITIONS`. A question offers one by naming it in its signature, and the
service's requests and flags follow from those two. `Conditions` holds the four that set a match,
and what `learning` makes of the opponent's payoffs.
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
"""Times the range of the payoffs. The least weight, exp(-500), is then still a double."""


class Condition(NamedTuple):
    kind: Literal[
        "probability", "count", "nonnegative", "number", "payoffs", "metrics", "opponents"
    ]
    """Its type, by which the service reads it from JSON and from a flag."""
    default: Any
    check: Callable[[Any, str], Any] | None
    """From a value and the condition's name to the value as it is used. `metrics.select` and
    `opponents.as_distribution` check those that have none, since they know what there is."""
    help: str
    bounds: dict[str, Any] | None = None
    """What `check` asks beyond the kind, in the words of JSON Schema."""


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
    "metrics": Condition("metrics", None, None, "Which to return. Default: the paper's 17."),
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
        f"the strategy). Times the range of its payoffs, {_STRONGEST_LEARNING} at most. Default 0.",
    ),
}


def checked(name: str, value: Any) -> Any:
    """The condition's value as it is used. None passes where that is the default."""
    default, check = CONDITIONS[name].default, CONDITIONS[name].check
    return value if check is None or (value is None and default is None) else check(value, name)


def conditions_taken_by(question: Callable[..., object]) -> list[str]:
    return [name for name in CONDITIONS if name in inspect.signature(question).parameters]


class Conditions(NamedTuple):
    """With neither `rounds` nor `discount`, averages are over the long run."""

    game: Game = PRISONERS_DILEMMA
    noise: float = 0.0
    rounds: int | None = None
    discount: float | None = None
    appeal: tuple[float, ...] | None = None
    """Where opponents learn: by outcome, `learning` times the opponent's payoff less its greatest.
    An opponent's weight in a mean is multiplied by the exponential of its average."""

    @classmethod
    def of(
        cls, payoffs: PayoffsLike, noise: float, rounds: int | None, discount: float | None
    ) -> Conditions:
        """Check the four arguments that every question shares."""
        if rounds is not None and discount is not None:
            raise refuse("give rounds or discount, not both", "discount")
        rounds, discount = checked("rounds", rounds), checked("discount", discount)
        return cls(checked("payoffs", payoffs), checked("noise", noise), rounds, discount)

    @classmethod
    def of_fields(cls, fields: Mapping[str, Any]) -> Conditions:
        """From a request, which leaves out those that have their default."""
        return cls.of(*(fields.get(key, CONDITIONS[key].default) for key in cls().arguments()))

    def with_learning(
        self, learning: float, opponent_payoffs: PayoffsLike | None = None
    ) -> Conditions:
        if not (learning := checked("learning", learning)):
            return self
        game = checked("opponent_payoffs", opponent_payoffs) or self.game
        if (strength := 2 * (learning * game.half_range)) > _STRONGEST_LEARNING * (1 + 1e-12):
            most = _STRONGEST_LEARNING / 2 / game.half_range
            raise refuse(
                f"may be {most:.6g} at most under these payoffs, not {learning:g}", "learning"
            )
        appeal = tuple(strength * (payoff - 1) for payoff in game.standardized.mirrored)
        return self._replace(appeal=appeal if strength else None)

    @property
    def learning_strength(self) -> float:
        """The logarithm of the most by which two opponents' weights can come to differ."""
        return -min(self.appeal) if self.appeal else 0.0

    def arguments(self) -> dict[str, Any]:
        """The four that set a match, as the questions take them."""
        return dict(zip(("payoffs", "noise", "rounds", "discount"), self[:4], strict=True))

    @property
    def long_run(self) -> bool:
        return self.rounds is None and self.discount is None

    @property
    def only_first_round(self) -> bool:
        return self.rounds == 1 or self.discount == 0

    @property
    def last_round_gain(self) -> float:
        """The most that defecting in a known last round can add to a score per round."""
        game = self.game
        return max(game.dc - game.cc, game.dd - game.cd, 0) / self.rounds if self.rounds else 0.0

    def as_played(self, moves: Floats) -> Floats:
        """Apply the noise to chances of C and D, which lie along the first axis."""
        if not self.noise:
            return moves
        return (1 - self.noise) * moves + self.noise * moves[::-1]

    def moves(self, cooperate: Floats) -> Floats:
        """From intended chances of C, of any shape, to (move, ...) as played."""
        return self.as_played(both_moves(cooperate))


def both_moves(cooperate: Floats) -> Floats:
    """Stack the chances of C and D. From here on both are kept, so neither is lost to rounding."""
    moves = np.empty((2, *cooperate.shape))
    moves[0] = cooperate
    np.subtract(1, moves[0], out=moves[1, ...])
    return moves
