"""What a log holds: each player's matches."""

from pydantic import Field

from reactive_core.hosting import showing, views
from service.encoding import Document
from service.files import LogOptions, read_logs
from service.files.rows import Limits
from service.questions.estimate import History
from service.questions.estimate_batch import PlayerLog
from service.schemas.answers import Answer
from service.schemas.base import Input


class MatchFileQuery(Input):
    cooperate: str | None = Field(
        None, description="The label of cooperation, if the moves are not C and D or those words."
    )
    columns: str | None = Field(
        None,
        description="ROLE=COLUMN between commas, for roles that the headings do not show: `match` "
        "(join columns with `+`), `round`, `player`, `opponent`, `move`, `opponent_move`, `moves`, "
        "`opponent_moves`.",
    )
    player: str | None = Field(
        None,
        description="A player's name, or a pattern with `*` whose players are pooled. In Axelrod's "
        "interactions file, also an index.",
    )
    by: str | None = Field(None, description="Pool the players within each value of this column.")
    where: list[str] = Field(
        [], description="COLUMN=VALUE: keep only the matches that have it. May be repeated."
    )


class MatchesResponse(Answer):
    matches: list[History] = Field(
        description="As `/v1/estimate` takes them. Empty if there are several `players`."
    )
    players: list[PlayerLog] = Field(
        [], description="Each player or group, as `/v1/estimate/batch` takes them."
    )
    warnings: list[str] = Field(description="What was passed over, or assumed.")

    def _view(self) -> showing.View:
        return views.records(self._document(), "players")


def answer(file: bytes, query: MatchFileQuery, limits: Limits) -> Document:
    log = read_logs([("", file)], limits, LogOptions.of(**vars(query)))
    first, *others = log["players"]
    if others:
        log["warnings"].append(
            f"`matches` is empty, since the log holds {1 + len(others)} players; send `players` to "
            "/v1/estimate/batch, or choose one with `player`"
        )
    return {"matches": [] if others else first["matches"]} | log
