"""Make a web page of a report from the library or the client."""

from __future__ import annotations

from importlib.metadata import version

from reactive_core.hosting import refuse, showing
from service import pages

__all__ = ["page"]


def page(report: showing.Displayed) -> str:
    """The HTML of one page that needs no other file. Save it as UTF-8."""
    if type(report).__name__.removesuffix("Response") != "Report":
        raise refuse("needs the result of `report`", "report")
    return pages.report({"version": version("reactive-means")} | report.to_dict())
