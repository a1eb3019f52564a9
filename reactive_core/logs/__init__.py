"""What a log of played matches shows about a player.

Fitting a lookup table, in reading order:

    table_estimates     the public `estimate` and `estimate_players`
    log_forms           the two forms of a log: matches, and counts
    logged_rounds       all rounds end to end, and what followed each history
    table_fit           fits one table, and finds its means with their intervals
    plausible_tables    the tables that could have made a log, and intervals over them
    memory_checks       statistical tests of whether a table can describe the player at all
    refutation          the verdict of those tests, and a fit that would pass them

Finding which known strategies are in a log:

    mixture_shares      the public `mixture`
    mixture_likelihood  the likelihood of the candidates, and their shares
    mixture_misfit      tests of whether the candidates explain the log at all
"""
