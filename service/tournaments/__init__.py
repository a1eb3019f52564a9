"""Tournaments and matchups, as questions of the service.

tournament  a round robin or a network, drawn by `tournament_figure`
matchups    each strategy against each opponent; its command is `matchups_command`
"""
