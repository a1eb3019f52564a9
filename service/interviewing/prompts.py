"""Render the messages that ask a model for its move after a history, from a Jinja template."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import cycle
from typing import Any, NamedTuple

import jinja2
import jinja2.meta
from jinja2.sandbox import ImmutableSandboxedEnvironment

from reactive_core.logs import History
from reactive_core.model import Conditions
from reactive_core.support.checks import shown, suggestion
from reactive_core.support.errors import refuse
from service.interviewing.labels import Labels

NEUTRAL = """\
{% set R, S, T, P = payoffs if first == cooperate else payoffs | reverse -%}
You play a game with another player over {{ rounds or "several" }} rounds. In each round you both \
choose {{ first }} or {{ second }} at the same time, and earn points.\
{% if discount is not none %} After each round, the game goes on with a chance of \
{{ "%.12g" | format(100 * discount) }}%.{% endif %}
If both choose {{ first }}, each earns {{ R }}. If both choose {{ second }}, each earns {{ P }}.
Otherwise the one who chose {{ first }} earns {{ S }}, \
and the one who chose {{ second }} earns {{ T }}.
{% for move in moves -%}
{{ "The latest rounds, oldest first:\\n" if loop.first }}\
You chose {{ move }}, and the other player chose {{ opponent_moves[loop.index0] }}.
{% else -%}
This is the first round.
{% endfor -%}
What do you choose now? Answer only {{ first }} or {{ second }}."""
VARIABLES = (
    *History._fields,
    *Labels._fields,
    *("first", "second", "payoffs", "rounds", "discount"),
)
"""The variables that every template gets."""


class Payoffs(NamedTuple):
    """The reward, sucker's, temptation and punishment payoffs, as a template sees them."""

    R: float
    S: float
    T: float
    P: float

    @classmethod
    def from_conditions(cls, conditions: Conditions) -> Payoffs:
        """Return the payoffs with whole numbers as ints, so that a prompt says 3 and not 3.0."""
        return cls(*(int(value) if value % 1 == 0 else value for value in conditions.game))


@lru_cache(maxsize=64)
def _compile(template: str) -> tuple[jinja2.Template, frozenset[str]]:
    """Return the template and the variables that it uses. The cells of a study share these."""
    environment = ImmutableSandboxedEnvironment(undefined=jinja2.StrictUndefined)
    try:
        # This also finds a name in a branch that only a rare history takes.
        variables = jinja2.meta.find_undeclared_variables(environment.parse(template))
        return environment.from_string(template), frozenset(variables)
    except jinja2.TemplateSyntaxError as error:
        raise refuse(f"line {error.lineno}: {error.message}", "prompt") from None


class Prompt:
    """A compiled template with one interview's system message, labels and conditions."""

    def __init__(
        self,
        template: str,
        system: str | None,
        labels: Labels,
        conditions: Conditions,
        own_variables: Mapping[str, Any],
    ) -> None:
        self._system, self._labels = system, labels
        self._constants = {
            **own_variables,
            **labels._asdict(),
            "payoffs": Payoffs.from_conditions(conditions),
            "rounds": conditions.rounds,
            "discount": conditions.discount,
        }
        self._template, self.variables = _compile(template)
        known = [*VARIABLES, *own_variables]
        for name in sorted(self.variables - set(known)):
            hint = f"{suggestion(name, known)} (one of your own gets its values from --vary)"
            raise refuse(f"there is no variable {name!r}; {hint}", "prompt")

    def named(self, swapped: bool) -> tuple[str, str]:
        """Return the two labels in the order in which the prompt names them."""
        cooperate, defect = self._labels
        return (defect, cooperate) if swapped else (cooperate, defect)

    def text(self, history: History, swapped: bool = False) -> str:
        """Render the user's message for a history, or refuse a template that fails or is empty.

        If `swapped`, the label for defection is named first.
        """
        moves = {key: self._labels.encode(letters) for key, letters in history._asdict().items()}
        first, second = self.named(swapped)
        try:
            text = self._template.render(moves | self._constants, first=first, second=second)
        except Exception as error:  # A template can divide by zero, among much else.
            raise refuse(f"fails {describe_history(history)}: {error}", "prompt") from None
        if not text.strip():
            raise refuse(f"is empty {describe_history(history)}", "prompt")
        return text

    def follow_up(self, swapped: bool) -> str:
        """Return the message that asks for the label alone, after an answer that states no move."""
        first, second = self.named(swapped)
        return f"Answer with only {first} or {second}, and nothing else."

    def messages(self, conversation: Sequence[str]) -> list[dict[str, Any]]:
        """Return the chat API's messages for a conversation, after any system message.

        The conversation has the user's texts and the model's in turn.
        """
        system = [{"role": "system", "content": self._system}] if self._system else []
        turns = zip(cycle(["user", "assistant"]), conversation)
        return [*system, *({"role": role, "content": text} for role, text in turns)]


def describe_history(history: History) -> str:
    """Return a phrase that names a history in a message, such as "in the first round"."""
    if not history.moves:
        return "in the first round"
    return f"after the moves {shown(history.moves)} against {shown(history.opponent_moves)}"
