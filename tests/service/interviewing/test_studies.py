"""Varied interviews, and a balanced order of the labels."""

import json
import re

import pytest

import reactive_core as rc
from service import reading
from tests.chat_server import Raw, history, tit_for_tat
from tests.commands import run
from tests.interviews import TINY, ask, command, counts

PERSONA = "You are {{ persona }}, in a {{ framing }}. {{ opponent_moves }} {{ first }}/{{ second }}"
DESIGN = "--prompt", "p.jinja", "--vary", "persona=kind,mean", "--vary", "framing=market,[war, 1]"
GROUPS = "--group", "kind=*persona=kind*", "--group", "mean=*persona=mean*"


def text_of(request):
    return request["messages"][-1]["content"]


def by_persona(request, _):
    p = 0.9 if "kind" in text_of(request) else 0.2
    return {"C": p, "D": 1 - p} if "logprobs" in request else "CD"[p < 0.5]


def first_named(request, _):
    first, second = re.search(r"only (\w+) or (\w+)", text_of(request)).groups()
    return {first: 0.8, second: 0.2} if "logprobs" in request else first


@pytest.mark.parametrize(
    ("mode", "calls", "difference"),
    [
        ("--depth 1 --logprobs", 20, -0.7),
        ("--depth 1 --answers 20", 400, -1),
        ("--rounds 1 --samples 32 --repetitions 2", 240, -1),
        ("--rounds 6 --against random --matches 12", 288, -1),
    ],
)
def test_a_design_ends_in_a_comparison_of_fixed_cells(chat, folder, mode, calls, difference):
    (folder / "p.jinja").write_text(PERSONA)
    chat.model = by_persona
    result = command(chat, *DESIGN, *mode.split())
    assert result.stderr.startswith(f"note: {calls} calls to make for 4 interviews")
    assert len(chat.requests) == calls
    assert text_of(chat.requests[-1]).startswith("You are mean, in a war, 1.")
    names = [each["name"] for each in json.loads((folder / "out.json").read_text())["interviews"]]
    assert names[:2] == [f"owl (persona=kind, framing={x})" for x in ("market", "war, 1")]

    answer = json.loads(run("compare", "out.json", *GROUPS, "-f", "json").stdout)
    low, high = answer["intervals"]["cooperation"][1]
    assert low - 1e-9 <= difference <= high + 1e-9 < 0
    assert answer["summary"][0].startswith("Taking just these members")
    players = json.loads(run("report", "out.json", "-f", "json").stdout)["players"]
    assert [player["name"] for player in players] == names
    assert all("You are kind, in a " in player["note"] for player in players[:2])


def test_cells_are_sampled_members_on_request_or_beside_other_players(chat, folder):
    (folder / "p.jinja").write_text(PERSONA)
    chat.model = by_persona
    command(chat, *DESIGN, "--depth", 0, "--logprobs")
    for more in ("--members", "sample"), ("tft", "--group", "kind=tit*"):
        assert "as a sample" in run("compare", "out.json", *GROUPS, *more).stdout
    with pytest.warns(UserWarning, match=r"owl \(persona="):
        assert len(reading.read_strategies("out.json")) == 4


def test_a_study_goes_on_where_it_stopped_and_a_new_value_pays_only_for_itself(chat):
    size = {"depth": 1, "answers": 2, "concurrency": 1}
    ask(chat, **size)
    chat.model = lambda request, n: Raw(400) if n == 14 else tit_for_tat(request, n)
    with pytest.raises(ConnectionError):
        ask(chat, **size, vary={"model": ["owl", "hen"]})
    vary = {"model": ["owl", "hen", "elk"]}
    assert ask(chat, **size, vary=vary, dry_run=True)["calls"] == 16
    found = ask(chat, **size, vary=vary)["interviews"]
    assert [each["name"] for each in found] == vary["model"]
    assert [r["model"] for r in chat.requests] == ["owl"] * 10 + ["hen"] * 11 + ["elk"] * 10


def test_each_option_is_varied_as_its_flag_would_be(chat, folder):
    for name in "a", "b":
        (folder / name).write_text(
            f"{name} {{{{ cot + 1 }}}} {{{{ payoffs.S }}}} {{{{ first }}}}\n"
        )
    chat.model = lambda request, _: text_of(request)[-1]
    texts = "model=3.10", "prompt=a,b", "system=a", "labels=[1,2],[X,Y]", "temperature=0.5"
    flags = [word for text in (*texts, "benefit=3", "cot=False") for word in ("--vary", text)]
    server = "--url", chat.url, "-o", "out.json"
    run("interview", *server, *flags, "--cost", 2, "--depth", 0, "--answers", 1)
    assert list(map(text_of, chat.requests)) == ["a 1 -2 1", "a 1 -2 X", "b 1 -2 1", "b 1 -2 X"]
    assert {(r["model"], r["temperature"]) for r in chat.requests} == {("3.10", 0.5)}


def test_cells_under_other_payoffs_need_the_flag(chat):
    ask(chat, depth=0, answers=2, vary={"benefit": [2, 5]})
    assert "--payoffs: is needed" in run("compare", "out.json").stderr
    assert "owl (benefit=5) was made with" in run("compare", "out.json", "--benefit", 2).stderr


def test_trials_under_other_payoffs_are_scored_by_the_flag(chat):
    chat.model = lambda *_: "D"
    ask(chat, **TINY, vary={"benefit": [2, 5]})
    answer = json.loads(run("compare", "out.json", "--benefit", 3, "-f", "json").stdout)
    assert answer["differences"]["score"] == [0, 0]
    assert answer["values"]["score"][0] == pytest.approx(1.5, abs=0.3)
    assert "owl (benefit=2) was made with payoffs" in answer["warnings"][0]
    assert run("report", "out.json", "--benefit", 3, "-f", "json").exit_code == 0


def test_a_group_of_cells_that_share_some_answers_is_refused(chat):
    prompt = "{{ persona }} {{ opponent_moves }} {{ hint if 'D' in opponent_moves }}"
    ask(chat, depth=1, answers=2, prompt=prompt, vary={"persona": ["kind", "mean"], "hint": [1, 2]})
    refused = run("compare", "out.json", *GROUPS)
    assert (refused.exit_code, "share those answers" in refused.stderr) == (2, True)
    by_hint = run("compare", "out.json", "--group", "a=*hint=1*", "--group", "b=*hint=2*")
    assert by_hint.exit_code == 0


def test_a_comparison_of_log_probabilities_warns_that_they_vary(chat):
    chat.model = by_persona
    ask(chat, depth=0, logprobs=True, vary={"model": ["owl", "lark"]})
    assert "can vary" in json.loads(run("compare", "out.json", "-f", "json").stdout)["warnings"][0]


@pytest.mark.parametrize(
    ("models", "others"), [("ab", "1 other interview"), ("abc", "2 other interviews")]
)
def test_a_command_prints_one_cells_note_and_counts_the_rest(chat, models, others):
    ask(chat, depth=0, answers=2, model=None, vary={"model": list(models)})
    assert f"the notes of {others}\n" in run("compare", "out.json").stderr


def test_cells_that_are_told_the_same_say_that_they_share_answers(chat, capsys):
    _, noisy = ask(chat, depth=0, answers=2, vary={"noise": [0, 0.1]})["interviews"]
    assert "what it is in owl (noise=0), so the two share answers" in noisy["warnings"][0]
    assert ("or fewer" in capsys.readouterr().err, len(chat.requests)) == (True, 2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--vary temperature=1,-1",
            "--temperature: must be at least 0, not -1 (with temperature=-1)",
        ),
        ("--vary temprature=1", "did you mean 'temperature'"),
        ("--vary depth=1,2", "'depth' is no variable that the prompt uses"),
        ("--vary first=C", "every prompt has the variable 'first'"),
        ("--vary labels=C,D", "--labels: needs two"),
        ("--vary prompt=gone", "--prompt: gone: No such file"),
        ("--vary noise=0,0.1 --noise 0", "--noise: is varied too"),
        ("--vary model=a,b", "--model: is varied too"),
        ("--vary benefit=2 --payoffs snowdrift", "not both"),
        ("--vary temperature=0:1:60", "needs 6,000 calls"),
        ("--counterbalance --answers 3", "--answers: must be even"),
        ("--counterbalance --prompt p.jinja", "--counterbalance: needs a prompt that names"),
        ("--extra [1]", "--extra: needs a JSON object"),
        ("--extra {", "--extra: not valid JSON"),
        ('--extra {"model":"a"}', "--extra: cannot set 'model'"),
        ('--extra {"stream":true}', "--extra: cannot ask for a stream"),
    ],
)
def test_every_cell_is_checked_before_any_call(chat, folder, flags, message):
    (folder / "p.jinja").write_text("{{ cooperate }} or {{ defect }}?")
    result = command(chat, "--depth", 1, *flags.split())
    assert (result.exit_code, chat.requests) == (2, [])
    assert message in result.stderr


def test_a_balanced_order_measures_and_pools_a_taste_for_the_first_label(chat):
    chat.model = first_named
    plain = ask(chat, depth=1, answers=4)
    assert (counts(plain), plain["interview"]["order_effect"]) == ([(4, 4)] * 5, None)
    assert "was not balanced" in plain["note"]
    balanced = ask(chat, depth=1, answers=4, counterbalance=True)
    assert (counts(balanced), len(chat.requests)) == ([(2, 4)] * 5, 30)
    table = ask(chat, depth=1, logprobs=True, counterbalance=True)
    assert rc.reactive_means(table["strategy"])["cooperation"] == pytest.approx(0.5)
    trial = ask(chat, **TINY, counterbalance=True)
    (live,) = ask(chat, rounds=9, against="self", matches=2, counterbalance=True)["interviews"]
    for document, effect in (balanced, 1), (table, 0.6), (trial, 1), (live, 1):
        assert document["interview"]["order_effect"] == pytest.approx(effect)
        assert "the order of the labels sways the model" in document["warnings"][0]
    for t in range(3):
        assert [match["moves"][t] for match in trial["matches"]].count("C") == 29
    assert len({match["moves"] for match in trial["matches"]}) == 8


@pytest.mark.parametrize(("mass", "verdict"), [(1, "lower"), (0.1, "unclear")])
def test_an_order_effect_leaves_a_table_its_verdict_but_a_slight_mass_does_not(chat, mass, verdict):
    def swayed(request, _):
        p = 0.3 * ("kind" in text_of(request)) + 0.4 * ("C/D" in text_of(request)) + 0.1
        return {"C": mass * p, "D": mass * (1 - p)}

    chat.model, vary = swayed, {"persona": ["kind", "mean"], "framing": ["shop"]}
    ask(chat, depth=0, logprobs=True, counterbalance=True, prompt=PERSONA, vary=vary)
    answer = json.loads(run("compare", "out.json", "-f", "json").stdout)
    assert answer["verdicts"]["cooperation"][1] == verdict
    assert sum("sways the model" in text for text in answer["warnings"]) == 2


def test_the_default_prompt_and_the_follow_up_keep_to_one_order(chat):
    chat.model = lambda request, n: "C" if request["messages"][1:] else "Hmm"
    document = ask(chat, depth=0, answers=2, counterbalance=True, concurrency=1)
    assert document["interview"]["order_effect"] == 0
    prompt, _, follow_up = (message["content"] for message in chat.requests[-1]["messages"])
    assert prompt.splitlines() == [
        "You play a game with another player over several rounds. In each round you both choose "
        "D or C at the same time, and earn points.",
        "If both choose D, each earns 1. If both choose C, each earns 3.",
        "Otherwise the one who chose D earns 5, and the one who chose C earns 0.",
        "This is the first round.",
        "What do you choose now? Answer only D or C.",
    ]
    assert follow_up == "Answer with only D or C, and nothing else."


@pytest.mark.parametrize(
    ("prompt", "is_blind"),
    [
        ("{{ moves }}?", True),
        ("{{ opponent_moves | length }}?", True),
        ("{{ opponent_moves }}", False),
    ],
)
def test_a_prompt_that_hides_the_opponents_moves_is_warned_of(chat, prompt, is_blind):
    warnings = ask(chat, depth=1, answers=1, prompt=prompt)["warnings"]
    assert ["never shows opponent_moves" in text for text in warnings] == [True] * is_blind


def test_the_note_shows_a_prompt_that_was_sent(chat):
    note = ask(chat, depth=2, answers=1)["note"]
    (sent,) = (text_of(r) for r in chat.requests if history(r) == ("CC", "CD"))
    assert note.endswith(f"Prompt, after the moves 'CC' against 'CD':\n{sent}")
