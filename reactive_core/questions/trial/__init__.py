"""A trial is a fixed list of matches, and one way to judge them, whoever played them and where.

model       what a trial holds, and how a player goes through it
planning    who the opponents are, and the public `trial`
form        the trial as JSON, and a filled-in one back from it
judging     from the moves to figures with intervals, and `smoothing` to a fingerprint
margins     how wide those intervals must be
replies     which opponent earned most
search      further opponents, which evolve against a player that we can ask, from `recipes`
"""
