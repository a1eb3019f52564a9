"""What a strategy file holds."""

from __future__ import annotations

from pydantic import Field

from reactive_core.hosting import display, views
from service.encoding import Document
from service.files import read_strategies
from service.files.rows import Limits
from service.schemas.answers import (
    Answer,
)
from service.schemas.base import (
    Flag,
    Input,
)
from service.schemas.strategies import Strategy


class StrategyFileQuery(Input):
    order: str | None = Field(
        None,
        description="Read bare rows of five numbers as memory-one strategies in this order: "
        "`lola`, `lola_dice`, `pax`, `mfos`, `pola`, `lola_player_2`, `pola_player_2`, "
        "or labels as in `start,cc,cd,dc,dd`.",
    )
    logits: Flag = Field(False, description="Whether those five numbers are logits.")


class StrategiesResponse(Answer):
    strategies: list[Strategy] = Field(description="In the order of the file.")
    warnings: list[str] = Field(description="What was passed over, or assumed.")

    def _view(self) -> display.View:
        return views.records(self._document(), "strategies")


def answer(file: bytes, query: StrategyFileQuery, limits: Limits) -> Document:
    return read_strategies(file, limits, query.order, query.logits)
