"""Averages of Markov chains, for many chains at once.

    chains              a chain whose steps are driven by outcomes, and what is asked of it
    sparse_chain        such a chain as a list of arcs
    product_chain       such a chain as two machines side by side
    finite_horizon      the sum of its distributions over a number of steps
    dense               its long run, by elimination
    sparse_elimination  the same for a large graph with few edges
    graphs              graphs as sparse or dense matrices, and which states are linked
    wide_numbers        numbers beyond the range of doubles, and operations for both kinds

Shapes are written with these axes:

    state       a state of the graph, which may be several unconnected `part`s side by side
    outcome     the random event in a state, which picks the arc that is taken
    start       one of several initial distributions, which share one solve
    reward      one of several quantities that a step earns, which share one solve
    batch       the chains that share the graph and differ in their probabilities. Always last.

An axis such as `2 * start` is two halves, the one after the other. A sparse chain also has:

    arc         a way from one state to another that belongs to one outcome
    edge        all the arcs between the same two states, added up
    level       a set of unconnected states that elimination removes together
    fill-in     a new edge, made of an edge into a removed state and one out of it
    slot        the row that holds an edge's probability, for given edges and new ones alike
"""
