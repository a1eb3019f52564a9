"""Call every operation through a generated client, the package `generated`: generated_calls.py URL

It runs in the generator's own environment, and prints each operation's status and answer's type.
"""

import importlib
import inspect
import io
import json
import re
import sys

import httpx
from generated import Client, models
from generated.types import File

client = Client(sys.argv[1], raise_on_unexpected_status=True, timeout=httpx.Timeout(120))


def call(operation, **arguments):
    package = re.sub(r"\W", "_", operation["tags"][0].lower())
    module = importlib.import_module(f"generated.api.{package}.{operation['operationId']}")
    assert inspect.isfunction(module.sync)
    response = module.sync_detailed(client=client, **arguments)
    print(operation["operationId"], int(response.status_code), type(response.parsed).__name__)
    return response.parsed


for methods in httpx.get(f"{sys.argv[1]}/openapi.json").json()["paths"].values():
    (operation,) = methods.values()
    content = operation.get("requestBody", {}).get("content", {})
    if body := content.get("application/json"):
        model = getattr(models, body["schema"]["$ref"].rpartition("/")[2])
        call(operation, body=model.from_dict(body["example"]))
    elif text := content.get("text/plain"):
        call(operation, body=File(io.BytesIO(text["examples"]["csv"]["value"].encode())))
    else:
        answer = call(operation)
    if operation["operationId"] == "heatmap":
        assert answer.payload.read().startswith(b"\x89PNG")
    if operation["operationId"] == "report":
        text = call(operation, body=model.from_dict(body["example"] | {"format": "json"}))
        assert models.ReportResponse.from_dict(json.loads(text)).players[0].name == "mine"
