"""Reactive means and single pairs, as questions of the service.

means       the means of one strategy or of a batch
stationary  one pair's outcomes and metrics
grid        the grid, the fingerprint and the heat map
statistics  how the means vary over players, drawn by `statistics_figure`
"""
