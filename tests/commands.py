"""Run the command line in this process."""

from typer.testing import CliRunner

from service.cli.app import app


def run(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)
