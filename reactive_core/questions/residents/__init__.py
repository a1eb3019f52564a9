"""Evolution over a whole space of strategies, with rare mutants.

A mutant y is drawn with the density m(y), and replaces the resident x with its fixation probability
f(x, y). In the long run the residents have the density r at which they come as often as they go:

    r(y) ∫ f(y, x) m(x) dx = m(y) ∫ r(x) f(x, y) dx

This is the process of Imhof and Nowak, "Stochastic evolutionary dynamics of direct reciprocity"
(2010). With a weighted sum over nodes in place of each integral, it is `evolution` among those
nodes, where mutants arrive in proportion to the weights.

    chain       solves that for given nodes
    refinement  takes the nodes of ever finer rules, for reactive mutants
    sampling    draws them, for memory-one mutants, whose space is too large for a rule
    assembly    checks the arguments, and makes the result
"""
