"""What a strategy file holds."""

from pydantic import Field

from reactive_core import InputError
from reactive_core.display import showing, views
from reactive_core.errors import MOST_FAULTS, Fault
from service.encoding import Document
from service.files import is_log, read_strategies, with_origins_told
from service.files.rows import Limits
from service.schemas.answers import Answer
from service.schemas.base import Flag, Input
from service.schemas.strategies import Strategy


class StrategyFileQuery(Input):
    order: str | None = Field(
        None,
        description="Read bare rows of five numbers as memory-one strategies in this order: "
        "`lola`, `lola_dice`, `pax`, `mfos`, `pola`, `lola_player_2`, `pola_player_2`, "
        "or labels as in `start,cc,cd,dc,dd`.",
    )
    logits: Flag = Field(
        False, description="Whether the numbers are logits, in such vectors or under a header."
    )


class StrategiesResponse(Answer):
    strategies: list[Strategy] = Field(description="In the order of the file.")
    warnings: list[str] = Field(description="What was passed over, or assumed.")

    def _view(self) -> showing.View:
        return views.records(self._document(), "strategies")


def answer(file: bytes, query: StrategyFileQuery, limits: Limits) -> Document:
    try:
        return with_origins_told(read_strategies(file, limits, query.order, query.logits))
    except InputError as error:
        if not is_log(file, limits):
            raise
        hint = Fault((), "the file looks like a log of matches; send it to /v1/matches")
        raise InputError([*error.faults[: MOST_FAULTS - 1], hint]) from None
