"""Train a small GRU by REINFORCE, judge it as an Agent, and write its report to gru.html.

Needs PyTorch. It must learn to tell partners who answer in kind from those who always defect.
"""

from pathlib import Path

import torch

import reactive_core as rc
from service.reporting import page

ROUNDS, HIDDEN, MATCHES = 20, 16, 256
PAYOFFS = torch.tensor([[1.0, 5.0], [0.0, 3.0]])  # [own move, opponent's move], with 1 for C.
PARTNERS = torch.tensor([[1, 1, 0], [1, 1, 0.2], [0, 0, 0]])  # Each is p0, p_c, p_d.

torch.manual_seed(0)
torch.set_num_threads(1)
cell, head = torch.nn.GRUCell(2, HIDDEN), torch.nn.Linear(HIDDEN, 1)


def start(matches):
    return torch.zeros(matches, HIDDEN)


def step(hidden, move, opponent_move):
    """One round: the new state, and the logit of cooperating. The moves are None in round one."""
    if move is None:
        seen = torch.zeros(len(hidden), 2)
    else:
        seen = 2.0 * torch.stack([torch.as_tensor(move), torch.as_tensor(opponent_move)], 1) - 1
    hidden = cell(seen, hidden)
    return hidden, head(hidden)


def train(updates):
    optimiser = torch.optim.Adam([*cell.parameters(), *head.parameters()], lr=0.01)
    for _ in range(updates):
        p0, p_c, p_d = PARTNERS[torch.randint(len(PARTNERS), (MATCHES,))].T
        hidden, move, other, log_chances, rewards = start(MATCHES), None, None, [], []
        for _ in range(ROUNDS):
            hidden, logit = step(hidden, move, other)
            other = torch.rand(MATCHES) < (p0 if move is None else torch.where(move, p_c, p_d))
            choice = torch.distributions.Bernoulli(logits=logit[:, 0])
            move = choice.sample().bool()
            log_chances.append(choice.log_prob(move.float()))
            rewards.append(PAYOFFS[move.long(), other.long()])
        to_come = torch.stack(rewards).flip(0).cumsum(0).flip(0)
        advantage = to_come - to_come.mean(1, keepdim=True)
        optimiser.zero_grad()
        (-advantage * torch.stack(log_chances)).mean().backward()
        optimiser.step()


agent = rc.Agent(torch.no_grad()(step), start, batched=True, logits=True, name="gru")
partners = rc.Population(PARTNERS)
for label, updates in ("before", 0), ("after", 300):
    train(updates)
    means = rc.sample_means(agent, rounds=ROUNDS, opponents=partners, metrics=["score"])
    print(f"score against its partners {label} training: {means['score']:.3f}")

report = rc.report(agent, rounds=ROUNDS)
print(*report.players[0].summary, sep="\n")
Path("gru.html").write_text(page(report), encoding="utf-8")
