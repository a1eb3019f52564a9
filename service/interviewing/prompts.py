"""The messages for one history, from the user's template."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import jinja2
import jinja2.meta
from jinja2.sandbox import ImmutableSandboxedEnvironment

from reactive_core.checks import shown, suggestion
from reactive_core.conditions import Conditions
from reactive_core.errors import refuse
from reactive_core.logs.forms import History
from service.interviewing.labels import Labels

NEUTRAL = """\
You play a game with another player over {{ rounds or "several" }} rounds. In each round you both \
choose {{ cooperate }} or {{ defect }} at the same time, and earn points.\
{% if discount is not none %} After each round, the game goes on with a chance of \
{{ "%.12g" | format(100 * discount) }}%.{% endif %}
If both choose {{ cooperate }}, each earns {{ payoffs.R }}. \
If both choose {{ defect }}, each earns {{ payoffs.P }}.
Otherwise the one who chose {{ cooperate }} earns {{ payoffs.S }}, \
and the one who chose {{ defect }} earns {{ payoffs.T }}.
{% for move in moves -%}
{{ "The latest rounds, oldest first:\\n" if loop.first }}\
You chose {{ move }}, and the other player chose {{ opponent_moves[loop.index0] }}.
{% else -%}
This is the first round.
{% endfor -%}
What do you choose now? Answer only {{ cooperate }} or {{ defect }}."""


class Payoffs(NamedTuple):
    R: float
    S: float
    T: float
    P: float

    @classmethod
    def of(cls, conditions: Conditions) -> Payoffs:
        """A model is told 3, and not 3.0."""
        return cls(*(int(value) if value % 1 == 0 else value for value in conditions.game))


class Prompt:
    def __init__(
        self, template: str, system: str | None, labels: Labels, conditions: Conditions
    ) -> None:
        self._system, self._labels = system, labels
        self._constants = {
            **labels._asdict(),
            "payoffs": Payoffs.of(conditions),
            "rounds": conditions.rounds,
            "discount": conditions.discount,
        }
        environment = ImmutableSandboxedEnvironment(undefined=jinja2.StrictUndefined)
        try:
            self._template = environment.from_string(template)
            # This also finds a name in a branch that only a rare history takes.
            self.variables = jinja2.meta.find_undeclared_variables(environment.parse(template))
        except jinja2.TemplateSyntaxError as error:
            raise refuse(f"line {error.lineno}: {error.message}", "prompt") from None
        known = [*History._fields, *self._constants]
        for name in sorted(self.variables - set(known)):
            raise refuse(f"there is no variable {name!r}; {suggestion(name, known)}", "prompt")

    @property
    def shows_moves(self) -> bool:
        return bool(self.variables & set(History._fields))

    def text(self, history: History) -> str:
        moves = {key: self._labels.spelt(letters) for key, letters in history._asdict().items()}
        try:
            text = self._template.render(moves | self._constants)
        except Exception as error:  # A template can divide by zero, among much else.
            raise refuse(f"fails {described(history)}: {error}", "prompt") from None
        if not text.strip():
            raise refuse(f"is empty {described(history)}", "prompt")
        return text

    @property
    def follow_up(self) -> str:
        """What the model is told after an answer that states no move."""
        cooperate, defect = self._labels
        return f"Answer with only {cooperate} or {defect}, and nothing else."

    def messages(self, conversation: Sequence[str]) -> list[dict[str, Any]]:
        """The conversation has the user's texts and the model's in turn."""
        system = [{"role": "system", "content": self._system}] if self._system else []
        turns = zip(cycle(["user", "assistant"]), conversation)
        return [*system, *({"role": role, "content": text} for role, text in turns)]


def described(history: History) -> str:
    if not history.moves:
        return "in the first round"
    return f"after the moves {shown(history.moves)} against {shown(history.opponent_moves)}"
