"""Servers that behave as Azure, Ollama, Mistral and OpenRouter are known to."""

import json
import ssl
import subprocess
import threading

import pytest

import reactive_core as rc
from service.interviewing import chat as chat_module
from tests.chat_server import Raw, completion, history, serving
from tests.interviews import TINY, ask, command, counts

FILTERED = Raw(400, json.dumps({"error": {"code": "content_filter", "message": "Filtered."}}))


def body(**fields):
    return Raw(200, json.dumps(fields))


@pytest.fixture(autouse=True)
def without_waiting(monkeypatch):
    monkeypatch.setattr(chat_module, "_SECONDS_AFTER_AN_ERROR", 0)


@pytest.mark.parametrize("path", ["", "/", "/chat/completions"])
def test_a_query_in_the_address_comes_after_the_whole_path(chat, path):
    ask(chat, url=f"{chat.url}{path}?api-version=2024-10-21&a=b%20c", depth=0, answers=1)
    assert chat.paths == {"/v1/chat/completions?api-version=2024-10-21&a=b+c"}


def test_extra_fields_are_added_or_removed_and_are_among_the_settings(chat):
    def capped(request, _):
        if request["top_logprobs"] > 5:
            return Raw(400, "Invalid value for 'top_logprobs': must be less than or equal to 5")
        return {"C": 0.75, "D": 0.25}

    chat.model, flags = capped, ("--depth", 0, "--logprobs")
    assert """--extra '{"top_logprobs": 5}'""" in command(chat, *flags).stderr
    extra = {"top_logprobs": 5, "max_completion_tokens": None, "max_tokens": 1}
    for fields, calls in (extra, 2), (extra, 2), (extra | {"options": {"top_k": 0}}, 3):
        assert command(chat, *flags, "--extra", json.dumps(fields)).exit_code == 0
        assert len(chat.requests) == calls
    sent = {key: value for key, value in chat.requests[1].items() if key != "messages"}
    assert sent == {"model": "owl", "logprobs": True, "top_logprobs": 5, "max_tokens": 1}


def test_one_seed_for_every_request_is_warned_of(chat):
    document = ask(chat, depth=0, answers=2, extra={"seed": 1})
    assert "no separate draws" in document["warnings"][0]
    assert 'also had {"seed":1}' in document["note"]


def test_the_seed_that_asks_for_a_random_one_is_not_warned_of(chat):
    assert ask(chat, depth=0, answers=2, extra={"seed": -1})["warnings"] == []


@pytest.mark.parametrize(
    "limited",
    [
        body(error={"code": 429, "message": "Provider returned error"}),
        body(error={"code": "429"}),
        body(error={"type": "rate_limit_error", "code": None}),
        body(error="Too many requests"),
        body(choices=[{"finish_reason": "error", "error": {"code": 429}}]),
    ],
)
def test_a_rate_limit_inside_a_200_is_retried_like_a_429(chat, folder, limited):
    chat.model = lambda _, n: limited if n < 6 else "C"
    assert counts(ask(chat, depth=0, answers=1)) == [(1, 1)]
    assert len((folder / "out.calls.jsonl").read_text().splitlines()) == 1
    chat.model = lambda *_: limited
    with pytest.raises(ConnectionError, match="answered 429"):
        ask(chat, depth=0, answers=2)
    assert len(chat.requests) == 7 + 7


@pytest.mark.parametrize("keeps_alive", [False, True])
def test_a_call_that_outlasts_the_timeout_is_tried_again(chat, monkeypatch, keeps_alive):
    monkeypatch.setattr(chat_module, "_RETRIES", 1)
    is_over = threading.Event()
    trickle = completion("C")._replace(wait=lambda: is_over.wait(0.01))
    chat.model = lambda *_: trickle if keeps_alive else is_over.wait(60) and "C"
    result = command(chat, "--depth", 0, "--answers", 1, "--timeout", 0.2)
    is_over.set()
    assert result.exit_code == 1
    assert "each of 2 tries; if it is running but slow, raise --timeout from 0.2" in result.stderr
    assert counts(ask(chat, depth=0, answers=1, timeout=60)) == [(1, 1)]


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), 1e300, "soon"])
def test_a_timeout_must_be_a_number_of_seconds(chat, timeout):
    with pytest.raises(rc.InputError, match="timeout"):
        ask(chat, depth=0, timeout=timeout)


@pytest.mark.parametrize("limit", ["max_tokens", "max_completion_tokens"])
def test_a_whole_label_counts_if_the_user_asked_for_the_cut(chat, limit):
    chat.model = lambda _, n: completion([" C", "D"][n % 2], "length")
    document = ask(chat, depth=0, answers=4, extra={limit: 1})
    assert (counts(document), document["warnings"], len(chat.requests)) == ([(2, 4)], [], 4)


@pytest.mark.parametrize(
    ("labels", "text"), [("1,10", "1"), ("Go,Gone", "go"), ("Yes,No", "Y"), ("C,D", "C\nBut")]
)
def test_a_cut_reply_that_could_go_on_to_another_move_is_no_answer(chat, labels, text):
    chat.model = lambda *_: completion(text, "length")
    with pytest.raises(rc.InputError, match="cut this reply short"):
        ask(chat, depth=0, answers=1, labels=labels, extra={"max_tokens": 1})


@pytest.mark.parametrize(("labels", "said"), [("1,10", ["1", "10"]), ("Go,Halt", ["Ha", "Go"])])
def test_a_limit_that_lets_only_one_label_through_is_refused(chat, labels, said):
    chat.model = lambda _, n: completion(said[n % 2], "length")
    with pytest.raises(rc.InputError, match="only one of the two moves could be counted"):
        ask(chat, depth=0, answers=2, labels=labels, extra={"max_tokens": 1}, concurrency=1)


@pytest.mark.parametrize("tokens", [10**30, 1e30, -1, float("inf"), "many", {}])
def test_an_impossible_count_of_tokens_is_left_out(chat, folder, tokens):
    chat.model = lambda *_: completion("C", usage={"prompt_tokens": tokens, "completion_tokens": 2})
    totals = ask(chat, depth=0, answers=2)["interview"]
    assert (totals["prompt_tokens"], totals["completion_tokens"]) == (None, 4)
    calls = folder / "out.calls.jsonl"  # As an earlier release would have saved it.
    calls.write_text(calls.read_text().replace('_tokens": null', f'_tokens": {10**30}'))
    assert (counts(ask(chat, depth=0, answers=2)), len(chat.requests)) == ([(2, 2)], 2)


def test_a_gateways_own_certificate_is_trusted_once_it_is_named(folder, monkeypatch):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=gateway"
    words = ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(words, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")
    monkeypatch.setattr(chat_module, "_RETRIES", 0)
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    with serving(tls=tls) as chat:
        with pytest.raises(ConnectionError, match="name its file in SSL_CERT_FILE"):
            ask(chat, depth=0, answers=1)
        monkeypatch.setenv("SSL_CERT_FILE", "gone.pem")
        with pytest.raises(rc.InputError, match=r"no certificates were read from gone\.pem"):
            ask(chat, depth=0, answers=1)
        monkeypatch.setenv("SSL_CERT_FILE", "cert.pem")
        assert counts(ask(chat, depth=0, answers=1)) == [(1, 1)]


def test_content_in_parts_is_read_without_its_thinking(chat):
    thinking = {"type": "thinking", "thinking": [{"type": "text", "text": "C"}]}
    parts = [thinking, {"type": "reasoning", "text": "C\n"}, {"type": "text", "text": "D"}]
    chat.model = lambda *_: completion(parts)
    assert (counts(ask(chat, depth=0, answers=1)), len(chat.requests)) == ([(0, 1)], 1)


@pytest.mark.parametrize(
    ("reply", "shown"),
    [
        (body(choices=[{"finish_reason": "stop"}]), "was empty"),
        (body(choices=[]), "was empty"),
        (body(error={"code": 502, "message": "No provider."}), "'error': 'No provider.'"),
        (body(choices=[{"message": {"content": "C"}, "error": "Lost."}]), "'Lost.'"),
        (body(choices=[{"message": {"refusal": "I cannot."}}]), "refused: 'I cannot.'"),
        (completion([{"type": "refusal", "refusal": "C"}]), "refused: 'C'"),
        (FILTERED, "'content_filter': 'Filtered.'"),
    ],
)
def test_a_reply_without_an_answer_is_tried_again_and_then_shown(chat, reply, shown):
    chat.model = lambda _, n: "D" if n == 2 else reply
    assert counts(ask(chat, depth=0, answers=1)) == [(0, 1)]
    assert shown in ask(chat, depth=0, answers=2)["warnings"][0]


@pytest.mark.parametrize("counterbalance", [False, True])
def test_a_prompt_that_is_always_filtered_is_left_unseen(chat, counterbalance):
    chat.model = lambda request, _: FILTERED if history(request) == ("C", "D") else "C"
    for _ in range(2):
        document = ask(chat, depth=1, answers=12, counterbalance=counterbalance)
        assert [seen for _, seen in counts(document)] == [12, 12, 0, 12, 12]
        assert "unseen what the model does after the moves 'C' against 'D'" in document["note"]


@pytest.mark.parametrize(("context", "system"), [(10_000, ""), (130, ""), (70, "Hm. " * 500)])
def test_prompts_that_the_server_cuts_are_warned_of(chat, context, system):
    def cutting(request, _):
        tokens = sum(len(message["content"]) for message in request["messages"]) // 4
        kept = min(tokens, 512) if system else tokens if tokens <= context else context // 2
        return body(choices=[{"message": {"content": "C"}}], usage={"prompt_tokens": kept})

    chat.model = cutting
    (each,) = ask(chat, rounds=8, against="tft", matches=1, system=system)["interviews"]
    assert ["may have cut them" in text for text in each["warnings"]] == [True] * (context < 1000)


def test_the_wait_for_calls_can_be_interrupted_and_no_call_follows(chat, monkeypatch):
    """As on Windows, where Ctrl-C is heard only once a wait has ended."""
    is_asked, has_stopped, workers = threading.Event(), threading.Event(), []

    def join(thread, timeout=None):
        assert timeout is not None
        workers.append(thread)
        is_asked.wait(60)
        raise KeyboardInterrupt

    chat.model = lambda *_: is_asked.set() or (has_stopped.wait(60) and "Hmm")
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "join", join)
        with pytest.raises(KeyboardInterrupt):
            ask(chat, **TINY, concurrency=1)
    has_stopped.set()
    workers[0].join()
    assert len(chat.requests) == 1
