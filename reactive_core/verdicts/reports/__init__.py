"""Reports: a profile of each player, in numbers and sentences. `build_report` runs these steps.

1. The evidence on each player by itself: `exact_player`, `logged_player` or `played_player`. They
   share `player_interface`. For a log, `plausible_verdicts` finds how far its verdicts are open.
2. What it is set against: the `reactive_reference`, and the `standings` with the classics.
3. Its `profile`, made in `build_profiles`, whose sentences share their `wording`. Of many players,
   only the `featured_players` get their details, and their means against `learners`.
4. The `training_history`, of players that are `checkpoints` of a training.

`behaviour` says what a strategy is like, and `context` holds what all steps share.
"""
