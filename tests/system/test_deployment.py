import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import kubernetes_validate
import psutil
import pytest
import yaml
from dask.utils import parse_bytes

from service.client import Client
from service.settings import PREFIX, Settings
from tests import servers
from tests.servers import ROOT, begun, eventually, padded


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


def buffered_bodies(front):
    """Return how many request bodies nginx holds in its temporary folder."""
    (worker,) = psutil.Process(front.process.pid).children()
    count = 0
    for descriptor in Path(f"/proc/{worker.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            count += "/body/" in str(descriptor.readlink())
    return count


@pytest.mark.parametrize(("length", "places"), [(100_000, 30), (9_999_999, 30), (10**7, 6)])
def test_nginx_buffers_a_bounded_number_of_bodies_and_passes_on_the_rest(length, places):
    body = padded(length)
    with servers.service() as replica, servers.balancer(replica) as front, ExitStack() as stack:
        uploads = [stack.enter_context(begun(front, length)) for _ in range(places + 3)]
        for upload in uploads:
            assert b"100 Continue" in upload.recv(1000)
            upload.sendall(body[:90_000])
        eventually(lambda: (buffered_bodies(front), servers.load(replica)[0]) == (places, 3))

        # A chunked body, whose length is unknown, needs one of the places for the largest.
        def chunks():
            yield padded(90_000)
            expected = (places, 4) if places == 6 else (places + 1, 3)
            eventually(lambda: (buffered_bodies(front), servers.load(replica)[0]) == expected)

        for content in chunks(), padded(30):
            assert httpx.post(f"{front.url}/v1/means", content=content).status_code == 200
        too_large = httpx.post(f"{front.url}/v1/means", content=iter([b" " * 2**20] * 65))
        assert too_large.json()["limit"] == "max_body_bytes"
        for upload in uploads[0], uploads[-1]:
            upload.sendall(body[90_000:])
            assert upload.recv(1000).startswith(b"HTTP/1.1 200")
        replica.process.kill()
        assert uploads[-2].recv(1000).startswith(b"HTTP/1.1 503")


def test_nginx_sends_a_buffered_body_again_when_a_replica_is_busy():
    with (
        servers.service(max_concurrency=1, max_queue=0) as busy,
        servers.service() as free,
        servers.balancer(busy, free) as front,
        begun(busy, 100_000) as occupant,
    ):
        assert b"100 Continue" in occupant.recv(1000)
        for body in lambda: padded(200_000), lambda: padded(10**7), lambda: iter([padded(200_000)]):
            refused = busy.log.read_text().count("/v1/means 503")
            for _ in range(4):
                answer = httpx.post(f"{front.url}/v1/means", content=body(), timeout=60)
                assert answer.status_code == 200
            assert busy.log.read_text().count("/v1/means 503") > refused


def test_nginx_logs_failures_without_their_queries():
    with servers.service() as replica, servers.balancer(replica) as front:
        replica.process.kill()
        replica.process.wait()
        for body, status in (b"{}", 503), (padded(200_000), 503), (padded(2**26 + 1), 413):
            answer = httpx.post(f"{front.url}/v1/means?key=secret", content=body)
            assert answer.status_code == status
        master = psutil.Process(front.process.pid)
        (access,) = {file.path for file in master.open_files() if file.path.endswith("access.log")}
        eventually(lambda: "/v1/means 413" in Path(access).read_text())
        assert f"{replica.url.removeprefix('http://')} 502" in Path(access).read_text()
        master.children()[0].kill()
        eventually(lambda: "exited on signal 9" in front.log.read_text())
        assert "secret" not in front.log.read_text() + Path(access).read_text()


def composed(**variables):
    """Return the compose file's services, with only these settings in the environment."""
    command = ["docker-compose", "--profile=replicas", "--profile=dask", "config"]
    clean = {name: value for name, value in os.environ.items() if not name.startswith(PREFIX)}
    with tempfile.TemporaryDirectory() as folder:  # Away from any .env file.
        shutil.copy(ROOT / "docker-compose.yml", folder)
        text = subprocess.check_output(command, cwd=folder, env=clean | variables)
    return yaml.safe_load(text)["services"]


def test_compose_passes_every_setting_and_publishes_at_the_host_and_port():
    given = {PREFIX + name.upper(): f"my {name}" for name in Settings.model_fields}
    outside = {f"{PREFIX}HOST": "127.0.0.1", f"{PREFIX}PORT": "9000"}
    services = composed(**given | outside)
    inside = {name: value for name, value in given.items() if name not in outside}
    assert services["api"]["environment"] == services["replica"]["environment"] == inside
    assert services["api"]["ports"] == ["127.0.0.1:9000:8000/tcp"]
    assert services["nginx"]["ports"] == ["127.0.0.1:8080:8080/tcp"]


def test_compose_leaves_unset_settings_at_their_defaults(monkeypatch):
    api = composed()["api"]
    for name, value in api["environment"].items():
        monkeypatch.setenv(name, value)
    assert dict(Settings()) == dict(Settings.model_construct(log_format="json"))
    assert api["ports"] == ["0.0.0.0:8000:8000/tcp"]


def manifest():
    return list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))


@pytest.mark.parametrize("version", ["1.30", "1.37"])
def test_the_kubernetes_manifest_is_valid(version):
    deployment, service = manifest()
    for resource in deployment, service:
        assert kubernetes_validate.validate(resource, version, strict=True) == version
    deployment["spec"]["template"]["spec"]["containers"][0]["readynessProbe"] = {}
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(deployment, version, strict=True)


def test_the_kubernetes_manifest_is_confined_and_fits_the_image():
    deployment, service = manifest()
    template, image = deployment["spec"]["template"], (ROOT / "Dockerfile").read_text()
    pod, labels = template["spec"], template["metadata"]["labels"]
    (container,) = pod["containers"]
    (port,) = container["ports"]
    assert labels == deployment["spec"]["selector"]["matchLabels"] == service["spec"]["selector"]
    assert service["spec"]["ports"][0]["targetPort"] == port["name"]
    assert f"{PREFIX}PORT={port['containerPort']}\n" in image
    for probe in "startupProbe", "readinessProbe", "livenessProbe":
        assert container[probe]["httpGet"] == {"path": "/health", "port": port["name"]}
    assert "USER {runAsUser}:{runAsGroup}\n".format_map(pod["securityContext"]) in image
    assert pod["securityContext"]["runAsNonRoot"]
    assert container["securityContext"]["readOnlyRootFilesystem"]
    (volume,) = pod["volumes"]
    assert "emptyDir" in volume
    assert container["volumeMounts"] == [{"name": volume["name"], "mountPath": "/tmp"}]
    variables = {variable["name"]: variable for variable in container["env"]}
    assert variables.keys() <= {PREFIX + name.upper() for name in Settings.model_fields}
    assert "secretKeyRef" in variables[f"{PREFIX}API_KEY"]["valueFrom"]
    stopping = container["lifecycle"]["preStop"]["sleep"]["seconds"] + Settings().shutdown_seconds
    assert stopping + 2 < pod["terminationGracePeriodSeconds"]
    memory = parse_bytes(container["resources"]["limits"]["memory"] + "B")
    assert memory == parse_bytes(f"{composed()['api']['mem_limit']}iB")


def test_the_compose_file_is_valid_and_confined():
    services = composed()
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
