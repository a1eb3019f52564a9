"""Played players: those whose rule is code, which can only be run and sampled.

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
