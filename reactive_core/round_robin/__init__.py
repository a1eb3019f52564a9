"""Everyone against everyone, or along the edges of a network.

entrants    who takes part: exact strategies, and players whose matches are sampled
schedule    the exact pairs, in blocks
matches     the `RoundRobin`, which plays both kinds and yields their results
seating     plays sampled matches between entrants
scoreboard  what is kept of those: a tournament's totals, or a population's table of scores
"""
