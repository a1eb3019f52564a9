"""Estimate the cost of reading files and requests, and drawing figures.

`reactive_core.support.work` explains the unit, and how the formulas are used and calibrated.
"""

from reactive_core.support.costs import READING_A_CELL, repeated_text

__all__ = [
    "DRAWING",
    "READING_A_CELL",
    "REFUSING_A_STRATEGY",
    "SCANNING_A_CELL",
    "SCANNING_A_CHARACTER",
    "UNPACKING_A_BYTE",
    "repeated_text",
]


REFUSING_A_STRATEGY = 1e5
"""Working out and writing down what is wrong with one entry of a batch that keeps going."""

SCANNING_A_CELL = 100.0
"""One pass over a cell that has been read, as for a filter."""

SCANNING_A_CHARACTER = 10.0
"""One pass over a character of a text that many rows of a log share."""

UNPACKING_A_BYTE = 300.0
"""Decompressing one byte of a workbook, including the parsing of its XML."""

DRAWING = 3e8
"""Drawing one figure with matplotlib."""
