"""Questions about logs of matches. The readers of log files are in `files.logs`.

estimate  a lookup table fitted to each player's matches
mixture   which candidate strategies the players follow, drawn by `mixture_figure`
"""
