"""A trial is a fixed list of matches, and one way to judge them, whoever played them and where.

model       what a trial holds
planning    who the opponents are, and the public `trial`
form        the trial as JSON, and a filled-in one back from it
playing     a black box through those matches
judging     from the moves to figures with intervals, and `likeness` to a fingerprint
"""
