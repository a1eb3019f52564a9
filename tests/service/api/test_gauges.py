"""The gauges of requests in flight and waiting."""

import asyncio
import threading
from contextlib import ExitStack

import httpx
import psutil
import pytest

from service.api import create_app
from tests import servers
from tests.servers import begun, eventually


class Caller:
    """Sends one request straight to the application, and can hang up."""

    def __init__(self, app, length):
        self.messages, self.statuses = asyncio.Queue(), []
        self.messages.put_nowait({"type": "http.request", "body": b"{}".ljust(length)})
        scope = {"type": "http", "method": "POST", "path": "/v1/grid", "query_string": b""}
        self.task = asyncio.create_task(app(scope | {"headers": []}, self.messages.get, self.take))

    async def take(self, message):
        if "status" in message:
            self.statuses.append(message["status"])

    def hang_up(self):
        self.messages.put_nowait({"type": "http.disconnect"})


@pytest.mark.parametrize("length", [2, 100_000], ids=["light", "heavy"])
def test_the_gauges_follow_requests_that_wait_hang_up_and_fail(monkeypatch, length):
    finish, started = threading.Event(), []

    def ask(*_):
        started.append(1)
        finish.wait(60)
        raise RuntimeError

    monkeypatch.setattr("service.support.question.ask", ask)
    app = create_app(max_concurrency=2, max_queue=3)

    async def check(http):
        async def reaches(in_flight, waiting):
            lines = {
                f"reactive_means_requests_in_flight {in_flight}.0",
                f"reactive_means_requests_waiting {waiting}.0",
            }
            async with asyncio.timeout(30):
                while not lines <= set((await http.get("/metrics")).text.splitlines()):
                    await asyncio.sleep(0.01)

        await reaches(0, 0)
        callers = [Caller(app, length) for _ in range(5)]
        await reaches(5, 3)
        callers[3].hang_up()
        await reaches(4, 2)
        callers.append(Caller(app, length))  # It gets the place that was freed.
        await reaches(5, 3)
        callers[4].task.cancel()  # As when the service stops.
        await reaches(4, 2)
        finish.set()
        await asyncio.gather(*(caller.task for caller in callers))
        await reaches(0, 0)
        assert [caller.statuses for caller in callers] == [[500], [500], [500], [], [503], [500]]
        assert len(started) == 4

    async def run():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app), base_url="http://x"
        ) as http:
            try:
                await check(http)
            finally:
                finish.set()

    asyncio.run(run())


@pytest.mark.slow
def test_the_gauges_add_up_over_the_living_workers():
    with servers.service(workers=2) as server, ExitStack() as stack:
        eventually(lambda: server.log.read_text().count("startup complete") == 2)
        children = psutil.Process(server.process.pid).children()
        first, second = (child for child in children if "spawn_main" in " ".join(child.cmdline()))

        def upload_to_the_worker_other_than(worker):
            worker.suspend()
            try:
                eventually(lambda: worker.status() == psutil.STATUS_STOPPED)
                connection = stack.enter_context(begun(server, 100_000))
                assert b"100 Continue" in connection.recv(1000)
                return connection
            finally:
                worker.resume()

        uploads = [upload_to_the_worker_other_than(w) for w in (first, first, second)]
        assert {servers.load(server) for _ in range(8)} == {(3, 0)}
        second.kill()
        eventually(lambda: not second.is_running())
        assert servers.load(server) == (1, 0)
        uploads[2].close()
        eventually(lambda: servers.load(server) == (0, 0))
