import asyncio
import base64
import json
import math
import subprocess
import sys
import threading
import traceback
import warnings
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pandas as pd
import pytest

import reactive_core as rc
from service import client as api
from service.client import AsyncClient, Client, clients
from service.client.request_json import as_json
from tests import servers
from tests.asserts import assert_close

CALLS = {
    "means": ("tft",),
    "means_batch": (["tft"],),
    "matchups": (["tft"], ["grim"]),
    "audit_batch": (["tft"],),
    "stationary": ("tft", "grim"),
    "grid": (2,),
    "fingerprint": ("grim", 2),
    "statistics": (),
    "tournament": (["tft", "grim"],),
    "gradient": ("tft",),
    "report": ("tft",),
    "compare": (["tft", "grim"],),
    "audit": ("tft",),
    "evolution": (["tft", "grim"],),
    "residents": (),
    "replicator": (["tft", "grim"],),
    "estimate": ([("CD", "DC")],),
    "estimate_batch": ({"owl": [("CD", "DC")]},),
    "mixture": ({"owl": [("CD", "DC")]},),
    "strategies": (servers.ROOT / "examples/strategies.csv",),
    "matches": (b"moves,opponent_moves\nCD,DC",),
    "heatmap": (),
    "catalog": (),
    "health": (),
}


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


def test_results_are_typed_and_inputs_may_be_numpy_or_core_objects(client):
    assert (
        client.means((1, 0.9, 0.2)).metrics.cooperation
        == rc.reactive_means((1, 0.9, 0.2))["cooperation"]
    )
    conditions = {
        "payoffs": np.array([4, 0, 5, 1]),
        "rounds": np.int64(9),
        "opponents": rc.Population(
            [rc.MemoryOne(p=(1, 0, 0, 1)), np.float32([1, 0.5, 0.25])], np.array([1, 2])
        ),
    }
    batch = rc.MemoryOneBatch(np.random.default_rng(0).random((3, 5)))
    assert_close(
        client.means_batch(batch, **conditions).metrics,
        rc.reactive_means(batch, **conditions),
        1e-15,
    )
    pair = client.stationary("tft", "tft", metrics=["niceness"], trajectory=1)
    assert math.isnan(pair.metrics.niceness)
    assert (pair.metrics.score, pair.trajectory) == (None, [[1, 0, 0, 0]])
    assert client.means((1, Fraction(1), 0)) == client.means(np.array([True, True, False]))
    assert client.means_batch([]).metrics.score == []


def test_every_route_has_a_method_in_both_clients(client, server):
    paths = client._http.get("/openapi.json").json()["paths"]
    assert {op["operationId"] for path in paths.values() for op in path.values()} == {
        *CALLS,
        "metrics",
        "trial",  # It needs conditions, and so is asked below.
    }

    async def all_at_once():
        async with AsyncClient(server.url) as other:
            return await asyncio.gather(
                *(getattr(other, name)(*args) for name, args in CALLS.items())
            )

    def whole(answers):
        return [
            answer if isinstance(answer, bytes | str) else answer.to_dict() for answer in answers
        ]

    async def trial():
        async with AsyncClient(server.url) as other:
            return await other.trial(rounds=2)

    assert asyncio.run(trial()) == client.trial(rounds=2)
    blocking = (getattr(client, name)(*args) for name, args in CALLS.items())
    assert whole(asyncio.run(all_at_once())) == whole(blocking)


def test_answers_can_be_sent_back(client):
    read = client.strategies(servers.ROOT / "examples/strategies.csv")
    assert client.tournament(read.strategies).players[0].name == "Forgiver"
    fit = client.estimate(client.matches(servers.ROOT / "examples/matches.csv").matches)
    assert client.means(fit.strategy).metrics == fit.metrics
    assert client.heatmap(
        "p_c", format="svg", resolution=3, payoffs=(4, 0, 5, 1), opponents=rc.Uniform(p_c=(0, 0.5))
    ).startswith(b"<?xml")


def test_a_log_of_several_players_is_never_pooled(client):
    log = b'run,who,"a,b",x,y\n1,owl,"p,q",J,F\n1,fox,"p,q",F,F\n1,hen,r,J,J\n'
    roles = {"match": "run+a,b", "player": "who", "move": "x", "opponent_move": "y"}
    read = client.matches(log, cooperate="J", columns=roles, where={"a,b": "p,q", "run": 1})
    assert read.matches == []
    assert "/v1/estimate/batch" in read.warnings[-1]
    fits = client.estimate_batch(read.players, metrics=["score"]).fits
    assert [(f.name, f.counts[0].cooperated) for f in fits] == [("owl", 1), ("fox", 0)]
    assert len(client.matches(log, cooperate="J", columns=roles, by="run").matches) == 3
    with pytest.raises(api.InputError, match="#/players/1/name"):
        client.estimate_batch(read.players[:1] * 2)


def test_errors_carry_the_servers_explanation(client):
    with pytest.raises(api.InputError, match=r"#/strategy/1: 1\.2 is not a probability") as caught:
        client.means((1, 1.2, 0))
    assert (caught.value.status, caught.value.errors[0].pointer) == (422, "#/strategy/1")
    with pytest.raises(api.InputError, match="#/noise: 'NaN' is not a number"):
        client.means("tft", noise=math.nan)
    with pytest.raises(api.InputError, match="#/strategies/1/2"):
        client.means_batch(np.array([(1, 1, 0), (1, 1, math.nan)]))
    with pytest.raises(api.InputError, match="#/matches/0"):
        client.estimate([(["C"], ["C", "D"])])
    with pytest.raises(api.InputError, match="'noise'"):
        client.means("tft", nois=0.1)
    with pytest.raises(api.TooLargeError) as large:
        client.grid(5000)
    assert large.value.limit == "max_resolution"


def test_large_batches_are_split_until_they_fit():
    triples = np.random.default_rng(0).random((1000, 3))
    with (
        servers.service(max_batch=300, api_key="sésame") as server,
        Client(server.url, api_key="sésame") as client,
    ):
        mixed = client.means_batch([*triples, "grim"], payoffs=(1, 2, 3, 4))
        want = rc.reactive_means([*triples, "grim"], payoffs=(1, 2, 3, 4))
        assert_close(mixed.metrics, want, 1e-14)
        assert (mixed.method, dict(mixed.error), mixed.warnings) == (
            "mixed",
            want.error,
            list(want.warnings),
        )
        # A fault that only the core finds comes after the split.
        bad = {"kind": "lookup", "own_depth": 1, "opponent_depth": 0, "table": [1]}
        with pytest.raises(api.InputError, match="#/strategies/1000/table"):
            client.means_batch([*triples, bad])
        with Client(server.url) as stranger, pytest.raises(api.UnauthorizedError):
            stranger.catalog()


@contextmanager
def scripted(*steps, answer=b'{"status": "ok", "version": "1"}', seen=None, targets=None):
    """Answers with each (status, Retry-After) in turn. A status of None hangs up instead."""
    remaining = list(steps)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if seen is not None:
                seen.append(self.headers["Authorization"])
            if targets is not None:
                targets.append(self.requestline.split()[1])
            status, retry_after = remaining.pop(0)
            if status:
                self.send_response_only(status)
                self.send_header("Retry-After", retry_after)
                self.end_headers()
                self.wfile.write(answer)

        def do_POST(self):
            self.do_GET()

    with HTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{mock.server_port}"
        finally:
            mock.shutdown()


def test_retries_back_off_and_honour_retry_after(monkeypatch):
    waits = []
    monkeypatch.setattr(clients.time, "sleep", waits.append)
    with scripted((None, ""), (502, ""), (429, "7"), (200, "")) as url, Client(url) as client:
        assert client.health().version == "1"
    assert 0 < waits[0] <= waits[1] < 1
    assert 7 <= waits[2] <= 8
    with (
        scripted((503, "0"), (503, "0")) as url,
        Client(url, retries=1) as client,
        pytest.raises(api.UnavailableError, match="503"),
    ):
        client.health()
    with (
        scripted((500, "")) as url,
        Client(url) as client,
        pytest.raises(api.ServiceError, match="500"),
    ):
        client.health()
    assert len(waits) == 4


def test_the_async_client_retries_too():
    async def health(url):
        async with AsyncClient(url, retries=1) as client:
            return await client.health()

    with scripted((None, ""), (200, "")) as url:
        assert asyncio.run(health(url)).status == "ok"
    with (
        scripted((None, ""), (None, "")) as url,
        pytest.raises(api.UnavailableError, match="no answer"),
    ):
        asyncio.run(health(url))


@pytest.mark.parametrize(
    ("url", "key"),
    [
        ("http://me:{secret}@{host}", None),
        ("http://{secret}@{host}", None),
        ("me:{secret}@{host}", None),
        ("http://me:{secret}/x@{host}", None),
        ("http://{host}/?token={secret}", None),
        ("http://{host}", "{secret}\n"),
        ("http://{host}", "{secret}\r\nX: y"),
    ],
)
@pytest.mark.parametrize("status", [None, 502])
def test_no_secret_reaches_a_traceback_or_the_log(url, key, status, caplog):
    caplog.set_level("INFO")
    words = {"secret": "hun" + "ter2"}
    with scripted((status, "")) as mock:
        address = url.format(host=mock.removeprefix("http://"), **words)
        with (
            pytest.raises((api.ServiceError, httpx.InvalidURL, ValueError)) as raised,
            Client(address, api_key=key and key.format(**words), retries=0) as client,
        ):
            client.health()
    assert words["secret"] not in "".join(traceback.format_exception(raised.value))
    assert words["secret"] not in caplog.text or "token" in url  # httpx logs a query itself.


def test_the_secrets_still_reach_the_service():
    seen = []
    with scripted((200, ""), (200, ""), seen=seen) as url:
        for address, key in (url.replace("//", "//me:p%40ss@"), None), (url, " key\r\n"):
            with Client(address, api_key=key) as client:
                client.health()
    assert seen == [f"Basic {base64.b64encode(b'me:p@ss').decode()}", "Bearer key"]


@pytest.mark.parametrize(
    ("ending", "prefix", "query"),
    [
        ("?code=a%2Fb/&flag&x=1&x=2+3", "", "code=a%2Fb/&flag&x=1&x=2+3"),
        ("/a%2Fb/?code=1#top", "/a%2Fb", "code=1"),
        ("/ipd//#top?code=1", "/ipd", ""),
        ("/?", "", ""),
    ],
)
def test_the_route_goes_before_the_query_of_the_address(ending, prefix, query):
    async def ask(url):
        async with AsyncClient(url) as client:
            await client.health()
            await client.heatmap()

    targets = []
    with scripted(*[(200, "")] * 4, targets=targets) as url, Client(url + ending) as client:
        client.health()
        client.heatmap()
        asyncio.run(ask(url + ending))
    assert targets == 2 * [
        f"{prefix}/health" + (query and f"?{query}"),
        f"{prefix}/v1/heatmap?" + (query and f"{query}&") + "metric=score&format=png",
    ]


def with_news(value):
    """As a later service might answer."""
    if isinstance(value, list):
        return list(map(with_news, value))
    if not isinstance(value, dict):
        return value
    news = {key: "novel" for key in ("method", "game") if key in value}
    # These map names to values, so a new key is no new field.
    by_figure = "values", "differences", "intervals", "verdicts", "withheld"
    of_figures = by_figure if "verdicts" in value else ()
    kept = {key: value[key] for key in ("games", "limits", *of_figures) if key in value}
    return {key: with_news(item) for key, item in value.items()} | {"new": 1} | news | kept


@pytest.mark.parametrize("name", [n for n in CALLS if n not in ("heatmap", "report", "health")])
def test_answers_may_gain_fields_and_values_and_dump_without_warnings(client, name, monkeypatch):
    send, bodies = client._http.send, []
    monkeypatch.setattr(client._http, "send", lambda r: bodies.append(send(r)) or bodies[-1])
    today = getattr(client, name)(*CALLS[name])
    with (
        scripted((200, ""), answer=json.dumps(with_news(bodies[-1].json())).encode()) as url,
        Client(url) as later,
    ):
        answer = getattr(later, name)(*CALLS[name])
    assert answer.to_dict()["new"] == 1
    assert getattr(answer, "game", "novel") == "novel"
    for result in today, answer:
        assert result.model_dump().keys() == json.loads(result.model_dump_json()).keys()


def test_a_strategy_with_a_new_field_is_sent_back_whole():
    answer = b'{"strategies": [{"kind": "reactive", "p_c": 1, "p_d": 0, "new": 2}], "warnings": []}'
    with scripted((200, ""), answer=answer) as url, Client(url) as client:
        assert json.loads(as_json(client.strategies(b"").strategies))[0]["new"] == 2


def test_importing_the_client_loads_no_server():
    code = (
        "import sys, service.client; print({'fastapi', 'matplotlib', 'axelrod'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_results_read_and_show_as_the_librarys_do(client):
    frame = pd.read_csv(servers.ROOT / "examples/strategies.csv")
    for ours, theirs in (
        (client.means("tft"), rc.reactive_means("tft")),
        (client.means(frame.iloc[1]), rc.reactive_means(frame.iloc[1])),
        (client.means_batch(frame), rc.reactive_means(frame)),
        (client.stationary("tft", "tft"), rc.stationary("tft", "tft")),
        (client.fingerprint("tft", 3), rc.fingerprint("tft", 3)),
        (client.estimate([("CD", "DC")]), rc.estimate([("CD", "DC")])),
    ):
        assert_close(ours["score"] * 2, theirs["score"] * 2, 0)
        pd.testing.assert_frame_equal(ours.to_frame(), theirs.to_frame())
        assert ours.to_dict() == theirs.to_dict()
    pd.testing.assert_frame_equal(client.statistics().to_frame(), rc.statistics().to_frame())
    for result in (
        client.tournament(frame, classics=True),
        client.strategies(frame),
        client.matches(pd.DataFrame({"move": ["C"], "opponent_move": ["D"]})),
        client.estimate_batch({"a": [("C", "D")]}, metrics=["score"]),
        client.catalog(),
        client.health(),
    ):
        assert len(result.to_frame()) > 0
        assert len(repr(result)) < 1500
        assert "<table>" in result._repr_html_()
        json.dumps(result.to_dict(), allow_nan=False)


def test_classics_come_after_the_callers_strategies(client, http):
    names = [None, *(strategy.name for strategy in rc.classics())]
    request = {"strategies": [[1, 0.9, 0.2]], "classics": True, "metrics": ["score"]}
    assert http.post("/v1/means/batch", json=request).json()["names"] == names
    assert client.means_batch([(1, 0.9, 0.2)], classics=True).names == names
    assert [p.name for p in client.tournament([(1, 0.9, 0.2)], classics=True).players] == names


FRAME = pd.DataFrame({"p_c": [1, 0.9], "p_d": [0, 0.2], "first": [0, 0]}, index=["owl", "fox"])
with warnings.catch_warnings(action="ignore"):
    FORGETFUL = replace(rc.from_policy(lambda a, b: b.all(), depth=1), name="short")
ROUNDED = {"kind": "hmm", "initial_state": 0, "after_c": [[0.99996]], "after_d": [[1]]}
ROUNDED |= {"cooperate": [1]}


@pytest.mark.parametrize(
    ("one", "many", "said"),
    [
        (FRAME.iloc[1], FRAME, "not used: 'first'"),
        (FRAME.iloc[1:], [FRAME.iloc[0], "tft"], "not used: 'first'"),
        (FORGETFUL, ["tft", FORGETFUL], "further than depth 1"),
    ],
    ids=["row and frame", "frame of one and list of rows", "policy"],
)
def test_no_question_loses_the_notes_on_a_strategy(client, one, many, said):
    crowd = {"opponents": rc.Population(many), "metrics": ["score"]}
    for ours, theirs, arguments, options in (
        ("means", "reactive_means", [one], {}),
        ("means", "reactive_means", ["tft"], crowd),
        ("means_batch", "reactive_means", [many], {}),
        ("gradient", "gradient", [one], {"rounds": 3}),
        ("stationary", "stationary", [one, "grim"], {}),
        ("stationary", "stationary", ["grim", one], {}),
        ("fingerprint", "fingerprint", [one, 2], {}),
        ("grid", "grid", [2], crowd),
        ("audit", "audit", [one], {}),
        ("tournament", "tournament", [many], {"rounds": 3}),
        ("evolution", "evolution", [many], {}),
        ("estimate", "estimate", [[("CD", "DC")]], crowd),
    ):
        if isinstance(arguments[0], pd.DataFrame) and ours in ("means", "gradient"):
            continue  # To the library, a frame of one is a batch there.
        want = getattr(rc, theirs)(*arguments, **options).warnings
        assert said in want[0]
        assert getattr(client, ours)(*arguments, **options).warnings == list(want)
    assert said in client.report(many, format="json").warnings[0]
    assert said.replace("'", "&#39;") in client.report(many)
    assert said in client.estimate_batch({"a": [("C", "D")]}, **crowd).fits[0].warnings[0]
    with pytest.warns(rc.AccuracyWarning, match=said) as caught:
        client.heatmap(resolution=2, marks=many)
    assert caught[0].filename == __file__


def test_nor_does_a_population_of_players_or_an_iterator(client):
    asked = {"players": rc.Population(FRAME), "metrics": ["score"]}
    assert "not used" in rc.statistics(**asked).warnings[0]
    assert client.statistics(**asked).warnings == list(rc.statistics(**asked).warnings)
    assert client.tournament(iter(["tft", FORGETFUL])).warnings[0].startswith("strategy #2 (short)")


@pytest.mark.parametrize("places", [[1, 4, 6], [0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 16]])
@pytest.mark.parametrize("size", [1, 3, 8])
def test_a_split_batch_keeps_the_numbers_in_its_warnings(client, monkeypatch, places, size):
    monkeypatch.setattr("service.client.batch_methods._OTHERS_A_REQUEST", size)
    given = [ROUNDED | {"name": f"h{i}"} if i in places else "tft" for i in range(max(places) + 1)]
    want = rc.reactive_means(given, rounds=2).warnings
    assert want[1].startswith(f"strategy #{places[1] + 1} (h{places[1]}): ")
    assert client.means_batch(given, rounds=2).warnings == list(want)


def test_the_options_of_a_log_reach_the_service(client):
    log = b"match,x,y,a,b,ok\n1,J,F,p,q,1\n1,yes,?,p,q,1\n2,F,J,p,r,1\n3,F,F,p,r,0\n"
    read = client.matches(
        log,
        cooperate=["J", "yes"],
        defect="F",
        unreadable="cut",
        columns={"move": "x", "opponent_move": "y"},
        by=["a", "b"],
        rows="ok>0",
    )
    got = {p.name: [(m.moves, m.opponent_moves) for m in p.matches] for p in read.players}
    assert got == {"p, q": [("C", "D")], "p, r": [("D", "C")]}
