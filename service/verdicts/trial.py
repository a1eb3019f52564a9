"""Declare the question for a trial, by which a caller has its own player judged.

A trial is a form that lists matches against scripted opponents. The caller plays them, fills in the
moves, and sends the form back for a report or a comparison.
"""

from __future__ import annotations

from typing import Annotated, Any, Unpack

from pydantic import BaseModel, Field, field_validator

import reactive_core as rc
from reactive_core import InputError, TooLargeError
from reactive_core.model import DistributionLike
from reactive_core.support.display import View
from reactive_core.verdicts import Plan, Role, check_was_played, trial_view
from service.schemas.answers import Computed, Output
from service.schemas.base import (
    Input,
    ListOf,
    Natural,
    Positive,
    Probability,
    Text,
    Unboxed,
    Weight,
    argument_default,
    example,
    invalid,
    plain,
    sized,
    unbox,
)
from service.schemas.condition_keywords import ConditionArguments
from service.schemas.conditions import TrialConditions, with_conditions_for
from service.support.question import Asked, Limits, Question

_VALUES_A_MATCH, _BYTES_A_VALUE = 20, 12


@with_conditions_for(rc.trial)
class TrialRequest(Input):
    """A request for a form of scripted matches, for the caller's own player to play."""

    model_config = example(rounds=5, samples=32, repetitions=2)
    samples: Positive = Field(
        argument_default(rc.trial, "samples"),
        description="How many of `opponents` are drawn, for four matches each. Rounded up to a "
        "power of two, at least 32.",
    )
    repetitions: Positive = Field(
        argument_default(rc.trial, "repetitions"),
        description="The matches against each classic, each exploiter and the player's own copy.",
        json_schema_extra={"minimum": 2},
    )
    seed: Natural = Field(
        argument_default(rc.trial, "seed"), description="The same seed gives the same form."
    )


class _MatchFields(BaseModel):
    role: Annotated[Role, Unboxed] = Field(description="What the match is for.")
    number: Natural = Field(description="Of the opponent, among those of that role.")
    opponent: Text = Field(description="Its name.")
    weight: Weight | None = Field(None, description="The opponent's, in the means.")
    p_c: Probability | None = Field(None, description="The opponent's place in the fingerprint.")
    p_d: Probability | None = Field(None, description="Likewise.")
    plays: ListOf[Text] | None = Field(
        None, description="[state][t]: the opponent's move, from state 0. Null in self-play."
    )
    next: ListOf[Annotated[list[Natural], *sized(4, "[cc, cd, dc, dd]")]] | None = Field(
        None,
        description="[state][outcome]: its next state. An outcome has the player's move first.",
    )
    slips: ListOf[Natural] = Field(description="The rounds, from 0, that flip the player's move.")
    opponent_slips: ListOf[Natural] = Field(description="Those that flip the opponent's.")


class ScriptedMatch(_MatchFields, Output):
    """One match to play, with all its random draws made in advance."""


class PlayedMatch(_MatchFields, Input):
    """One match of a trial as it came, with the moves that were played."""

    moves: Text = Field(description="The player's, as letters C and D, after any slips.")
    opponent_moves: Text = Field(description="Likewise the opponent's.")


class _FormFields(BaseModel):
    format: Positive = Field(description="The version of this form.")
    conditions: TrialConditions = Field(description="Give `/v1/report` the same.")
    rounds: Positive = Field(description="How many to play in each match.")


class TrialResponse(_FormFields, Computed):
    """A form of scripted matches to play, fill in, and send to `/v1/report`."""

    matches: list[ScriptedMatch] = Field(description="Play each, and add its moves.")

    def _view(self) -> View:
        return trial_view(self._document())


class FilledTrial(_FormFields, Input):
    """The answer of `/v1/trial`, with a name, and with the moves of each match."""

    name: Text | None = Field(None, description="Of the player.")
    note: Text | None = Field(None, description="Where the player comes from, for the report.")
    matches: ListOf[PlayedMatch] = Field(description="All of them, in any order.")
    game: Text | None = Field(None, description="As it came. It is not read.")
    warnings: ListOf[Text] | None = Field(None, description="Those of an interview are passed on.")
    interview: dict[str, Any] | None = Field(None, description="The settings of an interview.")

    @field_validator("matches", mode="before")
    @classmethod
    def _was_played(cls, given: Any) -> Any:
        """Refuse a form whose first match has no moves filled in."""
        if type(given) is list and given:
            try:
                check_was_played(unbox(given[0]))
            except InputError as error:
                raise invalid(error.faults) from None
        return given


def _check_can_come_back(request: TrialRequest, limits: Limits) -> None:
    """Refuse a form that would be past the service's limits once it is filled in."""
    plan = Plan.from_fields(plain(request))
    moves = 2 * len(plan.members) * plan.rounds
    slips = 1.02 * plan.conditions.noise * moves
    values = _VALUES_A_MATCH * len(plan.members) + 6 * plan.states
    slip_bytes = slips * (len(str(plan.rounds)) + 2)
    size = moves + plan.states * plan.rounds + _BYTES_A_VALUE * values + slip_bytes
    for limit, needed in ("max_values", values + slips), ("max_body_bytes", size):
        if needed > (most := limits[limit]):
            raise TooLargeError(
                limit,
                f"once filled in, this trial would be past the limit {limit}, {most}; ask for "
                "fewer samples, repetitions or rounds",
            )


QUESTION: Question[rc.Trial, TrialResponse] = Question(
    name="trial",
    summary="The matches by which `/v1/report` judges a player, for the caller to play and "
    "send back.",
    tag="Verdicts",
    function=rc.trial,
    request=TrialRequest,
    response=TrialResponse,
    check_size=_check_can_come_back,
)


def trial(
    *,
    samples: int | None = None,
    repetitions: int | None = None,
    seed: int | None = None,
    opponents: DistributionLike = None,
    **conditions: Unpack[ConditionArguments],
) -> Asked[TrialResponse]:
    """Return a form of scripted matches for your own player to play, to be judged by `report`.

    Fill in its `to_dict()`, as for `reactive_core.trial`.
    """
    sizes = {"samples": samples, "repetitions": repetitions, "seed": seed}
    return QUESTION.asked(**sizes, opponents=opponents, **conditions)
