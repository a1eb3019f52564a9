"""All that a report says of some players, in three steps that `assembly` takes in turn.

    evidence    what we know of each player by itself: its means, its audit and its fingerprint,
                for a log, in `fitted`, how far those are open, and what a `trial` shows
    comparison  how it stands among the `reference` strategies, the classics and the others
    sentences   what we say if its rule is known, and `hedged` if it is not

`profile` is the result for one player, and `history` that for the checkpoints of a training, whose
`stages` are in their names. `featured` chooses whom to describe, and `forecast` guesses at the
work. The other modules serve those steps.
"""
