"""Read uploaded files for the routes `/v1/strategies` and `/v1/matches`.

The parsing is done by `service.files`. This module adds the query and response models, and advice
for a file that was sent to the wrong route.
"""

from collections import Counter
from typing import Any

from pydantic import Field

from reactive_core import InputError, as_strategy
from reactive_core.support.display import View, records_view
from reactive_core.support.errors import MOST_FAULTS, Fault, refuse
from service.files import (
    LogOptions,
    holds_rules,
    is_log,
    read_logs,
    read_strategy_forms,
    with_origins_told,
)
from service.files.logs import rules
from service.files.logs.log_options import Unreadable
from service.files.saved import caveats_by_player
from service.files.sheets import Limits
from service.logs.estimate import LoggedMatch, PlayerLog
from service.schemas.answers import Answer
from service.schemas.base import Flag, Input
from service.schemas.strategies import Strategy
from service.support.encoding import Document, check_values, dumps


class StrategyFileQuery(Input):
    """Options for reading a strategy file."""

    order: str | None = Field(
        None,
        description="Read bare rows of five numbers as memory-one strategies in this order: "
        "`lola`, `lola_dice`, `pax`, `mfos`, `pola`, `lola_player_2`, `pola_player_2`, "
        "or labels as in `start,cc,cd,dc,dd`.",
    )
    logits: Flag = Field(
        False, description="Whether the numbers are logits, in such vectors or under a header."
    )
    objects: Flag = Field(
        False, description="Whether to write triples and names as objects, like other strategies."
    )


_CAVEATS = (
    "If the file holds saved fits, or an interview with warnings: reasons to doubt each player, to "
    "give to `/v1/report`. They are by name, which is empty for a player that has none."
)


def _with_caveats(read: Document) -> Document:
    """Return a file's contents with its `origins` turned into warnings and any `caveats`."""
    caveats = caveats_by_player(read["origins"])
    return with_origins_told(read) | ({"caveats": caveats} if caveats else {})


class StrategiesResponse(Answer):
    """The strategies that a file holds."""

    strategies: list[Strategy] = Field(description="In the order of the file.")
    caveats: dict[str, list[str]] = Field({}, description=_CAVEATS)
    warnings: list[str] = Field(description="What was passed over, or assumed.")

    def _view(self) -> View:
        return records_view(self._document(), "strategies")


def _as_objects(forms: list[Any], limits: Limits) -> list[Document]:
    """Return strategies with their names and triples written as objects.

    A name grows into many values, so the limit on the number of values applies to the result.
    """
    counts = Counter(form for form in forms if isinstance(form, str))
    named = {name: as_strategy(name).to_dict() for name in counts}
    values = sum(count * (dumps(named[name]).count(b",") + 1) for name, count in counts.items())
    check_values(values, limits.values)

    def as_object(form: Any) -> Document:
        if isinstance(form, str):
            return named[form]
        if isinstance(form, dict):
            return form
        return {"kind": "reactive", **dict(zip(("p0", "p_c", "p_d"), form, strict=True))}

    return list(map(as_object, forms))


def read_strategy_file(file: bytes, query: StrategyFileQuery, limits: Limits) -> Document:
    """Parse an uploaded strategy file, and return the data of a `StrategiesResponse`.

    If the file turns out to hold a log of matches or a table of rules, the error says what to do.
    """
    try:
        read = _with_caveats(read_strategy_forms(file, limits, query.order, query.logits))
    except InputError as error:
        if holds_rules(file, limits):
            raise refuse(rules.ADVICE) from None
        if not is_log(file, limits):
            raise
        hint = Fault((), "the file looks like a log of matches; send it to /v1/matches")
        raise InputError([*error.faults[: MOST_FAULTS - 1], hint]) from None
    if query.objects:
        read["strategies"] = _as_objects(read["strategies"], limits)
    return read


class MatchFileQuery(Input):
    """Options for reading a log of played matches."""

    cooperate: list[str] = Field(
        [],
        description="A label of cooperation, if the moves are not C and D or those words. "
        "May be repeated.",
    )
    defect: list[str] = Field([], description="A label of defection. May be repeated.")
    unreadable: Unreadable | None = Field(
        None,
        description="`cut` ends a match before the first round in which a move is missing or "
        "unknown. Default: `refuse`.",
    )
    columns: str | None = Field(
        None,
        description="ROLE=COLUMN between commas, for roles that the headings do not show: `match` "
        "(join columns with `+`), `round`, `player`, `opponent`, `move`, `opponent_move`, "
        "`previous_opponent_move`, `moves`, `opponent_moves`, `intended_move`, "
        "`opponent_intended_move`, `previous_move`. In "
        "the name of a column of moves, `*` stands for the round's number.",
    )
    player: str | None = Field(
        None,
        description="A player's name, or a pattern with `*` whose players are pooled. In Axelrod's "
        "interactions file, also an index.",
    )
    by: list[str] = Field(
        [], description="Pool the players within each value of this column. May be repeated."
    )
    rows: list[str] = Field(
        [],
        description="Keep only these rows, before anything else is read: COLUMN=VALUE, or with "
        "`!=`, `<`, `<=`, `>` or `>=`. May be repeated; several `=` on one column are "
        "alternatives.",
    )
    where: list[str] = Field([], description="Likewise, but keeps whole matches.")
    subjects: Flag = Field(
        False, description="Whether each match names its `subject`, where players are pooled."
    )


class ReadPlayer(PlayerLog):
    """One player or group of the log."""

    matches: list[LoggedMatch] = Field(description="Empty if the file holds `counts` instead.")


class MatchesResponse(Answer):
    """The matches that a log holds, for each player or group."""

    matches: list[LoggedMatch] = Field(
        description="As `/v1/estimate` takes them. Empty if there are several `players`."
    )
    players: list[ReadPlayer] = Field(
        [], description="Each player or group, as `/v1/estimate/batch` takes them."
    )
    caveats: dict[str, list[str]] = Field({}, description=_CAVEATS)
    warnings: list[str] = Field(description="What was passed over, or assumed.")

    def _view(self) -> View:
        return records_view(self._document(), "players")


def read_log_file(file: bytes, query: MatchFileQuery, limits: Limits) -> Document:
    """Parse an uploaded log of matches, and return the data of a `MatchesResponse`.

    A trial that was played under noise is refused, with advice to send it to `/v1/report`.
    """
    options = LogOptions.from_keywords(**query.model_dump(exclude={"subjects"}))
    log = read_logs([("", file)], limits, options, query.subjects)
    if any(origin.is_trial and origin.conditions["noise"] for origin in log["origins"]):
        # Its matches need `intended`, which released clients refuse unless they asked for it.
        raise refuse("the file is a trial under noise; send it to /v1/report, as one of `trials`")
    log = _with_caveats(log)
    first, *others = log["players"]
    if others:
        log["warnings"].append(
            f"`matches` is empty, since the log holds {1 + len(others)} players; send `players` to "
            "/v1/estimate/batch, or choose one with `player`"
        )
    return {"matches": [] if others else first["matches"]} | log
