"""Files as callers send them, and what counts against `max_values`."""

import json

import pytest

import reactive_core as rc
from service.files import LogOptions, read_logs
from service.files.sheets import Limits
from service.support.encoding import count_values

PROSE = 'Well, [it] said "no, {never}", so\\' * 20
ROUNDS = [{"match": 1, "move": "C", "opponent_move": "D", "why": PROSE}] * 30


def test_a_form_is_told_what_to_send(http):
    for route in "strategies", "matches", "means":
        response = http.post(f"/v1/{route}", files={"file": ("a.csv", "p_c,p_d\n1,0\n")})
        assert (response.status_code, "--data-binary @FILE" in response.text) == (422, True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("kind", ["lines", "csv"])
def test_commas_in_prose_are_no_values(kind, encoding):
    cell = PROSE.replace('"', '""')
    lines = {
        "lines": map(json.dumps, ROUNDS),
        "csv": ["match,move,opponent_move,why", *[f'1,C,D,"{cell}"'] * 30],
    }
    files = [("", "\n".join(lines[kind]).encode(encoding))]
    (player,) = read_logs(files, Limits(300), LogOptions.from_keywords())["players"]
    assert player["matches"][0]["moves"] == "C" * 30
    with pytest.raises(rc.TooLargeError, match="max_values"):
        read_logs(files, Limits(100), LogOptions.from_keywords())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_no_string_hides_the_values_after_it(encoding):
    for text in '"', "\\", '\\"', "\N{FOR ALL}", "," * 2**21:
        body = json.dumps([text, *[0] * 99], ensure_ascii=False).encode(encoding)
        count_values(body, 100)
        with pytest.raises(rc.TooLargeError):
            count_values(body, 99)


def test_a_picture_is_sent_as_plain_bytes_on_request(http):
    response = http.get("/v1/heatmap?resolution=2", headers={"Accept": "application/octet-stream"})
    assert response.headers["content-type"] == "application/octet-stream"
    assert response.content.startswith(b"\x89PNG")
