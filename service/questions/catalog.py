"""Build the catalog, which lists the metrics, the named strategies, the games and the limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pydantic import Field

from reactive_core.model import CATALOG, GAMES, METRICS, Entry, Game, Metric
from reactive_core.support.display import Displayed, View, records_view
from reactive_core.support.limits import LIMITS
from service.schemas.answers import Answer, Output
from service.schemas.strategies import Strategy
from service.support import text_limits
from service.support.question import Tables
from service.support.tables import Table


class MetricEntry(Output):
    """A metric that the service can compute."""

    name: str = Field(description="Its name in requests and responses.")
    symbol: str = Field(description="Its symbol in formulas.")
    group: str = Field(description="What it is about: kindness, response, success or outcomes.")
    meaning: str = Field(description="In plain words.")
    default: bool = Field(description="Whether it is returned when `metrics` is left out.")


class StrategyEntry(Output):
    """A strategy that can be given by name."""

    name: str = Field(description="Case, spaces, hyphens and underscores do not matter.")
    aliases: list[str] = Field(description="Its other names.")
    meaning: str = Field(description="In plain words.")
    strategy: Strategy = Field(description="Its numbers.")


class CatalogResponse(Answer):
    """The metrics, the named strategies, the games and the limits."""

    metrics: list[MetricEntry] = Field(description="Every metric.")
    strategies: list[StrategyEntry] = Field(description="The strategies that have a name.")
    games: dict[str, list[float]] = Field(description="The payoffs [cc, cd, dc, dd] by name.")
    limits: dict[str, float] = Field(description="Each limit by the name that a 413 gives it.")

    def _view(self) -> View:
        return records_view(self._document(), "strategies")


@dataclass(frozen=True, eq=False, repr=False)
class Catalog(Displayed):
    """The metrics, the named strategies, the games and the limits, as a displayable result."""

    metrics: Sequence[Metric]
    strategies: Mapping[str, Entry]
    games: Mapping[str, Game]
    limits: Mapping[str, float]

    def _document(self) -> dict[str, object]:
        shown = MetricEntry.model_fields
        return {
            "metrics": [{key: getattr(metric, key) for key in shown} for metric in self.metrics],
            "strategies": [
                {
                    "name": name,
                    "aliases": entry.aliases,
                    "meaning": entry.meaning,
                    "strategy": entry.strategy.to_dict(),
                }
                for name, entry in self.strategies.items()
            ],
            "games": {name: list(game) for name, game in self.games.items()},
            "limits": self.limits,
        }


def answer(service_limits: dict[str, float]) -> Catalog:
    """Return the catalog, with the service's own limits among those of the core."""
    limits = LIMITS | text_limits.LIMITS | service_limits
    return Catalog(list(METRICS.values()), CATALOG, GAMES, limits)


def _tables(catalog: Catalog) -> Iterator[Table]:
    """Yield the table of named strategies and then the table of metrics."""
    yield _strategies_table(catalog)._replace(title="Strategies")
    rows = ((metric.name, metric.symbol, metric.meaning) for metric in catalog.metrics)
    yield Table(("name", "symbol", "meaning"), rows, "Metrics")


def _strategies_table(catalog: Catalog) -> Table:
    entries = catalog.strategies.items()
    rows = ((name, ", ".join(entry.aliases), entry.meaning) for name, entry in entries)
    return Table(("name", "aliases", "meaning"), rows)


TABLES = Tables(_tables, _strategies_table)
