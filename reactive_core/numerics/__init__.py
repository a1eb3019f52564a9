"""Formulas and integration rules on plain arrays. Nothing here knows what a strategy is."""
