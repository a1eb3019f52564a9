"""All that a report says of some players, in three steps that `assembly` takes in turn.

    evidence    what we know of each player by itself: its means, its audit and its fingerprint
    comparison  how it stands among the `reference` strategies, the classics and the others
    sentences   what we say

`profile` is the result for one player. `behaviour`, `standings` and `stages` serve those steps.
"""
