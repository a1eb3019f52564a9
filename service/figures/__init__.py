"""Figures from the documents of `questions`. Importing this loads matplotlib."""

from service.figures.canvas import render
from service.figures.reports import correlation, tournament
from service.figures.squares import fingerprint, heatmap, heatmaps, marks_of
from service.figures.verdicts import audit, evolution

__all__ = [
    "audit",
    "correlation",
    "evolution",
    "fingerprint",
    "heatmap",
    "heatmaps",
    "marks_of",
    "render",
    "tournament",
]
