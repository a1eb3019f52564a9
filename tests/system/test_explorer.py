"""The explorer in headless Chromium, against a live service."""

import csv
import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

import reactive_core as rc
from tests import servers

HOSTILE = "<img src=x>"
FILE = f"name,p_c,p_d\n{HOSTILE},1,0.25\n=1+1,0,0\n"


def shows(page, http, **request):
    metrics = http.post("/v1/means", json=request).json()["metrics"]
    expect(page.locator("#means .value")).to_have_count(17)
    for name, value in metrics.items():
        expect(page.locator(f"[data-metric={name}]")).to_have_text(f"{value:.4f}")


def spot(page, p_c, p_d):
    box = page.locator("#map .plot").bounding_box()
    return {"x": p_c * box["width"], "y": (1 - p_d) * box["height"]}


def test_a_click_the_keys_and_typing_give_the_apis_numbers(page, http):
    page.goto("/")
    shows(page, http, strategy=[1, 0.9, 0.2])
    page.locator("#map .plot").click(position=spot(page, 0.75, 0.1))
    shows(page, http, strategy=[1, 0.75, 0.1])
    expect(page.locator("#map .readout")).to_contain_text(
        page.locator("[data-metric=score]").inner_text()
    )
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Shift+ArrowLeft")
    shows(page, http, strategy=[1, 0.65, 0.11])
    page.fill("#p_d", "0,6")
    page.keyboard.press("Enter")
    shows(page, http, strategy=[1, 0.65, 0.6])


@pytest.mark.parametrize(
    ("metric", "dark"), [("p_c", [False, True, False, True]), ("p_d", [True, True, False, False])]
)
def test_the_map_is_neither_flipped_nor_transposed(page, metric, dark):
    page.goto(f"/#metric={metric}")
    expect(page.locator("#map .legend")).to_contain_text("1.0000")
    corners = """c => [9, 590].flatMap(y => [9, 590].map(
        x => c.getContext('2d').getImageData(x, y, 1, 1).data[1] < 99))"""
    assert page.locator("#map .plot canvas").evaluate(corners) == dark
    page.locator("#map .plot").hover(position=spot(page, 0.3, 0.8))
    expect(page.locator("#map .readout")).to_have_text(
        f"p_c 0.3, p_d 0.8: {0.3 if metric == 'p_c' else 0.8:.4f}"
    )


def test_the_address_holds_the_view_and_the_curl_command_works(page, http):
    page.goto("/")
    expect(page.locator("#means .value")).to_have_count(17)
    page.select_option("#game", "snowdrift")
    page.select_option("#horizon", "rounds")
    page.select_option("#preset", label="Responsive (r ≥ 0)")
    page.fill("#noise", "0.05")
    page.keyboard.press("Enter")
    request = {
        "strategy": [1, 0.9, 0.2],
        "payoffs": "snowdrift",
        "noise": 0.05,
        "rounds": 200,
        "opponents": {"responsiveness": [0, 1]},
    }
    shows(page, http, **request)
    page.reload()
    shows(page, http, **request)
    page.click("#call summary")
    page.click("#copy")
    expect(page.locator("#copied")).to_have_text("Copied.")
    printed = subprocess.run(
        page.evaluate("navigator.clipboard.readText()"), shell=True, capture_output=True, check=True
    )
    assert json.loads(printed.stdout) == http.post("/v1/means", json=request).json()


def test_learning_turns_the_map_over(page, http):
    page.goto("/#horizon=rounds")
    defector_is_dark = "c => c.getContext('2d').getImageData(9, 590, 1, 1).data[1] < 99"
    expect(page.locator("#map .legend")).to_contain_text("1.5000")
    assert page.locator("#map .plot canvas").evaluate(defector_is_dark)
    page.locator("#learning-slider").press("End")
    shows(page, http, strategy=[1, 0.9, 0.2], rounds=200, learning=30)
    expect(page.locator("#status")).to_be_empty()
    assert not page.locator("#map .plot canvas").evaluate(defector_is_dark)
    expect(page.locator("#unlearned")).to_be_visible()
    expect(page.locator("[data-percentile=score]")).to_be_empty()
    assert "learning=30" in page.url


def test_a_dropped_file_gives_standings_to_sort_and_download(page, http):
    page.goto("/")
    expect(page.locator("#means .value")).to_have_count(17)
    page.uncheck("#classics")
    dragged = page.evaluate_handle(
        "t => { const d = new DataTransfer(); d.items.add(new File([t], 'a.csv')); return d; }",
        FILE,
    )
    page.dispatch_event("body", "drop", {"dataTransfer": dragged})
    names = page.locator("#standings td:nth-child(2)")
    expect(names).to_have_text(["=1+1", HOSTILE])
    expect(page.locator("#standings td:nth-child(3)")).to_have_text(["2.0000", "0.7500"])
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="mean_niceness").press("Enter")
    expect(names).to_have_text([HOSTILE, "=1+1"])
    with page.expect_download() as download:
        page.click("#download")
    rows = list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows] == [HOSTILE, "'=1+1"]
    assert float(rows[0]["mean_score"]) == pytest.approx(
        http.post("/v1/means", json={"strategy": [1, 1, 0.25]}).json()["metrics"]["score"],
        abs=1e-14,
    )


def test_choosing_a_row_shows_its_means_percentiles_fingerprint_and_audit(page, http):
    page.goto("/#horizon=rounds&rounds=20")
    page.fill("#pasted", "mine,4,-3,2,-1,3")
    page.fill("#order", "lola")
    page.check("#logits")
    page.click("#rank")
    with page.expect_request("**/v1/fingerprint") as asked:
        page.get_by_role("button", name="mine").press("Enter")
    mine = rc.from_vector([4, -3, 2, -1, 3], order="lola", logits=True, name="mine")
    assert asked.value.post_data_json["strategy"] == mine.to_dict()
    shows(page, http, strategy=mine.to_dict(), rounds=20)
    (profile,) = rc.report(mine, rounds=20).players
    expect(page.locator("#chosen")).to_have_text("mine")
    expect(page.locator("#summary p")).to_have_text(list(profile.summary))
    expect(page.locator("[data-percentile=score]")).to_have_text(
        f"{profile.percentiles['score']:.0f}"
    )
    expect(page.locator("[data-audit=exploitability]")).to_have_text(
        f"{profile.audit.exploitability:.4f}"
    )
    page.get_by_role("button", name="grim").click()
    shows(page, http, strategy="grim", rounds=20)
    page.locator("#map .plot").click(position=spot(page, 0.75, 0.1))
    shows(page, http, strategy=[1, 0.75, 0.1], rounds=20)


def test_a_log_is_ranked_and_its_report_sorts_offline(page, tmp_path):
    page.goto("/")
    expect(page.locator("#means .value")).to_have_count(17)
    page.set_input_files("#file", servers.ROOT / "examples/models.csv")
    expect(page.locator("#pasted-error")).to_contain_text("“Label of cooperation”")
    page.fill("#cooperate", "J")
    page.click("#rank")
    expect(page.locator("#standings tr.own")).to_have_count(2)
    page.get_by_role("button", name="wary").click()
    expect(page.locator("#summary")).to_contain_text("fitted to 60 logged rounds")
    expect(page.locator('[data-audit="self_score"]')).to_contain_text(" to ")
    expect(page.locator('[data-metric="score"]')).to_contain_text(" to ")
    with page.expect_download() as download:
        page.click("#report")
    download.value.save_as(tmp_path / "report.html")
    page.context.set_offline(True)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.get_by_text("95% interval").first).to_be_visible()
    names = page.locator("#everyone td.name")
    page.get_by_role("button", name="Coop.").click()
    expect(names.first).to_have_text("always_cooperate")
    page.get_by_role("button", name="Name").click()
    assert names.all_inner_texts() == sorted(names.all_inner_texts())


def test_the_options_of_a_log_may_have_several_values(page):
    page.goto("/")
    page.select_option("#holds", "matches")
    log = "match,model,tongue,move,opponent_move\n1,a,en,C,D\n1,a,en,?,C\n2,a,fr,D,D\n3,b,fr,C,C"
    page.fill("#pasted", log)
    page.fill("#by", "model\ntongue")
    page.fill("#rows", "match<3")
    page.check("#unreadable")
    page.click("#rank")
    expect(page.locator("#standings tr.own")).to_have_count(2)
    expect(page.get_by_role("button", name="a, fr")).to_be_visible()


def test_a_saved_trial_gets_its_sentences_and_its_report(page, tmp_path):
    page.goto("/")
    expect(page.locator("#means .value")).to_have_count(17)
    page.set_input_files("#file", servers.ROOT / "tests/released/trials/format_1.json")
    expect(page.locator("#trial")).to_contain_text("matches that it played")
    with page.expect_download() as download:
        page.click("#report")
    download.value.save_as(tmp_path / "report.html")
    assert "Report on two strikes" in (tmp_path / "report.html").read_text("utf-8")


def test_bad_input_shows_its_message_beside_the_field(page):
    page.goto("/#p_c=90")
    expect(page.locator("#p_c-error")).to_contain_text("for 90% write 0.9")
    for field, text, words in (
        ("p_c", "1", ""),
        ("noise", "lots", "not a number"),
        ("opponents", "{", "Not valid JSON"),
    ):
        if field == "opponents":
            page.select_option("#preset", label="Other")
        page.fill(f"#{field}", text)
        page.keyboard.press("Enter")
        expect(page.locator(f"#{field}")).to_have_attribute(
            "aria-invalid", str(bool(words)).lower()
        )
        expect(page.locator(f"#{field}-error")).to_contain_text(words)
    page.goto("/#")
    page.fill("#pasted", "p_c,p_d\n2,0")
    page.click("#rank")
    expect(page.locator("#pasted-error")).to_contain_text("row 2, p_c")
    page.fill("#pasted", '{"name": "mine", "kind": "memory_one", "p": [1, 0, 0, 1]}')
    page.click("#rank")
    expect(page.locator("#standings tbody tr")).to_have_count(13)
    expect(page.locator("#pasted-error")).to_be_empty()


@pytest.mark.parametrize("width", [375, 1100])
def test_the_percentiles_stand_under_their_heading(page, server, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(server.url)
    expect(page.locator("[data-percentile=score]")).not_to_be_empty()
    cells = page.locator("#means .percentile").all()
    assert cells[0].inner_text() == "Percentile"
    assert len({round(cell.bounding_box()["x"]) for cell in cells}) == 1


def test_a_slow_old_answer_never_replaces_a_newer_one(page, http):
    held = []
    page.route("**/v1/means", lambda route: route.continue_() if held else held.append(route))
    with page.expect_request("**/v1/means"):
        page.goto("/")
    expect(page.locator("#status")).to_have_text("Working…")
    page.fill("#p_c", "0.1")
    page.keyboard.press("Enter")
    shows(page, http, strategy=[1, 0.1, 0.2])
    held[0].fulfill(json=http.post("/v1/means", json=held[0].request.post_data_json).json())
    page.wait_for_timeout(300)
    shows(page, http, strategy=[1, 0.1, 0.2])
    expect(page.locator("#status")).to_be_empty()


def test_it_asks_for_the_key_and_keeps_it_out_of_sight(page, http):
    with servers.service(api_key="sesame") as guarded:
        page.goto(guarded.url)
        page.fill("#key", "wrong")
        page.keyboard.press("Enter")
        expect(page.locator("#key-error")).to_contain_text("not accepted")
        page.fill("#key", "sesame")
        page.keyboard.press("Enter")
        shows(page, http, strategy=[1, 0.9, 0.2])
        expect(page.locator("#status")).to_be_empty()
        assert "sesame" not in page.url + page.locator("#curl").text_content()


def test_it_fits_a_phone_under_a_strict_policy(page):
    page.set_viewport_size({"width": 340, "height": 640})
    assert (
        "default-src 'none'; script-src 'self'" in page.goto("/").headers["content-security-policy"]
    )
    page.set_input_files(
        "#file", {"name": "a.csv", "mimeType": "text/csv", "buffer": FILE.encode()}
    )
    expect(page.locator("#standings td").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_the_api_docs_need_no_internet(page):
    page.goto("/docs")
    expect(page.get_by_text("/v1/tournament").first).to_be_visible()


@pytest.mark.parametrize(("route", "word"), [("strategies", "Generous"), ("matches", "moves")])
def test_the_api_docs_run_the_example_of_a_file_route(page, route, word):
    page.goto("/docs")
    block = page.locator(".opblock", has=page.locator(f"[data-path='/v1/{route}']"))
    block.locator(".opblock-summary-control").click()
    block.get_by_role("button", name="Try it out").click()
    block.get_by_role("button", name="Execute").click()
    expect(block.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")
    expect(block.locator(".live-responses-table")).to_contain_text(word)


def test_the_explorer_and_the_docs_work_under_a_prefix(page, http):
    with servers.service(root_path="/tools/ipd") as prefixed:
        page.route(re.compile(r":\d+/(?!tools/ipd)"), lambda route: route.abort())
        page.goto(f"{prefixed.url}/tools/ipd")
        shows(page, http, strategy=[1, 0.9, 0.2])
        expect(page.locator("#status")).to_be_empty()
        page.click("text=API docs")
        expect(page.get_by_text("Verdicts").first).to_be_visible()
