"""Which of some players, or groups of them, is higher on each figure, and how surely.

assembly        the public `compare`, and its result
figures         each player's figures from its kind of evidence, with what that leaves open
exploitability  that one figure, which needs a best response
differences     from those to the interval of the difference between two sides
sentences       the summary
"""
