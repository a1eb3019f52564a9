"""Helpers that the service's capabilities share. Shared pydantic types are in `schemas`.

question     the declaration of a question, from which its route, command and figure follow
results      reading and replacing a result's warnings, and type variables for its class
text_limits  the limits on the length of names and notes
tables       a table of results
captions     how figures and pages show names, conditions and the game
encoding     decoding text and JSON from bytes, and encoding JSON
costs        the estimated cost of reading files and drawing figures
"""
