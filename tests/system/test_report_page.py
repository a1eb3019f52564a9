"""The report in Chromium: on a wide screen, on a phone and on paper."""

import re
import subprocess

import httpx
import pytest
from playwright.sync_api import expect

NAMES = [f"player_{i:02}" for i in range(70)]
COUNT_LINES = """elements => elements.map(element => {
    const range = document.createRange();
    range.selectNodeContents(element);
    return new Set([...range.getClientRects()].map(box => Math.round(box.bottom))).size;
})"""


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


def test_a_very_long_name_does_not_widen_a_phones_page(page, server):
    strategy = {"name": "lr0.001_gamma0.96_hidden128_" * 3, "p_c": 1, "p_d": 0}
    answer = httpx.post(f"{server.url}/v1/report", json={"strategies": [strategy]}, timeout=300)
    page.set_viewport_size({"width": 360, "height": 640})
    page.set_content(answer.raise_for_status().text)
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


def test_the_search_box_keeps_the_rows_that_match(page, report):
    page.goto(report)
    names = page.locator("#everyone td.name:visible")
    page.get_by_label("Find a name").fill("Player 6")
    assert sorted(names.all_inner_texts()) == NAMES[60:]
    expect(page.get_by_role("status")).to_have_text("Showing 10 of 82 rows.")
    page.get_by_label("Find a name").fill("")
    expect(names).to_have_count(82)


def test_sorting_scrolls_the_table_to_its_top(page, report):
    page.goto(report)
    box = page.locator(".scroll:has(#everyone)")
    box.evaluate("box => { box.scrollIntoView(); box.scrollTo(0, 1e4); }")
    assert box.evaluate("box => box.scrollTop") > 0
    page.get_by_role("button", name="Coop.").dispatch_event("click")
    expect(page.locator("#everyone tbody tr").first).to_be_in_viewport()


@pytest.mark.parametrize("width", [360, 768, 1000])
def test_names_are_not_broken_on_a_narrow_screen(page, report, width):
    page.set_viewport_size({"width": width, "height": 640})
    page.goto(report)
    names = page.locator("#answer a, #everyone .name div, dt")
    assert set(names.evaluate_all(COUNT_LINES)) == {1}
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_top_lines_keep_their_headings_on_a_phone(page, report):
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(report)
    labels = page.locator("#answer tbody tr:first-child td").evaluate_all(
        "cells => cells.map(cell => getComputedStyle(cell, '::before').content)"
    )
    assert labels == ['"Likeness"', '"Rank"', '"Verdict"', '"Evidence"']


def test_printing_fills_the_pages_of_the_players(page, server):
    body = {"strategies": [[1, 0.9, i / 10] for i in range(5)], "rounds": 20}
    page.set_content(httpx.post(f"{server.url}/v1/report", json=body, timeout=300).text)
    boxes = subprocess.run(
        ["pdftotext", "-bbox", "-", "-"], input=page.pdf(), capture_output=True, check=True
    ).stdout.decode()
    sheets = [sheet for sheet in boxes.split("<page ") if "Fingerprint." in sheet][:-1]
    assert sheets
    for sheet in sheets:
        lowest = max(map(float, re.findall(r'yMax="(.*?)"', sheet)))
        assert lowest > 0.7 * float(re.search(r'height="(.*?)"', sheet)[1])


@pytest.mark.parametrize(
    ("media", "scheme", "dark"),
    [("screen", "light", False), ("screen", "dark", True), ("print", "dark", False)],
)
def test_the_dark_theme_is_for_screens_that_ask_for_it(page, report, media, scheme, dark):
    def is_dark(selector, style):
        colour = page.locator(selector).first.evaluate(f"e => getComputedStyle(e).{style}")
        return max(map(int, re.findall(r"\d+", colour)[:3])) < 128

    page.emulate_media(media=media, color_scheme=scheme)
    page.goto(report)
    for selector in "html", "#everyone tr.own", "#everyone tr.classic":
        assert is_dark(selector, "backgroundColor") == dark
    assert is_dark("#best", "color") != dark
    assert is_dark("svg text:not([class])", "fill") != dark
    assert is_dark("circle.classic", "fill") != dark
