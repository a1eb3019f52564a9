"""The explorer shows its answer where the user is looking, and explains what it cannot do."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.system.test_explorer_input import LOG, TABLE, TRIAL, drop, has_rows, rank_the_log


@pytest.fixture(autouse=True)
def loaded(page):
    page.goto("/")
    expect(page.locator("#summary p").first).to_be_visible()


def choose(page, *files):
    """Choose files, each given as a name and a text."""
    chosen = [{"name": n, "mimeType": "text/csv", "buffer": text.encode()} for n, text in files]
    page.set_input_files("#file", chosen)


def enter(page, field, text):
    page.fill(field, text)
    page.keyboard.press("Enter")


def test_the_first_view_has_the_verdict_and_the_way_to_rank_but_no_code(page):
    expect(page.locator("#summary")).to_be_in_viewport(ratio=1)
    expect(page.locator("#judged")).to_have_text("the reactive strategy (1, 0.9, 0.2)")
    expect(page.locator("#map .x-axis")).to_contain_text("chance of C after a C")
    expect(page.locator("#map .y-axis")).to_contain_text("chance of C after a D")
    expect(page.locator("#opponents")).to_be_hidden()
    expect(page.locator("#curl")).to_be_hidden()
    expect(page.locator("#to-entry")).to_be_in_viewport()
    page.click("#to-entry")
    expect(page.locator("#pasted")).to_be_in_viewport()
    expect(page.locator("#pasted")).to_be_focused()


def test_on_a_phone_the_verdict_comes_first_and_the_map_next(page):
    page.set_viewport_size({"width": 360, "height": 640})
    expect(page.locator("#summary p").first).to_be_in_viewport(ratio=1)
    expect(page.locator("#to-entry")).to_be_in_viewport()
    panels = "#verdict-panel", "#map-panel", "#conditions", "#means-panel"
    tops = [page.locator(panel).bounding_box()["y"] for panel in panels]
    assert tops == sorted(tops)


def test_sorting_scrolls_the_standings_to_their_top(page):
    drop(page, many="p_c,p_d\n" + "".join(f"{i / 40},0.1\n" for i in range(40)))
    rows = page.locator("#standings tbody tr")
    rows.nth(51).scroll_into_view_if_needed()
    expect(rows.first).not_to_be_in_viewport()
    page.get_by_role("button", name="wins").dispatch_event("click")
    expect(rows.first).to_be_in_viewport()


def test_a_dropped_file_scrolls_to_its_table_and_a_row_to_its_named_verdict(page):
    drop(page, mine=TABLE)
    expect(page.locator("#standings tbody tr").nth(9)).to_be_in_viewport()
    expect(page.locator("#two-ranks")).to_be_hidden()
    page.get_by_role("button", name="harsh").click()
    expect(page.locator("#judged")).to_have_text("harsh")
    expect(page.locator("#judged")).to_be_in_viewport()
    expect(page.locator("#fingerprinted")).to_have_text("harsh")
    expect(page.locator("#two-ranks")).to_be_visible()
    enter(page, "#noise", "0.1")
    expect(page.locator("#status")).to_be_empty()
    expect(page.locator("#noise")).to_be_in_viewport()


def test_a_file_that_changed_on_disk_is_asked_for_again_and_keeps_its_options(page, tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("name,p_c,p_d\nkind,3,oops\n")
    page.check("#logits")
    page.set_input_files("#file", path)
    expect(page.locator("#pasted-error")).to_contain_text("oops")
    path.write_text("name,p_c,p_d\nkind,3,-1\n")
    page.click("#rank")
    expect(page.locator("#pasted-error")).to_contain_text(re.compile("mine.csv .* drop it again"))
    drop(page, **{"mine.csv": path.read_text()})
    has_rows(page, "kind")


def test_options_set_for_a_second_file_are_kept_and_older_ones_are_cleared_aloud(page):
    choose(page, ("first.csv", TABLE))
    has_rows(page, "kind", "harsh")
    page.check("#logits")
    choose(page, ("second.csv", "name,p_c,p_d\neven,0,0\n"))
    has_rows(page, "even")
    expect(page.locator("#read-with")).to_contain_text("They are logits")
    page.get_by_role("button", name="even", exact=True).click()
    expect(page.locator("[data-metric=p_c]")).to_have_text("0.5000")
    choose(page, ("third.csv", TABLE))
    has_rows(page, "kind", "harsh")
    expect(page.locator("#read-with")).to_be_empty()
    expect(page.locator("#cleared")).to_contain_text("They are logits")
    expect(page.locator("#cleared")).to_be_in_viewport()


def test_a_suggested_option_works_when_typed_as_shown(page):
    drop(page, log="match,move,opponent_move\n1,it's on,It's on\n1,It's on,it's on\n")
    enter(page, "#cooperate", "it's on")
    error = page.locator("#pasted-error")
    expect(error).to_contain_text("two moves, add “Label of defection” It's on; if they")
    enter(page, "#defect", "It's on")
    has_rows(page, "log")


def test_a_fault_in_an_option_names_its_field(page):
    page.check("#logits")
    drop(page, bare="mine,1,2,3,4,5")
    expect(page.locator("#pasted-error")).to_contain_text("“They are logits”: needs an order")


def test_enter_in_a_label_ranks_and_shift_enter_adds_a_line(page):
    page.select_option("#holds", "matches")
    page.fill("#pasted", LOG)
    enter(page, "#cooperate", "J")
    has_rows(page, "ann")
    expect(page.locator("#cooperate")).to_have_value("J")
    page.keyboard.press("Shift+Enter")
    expect(page.locator("#cooperate")).to_have_value("J\n")


def test_a_fault_in_a_trial_names_its_file_and_place(page):
    sound, moves, noise = (json.loads(TRIAL.read_text("utf-8")) for _ in range(3))
    moves["matches"][2]["moves"] = "CX"
    noise["conditions"]["noise"] = 3
    error = page.locator("#pasted-error")
    drop(page, one=json.dumps(sound), two=json.dumps([sound, moves]))
    expect(error).to_have_text("two, trial 2: matches[2].moves: round 2: 'X' is not C or D")
    expect(error).to_be_in_viewport()
    drop(page, loud=json.dumps(noise))
    expect(error).to_have_text(re.compile(r"^loud: conditions\.noise: 3 is not a probability.*$"))
    expect(page.locator("#noise-error")).to_be_empty()


def test_a_list_of_trials_gets_a_verdict_for_each(page):
    trial = json.loads(TRIAL.read_text("utf-8"))
    drop(page, both=json.dumps([trial, trial | {"name": "twin"}]))
    expect(page.locator("#trial h3")).to_have_text(["Verdict on two strikes", "Verdict on twin"])


def test_a_bad_condition_is_explained_in_each_panel_that_it_stops(page):
    enter(page, "#noise", "2")
    drop(page, mine=TABLE)
    notes = page.locator(".blocked")
    expect(notes).to_contain_text(["Correct the field “Noise”: 2 is not a probability"] * 5)
    expect(page.locator("#result .blocked")).to_be_in_viewport()
    enter(page, "#noise", "0")
    has_rows(page, "kind", "harsh")
    expect(notes).to_have_text([""] * 5)


def test_two_logs_may_have_one_file_name(page):
    head = "match,move,opponent_move\n"
    choose(page, ("log.csv", head + "1,C,D\n1,D,C\n"), ("log.csv", head + "1,D,D\n1,D,C\n"))
    has_rows(page, "log.csv (1)", "log.csv (2)")


def test_warnings_of_one_kind_are_folded_together(page):
    rows = [f"p{i},{'CCC,CCC' if i % 2 else 'CCD,CDC'}\n" for i in range(12)]
    drop(page, log="player,moves,opponent_moves\n" + "".join(rows))
    unseen = page.locator("#result .warnings > li", has_text="never seen")
    expect(unseen).to_have_count(1)
    expect(unseen.locator("summary")).to_contain_text("and 11 more like it")
    expect(page.locator("#standings tbody tr").first).to_be_in_viewport()
    unseen.locator("summary").click()
    expect(unseen.get_by_text("Player p11: 3 of 5 histories")).to_be_visible()


def test_the_report_button_says_that_learning_is_left_out(page):
    rank_the_log(page)
    expect(page.locator("#report-note")).to_be_empty()
    enter(page, "#learning", "1")
    expect(page.locator("#report-note")).to_contain_text("does not follow the learning")


def test_rounds_with_a_point_are_refused_and_a_comma_groups_thousands(page):
    page.select_option("#horizon", "rounds")
    enter(page, "#rounds", "1.000")
    expect(page.locator("#rounds-error")).to_contain_text("'1.000' is not a whole number")
    enter(page, "#rounds", "1,000")
    expect(page.locator("#curl")).to_contain_text('"rounds":1000')


def test_a_learning_that_may_be_one_or_a_thousand_is_refused(page):
    enter(page, "#learning", "1,000")
    expect(page.locator("#learning-error")).to_contain_text("'1,000' is not a number")
    enter(page, "#learning", "0,125")
    expect(page.locator("#curl")).to_contain_text('"learning":0.125')
