"""The client that openapi-python-client makes of our OpenAPI document."""

import os
import subprocess
import sys

from tests.servers import ROOT

GENERATOR = "openapi-python-client==0.29.1"
"""It needs older httpx and typer than we pin, so it gets an environment of its own."""


def test_every_operation_can_be_called(server, http, tmp_path):
    programs = tmp_path / "venv/bin"
    variables = {"PATH": f"{programs}:{os.environ['PATH']}", "PYTHONPATH": str(tmp_path)}

    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | variables, text=True)

    run(sys.executable, "-m", "venv", "venv")
    run("pip", "install", "--quiet", GENERATOR, "python-dateutil")
    options = f"--url={server.url}/openapi.json", "--meta=none", "--output-path=generated"
    run("openapi-python-client", "generate", *options)
    lines = run("python", ROOT / "tests/system/generated_calls.py", server.url).splitlines()

    found = {name: (status, kind) for name, status, kind in map(str.split, lines)}
    paths = http.get("/openapi.json").json()["paths"].values()
    assert found.keys() == {each["operationId"] for path in paths for each in path.values()}
    untyped = {"heatmap": "File", "report": "str", "metrics": "str"}
    for name, (status, kind) in found.items():
        assert status == "200"
        assert kind == untyped[name] if name in untyped else kind.endswith("Response")
