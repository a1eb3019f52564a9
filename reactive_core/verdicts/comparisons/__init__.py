"""Comparisons: which players, or groups of them, are higher on each statistic, and how surely.

build_comparison   the public `compare`, which takes the steps below in turn
player_statistics  one player's statistics, with their uncertainty
exploitability     the one statistic that needs an audit
observed           the averages of a log, which rest on no model
differences        the difference between two sides, with its 95% interval
side_verdicts      higher, lower, equal or unclear
sentences          the comparison in words
"""
