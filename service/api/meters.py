"""Keep the numbers that /metrics shows to Prometheus."""

from __future__ import annotations

import os
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import prometheus_client as prometheus
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead

_METHODS = frozenset({"GET", "HEAD", "POST", "OPTIONS"})
_BUCKETS = 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60


class Meters:
    """The request counts and latencies by route, and the gauges of the present load.

    Several workers share their values through files in PROMETHEUS_MULTIPROC_DIR.
    """

    def __init__(self) -> None:
        self._registry = prometheus.CollectorRegistry()
        requests = prometheus.Counter(
            "reactive_means_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self._registry,
        )
        seconds = prometheus.Histogram(
            "reactive_means_request_seconds",
            "Time to answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._requests, self._seconds = cache(requests.labels), cache(seconds.labels)
        gauge = partial(prometheus.Gauge, registry=self._registry, multiprocess_mode="livesum")
        self.in_flight = gauge(
            "reactive_means_requests_in_flight",
            "Requests begun and not yet answered, other than /health and /metrics.",
        )
        self.waiting = gauge(
            "reactive_means_requests_waiting", "Requests in flight that wait for a thread."
        )
        # A dead process with the same id may have left its values in the shared folder.
        self.in_flight.set(0)
        self.waiting.set(0)

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        """Count a finished request and its duration."""
        self._requests(method if method in _METHODS else "other", route, status).inc()
        self._seconds(route).observe(seconds)

    def exposition(self) -> bytes:
        """Return all values, summed over the workers, in Prometheus's text format."""
        if (folder := os.environ.get("PROMETHEUS_MULTIPROC_DIR")) is None:
            return prometheus.generate_latest(self._registry)
        _drop_gauges_of_dead_workers(Path(folder))
        shared = prometheus.CollectorRegistry()
        MultiProcessCollector(shared)  # type: ignore[no-untyped-call]
        return prometheus.generate_latest(shared)


def _drop_gauges_of_dead_workers(folder: Path) -> None:
    """Remove the gauges of workers that have died, for which uvicorn offers no hook."""
    if os.name != "posix":  # On Windows, signal 0 is Ctrl+C and not a test for existence.
        return
    for file in folder.glob("gauge_livesum_*.db"):
        # The process may be another user's, and another scrape may remove the file first.
        with suppress(PermissionError, FileNotFoundError):
            pid = int(file.stem.rpartition("_")[2])
            try:
                os.kill(pid, 0)
            except ProcessLookupError:
                mark_process_dead(pid)  # type: ignore[no-untyped-call]
