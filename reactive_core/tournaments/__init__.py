"""Tournaments and matchups: given players against each other.

The public functions:

    run_tournament    `tournament`: everyone against everyone, or along the edges of a network
    matchup_table     `matchups`: each strategy against each opponent of a pool

How they are played, in reading order:

    entrants          who takes part: exact strategies, and players whose matches are sampled
    groups            several players that count as one
    round_robin       the `RoundRobin`, which plays both kinds and yields their results
    schedule          the exact pairs, in blocks
    seating           the sampled matches between entrants
    scoreboard        what is kept: a tournament's totals, or a population's table of scores
    eigen_ratings     the eigenvector behind the EigenJesus and EigenMoses ratings
    sampled_matchups  the cells of a table of matchups that have a played player
    costs             the work that each stage takes
"""

from reactive_core.tournaments.entrants import Entrants, placed_at
from reactive_core.tournaments.groups import GroupsLike, Sides
from reactive_core.tournaments.matchup_table import (
    DEFAULT_METRICS,
    Matchups,
    matchups,
    matchups_view,
)
from reactive_core.tournaments.round_robin import Results, RoundRobin
from reactive_core.tournaments.run_tournament import (
    Standing,
    Tournament,
    tournament,
    tournament_view,
)
from reactive_core.tournaments.schedule import exact_blocks
from reactive_core.tournaments.scoreboard import NO_RATING, Scoreboard, ScoreTable

__all__ = [
    "DEFAULT_METRICS",
    "NO_RATING",
    "Entrants",
    "GroupsLike",
    "Matchups",
    "Results",
    "RoundRobin",
    "ScoreTable",
    "Scoreboard",
    "Sides",
    "Standing",
    "Tournament",
    "exact_blocks",
    "matchups",
    "matchups_view",
    "placed_at",
    "tournament",
    "tournament_view",
]
