"""Declare the question for a tournament: a round robin, or a network in which given pairs play."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Unpack, cast

from pydantic import Field

import reactive_core as rc
from reactive_core.model import StrategiesLike, normal_half_width
from reactive_core.support.display import View
from reactive_core.support.naming import label
from reactive_core.tournaments import GroupsLike, tournament_view
from service.schemas.answers import Computed, Metrics, Output, Value, Values
from service.schemas.base import Flag, Input, ListOf, Natural, example, sized
from service.schemas.condition_keywords import LearningArguments
from service.schemas.conditions import with_conditions_for
from service.schemas.strategies import Classics, Groups, Strategies
from service.support.encoding import Document
from service.support.question import (
    Asked,
    Limits,
    Picture,
    Point,
    Question,
    Tables,
    ask,
    check_count,
)
from service.support.tables import Table

if TYPE_CHECKING:
    from service.figures.canvas import Drawing


@with_conditions_for(rc.tournament)
class TournamentRequest(Input):
    """A request for a round robin, or for a tournament in which only the given pairs play."""

    model_config = example(
        strategies=["tit_for_tat", "grim", "always_defect", [1, 0.9, 0.2]], rounds=200
    )
    strategies: Strategies = Field(description="The players, at least two.")
    classics: Classics = False
    groups: Groups = None
    edges: ListOf[Annotated[list[Natural], *sized(2, "[i, j]")]] | None = Field(
        None, description="Only these pairs of indices, from 0, play. Default: a round robin."
    )
    reactive_means: Flag = Field(True, description="Whether to give each player's reactive means.")
    matrices: Flag = Field(True, description="Whether to give `scores` and `cooperation`.")


class Standing(Output):
    """One player's results. Self-play counts only in the two eigen ratings."""

    name: str | None = Field(description="The strategy's label, if it has one.")
    rank: int = Field(description="By score, from 1. Ties share the better rank.")
    score: float = Field(description="Payoff per round, averaged over its opponents.")
    wins: int = Field(description="How many opponents it outscores.")
    cooperation_rating: float = Field(description="Share of C moves, averaged over its opponents.")
    good_partner: float = Field(
        description="Share of opponents who cooperate no more than it does."
    )
    eigenjesus: Value = Field(
        description="High for cooperating with cooperators. Null if meaningless."
    )
    eigenmoses: Value = Field(description="The same, and for defecting against defectors.")
    reactive_means: Metrics | None = Field(
        description="Its means over `opponents`, unless left out."
    )


class TournamentResponse(Computed):
    """Each player's standing in a tournament, and the results of each pair."""

    players: list[Standing] = Field(description="In input order.")
    scores: list[Values] | None = Field(
        description="Row against column. Null where they did not meet."
    )
    cooperation: list[Values] | None = Field(description="The row's share of C against the column.")
    error: Metrics = Field(
        description="The largest estimated error in the players' reactive means."
    )

    def _view(self) -> View:
        return tournament_view(self._document())


class TournamentAnswer(rc.Tournament):
    """A tournament that writes its sampling fields only if some player was sampled.

    Only the command line can sample players, so the route's response has no such fields.
    """

    @property
    def has_sampled_players(self) -> bool:
        """Whether any player's matches were sampled."""
        return any(player.sampled for player in self.players)

    def _document(self) -> dict[str, object]:
        fields, keys = super()._document(), list(Standing.model_fields)
        if self.has_sampled_players:
            keys += "sampled", "score_error"
        else:
            del fields["sampled"]
        players = [{key: getattr(player, key) for key in keys} for player in self.players]
        return fields | {"players": players}


def _answer(request: TournamentRequest, **how: Any) -> TournamentAnswer:
    return TournamentAnswer(**vars(ask(rc.tournament, request, **how)))


def _ranked(result: TournamentAnswer) -> list[tuple[int, rc.Standing]]:
    """Return each player's index and standing, best rank first."""
    return sorted(enumerate(result.players), key=lambda entry: entry[1].rank)


def _ratings(player: rc.Standing, with_error: bool) -> dict[str, float]:
    """Return a player's cells in the table of standings, by column."""
    return {
        "score": player.score,
        **({"score_error": player.score_error} if with_error else {}),
        "wins": player.wins,
        "cooperation_rating": player.cooperation_rating,
        "good_partner": player.good_partner,
        "eigenjesus": player.eigenjesus,
        "eigenmoses": player.eigenmoses,
    }


def _means(player: rc.Standing) -> Iterable[float]:
    return (player.reactive_means or {}).values()


def _tables(result: TournamentAnswer) -> Iterator[Table]:
    """Yield the table of standings, and that of the reactive means if they were computed."""
    with_error = result.has_sampled_players
    ranked = [((player.rank, label(player.name, i)), player) for i, player in _ranked(result)]
    yield Table(
        ("rank", "name", *_ratings(result.players[0], with_error)),
        ((*lead, *_ratings(player, with_error).values()) for lead, player in ranked),
        "Standings",
    )
    if result.error:
        rows = ((*lead, *_means(player)) for lead, player in ranked)
        yield Table(("rank", "name", *result.error), rows, "Reactive means")


def _flat(result: TournamentAnswer) -> Table:
    """Return the CSV table, with a row of ratings and reactive means for each player, by rank."""
    with_error = result.has_sampled_players
    rows = (
        (player.rank, player.name, *_ratings(player, with_error).values(), i, *_means(player))
        for i, player in _ranked(result)
    )
    ratings, means = _ratings(result.players[0], with_error), (f"mean_{m}" for m in result.error)
    return Table(("rank", "name", *ratings, "index", *means), rows)


def _points(result: TournamentAnswer, fields: Document) -> Iterator[Point]:
    """Yield the points of a `--vary` chart: each player's score with its 95% interval."""
    for i, player in enumerate(result.players):
        score, half_width = player.score, float(normal_half_width(player.score_error))
        yield Point("Score", label(player.name, i), score, (score - half_width, score + half_width))


def _drawing() -> Drawing[rc.Tournament]:
    from service.tournaments import tournament_figure

    return tournament_figure.DRAWING


def _check_size(request: TournamentRequest, limits: Limits) -> None:
    """Refuse more players than the service allows. A network without matrices may have more."""
    if request.edges is None or request.matrices:
        advice = "give edges and leave out the matrices, or use the command line"
        check_count(request.strategies, limits, "max_players", advice)
    check_count(request.strategies, limits, "max_network_players")


_ONLY_STANDINGS = {"reactive_means": False, "matrices": False} | dict.fromkeys(
    ["opponents", "metrics", "tolerance"]
)


QUESTION = Question(
    name="tournament",
    summary="An exact round robin or network, with ratings and each player's reactive means.",
    tag="Verdicts",
    function=cast(Any, rc.tournament),
    request=TournamentRequest,
    response=TournamentResponse,
    tables=Tables(_tables, _flat),
    points=_points,
    picture=Picture(_drawing, "tournament", _ONLY_STANDINGS),
    check_size=_check_size,
    for_format={"table": {"matrices": False}, "csv": {"matrices": False}},
    unlearned="the standings, with their scores",
    own_answer=_answer,
)


def tournament(
    strategies: StrategiesLike,
    /,
    *,
    classics: bool = False,
    groups: GroupsLike | None = None,
    edges: Sequence[Sequence[int]] | None = None,
    reactive_means: bool = True,
    matrices: bool = True,
    **conditions: Unpack[LearningArguments],
) -> Asked[TournamentResponse]:
    """Return the standings of an exact round robin, or of the network of index pairs in `edges`."""
    players = {"strategies": strategies, "classics": classics, "groups": groups, "edges": edges}
    return QUESTION.asked(**players, reactive_means=reactive_means, matrices=matrices, **conditions)
