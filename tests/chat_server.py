"""A small OpenAI-compatible server on loopback, whose model plays a known strategy."""

import json
import math
import re
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

HANG_UP = object()


class Raw(NamedTuple):
    status: int
    body: str = "{}"
    headers: tuple = (("retry-after-ms", "1"),)
    wait: object = None
    """If set, spaces are sent before the body for as long as this function returns False."""


def history(request):
    """Both players' moves, from the default prompt."""
    prompt = request["messages"][0]["content"]
    rounds = re.findall(r"You chose (\w+), and the other player chose (\w+)", prompt)
    return "".join(own for own, _ in rounds), "".join(other for _, other in rounds)


def tit_for_tat(request, _):
    return history(request)[1][-1:] or "C"


def completion(answer, finish_reason="stop", **fields):
    """Return a reply with a text, or with a mapping from first tokens to their probabilities."""
    choice = {"message": {"role": "assistant", "content": answer}, "finish_reason": finish_reason}
    if isinstance(answer, dict):
        tokens = [{"token": token, "logprob": math.log(p)} for token, p in answer.items()]
        choice["message"]["content"], choice["finish_reason"] = tokens[0]["token"], "length"
        choice["logprobs"] = {"content": [tokens[0] | {"top_logprobs": tokens}]}
    usage = {"prompt_tokens": 100, "completion_tokens": 2}
    return Raw(200, json.dumps({"choices": [choice], "usage": usage} | fields))


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["content-length"])))
        with self.server.lock:
            number = len(self.server.requests)
            self.server.requests.append(request)
            self.server.paths.add(self.path)
            self.server.keys.add(self.headers["authorization"])
        answer = self.server.model(request, number)
        if answer is HANG_UP:
            self.close_connection = True
            return
        status, body, headers, wait = answer if isinstance(answer, Raw) else completion(answer)
        self.send_response(status)
        length = ("connection", "close") if wait else ("content-length", len(body.encode()))
        for name, value in *headers, length, ("content-type", "application/json"):
            self.send_header(name, value)
        with suppress(ConnectionError):
            self.end_headers()
            while wait and not wait():
                self.wfile.write(b" ")
            self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 64


@contextmanager
def serving(model=tit_for_tat, tls=None):
    """`model` takes a request and its number, and gives what `completion` takes, or a `Raw`."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.model, server.requests, server.keys, server.lock = model, [], set(), threading.Lock()
        server.paths = set()
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}/v1"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
