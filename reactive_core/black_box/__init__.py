"""The module paths that release 1.3.0 wrote into pickles of policies, agents and Axelrod players.

Nothing else uses these aliases. The code is in `played`.
"""
