"""How results show themselves.

numbering   what tables and warnings call a strategy
showing     a result as plain data, as a data frame, in a terminal and in a notebook
views       each kind of result as one table
"""
