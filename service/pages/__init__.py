"""The report as one web page, drawn from its JSON.

    charts      places points, ticks and labels
    machines    places the states and arrows of a small machine
    templates   write the HTML and the SVG, with escaping on

The figures are SVG from templates and not matplotlib's. A page has dozens of them, and matplotlib
would take several times as long to draw those as the numbers take to compute.
"""

import base64
import hashlib
from collections import Counter
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2

from reactive_core.hosting import CATALOG, METRICS, RATIOS, TIE, TRAITS, as_game, label, numbering
from service import captions
from service.encoding import Document
from service.pages import charts, machines
from service.tables import verdict


def report(document: Document) -> str:
    """`document` is plain JSON, with None for what is undefined."""
    captions.check_drawable(*document["conditions"]["payoffs"])
    # A name gets its number if another strategy has it too.
    taken = Counter([*CATALOG, *(player["name"] for player in document["players"])])
    players = []
    for i, player in enumerate(document["players"]):
        name = player["name"]
        is_classic = (player["nearest"]["name"], player["nearest"]["distance"]) == (name, 0)
        mark = f" ({numbering.numbered(i)})" * bool(name and taken[name] > 1 + is_classic)
        players.append(player | {"label": label(name, i) + mark, "index": i})
    script = (files(__name__) / "templates/sort.js").read_text("utf-8")
    return _template().render(
        document | {"players": players},
        detailed=sorted((p for p in players if p["details"]), key=_rank),
        ranked=sorted([*players, *document["classics"]], key=_rank),
        stated=captions.conditions(document["conditions"]),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _rank(entry: Document) -> int:
    """A filled-in trial has a rank only among the classics."""
    return int(entry["standing"]["rank"] or entry["standing"]["rank_among_classics"])


def _verdict(player: Document) -> str:
    """Where the audit has only an upper bound, a classic that gains still settles the question."""
    if intervals := player["verdict_intervals"]:
        return "exploitable" if intervals["exploitability"][0] > 0 else "not settled"
    audit = player["audit"]
    if audit["nash"] is None and audit["self_score"] is not None:
        gain = player["best_classic_reply"]["score"] - audit["self_score"]
        if gain > 2 * TIE * as_game(audit["payoffs"]).half_range:
            audit = audit | {"nash": False}
    return verdict(audit)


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
    helpers: dict[str, Any] = {"captions": captions, "charts": charts, "machines": machines}
    environment.globals |= helpers | {
        "verdict": _verdict,
        "CATALOG": CATALOG,
        "METRICS": METRICS,
        "RATIOS": RATIOS,
        "TRAITS": TRAITS,
    }
    environment.filters["number"] = _number
    return environment.get_template("report.html")
