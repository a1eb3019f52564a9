"""The command `means`, for one strategy, a batch or played players."""

from functools import partial

from service.commands.generic_commands import AnyQuestion, single_process_job, wants_single_answer
from service.commands.inputs import StrategyInput
from service.commands.options import Classics, Flags
from service.commands.playing import PlayerArguments, Playing
from service.commands.roster import PlayerRoster
from service.commands.runs import RunOptions
from service.commands.workers import Workers
from service.means import means


def means_command(
    question: AnyQuestion,
    strategies: PlayerArguments = None,
    *,
    classics: Classics = False,
    flags: Flags,
    reading: StrategyInput,
    playing: Playing,
    workers: Workers,
    output: RunOptions,
) -> None:
    """Average the metrics of one strategy, or of many, over a distribution of opponents."""
    players = PlayerRoster(playing, keeps_malformed=True)
    origins = players.add_arguments(strategies, reading, classics)
    playing.check_conventions(players.has_files)
    forms, from_file = players.entries, any(map(reading.names_a_file, strategies or ()))
    if not players.has_code and wants_single_answer(forms, from_file):
        job_for = partial(single_process_job, question, {"strategy": forms[0]})
    else:
        question = means.PLAYED if players.has_code else means.NAMED
        job_for = partial(players.job, question)
    output.answer(question, job_for, flags, origins, workers, players.entries)
