"""The commands that take Python files and programs beside strategies, other than `report`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from reactive_core.errors import refuse
from reactive_core.strategies.catalog import CATALOG
from service import questions
from service.cli.commands import Classics, Edges, edges_of
from service.cli.inputs import STRATEGY_HELP, StrategyInput
from service.cli.options import (
    AveragingOptions,
    ConditionOptions,
    MeansOptions,
    Opponents,
    PopulationOptions,
    Time,
    Weights,
    distribution,
    value_of,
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
from service.questions.replicator import ReplicatorRequest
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


def _check_nobody_is_left_out(playing: Playing, by_position: str | None) -> None:
    if by_position and playing.keep_going:
        raise refuse(f"would change what {by_position} mean", "keep_going")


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
    conditions: MeansOptions,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Output,
) -> None:
    """The reactive means of one strategy or of many."""
    players = _gathered(strategies, classics, reading, playing)
    given = conditions.beside(reading.origins)
    if players.has_code:
        question = Question(
            BatchRequest, played_means.answer, ("samples", "seed"), lambda s: s.for_means
        )
        document = players.ask(question, given.fields, workers)
        return output.write(document, played_means, given.warnings)
    forms = players.entries
    if len(forms) == 1 and not any(map(reading.names_a_file, strategies or ())):
        request = parse(MeansRequest, given.fields | {"strategy": forms[0]})
        return output.write(questions.means.answer(request), questions.means, given.warnings)
    batch = parse(BatchRequest, given.fields | {"strategies": forms})
    document = workers.ask(questions.means_batch.answer, batch)
    document |= {"names": list(map(name_of, forms))}
    return output.write(document, questions.means_batch, given.warnings)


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
    _check_nobody_is_left_out(playing, edges and "the indices of --edges")
    players = _gathered(strategies, classics, reading, playing)
    given = conditions.beside(reading.origins)
    fields = given.fields | {"edges": edges_of(edges), "reactive_means": reactive_means}
    fields["matrices"] = matrices and output.chosen == "json"
    takes = "samples", "repetitions", "seed"
    question = Question(TournamentRequest, questions.tournament.answer, takes, _round_robin)
    output.write(players.ask(question, fields, workers), questions.tournament, given.warnings)


def evolution(
    strategies: Entrants = None,
    *,
    classics: Classics = False,
    start: Annotated[
        str | None,
        typer.Option(help="How many players hold each strategy, as in 4,4,4, for who takes over."),
    ] = None,
    population: PopulationOptions,
    conditions: ConditionOptions,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Output,
) -> None:
    """Who invades whom in a population, how long each is the resident, and who takes over."""
    _check_nobody_is_left_out(playing, start and "the numbers of --start")
    players = _gathered(strategies, classics, reading, playing)
    takes = "repetitions", "seed"
    question = Question(EvolutionRequest, questions.evolution.answer, takes, _round_robin)
    given = conditions.beside(reading.origins)
    fields = given.fields | vars(population) | {"start": value_of(start, "start")}
    output.write(players.ask(question, fields, workers), questions.evolution, given.warnings)


def replicator(
    strategies: Entrants = None,
    *,
    classics: Classics = False,
    start: Weights = None,
    time: Time = None,
    conditions: ConditionOptions,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: Output,
) -> None:
    """How the strategies' shares change over time, in an infinite population."""
    _check_nobody_is_left_out(playing, start and "the numbers of --start")
    players = _gathered(strategies, classics, reading, playing)
    takes = "repetitions", "seed"
    question = Question(ReplicatorRequest, questions.replicator.answer, takes, _round_robin)
    given = conditions.beside(reading.origins)
    fields = given.fields | {"start": value_of(start, "start"), "time": time}
    output.write(players.ask(question, fields, workers), questions.replicator, given.warnings)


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


ALL: tuple[Callable[..., None], ...] = means, tournament, evolution, replicator, trial
