"""The derivatives of reactive means with respect to a strategy's own probabilities.

Read in this order:

    strategy_gradient    the public `gradient`, and its result
    parameters           which states of a machine hold the probabilities in a strategy's fields
    mean_derivatives     averages the derivatives over opponents, by the same methods as the means
    learner_derivatives  the extra term for opponents whose weights depend on the strategy
    match_derivatives    the derivatives of one batch of matches
    rewards              writes the linear measures as what each round earns
    adjoint              the backward solve on a Markov chain that gives all derivatives at once
    series               truncated series, for the limit where a probability is exactly 0 or 1
    costs                the work that each stage takes
"""

from reactive_core.gradients.strategy_gradient import Gradient, gradient, gradient_view

__all__ = [
    "Gradient",
    "gradient",
    "gradient_view",
]
