"""Draw a report as one web page.

    shown_players     decides which players are described, and the order of the table
    charts            places points, ticks and labels
    machine_diagrams  places the states and arrows of a small machine
    page_texts        has the labels, verdicts and warnings as a reader would say them
    headlines         says who is best, and how each player can be exploited
    templates         write the HTML and the SVG, with escaping on

The figures are SVG from templates and not matplotlib's. A page has dozens of them, and matplotlib
would take several times as long to draw those as the numbers take to compute.
"""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from reactive_core.model import CATALOG, METRICS, TRAITS
from reactive_core.played import RATIOS
from service.support import captions
from service.verdicts.pages import charts, headlines, machine_diagrams, page_texts, shown_players
from service.verdicts.pages.page_texts import is_missing
from service.verdicts.report_response import ReportResponse


def render_report(response: ReportResponse) -> str:
    """Return the HTML of the report's page."""
    captions.check_drawable(*response.conditions.payoffs)
    players = shown_players.shown_players(response)
    script = (files(__name__) / "templates/table.js").read_text("utf-8")
    return _template().render(
        vars(response),
        players=players,
        detailed=shown_players.described_players(players, response.history),
        ranked=shown_players.table_rows(players, response),
        stated=captions.conditions(vars(response.conditions)),
        largest_error=max(e for e in vars(response.error).values() if not is_missing(e)),
        score_decimals=page_texts.score_decimals(response.conditions.payoffs),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _is_complete(values: Iterable[float]) -> bool:
    """Return whether all the numbers, such as the ends of an interval, are defined."""
    return not any(map(is_missing, values))


def _beyond(exploitability: float | None, last_round_gain: float) -> float | None:
    """Return the exploitability that a known last round does not explain. NaN stays NaN."""
    return exploitability and max(exploitability - last_round_gain, 0)


@cache
def _template() -> jinja2.Template:
    """Return the page's Jinja template, with escaping on and our helpers and filters installed."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: round(value, 9) if isinstance(value, float) else value,
    )
    helpers: dict[str, Any] = {"captions": captions, "charts": charts, "machines": machine_diagrams}
    environment.globals |= helpers | {
        "words": page_texts,
        "headlines": headlines,
        "CATALOG": CATALOG,
        "METRICS": METRICS,
        "RATIOS": RATIOS,
        "TRAITS": TRAITS,
    }
    environment.filters |= {
        "number": page_texts.number,
        "interval": page_texts.interval,
        "beyond": _beyond,
    }
    environment.tests |= {
        "missing": is_missing,
        "complete": _is_complete,
        "player": lambda entry: isinstance(entry, shown_players.ShownPlayer),
    }
    return environment.get_template("report.html")
