"""Tools that every other package uses. None of them knows what a game or a strategy is.

errors      the two kinds of refusal, and the path that says where the fault is
checks      validation of a caller's numbers
limits      the fixed limits on sizes
arrays      names for the array types, and helpers for indices
work        the work budget, by which a server refuses a question before answering it
costs       the work of handling text
blocks      running blocks of work in this process or on an executor
failures    the entries of a batch that fail while the others are answered
naming      what tables and warnings call a strategy
display     how a result shows itself as data, in a terminal and in a notebook
cell_text   the text of a table's cell, read as a number or a heading
"""
