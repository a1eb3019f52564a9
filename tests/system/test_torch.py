"""Real torch tensors and a real GRU. The product itself does not depend on torch."""

import re
import subprocess
import sys

import pytest
import torch

import reactive_core as rc
from service.client import Client
from tests.asserts import assert_close
from tests.servers import ROOT


def test_the_gru_example_learns_and_is_ranked():
    output = subprocess.check_output([sys.executable, ROOT / "examples/gru.py"], text=True)
    before, after = map(float, re.findall(r"training: (.*)", output))
    assert after > before + 0.3
    assert re.search(r"^ ?\d+ gru ", output, re.MULTILINE)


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
