"""Played matches: checking them, counting what followed each history, and testing the memory."""
