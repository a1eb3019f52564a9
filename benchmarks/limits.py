"""The largest things that are promised: their time, and the whole process's peak memory."""

from functools import partial

import numpy as np
import orjson

import reactive_core as rc
from benchmarks.measure import Job, medians, report, resident_megabytes, timed
from benchmarks.serving import send
from tests import generators, servers

_RNG = np.random.default_rng(0)


def _once(title: str, job: Job) -> None:
    seconds, result = timed(job)
    error = (
        f", error {np.nanmax(list(result.error.values())):.0e}"
        if getattr(result, "error", None)
        else ""
    )
    peak = resident_megabytes()
    report(title, f"{seconds:.2f} s, {peak:.0f} MB{error}", met=peak < 1000)


def machines_of_16() -> None:
    forms = [generators.fsm(_RNG, 16) for _ in range(20)]
    for horizon in {}, {"rounds": 200}:
        times = medians(
            *(lambda f=f, h=horizon: rc.reactive_means(f, **h) for f in forms), repeats=1
        )
        report(
            f"Means of 20 random 16-state machines, {horizon or 'long run'}",
            f"median {np.median(times):.3f} s, slowest {max(times):.3f} s",
        )


def machine_of_256() -> None:
    form = generators.fsm(_RNG, 256)
    _once("Means of a 256-state machine", lambda: rc.reactive_means(form))
    _once("The same over 200 noisy rounds", lambda: rc.reactive_means(form, rounds=200, noise=0.01))


def hmm_of_256() -> None:
    _once("Means of a dense 256-state HMM", lambda: rc.reactive_means(generators.hmm(_RNG, 256, 0)))


def table_of_depth_8() -> None:
    _once(
        "Means of a table of depths 4 and 4",
        lambda: rc.reactive_means(generators.lookup(_RNG, 4, 4, 0, 0)),
    )


def long_run_of_large_pairs() -> None:
    dense = generators.hmm(_RNG, 64, 0), generators.hmm(_RNG, 64, 0)
    _once("Long run of two dense HMMs, 4,096 joint states", lambda: rc.stationary(*dense))
    sparse = generators.fsm(_RNG, 40), generators.fsm(_RNG, 40)
    _once(
        "Long run of two 40-state machines, noise 1e-12",
        lambda: rc.stationary(*sparse, noise=1e-12),
    )


def rounds_of_large_pairs() -> None:
    for kind, make in (
        ("machines", generators.fsm),
        ("dense HMMs", lambda rng, n: generators.hmm(rng, n, 0)),
    ):
        pair = make(_RNG, 256), make(_RNG, 256)
        _once(
            f"3,000 noisy rounds of two 256-state {kind}",
            lambda p=pair: rc.stationary(*p, rounds=3000, noise=0.01),
        )


def tournament_of_2000() -> None:
    players = rc.MemoryOneBatch(_RNG.random((2000, 5)))
    _once(
        "A tournament of 2,000 memory-one strategies",
        lambda: rc.tournament(players, reactive_means=False),
    )
    _once("The same with their reactive means", lambda: rc.tournament(players))


def largest_requests() -> None:
    requests = {
        "500,000 triples": ("/v1/means/batch", {"strategies": _RNG.random((500_000, 3)).tolist()}),
        "a grid of 1,001 a side": ("/v1/grid", {"resolution": 1001}),
        "a tournament of 4,000 triples": (
            "/v1/tournament",
            {"strategies": _RNG.random((4000, 3)).tolist()},
        ),
    }
    for title, (route, request) in requests.items():
        with servers.service() as server:
            seconds, (status, answer) = timed(
                partial(send, server.url, route, orjson.dumps(request))
            )
            assert status == 200
            peak = resident_megabytes(server.process.pid)
            report(
                f"Over HTTP: {title}",
                f"{seconds:.2f} s, {peak:.0f} MB, for an answer of {len(answer) / 1e6:.0f} MB",
                met=peak < 1000,
            )


def refusals() -> None:
    machine = generators.fsm(_RNG, 256)
    family = {"kind": "memory_two", "samples": 2**18}
    requests = {
        "a 256-state machine against 262,144 opponents": (
            "/v1/means",
            {"strategy": machine, "opponents": family},
        ),
        "its fingerprint of 1,001 a side": (
            "/v1/fingerprint",
            {"strategy": machine, "resolution": 1001},
        ),
        "400,000 memory-one strategies": ("/v1/means/batch", {"strategies": ["wsls"] * 400_000}),
    }
    for title, (route, request) in requests.items():
        with servers.service() as server:
            seconds, (status, _) = timed(partial(send, server.url, route, orjson.dumps(request)))
            assert status == 413
            peak = resident_megabytes(server.process.pid)
            report(f"Refusing {title}", f"{seconds:.2f} s, {peak:.0f} MB", met=peak < 1000)


JOBS = (
    machines_of_16,
    machine_of_256,
    hmm_of_256,
    table_of_depth_8,
    long_run_of_large_pairs,
    rounds_of_large_pairs,
    tournament_of_2000,
    largest_requests,
    refusals,
)
