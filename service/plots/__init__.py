"""Figures from the documents of `questions`. Importing this loads matplotlib."""

from service.plots.canvas import render
from service.plots.reports import correlation, tournament
from service.plots.squares import fingerprint, heatmap, heatmaps

__all__ = ["correlation", "fingerprint", "heatmap", "heatmaps", "render", "tournament"]
