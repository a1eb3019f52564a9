"""Verdicts: what the numbers of some players mean, claimed no more firmly than the evidence allows.

Read in this order:

    evidence      what is known about one player, be it exact, logged or played
    trials/       the public `trial`: a fixed list of matches, and how a played player is judged
    reports/      the public `report`: a profile of each player, in numbers and sentences
    comparisons/  the public `compare`: which player or group is higher, and how surely
"""
