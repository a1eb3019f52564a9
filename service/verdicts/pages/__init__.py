"""The report as one web page, drawn from its JSON.

    charts      places points, ticks and labels
    machines    places the states and arrows of a small machine
    words       has the labels, verdicts and warnings as a reader would say them
    templates   write the HTML and the SVG, with escaping on

The figures are SVG from templates and not matplotlib's. A page has dozens of them, and matplotlib
would take several times as long to draw those as the numbers take to compute.
"""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from reactive_core.model import CATALOG, METRICS, TRAITS
from reactive_core.played import RATIOS
from service.support import captions
from service.support.encoding import Document
from service.verdicts.pages import charts, machine_diagrams, page_texts


def report(document: Document) -> str:
    """`document` is plain JSON, with None for what is undefined."""
    captions.check_drawable(*document["conditions"]["payoffs"])
    history, players, labels = document["history"], [], page_texts.labels(document["players"])
    to_go = {
        i: later
        for run in (history["runs"] if history else ())
        for later, i in enumerate(reversed(run["players"]))
    }
    """For each checkpoint, how many follow it in its run."""
    for i, player in enumerate(document["players"]):
        # Of a history, the page describes only where it ended.
        described = bool(player["described_as"] if i in to_go else player["details"])
        players.append(player | {"label": labels[i], "index": i, "described": described})
    detailed = [p for p in sorted(players, key=_rank) if p["described"]]
    detailed.sort(key=lambda player: player["standing"]["rank_among_classics"])
    ranked = sorted([*players, *document["classics"]], key=_rank)
    if history:
        endings = [players[ending["player"]] for ending in history["endings"]]
        detailed = [p for p in endings if p["described"]] + [
            p for p in detailed if p["index"] not in to_go
        ]
        ranked = sorted(players, key=lambda player: to_go.get(player["index"], 0))
        ranked += sorted(document["classics"], key=lambda classic: -classic["score_among_classics"])
    script = (files(__name__) / "templates/sort.js").read_text("utf-8")
    return _template().render(
        document | {"players": players},
        detailed=detailed,
        ranked=ranked,
        stated=captions.conditions(document["conditions"]),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _rank(entry: Document) -> int:
    """A filled-in trial has a rank only among the classics."""
    return int(entry["standing"]["rank"] or entry["standing"]["rank_among_classics"])


def _beyond(exploitability: float | None, last_round_gain: float) -> float | None:
    return exploitability and max(exploitability - last_round_gain, 0)


def _number(value: float | None, decimals: int = 3) -> str:
    if value is None:
        return "undefined"
    text = f"{round(value, decimals) + 0:.{decimals}f}" if abs(value) < 1e7 else f"{value:.4g}"
    return text.replace("-", "−")


@cache
def _template() -> jinja2.Template:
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
        "CATALOG": CATALOG,
        "METRICS": METRICS,
        "RATIOS": RATIOS,
        "TRAITS": TRAITS,
    }
    environment.filters |= {"number": _number, "beyond": _beyond}
    return environment.get_template("report.html")
