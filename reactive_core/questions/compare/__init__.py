"""Which of some players, or groups of them, is higher on each figure, and how surely.

assembly        the public `compare`, and its result
figures         each player's figures from its kind of evidence, with what that leaves open
exploitability  that one figure, which needs a best response
differences     from those to the interval of the difference between two sides
observed        the averages of logs as they were played, which rest on no model
verdicts        from the intervals to verdicts, which are withheld if a log refutes its table
sentences       the summary
"""
