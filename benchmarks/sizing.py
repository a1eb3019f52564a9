"""Measure the memory and CPU time of one worker, from which its container is sized.

Both depend less on what else the machine is doing than elapsed time does.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import orjson
import psutil

from benchmarks.measure import report, resident_megabytes
from benchmarks.serving import send
from service.settings import Settings
from tests import generators, servers

_DEFAULTS = Settings.model_construct()


def _cpu_seconds(server: servers.Server) -> float:
    used = psutil.Process(server.process.pid).cpu_times()
    return used.user + used.system


def everyday_requests() -> None:
    """Report the memory of an idle worker, and the CPU time of ordinary requests."""
    rng = np.random.default_rng(0)
    machine = generators.fsm(rng, 16)
    requests = {
        "one triple": (500, "means", {"strategy": [1, 0.9, 0.2]}),
        "a 16-state machine": (10, "means", {"strategy": machine, "rounds": 200}),
        "50,000 triples": (5, "means/batch", {"strategies": rng.random((50_000, 3)).tolist()}),
        "a report on that machine": (2, "report", {"strategies": [machine], "rounds": 200}),
    }
    with servers.service() as server:
        lines = [f"idle: {resident_megabytes(server.process.pid, 'VmRSS'):.0f} MB"]
        for title, (repeats, route, request) in requests.items():
            arguments = server.url, f"/v1/{route}", orjson.dumps(request)
            send(*arguments)  # The first call may import modules.
            before = _cpu_seconds(server)
            assert all(send(*arguments)[0] == 200 for _ in range(repeats))
            lines.append(f"{title}: {(_cpu_seconds(server) - before) / repeats:.2g} CPU seconds")
        report("One worker", *lines, f"peak: {resident_megabytes(server.process.pid):.0f} MB")


def _fill_every_place(title: str, route: str, request: dict) -> None:
    """Run the request in every heavy thread, with the largest bodies waiting behind it."""
    running, waiting = _DEFAULTS.max_concurrency, _DEFAULTS.max_queue
    heavy = orjson.dumps(request).ljust(_DEFAULTS.max_body_bytes)
    queued = b'{"strategy": "tft"}'.ljust(_DEFAULTS.max_body_bytes)
    with servers.service() as server, ThreadPoolExecutor(running + waiting) as pool:
        before, most_waiting = _cpu_seconds(server), 0
        calls = [pool.submit(send, server.url, f"/v1/{route}", heavy) for _ in range(running)]
        time.sleep(1)  # Their bodies must arrive first.
        calls += [pool.submit(send, server.url, "/v1/means", queued) for _ in range(waiting)]
        while not all(call.done() for call in calls):
            most_waiting = max(most_waiting, servers.load(server)[1])
            time.sleep(1)
        assert [call.result()[0] for call in calls] == [200] * len(calls)
        report(
            f"{running} times {title}, with up to {most_waiting:.0f} of the largest bodies waiting",
            f"peak {resident_megabytes(server.process.pid):.0f} MB, "
            f"{_cpu_seconds(server) - before:.0f} CPU seconds in all",
        )


def full_worker() -> None:
    """Report the peak memory under the requests that need most in the other suites."""
    rng = np.random.default_rng(0)
    triples = rng.random((_DEFAULTS.max_batch, 3)).tolist()
    pair = {side: generators.hmm(rng, 64, 0) for side in ("strategy", "opponent")}
    _fill_every_place("the largest batch", "means/batch", {"strategies": triples})
    _fill_every_place(
        "the largest tournament", "tournament", {"strategies": triples[: _DEFAULTS.max_players]}
    )
    _fill_every_place("two dense HMMs of 64 states", "stationary", pair)
    _fill_every_place("residents by the finest rule", "residents", {"selection": 10})


JOBS = everyday_requests, full_worker
