"""Exact play of pairs of automata, for whole batches of pairs at once.

`joint` builds the chain of a pair's joint states, `tallies` sums what happens in it, `measures`
turns those sums into metrics, and `matchup` and `pairing` arrange pairs into batches.

Moves are arrays of shape (2, states, columns): the chances of C and of D as played, after noise.
"""
