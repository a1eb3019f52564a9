"""Make a web page of a report from the library or the client."""

import reactive_core as rc
from reactive_core.support.display import Displayed
from reactive_core.support.errors import refuse
from service.verdicts import pages
from service.verdicts.report import ReportAnswer
from service.verdicts.report_response import ReportResponse

__all__ = ["page"]


def page(report: Displayed) -> str:
    """Return a report as the HTML of one self-contained web page.

    Parameters
    ----------
    report : Report
        The result of `reactive_core.report`, or of a client's `report` with `format="json"`.

    Returns
    -------
    str
        The whole page, with its figures. Save it as UTF-8.

    Examples
    --------
    >>> import reactive_core as rc
    >>> from service.reporting import page
    >>> html = page(rc.report(rc.Reactive(p_c=0.9, p_d=0.2, name="my strategy")))
    >>> "my strategy" in html
    True
    """
    if isinstance(report, rc.Report):
        report = ReportAnswer(report, report.warnings).to_response()
    if not isinstance(report, ReportResponse):
        raise refuse("needs the result of `report`", "report")
    return pages.render_report(report)
