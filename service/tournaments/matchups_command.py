"""The command that plays strategies, Python players and programs against a pool of opponents."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import typer

from reactive_core import Matchups
from reactive_core.model import CATALOG, Conditions
from reactive_core.model import find as find_classic
from reactive_core.support.errors import refuse, restated
from service.commands.inputs import STRATEGY_HELP, StrategyInput, is_file
from service.commands.jobs import Job
from service.commands.options import Classics, Flags
from service.commands.playing import PlayerArguments, Playing
from service.commands.previews import show_short_matches
from service.commands.roster import PlayerRoster
from service.commands.runs import RunOptions
from service.commands.workers import Workers
from service.played.python_files import tell_apart
from service.schemas.base import Input, parse_input, plain
from service.support.encoding import Document
from service.support.question import Question


def matchups_command(
    question: Question[Matchups, Any],
    strategies: PlayerArguments = None,
    *,
    opponents: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STRATEGY",
            help=f"{STRATEGY_HELP} Or a Python file, or some classics as in tft,grim. "
            "May be repeated. Default: the classics.",
        ),
    ] = None,
    opponent_program: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMAND", help="A program to add to the opponents. May be repeated."),
    ] = None,
    classics: Classics = False,
    flags: Flags,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: RunOptions,
) -> None:
    """Play each strategy against each opponent, and give a table for each metric."""
    rows = PlayerRoster(playing, keeps_malformed=True, keeps_failed=True)
    origins = rows.add_arguments(strategies, reading, classics)
    pool = PlayerRoster(replace(playing, program=opponent_program, keep_going=False, samples=None))
    with restated(lambda fault: fault if fault.path else fault.at("opponents")):
        origins += pool.add_arguments(
            _opponent_arguments(opponents, bool(opponent_program)), reading
        )
    # A file that stands on both sides does not collide with itself.
    own_files = {player.host for player in rows.played}
    tell_apart([*rows.played, *(player for player in pool.played if player.host not in own_files)])
    playing.check_conventions(rows.has_files or pool.has_files)
    runs_code = rows.has_code or pool.has_code
    sampling = {key: vars(playing)[key] for key in ("repetitions", "seed")}
    answer = partial(question.answer, **{k: v for k, v in sampling.items() if v is not None})
    not_yet_shown = [*rows.played, *pool.played]

    def show_and_answer(request: Input, **how: Any) -> Matchups:
        if not_yet_shown:
            show_short_matches(not_yet_shown, Conditions.from_fields(plain(request)))
            not_yet_shown.clear()
        return answer(request, **how)

    def job_for(fields: Document) -> Job[Matchups]:
        request = parse_input(question.request, fields | {"strategies": []})
        # The readers have checked the strategies, and no schema describes a played player.
        given = {"strategies": rows.entries, "opponents": pool.entries}
        request = request.model_copy(update=given | {"keep_going": playing.keep_going})
        return Job(show_and_answer if runs_code else answer, request, runs_code)

    output.answer(question, job_for, flags, origins, workers, rows.entries)


def _opponent_arguments(texts: list[str] | None, has_programs: bool) -> list[str]:
    """Return the values of `--opponents`, with `classics` and lists of names written out."""
    arguments: list[str] = []
    for text in texts or ([] if has_programs else ["classics"]):
        if text == "classics":
            arguments += CATALOG
        elif text in ("uniform", "memory_one", "memory_two") and not is_file(text):
            raise refuse(f"{text} is a distribution, and this needs strategies; use means for it")
        else:
            names = text.split(",")
            arguments += names if all(map(find_classic, names)) else [text]
    return arguments
