"""Reactive means: a strategy's metrics, averaged over a distribution of opponents.

This is the subject of the paper by Molnar, Hammond and Fu (arXiv:2302.13909). A *measure* is what
the engine computes for a pair. A *metric* is what the user asks for: a measure, or a weighted sum
of some, such as the score.

The public functions:

    strategy_means    `reactive_means`
    pair_outcomes     `stationary` and `pair_metrics`, for given opponents
    grids             `grid` and `fingerprint`, over the square of (p_c, p_d)
    mean_statistics   `statistics`: how the means vary and correlate over players
    custom_metric     `custom_mean`, of a user's own function of a pair

How a mean is computed, in reading order:

    dispatch          chooses one of the three methods below for each strategy
    closed_form       the paper's formulas, which `paper_case` applies where they hold
    integrated        quadrature over a continuous distribution, by the rules of `rule_sequences`
    summed            a weighted sum over a population or a sample
    averages          what each method returns, and how that becomes a user's result
    ensembles         rough means of many similar strategies
"""
