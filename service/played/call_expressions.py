"""Play a function or class of any signature, by asking for its moves as `--call` says.

The call is one or more Python expressions, which are evaluated for each move. A class gets one
instance for each match, so that it can remember. If the call itself makes that instance, as in
`Parrot("x").play(own, other)`, that part is taken out and evaluated once a match.
"""

from __future__ import annotations

import ast
import inspect
import shlex
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from reactive_core.model import Conditions, outcome_index
from reactive_core.played import CodePlayer, Encoding, MoveFunction, Turn, start_each
from reactive_core.support.arrays import Bools, Floats
from reactive_core.support.checks import shown
from reactive_core.support.errors import InputError, refuse

_PARAMETERS = "bot, own, other, own_score, other_score, rounds, memory"
_CHANGING = {"own", "other", "own_score", "other_score", "memory"}
"""The parameters that change from one round to the next."""
_USUAL_CALL = "bot.play(own, other)"
_EXAMPLE = "write a plain call, such as 'bot(own, other)'"
_MAX_NESTING = 100
"""Keeps the recursive passes over a call's syntax tree well within Python's recursion limit."""
_TOO_DEEP = "is nested too deeply; move that code into a function of the file, and call that"


def parse_call(call: str) -> ast.expr:
    """Parse the text of --call into one expression, or refuse it if it cannot give a move.

    The text may have several expressions separated by semicolons. The last gives the value.
    """
    try:
        body = _joined(ast.parse(call.strip()))
        function = _function(_PARAMETERS, body, {})  # Some faults show only on compiling.
    except InputError:
        raise
    except (SyntaxError, ValueError) as error:
        detail = f"is not Python that can be evaluated for a move: {getattr(error, 'msg', error)}"
        raise refuse(f"{shown(call)} {detail}; {_EXAMPLE}", "call") from None
    except (RecursionError, MemoryError):  # The parser raises either when its stack is full.
        raise refuse(_TOO_DEEP, "call") from None
    if inspect.isgeneratorfunction(function):
        raise refuse(f"{shown(call)} yields, and so gives no move; {_EXAMPLE}", "call")
    return body


def _joined(module: ast.Module) -> ast.expr:
    """Return one expression that evaluates the module's expressions, and gives the last value."""
    if not module.body or not all(isinstance(each, ast.Expr) for each in module.body):
        raise refuse(
            f"needs expressions parted by ;, and no assignment; they see {_PARAMETERS} and np",
            "call",
        )
    level: list[ast.AST] = [module]
    for _ in range(_MAX_NESTING):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise refuse(_TOO_DEEP, "call")
    parts = "".join(f"({ast.unparse(each)}), " for each in module.body)
    return ast.parse(f"({parts})[-1]", mode="eval").body


def _function(parameters: str, body: ast.expr, names: Mapping[str, Any]) -> Callable[..., Any]:
    """Compile an expression into a function of these parameters.

    The expression can also use `np` and the variables in `names`, such as a file's enums.
    """
    function: Callable[..., Any] = eval(
        f"lambda {parameters}: ({ast.unparse(body)})", {**names, "np": np}
    )
    return function


def _names_in(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def asked_by(call: str, variables: list[str]) -> list[str]:
    """Return which of a file's variables are to be played through this call.

    These are the ones that the call names, or all of them if it uses `bot` or names none.
    """
    names = _names_in(parse_call(call))
    return variables if "bot" in names else [v for v in variables if v in names] or variables


def _missing_arguments(value: object) -> list[str]:
    """Return the arguments without which a class cannot be made. A function has none."""
    try:
        parameters = inspect.signature(value).parameters.values() if isinstance(value, type) else ()
    except ValueError:  # A subclass of a built-in type may not show its signature.
        return []
    variadic = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
    return [p.name for p in parameters if p.default is p.empty and p.kind not in variadic]


def constructor_advice(variable: str, value: object, call: str = _USUAL_CALL) -> str:
    """Return advice on passing a class its constructor's arguments through --call.

    It is a clause to append to an error message, and is empty if the value needs no arguments.
    """
    if not (missing := _missing_arguments(value)):
        return ""
    made = f"{variable}({', '.join(name.upper() for name in missing)})"
    example = (call if "bot." in call else _USUAL_CALL).replace("bot.", f"{made}.")
    return f"; give a constructor its arguments in the call, as in --call {shlex.quote(example)}"


class _ConstructorLifter(ast.NodeTransformer):
    """A transformer that replaces the player's constructor call by `bot`, and stores that call."""

    def __init__(self, class_names: set[str]) -> None:
        self._class_names = class_names
        self.constructor: ast.expr | None = None

    def visit_Call(self, node: ast.Call) -> ast.AST:
        makes_player = isinstance(node.func, ast.Name) and node.func.id in self._class_names
        if makes_player and not _names_in(node) & _CHANGING:
            self.constructor = self.constructor or node
            if ast.dump(node) == ast.dump(self.constructor):
                return ast.Name("bot")
        return self.generic_visit(node)


class CalledPlayer(CodePlayer):
    """The function or class in one of a file's variables, played through a call."""

    state_belongs_in = "`memory` or in an instance of a class"

    def __init__(
        self, variable: str, call: str, variables: Mapping[str, Any], encoding: Encoding
    ) -> None:
        bot, body = variables[variable], parse_call(call)
        self._bot, start = bot, "bot"
        if isinstance(bot, type):
            needs_arguments = bool(_missing_arguments(bot))
            # Where `bot` can be an instance, `bot(...)` calls that instance and makes none.
            lifter = _ConstructorLifter({variable, "bot"} if needs_arguments else {variable})
            body = lifter.visit(body)
            if lifter.constructor:
                start = ast.unparse(lifter.constructor)
            elif not needs_arguments:
                start = "bot()"
            elif "bot" in _names_in(body):
                advice = constructor_advice(variable, bot, call)
                raise refuse(f"cannot be made without arguments{advice}")
        self._start = _function("bot, rounds", parse_call(start), variables)
        self._call = _function(_PARAMETERS, body, variables)
        super().__init__(variable, f"the bot {variable!r}", (bot, self._call), encoding)

    def start_matches(
        self, matches: int, conditions: Conditions, rng: np.random.Generator
    ) -> MoveFunction:
        """Return a move function for this many matches, which evaluates the call once a move.

        Each match has its own scores and memory, and its own instance if the bot is a class.
        """
        starts = (self._start(self._bot, conditions.rounds) for _ in range(matches))
        bots = start_each(self.described, starts)
        payoffs = np.array(conditions.game)
        if (payoffs == payoffs.round()).all() and abs(payoffs).max() < 1e9:
            payoffs = payoffs.astype(int)  # Such code may count or index with a score.
        scores, memories = np.zeros((2, matches), payoffs.dtype), [None] * matches

        def answers(own: Bools, other: Bools) -> Iterator[object]:
            histories = map(self.encoding.histories, (own, other))
            for i, known in enumerate(zip(bots, *histories, *scores.tolist(), strict=True)):
                answer = self._call(*known, conditions.rounds, memories[i])
                if isinstance(answer, tuple | list) and len(answer) == 2:
                    answer, memories[i] = answer
                yield answer

        def move(own: Bools, other: Bools) -> Floats:
            if own.shape[1]:
                scores[0] += payoffs[outcome_index(own[:, -1], other[:, -1])]
                scores[1] += payoffs[outcome_index(other[:, -1], own[:, -1])]
            turn = Turn(self.described, own, other, encoding=self.encoding)
            return turn.one_by_one(answers(own, other))

        return move
