"""The commands that take Python files and programs beside strategies, other than `report`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from reactive_core.hosting import CATALOG, refuse
from service import questions
from service.cli.commands import Classics, Edges, edges_of
from service.cli.inputs import STRATEGY_HELP, StrategyInput
from service.cli.options import (
    AveragingOptions,
    ConditionOptions,
    Opponents,
    PopulationOptions,
    distribution,
)
from service.cli.output import Output
from service.cli.playing import (
    PYTHON_HELP,
    Luck,
    Players,
    Playing,
    Question,
    Repetitions,
    Samples,
    Sizes,
)
from service.cli.workers import Workers
from service.players.python_files import is_python
from service.questions import played_means
from service.questions.evolution import EvolutionRequest
from service.questions.means import MeansRequest
from service.questions.means_batch import BatchRequest
from service.questions.tournament import TournamentRequest
from service.questions.trial import TrialRequest
from service.schemas.base import parse
from service.schemas.strategies import name_of

Entrants = Annotated[list[str] | None, typer.Argument(help=f"{STRATEGY_HELP} {PYTHON_HELP}")]


def _gathered(
    texts: list[str] | None, classics: bool, reading: StrategyInput, playing: Playing
) -> Players:
    if not (texts or classics or playing.program):
        raise refuse("give at least one strategy, or --classics")
    players = Players(playing)
    for text in texts or ():
        if is_python(text):
            players.add_python(text)
        else:
            players.entries += reading.forms(text)
    players.add_programs()
    players.entries += [*CATALOG] * classics
    return players


def _round_robin(sizes: Sizes) -> int:
    means = sizes.for_means * sizes.request.get("reactive_means", False)
    opponents = (
        2 * len(edges) / sizes.players
        if (edges := sizes.request.get("edges"))
        else sizes.players + 1
    )
    return int(means + sizes.repetitions * opponents)


def means(
    strategies: Entrants = None,
    *,
    classics: Classics = False,
    conditions: AveragingOptions,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Output,
) -> None:
    """The reactive means of one strategy or of many."""
    players = _gathered(strategies, classics, reading, playing)
    if players.has_code:
        question = Question(
            BatchRequest, played_means.answer, ("samples", "seed"), lambda s: s.for_means
        )
        return output.write(players.ask(question, conditions.fields(), workers), played_means)
    forms = players.entries
    if len(forms) == 1 and not any(map(reading.names_a_file, strategies or ())):
        request = parse(MeansRequest, conditions.fields() | {"strategy": forms[0]})
        return output.write(questions.means.answer(request), questions.means)
    batch = parse(BatchRequest, conditions.fields() | {"strategies": forms})
    document = workers.ask(questions.means_batch.answer, batch)
    return output.write(document | {"names": list(map(name_of, forms))}, questions.means_batch)


def tournament(
    strategies: Entrants = None,
    *,
    classics: Classics = False,
    edges: Edges = None,
    reactive_means: Annotated[bool, typer.Option(help="Give each player's reactive means.")] = True,
    matrices: Annotated[bool, typer.Option(help="In JSON, give the results of every pair.")] = True,
    conditions: AveragingOptions,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Output,
) -> None:
    """A round robin or network, ranked, with each player's reactive means."""
    if edges and playing.keep_going:
        raise refuse("would change what the indices of --edges mean", "keep_going")
    players = _gathered(strategies, classics, reading, playing)
    fields = conditions.fields() | {"edges": edges_of(edges), "reactive_means": reactive_means}
    fields["matrices"] = matrices and output.chosen == "json"
    takes = "samples", "repetitions", "seed"
    question = Question(TournamentRequest, questions.tournament.answer, takes, _round_robin)
    output.write(players.ask(question, fields, workers), questions.tournament)


def evolution(
    strategies: Entrants = None,
    *,
    classics: Classics = False,
    population: PopulationOptions,
    conditions: ConditionOptions,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Output,
) -> None:
    """Who invades whom in a population, and how much of the time each is the resident."""
    players = _gathered(strategies, classics, reading, playing)
    takes = "repetitions", "seed"
    question = Question(EvolutionRequest, questions.evolution.answer, takes, _round_robin)
    document = players.ask(question, conditions.fields() | vars(population), workers)
    output.write(document, questions.evolution)


def trial(
    *,
    samples: Samples = None,
    repetitions: Repetitions = None,
    seed: Luck = None,
    conditions: ConditionOptions,
    opponents: Opponents = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this file.")
    ] = None,
) -> None:
    """Write as JSON the matches that a player must play elsewhere, to get a report."""
    destination = Output("json", output)
    fields = {"samples": samples, "repetitions": repetitions, "seed": seed}
    fields |= conditions.fields() | {"opponents": distribution(opponents, "opponents")}
    destination.write(questions.trial.answer(parse(TrialRequest, fields)))


ALL: tuple[Callable[..., None], ...] = means, tournament, evolution, trial
