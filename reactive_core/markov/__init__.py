"""Averages of Markov chains, for many chains at once.

A batch of chains shares one graph and differs in its probabilities. The batch is the last axis
("columns") of every array. A graph may be the disjoint union of several chains ("parts").
Vectors over states have the shape (states, starts, columns), so one solve serves several starts.
"""
