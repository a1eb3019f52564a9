"""What restates a declaration, for the sake of `help()` and type checkers, agrees with it."""

import inspect
import re
import subprocess
import sys

import pytest

import reactive_core as rc
from reactive_core.model.conditions import CONDITIONS, conditions_taken_by
from service.client import AsyncClient, Client
from service.questions import QUESTIONS

FUNCTIONS = [value for value in map(vars(rc).get, rc.__all__) if inspect.isfunction(value)]
each_question = pytest.mark.parametrize("question", QUESTIONS, ids=lambda question: question.name)


def test_the_public_signatures_have_the_declared_defaults():
    defaults = {
        (function.__name__, name): inspect.signature(function).parameters[name].default
        for function in FUNCTIONS
        for name in conditions_taken_by(function)
        if (function, name) != (rc.pair_metrics, "opponents")  # Its second list of strategies.
    }
    assert {name for _, name in defaults} == set(CONDITIONS)
    assert [key for key, value in defaults.items() if value != CONDITIONS[key[1]].default] == [
        ("report", "tolerance"),
        ("residents", "tolerance"),
    ]


def keywords(method):
    """Those of its signature, and those of the TypedDict that it unpacks."""
    function = inspect.unwrap(method)
    named = set(inspect.signature(function).parameters)
    if unpacked := re.search(r"Unpack\[(\w+)\]", str(inspect.signature(function))):
        named |= set(function.__globals__[unpacked[1]].__annotations__)
    return named


@each_question
@pytest.mark.parametrize("client", [Client, AsyncClient])
def test_a_client_offers_the_conditions_of_the_request(question, client):
    offered = keywords(getattr(client, question.name)) & set(CONDITIONS)
    assert offered == set(question.request.model_fields) & set(CONDITIONS)


@each_question
def test_a_question_has_its_route(question, http):
    paths = http.get("/openapi.json").json()["paths"]
    assert "post" in paths["/v1/" + question.name.replace("_", "/")]


def test_the_core_answers_and_shows_itself_without_the_service():
    script = (
        "import sys, reactive_core as rc; repr(rc.report(['tft'])); rc.grid(2)._repr_html_();"
        "assert not [name for name in sys.modules if name.startswith('service')]"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
