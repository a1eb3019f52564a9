"""Averages of Markov chains, for many chains at once. Nothing here knows of games.

    chains      a chain whose steps are driven by outcomes, and the two things asked of it
    finite      the sum of its distributions over a number of steps
    dense       its long run, by elimination
    sparse      the same for a large graph with few edges
    padding     a graph's parts as dense matrices
    wide        numbers beyond the range of doubles, and the operations that serve both kinds

Shapes are written with these axes:

    state       a state of the graph, which may be several unconnected `part`s side by side
    outcome     what a state draws, and what then picks the arc that is taken
    start       one of several initial distributions, which share one solve
    column      one of the chains that share the graph and differ in their chances. Always last.
"""
