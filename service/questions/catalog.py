"""The metrics, the named strategies, the games and the limits."""

from collections.abc import Iterator

from pydantic import Field

from reactive_core.model import CATALOG, GAMES, METRICS
from reactive_core.support.display import View, records_view
from reactive_core.support.limits import LIMITS
from service.schemas.answers import Answer, Output
from service.schemas.strategies import Strategy
from service.support import text_limits
from service.support.encoding import Document
from service.support.question import Tables
from service.support.tables import Table


class MetricEntry(Output):
    name: str = Field(description="Its name in requests and responses.")
    symbol: str = Field(description="Its symbol in formulas.")
    group: str = Field(description="What it is about: kindness, response, success or outcomes.")
    meaning: str = Field(description="In plain words.")
    default: bool = Field(description="Whether it is returned when `metrics` is left out.")


class StrategyEntry(Output):
    name: str = Field(description="Case, spaces, hyphens and underscores do not matter.")
    aliases: list[str] = Field(description="Its other names.")
    meaning: str = Field(description="In plain words.")
    strategy: Strategy = Field(description="Its numbers.")


class CatalogResponse(Answer):
    metrics: list[MetricEntry] = Field(description="Every metric.")
    strategies: list[StrategyEntry] = Field(description="The strategies that have a name.")
    games: dict[str, list[float]] = Field(description="The payoffs [cc, cd, dc, dd] by name.")
    limits: dict[str, float] = Field(description="Each limit by the name that a 413 gives it.")

    def _view(self) -> View:
        return records_view(self._document(), "strategies")


def answer(service_limits: dict[str, float]) -> Document:
    shown = "name", "symbol", "group", "meaning", "default"
    return {
        "metrics": [{key: getattr(metric, key) for key in shown} for metric in METRICS.values()],
        "strategies": [
            {"name": name, "aliases": aliases, "meaning": meaning, "strategy": strategy.to_dict()}
            for name, (strategy, aliases, meaning) in CATALOG.items()
        ],
        "games": {name: list(game) for name, game in GAMES.items()},
        "limits": LIMITS | text_limits.LIMITS | service_limits,
    }


def _tables(document: Document) -> Iterator[Table]:
    yield _flat(document)._replace(title="Strategies")
    keys = "name", "symbol", "meaning"
    yield Table(keys, ([metric[key] for key in keys] for metric in document["metrics"]), "Metrics")


def _flat(document: Document) -> Table:
    rows = ((s["name"], ", ".join(s["aliases"]), s["meaning"]) for s in document["strategies"])
    return Table(("name", "aliases", "meaning"), rows)


TABLES = Tables(_tables, _flat)
