"""A large job through the Python client, which splits it into several requests."""

import numpy as np

import reactive_core as rc
from benchmarks.measure import report, resident_megabytes, timed
from service.client import Client
from tests import servers


def matchups() -> None:
    triples, opponents = np.random.default_rng(0).random((100_000, 3)), rc.classics()[:12]
    assert len(opponents) == 12
    shares: list[float] = []
    with servers.service() as server, Client(server.url) as client:
        seconds, table = timed(lambda: client.matchups(triples, opponents, progress=shares.append))
        peak = resident_megabytes(server.process.pid)
    scores = table["score"]
    assert scores.shape == (100_000, 12)
    for row in range(0, 100_000, 9999):
        expected = [rc.stationary(triples[row], opponent)["score"] for opponent in opponents]
        np.testing.assert_allclose(scores[row], expected, rtol=0, atol=1e-12)
    report(
        "Client.matchups with 100,000 triples against 12 classics",
        f"{seconds:.1f} s in {len(shares)} requests: {scores.size / seconds:,.0f} pairs a second",
        f"the server's peak: {peak:.0f} MB (target under 500)",
        met=peak < 500,
    )


JOBS = (matchups,)
