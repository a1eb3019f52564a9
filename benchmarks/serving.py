"""The service over loopback, and the command's start-up."""

import http.client
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import numpy as np
import orjson

import reactive_core as rc
from benchmarks.measure import medians, report, resident_megabytes
from tests import servers

_BODY = '{"strategy": [1, 0.9, 0.2]}'
_SCRIPT = f"""wrk.method = "POST"
wrk.headers["Content-Type"] = "application/json"
wrk.body = '{_BODY}'
"""


def _requests_a_second(url: str, script: Path) -> float:
    command = ["wrk", "-t1", "-c16", "-d3s", "-s", str(script), f"{url}/v1/means"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.search(r"Requests/sec:\s*([\d.]+)", output)
    assert found
    assert "Non-2xx" not in output
    return float(found[1])


def one_triple() -> None:
    if not shutil.which("wrk"):
        sys.exit("this benchmark needs wrk on the PATH")
    port = servers.free_port()
    command = [
        sys.executable,
        "-m",
        "uvicorn",
        "benchmarks.bare:app",
        f"--port={port}",
        "--no-access-log",
        "--no-proxy-headers",
    ]
    with (
        servers.service() as ours,
        servers.running(command, port) as bare,
        tempfile.TemporaryDirectory() as folder,
    ):
        answers = [
            httpx.post(f"{s.url}/v1/means", json=orjson.loads(_BODY)).json() for s in (ours, bare)
        ]
        assert answers[0] == answers[1]
        (script := Path(folder, "post.lua")).write_text(_SCRIPT)
        rates = [
            [_requests_a_second(server.url, script) for server in (ours, bare)] for _ in range(5)
        ]
        rate, bare_rate = map(statistics.median, zip(*rates, strict=True))
        report(
            "POST /v1/means under wrk, against a bare FastAPI route",
            f"ours {rate:,.0f} a second, baseline {bare_rate:,.0f}: "
            f"{rate / bare_rate:.2f} of it (target 0.6)",
            "ours logs and counts each request, the baseline does not",
            f"peak {resident_megabytes(ours.process.pid):.0f} MB",
            met=rate / bare_rate >= 0.6,
        )


def send(url: str, route: str, body: bytes | None = None) -> tuple[int, bytes]:
    """With the standard library's client, which adds the least time of its own."""
    connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=600)
    try:
        connection.request("POST" if body else "GET", route, body)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def batch() -> None:
    triples = np.random.default_rng(0).random((100_000, 3))
    body, answer = orjson.dumps({"strategies": triples.tolist()}), vars(rc.reactive_means(triples))

    def orjson_alone() -> bytes:
        orjson.loads(body)
        return orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)

    with servers.service() as server:
        assert send(server.url, "/v1/means/batch", body) == (200, orjson_alone())
        ours, baseline = medians(
            lambda: send(server.url, "/v1/means/batch", body), orjson_alone, repeats=11
        )
        report(
            "POST /v1/means/batch with 100,000 triples, against orjson alone",
            f"ours {ours:.3f} s, baseline {baseline:.3f} s: "
            f"{ours / baseline:.1f} times its time (target 3)",
            f"the server's peak: {resident_megabytes(server.process.pid):.0f} MB",
            met=ours <= 3 * baseline,
        )


def start_up() -> None:
    commands = {
        "import numpy": [sys.executable, "-c", "import numpy"],
        "import reactive_core": [sys.executable, "-c", "import reactive_core"],
        "reactive-means means tft": [*servers.COMMAND, "means", "tft"],
    }
    jobs = (
        lambda c=c: subprocess.run(c, capture_output=True, check=True) for c in commands.values()
    )
    report(
        "Start-up",
        *(f"{name}: {s:.2f} s" for name, s in zip(commands, medians(*jobs), strict=True)),
    )


JOBS = one_triple, batch, start_up
