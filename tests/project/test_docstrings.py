"""What is public describes its parameters, and has an example that runs."""

import doctest
import inspect
import re
import socket

import pytest

import reactive_core as rc
from reactive_core.support.display import Displayed
from service.api import create_app
from service.client import Client
from service.environment import ReactiveMeansEnv
from service.interviewing import interview
from service.plotting import plot
from service.reading import read_log, read_strategies
from service.reporting import page

EXPORTED = [getattr(rc, name) for name in rc.__all__]
FUNCTIONS = [
    *filter(inspect.isfunction, EXPORTED),
    interview,
    plot,
    page,
    read_log,
    read_strategies,
    create_app,
]
# Users are given these or catch them, and construct every other class.
NOT_CONSTRUCTED = Displayed, Exception
CLASSES = [
    kind
    for kind in [*filter(inspect.isclass, EXPORTED), Client, ReactiveMeansEnv]
    if not issubclass(kind, NOT_CONSTRUCTED) and not inspect.isabstract(kind)
]


def each(publics):
    return pytest.mark.parametrize("public", publics, ids=lambda public: public.__name__)


def section(public, title):
    """The text under a numpydoc heading, which is empty if there is no such heading."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(public), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(title, "")


@each(FUNCTIONS + CLASSES)
def test_the_parameters_described_are_those_of_the_signature(public):
    entries = re.findall(r"^\S[^:\n]*", section(public, "Parameters"), re.MULTILINE)
    described = [name.strip(" *") for entry in entries for name in entry.split(",")]
    taken = [name for name in inspect.signature(public).parameters if not name.startswith("_")]
    assert sorted(described) == sorted(taken)


@each(FUNCTIONS)
def test_the_result_is_described(public):
    assert section(public, "Returns").strip()


@each(FUNCTIONS + CLASSES)
@pytest.mark.filterwarnings("ignore:::axelrod")
def test_the_example_runs(public, tmp_path, monkeypatch):
    def connect(*_):
        raise AssertionError("an example must not open a connection")

    monkeypatch.setattr(socket.socket, "connect", connect)
    monkeypatch.chdir(tmp_path)
    name = public.__name__
    assert re.search(rf"^(>>>|\.\.\.) .*\b{name}\(", section(public, "Examples"), re.MULTILINE)
    # With no globals, so that an example must import all that it uses.
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(public), {}, name, None, 0)
    result = doctest.DocTestRunner(verbose=False).run(example)
    assert (result.failed, result.attempted > 0) == (0, True)
