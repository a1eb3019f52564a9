"""Batches that the clients split: the same answer as one request, however they are sent."""

import asyncio
import json
import math
import select
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from service import client as api
from service.client import AsyncClient, Client
from tests import servers

METHODS = "means_batch", "matchups", "audit_batch"
SHORT_TABLE = {"kind": "lookup", "own_depth": 1, "opponent_depth": 0, "table": [1], "name": "short"}
ROUNDED = {"kind": "hmm", "initial_state": 0, "after_c": [[0.99996]], "after_d": [[1]]}
ROUNDED |= {"cooperate": [1]}
TOO_DEEP = {"kind": "lookup", "own_depth": 7, "opponent_depth": 6, "table": [1] * 2**13}


@pytest.fixture(params=["blocking", "async"])
def call(request):
    """Call a method of either client."""

    def blocking(url, method, *args, **options):
        with Client(url) as client:
            return getattr(client, method)(*args, **options)

    async def awaited(url, method, *args, **options):
        async with AsyncClient(url) as client:
            return await getattr(client, method)(*args, **options)

    if request.param == "blocking":
        return blocking
    return lambda *args, **options: asyncio.run(awaited(*args, **options))


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


@pytest.fixture(scope="module")
def small():
    """A client of a server with low limits."""
    with (
        servers.service(max_batch=8, max_body_bytes=20_000, max_values=2000) as server,
        Client(server.url) as connected,
    ):
        yield connected


def rounded(document):
    return json.loads(json.dumps(document), parse_float=lambda text: round(float(text), 9))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("concurrency", [3, 8])
def test_a_split_batch_has_the_answer_of_one_request(call, server, http, method, concurrency):
    given = ["tft", (1, 2, 0), ROUNDED, "grim", SHORT_TABLE, (1, 0.9, 0.2), "tft", ROUNDED]
    fields = {"rounds": 5, "keep_going": True}
    if method != "audit_batch":
        fields["opponents"] = ["grim", ROUNDED, "grim"]
    whole = http.post(f"/v1/{method.replace('_', '/')}", json={"strategies": given, **fields})
    shares = []
    split = call(
        server.url, method, given, **fields, concurrency=concurrency, progress=shares.append
    )
    assert rounded(split.to_dict()) == rounded(whole.json())
    assert [failure.index for failure in split.failures] == [1, 4]
    assert (len(shares), shares[-1]) == (concurrency, 1)
    assert shares == sorted(shares)


def test_matchups_take_opponents_in_every_form(client):
    # Over ten rounds Tit-for-Tat loses only the first to a defector.
    for opponents in ["always_defect"], "always_defect", (0, 0, 0), np.zeros((1, 3)):
        table = client.matchups(["tft", (0, 0, 0)], opponents, rounds=10)
        np.testing.assert_allclose(table["score"], [[0.9], [1]], rtol=0, atol=1e-14)
    default = client.matchups("tft")
    assert default.opponent_names == [strategy.name for strategy in rc.classics()]
    assert client.matchups("tft", opponents="classics") == default
    assert client.matchups("tft", iter(rc.classics())) == default


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_batch_ends_its_progress(client, method):
    shares = []
    assert getattr(client, method)([], concurrency=2, progress=shares.append).failures == []
    assert shares == [1]


@pytest.mark.parametrize("concurrency", [0, -1, 1.5, True, None])
def test_concurrency_is_a_positive_whole_number(client, concurrency):
    with pytest.raises(api.InputError, match="concurrency"):
        client.matchups(["tft"], concurrency=concurrency)


@pytest.mark.parametrize("method", METHODS)
def test_errors_keep_their_indices(client, method):
    ask = getattr(client, method)
    with pytest.raises(api.InputError, match=r"^#/strategies/3/table") as wrong:
        ask(["tft"] * 3 + [SHORT_TABLE, "tft", (1, 2, 0)], concurrency=3)
    assert wrong.value.detail.startswith("strategies[3]")
    with pytest.raises(api.InputError, match=r"^#/strategies/1: a strategy is"):
        ask(["tft", None], concurrency=2)
    with pytest.raises(api.TooLargeError, match=r"^#/strategies/3") as large:
        ask(["tft"] * 3 + [TOO_DEEP], concurrency=2)
    assert large.value.limit == "max_depth"
    assert large.value.detail.startswith("strategies[3]")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("concurrency", [1, 4])
def test_what_cannot_be_sent_is_a_failure(client, method, concurrency):
    circular = []
    circular.append(circular)
    broken = [
        math.nan,
        None,
        object(),
        (1, math.nan, 0),
        [1, [0, 1], 0],
        np.array([[1], [0, 1]], dtype=object),
        lambda own, other: "C",
        b"tft",
        circular,
        {(0, 1): 1},
        (1, 10**400, 0),
        "\ud800",
        pd.Series({"p_c": 7, "p_d": 0}),
        {"name": "mine", "p_c": object(), "p_d": 0},
    ]
    ask = getattr(client, method)
    answer = ask([*broken, "grim"], keep_going=True, concurrency=concurrency, rounds=3)
    assert [failure.index for failure in answer.failures] == list(range(len(broken)))
    assert "object cannot be sent" in answer.failures[2].detail
    assert answer.names[-2:] == ["mine", "grim"]
    alone = ask(["grim"], rounds=3)
    got, want = (a.self_score if method == "audit_batch" else a["score"] for a in (answer, alone))
    assert np.isnan(got[:-1]).all()
    np.testing.assert_allclose(got[-1], want[0], rtol=0, atol=1e-12)
    with pytest.raises(api.InputError, match="#/noise"):
        ask([object()], keep_going=True, noise=7)
    with pytest.raises(TypeError, match="cannot be sent"):
        ask([object()])


def test_a_bad_row_of_a_data_frame_is_a_failure(client):
    frame = pd.DataFrame({"p_c": [1, "x", 0], "p_d": [0, 0, 0]}, index=["owl", "fox", "hen"])
    table = client.matchups(frame, [(1, 1, 1)], keep_going=True)
    assert (table.names, [f.index for f in table.failures]) == (["owl", "fox", "hen"], [1])
    np.testing.assert_array_equal(table["score"], [[3], [math.nan], [5]])


@pytest.mark.parametrize("concurrency", [1, 3])
@pytest.mark.parametrize(("limit", "entry"), [("max_body_bytes", 1 / 3), ("max_values", 1)])
def test_a_strategy_past_a_limit_on_the_body(small, client, concurrency, limit, entry):
    huge = TOO_DEEP | {"own_depth": 5, "table": [entry] * 2**11, "name": "huge"}
    triples = np.random.default_rng(0).random((30, 3)).tolist()
    given, options = [*triples[:17], huge, *triples[17:]], {"concurrency": concurrency}
    table = small.matchups(given, ["grim"], keep_going=True, **options)
    assert [(f.index, limit in f.detail) for f in table.failures] == [(17, True)]
    assert table.names[17] == "huge"
    want = np.insert(client.matchups(triples, ["grim"])["score"], 17, math.nan, axis=0)
    np.testing.assert_allclose(table["score"], want, rtol=0, atol=1e-12)
    with pytest.raises(api.TooLargeError, match=rf"^#/strategies/17: .*{limit}"):
        small.matchups(given, ["grim"], **options)
    for keep_going in True, False:
        with pytest.raises(api.TooLargeError, match=limit) as caught:
            small.matchups(triples, [huge], keep_going=keep_going, **options)
        assert caught.value.errors == ()


def test_a_table_past_its_limit_is_split(client):
    triples = np.random.default_rng(0).random((9, 3))
    with servers.service(max_table_values=100) as server, Client(server.url) as limited:
        split = limited.matchups(triples)
    assert rounded(split.to_dict()) == rounded(client.matchups(triples).to_dict())


def test_a_faulty_opponent_raises_in_spite_of_keep_going(client):
    with pytest.raises(api.InputError, match="#/opponents/1"):
        client.matchups(["tft"] * 4, ["tft", SHORT_TABLE], keep_going=True, concurrency=2)
    with pytest.raises(TypeError, match="cannot be sent"):
        client.matchups(["tft"], [object()], keep_going=True)


def test_a_plain_list_of_opponents_is_a_population_and_keeps_its_notes(client):
    frame = pd.DataFrame({"p_c": [1, 0.9], "p_d": [0, 0.2], "first": [0, 0]})
    for pool in frame, [frame.iloc[0], "grim"]:
        want = client.means("tft", opponents=rc.Population(pool))
        assert "not used: 'first'" in want.warnings[0]
        assert client.means("tft", opponents=pool) == want
        assert client.matchups(["tft"], pool).warnings[0] == want.warnings[0]
    pool = ["grim", (1, 0.5, 0.5)]
    assert client.heatmap(resolution=2, opponents=pool) == client.heatmap(
        resolution=2, opponents=rc.Population(pool)
    )


@contextmanager
def mock_service(respond):
    """Serve means/batch as 1.3.0 did. `respond(index, connection)` may return a 422's detail."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            assert list(request) == ["strategies"]
            (index,) = request["strategies"]
            answer = {"metrics": {"score": [index]}, "error": {"score": 0}, "warnings": []}
            answer |= {"method": "closed_form", "game": "other"}
            if detail := respond(index, self.connection):
                errors = [{"pointer": "#/strategies/0", "detail": detail}]
                answer = {"title": "", "status": 422, "detail": detail, "errors": errors}
            self.send_response_only(422 if detail else 200)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.handle_error = lambda *_: None  # Writing to a cancelled request fails.
        threading.Thread(target=mock.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{mock.server_port}"
        finally:
            mock.shutdown()


def test_requests_are_in_flight_together_and_no_more_than_asked(call, monkeypatch):
    monkeypatch.setattr("service.client.batch_methods._OTHERS_A_REQUEST", 1)
    together, places, threads = threading.Barrier(3, timeout=20), threading.Semaphore(3), set()

    def respond(index, connection):
        if not places.acquire(blocking=False):
            return "too many at once"
        together.wait()
        places.release()
        return None

    def progress(share):
        threads.add(threading.current_thread())

    with mock_service(respond) as url:
        answer = call(url, "means_batch", range(9), concurrency=3, progress=progress)
    assert (answer.metrics.score, answer.failures) == (list(range(9)), [])
    assert threads == {threading.current_thread()}


def test_an_error_stops_later_requests_and_the_earliest_is_raised(call, monkeypatch):
    monkeypatch.setattr("service.client.batch_methods._OTHERS_A_REQUEST", 1)
    together, hung_up, seen = threading.Barrier(3, timeout=20), threading.Event(), []

    def respond(index, connection):
        seen.append(index)
        together.wait()
        if index == 0:
            return "slow fault" if hung_up.wait(20) else "the last request was not stopped"
        if index == 2 and select.select([connection], [], [], 20)[0]:
            hung_up.set()
        return "quick fault"

    with mock_service(respond) as url, pytest.raises(api.InputError, match="/0: slow fault"):
        call(url, "means_batch", range(9), concurrency=3)
    assert sorted(seen) == [0, 1, 2]


def test_an_exception_from_progress_stops_the_requests(call):
    together, hung_up = threading.Barrier(2, timeout=20), threading.Event()

    def respond(index, connection):
        together.wait()
        if index and select.select([connection], [], [], 20)[0]:
            hung_up.set()

    with mock_service(respond) as url:
        with pytest.raises(ZeroDivisionError):
            call(url, "means_batch", range(2), concurrency=2, progress=lambda share: share / 0)
        assert hung_up.wait(20)


def test_the_blocking_client_is_concurrent_inside_a_running_event_loop(client):
    async def as_in_a_notebook():
        return client.matchups(["tft", "grim"], concurrency=2)

    assert asyncio.run(as_in_a_notebook()).names == ["tit_for_tat", "grim"]
