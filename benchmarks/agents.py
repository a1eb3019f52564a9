"""Sampling a recurrent network, beside the forward passes that it cannot do without."""

import numpy as np

import reactive_core as rc
from benchmarks.measure import medians, report


def gru() -> None:
    import torch

    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    rounds, matches = 200, 2048  # What `sample_means` plays by default.
    moves = np.random.default_rng(0).random((2, matches)) < 0.5
    for size in 16, 64:
        cell, head = torch.nn.GRUCell(2, size), torch.nn.Linear(size, 1)

        def step(hidden, move, other, cell=cell, head=head):
            seen = np.zeros((len(hidden), 2)) if move is None else np.stack([move, other], 1)
            hidden = cell(torch.from_numpy(seen).float(), hidden)
            return hidden, head(hidden)

        agent = rc.Agent(step, lambda n, size=size: torch.zeros(n, size), batched=True, logits=True)

        def forward(agent=agent):
            hidden = agent.start(matches)
            for _ in range(rounds):
                hidden, _ = agent.step(hidden, *moves)

        ours, alone = medians(lambda agent=agent: rc.sample_means(agent, rounds=rounds), forward)
        report(
            f"The means of a GRU of {size} units over {rounds} rounds",
            f"{ours:.3g} s, and {alone:.3g} s for its passes: {ours / alone:.2f} times (target 2)",
            met=ours <= 2 * alone,
        )


JOBS = (gru,)
