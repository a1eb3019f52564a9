"""An interview against a server that takes 100 ms a call."""

import io
import tempfile
import time
from contextlib import redirect_stderr
from functools import partial

from benchmarks.measure import compare, medians
from service.interviewing import interview
from tests import chat_server


def concurrency() -> None:
    def slowly(request, number):
        time.sleep(0.1)
        return chat_server.tit_for_tat(request, number)

    def ask(url, concurrency):
        with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
            options = {"depth": 1, "concurrency": concurrency, "output": f"{folder}/out.json"}
            counts = interview(url=url, model="owl", **options)["counts"]
        assert [count["cooperated"] for count in counts] == [20, 20, 0, 20, 0]

    with chat_server.serving(slowly) as server:
        eight, one = medians(partial(ask, server.url, 8), partial(ask, server.url, 1), repeats=3)
    compare("100 calls at concurrency 8, beside 1", eight, one, 6)


JOBS = (concurrency,)
