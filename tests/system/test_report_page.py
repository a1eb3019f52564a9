"""The report in Chromium: on a wide screen, on a phone and on paper."""

import re
import subprocess

import httpx
import pytest
from playwright.sync_api import expect

NAMES = [f"player_{i:02}" for i in range(70)]


@pytest.fixture(scope="module")
def report(server, tmp_path_factory):
    strategies = [{"name": name, "p_c": 1 - i / 100, "p_d": 0.1} for i, name in enumerate(NAMES)]
    answer = httpx.post(f"{server.url}/v1/report", json={"strategies": strategies}, timeout=300)
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(answer.raise_for_status().content)
    return path.as_uri()


def test_the_answer_is_on_the_first_screen_and_leads_to_the_figures(page, report):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(report)
    links = page.locator("#answer a[href^='#player']")
    expect(links.last).to_be_in_viewport()
    section = page.locator(links.last.get_attribute("href"))
    links.last.click()
    text, figure = section.locator("p").first, section.locator("svg").first
    expect(text).to_be_in_viewport()
    assert figure.bounding_box()["x"] > text.bounding_box()["x"] + text.bounding_box()["width"]


def test_nothing_runs_off_a_phones_screen(page, report):
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(report)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_long_table_keeps_its_headings_and_names_in_view(page, report):
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(report)
    row = page.locator("#everyone tbody tr").last
    page.locator(".scroll:has(#everyone)").evaluate(
        "box => { box.scrollIntoView(); box.scrollTo(1e4, 1e4); }"
    )
    expect(row.locator("td.name")).to_be_in_viewport(ratio=0.9)
    expect(page.locator("#everyone thead th").last).to_be_in_viewport()


def test_every_printed_page_of_the_table_names_all_its_columns(page, report):
    page.goto(report)
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=page.pdf(), capture_output=True, check=True
    ).stdout.decode()
    sheets = [sheet for sheet in text.split("\f") if re.search(r"player_\d+ +\d\.\d{3} +\d", sheet)]
    assert len(sheets) > 1
    for sheet in sheets:
        assert all(word in sheet for word in ("Name", "Coop.", "Verdict", "exploitable"))
