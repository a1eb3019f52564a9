import pytest

from tests.chat_server import serving
from tests.interviews import KEY


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    return tmp_path


@pytest.fixture
def chat():
    with serving() as server:
        yield server
