"""Real torch tensors and a real GRU. The product itself does not depend on torch."""

import itertools
import re
import subprocess
import sys

import numpy as np
import pytest
import torch

import reactive_core as rc
from service.client import Client
from tests.asserts import assert_close
from tests.servers import ROOT


def test_the_gru_example_learns_and_is_reported_on(tmp_path):
    command = [sys.executable, ROOT / "examples/gru.py"]
    output = subprocess.check_output(command, text=True, cwd=tmp_path)
    before, after = map(float, re.findall(r"training: (.*)", output))
    assert after > before + 0.3
    assert "In a tournament with the classics it comes" in output
    assert "Report on gru" in (tmp_path / "gru.html").read_text("utf-8")


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
def test_tensors_with_gradients_go_wherever_arrays_do(server, dtype):
    numbers = [0.5, 0.75, 0.25, 1, 0.125]
    x = torch.tensor(numbers, dtype=dtype, requires_grad=True) * 1
    want = rc.reactive_means(numbers[:3], noise=0.125)
    for form in x[:3], list(x[:3]), rc.Reactive(p0=x[0], p_c=x[1], p_d=x[2]):
        assert_close(rc.reactive_means(form, noise=x[4]), want, 0)
    with Client(server.url) as client:
        for source in rc.reactive_means, client.means_batch:
            for many in x[None, :3], [x[:3]]:
                assert_close(source(many, noise=x[4])["score"], [want["score"]], 0)
    assert rc.from_vector(x, order="mfos") == rc.MemoryOne(p0=x[0], p=x[1:])
    assert rc.Automaton(cooperate=x[:1], next=torch.zeros(1, 4, dtype=torch.long)).cooperate == (
        0.5,
    )
    assert rc.from_policy(lambda *_: x[1], depth=0).table == (0.75,)
    assert rc.from_policy(lambda a, _: x[1].repeat(len(a)), depth=0, batched=True).table == (0.75,)


def test_an_agents_state_may_carry_gradients():
    one = torch.ones(1, requires_grad=True) * 1
    agent = rc.Agent(lambda s, _, other: (s := (s[0] * (other is not False),), s[0]), (one,))
    assert rc.from_agent(agent).cooperate == (1, 0)
    assert rc.sample_means(agent, rounds=5, samples=32)["niceness"] == 1


def test_the_core_does_not_import_torch():
    code = (
        "import sys, reactive_core as rc; rc.reactive_means('tft'); print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("horizon", [{}, {"rounds": 30}, {"discount": 0.9}], ids=str)
def test_gradients_match_autograd_through_a_plain_chain(horizon):
    vector = torch.tensor([0.8, 0.9, 0.2, 0.7, 0.3], dtype=torch.float64, requires_grad=True)
    nodes, weights = np.polynomial.legendre.leggauss(20)
    played = 0.05 + 0.9 * vector
    score = 0
    for (x, across), (y, up) in itertools.product(zip(nodes, weights, strict=True), repeat=2):
        other = 0.5 + 0.45 * torch.tensor([0, x, x, y, y], dtype=torch.float64)
        draws = torch.einsum("as,bs->sab", *(torch.stack([p, 1 - p]) for p in (played, other)))
        first, matrix = draws[0].ravel(), draws[1:].reshape(4, 4)
        if discount := horizon.get("discount"):
            shares = (
                (1 - discount) * first @ torch.linalg.inv(torch.eye(4).double() - discount * matrix)
            )
        else:
            times = range(horizon["rounds"]) if horizon else [4096]
            shares = sum(first @ torch.linalg.matrix_power(matrix, t) for t in times) / len(times)
        score = score + across * up / 4 * shares @ torch.tensor([3.0, 0, 5, 1]).double()
    score.backward()
    got = rc.gradient(rc.MemoryOne(p0=vector[0], p=vector[1:]), noise=0.05, **horizon)
    gradients = got.gradient["score"]
    assert_close([gradients["p0"], *gradients["p"]], vector.grad.numpy(), got.error["score"])


def test_the_example_climbs_the_gradient():
    output = subprocess.check_output([sys.executable, ROOT / "examples/logits.py"], text=True)
    first, *_, last = map(float, re.findall(r"score (.*)", output))
    assert last > first + 0.1


def test_a_generator_in_an_agents_start_tosses_other_coins_in_each_match():
    def step(generator, move, opponent_move):
        return generator, bool(torch.rand(1, generator=generator) < 0.5)

    agent = rc.Agent(step, torch.Generator().manual_seed(0))
    assert 0.45 < rc.sample_means(agent, rounds=1)["cooperation"] < 0.55
