import json
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import yaml
from dask.utils import parse_bytes

from service.client import Client
from service.settings import Settings
from tests import servers
from tests.servers import ROOT


def test_nginx_spreads_requests_and_hides_a_dead_replica():
    with (
        servers.service() as first,
        servers.service() as second,
        servers.balancer(first, second) as front,
        Client(front.url) as client,
    ):

        def p_d(i):
            if i == 100:
                first.process.kill()
            return client.means((1, 1, i / 200)).metrics.p_d

        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(p_d, range(200))) == [i / 200 for i in range(200)]
        assert all("/v1/means 200" in replica.log.read_text() for replica in (first, second))
        for given, kept in ("mine-1", True), ("not sound", False):
            answer = httpx.get(f"{front.url}/health", headers={"X-Request-ID": given})
            assert (answer.headers["x-request-id"] == given) == kept
        assert httpx.get(f"{second.url}/metrics").status_code == 200
        for path in "/metrics", "//metrics/", "/%6detrics?a=1", "/prefix/metrics":
            assert "not public" in httpx.get(front.url + path).text
        second.process.kill()
        second.process.wait()
        for body, status in (b" " * (2**26 + 1), 413), (b"{}", 503):
            refusal = httpx.post(f"{front.url}/v1/means", content=body)
            assert (refusal.status_code, refusal.json()["status"]) == (status, status)
            assert refusal.headers["content-type"] == "application/problem+json"


def test_the_compose_file_is_valid_and_confined():
    command = ["docker-compose", "--profile=replicas", "--profile=dask", "config"]
    services = yaml.safe_load(subprocess.check_output(command, cwd=ROOT))["services"]
    assert services.keys() == {"api", "replica", "nginx", "scheduler", "worker"}
    assert all(service["read_only"] and service["mem_limit"] for service in services.values())
    assert [name for name, service in services.items() if "profiles" not in service] == ["api"]
    nginx = re.search(r"worker_shutdown_timeout (\d+)s", (ROOT / "deploy/nginx.conf").read_text())
    for service in services.values():
        grace = int(service["stop_grace_period"].removesuffix("s"))
        assert Settings().shutdown_seconds + 2 < int(nginx[1]) < grace <= 30
    command = services["worker"]["command"]
    told = parse_bytes(command[command.index("--memory-limit") + 1])
    assert 0.8 < told / parse_bytes(f"{services['worker']['mem_limit']}iB") < 1


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_works_outside_the_checkout(tmp_path, source):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        copy = shutil.copytree(
            ROOT,
            tmp_path / "source",
            ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "node_modules"),
        )
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", copy)
        shutil.rmtree(copy)
        (wanted,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", "venv")
    run(tmp_path / "venv/bin/pip", "install", "--quiet", "-c", ROOT / "constraints.txt", wanted)
    command = tmp_path / "venv/bin/reactive-means"
    assert json.loads(run(command, "means", "tft", "--format=json"))["metrics"]["niceness"] == 1
    for package in "reactive_core", "service":
        assert list(tmp_path.glob(f"venv/lib/*/site-packages/{package}/py.typed"))
    assets = [
        f"/explorer/{file.name}"
        for file in (ROOT / "service/explorer").iterdir()
        if file.suffix in (".js", ".css", ".svg")
    ]
    with servers.service([command], cwd=tmp_path) as server:
        for path in "/", "/docs", "/v1/heatmap?resolution=3", *assets:
            assert httpx.get(server.url + path, timeout=60).status_code == 200, path
        assert "<svg" in httpx.post(f"{server.url}/v1/report", json={"strategies": ["tft"]}).text
