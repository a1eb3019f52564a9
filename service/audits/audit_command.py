"""The command `audit`, for one strategy or a batch."""

from typing import Annotated, Any

import typer

from reactive_core.support.failures import Malformed
from service.audits import audit
from service.commands.generic_commands import AnyQuestion, single_process_job, wants_single_answer
from service.commands.inputs import STRATEGY_HELP, StrategyInput
from service.commands.jobs import Job
from service.commands.options import Classics, Flags
from service.commands.runs import RunOptions
from service.commands.workers import Workers
from service.schemas.base import parse_input
from service.support.encoding import Document

Many = Annotated[list[str] | None, typer.Argument(help=STRATEGY_HELP)]


def audit_command(
    question: AnyQuestion,
    strategies: Many = None,
    *,
    classics: Classics = False,
    keep_going: Annotated[
        bool,
        typer.Option(
            "--keep-going", help="Go on without a strategy that is malformed or too large."
        ),
    ] = False,
    flags: Flags,
    reading: StrategyInput,
    workers: Workers,
    output: RunOptions,
) -> None:
    """Find whether each strategy can be exploited, by an opponent of any kind."""
    forms, origins = reading.all(strategies, classics, keep_going)
    from_file = any(map(reading.names_a_file, strategies or ()))
    is_one = wants_single_answer(forms, from_file)
    question = question if is_one else audit.EACH

    def job_for(fields: Document) -> Job[Any]:
        if is_one:
            return single_process_job(question, {"strategy": forms[0]}, fields)
        batch = fields | {"strategies": forms, "keep_going": keep_going}
        return Job(question.answer, parse_input(question.request, batch))

    audited = [form for form in forms if not isinstance(form, Malformed)]
    output.answer(question, job_for, flags, origins, workers, audited)
