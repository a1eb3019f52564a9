import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from typer.testing import CliRunner

import reactive_core as rc
from reactive_core.model.metrics import DEFAULT_METRICS
from service.cli.app import app
from service.client import Client
from service.figures import canvas, squares
from service.plotting import plot
from service.tournaments import tournament, tournament_figure
from service.tournaments.tournament import TournamentRequest


def darkness(png):
    """Of the map's top left, top right, bottom left and bottom right, well inside any margin."""
    pixels = imread(io.BytesIO(png))[..., :3].mean(axis=2)
    rows, columns = (
        [int(share * side) for share in shares]
        for side, shares in zip(pixels.shape, ((0.25, 0.68), (0.28, 0.66)), strict=True)
    )
    return [1 - float(np.median(pixels[i : i + 20, j : j + 20])) for i in rows for j in columns]


def test_p_c_runs_to_the_right_and_p_d_upward(http):
    top_left, top_right, bottom_left, bottom_right = darkness(
        http.get("/v1/heatmap?metric=p_c").content
    )
    assert top_left == bottom_left < top_right - 0.2
    assert top_right == bottom_right
    top_left, top_right, bottom_left, bottom_right = darkness(
        http.get("/v1/heatmap?metric=p_d").content
    )
    assert bottom_left == bottom_right < top_left - 0.2
    assert top_left == top_right


def test_a_fingerprint_has_the_opponents_p_c_to_the_right():
    # Against a player who always cooperates, the opponent cooperates with its p_c.
    result = rc.fingerprint("always_cooperate", 21)
    options = canvas.Options("x", "opponent_cooperation")
    png = canvas.render(partial(squares.FINGERPRINT.figure, result, {}, options), "png").content
    top_left, top_right, bottom_left, _ = darkness(png)
    assert top_left == bottom_left < top_right - 0.2


def drawn(draw):
    made = []
    canvas.render(lambda figure: (draw(figure), made.append(figure)), "svg")
    return made[0]


def test_the_map_is_labelled_and_states_its_conditions():
    figure = drawn(
        partial(
            squares.HEATMAP.figure,
            rc.grid(3, noise=0.1, rounds=5),
            {"noise": 0.1, "rounds": 5},
            canvas.Options(),
        )
    )
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$p_C$", "$p_D$")
    assert {text.get_text(): text.xy for text in axes.texts}.items() >= {
        "TFT": (1, 0),
        "Bully": (0, 1),
    }.items()
    assert axes.images[0].colorbar
    assert "5 rounds; noise 0.1" in figure.get_supxlabel()


def test_a_tournament_is_score_against_cooperation_with_names_as_typed():
    request = TournamentRequest(
        strategies=[{"name": r"$\frac{$ 龍", "p_c": 1, "p_d": 1}, "always_defect"]
    )
    result = tournament.QUESTION.answer(request)
    axes = drawn(partial(tournament_figure.DRAWING.figure, result, {}, canvas.Options())).axes[0]
    assert {text.get_text(): text.xy for text in axes.texts} == {
        r"$\frac{$ 龍": (1, 0),
        "always_defect": (0, 5),
    }


@pytest.mark.parametrize(
    "query",
    [
        "payoffs=1,1,1,1",
        "metric=p_c&rounds=1",
        "opponents=%7B%22kind%22:%22memory_one%22,%22samples%22:32%7D",
    ],
)
def test_svg_of_flat_undefined_and_sampled_maps(http, query):
    response = http.get(f"/v1/heatmap?format=svg&resolution=3&{query}")
    assert response.headers["content-type"] == "image/svg+xml"
    assert ElementTree.fromstring(response.content).tag.endswith("svg")


@pytest.mark.slow
def test_conditions_reach_the_picture_and_threads_do_not_mix_them(http):
    queries = ["", "noise=0.1", "rounds=3", "discount=0.5", "payoffs=snowdrift"]

    def shades(query):
        return tuple(darkness(http.get(f"/v1/heatmap?resolution=5&{query}").content))

    alone = list(map(shades, queries))
    assert len(set(alone)) == len(queries)
    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(shades, queries)) == alone


@pytest.mark.slow
def test_one_command_draws_all_17(tmp_path):
    for target in "maps", "sheet.svg":
        arguments = [
            "plot",
            "all",
            "--resolution=3",
            "--format=svg",
            f"--output={tmp_path / target}",
        ]
        assert CliRunner().invoke(app, arguments).exit_code == 0
    assert {file.stem for file in (tmp_path / "maps").iterdir()} == set(DEFAULT_METRICS)
    assert "(q) " in (tmp_path / "sheet.svg").read_text("utf-8")


def test_results_of_the_library_and_the_client_draw_on_given_axes(server):
    with Client(server.url) as client:
        for source in rc, client:
            titles = {
                "Mean score": source.grid(3),
                "score against each opponent": source.fingerprint("grim", 3),
                "Correlation": source.statistics(metrics=["score", "p_c"]),
                "Tournament of 2": source.tournament(["tft", "alld"]),
                "opponents can bring about": source.audit("grim"),
                "Who invades whom": source.evolution(["tft", "alld"]),
                "Shares over time": source.replicator(["tft", "alld"]),
            }
            for axes, (title, result) in zip(Figure().subplots(1, 7), titles.items(), strict=True):
                assert plot(result, axes) is axes
                assert title in axes.get_title()
    with pytest.raises(rc.InputError, match="did you mean 'score'"):
        plot(rc.grid(3), metric="scroe")


def test_users_mark_their_own_strategies_on_a_map(http):
    memory_one = rc.MemoryOne(p=(0.8, 0.3, 0.8, 0.3), name="hollow")
    marks = [rc.Reactive(p_c=0.6, p_d=0.7, name=r"$\frac{$"), memory_one]
    texts = {
        text.get_text(): text.xy
        for text in plot(rc.grid(3), Figure().subplots(), marks=marks).texts
    }
    assert texts[r"$\frac{$"] == (0.6, 0.7)
    assert texts["hollow"] == pytest.approx((0.8, 0.3))
    assert squares.locate_marks([memory_one], {"noise": 0.2})[0][1:3] == pytest.approx((0.8, 0.3))
    query = {"resolution": 3, "format": "svg", "marks": '[{"name": "mine", "p_c": 0.6, "p_d": 0}]'}
    assert "#1b9e77" in http.get("/v1/heatmap", params=query).text  # The colour of a mark.
    refusal = http.get("/v1/heatmap", params=query | {"marks": '["tft", [1, 2, 0]]'}).json()
    assert refusal["errors"][0]["pointer"] == "#/marks/1/1"


def test_a_crowd_names_its_best_few_and_other_figures_use_words():
    crowd = rc.tournament(np.random.default_rng(0).random((200, 3)), reactive_means=False)
    texts = [text.get_text() for text in plot(crowd, Figure().subplots()).texts]
    assert [text.split(".")[0] for text in texts] == list("12345678")
    rows = plot(rc.statistics(), Figure().subplots()).get_yticklabels()
    assert rows[3].get_text().startswith("opponent niceness")
    catalog = plot(rc.fingerprint("grim", 3), Figure().subplots()).texts
    assert {text.get_text(): text.xy for text in catalog}["copies"] == (1, 0)


def test_the_triangle_has_the_orbit_and_the_names_as_text():
    players = [rc.Reactive(p0=0, p_c=0, p_d=0, name=r"_$\frac{$"), "allc", "tft"]
    result = rc.replicator(players, start=[1, 0, 1], rounds=10)
    triangle = plot(result, Figure().subplots(), triangle=True)
    orbit = triangle.lines[0].get_xydata()
    assert orbit[[0, -1]].ravel() == pytest.approx([0.25, 0.75**0.5 / 2, 0.5, 0.75**0.5])
    over_time = plot(result, Figure().subplots())
    assert over_time.get_legend().get_texts()[0].get_text() == players[0].name
    for axes in triangle, over_time:
        axes.figure.savefig(io.BytesIO(), format="png", dpi=30)
    with pytest.raises(rc.InputError, match="three strategies"):
        plot(rc.replicator(players[1:]), triangle=True)
