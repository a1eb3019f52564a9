"""Which strategies last in a population."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal, Unpack

import numpy as np
from pydantic import Field

import reactive_core as rc
from reactive_core.hosting import default_of, label, showing, views
from service.encoding import Document
from service.questions.asking import Sampling, ask
from service.schemas.answers import Computed
from service.schemas.base import Positive, Unboxed, Weight, example
from service.schemas.conditions import ConditionFields
from service.schemas.strategies import Classics, Strategies
from service.tables import Table


class EvolutionRequest(ConditionFields):
    model_config = example(strategies=["always_defect", "tit_for_tat", "wsls"], rounds=20)
    strategies: Strategies = Field(description="Those that mutants are drawn from, at least two.")
    classics: Classics = False
    population_size: Positive = Field(
        default_of(rc.evolution, "population_size"),
        description="N, at least 2.",
        json_schema_extra={"minimum": 2},
    )
    selection: Weight = Field(
        default_of(rc.evolution, "selection"),
        description="How much payoffs matter. At 0, not at all.",
    )
    process: Annotated[Literal["fermi", "moran"], Unboxed] = Field(
        default_of(rc.evolution, "process"),
        description="`fermi`: imitate with the chance 1 / (1 + exp(-selection × payoff gain)). "
        "`moran`: fitness is 1 - selection + selection × payoff, which must be positive.",
    )


class EvolutionResponse(Computed):
    fixation: list[list[float]] = Field(
        description="[resident][mutant]: the chance that one mutant takes over; 1/N if neutral."
    )
    abundance: list[float] = Field(description="The share of time that each is the resident.")
    abundance_intervals: list[list[float]] | None = Field(
        None, description="Null, unless the command line sampled some players' matches."
    )
    cooperation: float = Field(description="Self-play cooperation, weighted by abundance.")
    names: list[str | None] | None = Field(description="In input order. Null if none has a name.")

    def _view(self) -> showing.View:
        return views.evolution(self._document())


def answer(request: EvolutionRequest, **how: Unpack[Sampling]) -> Document:
    return ask(rc.evolution, request, "strategies", **how)


def tables(document: Document) -> Iterator[Table]:
    table = flat(document)
    rows = (row[:-1] for row in table.rows)
    title = f"Residents in the long run (cooperation {document['cooperation']:.6f})"
    yield Table(table.header[:-1], rows, title)


def flat(document: Document) -> Table:
    """The commonest first, each with the mutant that is likeliest to replace it."""
    abundance, fixation = document["abundance"], document["fixation"]
    intervals = document["abundance_intervals"]
    names = [label(name, i) for i, name in enumerate(document["names"] or [None] * len(abundance))]

    def row(i: int) -> tuple[object, ...]:
        mutant = int(np.where(np.arange(len(names)) == i, -1, fixation[i]).argmax())
        chance = float(fixation[i, mutant])
        ends = () if intervals is None else intervals[i].tolist()
        return names[i], float(abundance[i]), *ends, names[mutant] if chance else None, chance, i

    of_interval = () if intervals is None else ("low", "high")
    header = "name", "abundance", *of_interval, "likeliest_invader", "its_fixation", "index"
    return Table(header, map(row, np.argsort(-abundance, kind="stable").tolist()))
