"""Real servers on loopback, for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import httpx

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "service"]
KEY = "correct horse"


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running(command, port, **options):
    """Start a command, and wait until it answers HTTP on that port."""
    url = f"http://127.0.0.1:{port}"
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("wb") as stream:
        process = subprocess.Popen(command, stdout=stream, stderr=stream, **options)
        try:
            deadline = time.monotonic() + 120
            while True:
                try:
                    httpx.get(f"{url}/health", timeout=30)
                    break
                except httpx.TransportError:
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"{command} did not start:\n{log.read_text()}") from None
                    time.sleep(0.1)
            yield Server(url, process, log)
        finally:
            process.terminate()
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                process.kill()
                raise


def service(command=COMMAND, cwd=ROOT, **settings):
    port = free_port()
    variables = {f"REACTIVE_MEANS_{name.upper()}": str(value) for name, value in settings.items()}
    clean = {k: v for k, v in os.environ.items() if not k.startswith("REACTIVE_MEANS_")}
    return running([*command, "serve", "--port", str(port)], port, env=clean | variables, cwd=cwd)


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def begun(server, length, route="/v1/means"):
    """A connection that has sent its headers and none of its body."""
    connection = socket.create_connection(("127.0.0.1", httpx.URL(server.url).port), timeout=60)
    head = f"POST {route} HTTP/1.1\r\nHost: x\r\n"
    head += (
        f"Authorization: Bearer {KEY}\r\nContent-Length: {length}\r\nExpect: 100-continue\r\n\r\n"
    )
    connection.sendall(head.encode())
    return connection


def padded(length):
    return b'{"strategy": "tft"}'.ljust(length)


def load(server):
    """Return the service's gauges: the requests in flight, and those that wait."""
    lines = httpx.get(f"{server.url}/metrics", timeout=60).text.splitlines()
    values = dict(line.rsplit(" ", 1) for line in lines)
    return tuple(float(values[f"reactive_means_requests_{n}"]) for n in ("in_flight", "waiting"))


@contextmanager
def balancer(*replicas):
    """Our nginx configuration, with only its addresses and its folder changed."""
    port, text = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    upstreams = " ".join(
        f"server {replica.url.removeprefix('http://')} max_fails=0;" for replica in replicas
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        for old, new in (
            ("server replica:8000 max_fails=0;", upstreams),
            ("listen 8080;", f"listen 127.0.0.1:{port};"),
            ("/tmp/", f"{folder}/"),
            ("/dev/stdout", f"{folder}/access.log"),
        ):
            assert old in text
            text = text.replace(old, new)
        (conf := Path(folder, "nginx.conf")).write_text(text)
        nginx = shutil.which("nginx") or "/usr/sbin/nginx"
        with running([nginx, "-e", "stderr", "-c", conf, "-g", "daemon off;"], port) as server:
            yield server
