"""The parts that the commands share. `cli` puts the commands together.

shapes    the generic commands, each for questions with the same kind of arguments
options   a request's fields as flags
inputs    from arguments and files to strategies and logs
playing   Python files and programs among the arguments
origins   the conditions and warnings that saved files carry
jobs      a command's work, checked and ready to run
runs      running it once, or for each combination of `varied`, after checking `picture_size`
workers   the processes that long work runs in, and the progress bar
output    writing the answer, as JSON, CSV or `terminal` tables
"""
