"""Figures from the documents of `questions`. Importing any of these loads matplotlib."""
