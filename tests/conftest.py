import os

# Before numpy loads: test processes run side by side, and BLAS threads would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import httpx
import pytest
from hypothesis import settings

from tests import servers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """All workers must collect the same ids, and the bytes of a zip file hold a time."""
    if isinstance(val, bytes):
        return argname
    return repr(val[:40]) if isinstance(val, str) and len(val) > 40 else None


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    """Tables are split to fit the terminal, and must not depend on the one that runs the tests."""
    monkeypatch.setenv("COLUMNS", "400")


@pytest.fixture(scope="session")
def server():
    with servers.service() as running:
        yield running


@pytest.fixture
def http(server):
    with httpx.Client(base_url=server.url, timeout=120) as client:
        yield client
