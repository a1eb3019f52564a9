"""What a log shows of a player.

forms      the two forms of a log: matches, and counts
rounds     all rounds end to end, and what followed each history
plausible  the tables that could have made a log, and intervals over them
memory     tests of whether a table can describe the player at all
mixtures   the likelihood of candidate strategies, and their shares
misfit     tests of whether those candidates explain the log at all
"""
