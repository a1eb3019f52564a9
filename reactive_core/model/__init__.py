"""What a question is asked about: games, strategies, opponents, conditions and metrics.

Read in this order:

    games             the four payoffs, and the order of the outcomes
    strategies/       the kinds of strategy, each of which compiles to a Moore machine
    conditions        how a match is played: its horizon, noise and payoffs
    metrics           what is measured of a match
    opponents/        the distributions of opponents that a mean is taken over
    results           the result types that several capabilities return

These serve them:

    quadrature        rules for integrating over the unit interval
    sampling          quasi-random samples in independent replicates
    intervals         the methods for 95% confidence intervals
    strategy_columns  the headings of a table of strategies
    strategy_rows     reading such a table, or a data frame
    batches           reading and answering a batch so that a failure is traced to its cause

The core's packages import these modules directly. The service uses the names exported here.
"""
