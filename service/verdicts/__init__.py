"""Reports, comparisons and trials, as questions of the service.

report           the report as JSON. `pages` makes its web page, and `report_command` writes it.
report_response  the types of that JSON, from which the page is drawn
compare          the comparison, with `compare_figure` and `compare_command`
trial            the form by which a caller has its own player judged
command_players  classifies the arguments of those two commands, and gathers their players
"""
