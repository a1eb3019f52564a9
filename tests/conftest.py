import os

# Before numpy loads: test processes run side by side, and BLAS threads would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Tables are split to fit this, whatever terminal the tests run in.
os.environ["COLUMNS"] = "400"

import httpx
import pytest
from hypothesis import settings

from tests import servers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    with servers.service() as running:
        yield running


@pytest.fixture
def http(server):
    with httpx.Client(base_url=server.url, timeout=120) as client:
        yield client
