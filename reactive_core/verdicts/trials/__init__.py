"""Trials: fixed lists of matches by which a player is judged, wherever they were played.

planning             the public `trial`: chooses the opponents, and makes their random draws
trial_matches        what a trial holds, and how a player goes through its matches
json_form            a trial as JSON, and back again once it is filled in
trial_statistics     from the moves to statistics with 95% intervals
margins              how wide an interval over some of the matches must be
smoothing            a played player's fingerprint, and its distance to the classics
best_tried           which of the opponents that were tried earned most
excerpts             the rounds of a match that show the player's weak spot
exploit_search       looks for a better one among the `candidate_opponents`, also by a `sweep`
opponent_words       says in words how such an opponent plays
"""
