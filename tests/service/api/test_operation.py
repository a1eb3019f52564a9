"""Limits, overload, access, logs and shutdown, on real servers."""

import asyncio
import gzip
import io
import json
import logging
import os
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path

import httpx
import numpy as np
import pytest
import uvicorn
from uvicorn.server import ServerState

import reactive_core as rc
from reactive_core.support.work import Budget
from service.api import create_app
from service.api.protocol import Protocol
from service.cli.serve import serve
from service.settings import Settings
from tests import generators, servers
from tests.servers import KEY, begun, eventually, padded

BEARER = {"Authorization": f"Bearer {KEY}"}
GZIP = {"Content-Encoding": "gzip"}
TFT = {"strategy": "tft"}


@pytest.fixture(scope="module")
def strict():
    limits = {
        "max_body_bytes": 300_000,
        "max_values": 10_000,
        "max_batch": 50,
        "max_players": 5,
        "max_work": 1e9,
        "max_unpacked_bytes": 1000,
    }
    with (
        servers.service(
            api_key=KEY,
            cors_origins="https://a.example/, https://b.example",
            log_format="json",
            max_concurrency=1,
            max_queue=1,
            **limits,
        ) as server,
        httpx.Client(base_url=server.url, headers=BEARER, timeout=60) as client,
    ):
        yield client, server


def workbook_bomb():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 100_000)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("route", "body", "limit"),
    [
        ("means", lambda: padded(3_000_000), "max_body_bytes"),
        ("means", lambda: iter([b" " * 10_000] * 100), "max_body_bytes"),
        ("means/batch", lambda: json.dumps({"strategies": [[]] * 6000}), "max_values"),
        ("strategies", lambda: "1,1,0\n" * 6000, "max_values"),
        ("strategies", workbook_bomb, "max_unpacked_bytes"),
        ("means/batch", lambda: json.dumps({"strategies": ["tft"] * 51}), "max_batch"),
        ("tournament", lambda: json.dumps({"strategies": ["tft"] * 6}), "max_players"),
        ("grid", lambda: '{"resolution": 1001, "rounds": 9}', "max_work"),
        ("grid", lambda: '{"resolution": 100000}', "max_resolution"),
        ("means", lambda: '{"strategy": "tft", "rounds": 1e9}', "max_rounds"),
        (
            "means",
            lambda: '{"strategy": "tft", "opponents": {"kind": "memory_two", "samples": 1e9}}',
            "max_samples",
        ),
    ],
)
def test_each_limit_is_named(strict, route, body, limit):
    http, _ = strict
    response = http.post(f"/v1/{route}", content=body())
    assert (response.status_code, response.headers["content-type"]) == (
        413,
        "application/problem+json",
    )
    assert response.json()["limit"] == limit
    assert limit in response.json()["detail"]
    assert limit in http.get("/v1/catalog").json()["limits"]


def test_a_gzipped_body_is_held_to_the_limit_once_unpacked(strict):
    def sent(body, headers=GZIP):
        return strict[0].post("/v1/means", content=body, headers=headers)

    whole = padded(300_000)
    assert sent(gzip.compress(whole)).json() == sent(padded(30), {}).json()
    assert sent(gzip.compress(whole[:9]) + gzip.compress(whole[9:])).status_code == 200
    assert sent(gzip.compress(padded(10**8))).json()["limit"] == "max_body_bytes"
    assert "cut off" in sent(gzip.compress(whole)[:-9]).json()["detail"]
    assert sent(b"x", {"Content-Encoding": "br"}).status_code == 415
    assert sent(padded(30), {"Content-Encoding": "UTF-8"}).status_code == 200


def test_an_oversized_body_is_refused_before_it_is_sent(strict):
    with begun(strict[1], 10**12) as connection:
        assert connection.recv(1000).startswith(b"HTTP/1.1 413")


def test_past_the_queue_comes_503_while_small_requests_go_on(strict):
    http, server = strict
    with begun(server, 100_000) as first, begun(server, 100_000) as second:
        assert all(b"100 Continue" in connection.recv(1000) for connection in (first, second))
        for route, body in ("means", padded(100_000)), ("grid", '{"resolution": 99, "noise": 0.1}'):
            busy = http.post(f"/v1/{route}", content=body)
            assert (busy.status_code, busy.headers["retry-after"], busy.json()["status"]) == (
                503,
                "1",
                503,
            )
        # Small bodies are heavy by what they unpack to.
        packed = {"content": gzip.compress(padded(100_000)), "headers": GZIP}
        assert http.post("/v1/means", **packed).status_code == 503
        assert http.get("/health").status_code == http.head("/health").status_code == 200
        assert http.post("/v1/means", json={"strategy": "grim"}).status_code == 200
    # Callers who leave give their places back.
    eventually(lambda: http.post("/v1/means", content=padded(100_000)).status_code == 200)


def test_the_key_guards_all_of_v1_and_stays_out_of_the_log(strict):
    http, server = strict
    for path in "/v1/catalog", "/v1/heatmap", "/v1/unknown", f"/v1/catalog?key={KEY}":
        for header in "", f"Bearer {KEY}x", f"Basic {KEY}", "Bearer é".encode():
            refused = http.get(path, headers={"Authorization": header})
            assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
    assert all(
        httpx.get(server.url + path).status_code == 200
        for path in ("/health", "/metrics", "/", "/docs")
    )
    assert (
        http.post("/v1/means", json=TFT, headers={"X-Request-ID": "mine-1"}).headers["x-request-id"]
        == "mine-1"
    )
    log = eventually(lambda: "mine-1" in (text := server.log.read_text()) and text)
    assert "horse" not in log
    (line,) = (
        entry for entry in map(json.loads, log.splitlines()) if entry.get("request_id") == "mine-1"
    )
    assert (line["method"], line["path"], line["status"]) == ("POST", "/v1/means", 200)


def test_cors_is_off_until_origins_are_set(strict, server):
    def allowed(url, origin):
        asking = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        return httpx.options(f"{url}/v1/means", headers=asking).headers.get(
            "access-control-allow-origin"
        )

    assert allowed(strict[1].url, "https://a.example") == "https://a.example"
    assert allowed(strict[1].url, "https://c.example") is None
    assert allowed(server.url, "https://a.example") is None


@pytest.mark.slow
def test_metrics_add_up_over_workers():
    with servers.service(workers=2) as server, ThreadPoolExecutor(8) as pool:
        eventually(lambda: server.log.read_text().count("startup complete") == 2)
        list(pool.map(lambda _: httpx.post(f"{server.url}/v1/means", json=TFT), range(60)))
        httpx.get(f"{server.url}/secret")
        counted = 'reactive_means_requests_total{method="POST",route="/v1/means",status="200"} 60.0'
        eventually(lambda: counted in httpx.get(f"{server.url}/metrics").text)
        for text in pool.map(lambda _: httpx.get(f"{server.url}/metrics").text, range(8)):
            assert counted in text
            assert 'reactive_means_request_seconds_count{route="/v1/means"} 60.0' in text
            assert "secret" not in text


def test_sigterm_finishes_the_requests_in_flight():
    with servers.service() as server, begun(server, 100_000) as connection:
        assert b"100 Continue" in connection.recv(1000)
        server.process.terminate()
        eventually(lambda: "Shutting down" in server.log.read_text())
        connection.sendall(padded(100_000))
        answer = b"".join(iter(lambda: connection.recv(10_000), b""))
    assert answer.startswith(b"HTTP/1.1 200")
    assert b'"score":2.193147' in answer


@pytest.mark.parametrize("length", [100, 100_000])
@pytest.mark.slow
def test_a_body_that_never_arrives_is_given_up(length):
    with servers.service(transfer_seconds=0.2) as server, begun(server, length) as connection:
        connection.sendall(b"{")
        answer = b"".join(iter(lambda: connection.recv(1000), b""))
    assert b"HTTP/1.1 408" in answer


@pytest.mark.parametrize(
    "sent",
    [
        b"",
        b"GET /health HTTP/1.1\r\nHost: x\r\n\r\nGET /hea",
        b"GET /health HTTP/1.1\r\nHost: x\r\nContent-Length: 900\r\n\r\n",
    ],
    ids=["first head", "second head", "unread body"],
)
def test_a_trickle_outside_a_request_does_not_keep_a_connection(sent):
    async def closed_within_500_bytes():
        config = uvicorn.Config(create_app(), timeout_keep_alive=0.1, ws="none", log_config=None)
        state = {"config": config, "server_state": ServerState(), "app_state": {}}
        loop = asyncio.get_running_loop()
        async with await loop.create_server(lambda: Protocol(**state), "127.0.0.1") as listening:
            reader, writer = await asyncio.open_connection(*listening.sockets[0].getsockname())
            writer.write(sent or b"GET /")
            everything = asyncio.ensure_future(reader.read())
            for _ in range(500):
                writer.write(b"l")
                if (await asyncio.wait([everything], timeout=0.02))[0]:
                    break
            writer.close()
            everything.add_done_callback(lambda read: read.cancelled() or read.exception())
            return everything.done()  # By the end of the stream, or by a reset.

    assert asyncio.run(closed_within_500_bytes())


@pytest.mark.slow
def test_shutdown_has_a_limit_and_tells_those_it_cuts_off_to_try_again():
    machine = generators.hmm(np.random.default_rng(0), 256, certain=0)
    body = json.dumps({"strategy": machine, "opponent": machine, "rounds": 20_000}).encode()
    with (
        servers.service(shutdown_seconds=1, max_work=1e13) as server,
        begun(server, 100) as stalled,
        begun(server, len(body), "/v1/stationary") as computing,
    ):
        assert all(b"100 Continue" in connection.recv(1000) for connection in (stalled, computing))
        computing.sendall(body)
        server.process.terminate()
        assert all(c.recv(1000).startswith(b"HTTP/1.1 503") for c in (stalled, computing))
        server.process.wait(30)
        assert "Traceback" not in server.log.read_text()


@pytest.mark.slow
def test_a_kubernetes_service_of_the_same_name_does_no_harm(monkeypatch):
    links = {
        "port": "tcp://10.0.0.9:80",
        "port_80_tcp": "tcp://10.0.0.9:80",
        "port_80_tcp_addr": "10.0.0.9",
        "service_host": "10.0.0.9",
        "service_port_http": "80",
        "api_port": "tcp://10.0.0.8:80",
    }
    with servers.service(**links) as server:
        assert "warning" not in server.log.read_text()
    monkeypatch.setenv("REACTIVE_MEANS_PORT", links["port"])
    assert Settings().port == 8000


@pytest.mark.slow
def test_under_a_prefix_whether_or_not_the_proxy_strips_it():
    with servers.service(root_path="tools/ipd/", api_key=KEY) as server:
        for base in f"{server.url}/tools/ipd", server.url:
            assert httpx.post(f"{base}/v1/means", json=TFT).status_code == 401
            assert httpx.post(f"{base}/v1/means", json=TFT, headers=BEARER).status_code == 200
            assert httpx.get(f"{base}/explorer/main.js").status_code == 200
            links = re.findall(
                r"""["'](/[^"']*\.(?:js|css|json|png))["']""", httpx.get(f"{base}/docs").text
            )
            assert len(links) >= 3
            for link in links:
                assert link.startswith("/tools/ipd/")
                assert httpx.get(base + link.removeprefix("/tools/ipd")).status_code == 200
            assert httpx.get(f"{base}/openapi.json").json()["servers"] == [{"url": "/tools/ipd"}]
        assert httpx.get(f"{server.url}/tools/ipd").headers["location"] == "/tools/ipd/"
        assert 'route="/v1/means",status="200"} 2.0' in httpx.get(f"{server.url}/metrics").text


@pytest.mark.parametrize(
    "question",
    [
        lambda opponents: rc.grid(41, opponents=opponents),
        lambda opponents: rc.reactive_means([(1, 1, 0.5)] * 3000, opponents=opponents),
        lambda opponents: rc.report("tft", opponents=opponents, rounds=200),
    ],
)
def test_too_many_sampled_matches_are_refused_before_any_is_played(question):
    with Budget(6e10) as budget, pytest.raises(rc.TooLargeError, match="max_work"):
        question("memory_two")
    assert budget.spent < 1e8


def test_a_500_reveals_nothing(monkeypatch, capsys):
    monkeypatch.setattr("service.support.question.ask", lambda *_: {}["inner secret"])

    async def call():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(create_app()), base_url="http://test"
        ) as http:
            return await http.post("/v1/grid", json={})

    response = asyncio.run(call())
    assert (response.status_code, response.headers["content-type"]) == (
        500,
        "application/problem+json",
    )
    assert "secret" not in response.text
    assert re.search(
        f"{response.headers['x-request-id']}.*inner secret", capsys.readouterr().err, re.DOTALL
    )


@pytest.mark.slow
def test_a_bad_setting_stops_the_start_with_its_name():
    env = os.environ | {"REACTIVE_MEANS_MAX_QUEUE": "many", "REACTIVE_MEANS_APIKEY": "x"}
    run = subprocess.run(
        [*servers.COMMAND, "serve"], env=env, capture_output=True, text=True, timeout=60
    )
    assert run.returncode == 2
    assert "did you mean 'REACTIVE_MEANS_API_KEY'" in run.stderr
    assert "error: REACTIVE_MEANS_MAX_QUEUE" in run.stderr


@pytest.mark.parametrize(
    ("host", "key", "warns"),
    [
        ("0.0.0.0", "", True),
        ("::", "", True),
        ("192.0.2.1", "", True),
        ("0.0.0.0", KEY, False),
        ("127.0.0.2", "", False),
        ("::1", "", False),
        ("localhost", "", False),
    ],
)
def test_listening_beyond_loopback_without_a_key_is_warned_of(
    monkeypatch, caplog, host, key, warns
):
    monkeypatch.setattr(uvicorn, "run", lambda *_, **__: None)
    monkeypatch.setattr("logging.config.dictConfig", lambda _: None)
    monkeypatch.setattr(logging.getLogger("uvicorn.error"), "handlers", [caplog.handler])
    monkeypatch.setenv("REACTIVE_MEANS_HOST", host)
    monkeypatch.setenv("REACTIVE_MEANS_API_KEY", key)
    serve()
    assert (f"listens on {host} without a key" in caplog.text) == warns


@pytest.mark.slow
@pytest.mark.parametrize(("log_format", "workers"), [("text", 1), ("json", 2)])
def test_the_warning_of_no_key_comes_once_in_the_format_of_the_log(log_format, workers):
    only_on_loopback = (
        "import uvicorn; from service.cli import main; run = uvicorn.run; "
        "uvicorn.run = lambda app, **options: run(app, **options | {'host': '127.0.0.1'}); main()"
    )
    settings = {"host": "0.0.0.0", "log_format": log_format, "workers": workers}
    with servers.service([sys.executable, "-c", only_on_loopback], **settings) as server:
        eventually(lambda: server.log.read_text().count("startup complete") == workers)
        (line,) = (line for line in server.log.read_text().splitlines() if "API_KEY" in line)
    assert (json.loads(line)["level"] if log_format == "json" else line.split(":")[0]) == "WARNING"


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_log_on_a_full_disk_drops_no_connection():
    on_full_disk = ["sh", "-c", 'exec "$@" 2>/dev/full', "sh", *servers.COMMAND]
    with servers.service(on_full_disk) as server:
        connection = HTTPConnection(server.url.removeprefix("http://"))
        for _ in range(200):
            connection.request("GET", "/health")
            assert b"ok" in connection.getresponse().read()
        connection.close()
