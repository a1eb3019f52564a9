"""The parts that the commands share. `cli` puts the commands together.

generic_commands  the generic commands, each for questions with the same kind of arguments
options           turns a request's fields into flags
inputs            reads strategies and logs from arguments and files
playing           the flags for Python files and programs
roster            gathers the players of the arguments, and builds the jobs for them
previews          prints a played player's test match, and the number of moves to come
origins           applies the conditions and warnings that saved files carry
jobs              a command's work, checked and ready to run
runs              runs a job once, or once for each combination of `--vary`
varied            parses `--vary`
picture_size      counts the panels and lines of a `--vary` picture before anything runs
workers           the processes that long work runs in, and the progress bar
output            writes the answer as JSON, CSV, tables or pictures
terminal          lays out tables as text
"""
