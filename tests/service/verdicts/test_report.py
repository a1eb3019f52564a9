"""The report's page, and the ways to ask for it."""

import json
import os
import re
import threading
from html.parser import HTMLParser

import numpy as np
import pytest

import reactive_core as rc
from reactive_core.verdicts import describe_opponent
from service.client import Client
from service.reporting import page
from tests import generators
from tests.commands import run
from tests.servers import ROOT

FILE, LOG = (ROOT / "examples" / name for name in ("strategies.csv", "models.csv"))


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text.strip())

    def count(self, tag, **attributes):
        return sum(t == tag and given.items() >= attributes.items() for t, given in self.tags)


def test_every_way_in_gives_the_same_page_and_numbers(server, tmp_path):
    given, conditions = ["grim", [1, 0.9, 0.2]], {"noise": 0.05, "rounds": 20}
    arguments = "report", "grim", "1,0.9,0.2", "--noise", 0.05, "--rounds", 20
    with Client(server.url) as client:
        html = client.report(given, **conditions)
        numbers = client.report(given, format="json", **conditions)
    assert run(*arguments, "-o", tmp_path / "r.html").exit_code == 0
    local = rc.report(given, **conditions)
    assert html == page(local) == page(numbers) == (tmp_path / "r.html").read_text("utf-8")
    assert json.loads(run(*arguments, "-f", "json").stdout) == numbers.to_dict()
    assert numbers.to_frame().equals(local.to_frame())
    assert "20 rounds; noise 0.05; opponents: uniform reactive." in html
    assert f"Made by reactive-means {numbers.version}" in html


def test_names_stay_text_and_the_page_needs_nothing_else(http):
    names = ["<script>alert(1)</script>", r"$\frac{$", '"><img src=x>', "{{ 7 * 7 }}", "</title>"]
    strategies = [{"name": name, "p_c": i / 4, "p_d": 0.1} for i, name in enumerate(names)]
    response = http.post("/v1/report", json={"strategies": strategies})
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    parsed = Parsed(response.text)
    # Its line at the top, its heading, its row, and its label and tip in the figure for each width.
    assert [parsed.texts.count(name) for name in names] == [7] * 5
    assert (parsed.count("script"), parsed.count("img"), parsed.count("link")) == (1, 0, 0)
    links = [
        value for _, given in parsed.tags for key, value in given.items() if key in ("href", "src")
    ]
    assert all(link.startswith("#") for link in links)
    assert 'is not "best"' in response.text


@pytest.mark.parametrize(("count", "detailed"), [(1, 1), (5, 5), (200, 4)])
def test_the_table_has_all_and_a_few_are_detailed(count, detailed):
    html = page(rc.report(np.random.default_rng(0).random((count, 3))))
    parsed = Parsed(html)
    assert parsed.count("tr", **{"class": "own"}) == count
    assert parsed.count("svg", **{"aria-label": "Its states"}) == detailed
    assert parsed.count("polyline", **{"class": "taught"}) == detailed
    assert ("only those that stand out" in html) == (count > detailed)


def test_a_training_history_is_drawn_over_its_generations():
    forms = [
        rc.Reactive(p_c=g / 10, p_d=0.1, name=f"run {run}, generation {g}")
        for run in (1, 2)
        for g in (10, 1, 2)
    ]
    html = page(rc.report(forms))
    lines = re.findall(r'<polyline class="median" points="(.*?)"', html)
    assert len(lines) == html.count('<polygon class="spread"') == 4
    assert "Median of the 2 runs" in html
    assert re.findall(r'id="player-(\d+)"', html) == ["0"]
    x, y = np.array([point.split(",") for point in lines[2].split()], dtype=float).T
    assert (x[2] - x[1]) / (x[1] - x[0]) == pytest.approx(8, rel=0.01)
    assert y[0] > y[1] > y[2]  # Cooperation rises, and pixels count downward.
    assert '<polyline class="median"' not in page(rc.report(["tft", "grim"]))


@pytest.mark.parametrize(
    "conditions",
    [
        {"rounds": 1},
        {"discount": 0},
        {"noise": 0.5},
        {"payoffs": [1, 1, 1, 1]},
        {"payoffs": [3e200, 0, 5e200, 1e200]},
        {"payoffs": [3e-200, 0, 5e-200, 1e-200]},
        {"opponents": {"kind": "population", "strategies": ["allc"]}},
        {"opponents": {"kind": "memory_one", "samples": 32}},
    ],
    ids=str,
)
def test_flat_and_undefined_numbers_still_make_a_page(http, conditions):
    strategies = ["allc", generators.hmm(np.random.default_rng(0), 2)]
    logs = [{"name": "owl", "matches": [{"moves": "CC", "opponent_moves": "CC"}]}]
    response = http.post("/v1/report", json={"strategies": strategies, "logs": logs, **conditions})
    assert response.status_code == 200
    assert not re.search(r"\b(nan|inf|None)\b", response.text)


def test_a_table_of_logits_by_epoch_is_a_training_history():
    table = "seed,epoch,start,cc,cd,dc,dd\n1,0,0,0,0,0,0\n1,5,2,-1,0,0,0\n"
    assert "add --logits" in run("report", "-", stdin=table).stderr
    players = json.loads(run("report", "-", "--logits", "-f", "json", stdin=table).stdout)[
        "players"
    ]
    assert players[1]["stage"] == {"run": "seed 1", "unit": "epoch", "number": 5}
    assert players[1]["opening"] == pytest.approx(1 / (1 + np.exp(-2)))


def test_names_that_two_strategies_share_are_told_apart():
    names = "dup", "dup", "grim", "alone"
    texts = Parsed(
        page(rc.report(["tft", *(rc.Reactive(p_c=1, p_d=1, name=n) for n in names)]))
    ).texts
    assert {"dup (#2)", "dup (#3)", "grim (#4)", "alone"} <= set(texts)
    assert "tit_for_tat (#1)" not in texts


def test_a_log_can_come_through_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[LOG.read_bytes()], daemon=True).start()
    assert (
        len(json.loads(run("report", pipe, "--cooperate=J", "-f", "json").stdout)["players"]) == 2
    )


def test_the_command_tells_logs_from_strategies():
    both = run("report", FILE, "-", "--cooperate", "J", "-f", "json", stdin=LOG.read_text())
    players = json.loads(both.stdout)["players"]
    assert [bool(player["intervals"]) for player in players] == [False] * 4 + [True] * 2
    plain = run("report", ROOT / "examples/matches.csv", "-f", "json")
    assert json.loads(plain.stdout)["players"][0]["intervals"]
    assert "--cooperate" in run("report", LOG).stderr
    assert "--player: applies only to logs" in run("report", FILE, "--player", "x").stderr


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, "#/strategies"),
        ({"strategies": ["tft", [1, 2, 0]]}, "#/strategies/1/1"),
        ({"strategies": ["tft"], "format": "pdf"}, "#/format"),
        (
            {"logs": [{"name": "a", "matches": [{"moves": "CX", "opponent_moves": "CC"}]}]},
            "#/logs/0/matches/0/moves",
        ),
    ],
)
def test_bad_input_is_refused_in_its_place(http, body, pointer):
    assert http.post("/v1/report", json=body).json()["errors"][0]["pointer"] == pointer


def test_too_much_work_is_refused(http):
    body = {"strategies": [generators.counter(100)] * 60, "rounds": 5000}
    assert http.post("/v1/report", json=body).json()["limit"] == "max_work"


def test_the_table_has_everyones_exploitability_and_what_is_beyond_the_last_round():
    texts = [text for text in Parsed(page(rc.report("allc", rounds=20))).texts if text]
    row = texts.index("tit_for_tat", texts.index("Beyond"))
    assert texts[row + 7 : row + 10] == ["0.100", "0.000", "safe"]
    row = texts.index("always_cooperate", texts.index("Beyond"))
    assert texts[row + 7 : row + 10] == ["2.000", "1.900", "exploitable, zero-determinant"]


def test_a_history_is_the_same_through_the_client(server):
    forms = [rc.Reactive(p_c=s / 2, p_d=0, name=f"<b>{r}_ep{s}") for r in "ab" for s in (1, 2)]
    with Client(server.url) as client:
        remote = client.report(forms, format="json", rounds=5)
    assert remote.to_dict()["history"] == rc.report(forms, rounds=5).to_dict()["history"]
    assert "<b>a" not in page(remote)


def answer_lines(html):
    table = re.search(r'<table id="answer">.*?<tbody>(.*?)</table>', html, re.DOTALL)[1]
    table = re.sub(r"<small.*?</small>", "", table)
    return [[text for text in Parsed(row).texts if text] for row in table.split("</tr>")[:-1]]


def best(html):
    return " ".join(Parsed(re.search(r'<p id="best">.*?</p>', html)[0]).texts)


def exploits(html):
    line = r'<th scope="row"><a [^>]*>(.*?)</a>(?:(?!</tr>).)*?class="exploit">(.*?)</small>'
    return dict(re.findall(line.replace("(.*?)", "([^<]*)"), html, re.DOTALL))


def move_tables(html):
    tables = re.findall(r'<table class="moves">.*?</caption>(.*?)</table>', html, re.DOTALL)
    return [
        [[text for text in Parsed(row).texts if text][1:] for row in table.split("</tr>")[:-1]]
        for table in tables
    ]


def test_the_best_player_is_named_with_its_measure():
    players = [
        rc.Reactive(p_c=1, p_d=0.25, name="Forgiver"),
        rc.MemoryOne(p=(1, 0.1, 0.1, 0.9), name="Pavlov"),
        rc.Reactive(p0=0, p_c=0.9, p_d=0.1, name="Sceptic"),
        rc.MemoryOne(p=(11 / 13, 1 / 2, 7 / 26, 0), name="Extortioner"),
    ]
    forgiver, pavlov, *_ = rc.matchups(players, rounds=200)["score"].mean(axis=1)
    html = page(rc.report(players, rounds=200))
    assert best(html).startswith("Best against the classics: Pavlov.")
    assert f"{pavlov:.3f} a round. Next is Forgiver, with {forgiver:.3f}." in best(html)
    assert "If they also meet each other, Forgiver comes out ahead." in best(html)
    assert "separate tournament of 13: that one player and the 12" in html
    assert "zd_gtft_2 is a generous Tit-for-Tat" in html
    assert "most like zd_gtft_2 (a generous Tit-for-Tat):" in html
    assert "fourth point" not in html
    assert "<dt>Learning</dt>" in html


def test_players_that_tie_are_joint_best_and_one_alone_is_not_best():
    twins = [rc.Reactive(p_c=1, p_d=0, name=name) for name in "ab"]
    said = best(page(rc.report([*twins, "bully"], rounds=20)))
    assert said.startswith("Joint best against the classics: a and b.")
    assert 'id="best"' not in page(rc.report("tft", rounds=20))


def test_a_best_player_is_named_only_if_all_the_evidence_allows_it():
    def said(**more):
        return best(page(rc.report(["grim", "random"], rounds=20, **more)))

    assert said(logs={"dove": [("CCCCC", "CDCDD")] * 200}).startswith(
        "Best against the classics: grim."
    )
    for doubt in {"logs": {"owl": [("C", "D")]}}, {"caveats": {"grim": ["a guess"]}}:
        assert said(**doubt).startswith("The ranks do not settle who is best.")


@pytest.mark.slow
def test_a_refuted_log_is_given_no_exploit_and_leaves_the_best_open():
    matches = [("C" * 8 + "DD", "C" * 10), ("C" * 8 + "DD", "D" * 10)] * 100
    report = rc.report("grim", logs={"quitter": matches}, rounds=10)
    assert report.players[1].refutation
    html = page(report)
    assert "do not settle" in best(html)
    assert (exploits(html), move_tables(html)) == ({}, [])


def test_an_exploit_has_its_gain_its_moves_and_its_cost():
    html = page(rc.report(["allc", "tf2t", "extort_2", "tft"]))
    said = exploits(html)
    assert set(said) == {"always_cooperate", "tit_for_two_tats", "extort_2"}
    # T - R is gained, and R - S is lost. Against two tats, that happens every other round.
    assert said["always_cooperate"] == (
        "An opponent gains 2.000 a round, by always defecting. "
        "The best opponent costs the player 3.000 a round."
    )
    assert re.search(r"gains 1.000 .* begin C?DCDCDCDC.* player 1.500", said["tit_for_two_tats"])
    # One who gives in earns 2.25, of which the surplus over P is half the extortioner's.
    assert said["extort_2"] == (
        "An opponent gains 1.250 a round, by always cooperating. The player loses nothing to "
        "the best opponent: it earns 3.500, against 1.000 with its own copy."
    )
    assert [[str(t) for t in range(1, 13)], ["D"] * 12, ["C"] * 12] in move_tables(html)


def test_a_cell_has_one_scale_of_rank_and_no_interval_repeats_a_number():
    report = rc.report("tft", logs={"dove": [("CCCCC", "CDCDD")] * 200}, rounds=20)
    html, dove = page(report), report.players[1]
    row = next(row for row in html.split('<tr class="own">')[1:] if ">dove<" in row[:400])
    cells = [[text for text in Parsed(cell).texts if text] for cell in row.split("</td>")]
    assert cells[0] == [str(dove.standing.rank)]
    assert cells[3][1] == "{} to {}".format(*dove.verdict_intervals.rank_among_classics)
    assert not re.search(r">([\d.]+) to \1<", html)
    assert re.search(r"gains [\d.]+ to [\d.]+ a round \(95% interval\)", exploits(html)["dove"])
    assert "by always defecting. The best opponent costs the table 3.000" in exploits(html)["dove"]
    assert move_tables(html) == []


def test_the_symbols_in_a_warning_are_explained():
    html = page(rc.report("tft", caveats={"tit_for_tat": ["p_d and pi_dd are rough"]}, rounds=5))
    assert re.findall(r"<dt>(pi?_\w+)</dt>", html) == ["p_d", "pi_dd"]


def test_the_page_opens_with_one_verdict_for_every_kind_of_evidence():
    played = {"copier": lambda _, other: other[-1:] or "C", "dove": lambda *_: "C"}
    bots = [rc.BlackBox(policy, letters=True, name=name) for name, policy in played.items()]
    logs = {"logged dove": [("CCCCC", "CDCDD")] * 200, "one move": [("C", "D")]}
    report = rc.report([*bots, "tft", "allc"], logs=logs, rounds=20, samples=32, search=0)
    html = page(report)
    lines = {name: rest for name, *rest in answer_lines(html)}
    assert {name: rest[2:] for name, rest in lines.items()} == {
        "copier": ["not settled", "played"],
        "dove": ["exploitable", "played"],
        "tit_for_tat": ["safe", "exact"],
        "always_cooperate": ["exploitable", "exact"],
        "logged dove": ["exploitable", "fitted to 1,000 rounds, with warnings"],
        "one move": ["not settled", "fitted to 1 round, with warnings"],
    }
    assert lines["always_cooperate"][0] == "like always_cooperate"
    for player in report.players:
        said = "It can be exploited by" in " ".join(player.summary)
        assert said == (player.verdict == "exploitable")
    assert html.index('id="answer"') < html.index('id="player-')
    assert not re.search(r"p_c|opponent_nice|memory-one [CD]/|1 logged rounds|filled-in", html)


def test_a_strategy_without_a_name_and_its_warnings_are_put_in_a_readers_words():
    html = page(rc.report(rc.MemoryOne(p=(1, 0, 0, 0)), opponents=rc.Population(["allc"])))
    assert "<h1>Report on your strategy</h1>" in html
    assert "niceness is undefined against 100% of the opponents" in html
    assert not re.search(r"p_d|of weight|#1\b", html.partition("</style>")[2])


def test_an_exploit_is_shown_by_the_rounds_that_matter():
    def lulled(own, other):
        return "C" if len(own) > 20 or "D" not in other else "D"

    exact = rc.Automaton(
        cooperate=[1] * 21 + [0], next=[*([t + 1, 21] * 2 for t in range(20)), [20] * 4, [21] * 4]
    )
    report = rc.report([rc.BlackBox(lulled, letters=True), exact], rounds=40, samples=32)
    shown = [[str(t) for t in range(19, 31)], [*"CC" + "D" * 10], ["C"] * 12]
    assert report.players[0].best_tried_reply.excerpt.first_round == 19
    played, solved = move_tables(page(report))
    assert played == solved == shown
    assert "CCDDDDDDDDDD in rounds 19 to 30" in exploits(page(report))["strategy #2"]
    assert "gains at least" in exploits(page(report))["player #1"]
    name, score, interval, moves, opponent_moves = report.players[0].best_tried_reply
    assert (moves, opponent_moves, interval[0] <= score) == ("C" * 12, "C" * 12, True), name


def test_an_exploit_that_is_prepared_shows_its_opening_and_its_weak_spot():
    def with_a_password(own, other):
        """Punish every defection, unless the first 20 moves were a D and then only C."""
        if len(own) >= 20 and other.startswith("D" + "C" * 19):
            return "C"
        return "D" if other == "D" or "D" in other[1:] else "C"

    # Its states: the start, 19 on the way, the end of the way, and then trust and distrust.
    on_the_way = [[t + 1, 22] * 2 for t in range(1, 20)]
    exact = rc.Automaton(
        cooperate=[1, 0, *[1] * 20, 0],
        next=[[21, 1] * 2, *on_the_way, [20] * 4, [21, 22] * 2, [22] * 4],
    )
    for player in exact, rc.BlackBox(with_a_password, letters=True):
        opening, later = move_tables(page(rc.report(player, rounds=40, samples=32)))
        assert ["".join(row) for row in opening[1:]] == ["D" + "C" * 11, "CD" + "C" * 10]
        rounds, opponent, own = later
        assert (rounds[0], opponent[:3], own) == ("19", ["C", "C", "D"], ["C"] * 12)


@pytest.mark.parametrize("horizon", [{"rounds": 20}, {"discount": 0.7}], ids=str)
def test_a_played_players_exploit_says_what_the_player_earned(horizon):
    def dove(own, other):
        return "C"

    def sulker(own, other):
        return other[-1:] or "D"

    bots = [rc.BlackBox(bot, letters=True, name=bot.__name__) for bot in (dove, sulker)]
    report = rc.report(bots, samples=32, repetitions=10, search=0, **horizon)
    said = exploits(page(report))
    assert "the player earned 0.000, less than the " in said["dove"]
    # Cooperation wins the sulker round. It earns T, then R, and S from a last-round defection.
    earned = (5 + 18 * 3) / 20 if "rounds" in horizon else 0.3 * 5 + 0.7 * 3
    assert report.players[1].best_tried_reply.player_score == pytest.approx(earned, abs=1e-3)
    assert f"the player earned {earned:.3f}, more than the " in said["sulker"]


@pytest.mark.parametrize(
    ("conditions", "plan", "opponent"),
    [
        ({"payoffs": "snowdrift", "discount": 0.9}, "repeat DC", lambda t: t % 2),
        ({"rounds": 20}, "always cooperate, but defect in the last round", lambda t: t < 19),
    ],
)
def test_an_exploit_of_a_random_player_is_put_into_words(conditions, plan, opponent):
    player = rc.Reactive(p_c=0.9, p_d=0.2, name="it")
    report = rc.report(player, **conditions)
    assert f"by this plan: {plan}. The " in exploits(page(report))["it"]
    # Following those words earns the best score. The player's C depends only on the last move.
    audit, rounds = report.players[0].audit, conditions.get("rounds", 400)
    r, s, t, p = (3, 1, 5, 0) if "payoffs" in conditions else (3, 0, 5, 1)
    moves = np.array([opponent(i) for i in range(rounds)], bool)
    kind = np.append(1, np.where(moves[:-1], 0.9, 0.2))
    earned = np.where(moves, kind * r + (1 - kind) * s, kind * t + (1 - kind) * p)
    weights = conditions.get("discount", 1) ** np.arange(rounds)
    assert np.average(earned, weights=weights) == pytest.approx(audit.best_response_score)


def test_a_best_player_that_another_outranks_is_explained():
    def patient(name, rounds):
        """Play like grim for some rounds, and then always cooperate."""
        steps = [[t + 1, rounds + 1] * 2 for t in range(rounds)]
        following = [*steps, [rounds] * 4, [rounds + 1] * 4]
        return rc.Automaton(cooperate=[1] * (rounds + 1) + [0], next=following, name=name)

    ways = [[5, 1] * 2, [2, 6] * 2, [3, 6] * 2, [6, 4] * 2, [4] * 4, [5, 6] * 2, [6] * 4]
    locked = rc.Automaton(cooperate=[1, 0, 0, 0, 1, 1, 0], next=ways, name="locked")
    report = rc.report([patient("late", 20), locked], rounds=50, noise=0.01)
    assert [player.standing.rank_among_classics for player in report.players] == [2, 1]
    assert re.match(r"Best[^.]*: late\..* But locked has a better rank", best(page(report)))


def test_names_with_commas_are_listed_with_semicolons():
    triplets = [rc.Reactive(p_c=1, p_d=0, name=f"{name}, lr 1") for name in "abc"]
    assert ": a, lr 1; b, lr 1; and c, lr 1." in best(page(rc.report(triplets, rounds=5)))


@pytest.mark.parametrize(("unit", "gain"), [(1e-5, "0.00002000"), (1e-12, "2e−12")])
def test_small_payoffs_do_not_read_as_zero_in_the_tables(unit, gain):
    html = page(rc.report("allc", payoffs=[3 * unit, 0, 5 * unit, unit]))
    row = html.partition('<tr class="own">')[2].partition("</tr>")[0]
    value, text = re.findall(r'data-value="([^"]*)">([^<]*)', row)[-1]
    assert (float(value) / unit, text) == (pytest.approx(2), gain)


def test_a_rule_with_a_last_round_defection_reads_as_two_steps():
    said = describe_opponent("memory-one C/DCCD with a last-round defection", 0.1)
    assert said.endswith("both made the same move, but defect in the last round")


@pytest.mark.slow
def test_the_cut_off_of_a_discounted_match_is_not_taken_for_an_exploit():
    grudger = rc.BlackBox(lambda _, other: "D" not in other, letters=True)
    report = rc.report(grudger, discount=0.8, samples=32, repetitions=10, search=600)
    assert "No exploit was found." in " ".join(report.players[0].summary)
    assert "defect" not in report.players[0].best_tried_reply.name
