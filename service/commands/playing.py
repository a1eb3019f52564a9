"""Declare the arguments and flags that say how Python files and programs are played.

A "played" player is code whose matches must be simulated, in contrast with an exact strategy, whose
results are computed from its probabilities.
"""

from dataclasses import dataclass
from typing import Annotated

import typer

import reactive_core as rc
from reactive_core.support.errors import refuse
from service.commands.inputs import STRATEGY_HELP
from service.commands.options import option, tell_if_rounded

PYTHON_HELP = "Or a Python file of players, which is run: bots.py, or bots.py:name for one."
PlayerArguments = Annotated[list[str] | None, typer.Argument(help=f"{STRATEGY_HELP} {PYTHON_HELP}")]


@dataclass(frozen=True)
class Playing:
    """The flags that say how Python players and programs are loaded, called and sampled."""

    program: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMAND", help="A program to play. May be repeated."),
    ] = None
    letters: Annotated[
        bool, typer.Option("--letters", help="A Python file's policies take strings of C and D.")
    ] = False
    labels: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The values that a Python file's bots use for the two moves, as in "
            "cooperate,defect or 0,1. They get lists of them.",
        ),
    ] = None
    call: Annotated[
        str | None,
        typer.Option(
            metavar="PYTHON",
            help="How to ask a Python file's functions and classes for a move, as in "
            "'bot(other, own)'. It also sees own_score, other_score, rounds, memory and np.",
        ),
    ] = None
    samples: Annotated[
        int | None, option(rc.trial, "samples", "Opponents to draw for a played player's means.")
    ] = None
    repetitions: Annotated[
        int | None,
        option(rc.trial, "repetitions", "A played player's matches against each fixed opponent."),
    ] = None
    seed: Annotated[
        int | None, option(rc.trial, "seed", "Seeds every random draw except a player's own.")
    ] = None
    timeout: Annotated[
        float,
        typer.Option(
            min=0.01,
            max=1e6,
            help="Seconds to wait for a played player to load, or to make one move.",
        ),
    ] = 30
    keep_going: Annotated[
        bool,
        typer.Option(
            "--keep-going",
            help="Go on without a player that fails, with a warning. In means and matchups, also "
            "without a strategy that is malformed or too large.",
        ),
    ] = False

    def __post_init__(self) -> None:
        tell_if_rounded(self.samples)

    def check_conventions(self, has_files: bool) -> None:
        """Refuse the flags that describe Python bots if the command was given none."""
        for flag in ("labels", "call"):
            if vars(self)[flag] is not None and not has_files:
                raise refuse("applies only to Python files, and none was given", flag)
