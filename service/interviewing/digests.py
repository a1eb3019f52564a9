"""The digests of settings under which a saved call is reused, if its messages are the same too."""

import hashlib
import json
from typing import Any

from reactive_core.conditions import Conditions
from reactive_core.questions.trial import form as trial_form
from reactive_core.questions.trial.planning import Plan as TrialPlan

_DEFAULT_PROMPT_OF_1_2 = """\
You play a game with another player over {{ rounds or "several" }} rounds. In each round you both \
choose {{ cooperate }} or {{ defect }} at the same time, and earn points.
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
"""Never sent and never changed. Release 1.2.0 hashed this text into the calls that it saved."""


def of_request(fields: dict[str, Any], system: str | None) -> str:
    """Of all that is sent beside the conversation. New calls are saved under this."""
    return _digest({"request": fields, "system": system})


def of_release_1_2(
    settings: dict[str, Any], conditions: Conditions, logprobs: bool, plan: TrialPlan | None
) -> set[str]:
    """Those under which that release would have saved the calls of this interview."""
    hashed = settings | {
        "payoffs": list(conditions.game),
        "rounds": conditions.rounds,
        "logprobs": logprobs,
    }
    if plan:
        hashed |= {
            "conditions": trial_form.conditions_as_written(conditions, plan.distribution),
            "matches": {role: section.matches for role, section in plan.sections.items()},
            "seed": plan.seed,
        }
    return {_digest(hashed), _digest(hashed | {"prompt": _DEFAULT_PROMPT_OF_1_2})}


def _digest(settings: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
