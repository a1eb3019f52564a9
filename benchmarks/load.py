"""Bounded load on loopback: four times capacity, and a replica that dies."""

import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import orjson

import reactive_core as rc
from benchmarks.measure import medians, report, resident_megabytes, timed
from benchmarks.serving import send
from service.client import Client
from service.settings import Settings
from tests import files, forecasts, generators, servers

_SECONDS = 30


def _probe(url: str, pid: int) -> list[tuple[float, float, float]]:
    """Seconds for /health and for one triple, and memory. Each call opens its own connection."""
    samples, end = [], time.monotonic() + _SECONDS
    while time.monotonic() < end:
        health, answer = timed(lambda: send(url, "/health"))
        small, means = timed(lambda: send(url, "/v1/means", b'{"strategy": "tft"}'))
        assert answer[0] == means[0] == 200
        samples.append((health, small, resident_megabytes(pid, "VmRSS")))
        time.sleep(0.02)
    return samples


def overload() -> None:
    triples = np.random.default_rng(0).random((50_000, 3))
    body = orjson.dumps({"strategies": triples.tolist()})
    right = orjson.dumps(vars(rc.reactive_means(triples)), option=orjson.OPT_SERIALIZE_NUMPY)
    defaults = Settings.model_construct()
    callers = 4 * (defaults.max_concurrency + defaults.max_queue)
    statuses: list[int] = []

    # The probe has its own process, so that it does not wait for the callers' threads.
    with servers.service() as server, ProcessPoolExecutor(1) as apart:
        (alone,) = medians(lambda: send(server.url, "/v1/means/batch", body))
        probe = apart.submit(_probe, server.url, server.process.pid)

        def call_until_the_end(_: int) -> None:
            while not probe.done():
                status, answer = send(server.url, "/v1/means/batch", body)
                assert (
                    answer == right
                    if status == 200
                    else orjson.loads(answer)["status"] == status == 503
                )
                statuses.append(status)
                time.sleep(1 if status == 503 else 0)  # As Retry-After asks.

        with ThreadPoolExecutor(callers) as pool:
            list(pool.map(call_until_the_end, range(callers)))
    health, small, memory = np.transpose(probe.result())
    counts = Counter(statuses)
    report(
        f"{callers} callers, four times the places, send batches of 50,000 for {_SECONDS} s",
        f"{counts[200]} right answers and {counts[503]} clean 503s, and nothing else",
        f"one batch alone: {alone:.3f} s; slowest of {len(health)} /health: {max(health):.3f} s, "
        f"{max(health) / alone:.1f} times that (target 3); median {np.median(health):.3f} s",
        f"slowest /v1/means: {max(small):.3f} s",
        "peak MB in each quarter: "
        + ", ".join(f"{part.max():.0f}" for part in np.array_split(np.array(memory), 4)),
        met=max(health) <= 3 * alone,
    )


def heavy_questions() -> None:
    machine = generators.fsm(rng := np.random.default_rng(0), 64)
    asked = {"rounds": 200, "noise": 0.01}
    small = files.workbook([["p_c", "p_d"], [1, 0]])
    bodies = {
        "/v1/report": orjson.dumps({"strategies": [machine], **asked}),
        "/v1/audit": orjson.dumps({"strategy": machine, **asked}),
        "/v1/gradient": orjson.dumps({"strategy": machine, **asked, "metrics": ["score"]}),
        "/v1/evolution": orjson.dumps(
            {"strategies": [machine, "alld", "tft"], "start": [20, 20, 20], **asked}
        ),
        "/v1/replicator": orjson.dumps({"strategies": [machine], "classics": True, **asked}),
        "/v1/mixture": orjson.dumps({"players": forecasts.logs(rng, 300, 3, 10)}),
        "/v1/residents": orjson.dumps(asked),
        "/v1/compare": orjson.dumps({"strategies": [machine, "tft"], "learning": 10, **asked}),
        "/v1/trial": orjson.dumps(asked),
        "/v1/strategies": files.padded(small, b"</cellXfs>", b"<xf/>" * 900_000),
    }
    statuses: Counter[int] = Counter()
    with servers.service() as server, ProcessPoolExecutor(1) as apart:
        alone = {
            route: timed(partial(send, server.url, route, body))[0]
            for route, body in bodies.items()
        }
        probe = apart.submit(_probe, server.url, server.process.pid)

        def call_until_the_end(route: str) -> None:
            while not probe.done():
                status, _ = send(server.url, route, bodies[route])
                statuses[status] += 1
                time.sleep(1 if status == 503 else 0)

        with ThreadPoolExecutor(4 * len(bodies)) as pool:
            list(pool.map(call_until_the_end, [*bodies] * 4))
    health, small_ones, memory = np.transpose(probe.result())
    assert statuses.keys() <= {200, 503}
    report(
        f"{4 * len(bodies)} callers send {len(bodies)} kinds of heavy request for {_SECONDS} s",
        f"{statuses[200]} answers and {statuses[503]} clean 503s, and nothing else",
        "alone: " + ", ".join(f"{route} {seconds:.2f} s" for route, seconds in alone.items()),
        f"slowest /health: {max(health):.3f} s; median {np.median(health):.3f} s",
        f"slowest /v1/means: {max(small_ones):.3f} s; peak {max(memory):.0f} MB",
    )


def replica_killed() -> None:
    batches = np.random.default_rng(0).random((200, 5000, 3))
    done, halfway = [], threading.Event()
    with (
        servers.service() as first,
        servers.service() as second,
        servers.balancer(first, second) as front,
        Client(front.url) as client,
    ):

        def call(triples: np.ndarray) -> None:
            assert (
                client.means_batch(triples).metrics.score
                == rc.reactive_means(triples)["score"].tolist()
            )
            done.append(1)
            if len(done) >= len(batches) / 2:
                halfway.set()

        with ThreadPoolExecutor(8) as pool:
            results = pool.map(call, batches)
            halfway.wait(120)
            first.process.kill()
            list(results)
        served = [server.log.read_text().count("/v1/means/batch 200") for server in (first, second)]
    report(
        "One of two replicas behind nginx is killed midway",
        f"{len(done)} of {len(batches)} requests answered rightly",
        f"the replicas served {served[0]} and {served[1]}",
        met=len(done) == len(batches),
    )


JOBS = overload, heavy_questions, replica_killed
