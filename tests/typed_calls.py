"""Calls in the forms of the typed OpenAPI document: every route's example, and the other forms."""

import json
from typing import NamedTuple

import numpy as np

import reactive_core as rc
from tests import generators
from tests.servers import ROOT

SPEC = json.loads((ROOT / "docs/openapi-typed.json").read_text("utf-8"))
REACTIVE = {"kind": "reactive", "p0": 1.0, "p_c": 0.9, "p_d": 0.2}
DISTRIBUTIONS = [
    {"kind": "uniform", "p_c": [0.5, 1]},
    {"kind": "gaussian", "mean": [0.7, 0.3], "std": [0.2, 0.1]},
    {"kind": "beta", "p_c": [2, 1], "p_d": [1, 2]},
    {"kind": "population", "strategies": [REACTIVE], "weights": [2]},
    {"kind": "memory_one", "samples": 32, "seed": 2**40},
    {"kind": "memory_two", "samples": 32},
]


class Call(NamedTuple):
    path: str
    body: dict | str | None
    query: dict

    @property
    def method(self):
        return next(iter(SPEC["paths"][self.path]))

    @property
    def operation(self):
        return SPEC["paths"][self.path][self.method]

    @property
    def answer_schema(self):
        """None for a route whose answer is not JSON."""
        content = self.operation["responses"]["200"]["content"]
        return content.get("application/json", {}).get("schema")

    def send(self, http):
        body = json.dumps(self.body) if isinstance(self.body, dict) else self.body
        response = http.request(self.method, self.path, content=body, params=self.query)
        assert response.status_code == 200, response.text
        return response


def example(path):
    (operation,) = SPEC["paths"][path].values()
    content = operation.get("requestBody", {}).get("content", {})
    query = {
        parameter["name"]: parameter["schema"]["examples"][0]
        for parameter in operation.get("parameters", ())
        if "examples" in parameter["schema"]
    }
    if "application/json" in content:
        return Call(path, content["application/json"]["example"], query)
    return Call(path, content["text/plain"]["examples"]["csv"]["value"] if content else None, query)


def other_forms():
    """Return calls that send and receive each kind of strategy and distribution, and nulls."""
    rng = np.random.default_rng(0)
    machines = [
        generators.fsm(rng, 2),
        generators.hmm(rng, 2),
        generators.automaton(rng, 2),
        generators.lookup(rng, 1, 1, 0),
    ]
    strategies = [rc.as_strategy(form).to_dict() for form in [REACTIVE, "wsls", *machines]]
    small = {"rounds": 2, "samples": 32, "repetitions": 2}
    files = json.dumps(["tft", [1, 0.5, 0.2], *strategies]), "p0,p_c,p_d\n1,0.5,0\n"
    return [
        Call("/v1/matchups", {"strategies": strategies, "opponents": strategies, "rounds": 5}, {}),
        Call("/v1/stationary", {"strategy": strategies[1], "opponent": strategies[1]}, {}),
        *(Call("/v1/strategies", file, {"objects": True}) for file in files),
        *(Call("/v1/trial", small | {"opponents": each}, {}) for each in DISTRIBUTIONS),
    ]


CALLS = [*map(example, SPEC["paths"]), *other_forms()]
