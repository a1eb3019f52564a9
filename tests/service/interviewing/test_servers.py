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
        (body(error={"code": 429, "message": "Slow down."}), "'error': 'Slow down.'"),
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
