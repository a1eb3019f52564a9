"""Tell the user, before a long run, how each played player moves and how much it will be asked."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import reactive_core as rc
from reactive_core import InputError
from reactive_core.model import CATALOG, Conditions, sample_size
from reactive_core.played import MATCHES_PER_OPPONENT, Player, round_weights, short_match
from reactive_core.support.naming import counted
from reactive_core.verdicts import DEFAULT_SEARCH, Plan
from service.commands.output import tell
from service.schemas.base import argument_default
from service.support.encoding import Document
from service.support.question import Question


def show_short_matches(players: Iterable[Player], conditions: Conditions) -> None:
    """Print each player's moves against one fixed opponent, for its author to recognise."""
    matches = []
    for player in players:
        with suppress(InputError):  # The long run says so, if it meets such an opponent.
            matches.append((player.name, short_match(player, conditions)))
    if matches:
        tell("note", f"{matches[0][1].opponent_moves}  the opponent, in a short test match")
    for name, match in matches:
        remark = (
            "" if match.responds else ", whose moves were never seen to depend on the opponent's"
        )
        tell("note", f"{match.moves}  {name}{remark}")


def show_move_count(
    question: Question[Any, Any], requests: Iterable[Document], played: int, players: int
) -> None:
    """Print about how many moves the requests ask of the `played` ones among that many players."""
    moves = played * sum(
        len(round_weights(Conditions.from_fields(each))) * _count_matches(question, each, players)
        for each in requests
    )
    tell("note", f"{counted(played, 'player')} will be asked for about {moves:,} moves in all")


def has_means(question: Question[Any, Any], request: Document) -> bool:
    """Return whether answering the request includes sampling a played player's reactive means."""
    return bool(question.takes("samples") and request.get("reactive_means", True))


def _count_matches(question: Question[Any, Any], request: Document, players: int) -> int:
    """Estimate the matches that each played player plays, counting self-play twice."""
    samples, repetitions = (
        request.get(key) or argument_default(rc.trial, key) for key in ("samples", "repetitions")
    )
    if question.takes("baseline"):
        return int(sample_size(samples) * MATCHES_PER_OPPONENT + repetitions * (len(CATALOG) + 2))
    if question.takes("trials"):
        others, search = players - 1 + len(request["logs"]), request.get("search", DEFAULT_SEARCH)
        return int(Plan.from_fields(request).seats + repetitions * others + search)
    seats = 0.0
    if has_means(question, request):
        seats += sample_size(samples) * MATCHES_PER_OPPONENT
    if question.takes("repetitions"):
        edges = request.get("edges")
        seats += repetitions * (2 * len(edges) / players if edges else players + 1)
    return int(seats)
