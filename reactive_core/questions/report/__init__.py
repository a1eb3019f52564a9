"""All that a report says of some players. `assembly` takes these steps in turn.

1. The evidence on each player by itself, which is `exact`, `logged` or `played`. For a log,
   `fitted` finds how far its verdicts are open.
2. What it is set against: the `reference` strategies, and the `standings` with the classics.
3. Its `profile`, whose sentences share their `wording`. Of many players, only those with `titles`
   get their details, and their means against `learners`.
4. The `history` of a training, whose `stages` are in the players' names.

`behaviour` says what a strategy is like, and `forecast` guesses at the work.
"""
