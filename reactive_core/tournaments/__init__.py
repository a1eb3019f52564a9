"""Tournaments and matchups: given players against each other.

The public functions:

    rankings          `tournament`: everyone against everyone, or along the edges of a network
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
"""
