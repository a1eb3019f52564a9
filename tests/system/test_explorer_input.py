"""The explorer has one current input, and all that is on the page follows it."""

import json
import re

import pytest
from playwright.sync_api import expect

import reactive_core as rc
from tests import servers
from tests.commands import run

TABLE = "name,p_c,p_d\nkind,1,0.25\nharsh,0.5,0\n"
LOG = "match,player,move,opponent_move\n" + "1,ann,J,J\n1,ann,J,F\n1,ann,J,J\n" * 20
WIDE = "id,own_r1,bot_r1,own_r2,bot_r2\n0,C,C,C,D\n1,C,D,D,D\n"
TRIAL = servers.ROOT / "tests/released/trials/format_1.json"


@pytest.fixture(autouse=True)
def loaded(page):
    page.goto("/")
    expect(page.locator("#means .value")).to_have_count(17)


def drop(page, **texts):
    dragged = page.evaluate_handle(
        """texts => {
            const dragged = new DataTransfer();
            for (const name in texts) dragged.items.add(new File([texts[name]], name));
            return dragged;
        }""",
        texts,
    )
    page.dispatch_event("body", "drop", {"dataTransfer": dragged})


def has_rows(page, *names):
    rows = page.locator("#standings tr.own td:nth-child(2)")
    expect(rows).to_have_count(len(names))
    expect(page.locator("#standings-panel")).to_have_attribute("aria-busy", "false")
    assert sorted(rows.all_inner_texts()) == sorted(names)


def rank_the_log(page):
    page.fill("#pasted", LOG)
    page.click("#rank")
    page.fill("#cooperate", "J")
    page.click("#rank")
    has_rows(page, "ann")


def test_a_file_replaces_a_pasted_log_and_its_label(page):
    rank_the_log(page)
    expect(page.locator("#input")).to_have_text("From the pasted text")
    page.get_by_role("button", name="ann").click()
    expect(page.locator("#chosen")).to_have_text("ann")
    drop(page, mine=TABLE)
    page.click("#rank")
    has_rows(page, "kind", "harsh")
    expect(page.locator("#input")).to_have_text("From mine")
    expect(page.locator("#pasted")).to_have_value("")
    expect(page.locator("#cooperate")).to_have_value("")
    expect(page.locator("#chosen")).to_have_text("(1, 0.9, 0.2)")


def test_typing_takes_a_files_numbers_away(page):
    drop(page, mine=TABLE)
    has_rows(page, "kind", "harsh")
    page.fill("#pasted", "name,p_c,p_d\nother,1,0")
    has_rows(page)
    expect(page.locator("#input")).to_be_hidden()
    expect(page.locator("#report")).to_be_hidden()
    page.click("#rank")
    has_rows(page, "other")


def test_a_correction_to_the_text_keeps_its_options_and_a_new_text_does_not(page):
    rank_the_log(page)
    page.locator("#pasted").press("Control+End")
    page.keyboard.type("1,ann,F,F")
    page.click("#rank")
    has_rows(page, "ann")
    page.fill("#pasted", LOG)
    expect(page.locator("#cooperate")).to_have_value("")


def test_the_chosen_player_follows_a_corrected_label(page):
    rank_the_log(page)
    page.get_by_role("button", name="ann").click()
    cooperation = page.locator("[data-metric=cooperation]")
    expect(cooperation).to_have_text(re.compile(r"^0\.[5-9]"))
    page.fill("#cooperate", "F")
    page.keyboard.press("Tab")
    expect(cooperation).to_have_text(re.compile(r"^0\.0"))
    page.fill("#cooperate", "neither")
    page.keyboard.press("Tab")
    has_rows(page)
    expect(page.locator("#chosen")).to_have_text("(1, 0.9, 0.2)")


def test_all_dropped_files_are_read_and_a_fault_names_its_file(page):
    log = "match,move,opponent_move\n1,C,D\n1,D,C\n"
    drop(page, first=TABLE, second="name,p_c,p_d\nthird,0,0", unnamed=log)
    has_rows(page, "kind", "harsh", "third", "unnamed")
    with page.expect_download() as download:
        page.click("#report")
    text = download.value.path().read_text("utf-8")
    assert all(f">{name}</a>" in text for name in ("kind", "third", "unnamed"))
    drop(page, first=TABLE, second="p_c,p_d\n2,0")
    expect(page.locator("#pasted-error")).to_contain_text("second: As strategies: row 2, p_c")
    drop(page, first=TABLE, trial=TRIAL.read_text("utf-8"))
    expect(page.locator("#pasted-error")).to_contain_text("drop trials apart")


def test_a_log_whose_columns_need_naming_shows_the_field_that_does_it(page):
    drop(page, wide=WIDE)
    expect(page.locator("#pasted-error")).to_contain_text("as in “Columns” move=own*")
    assert "--" not in page.locator("#pasted-error").inner_text()
    page.fill("#columns_", "move=own_r*,opponent_move=bot_r*,player=")
    page.keyboard.press("Enter")
    has_rows(page, "wide")


def test_the_report_comes_right_after_an_edit_and_follows_it(page):
    rank_the_log(page)
    page.fill("#rows", "opponent_move=J")
    with page.expect_download() as download:
        page.click("#report")
    assert "40 logged rounds" in download.value.path().read_text("utf-8")


def test_a_refused_report_says_so_beside_its_button(page):
    drop(page, mine=TABLE)
    has_rows(page, "kind", "harsh")
    problem = {"status": 422, "errors": [{"pointer": "#/noise", "detail": "will not do"}]}
    page.route("**/v1/report", lambda route: route.fulfill(status=422, json=problem))
    page.click("#report")
    expect(page.locator("#report-error")).to_have_text("will not do")
    expect(page.locator("#report-error")).to_be_in_viewport()


def test_a_trial_shows_its_conditions_and_a_blank_one_says_what_it_lacks(page):
    page.set_input_files("#file", TRIAL)
    expect(page.locator("#standings-hint")).to_contain_text("3, 0, 5, 1, noise 0.05, 6 rounds")
    drop(page, blank=json.dumps(rc.trial(rounds=3).to_dict()))
    expect(page.locator("#pasted-error")).to_have_text(
        "blank: matches: the trial is not filled in; play each match, and add its moves and "
        "opponent_moves"
    )
    expect(page.locator("#trial")).to_be_empty()


@pytest.mark.parametrize("players", [["tiny"], ["tiny", "other"]])
def test_a_saved_fit_is_never_taken_for_exact(page, players, tmp_path):
    log = "player,moves,opponent_moves\n" + "".join(f"{name},DDD,CDC\n" for name in players)
    drop(page, table=TABLE, fit=run("estimate", "-", "-fjson", stdin=log).stdout)
    name = "tiny" if players[1:] else "fit"
    page.get_by_role("button", name=name).click()
    expect(page.locator("#summary")).to_contain_text("estimate")
    with page.expect_download() as download:
        page.click("#report")
    download.value.save_as(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#answer tr", has_text=name)).to_contain_text("an estimate")
    expect(page.locator("#answer tr", has_text="harsh")).to_contain_text("exact")


def test_interviews_keep_their_notes_beside_another_file(page):
    folder = servers.ROOT / "tests/released/interviews/format_1"
    drop(page, table=TABLE, counts=(folder / "counts.json").read_text("utf-8"))
    with page.expect_download() as download:
        page.click("#report")
    assert "interview of the language model" in download.value.path().read_text("utf-8")


def test_the_chosen_row_outlasts_a_slip_in_the_conditions(page):
    drop(page, one=TABLE, two="name,p_c,p_d\nkind,0.5,0.5")
    page.get_by_role("button", name="kind (#3)").click()
    for noise, fault in ("2", "not a probability"), ("0.05", ""):
        page.fill("#noise", noise)
        page.keyboard.press("Enter")
        has_rows(page, "kind (#1)", "harsh", "kind (#3)")
        expect(page.locator("#noise-error")).to_contain_text(fault)
        expect(page.locator("#pasted-error")).to_be_empty()
    expect(page.locator("#chosen")).to_have_text("kind (#3)")
    expect(page.locator("[data-metric=cooperation]")).to_have_text("0.5000")
