"""What the capabilities share, apart from their wire types, which are in `schemas`.

question     the declaration of a question, from which its route, command and figure follow
results      the warnings of a result, and the type variables for its class
text_limits  the limits on the length of names and notes
tables       a table of results
captions     how figures and pages show names, conditions and the game
encoding     from bytes to text and JSON, and back
costs        the work of reading files and drawing figures
"""
