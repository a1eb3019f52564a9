"""Write the answers that open the page: who is best, and how each player can be exploited.

The *classics* are the catalogue's well-known strategies. An opponent's *gain* is what it earns
against a player beyond what the player's own copy earns.
"""

from collections.abc import Sequence

from reactive_core.model import CATALOG, Game, as_game
from reactive_core.verdicts import (
    describe_automaton,
    describe_moves,
    describe_opponent,
    exceeds,
    is_nearly_best,
    ordinal,
    score_range_against_best,
)
from service.audits.audit import AuditResponse
from service.verdicts.pages.page_texts import interval, number
from service.verdicts.pages.shown_players import ShownPlayer
from service.verdicts.report_response import Excerpt, Opening, Profile, Stated

_MOST_NAMED = 3
_PLAYING = {"always_cooperate": "always cooperating", "always_defect": "always defecting"}


def best(players: Sequence[ShownPlayer], payoffs: list[float]) -> tuple[str, str]:
    """Return a headline on which of several players is best, and the sentences that support it.

    Exact players are compared by their scores against the classics. The report has no intervals
    for those, so if any player is not exact, all are compared by their intervals of rank.
    """
    if all(p.evidence == "exact" and p.score_among_classics is not None for p in players):
        return _best_by_score(players, as_game(payoffs))
    return _best_by_rank(players)


def _best_by_score(players: Sequence[ShownPlayer], game: Game) -> tuple[str, str]:
    """Return the headline for exact players, noting if another leads the full tournament."""

    def score(player: ShownPlayer) -> float:
        return player.score_among_classics or 0.0

    ordered = sorted(players, key=score, reverse=True)
    leaders = [player for player in ordered if not exceeds(score(ordered[0]), score(player), game)]
    support = (
        f"The measure is the average payoff against {len(CATALOG)} classic strategies: "
        f"{_amount(score(ordered[0]))} a round."
    )
    if behind := ordered[len(leaders) :]:
        support += f" Next is {behind[0].label}, with {_amount(score(behind[0]))}."
    highest = min(ordered, key=lambda player: player.standing.rank_among_classics)
    if all(p.standing.rank_among_classics > highest.standing.rank_among_classics for p in leaders):
        support += (
            f" But {highest.label} has a better rank with the classics, since a rank also depends "
            "on what they earn against the player."
        )
    winner = min(ordered, key=lambda player: player.standing.rank or 0)
    if winner.index not in {player.index for player in leaders}:
        support += f" If they also meet each other, {winner.label} comes out ahead."
    return _name_as_best(leaders), support


def _best_by_rank(players: Sequence[ShownPlayer]) -> tuple[str, str]:
    """Return the headline that holds over every player's interval of rank among the classics."""
    assured = min(_possible_ranks(player)[1] for player in players)
    leaders = [player for player in players if _possible_ranks(player)[0] <= assured]
    leaders.sort(key=lambda player: tuple(_possible_ranks(player)))
    measure = f"rank in a tournament with {len(CATALOG)} classic strategies"
    if leaders[1:] and any(player.evidence != "exact" for player in leaders):
        return (
            "The ranks do not settle who is best.",
            f"On this evidence, {_listed(leaders, 'or')} could have the best {measure}.",
        )
    return _name_as_best(leaders), (
        f"The measure is the {measure}: {ordinal(assured)} or better. "
        "Every other player ranks lower, over the whole of any 95% interval."
    )


def _possible_ranks(player: Profile) -> Sequence[int]:
    """Return the best and the worst rank among the classics that the evidence allows."""
    if player.evidence == "exact":
        return [player.standing.rank_among_classics] * 2
    if player.verdict_intervals:  # They rule nothing out if the evidence has a refutation.
        return player.verdict_intervals.rank_among_classics
    return 1, len(CATALOG) + 1


def _name_as_best(leaders: Sequence[ShownPlayer]) -> str:
    """Return the headline that names one best player, or several who tie."""
    title = "Joint best" if leaders[1:] else "Best"
    return f"{title} against the classics: {_listed(leaders, 'and')}."


def _listed(players: Sequence[ShownPlayer], conjunction: str) -> str:
    """Join the players' labels as in "a, b and c". Of many, only the first few are named."""
    labels = [player.label for player in players]
    if len(labels) > _MOST_NAMED + 1:
        labels[_MOST_NAMED:] = [f"{len(labels) - _MOST_NAMED:,} others"]
    has_commas = any("," in label for label in labels)  # As in "seed 0, step 100".
    between, before_last = ("; ", f"; {conjunction} ") if has_commas else (", ", f" {conjunction} ")
    return before_last.join(filter(None, [between.join(labels[:-1]), labels[-1]]))


def exploit(player: Profile, conditions: Stated) -> str:
    """Return what an opponent gains on an exploitable player, how, and what that costs it."""
    audit, intervals = player.audit, player.verdict_intervals
    if reply := player.best_tried_reply:
        assert intervals
        return (
            f"An opponent gains at least {_amount(intervals.exploitability[0])} a round. The best "
            f"one tried: {describe_opponent(reply.name, conditions.noise)}. "
            f"{_measured_cost(reply.player_score, intervals.self_score)}"
        )
    assert audit
    if intervals:
        gain = interval(map(_amount, intervals.exploitability))
        return (
            f"An opponent gains {gain} a round (95% interval). Against the fitted table, it does "
            f"so {_how(player, audit, conditions)}. {_cost(audit, 'table')}"
        )
    if not audit.exact:
        classic = player.best_classic_reply
        return (
            f"An opponent gains at least {_amount(classic.score - audit.self_score)} a round, by "
            f"{_playing(classic.name)}. The cost to the player is not known."
        )
    gain, how = _amount(audit.exploitability), _how(player, audit, conditions)
    return f"An opponent gains {gain} a round, {how}. {_cost(audit, 'player')}"


def _how(player: Profile, audit: AuditResponse, conditions: Stated) -> str:
    """Return a phrase on how the best opponent plays, such as "by always defecting"."""
    classic = player.best_classic_reply
    if not exceeds(audit.best_response_score, classic.score, as_game(audit.payoffs)):
        return f"by {_playing(classic.name)}"
    if is_nearly_best(classic.score, audit.best_response_score, audit.exploitability):
        return f"almost entirely by {_playing(classic.name)}"
    if excerpt := player.details and player.details.excerpt:
        moves = describe_moves(excerpt.first_round, excerpt.opponent_moves)
        # The rounds before a late weak spot matter too, so its moves are only part of the plan.
        return f"by a plan that includes {moves}" if excerpt.first_round > 1 else f"with {moves}"
    if (reply := audit.best_response) and (
        plan := describe_automaton(reply.cooperate, reply.next, conditions.rounds, conditions.noise)
    ):
        return f"by this plan: {plan}"
    return "by a plan that no classic follows"


def _playing(classic: str) -> str:
    """Return the words for following a classic, such as "always defecting" or "playing grim"."""
    return _PLAYING.get(classic, f"playing {classic}")


def _cost(audit: AuditResponse, whom: str) -> str:
    """Return the sentence that compares the score against the best opponent with self-play.

    `whom` is the noun for what was audited: the "player" itself, or its fitted "table".
    """
    game = as_game(audit.payoffs)
    least, most = score_range_against_best(
        audit.region, audit.best_response_score, audit.score_against_best_response, game
    )
    varies = exceeds(most, least, game)
    if exceeds(audit.self_score, least, game):
        loss = _amount(audit.self_score - least)
        return f"The best opponent costs the {whom} {'up to ' if varies else ''}{loss} a round."
    return (
        f"The {whom} loses nothing to the best opponent: it earns {'at least ' if varies else ''}"
        f"{_amount(least)}, against {_amount(audit.self_score)} with its own copy."
    )


def _measured_cost(earned: float | None, self_score: Sequence[float]) -> str:
    """Return the sentence that compares what a played player earned with its self-play interval."""
    if earned is None:  # The report comes from a server of an older release.
        return "The cost to the player is not known."
    low, high = self_score
    relation = "less than" if earned < low else "more than" if earned > high else "about"
    return (
        f"In those matches the player earned {_amount(earned)}, {relation} the "
        f"{interval(map(_amount, self_score))} that it earns with its own copy."
    )


def exploit_moves(player: Profile) -> list[Excerpt]:
    """Return the rounds of an exploit to show: those around the weak spot, if the report has them.

    The opening comes before them if the two sides' moves already differ there, as when the opponent
    gives a password. A logged player has none, since only the match of its fitted table is known.
    """
    if player.verdict != "exploitable":
        return []
    if reply := player.best_tried_reply:
        opening: Opening | None = reply
        excerpt = reply.excerpt
    elif player.evidence == "exact" and player.details:
        opening, excerpt = player.details.best_response_play, player.details.excerpt
    else:
        return []
    if not (opening and excerpt):
        return []
    own, other = (
        each[: excerpt.first_round - 1] for each in (opening.moves, opening.opponent_moves)
    )
    if own == other:
        return [excerpt]
    return [Excerpt(first_round=1, moves=own, opponent_moves=other), excerpt]


def _amount(score: float) -> str:
    """Format a score as the table does, but with three significant digits if it is very small."""
    return f"{score:.3g}".replace("-", "−") if 0 < abs(score) < 0.01 else number(score)
