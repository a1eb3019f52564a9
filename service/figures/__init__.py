"""Figures from the documents of `questions`. Importing this loads matplotlib."""

from service.figures.canvas import render
from service.figures.reports import correlation, tournament
from service.figures.squares import fingerprint, heatmap, heatmaps

__all__ = ["correlation", "fingerprint", "heatmap", "heatmaps", "render", "tournament"]
