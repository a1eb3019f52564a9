"""Evolution, as questions of the service. Each is drawn by its own `*_figure` module.

evolution   who lasts among given strategies in a finite population
replicator  how their shares change in an infinite one
residents   what evolves from a whole space of mutants
"""
