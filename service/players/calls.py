"""A function or class of any signature, asked for its moves as `--call` says."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from reactive_core.arrays import Bools, Floats
from reactive_core.black_box.answers import FAILURES, NO_MOVES, Turn
from reactive_core.black_box.player import Mover
from reactive_core.black_box.python_code import CodePlayer
from reactive_core.black_box.spelling import Spelling
from reactive_core.checks import shown
from reactive_core.conditions import Conditions
from reactive_core.errors import refuse
from reactive_core.games import outcome_index

_PARAMETERS = "bot, own, other, own_score, other_score, rounds, memory"


def compiled(call: str, names: Mapping[str, Any]) -> Callable[..., Any]:
    """A function of `_PARAMETERS`. It also sees `np` and `names`, such as a file's enums."""
    try:
        statements = ast.parse(call.strip()).body
    except (SyntaxError, ValueError) as error:
        raise refuse(f"{shown(call)} is not Python: {error.args[0]}", "call") from None
    if not statements or not all(isinstance(each, ast.Expr) for each in statements):
        raise refuse(
            f"needs expressions parted by ;, and no assignment; they see {_PARAMETERS} and np",
            "call",
        )
    expressions = "".join(f"({ast.unparse(each)}), " for each in statements)
    function: Callable[..., Any] = eval(
        f"lambda {_PARAMETERS}: ({expressions})[-1]", {**names, "np": np}
    )
    return function


class CalledPlayer(CodePlayer):
    state_belongs_in = "`memory` or in an instance of a class"

    def __init__(self, name: str, bot: Any, call: Callable[..., Any], spelling: Spelling) -> None:
        super().__init__(name, f"the bot {name!r}", (bot, call), spelling)
        self._bot, self._call = bot, call

    def mover(self, matches: int, conditions: Conditions, rng: np.random.Generator) -> Mover:
        try:
            bots = [
                self._bot() if isinstance(self._bot, type) else self._bot for _ in range(matches)
            ]
        except FAILURES as error:
            raise Turn(self.described, NO_MOVES, NO_MOVES).failure(error, 0) from error
        payoffs = np.array(conditions.game)
        if (payoffs == payoffs.round()).all() and abs(payoffs).max() < 1e9:
            payoffs = payoffs.astype(int)  # Such code may count or index with a score.
        scores, memories = np.zeros((2, matches), payoffs.dtype), [None] * matches

        def answers(own: Bools, other: Bools) -> Iterator[object]:
            histories = map(self.spelling.histories, (own, other))
            for i, known in enumerate(zip(bots, *histories, *scores.tolist(), strict=True)):
                answer = self._call(*known, conditions.rounds, memories[i])
                if isinstance(answer, tuple | list) and len(answer) == 2:
                    answer, memories[i] = answer
                yield answer

        def move(own: Bools, other: Bools) -> Floats:
            if own.shape[1]:
                scores[0] += payoffs[outcome_index(own[:, -1], other[:, -1])]
                scores[1] += payoffs[outcome_index(other[:, -1], own[:, -1])]
            turn = Turn(self.described, own, other, spelling=self.spelling)
            return turn.one_by_one(answers(own, other))

        return move
