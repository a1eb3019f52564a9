"""Java and TypeScript clients, generated from the typed document by the commands in clients.md."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.servers import ROOT
from tests.typed_calls import CALLS, Call


@pytest.fixture(scope="module")
def answers(server):
    """Each call and the server's own response. The last sends a trial back, filled in."""
    with httpx.Client(base_url=server.url, timeout=120) as http:
        form = http.post("/v1/trial", json={"rounds": 1, "samples": 32, "repetitions": 2}).json()
        for match in form["matches"]:
            opening = match["plays"][0] if match.get("plays") else "C"
            match |= {"moves": "C", "opponent_moves": opening}
        report = {"trials": [form | {"name": "kind"}], "rounds": 1, "format": "json"}
        return [(call, call.send(http)) for call in [*CALLS, Call("/v1/report", report, {})]]


def run_documented(heading, server, folder, then):
    """Run the commands under a heading of clients.md and then one more, and return the output."""
    page = (ROOT / "docs/clients.md").read_text("utf-8")
    commands = re.search(rf"### {heading}\n.*?```sh\n(.*?)```", page, re.DOTALL)[1]
    script = commands.replace("http://127.0.0.1:8000", server.url) + then
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    run = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-4000:]
    return run.stdout


def assert_holds(got, want, place):
    """Java cannot tell an absent field from null, and gives an absent collection as empty."""
    if isinstance(want, dict):
        for key, item in want.items():
            assert_holds(got.get(key), item, f"{place}/{key}")
        assert all(got[key] in (None, [], {}) for key in got.keys() - want.keys()), place
    elif isinstance(want, list):
        assert len(got) == len(want), place
        for index, pair in enumerate(zip(got, want, strict=True)):
            assert_holds(*pair, f"{place}/{index}")
    else:
        assert (got, isinstance(got, bool)) == (want, isinstance(want, bool)), place


def assert_same_answers(file, answers):
    for got, (call, response) in zip(json.loads(file.read_text("utf-8")), answers, strict=True):
        if call.answer_schema:
            assert_holds(got, response.json(), call.path)
        elif call.path == "/metrics":
            assert "# TYPE reactive_means_" in got
        else:
            assert base64.b64decode(got) == response.content


def java_call(call):
    """The generator puts required parameters first, then the body, and then the others."""
    parameters = call.operation.get("parameters", ())
    required, optional = (
        [call.query.get(p["name"]) for p in parameters if p["required"] == wanted]
        for wanted in (True, False)
    )
    return {
        "api": call.operation["tags"][0].title().replace(" ", "") + "Api",
        "method": re.sub("_(.)", lambda m: m[1].upper(), call.operation["operationId"]),
        "arguments": [*required, *([call.body] if call.body else []), *optional],
    }


def test_java(server, answers, tmp_path):
    shutil.copytree(ROOT / "examples/java", tmp_path / "examples/java")
    shutil.copy(ROOT / "tests/system/TypedCalls.java", tmp_path)
    (tmp_path / "calls.json").write_text(json.dumps([java_call(call) for call, _ in answers]))
    calls = f'java -cp "classes:$JARS" TypedCalls.java {server.url} calls.json answers.json'
    assert "score 2.159521" in run_documented("Java", server, tmp_path, calls)
    assert_same_answers(tmp_path / "answers.json", answers)


def typescript_call(call, response):
    """The compiler checks the request, and that the answer's type admits the server's own JSON."""
    options = [f"params: {json.dumps({'query': call.query})}"] if call.query else []
    if call.body:
        options.append(f"body: {json.dumps(call.body)}")
    if isinstance(call.body, str):
        options.append('bodySerializer: (text) => text, headers: {"Content-Type": "text/plain"}')
    if not call.answer_schema:
        options.append('parseAs: "text"' if call.path == "/metrics" else 'parseAs: "arrayBuffer"')
    check = f"const own: typeof data = {response.text};" if call.answer_schema else ""
    return f"""{{
  const {{ data }} = await api.{call.method.upper()}("{call.path}", {{ {", ".join(options)} }});
  {check}
  answers.push(data);
}}
"""


TYPESCRIPT = """import {{ writeFileSync }} from "node:fs";
import createClient from "openapi-fetch";
import type {{ paths }} from "./api.js";

const api = createClient<paths>({{ baseUrl: process.argv[2] }});
const answers: unknown[] = [];
{calls}
const encoded = (x: unknown) => (x instanceof ArrayBuffer ? Buffer.from(x).toString("base64") : x);
writeFileSync("answers.json", JSON.stringify(answers.map(encoded)));
"""


def test_typescript(server, answers, tmp_path):
    folder = shutil.copytree(
        ROOT / "examples/typescript",
        tmp_path / "examples/typescript",
        ignore=shutil.ignore_patterns("node_modules", "api.d.ts", "dist"),
    )
    source = TYPESCRIPT.format(calls="".join(typescript_call(*pair) for pair in answers))
    (folder / "calls.ts").write_text(source, "utf-8")
    output = run_documented("TypeScript", server, tmp_path, f"node dist/calls.js {server.url}")
    assert "score 2.159521" in output
    assert " mine " in output
    assert_same_answers(folder / "answers.json", answers)
