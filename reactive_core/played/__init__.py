"""Play and check *played players*: those whose rule is code, and can only be run and sampled.

The code runs in the caller's process, unless the player has a `Host`. Read in this order:

    player                  the one protocol, to which `adapters` converts each kind of player
    policies, agents        the two ways to write one: from the history, or with a state of its own
    python_code             what those two share
    simulation              the loop that plays many matches at once
    limited_copies          plays in parts, for a player that can be in only a few matches at once
    sampled_means           the public `sample_means`

Talking to a player's code, and checking it before it is played:

    move_encoding           how moves are written for the code: booleans, letters or its own labels
    answer_reading          from what the code returns to probabilities, or to an error
    probing                 asks about a few fixed matches, for the checks below
    screening               refuses code whose matches would affect each other
    convention_checks       finds code that was written for another encoding or argument order
    convention_warnings     warns of the same where only the code's behaviour suggests it
    instrumented_histories  histories that record how the code uses them

Other forms of a player or a match:

    tabulating, unfolding   the exact form of a policy, and of an agent
    axelrod_bridge          Axelrod's players as ours, and `axelrod_player` for the other direction
    scripted_matches        opponents whose random draws are all made beforehand
    episodes                one match at a time, for a learner that runs the loop itself
"""

from reactive_core.played.adapters import PlayerLike, as_player, read_entrant
from reactive_core.played.agents import Agent
from reactive_core.played.answer_reading import WATCHER, Turn, describe_exception, start_each
from reactive_core.played.axelrod_bridge import from_axelrod, is_player, to_axelrod
from reactive_core.played.episodes import Episodes
from reactive_core.played.limited_copies import Side, play_sides
from reactive_core.played.move_encoding import (
    LISTS_OF_LETTERS,
    BadAnswerError,
    Encoding,
    Labels,
    as_letters,
    checked_encoding,
)
from reactive_core.played.player import (
    MoveFunction,
    Player,
    Starter,
    executor_for,
    run_where_hosted,
)
from reactive_core.played.policies import BlackBox
from reactive_core.played.probing import FEW_ROUNDS, Probe, ShortMatch, differ, short_match
from reactive_core.played.python_code import CodePlayer
from reactive_core.played.sampled_means import (
    DEFAULT_REPETITIONS,
    DEFAULT_SAMPLES,
    MATCHES_PER_OPPONENT,
    RATIOS,
    ask_player,
    average_sampled,
    bias_warning,
    check_can_be_sampled,
    check_nobody_learns,
    checked_repetitions,
    for_each_player,
    measures_by_opponent,
    relative_half_widths,
    sample_means,
    sample_opponents,
    sampled_intervals,
)
from reactive_core.played.screening import answers_out_of_order, keeps_state, screen_player
from reactive_core.played.scripted_matches import Scripts
from reactive_core.played.simulation import (
    MOST_ROUNDS_IN_ALL,
    check_simulation_size,
    exact_move_function,
    match_shares,
    match_sums,
    round_weights,
    seats_with_opponents_last,
    simulate_matches,
)
from reactive_core.played.tabulating import from_policy
from reactive_core.played.unfolding import from_agent

__all__ = [
    "DEFAULT_REPETITIONS",
    "DEFAULT_SAMPLES",
    "FEW_ROUNDS",
    "LISTS_OF_LETTERS",
    "MATCHES_PER_OPPONENT",
    "MOST_ROUNDS_IN_ALL",
    "RATIOS",
    "WATCHER",
    "Agent",
    "BadAnswerError",
    "BlackBox",
    "CodePlayer",
    "Encoding",
    "Episodes",
    "Labels",
    "MoveFunction",
    "Player",
    "PlayerLike",
    "Probe",
    "Scripts",
    "ShortMatch",
    "Side",
    "Starter",
    "Turn",
    "answers_out_of_order",
    "as_letters",
    "as_player",
    "ask_player",
    "average_sampled",
    "bias_warning",
    "check_can_be_sampled",
    "check_nobody_learns",
    "check_simulation_size",
    "checked_encoding",
    "checked_repetitions",
    "describe_exception",
    "differ",
    "exact_move_function",
    "executor_for",
    "for_each_player",
    "from_agent",
    "from_axelrod",
    "from_policy",
    "is_player",
    "keeps_state",
    "match_shares",
    "match_sums",
    "measures_by_opponent",
    "play_sides",
    "read_entrant",
    "relative_half_widths",
    "round_weights",
    "run_where_hosted",
    "sample_means",
    "sample_opponents",
    "sampled_intervals",
    "screen_player",
    "seats_with_opponents_last",
    "short_match",
    "simulate_matches",
    "start_each",
    "to_axelrod",
]
