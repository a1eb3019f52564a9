"""Averages of strategies' metrics over opponents. `dispatch` chooses one of three ways.

    paper       in closed form
    integrated  by quadrature, over a continuous distribution
    summed      as a weighted sum, over a population or a sample

`rule_sequences` has the rules of that quadrature. `gradients` does the same for their derivatives,
and `ensembles` finds rough means of many similar strategies.

A `measure` is what the engine computes for a pair, and a `metric` is what the user asked for: a
measure, or a weighted sum of some. See `metrics`.
"""
