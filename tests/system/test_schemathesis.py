import subprocess
import sys
from pathlib import Path

from tests import servers

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


def test_no_route_fails_or_leaves_its_schema(tmp_path):
    # A small budget keeps generated requests short; past it they get their documented 413.
    with servers.service(max_work=1e9) as server:
        options = (
            f"--checks={CHECKS}",
            "--seed=1",
            "--max-examples=60",
            "--request-timeout=120",
            "--suppress-health-check=all",
        )
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{server.url}/openapi.json",
            *options,
        ]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        log = server.log.read_text()
    assert run.returncode == 0, run.stdout[-6000:]
    assert "Traceback" not in log
    for route in (
        "means",
        "means/batch",
        "matchups",
        "audit/batch",
        "stationary",
        "grid",
        "fingerprint",
        "statistics",
        "tournament",
        "gradient",
        "report",
        "compare",
        "audit",
        "evolution",
        "replicator",
        "residents",
        "estimate",
        "mixture",
        "trial",
        "estimate/batch",
        "strategies",
        "matches",
        "heatmap",
        "catalog",
    ):
        assert f"/v1/{route} 200" in log
